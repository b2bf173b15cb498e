//! A table that has been chosen for encoding.

use super::histogram::Histogram;
use super::kinds::Coder;
use super::model::{Encoder, Filler, Pace};
use super::table::Table;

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
            encoder: table.0.encoder(),
            table,
        }
    }

    pub(super) fn pace(&self, level: u8) -> Pace {
        Pace {
            level,
            coder: self.coder,
            is_built_in: self.delivery == Delivery::Released,
        }
    }

    pub fn filler<'a>(&'a self, data: &'a [u8], level: u8) -> Box<dyn Filler + 'a> {
        self.encoder.filler(data, self.pace(level))
    }

    pub fn can_continue(&self) -> bool {
        self.encoder.can_continue()
    }

    /// A table that was fitted to earlier input may lack some of these bytes.
    pub(super) fn can_encode(&self, data: &[u8]) -> bool {
        self.encoder.is_complete() || self.encoder.exact_bits(&Histogram::of(data)).is_some()
    }
}
