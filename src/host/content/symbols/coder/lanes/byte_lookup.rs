//! The wide lookup for tables of single bytes: up to four symbols in one entry.

use rvlcz_codegen::Table;

use crate::host::content::symbols::coder::ReadDirection;
use crate::host::content::symbols::coder::single_bytes::single_bytes;

pub(super) const LANES: usize = 6;
pub(super) const INDEX_BITS: usize = 12;
/// Lookups between two loads of input.
pub(super) const LOOKUPS: usize = 4;
pub(super) const SYMBOLS_PER_ENTRY: usize = 4;
/// The most bytes that a round touches.
pub(super) const ROUND_BYTES: usize = LOOKUPS * SYMBOLS_PER_ENTRY;
/// A round stays between two addresses that are multiples of this, for the sake of the assembly.
pub(crate) const PAGE_LEN: usize = 1 << 16;

/// Separate arrays and not one of packed entries: loads are more plentiful than shifts.
#[repr(C)]
pub(super) struct ByteLookup {
    /// In the order that they take in memory, next to the cursor.
    pub symbols: [[u8; SYMBOLS_PER_ENTRY]; 1 << INDEX_BITS],
    /// How many of those symbols count. Zero where the first codeword is invalid or longer than
    /// the index.
    pub counts: [u16; 1 << INDEX_BITS],
    /// The bits that they take.
    pub steps: [u8; 1 << INDEX_BITS],
    /// By byte.
    pub lengths: [u8; 256],
    pub has_long_codewords: bool,
}

impl ByteLookup {
    pub fn new(table: &Table, direction: ReadDirection) -> Box<Self> {
        let mut lookup = Box::new(Self {
            symbols: [[0; _]; _],
            counts: [0; _],
            steps: [0; _],
            lengths: [0; _],
            has_long_codewords: false,
        });
        let mut symbols = Vec::with_capacity(256);
        for (byte, word) in single_bytes(table) {
            lookup.lengths[usize::from(byte)] = word.length() as u8;
            lookup.has_long_codewords |= word.length() as usize > INDEX_BITS;
            symbols.push((
                word.length() as usize,
                word.bits() as usize,
                u64::from(byte),
            ));
        }
        symbols.sort_unstable_by_key(|&(length, ..)| length);
        let shortest = symbols[0].0;

        // Packed as symbols, bits and count, entries add up. Those for an index of w bits are at
        // 2^w onward, and each pass puts one more symbol in front of those of the pass before.
        let mut later = vec![0_u64; 2];
        for slot in (0..SYMBOLS_PER_ENTRY).rev() {
            let shift = match direction {
                ReadDirection::Forward => 8 * slot,
                ReadDirection::Backward => 24 - 8 * slot,
            };
            let widest = INDEX_BITS.saturating_sub(slot * shortest);
            let mut entries = vec![0; if slot == 0 { 1 << widest } else { 2 << widest }];
            later.resize(later.len().max(2 << widest.saturating_sub(shortest)), 0);
            for width in if slot == 0 { widest } else { 1 }..=widest {
                let level = &mut entries[if slot == 0 { 0 } else { 1 << width }..];
                for &(length, bits, byte) in symbols.iter().take_while(|s| s.0 <= width) {
                    let (first, rest) = (
                        byte << shift | (length as u64) << 32 | 1 << 40,
                        width - length,
                    );
                    let entries = later[1 << rest..2 << rest].iter().map(|e| e + first);
                    match direction {
                        ReadDirection::Forward => fill(level[bits << rest..].iter_mut(), entries),
                        ReadDirection::Backward => {
                            fill(level[bits..].iter_mut().step_by(1 << length), entries)
                        }
                    }
                }
            }
            later = entries;
        }
        fill(
            lookup.symbols.iter_mut(),
            later.iter().map(|&e| (e as u32).to_le_bytes()),
        );
        fill(
            lookup.steps.iter_mut(),
            later.iter().map(|e| (e >> 32) as u8),
        );
        fill(
            lookup.counts.iter_mut(),
            later.iter().map(|e| (e >> 40) as u16),
        );
        lookup
    }
}

fn fill<'a, T: 'a>(places: impl Iterator<Item = &'a mut T>, values: impl Iterator<Item = T>) {
    places.zip(values).for_each(|(place, value)| *place = value);
}
