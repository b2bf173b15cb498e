//! One symbol per lookup, in safe code, for any code and in either direction.

use std::ops::Range;

use rvlcz_codegen::{Codeword, Table};

use super::read_direction::ReadDirection;

const WINDOW_BITS: u32 = Table::MAX_CODEWORD_LENGTH;

/// What a look at the input holds at least, either way.
const PEEKED_BITS: usize = 56;

/// The 57 or more bits from `bit` on, first bit highest. Zeros follow the last byte.
#[inline(always)]
pub(crate) fn peek(bytes: &[u8], bit: usize) -> u64 {
    let at = bit / 8;
    let word = match bytes.get(at..at + 8) {
        Some(word) => word.try_into().expect("eight bytes"),
        None => std::array::from_fn(|i| bytes.get(at + i).copied().unwrap_or(0)),
    };
    u64::from_be_bytes(word) << (bit % 8)
}

/// The 56 bits before `bit`, nearest bit highest.
#[inline(always)]
fn peek_backward(bytes: &[u8], bit: usize) -> u64 {
    let from = bit.saturating_sub(PEEKED_BITS);
    (peek(bytes, from).reverse_bits() << 8) << (PEEKED_BITS - (bit - from))
}

/// What a reader in that direction meets first of `bits`, the nearest bit highest.
#[inline(always)]
pub(crate) fn peek_end(direction: ReadDirection, bytes: &[u8], bits: &Range<usize>) -> u64 {
    match direction {
        ReadDirection::Forward => peek(bytes, bits.start),
        ReadDirection::Backward => peek_backward(bytes, bits.end),
    }
}

/// Puts the `entry` for each symbol and its codeword's length wherever an index of `direct` starts with that
/// codeword, and returns the codewords that are too long for that. `direct` has a power of two entries.
pub(crate) fn fill_lookup(
    direct: &mut [u32],
    codewords: &[Codeword],
    direction: ReadDirection,
    entry: impl Fn(usize, u32) -> u32,
) -> LongCodewords {
    let mut long = Vec::new();
    for (symbol, &word) in codewords.iter().enumerate() {
        let word = match direction {
            ReadDirection::Forward => word,
            ReadDirection::Backward => word.reversed(),
        };
        let entry = entry(symbol, word.length());
        match direct.len().ilog2().checked_sub(word.length()) {
            Some(spare) => direct[(word.bits() as usize) << spare..][..1 << spare].fill(entry),
            None => long.push((word, entry)),
        }
    }
    LongCodewords::new(long)
}

/// The codewords that a lookup is too narrow for, each with an entry of the lookup's kind, whose
/// low five bits are the codeword's length.
pub(crate) struct LongCodewords(Vec<(u32, u32)>);

impl LongCodewords {
    pub fn new(entries: Vec<(Codeword, u32)>) -> Self {
        let shifted = |word: Codeword| (word.bits() as u32) << (WINDOW_BITS - word.length());
        let mut entries: Vec<_> = entries
            .into_iter()
            .map(|(word, entry)| (shifted(word), entry))
            .collect();
        entries.sort_unstable_by_key(|&(word, _)| word);
        Self(entries)
    }

    #[cold]
    pub fn find(&self, window: u64) -> Option<u32> {
        let window = (window >> (64 - WINDOW_BITS)) as u32;
        let after = self.0.partition_point(|&(word, _)| word <= window);
        let &(word, entry) = self.0.get(after.checked_sub(1)?)?;
        ((word ^ window) >> (WINDOW_BITS - entry % 32) == 0).then_some(entry)
    }
}

pub(crate) struct Lookup {
    direction: ReadDirection,
    /// Symbol times 256 plus length, by the next `direct_bits` bits. Zero where the codeword is
    /// longer than that, or invalid.
    direct: Vec<u32>,
    direct_bits: u32,
    symbols_per_window: usize,
    long: LongCodewords,
}

impl Lookup {
    pub fn new(codewords: &[Codeword], direction: ReadDirection) -> Self {
        let longest = codewords.iter().map(|word| word.length()).fold(1, u32::max);
        let direct_bits = longest.min(lookup_bits_limit(codewords.len()));
        let mut direct = vec![0; 1 << direct_bits];
        let entry = |symbol: usize, len: u32| (symbol as u32) << 8 | len;
        let long = fill_lookup(&mut direct, codewords, direction, entry);
        Self {
            direction,
            direct,
            direct_bits,
            symbols_per_window: PEEKED_BITS / longest as usize,
            long,
        }
    }

    /// About the memory that one for `codewords` takes.
    pub fn len_for(codewords: &[Codeword]) -> usize {
        let longest = codewords.iter().map(|word| word.length()).fold(1, u32::max);
        (4 << longest.min(lookup_bits_limit(codewords.len()))) + 8 * codewords.len()
    }

    /// The symbol whose codeword starts at the top bit of `window`, and that codeword's length.
    #[inline(always)]
    pub fn find(&self, window: u64) -> Option<(u16, u32)> {
        let entry = match self.direct[(window >> (64 - self.direct_bits)) as usize] {
            0 => self.long.find(window)?,
            entry => entry,
        };
        Some(((entry >> 8) as u16, entry & 0xff))
    }

    /// The next symbol in `bits`, from this lookup's end of them.
    #[inline(always)]
    pub fn next(&self, bytes: &[u8], bits: Range<usize>) -> Option<(u16, usize)> {
        let (symbol, length) = self.find(peek_end(self.direction, bytes, &bits))?;
        (length as usize <= bits.len()).then_some((symbol, length as usize))
    }

    /// Appends symbols in the order they are met, up to the far end of `bits` or an invalid
    /// codeword. Returns how many bits they took.
    pub fn read(&self, bytes: &[u8], bits: Range<usize>, symbols: &mut Vec<u16>) -> usize {
        let mut rest = bits.clone();
        loop {
            let mut window = peek_end(self.direction, bytes, &rest);
            for _ in 0..self.symbols_per_window {
                let found = self
                    .find(window)
                    .filter(|found| found.1 as usize <= rest.len());
                let Some((symbol, length)) = found else {
                    return bits.len() - rest.len();
                };
                symbols.push(symbol);
                window <<= length;
                match self.direction {
                    ReadDirection::Forward => rest.start += length as usize,
                    ReadDirection::Backward => rest.end -= length as usize,
                }
            }
        }
    }

    /// Takes a symbol from each of the `lanes` for a row, for as long as all have plenty of bits,
    /// and leaves them the rest. The lookup is a backward one. `None` at an invalid codeword.
    #[inline(always)]
    pub fn read_together<const N: usize>(
        &self,
        lanes: &mut [(&[u8], Range<usize>); N],
        rows: &mut Vec<[u16; N]>,
    ) -> Option<()> {
        debug_assert_eq!(self.direction, ReadDirection::Backward);
        while lanes.iter().all(|(_, bits)| bits.len() >= PEEKED_BITS) {
            let mut windows = [0; N];
            // A marker behind the bits counts how many are taken.
            for (window, (bytes, bits)) in windows.iter_mut().zip(&*lanes) {
                *window = peek_backward(bytes, bits.end) | 1;
            }
            for _ in 0..self.symbols_per_window {
                let mut row = [0; N];
                for (symbol, window) in row.iter_mut().zip(&mut windows) {
                    let (found, length) = self.find(*window)?;
                    (*symbol, *window) = (found, *window << length);
                }
                rows.push(row);
            }
            for (window, (_, bits)) in windows.iter().zip(&mut *lanes) {
                bits.end -= window.trailing_zeros() as usize;
            }
        }
        Some(())
    }
}

/// Keeps a lookup's size in proportion to its table's.
pub(super) fn lookup_bits_limit(symbols: usize) -> u32 {
    (symbols.next_power_of_two().ilog2() + 4).clamp(12, 18)
}
