//! The lane decoder for tables of single bytes, forward and backward: up to three symbols a lookup.

use rvlcz_codegen::{Meaning, Table};

use super::lanes::{Kernel, Lane, Step};
use super::{Coder, Way};

const INDEX_BITS: usize = 12;
const SYMBOLS_PER_ENTRY: usize = 3;
/// Lookups between two loads of input.
const LOOKUPS: usize = 4;
/// The most bits that a round reads, and the most bytes that it touches.
const ROUND_BITS: usize = LOOKUPS * INDEX_BITS;
const ROUND_BYTES: usize = LOOKUPS * SYMBOLS_PER_ENTRY + 1;
/// A lane that is stuck on an invalid codeword is noticed after this many rounds at the latest.
const MOST_ROUNDS: usize = 256;

pub(super) struct ByteLookup {
    /// Bits 0 to 5: bits consumed. Bits 6 and 7: symbols. Above them the symbols, in the order
    /// they take in memory. Zero where the first codeword is invalid or longer than the index.
    entries: Box<[u32; 1 << INDEX_BITS]>,
    lengths: [u8; 256],
    pub has_long_codewords: bool,
}

impl ByteLookup {
    pub fn new(table: &Table, way: Way) -> Self {
        let mut lengths = [0; 256];
        let mut symbols = Vec::with_capacity(256);
        for (meaning, word) in table.meanings().zip(table.codewords()) {
            if let Meaning::Phrase(&[byte]) = meaning {
                lengths[usize::from(byte)] = word.length() as u8;
                symbols.push((
                    word.length() as usize,
                    word.bits() as usize,
                    u32::from(byte),
                ));
            }
        }
        symbols.sort_unstable_by_key(|&(length, ..)| length);
        let shortest = symbols[0].0;

        // The entries for an index of w bits are at 2^w onward. Each pass puts one more symbol in
        // front of those of the pass before.
        let mut later = vec![0_u32; 1 << INDEX_BITS];
        for slot in (0..SYMBOLS_PER_ENTRY).rev() {
            let shift = match way {
                Way::Forward => 8 + 8 * slot,
                Way::Backward => 24 - 8 * slot,
            };
            let widest = INDEX_BITS.saturating_sub(slot * shortest);
            let mut entries = vec![
                0;
                if slot == 0 {
                    1 << INDEX_BITS
                } else {
                    2 << widest
                }
            ];
            for width in if slot == 0 { INDEX_BITS } else { 1 }..=widest {
                let level = &mut entries[if slot == 0 { 0 } else { 1 << width }..];
                for &(length, bits, byte) in symbols.iter().take_while(|s| s.0 <= width) {
                    let (first, rest) = (byte << shift | 1 << 6 | length as u32, width - length);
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
        Self {
            entries: later.try_into().expect("the last pass has the full size"),
            has_long_codewords: lengths.iter().any(|&n| usize::from(n) > INDEX_BITS),
            lengths,
        }
    }
}

fn fill<'a>(places: impl Iterator<Item = &'a mut u32>, entries: impl Iterator<Item = u32>) {
    places
        .zip(entries)
        .for_each(|(place, entry)| *place = entry);
}

/// `LONG` stops a round at a codeword that the lookup lacks, and does not wait for another lane.
pub(super) struct ByteKernel<'a, const FORWARD: bool, const LONG: bool>(
    pub &'a ByteLookup,
    pub &'a Coder,
);

impl<const FORWARD: bool, const LONG: bool> ByteKernel<'_, FORWARD, LONG> {
    /// A round may start while the lane has not reached this byte.
    #[inline(always)]
    fn goal(lane: &Lane) -> usize {
        if FORWARD {
            lane.bytes
                .end
                .min(lane.part.end.saturating_sub(ROUND_BYTES))
        } else {
            lane.bytes.start.max(lane.part.start + ROUND_BYTES)
        }
    }

    /// How many rounds the lane may run without leaving the input; zero if it is at its goal.
    #[inline(always)]
    fn rounds(lane: &Lane, input: &[u8]) -> usize {
        let (short_of_goal, bits) = if FORWARD {
            let bits = (8 * input.len()).saturating_sub(lane.bit + 64);
            (lane.at < Self::goal(lane), bits)
        } else {
            (lane.at > Self::goal(lane), lane.bit.saturating_sub(64))
        };
        usize::from(short_of_goal) * (bits / ROUND_BITS)
    }

    /// The input from `bit` on, with a marker bit behind it that counts what is shifted out.
    ///
    /// # Safety
    ///
    /// The eight bytes after `bit` (forward) or before it (backward) must be in the input.
    #[inline(always)]
    #[allow(unsafe_code)]
    unsafe fn window(input: *const u8, bit: usize) -> u64 {
        let first = if FORWARD { bit / 8 } else { (bit - 57) / 8 };
        // SAFETY: the caller vouches for these eight bytes.
        let word = u64::from_be_bytes(unsafe { input.add(first).cast::<[u8; 8]>().read() });
        if FORWARD {
            word << (bit % 8) | 1
        } else {
            word >> (bit.wrapping_neg() % 8) | 1 << 63
        }
    }

    #[inline(always)]
    fn entry(&self, window: u64) -> u32 {
        let index = if FORWARD {
            window >> (64 - INDEX_BITS)
        } else {
            window % (1 << INDEX_BITS)
        };
        self.0.entries[index as usize]
    }

    fn is_stuck(&self, lane: &Lane, input: &[u8]) -> bool {
        self.entry(if FORWARD {
            super::peek(input, lane.bit)
        } else {
            super::peek(input, lane.bit - INDEX_BITS) >> (64 - INDEX_BITS)
        }) == 0
    }

    /// Decodes one symbol in safe code.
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
}

impl<const FORWARD: bool, const LONG: bool> Kernel for ByteKernel<'_, FORWARD, LONG> {
    const WAY: Way = if FORWARD { Way::Forward } else { Way::Backward };

    // Unsafe because checking the bounds of each store would cost a third of the speed.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn run<const N: usize>(
        &self,
        lanes: &mut [Lane; N],
        input: &[u8],
        out: &mut [u8],
    ) -> Option<()> {
        let rounds = lanes.iter().map(|lane| Self::rounds(lane, input));
        let rounds = rounds.fold(MOST_ROUNDS, usize::min);
        let sound = |lane: &Lane| {
            lane.at <= lane.part.end && lane.part.end <= out.len() && lane.bit <= 8 * input.len()
        };
        if rounds == 0 || !lanes.iter().all(sound) {
            return Some(());
        }
        let base = out.as_mut_ptr();
        let mut cursors = lanes.each_ref().map(|lane| base.wrapping_add(lane.at));
        let goals = lanes
            .each_ref()
            .map(|lane| base.wrapping_add(Self::goal(lane)));
        let mut bits = lanes.each_ref().map(|lane| lane.bit);
        'rounds: for _ in 0..rounds {
            // SAFETY: a round moves at most ROUND_BITS, and `rounds` of them leave 64 to spare.
            let mut windows = bits.map(|bit| unsafe { Self::window(input.as_ptr(), bit) });
            let mut stuck = false;
            for lookup in 0..LOOKUPS {
                for (window, cursor) in windows.iter_mut().zip(&mut cursors) {
                    let entry = self.entry(*window);
                    // SAFETY: the round began short of the goal, which is ROUND_BYTES inside the
                    // lane's part of `out`, and it touches no more than that many bytes.
                    unsafe {
                        if FORWARD {
                            let symbols = entry.rotate_right(8);
                            cursor.cast::<[u8; 4]>().write(symbols.to_le_bytes());
                            *cursor = cursor.add(symbols as usize >> 30);
                            *window = window.wrapping_shl(entry);
                        } else {
                            cursor.sub(4).cast::<[u8; 4]>().write(entry.to_le_bytes());
                            *cursor = cursor.sub(usize::from(entry as u8) >> 6);
                            *window = window.wrapping_shr(entry);
                        }
                    }
                    stuck |= LONG && lookup == LOOKUPS - 1 && entry == 0;
                }
            }
            for (bit, window) in bits.iter_mut().zip(windows) {
                if FORWARD {
                    *bit += window.trailing_zeros() as usize;
                } else {
                    *bit -= window.leading_zeros() as usize;
                }
            }
            for (cursor, goal) in cursors.iter().zip(&goals) {
                if stuck
                    || if FORWARD {
                        cursor >= goal
                    } else {
                        cursor <= goal
                    }
                {
                    break 'rounds;
                }
            }
        }
        for ((lane, bit), cursor) in lanes.iter_mut().zip(bits).zip(cursors) {
            (lane.bit, lane.at) = (bit, cursor.addr() - base.addr());
        }
        Some(())
    }

    #[inline(always)]
    fn tend(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<Step> {
        while if FORWARD {
            lane.at < lane.bytes.end
        } else {
            lane.at > lane.bytes.start
        } {
            if Self::rounds(lane, input) > 0 && !self.is_stuck(lane, input) {
                return Some(Step::Unfinished);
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
        let lengths = out[excess]
            .iter()
            .map(|&b| usize::from(self.0.lengths[usize::from(b)]));
        (lengths.sum::<usize>() == bits_past).then_some(Step::Finished)
    }
}
