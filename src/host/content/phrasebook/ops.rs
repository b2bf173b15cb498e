//! What a block says, between its bits and the bytes that it stands for.

use std::ops::Range;

use rvlcz_codegen::grammar::width_of;

pub(crate) use super::book::{Changes, CodeName, LENGTH_BITS, MOST_WORK};
use super::book::{Item, Phrasebook};
use super::lanes::{BlockShape, Cuts, MASKS, MOST_LANES};

/// A step is followed by all of its masks, and then by its units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Op {
    /// The raw bits are those of a length.
    Step {
        symbol: u32,
        raw: u32,
    },
    Mask {
        mask: u16,
        symbol: u16,
    },
    /// The raw bits of spelled bytes are their count, and an [`Op::Raw`] follows for each.
    Unit {
        field: u16,
        symbol: u16,
        raw: u64,
    },
    /// Also a check in a phrase whose start is skipped, which the packet cannot compute.
    Raw {
        bits: u8,
        raw: u32,
    },
}

impl BlockShape {
    pub fn of(book: &Phrasebook) -> Self {
        Self {
            lane_count: if book.masks.is_empty() {
                MASKS
            } else {
                MOST_LANES
            },
            anchor_bits: book.anchor_bits(),
            item_bits: book.item_bits(),
            record_bits: book.record_bits(),
        }
    }
}

impl Cuts {
    /// The places in a block of `len` bytes at which it says that a record or a line starts.
    pub fn borders(&self, len: usize) -> impl Iterator<Item = usize> + use<> {
        let first = self
            .before_first
            .map(|count| count as usize)
            .filter(|&count| count <= len);
        let last = self
            .after_last
            .and_then(|count| len.checked_sub(count as usize))
            .filter(|&last| Some(last) > first);
        first.into_iter().chain(last)
    }

    /// Those of `len` items that a step has, given whether it is the first or the last of its block.
    #[inline]
    pub fn items(&self, len: usize, is_first: bool, is_last: bool) -> Option<Range<usize>> {
        let start = if is_first { self.skipped as usize } else { 0 };
        let end = len.checked_sub(if is_last { self.dropped as usize } else { 0 })?;
        (start < end).then_some(start..end)
    }
}

pub(crate) fn masks_in(items: &[Item]) -> impl DoubleEndedIterator<Item = u16> {
    items.iter().filter_map(|item| match item {
        Item::Mask(mask) => Some(*mask),
        _ => None,
    })
}

/// The raw bits that an escaped number takes.
pub(crate) fn escaped_bits(number: u64) -> u32 {
    2 * LENGTH_BITS + width_of(number).max(1) as u32
}
