//! Finds the bits of a block where they lie in its payload.

use core::ops::Range;

use super::compiled::{Book, Code};

pub const STEPS: usize = 0;
pub const UNITS: usize = 1;
pub const RAW: usize = 2;
/// Only a table with masks has this lane.
pub const MASKS: usize = 3;
pub const MOST_LANES: usize = 4;

/// The bits that say how wide the lengths of the lanes are.
pub const WIDTH_BITS: u32 = 4;
/// A packet's first block is short if its steps take fewer bits than this. All its later ones are.
pub const SHORTEST_LONG: usize = 800;
/// A turn has up to 2^this bits of the longest lane.
pub const TURN_WIDTH: u32 = 7;

pub fn bit_at(bytes: &[u8], position: usize) -> Option<bool> {
    Some(bytes.get(position / 8)? << (position % 8) & 0x80 != 0)
}

pub fn set_bit(bytes: &mut [u8], position: usize, bit: bool) {
    let byte = &mut bytes[position / 8];
    let mask = 0x80 >> (position % 8);
    *byte = if bit { *byte | mask } else { *byte & !mask };
}

/// The lengths of a long block's lanes, which say how they are dealt.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Lengths(pub [usize; MOST_LANES]);

impl Lengths {
    /// The bits of the longest.
    pub fn width(&self) -> u32 {
        usize::BITS - self.0.iter().fold(0, |all, len| all | len).leading_zeros()
    }

    pub fn total(&self) -> usize {
        self.0.iter().sum()
    }

    /// Where bit `index` of `lane` lies among those of all lanes.
    pub fn place(&self, lane: usize, index: usize) -> usize {
        let shift = self.width().saturating_sub(TURN_WIDTH);
        let turn = (((index + 1) << shift) - 1) / self.0[lane];
        let others = (0..MOST_LANES).filter(|&other| other != lane);
        let dealt =
            others.map(|other| (self.0[other] * (turn + usize::from(other < lane))) >> shift);
        index + dealt.sum::<usize>()
    }
}

/// Bits that are read from their start, or from their end.
#[derive(Clone)]
pub struct Lane<'a> {
    pub bytes: &'a [u8],
    pub unread: Range<usize>,
    /// If it is a lane of a long block: where the lanes start, their lengths, and which it is.
    pub dealt: Option<(usize, &'a Lengths, usize)>,
    pub is_backward: bool,
}

impl<'a> Lane<'a> {
    pub fn new(bytes: &'a [u8], unread: Range<usize>) -> Self {
        Self {
            bytes,
            unread,
            dealt: None,
            is_backward: false,
        }
    }

    /// Those of a long block, in which they begin at `start`.
    pub fn all(
        bytes: &'a [u8],
        start: usize,
        lengths: &'a Lengths,
        is_backward: bool,
    ) -> [Self; MOST_LANES] {
        core::array::from_fn(|lane| Self {
            bytes,
            unread: 0..lengths.0[lane],
            dealt: Some((start, lengths, lane)),
            is_backward,
        })
    }

    pub fn bit(&mut self) -> Option<bool> {
        let index = if self.is_backward {
            self.unread.next_back()?
        } else {
            self.unread.next()?
        };
        let position = self.dealt.map_or(index, |(start, lengths, lane)| {
            start + lengths.place(lane, index)
        });
        bit_at(self.bytes, position)
    }

    /// The first bit that is read is the highest.
    pub fn number(&mut self, count: u32) -> Option<u64> {
        (0..count).try_fold(0, |number, _| Some(number << 1 | u64::from(self.bit()?)))
    }

    pub fn symbol(&mut self, code: &Code) -> Option<usize> {
        code.read(self.is_backward, &mut || self.bit())
    }

    /// A count of skipped or dropped items.
    pub fn item_count(&mut self, book: &Book) -> Option<usize> {
        if !self.bit()? {
            return Some(0);
        }
        let count = self.number(book.item_bits)? as usize;
        (self.bit()? && count > 0).then_some(count)
    }

    pub fn lengths(&mut self, book: &Book) -> Option<Lengths> {
        let width = self.number(WIDTH_BITS)? as u32;
        let mut lengths = Lengths::default();
        for len in &mut lengths.0[..book.lane_count()] {
            *len = self.number(width)? as usize;
        }
        (width > 0 && lengths.width() == width).then_some(lengths)
    }

    pub fn skip(&mut self, count: usize) -> Option<()> {
        (0..count).try_for_each(|_| self.bit().map(drop))
    }
}

/// The items that a block's first phrase lacks at its start, and its last at its end.
#[derive(Clone, Copy, Default)]
pub struct Cuts {
    pub skipped: usize,
    pub dropped: usize,
}

impl Cuts {
    /// Those of `len` items that a step has, given whether it is the first or the last of its block.
    pub fn items(self, len: usize, is_first: bool, is_last: bool) -> Option<Range<usize>> {
        let start = if is_first { self.skipped } else { 0 };
        let end = len.checked_sub(if is_last { self.dropped } else { 0 })?;
        (start < end).then_some(start..end)
    }
}
