//! The lane decoder for tables of single bytes, forward and backward.

use std::ops::Range;
use std::ptr::with_exposed_provenance_mut;

use rvlcz_codegen::Meaning;

use super::byte_lookup::{
    ByteLookup, INDEX_BITS, LOOKUPS, PAGE_LEN, ROUND_BYTES, SYMBOLS_PER_ENTRY,
};
use super::kernel::{Goals, Kernel, Lane, Rounds, Step, load_window};
use crate::host::content::symbols::coder::{Coder, ReadDirection, peek};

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
        // Every goal lies in the lane's part, so that must lie in the output.
        out.get(lane.part.clone())?;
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
        if !Self::DIRECTION.is_before(lane.at, goals.byte)
            || !Self::DIRECTION.is_before(lane.bit, goals.bit)
        {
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
        let (symbol, length) = self.1.lookup(Self::DIRECTION).next(input, rest)?;
        let Meaning::Phrase(&[byte]) = self.1.table().meaning(symbol.into()) else {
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
    const DIRECTION: ReadDirection = if FORWARD {
        ReadDirection::Forward
    } else {
        ReadDirection::Backward
    };

    // Unsafe because checking the bounds of each store would cost a third of the speed.
    #[inline(always)]
    unsafe fn run<const N: usize, const FAST: bool>(
        &self,
        rounds: &mut Rounds<N>,
    ) -> Option<usize> {
        #[cfg(target_arch = "x86_64")]
        if FAST && N == super::byte_lookup::LANES {
            let rounds = (&raw mut *rounds).cast();
            // SAFETY: the caller's promises are the same, and the cast changes only a name.
            return Some(unsafe { super::x86::byte_rounds::<FORWARD, LONG>(rounds, self.0) });
        }
        let mut stuck = None;
        loop {
            if let Some(index) = stuck.or_else(|| rounds.first_arrived(Self::DIRECTION)) {
                return Some(index);
            }
            let (mut windows, mut cursors) = ([0; N], rounds.cursors);
            for (window, &bit) in windows.iter_mut().zip(&rounds.bits) {
                // SAFETY: the bit is before its goal.
                *window = unsafe { load_window(bit, Self::DIRECTION) };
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
    fn prepare(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<Step> {
        let end = if FORWARD {
            lane.bytes.end
        } else {
            lane.bytes.start
        };
        while Self::DIRECTION.is_before(lane.at, end) {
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
