//! A packer is a table that has been chosen for encoding, with its encoder.

use std::sync::Arc;

use super::histogram::Histogram;
use super::kinds::Coder;
use super::model::{Encoder, Filler, Pace};
use super::table::Table;
use crate::host::exchange::Room;

/// How a decoder comes by a table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delivery {
    Stored,
    /// Every release has it.
    Released,
    External,
}

pub(crate) struct Packer {
    pub table: Table,
    pub delivery: Delivery,
    /// What it spent on the input that it was chosen for.
    pub(super) bits_per_byte: f32,
    pub(super) encoder: Box<dyn Encoder>,
    /// For each piece of its dictionary: where the bytes that it was learned from first want that. Empty
    /// if any packet may want any.
    pub first_uses: Vec<usize>,
    /// Those that its table has been given, in their stored form.
    pub supplements: Vec<Arc<[u8]>>,
    /// Whether it codes even what would be smaller stored, so that packets say where their records lie.
    pub codes_all: bool,
    coder: Coder,
}

impl Packer {
    pub(super) fn new(table: Table, bits_per_byte: f32, is_stored: bool, coder: Coder) -> Self {
        let delivery = match is_stored {
            _ if table.is_released() => Delivery::Released,
            true => Delivery::Stored,
            false => Delivery::External,
        };
        Self {
            delivery,
            bits_per_byte,
            coder,
            first_uses: Vec::new(),
            codes_all: false,
            supplements: Vec::new(),
            encoder: table.0.encoder(),
            table,
        }
    }

    /// `table` is its own, with these supplements.
    pub(super) fn with_supplements(&self, table: Table, supplements: Vec<Arc<[u8]>>) -> Self {
        Self {
            supplements,
            codes_all: self.codes_all,
            ..Self::new(table, self.bits_per_byte, true, self.coder)
        }
    }

    /// What its packets name their table by.
    pub fn id(&self) -> u32 {
        self.table.id() ^ self.supplements.len() as u32
    }

    pub(super) fn pace(&self, level: u8, offset: u64) -> Pace {
        Pace {
            level,
            offset,
            coder: self.coder,
            is_built_in: self.delivery == Delivery::Released,
        }
    }

    /// `data` lies at `offset` of the original.
    pub fn filler<'a>(&'a self, data: &'a [u8], offset: u64, level: u8) -> Box<dyn Filler + 'a> {
        self.encoder.filler(data, self.pace(level, offset))
    }

    /// All that its table takes in a stream, beside `data_size` bytes.
    pub(super) fn table_size(&self, room: &Room, data_size: f32) -> f32 {
        let dictionary = self
            .table
            .0
            .dictionary()
            .and_then(|dictionary| dictionary.stored);
        room.table_size(self.table.0.core().len(), data_size)
            + dictionary.map_or(0.0, |stored| room.dictionary_size(stored.len()))
    }

    pub fn can_continue(&self) -> bool {
        self.encoder.can_continue()
    }

    /// A table that was fitted to earlier input may lack some of these bytes.
    pub(super) fn can_encode(&self, data: &[u8]) -> bool {
        self.encoder.is_complete() || self.encoder.exact_bits(&Histogram::of(data)).is_some()
    }
}
