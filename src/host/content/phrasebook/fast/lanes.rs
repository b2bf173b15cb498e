//! The lanes of a whole block, side by side in memory that is read without checks.

use crate::host::content::phrasebook::lanes::{Block, MOST_LANES};

/// No lane is as long.
const LANE_BITS: usize = 1 << 15;
const LANE_LEN: usize = LANE_BITS / 8;
/// So many bytes are read and written for each part of a lane.
const OVERRUN_LEN: usize = 24;

pub(super) struct Lanes {
    bytes: Box<[u8; MOST_LANES * LANE_LEN + OVERRUN_LEN]>,
    /// The payload, and bytes after it that may be read.
    payload: Vec<u8>,
}

/// Reads a lane. It may run past the end, so its user must see that it stops just there.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Cursor(usize);

impl Cursor {
    #[inline(always)]
    pub fn at(lane: usize, bit: usize) -> Self {
        Self(lane * LANE_BITS + bit)
    }

    #[inline(always)]
    pub fn advance(&mut self, bits: usize) {
        self.0 += bits;
    }

    #[inline(always)]
    pub fn is_before(self, other: Self) -> bool {
        self.0 < other.0
    }
}

/// Those of [`Lanes`], for reading.
#[derive(Clone, Copy)]
pub(super) struct LaneBits<'a>(&'a [u8; MOST_LANES * LANE_LEN + OVERRUN_LEN]);

#[inline(always)]
fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_be_bytes(*bytes[at..at + 8].as_array().expect("eight bytes"))
}

impl Lanes {
    pub fn new() -> Self {
        Self {
            bytes: Box::new([0; _]),
            payload: Vec::new(),
        }
    }

    /// `None` if a lane is too long to leave room before the next.
    #[inline(always)]
    pub fn gather(&mut self, block: &Block, payload: &[u8]) -> Option<()> {
        let lens = block.lengths.lanes;
        if lens.iter().any(|len| len / 8 + OVERRUN_LEN > LANE_LEN) {
            return None;
        }
        self.payload.clear();
        self.payload.extend_from_slice(payload);
        self.payload.extend([0; OVERRUN_LEN]);
        let shift = block.lengths.turns().ilog2();
        let mut from = block.body.start;
        for turn in 0..block.lengths.turns() {
            for (lane, len) in lens.into_iter().enumerate() {
                let start = (len * turn) >> shift;
                self.copy_part(from, lane * LANE_BITS + start)?;
                from += ((len * (turn + 1)) >> shift) - start;
            }
        }
        Some(())
    }

    /// Copies more bits than any part has. The lane's next part overwrites those that are too many.
    #[inline(always)]
    fn copy_part(&mut self, from: usize, to: usize) -> Option<()> {
        // Going back to the start of a byte needs a head before the part, which a block has.
        let kept_bits = to % 8;
        let from = from.checked_sub(kept_bits)?;
        let source: &[u8; OVERRUN_LEN] = self.payload.get(from / 8..)?.first_chunk()?;
        let target = &mut self.bytes[to / 8 % (MOST_LANES * LANE_LEN)..][..OVERRUN_LEN];
        let kept = target[0];
        for at in [0, 7, 14] {
            target[at..at + 8].copy_from_slice(&(word(source, at) << (from % 8)).to_be_bytes());
        }
        let new = u8::MAX >> kept_bits;
        target[0] = kept & !new | target[0] & new;
        Some(())
    }

    /// Puts the `len` bits of a lane in reverse order, and returns where they then start and end.
    #[inline(always)]
    pub fn reverse(&mut self, lane: usize, len: usize) -> [Cursor; 2] {
        let words = &mut self.bytes[lane * LANE_LEN..].as_chunks_mut().0[..len.div_ceil(64)];
        words.reverse();
        for word in &mut *words {
            *word = u64::from_be_bytes(*word).reverse_bits().to_be_bytes();
        }
        let end = 64 * words.len();
        [end - len, end].map(|bit| Cursor::at(lane, bit))
    }

    #[inline(always)]
    pub fn bits(&self) -> LaneBits<'_> {
        LaneBits(&self.bytes)
    }
}

impl LaneBits<'_> {
    /// The next 57 bits or more, the first highest.
    #[inline(always)]
    pub fn peek(self, cursor: Cursor) -> u64 {
        word(self.0, cursor.0 / 8 % (MOST_LANES * LANE_LEN)) << (cursor.0 % 8)
    }

    /// The next `count` bits, 64 at most.
    #[inline(always)]
    pub fn raw(self, cursor: &mut Cursor, count: u8) -> u64 {
        let start = *cursor;
        cursor.0 += usize::from(count);
        if count > 56 {
            std::hint::cold_path();
            let low = self.peek(Cursor(start.0 + 32)) >> 32;
            return (self.peek(start) >> 32 << 32 | low) >> (64 - count);
        }
        self.peek(start) >> 1 >> (63 - count)
    }
}
