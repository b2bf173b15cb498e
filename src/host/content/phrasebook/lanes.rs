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

use std::ops::Range;

use rvlcz_codegen::grammar::width_of;

use crate::host::content::symbols::peek;

pub(crate) const STEPS: usize = 0;
pub(crate) const UNITS: usize = 1;
pub(crate) const RAW: usize = 2;
/// Only a table with masks has this lane.
pub(crate) const MASKS: usize = 3;
pub(crate) const MOST_LANES: usize = 4;

/// The bits that say how wide the lengths of the lanes are.
const WIDTH_BITS: u32 = 4;
/// A block whose lengths are no wider is too short to be torn: it has one turn, and no tail.
const WIDEST_SHORT: u32 = 8;
/// A turn has up to 2^this bits of the longest lane.
const TURN_WIDTH: u32 = 7;

/// The bits of a count of items.
pub(crate) const COUNT_BITS: u32 = 10;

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

    fn extend(&mut self, bytes: &[u8], bits: Range<usize>) {
        for start in bits.clone().step_by(56) {
            let count = (bits.end - start).min(56) as u32;
            self.push(bits_at(bytes, start, count), count);
        }
    }

    /// Appends a count of items, so that it reads from either end.
    fn push_count(&mut self, count: u32) {
        match count {
            0 => self.push(0, 1),
            _ => self.push(
                1 << (COUNT_BITS + 1) | u64::from(count) << 1 | 1,
                COUNT_BITS + 2,
            ),
        }
    }
}

fn count_bits(count: u32) -> usize {
    if count == 0 {
        1
    } else {
        COUNT_BITS as usize + 2
    }
}

/// What a table decides of all its blocks.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct BlockShape {
    pub lane_count: usize,
    pub anchor_bits: u32,
}

impl BlockShape {
    /// The bits that give the lengths of the lanes, if each takes `width`.
    fn lengths_bits(self, width: u32) -> usize {
        WIDTH_BITS as usize + self.lane_count * width as usize
    }

    /// The most that a block of up to `room` bits takes beside its lanes.
    pub fn overhead(self, room: usize, cuts: Cuts) -> usize {
        let width = width_of(room as u64) as u32;
        let head = self.lengths_bits(width) + 1 + count_bits(cuts.skipped);
        let tail = match width {
            ..=WIDEST_SHORT => 0,
            _ => self.lengths_bits(width) + self.anchor_bits as usize,
        };
        head + tail + count_bits(cuts.dropped)
    }
}

/// Where a block starts and ends within phrases.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cuts {
    /// Whether its first byte is the first of a line.
    pub starts_line: bool,
    /// The items that its first phrase lacks at the start, and its last at the end.
    pub skipped: u32,
    pub dropped: u32,
}

/// How long the lanes of a block are, in bits.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Lengths {
    width: u32,
    count: usize,
    pub lanes: [usize; MOST_LANES],
}

impl Lengths {
    fn is_short(&self) -> bool {
        self.width <= WIDEST_SHORT
    }

    fn turns(&self) -> usize {
        match self.is_short() {
            true => 1,
            false => 1 << (self.width - TURN_WIDTH),
        }
    }

    pub fn total(&self) -> usize {
        self.lanes.iter().sum()
    }

    /// Each part in the order in which they are dealt: its lane, and where it lies in that.
    fn parts(&self) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> {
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

/// Appends a block to `out`.
pub(crate) fn deal(lanes: &[Bits], cuts: Cuts, anchors: &Bits, out: &mut Bits) {
    let longest = lanes.iter().map(|lane| lane.len).max().unwrap_or(0);
    let lengths = Lengths {
        width: width_of(longest as u64) as u32,
        count: lanes.len(),
        lanes: std::array::from_fn(|lane| lanes.get(lane).map_or(0, |lane| lane.len)),
    };
    lengths.write(out);
    out.push(cuts.starts_line.into(), 1);
    out.push_count(cuts.skipped);
    if lengths.is_short() {
        out.push_count(cuts.dropped);
    }
    for (lane, part) in lengths.parts() {
        out.extend(&lanes[lane].bytes, part);
    }
    if !lengths.is_short() {
        let mut tail = Bits::default();
        lengths.write(&mut tail);
        tail.push_count(cuts.dropped);
        tail.extend(&anchors.bytes, 0..anchors.len);
        for start in (0..tail.len).step_by(32).rev() {
            let count = (tail.len - start).min(32) as u32;
            out.push(
                bits_at(&tail.bytes, start, count).reverse_bits() >> (64 - count),
                count,
            );
        }
    }
}

/// Reads a head forward, or a tail backward.
struct EndReader<'a> {
    payload: &'a [u8],
    unread: Range<usize>,
    is_tail: bool,
}

impl EndReader<'_> {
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
        let count = self.number(COUNT_BITS)? as u32;
        (self.number(1)? == 1 && count > 0).then_some(count)
    }

    fn lengths(&mut self, count: usize) -> Option<Lengths> {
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

/// A block, as one of its ends describes it.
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
        };
        let lengths = head.lengths(shape.lane_count)?;
        let cuts = Cuts {
            starts_line: head.number(1)? == 1,
            skipped: head.count()?,
            dropped: if lengths.is_short() { head.count()? } else { 0 },
        };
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
        };
        let lengths = tail
            .lengths(shape.lane_count)
            .filter(|found| !found.is_short())?;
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
        if block.lengths.is_short() {
            let end = block.body.end;
            return Some((block, end));
        }
        let anchors_end = block.body.end + shape.anchor_bits as usize;
        let has_count = bits_at(payload, anchors_end, 1) as u32;
        let end = anchors_end + count_bits(has_count) + shape.lengths_bits(block.lengths.width);
        let tail = Self::from_tail(payload, bits.start..end.min(bits.end), shape)?;
        block.cuts.dropped = tail.cuts.dropped;
        (tail.lengths == block.lengths && tail.body == block.body).then_some((block, end))
    }

    /// Whether its lanes leave just enough of `bits` for its head and its tail.
    pub fn fills(&self, bits: &Range<usize>, shape: BlockShape) -> bool {
        let lengths_bits = shape.lengths_bits(self.lengths.width);
        let is_end = |len: usize| {
            [0, 1]
                .map(|count| lengths_bits + count_bits(count))
                .contains(&len)
        };
        self.body.len() == self.lengths.total()
            && is_end((self.body.start - bits.start).wrapping_sub(1))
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
