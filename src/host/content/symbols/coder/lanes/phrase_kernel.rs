//! The forward lane decoder for tables of phrases: one lookup and one wide copy a symbol.

use std::hint::select_unpredictable;
use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};

use super::kernel::{Goals, Kernel, Lane, Rounds, Step, load_window};
use super::phrase_lookup::{Entry, LOOKUPS, MAX_LEN, PhraseLookup};
use crate::host::content::symbols::coder::{ReadDirection, peek};

/// Copies `WIDTH` bytes for every symbol, however short it is.
pub(super) struct PhraseKernel<'a, const WIDTH: usize, const REPEATS: bool>(pub &'a PhraseLookup);

// SAFETY: the byte goal leaves room in the lane's part of the output for a round of the longest
// phrases, and the bit goal is 64 bits inside the input.
#[allow(unsafe_code)]
unsafe impl<const WIDTH: usize, const REPEATS: bool> Kernel for PhraseKernel<'_, WIDTH, REPEATS> {
    const DIRECTION: ReadDirection = ReadDirection::Forward;

    // Unsafe because three bounds checks a symbol would halve the speed.
    #[inline(always)]
    unsafe fn run<const N: usize, const FAST: bool>(
        &self,
        rounds: &mut Rounds<N>,
    ) -> Option<usize> {
        assert!(REPEATS || !self.0.has_repeats);
        let (entries, text, index_bits) = (
            self.0.entries.as_ptr(),
            self.0.text.as_ptr(),
            self.0.index_bits,
        );
        #[cfg(target_arch = "x86_64")]
        if FAST && N == super::phrase_lookup::LANES {
            let rounds = (&raw mut *rounds).cast();
            // SAFETY: the caller's promises are the same, and the cast changes only a name.
            return unsafe {
                super::x86::phrase_rounds::<WIDTH, REPEATS>(rounds, entries, text, index_bits)
            };
        }
        let (text, mut stuck) = (text.expose_provenance(), None);
        loop {
            if let Some(index) = stuck.or_else(|| rounds.first_arrived(ReadDirection::Forward)) {
                return Some(index);
            }
            let (mut windows, mut cursors) = ([0; N], rounds.cursors);
            for (window, &bit) in windows.iter_mut().zip(&rounds.bits) {
                // SAFETY: the bit is before its goal.
                *window = unsafe { load_window(bit, ReadDirection::Forward) };
            }
            for step in 0..LOOKUPS {
                for (lane, (window, cursor)) in windows.iter_mut().zip(&mut cursors).enumerate() {
                    // SAFETY: there is an entry for every value of `index_bits` bits.
                    let entry =
                        Entry(unsafe { *entries.add((*window >> (64 - index_bits)) as usize) });
                    *window <<= entry.bits();
                    if REPEATS && ((*cursor - rounds.floors[lane]) as isize) + entry.source() < 0 {
                        return None;
                    }
                    let base = select_unpredictable(REPEATS && entry.source() < 0, *cursor, text);
                    let source = base.wrapping_add_signed(entry.source());
                    // SAFETY: the round began before the byte goal. A phrase has MAX_LEN bytes of
                    // text after its start; a repeat starts between the floor and the cursor.
                    unsafe {
                        if WIDTH < MAX_LEN && entry.len() > WIDTH {
                            copy::<MAX_LEN>(source, *cursor);
                        } else {
                            copy::<WIDTH>(source, *cursor);
                        }
                    }
                    *cursor += entry.len();
                    if step == LOOKUPS - 1 && entry.0 == 0 {
                        stuck = Some(lane);
                    }
                }
            }
            rounds.cursors = cursors;
            for (bit, window) in rounds.bits.iter_mut().zip(windows) {
                *bit += u64::from(window.trailing_zeros());
            }
        }
    }

    #[inline(always)]
    fn prepare(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<Step> {
        let out = &mut out[..lane.part.end];
        let last_whole_round = lane
            .bits
            .end
            .saturating_sub(LOOKUPS * self.0.index_bits as usize);
        let goals = Goals {
            bit: last_whole_round.min((8 * input.len()).saturating_sub(64)),
            byte: out.len().saturating_sub(LOOKUPS * MAX_LEN),
        };
        while lane.bit < lane.bits.end {
            let window = peek(input, lane.bit);
            let entry = match self.0.entries[(window >> (64 - self.0.index_bits)) as usize] {
                0 => Entry(self.0.long.find(window)? as i32),
                _ if lane.bit < goals.bit && lane.at < goals.byte => {
                    return Some(Step::Toward(goals));
                }
                entry => Entry(entry),
            };
            if lane.at + entry.len() > lane.bytes.end {
                return None;
            }
            let source = match usize::try_from(entry.source()) {
                Ok(start) => &self.0.text[start..],
                Err(_) => {
                    &out[lane
                        .at
                        .checked_add_signed(entry.source())
                        .filter(|&at| at >= lane.bytes.start)?..]
                }
            };
            match source.first_chunk::<WIDTH>() {
                Some(&wide) if entry.len() <= WIDTH && lane.at + WIDTH <= out.len() => {
                    out[lane.at..][..WIDTH].copy_from_slice(&wide);
                }
                _ => {
                    let mut bytes = [0; MAX_LEN];
                    bytes[..entry.len()].copy_from_slice(&source[..entry.len()]);
                    out[lane.at..][..entry.len()].copy_from_slice(&bytes[..entry.len()]);
                }
            }
            (lane.bit, lane.at) = (lane.bit + entry.bits(), lane.at + entry.len());
        }
        (lane.bit == lane.bits.end && lane.at == lane.bytes.end).then_some(Step::Finished)
    }
}

/// Copies between two exposed addresses, whose bytes may overlap.
///
/// # Safety
///
/// Both must have `LEN` bytes.
#[inline(always)]
#[allow(unsafe_code)]
unsafe fn copy<const LEN: usize>(from: usize, to: usize) {
    // SAFETY: the caller vouches for both.
    unsafe {
        let bytes = with_exposed_provenance::<[u8; LEN]>(from).read();
        with_exposed_provenance_mut::<[u8; LEN]>(to).write(bytes);
    }
}
