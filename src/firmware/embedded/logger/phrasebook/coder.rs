//! The encoder's memory, and how it writes bits.

use rvlcz_grammar::phrasebook::compiled::{Book, Code};
use rvlcz_grammar::phrasebook::lanes::{bit_at, set_bit};
use rvlcz_grammar::phrasebook::registers::Registers;

pub(super) const BUCKETS: usize = 320;

/// What lasts from one call to the next.
pub struct Memory {
    /// How many of the bytes before the next one the packet or the message holds.
    pub count: usize,

    /// The block that is being written, in bits.
    pub start: usize,
    pub position: usize,
    pub limit: usize,
    pub work: usize,
    pub step_count: usize,
    pub skipped: usize,
    pub dropped: usize,
    /// The literals that wait for their step.
    pub literal_count: usize,
    pub literal_bits: usize,

    /// The phrase that is being written, its next item, and the bytes that are left of it.
    pub phrase: usize,
    pub item: usize,
    pub phrase_left: usize,

    pub registers: Registers,
    /// For each hash, the latest place with it: a quarter of its count, so that it fits a byte.
    pub places: [u8; BUCKETS],
}

impl Memory {
    pub const fn new() -> Self {
        Self {
            count: 0,
            start: 0,
            position: 0,
            limit: 0,
            work: 0,
            step_count: 0,
            skipped: 0,
            dropped: 0,
            literal_count: 0,
            literal_bits: 0,
            phrase: 0,
            item: 0,
            phrase_left: 0,
            registers: Registers::new(),
            places: [0; _],
        }
    }
}

pub struct Coder<'a> {
    pub book: &'a Book<'a>,
    pub memory: &'a mut Memory,
    pub input: &'a [u8],
    /// The next byte of the input.
    pub at: &'a mut usize,
    pub output: &'a mut [u8],
}

pub(super) fn width_of(number: usize) -> usize {
    (usize::BITS - number.leading_zeros()) as usize
}

impl Coder<'_> {
    pub(super) fn has_room(&self, bits: usize) -> bool {
        self.memory.position + bits <= self.memory.limit
    }

    /// The low `count` bits of `number`.
    pub fn put_bits(&mut self, mut number: u64, count: usize) {
        let start = self.memory.position;
        self.memory.position += count;
        for position in (start..start + count).rev() {
            set_bit(self.output, position, number & 1 == 1);
            number >>= 1;
        }
    }

    pub(super) fn put_codeword(&mut self, code: &Code, symbol: usize) {
        let (bits, length) = code.codeword(symbol);
        self.put_bits(bits, length);
    }

    /// Moves the bits from `start` on by `count`, and goes to the gap. Returns where the bits now end.
    pub(super) fn open_gap(&mut self, start: usize, count: usize) -> usize {
        let end = core::mem::replace(&mut self.memory.position, start);
        for position in (start..end).rev() {
            let bit = bit_at(self.output, position) == Some(true);
            set_bit(self.output, position + count, bit);
        }
        end + count
    }

    /// Ends the bits with a 1 and zeros, and returns their bytes.
    pub fn put_end(&mut self) -> usize {
        let padding = 7 - self.memory.position % 8;
        self.put_bits(1 << padding, padding + 1);
        self.memory.position / 8
    }
}
