//! A lookup for tables of single bytes that is small enough for AVX-512 to hold in registers.
//!
//! A codeword's first bits choose a row, and as many more as that row needs choose the entry.
//! Whichever way codewords are read, the first bit is the lowest.

use crate::host::content::symbols::coder::single_bytes::single_bytes;
use crate::host::content::symbols::coder::{Coder, ReadDirection};
use crate::host::support::cpu::has_vector_instructions;

pub(super) const PREFIX_BITS: u32 = 7;
pub(super) const LONGEST: u32 = 12;
/// What one instruction chooses from.
const BLOCK_LEN: usize = 1 << PREFIX_BITS;
/// With more, the scalar loops are quicker.
pub(super) const MOST_BLOCKS: usize = 8;
/// The length of what is no codeword. No piece has so many bits.
const INVALID: u8 = u8::MAX;

pub(super) type Block = [u8; BLOCK_LEN];

/// It exists only where the instructions do.
#[repr(C, align(64))]
pub(crate) struct VectorLookup {
    /// By prefix: the low eight bits of where its row starts. A row is aligned to its size.
    pub(super) starts: Block,
    /// By prefix: the row's size less one, and in the top two bits the rest of its start.
    pub(super) masks: Block,
    pub(super) bytes: [Block; MOST_BLOCKS],
    pub(super) lengths: [Block; MOST_BLOCKS],
    /// Those that are in use.
    pub(super) blocks: usize,
    pub(super) direction: ReadDirection,
}

impl VectorLookup {
    /// `None` unless the table is of plain bytes, with no codeword too long and not too many rows.
    pub fn new(coder: &Coder, direction: ReadDirection) -> Option<Box<Self>> {
        (has_vector_instructions() && coder.is_bytes() && coder.stride() == 0).then_some(())?;
        let words = Vec::from_iter(single_bytes(coder.table()).map(|(byte, word)| {
            let word = match direction {
                ReadDirection::Forward => word.reversed(),
                ReadDirection::Backward => word,
            };
            (byte, word.bits() as usize, word.length())
        }));
        let mut widths = [0; BLOCK_LEN];
        for &(_, bits, length) in &words {
            (length <= LONGEST).then_some(())?;
            let width = &mut widths[bits % BLOCK_LEN];
            *width = length.saturating_sub(PREFIX_BITS).max(*width);
        }
        // The widest rows come first, which aligns them all.
        let (mut starts, mut len) = ([None; BLOCK_LEN], 0);
        for width in (1..=LONGEST - PREFIX_BITS).rev() {
            for prefix in (0..BLOCK_LEN).filter(|&prefix| widths[prefix] == width) {
                (starts[prefix], len) = (Some(len), len + (1 << width));
            }
        }
        // All the prefixes that begin with a short codeword share its one entry.
        for &(_, bits, length) in words.iter().filter(|word| word.2 <= PREFIX_BITS) {
            (bits..BLOCK_LEN)
                .step_by(1 << length)
                .for_each(|prefix| starts[prefix] = Some(len));
            len += 1;
        }
        (len < MOST_BLOCKS * BLOCK_LEN).then_some(())?;
        let starts = starts.map(|start| start.unwrap_or(len));

        let mut lookup = Box::new(Self {
            starts: starts.map(|start| start as u8),
            masks: std::array::from_fn(|prefix| {
                ((starts[prefix] >> 8 << 6) + (1 << widths[prefix]) - 1) as u8
            }),
            bytes: [[0; _]; _],
            lengths: [[INVALID; _]; _],
            blocks: len / BLOCK_LEN + 1,
            direction,
        });
        for (byte, bits, length) in words {
            let (start, width) = (starts[bits % BLOCK_LEN], widths[bits % BLOCK_LEN]);
            let row = start + (bits >> PREFIX_BITS)..start + (1 << width);
            for entry in row.step_by(1 << length.saturating_sub(PREFIX_BITS)) {
                lookup.bytes.as_flattened_mut()[entry] = byte;
                lookup.lengths.as_flattened_mut()[entry] = length as u8;
            }
        }
        Some(lookup)
    }
}
