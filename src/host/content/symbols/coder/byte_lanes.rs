//! The lane decoder for tables of single bytes, forward and backward: up to four symbols a lookup.

use std::ops::Range;
use std::ptr::with_exposed_provenance_mut;

use rvlcz_codegen::{Meaning, Table};

use super::lanes::{Goals, Kernel, Lane, Rounds, Step, load_window};
use super::{Coder, Way, peek};

pub(super) const LANES: usize = 6;
pub(super) const INDEX_BITS: usize = 12;
/// Lookups between two loads of input.
pub(super) const LOOKUPS: usize = 4;
const SYMBOLS_PER_ENTRY: usize = 4;
/// The most bytes that a round touches.
const ROUND_BYTES: usize = LOOKUPS * SYMBOLS_PER_ENTRY;
/// A round stays between two addresses that are multiples of this, for the sake of the assembly.
pub(super) const PAGE_LEN: usize = 1 << 16;

/// Separate arrays and not one of packed entries: loads are more plentiful than shifts.
#[repr(C)]
pub(super) struct ByteLookup {
    /// In the order that they take in memory, next to the cursor.
    symbols: [[u8; SYMBOLS_PER_ENTRY]; 1 << INDEX_BITS],
    /// How many of those symbols count. Zero where the first codeword is invalid or longer than
    /// the index.
    pub counts: [u16; 1 << INDEX_BITS],
    /// The bits that they take.
    pub steps: [u8; 1 << INDEX_BITS],
    /// By byte.
    lengths: [u8; 256],
    pub has_long_codewords: bool,
}

impl ByteLookup {
    pub fn new(table: &Table, way: Way) -> Box<Self> {
        let mut lookup = Box::new(Self {
            symbols: [[0; _]; _],
            counts: [0; _],
            steps: [0; _],
            lengths: [0; _],
            has_long_codewords: false,
        });
        let mut symbols = Vec::with_capacity(256);
        for (meaning, word) in table.meanings().zip(table.codewords()) {
            if let Meaning::Phrase(&[byte]) = meaning {
                lookup.lengths[usize::from(byte)] = word.length() as u8;
                lookup.has_long_codewords |= word.length() as usize > INDEX_BITS;
                symbols.push((
                    word.length() as usize,
                    word.bits() as usize,
                    u64::from(byte),
                ));
            }
        }
        symbols.sort_unstable_by_key(|&(length, ..)| length);
        let shortest = symbols[0].0;

        // Packed as symbols, bits and count, entries add up. Those for an index of w bits are at
        // 2^w onward, and each pass puts one more symbol in front of those of the pass before.
        let mut later = vec![0_u64; 2];
        for slot in (0..SYMBOLS_PER_ENTRY).rev() {
            let shift = match way {
                Way::Forward => 8 * slot,
                Way::Backward => 24 - 8 * slot,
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
                    match way {
                        Way::Forward => fill(level[bits << rest..].iter_mut(), entries),
                        Way::Backward => {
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

/// With `LONG`, any lane stops the loop at a codeword that the lookup lacks. Without, that takes bad
/// input, and only the first lane need look out for it to make sure that the loop ends.
pub(super) struct ByteKernel<'a, const FORWARD: bool, const LONG: bool>(
    pub &'a ByteLookup,
    pub &'a Coder,
);

impl<const FORWARD: bool, const LONG: bool> ByteKernel<'_, FORWARD, LONG> {
    /// The lane's goals, if it is short of them and not stuck.
    #[inline(always)]
    fn goals(&self, lane: &Lane, input: &[u8], out: &[u8]) -> Option<Goals> {
        let in_page = (out.as_ptr().addr() + lane.at) % PAGE_LEN;
        let goals = if FORWARD {
            let limit = lane.part.end.min(lane.at + PAGE_LEN - 1 - in_page);
            Goals {
                bit: (8 * input.len()).saturating_sub(64),
                byte: lane.bytes.end.min(limit.saturating_sub(ROUND_BYTES)),
            }
        } else {
            let limit = lane.part.start.max(lane.at.saturating_sub(in_page));
            Goals {
                bit: 64,
                byte: lane.bytes.start.max(limit + ROUND_BYTES),
            }
        };
        if !Self::WAY.is_before(lane.at, goals.byte) || !Self::WAY.is_before(lane.bit, goals.bit) {
            return None;
        }
        let first = if FORWARD {
            lane.bit
        } else {
            lane.bit - INDEX_BITS
        };
        (self.0.steps[(peek(input, first) >> (64 - INDEX_BITS)) as usize] != 0).then_some(goals)
    }

    /// Decodes one symbol in safe code.
    #[cold]
    fn step(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<()> {
        let rest = if FORWARD {
            lane.bit..lane.bits.end
        } else {
            lane.bits.start..lane.bit
        };
        let (symbol, length) = self.1.lookup(Self::WAY).next(input, rest)?;
        let Meaning::Phrase(&[byte]) = self.1.table.meaning(symbol.into()) else {
            return None;
        };
        if FORWARD {
            out[lane.at] = byte;
            (lane.at, lane.bit) = (lane.at + 1, lane.bit + length);
        } else {
            (lane.at, lane.bit) = (lane.at - 1, lane.bit - length);
            out[lane.at] = byte;
        }
        Some(())
    }

    /// The bits that the bytes of `out` in `excess` took.
    #[inline(always)]
    fn bits_of(&self, out: &[u8], excess: Range<usize>) -> usize {
        let length = |byte: &u8| self.0.lengths[usize::from(*byte)];
        // A fixed count of bytes is quicker than a loop of uncertain length.
        match out[excess.start..].first_chunk::<ROUND_BYTES>() {
            Some(bytes) if excess.len() < ROUND_BYTES => {
                let (mut sums, mut sum) = ([0; ROUND_BYTES], 0_u8);
                for (before, byte) in sums.iter_mut().zip(bytes) {
                    *before = sum;
                    sum = sum.wrapping_add(length(byte));
                }
                // They are from one round, so the sum has not wrapped.
                sums[excess.len()].into()
            }
            _ => out[excess]
                .iter()
                .map(|byte| usize::from(length(byte)))
                .sum(),
        }
    }
}

// SAFETY: the byte goal is ROUND_BYTES inside the lane's part of the output and inside its page,
// and the bit goal is 64 bits inside the input.
#[allow(unsafe_code)]
unsafe impl<const FORWARD: bool, const LONG: bool> Kernel for ByteKernel<'_, FORWARD, LONG> {
    const WAY: Way = if FORWARD { Way::Forward } else { Way::Backward };

    // Unsafe because checking the bounds of each store would cost a third of the speed.
    #[inline(always)]
    unsafe fn run<const N: usize, const FAST: bool>(
        &self,
        rounds: &mut Rounds<N>,
    ) -> Option<usize> {
        #[cfg(target_arch = "x86_64")]
        if FAST && N == LANES {
            let rounds = (&raw mut *rounds).cast();
            // SAFETY: the caller's promises are the same, and the cast changes only a name.
            return Some(unsafe { super::x86::byte_rounds::<FORWARD, LONG>(rounds, self.0) });
        }
        let mut stuck = None;
        loop {
            if let Some(index) = stuck.or_else(|| rounds.first_arrived(Self::WAY)) {
                return Some(index);
            }
            let (mut windows, mut cursors) = ([0; N], rounds.cursors);
            for (window, &bit) in windows.iter_mut().zip(&rounds.bits) {
                // SAFETY: the bit is before its goal.
                *window = unsafe { load_window(bit, Self::WAY) };
            }
            for step in 0..LOOKUPS {
                for (lane, (window, cursor)) in windows.iter_mut().zip(&mut cursors).enumerate() {
                    let index = if FORWARD {
                        *window >> (64 - INDEX_BITS)
                    } else {
                        *window % (1 << INDEX_BITS)
                    };
                    let (bits, count) =
                        (self.0.steps[index as usize], self.0.counts[index as usize]);
                    let target = with_exposed_provenance_mut(
                        *cursor - if FORWARD { 0 } else { SYMBOLS_PER_ENTRY },
                    );
                    // SAFETY: the round began short of the byte goal.
                    unsafe { *target = self.0.symbols[index as usize] };
                    (*window, *cursor) = match FORWARD {
                        true => (
                            window.wrapping_shl(bits.into()),
                            *cursor + usize::from(count),
                        ),
                        false => (
                            window.wrapping_shr(bits.into()),
                            *cursor - usize::from(count),
                        ),
                    };
                    if (LONG || lane == 0) && step == LOOKUPS - 1 && count == 0 {
                        stuck = Some(lane);
                    }
                }
            }
            rounds.cursors = cursors;
            for (bit, window) in rounds.bits.iter_mut().zip(windows) {
                match FORWARD {
                    true => *bit += u64::from(window.trailing_zeros()),
                    false => *bit -= u64::from(window.leading_zeros()),
                }
            }
        }
    }

    #[inline(always)]
    fn tend(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<Step> {
        let end = if FORWARD {
            lane.bytes.end
        } else {
            lane.bytes.start
        };
        while Self::WAY.is_before(lane.at, end) {
            if let Some(goals) = self.goals(lane, input, out) {
                return Some(Step::Toward(goals));
            }
            self.step(lane, input, out)?;
        }
        // The lane ran past the packet's end. Without those symbols it must be on the end bit.
        let (excess, bits_past) = if FORWARD {
            (
                lane.bytes.end..lane.at,
                lane.bit.checked_sub(lane.bits.end)?,
            )
        } else {
            (
                lane.at..lane.bytes.start,
                lane.bits.start.checked_sub(lane.bit)?,
            )
        };
        (self.bits_of(out, excess) == bits_past).then_some(Step::Finished)
    }
}
