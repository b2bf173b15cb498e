//! The terms on which tables compete for some bytes: what each would take in the stream.

use std::sync::Arc;

use super::histogram::Histogram;
use super::kinds::{CodeKind, Coder, Model};
use super::packer::{Delivery, Packer};
use super::symbols::training::{Goal, Level};
use super::table::Table;
use crate::host::exchange::Room;

/// Damage to stored bytes does not spread, so coding must win clearly too.
const CODING_MARGIN: f32 = 1.015;

/// The options that bear on the choice of tables.
#[derive(Clone, Debug)]
pub(crate) struct TableOptions {
    pub model: Model,
    pub code: CodeKind,
    pub level: u8,
    pub table: Option<Table>,
    pub store_table: bool,
    pub coder: Coder,
    pub record_len: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Choice {
    /// `None` stores the bytes.
    pub packer: Option<Arc<Packer>>,
    /// The expected bytes in the stream, and those of the data packets among them.
    pub size: f32,
    pub data_size: f32,
    /// The level to encode at.
    pub level: u8,
}

/// What a table is chosen for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Prospect {
    /// The bytes at hand.
    Closed,
    /// Those, and more segments before or after them.
    Long,
    /// A stream that is flushed after about every `flush_len` bytes, and is expected to go on for
    /// `outlook` times the bytes at hand.
    Live { flush_len: usize, outlook: f32 },
}

pub(super) struct Contest<'a> {
    pub options: &'a TableOptions,
    pub room: Room,
    pub level: u8,
    pub prospect: Prospect,
    /// That of the input at hand, of which the bytes may be only one stretch.
    pub segment_len: usize,
    /// The table whose copies are paid for already.
    pub current: Option<&'a Arc<Packer>>,
    /// Where the bytes lie in the original.
    pub offset: u64,
    /// Bytes to measure tables on, in place of those that they were learned from, and where those lie.
    pub held_back: Option<(&'a [u8], u64)>,
}

impl Contest<'_> {
    pub fn packet_bits(&self) -> usize {
        8 * self.room.coded - 1
    }

    pub fn outlook(&self) -> f32 {
        match self.prospect {
            Prospect::Live { outlook, .. } => outlook,
            _ => 1.0,
        }
    }

    pub fn is_current(&self, packer: &Packer) -> bool {
        self.current
            .is_some_and(|current| current.table.id() == packer.table.id())
    }

    /// What `len` bytes take at this many bits a byte.
    pub fn priced(&self, packer: Arc<Packer>, rate: f32, len: usize) -> Choice {
        let flushes = len / self.flush_len().max(1);
        let bits = rate * len as f32 + (flushes * packer.encoder.flush_bits()) as f32;
        let data_size = self.room.coded_size(bits / 8.0);
        let mut size = data_size;
        if !self.is_current(&packer) && packer.delivery == Delivery::Stored {
            let others = if self.prospect == Prospect::Closed {
                size
            } else {
                f32::INFINITY
            };
            size += packer.table_size(&self.room, others) / self.outlook();
        }
        Choice {
            size,
            data_size,
            packer: Some(packer),
            level: self.level,
        }
    }

    /// The bits that `packer` spends on a byte of `data`, or of those held back from it.
    pub fn rate(&self, packer: &Packer, data: &[u8]) -> f32 {
        let (data, offset) = self.held_back.unwrap_or((data, self.offset));
        packer
            .encoder
            .measure(data, self.packet_bits(), packer.pace(self.level, offset))
    }

    pub fn packer(&self, table: Table, bits_per_byte: f32) -> Packer {
        Packer::new(table, bits_per_byte, true, self.options.coder)
    }

    pub fn at_rate(&self, packer: Packer, len: usize) -> Choice {
        let rate = packer.bits_per_byte;
        self.priced(Arc::new(packer), rate, len)
    }

    pub fn counted(&self, table: Table, histogram: &Histogram) -> Option<Choice> {
        let mut packer = self.packer(table, 0.0);
        packer.bits_per_byte = packer.encoder.exact_bits(histogram)? / histogram.total() as f32;
        Some(self.at_rate(packer, histogram.total() as usize))
    }

    pub fn measured(&self, table: Table, first_uses: Vec<usize>, data: &[u8]) -> Choice {
        let mut packer = self.packer(table, 0.0);
        packer.first_uses = first_uses;
        packer.codes_all = self.options.record_len.is_some();
        packer.bits_per_byte = self.rate(&packer, data);
        self.at_rate(packer, data.len())
    }

    /// The smallest of `choices`, or else to store `len` bytes.
    pub fn smallest(&self, choices: impl IntoIterator<Item = Choice>, len: usize) -> Choice {
        let size = self.room.stored_size(len as f32);
        let best = choices.into_iter().min_by(|a, b| a.size.total_cmp(&b.size));
        best.filter(|best| best.size * CODING_MARGIN < size)
            .unwrap_or(Choice {
                packer: None,
                level: self.level,
                size,
                data_size: size,
            })
    }

    /// About how many bytes come between flushes.
    fn flush_len(&self) -> usize {
        match self.prospect {
            Prospect::Live { flush_len, .. } => flush_len,
            _ => usize::MAX,
        }
    }

    pub fn goal(&self) -> Goal {
        Goal {
            level: Level::new(self.level),
            code: self.options.code,
            packet_bits: self.packet_bits(),
            table_weight: 2.0 * self.room.copy_size(10_000)
                / self.room.coded_size(1e4)
                / self.outlook(),
        }
    }
}
