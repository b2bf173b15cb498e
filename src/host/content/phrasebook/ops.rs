//! What a block says, between its bits and the bytes that it stands for.

use std::ops::Range;

use rvlcz_codegen::grammar::width_of;

use super::book::{Item, Phrasebook};
use super::lanes::{BlockShape, Cuts, MASKS, MOST_LANES};
use crate::firmware::payload::MAX_COUNT;

/// The bits that give the length of an escaped number or of spelled bytes, on each side of them.
pub(crate) const LENGTH_BITS: u32 = 6;

/// The most ops and items of phrases that a block has. It bounds the work on one whose steps take no bits or
/// make no bytes.
pub(crate) const MOST_WORK: usize = 4 * MAX_COUNT;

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

/// One of a table's codes.
#[derive(Clone, Copy)]
pub(crate) enum CodeName {
    Steps,
    Bins(u16),
    Mask(u16),
}

impl Phrasebook {
    pub fn block_shape(&self) -> BlockShape {
        BlockShape {
            lane_count: if self.masks.is_empty() {
                MASKS
            } else {
                MOST_LANES
            },
            anchor_bits: self
                .anchors
                .iter()
                .map(|anchor| u32::from(anchor.bits))
                .sum(),
            item_bits: width_of(self.phrases.iter().map(Vec::len).fold(1, usize::max) as u64)
                as u32,
            record_bits: self
                .framing
                .as_ref()
                .map_or(0, |framing| framing.count_bits.into()),
        }
    }

    /// The place of a code among all of them.
    #[inline]
    pub fn code_index(&self, name: CodeName) -> usize {
        match name {
            CodeName::Steps => 0,
            CodeName::Bins(code) => 1 + usize::from(code),
            CodeName::Mask(mask) => 1 + self.codes.len() + usize::from(mask),
        }
    }

    /// In the order of [`Phrasebook::code_index`]. A code of one symbol has no codeword.
    pub fn all_codewords(&self) -> impl Iterator<Item = &[rvlcz_codegen::Codeword]> {
        let bins = self.codes.iter().map(|code| &code.codewords[..]);
        let masks = self.masks.iter().map(|mask| &mask.patterns.codewords[..]);
        [&self.steps.codewords[..]]
            .into_iter()
            .chain(bins)
            .chain(masks)
    }
}

impl Cuts {
    /// Those of `len` items that a step has, given whether it is the first or the last of its block.
    #[inline]
    pub fn items(&self, len: usize, is_first: bool, is_last: bool) -> Option<Range<usize>> {
        let start = if is_first { self.skipped as usize } else { 0 };
        let end = len.checked_sub(if is_last { self.dropped as usize } else { 0 })?;
        (start < end).then_some(start..end)
    }
}

/// Says of each field of a phrase in turn whether it has a unit.
pub(crate) struct Changes(u64);

impl Changes {
    pub const UNMASKED: Self = Self(u64::MAX);

    #[inline]
    pub fn masked(pattern: u32, width: u8) -> Self {
        Self(u64::MAX << width | u64::from(pattern))
    }

    #[inline]
    pub fn next_has_unit(&mut self) -> bool {
        let has_unit = self.0 & 1 == 1;
        self.0 = self.0 >> 1 | 1 << 63;
        has_unit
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
