//! The lane decoder for tables of single bytes, forward and backward: up to four symbols a lookup.

use std::ops::Range;
use std::ptr::with_exposed_provenance_mut;

use rvlcz_codegen::{Meaning, Table};

use super::lanes::{Goals, Kernel, Lane, Rounds, Step, load_window};
use super::{Coder, PAYLOAD_MARGIN, Way, peek};

pub(super) const LANES: usize = 6;
pub(super) const INDEX_BITS: usize = 12;
/// Lookups between two loads of input.
pub(super) const LOOKUPS: usize = 4;
const SYMBOLS_PER_ENTRY: usize = 4;
/// The most bytes that a round touches.
const ROUND_BYTES: usize = LOOKUPS * SYMBOLS_PER_ENTRY;
/// Rounds are counted so that the inner loop need not look out for the end of the input, nor for
/// a lane that is stuck on an invalid codeword.
const MOST_ROUNDS: usize = (8 * PAYLOAD_MARGIN - 128) / (LOOKUPS * INDEX_BITS);
const MOST_BITS: usize = MOST_ROUNDS * LOOKUPS * INDEX_BITS + 64;

/// Two arrays and not one of packed entries: loads are more plentiful than shifts.
#[repr(C)]
pub(super) struct ByteLookup {
    /// In the order that they take in memory, next to the cursor.
    symbols: [[u8; SYMBOLS_PER_ENTRY]; 1 << INDEX_BITS],
    /// The bits consumed and the count of symbols. Both are zero where the first codeword is
    /// invalid or longer than the index.
    pub steps: [[u8; 2]; 1 << INDEX_BITS],
    /// By byte.
    lengths: [u8; 256],
    pub has_long_codewords: bool,
}

impl ByteLookup {
    pub fn new(table: &Table, way: Way) -> Box<Self> {
        let mut lookup = Box::new(Self {
            symbols: [[0; _]; _],
            steps: [[0; _]; _],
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
            later.iter().map(|e| ((e >> 32) as u16).to_le_bytes()),
        );
        lookup
    }
}

fn fill<'a, T: 'a>(places: impl Iterator<Item = &'a mut T>, values: impl Iterator<Item = T>) {
    places.zip(values).for_each(|(place, value)| *place = value);
}

/// `LONG` stops a round at a codeword that the lookup lacks, and does not wait for another lane.
pub(super) struct ByteKernel<'a, const FORWARD: bool, const LONG: bool>(
    pub &'a ByteLookup,
    pub &'a Coder,
);

impl<const FORWARD: bool, const LONG: bool> ByteKernel<'_, FORWARD, LONG> {
    #[inline(always)]
    fn is_before<T: Ord>(at: T, goal: T) -> bool {
        if FORWARD { at < goal } else { at > goal }
    }

    /// The lane's goals, if it is short of them and not stuck.
    #[inline(always)]
    fn goals(&self, lane: &Lane, input: &[u8]) -> Option<Goals> {
        let goals = match FORWARD {
            true => Goals {
                bit: (8 * input.len()).saturating_sub(MOST_BITS),
                byte: lane
                    .bytes
                    .end
                    .min(lane.part.end.saturating_sub(ROUND_BYTES)),
            },
            false => Goals {
                bit: MOST_BITS,
                byte: lane.bytes.start.max(lane.part.start + ROUND_BYTES),
            },
        };
        if !Self::is_before(lane.at, goals.byte) || !Self::is_before(lane.bit, goals.bit) {
            return None;
        }
        let first = if FORWARD {
            lane.bit
        } else {
            lane.bit - INDEX_BITS
        };
        (self.0.steps[(peek(input, first) >> (64 - INDEX_BITS)) as usize] != [0, 0])
            .then_some(goals)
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

// SAFETY: the byte goal is ROUND_BYTES inside the lane's part of the output, and the bit goal is
// MOST_BITS inside the input.
#[allow(unsafe_code)]
unsafe impl<const FORWARD: bool, const LONG: bool> Kernel for ByteKernel<'_, FORWARD, LONG> {
    const WAY: Way = if FORWARD { Way::Forward } else { Way::Backward };

    #[inline(always)]
    fn has_arrived<const N: usize>(rounds: &Rounds<N>, index: usize) -> bool {
        !Self::is_before(rounds.cursors[index], rounds.byte_goals[index])
            | !Self::is_before(rounds.bits[index], rounds.bit_goals[index])
    }

    // Unsafe because checking the bounds of each store would cost a third of the speed.
    #[inline(always)]
    unsafe fn run<const N: usize, const FAST: bool>(&self, rounds: &mut Rounds<N>) -> bool {
        rounds.left = MOST_ROUNDS;
        #[cfg(target_arch = "x86_64")]
        if FAST && N == LANES {
            // SAFETY: the caller's promises are the same, and the cast changes only a name.
            unsafe { super::x86::byte_rounds::<FORWARD, LONG>((&raw mut *rounds).cast(), self.0) };
            return true;
        }
        let (mut cursors, mut bits) = (rounds.cursors, rounds.bits);
        for _ in 0..rounds.left {
            if !(0..N).all(|index| Self::is_before(cursors[index], rounds.byte_goals[index])) {
                break;
            }
            let (mut windows, mut is_stuck) = ([0; N], false);
            for index in 0..N {
                // SAFETY: the lane began before its bit goal, which leaves room for these rounds.
                windows[index] = unsafe { load_window(bits[index], Self::WAY) };
            }
            for step in 0..LOOKUPS {
                for (window, cursor) in windows.iter_mut().zip(&mut cursors) {
                    let index = if FORWARD {
                        *window >> (64 - INDEX_BITS)
                    } else {
                        *window % (1 << INDEX_BITS)
                    };
                    let [bits, count] = self.0.steps[index as usize];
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
                    is_stuck |= LONG && step == LOOKUPS - 1 && count == 0;
                }
            }
            for (bit, window) in bits.iter_mut().zip(windows) {
                match FORWARD {
                    true => *bit += u64::from(window.trailing_zeros()),
                    false => *bit -= u64::from(window.leading_zeros()),
                }
            }
            if is_stuck {
                break;
            }
        }
        (rounds.cursors, rounds.bits) = (cursors, bits);
        true
    }

    #[inline(always)]
    fn tend(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<Step> {
        while Self::is_before(
            lane.at,
            if FORWARD {
                lane.bytes.end
            } else {
                lane.bytes.start
            },
        ) {
            if let Some(goals) = self.goals(lane, input) {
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
