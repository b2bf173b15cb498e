//! Deals the lanes of a block into a payload, and takes them apart again.
//!
//! A reader must know what it is reading before it reads it, from either end. So whatever says how
//! to read something else lies in an earlier lane: a step names the masks and fields, a mask says which
//! fields have a unit, and a codeword says how many raw bits go with it. The lanes are dealt in turns, so
//! that either end of a torn payload has that end of each.
//!
//! ```text
//! head | a part of each lane | a part of each lane | ... | tail
//! ```
//!
//! That would weigh too much on a few steps. So a short block has just one lane, and is read from its start.

use std::ops::Range;

use rvlcz_codegen::grammar::width_of;
pub(crate) use rvlcz_grammar::phrasebook::lanes::{MASKS, MOST_LANES, RAW, STEPS, UNITS};
use rvlcz_grammar::phrasebook::lanes::{SHORTEST_LONG, TURN_WIDTH, WIDTH_BITS};

use crate::host::content::symbols::peek;

/// The number in the `count` bits from `bit` on, 64 at most.
#[inline(always)]
pub(crate) fn bits_at(bytes: &[u8], bit: usize, count: u32) -> u64 {
    match count {
        ..=56 => peek(bytes, bit) >> 1 >> (63 - count),
        _ => (peek(bytes, bit) >> 32 << 32 | peek(bytes, bit + 32) >> 32) >> (64 - count),
    }
}

/// A string of bits that grows at its end.
#[derive(Clone, Default)]
pub(crate) struct Bits {
    /// Zeros follow the bits.
    pub bytes: Vec<u8>,
    pub len: usize,
}

impl Bits {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.len = 0;
    }

    /// Makes sure of eight bytes after the bits.
    #[inline]
    pub fn reserve(&mut self) {
        if self.bytes.len() < self.len / 8 + 9 {
            self.bytes.resize(self.len / 8 + 128, 0);
        }
    }

    /// Appends the low `count` bits of `number`, which has no others.
    #[inline]
    pub fn push(&mut self, number: u64, count: u32) {
        if count > 56 {
            self.push(number >> 32, count - 32);
            return self.push(number & 0xffff_ffff, 32);
        }
        self.reserve();
        let word = self.bytes[self.len / 8..]
            .first_chunk_mut()
            .expect("reserved");
        let shifted = number << 1 << (63 - count) >> (self.len % 8);
        *word = (u64::from_be_bytes(*word) | shifted).to_be_bytes();
        self.len += count as usize;
    }

    pub fn extend(&mut self, bytes: &[u8], bits: Range<usize>) {
        for start in bits.clone().step_by(56) {
            let count = (bits.end - start).min(56) as u32;
            self.push(bits_at(bytes, start, count), count);
        }
    }
}

/// What a table decides of all its blocks.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct BlockShape {
    pub lane_count: usize,
    pub anchor_bits: u32,
    /// The bits of a count of items, and of a count of a record's bytes. Without a framing, the second is zero.
    pub item_bits: u32,
    pub record_bits: u32,
}

impl BlockShape {
    /// The bits that give the lengths of the lanes, if each takes `width`.
    fn lengths_bits(self, width: u32) -> usize {
        WIDTH_BITS as usize + self.lane_count * width as usize
    }

    fn count_bits(self, count: u32) -> usize {
        if count == 0 {
            1
        } else {
            self.item_bits as usize + 2
        }
    }

    /// The bits that say where the first record or line of a packet starts.
    fn before_bits(self) -> u32 {
        self.record_bits.max(1)
    }

    /// The bits that only a packet's first block has, beside its count of skipped items.
    fn opening_bits(self) -> usize {
        1 + self.before_bits() as usize
    }

    /// Whether a block is short, if its steps take so many bits.
    pub fn is_short(self, bits: usize, is_first: bool) -> bool {
        !is_first || bits < SHORTEST_LONG
    }

    /// The most that a block of up to `room` bits takes beside its steps.
    pub fn overhead(self, room: usize, cuts: Cuts, is_first: bool) -> usize {
        let width = width_of(room as u64) as u32;
        let opening = self.opening_bits() + self.count_bits(cuts.skipped);
        let as_short = 2 * width as usize - usize::from(room > 0);
        let frame = match self.is_short(room, is_first) {
            true => as_short,
            false => 2 * self.lengths_bits(width) + self.anchor_bits as usize,
        };
        frame
            + if is_first { opening } else { 0 }
            + self.record_bits as usize
            + self.count_bits(cuts.dropped)
    }

    /// Appends a count of items, so that it reads from either end.
    fn push_count(self, count: u32, out: &mut Bits) {
        match count {
            0 => out.push(0, 1),
            _ => out.push(
                1 << (self.item_bits + 1) | u64::from(count) << 1 | 1,
                self.item_bits + 2,
            ),
        }
    }

    /// Appends what the head of any block says of its cuts.
    fn push_cuts(self, cuts: Cuts, is_first: bool, out: &mut Bits) {
        // The largest number stands for none.
        let mut push = |count: Option<u32>, bits: u32| {
            let none = (1 << bits) - 1;
            out.push(count.map_or(none, |count| count.min(none)).into(), bits);
        };
        push(cuts.after_last, self.record_bits);
        if is_first {
            push(cuts.before_first, self.before_bits());
            self.push_count(cuts.skipped, out);
        }
    }

    /// Appends the head of a short block of `count` steps, which is not zero.
    pub fn push_short_head(self, count: usize, cuts: Cuts, is_first: bool, out: &mut Bits) {
        out.push(0, is_first.into());
        out.push(count as u64, 2 * count.ilog2() + 1);
        self.push_cuts(cuts, is_first, out);
        self.push_count(cuts.dropped, out);
    }
}

/// Where a block starts and ends within phrases and records.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cuts {
    /// The items that its first phrase lacks at the start, and its last at the end.
    pub skipped: u32,
    pub dropped: u32,
    /// Its bytes before the first that starts a record, and after the last that ends one. Without a framing,
    /// only the first is said, and only if it is zero: a line starts with the block.
    pub before_first: Option<u32>,
    pub after_last: Option<u32>,
}

/// How long the lanes of a block are, in bits.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Lengths {
    width: u32,
    count: usize,
    pub lanes: [usize; MOST_LANES],
}

impl Lengths {
    pub fn turns(&self) -> usize {
        1 << self.width.saturating_sub(TURN_WIDTH)
    }

    pub fn total(&self) -> usize {
        self.lanes.iter().sum()
    }

    /// Each part in the order in which they are dealt: its lane, and where it lies in that.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> {
        let shift = self.turns().ilog2();
        (0..self.turns()).flat_map(move |turn| {
            (0..self.count).map(move |lane| {
                let len = self.lanes[lane];
                (lane, (len * turn) >> shift..(len * (turn + 1)) >> shift)
            })
        })
    }

    fn write(&self, out: &mut Bits) {
        out.push(self.width.into(), WIDTH_BITS);
        for &len in &self.lanes[..self.count] {
            out.push(len as u64, self.width);
        }
    }
}

/// Appends a long block to `out`.
pub(crate) fn deal(lanes: &[Bits], shape: BlockShape, cuts: Cuts, anchors: &Bits, out: &mut Bits) {
    let longest = lanes.iter().map(|lane| lane.len).max().unwrap_or(0);
    let lengths = Lengths {
        width: width_of(longest as u64) as u32,
        count: lanes.len(),
        lanes: std::array::from_fn(|lane| lanes.get(lane).map_or(0, |lane| lane.len)),
    };
    out.push(1, 1);
    lengths.write(out);
    shape.push_cuts(cuts, true, out);
    for (lane, part) in lengths.parts() {
        out.extend(&lanes[lane].bytes, part);
    }
    let mut tail = Bits::default();
    lengths.write(&mut tail);
    shape.push_count(cuts.dropped, &mut tail);
    tail.extend(&anchors.bytes, 0..anchors.len);
    for start in (0..tail.len).step_by(32).rev() {
        let count = (tail.len - start).min(32) as u32;
        out.push(
            bits_at(&tail.bytes, start, count).reverse_bits() >> (64 - count),
            count,
        );
    }
}

/// Reads a head forward, or a tail backward.
struct EndReader<'a> {
    payload: &'a [u8],
    unread: Range<usize>,
    is_tail: bool,
    shape: BlockShape,
}

impl EndReader<'_> {
    #[inline(always)]
    fn number(&mut self, count: u32) -> Option<u64> {
        if self.unread.len() < count as usize {
            return None;
        }
        if self.is_tail {
            self.unread.end -= count as usize;
            let mirrored = bits_at(self.payload, self.unread.end, count);
            return Some(mirrored.reverse_bits().unbounded_shr(64 - count));
        }
        self.unread.start += count as usize;
        let start = self.unread.start - count as usize;
        Some(bits_at(self.payload, start, count))
    }

    fn count(&mut self) -> Option<u32> {
        if self.number(1)? == 0 {
            return Some(0);
        }
        let count = self.number(self.shape.item_bits)? as u32;
        (self.number(1)? == 1 && count > 0).then_some(count)
    }

    /// The inverse of [`BlockShape::push_cuts`].
    fn cuts(&mut self, is_first: bool) -> Option<Cuts> {
        let shape = self.shape;
        let mut read = |bits: u32| {
            Some(Some(self.number(bits)? as u32).filter(|&count| count < (1 << bits) - 1))
        };
        Some(Cuts {
            after_last: read(shape.record_bits)?,
            before_first: if is_first {
                read(shape.before_bits())?
            } else {
                None
            },
            skipped: if is_first { self.count()? } else { 0 },
            dropped: 0,
        })
    }

    fn lengths(&mut self) -> Option<Lengths> {
        let count = self.shape.lane_count;
        let mut lengths = Lengths {
            width: self.number(WIDTH_BITS)? as u32,
            count,
            ..Lengths::default()
        };
        for len in &mut lengths.lanes[..count] {
            *len = self.number(lengths.width)? as usize;
        }
        let longest = lengths.lanes.into_iter().fold(0, usize::max);
        (width_of(longest as u64) as u32 == lengths.width && longest > 0).then_some(lengths)
    }
}

/// The head of a short block.
pub(crate) struct ShortHead {
    pub step_count: usize,
    pub cuts: Cuts,
    /// Where its steps start in the payload.
    pub end: usize,
}

impl ShortHead {
    /// The one that starts `bits`. `None` if a long block does.
    pub fn read(
        payload: &[u8],
        bits: Range<usize>,
        shape: BlockShape,
        is_first: bool,
    ) -> Option<Self> {
        let mut head = EndReader {
            payload,
            unread: bits,
            is_tail: false,
            shape,
        };
        if head.number(is_first.into())? == 1 {
            return None;
        }
        let zeros = peek(payload, head.unread.start).leading_zeros().min(24);
        let step_count = Some(head.number(2 * zeros + 1)? as usize).filter(|&count| count > 0)?;
        let cuts = head.cuts(is_first)?;
        let dropped = head.count()?;
        Some(Self {
            step_count,
            cuts: Cuts { dropped, ..cuts },
            end: head.unread.start,
        })
    }
}

/// A long block, as one of its ends describes it.
#[derive(Clone)]
pub(crate) struct Block {
    pub lengths: Lengths,
    pub cuts: Cuts,
    /// The last of them lowest. Only a tail has them.
    pub anchors: Option<u128>,
    /// The bits of the payload that hold its lanes. In a torn one they are too few, or too many.
    pub body: Range<usize>,
}

impl Block {
    /// The one whose head starts `bits`.
    pub fn from_head(payload: &[u8], bits: Range<usize>, shape: BlockShape) -> Option<Self> {
        let mut head = EndReader {
            payload,
            unread: bits,
            is_tail: false,
            shape,
        };
        head.number(1).filter(|&is_long| is_long == 1)?;
        let lengths = head.lengths()?;
        let cuts = head.cuts(true)?;
        let end = head.unread.end.min(head.unread.start + lengths.total());
        Some(Self {
            lengths,
            cuts,
            anchors: None,
            body: head.unread.start..end,
        })
    }

    /// The one whose tail ends `bits`.
    pub fn from_tail(payload: &[u8], bits: Range<usize>, shape: BlockShape) -> Option<Self> {
        let mut tail = EndReader {
            payload,
            unread: bits,
            is_tail: true,
            shape,
        };
        let lengths = tail.lengths()?;
        let cuts = Cuts {
            dropped: tail.count()?,
            ..Cuts::default()
        };
        let low_bits = shape.anchor_bits.min(64);
        let high = tail.number(shape.anchor_bits - low_bits)?;
        let anchors = Some(u128::from(high) << low_bits | u128::from(tail.number(low_bits)?));
        let start = tail.unread.end.saturating_sub(lengths.total());
        Some(Self {
            lengths,
            cuts,
            anchors,
            body: start.max(tail.unread.start)..tail.unread.end,
        })
    }

    /// The one that starts `bits`, if all of it is there and its ends agree, and where it ends.
    pub fn whole(payload: &[u8], bits: Range<usize>, shape: BlockShape) -> Option<(Self, usize)> {
        let mut block = Self::from_head(payload, bits.clone(), shape)?;
        if block.body.len() < block.lengths.total() {
            return None;
        }
        let anchors_end = block.body.end + shape.anchor_bits as usize;
        let has_count = bits_at(payload, anchors_end, 1) as u32;
        let end =
            anchors_end + shape.count_bits(has_count) + shape.lengths_bits(block.lengths.width);
        let tail = Self::from_tail(payload, bits.start..end.min(bits.end), shape)?;
        block.cuts.dropped = tail.cuts.dropped;
        (tail.lengths == block.lengths && tail.body == block.body).then_some((block, end))
    }

    /// Whether its lanes leave just enough of `bits` for its head and its tail.
    pub fn fills(&self, bits: &Range<usize>, shape: BlockShape) -> bool {
        let lengths_bits = shape.lengths_bits(self.lengths.width);
        let is_end = |len: usize| {
            [0, 1]
                .map(|count| lengths_bits + shape.count_bits(count))
                .contains(&len)
        };
        self.body.len() == self.lengths.total()
            && is_end(
                (self.body.start - bits.start)
                    .wrapping_sub(shape.opening_bits() + shape.record_bits as usize),
            )
            && is_end((bits.end - self.body.end).wrapping_sub(shape.anchor_bits as usize))
    }

    /// Takes the lanes apart, from the first bit of the body or else from its last, as far as it reaches.
    pub fn gather(&self, payload: &[u8], is_from_end: bool, lanes: &mut [Bits; MOST_LANES]) {
        lanes.iter_mut().for_each(Bits::clear);
        let mut lacking = match is_from_end {
            true => self.lengths.total() - self.body.len(),
            false => 0,
        };
        let mut unread = self.body.clone();
        for (lane, part) in self.lengths.parts() {
            let passed = lacking.min(part.len());
            lacking -= passed;
            let end = unread.end.min(unread.start + part.len() - passed);
            lanes[lane].extend(payload, unread.start..end);
            unread.start = end;
        }
    }
}
