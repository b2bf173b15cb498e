//! Deals packets into lanes, and runs a kernel over them.

use std::sync::OnceLock;

use super::backward_phrases;
use super::byte_kernel::ByteKernel;
use super::byte_lookup::{self, ByteLookup};
use super::kernel::{Goals, Kernel, Lane, Rounds, Step};
use super::phrase_kernel::PhraseKernel;
use super::phrase_lookup::{self, PhraseLookup};
#[cfg(target_arch = "x86_64")]
use super::vector::{self, VectorLookup};
use crate::firmware::payload::unmask_stored;
use crate::host::content::symbols::coder::{Coder, ReadDirection};
use crate::host::exchange::Payload;
use crate::host::support::cpu::with_best_instructions;

/// The wide lookups of one table, each built when first needed.
#[derive(Default)]
pub(crate) struct Lanes {
    bytes: [OnceLock<Box<ByteLookup>>; 2],
    #[cfg(target_arch = "x86_64")]
    vectors: [OnceLock<Option<Box<VectorLookup>>>; 2],
    phrases: OnceLock<Option<PhraseLookup>>,
}

impl Lanes {
    /// The memory that one direction looks its symbols up in.
    pub fn lookup_len(coder: &Coder) -> usize {
        match coder.is_bytes() {
            true => size_of::<ByteLookup>(),
            false => PhraseLookup::len_for(coder.table()),
        }
    }

    /// `None` if lanes cannot serve the table or the memory, or some packet is bad; `out` then holds junk.
    pub fn decode(
        &self,
        coder: &Coder,
        direction: ReadDirection,
        input: &[u8],
        payloads: &[Payload],
        out: &mut [u8],
    ) -> Option<()> {
        // The kernels stay inside the lanes' parts of the output, which the counts give.
        let total = payloads
            .iter()
            .try_fold(0_usize, |sum, payload| sum.checked_add(payload.count));
        (total == Some(out.len())).then_some(())?;
        #[cfg(target_arch = "x86_64")]
        if coder.is_bytes()
            && vector::is_worthwhile(input, payloads, out)
            && let Some(lookup) =
                self.vectors[direction as usize].get_or_init(|| VectorLookup::new(coder, direction))
        {
            return vector::decode(lookup, coder, input, payloads, out);
        }
        let mut batch = Batch {
            coder,
            input,
            payloads,
            out,
        };
        if coder.is_bytes() {
            let lookup = self.bytes[direction as usize]
                .get_or_init(|| ByteLookup::new(coder.table(), direction));
            return match direction {
                ReadDirection::Forward => batch.decode_bytes::<true>(lookup),
                ReadDirection::Backward => batch.decode_bytes::<false>(lookup),
            };
        }
        if direction == ReadDirection::Backward {
            return backward_phrases::decode(coder, input, payloads, batch.out);
        }
        let lookup = self
            .phrases
            .get_or_init(|| PhraseLookup::new(coder.table()))
            .as_ref()?;
        match lookup.has_repeats {
            true => batch.decode_phrases::<true>(lookup),
            false => batch.decode_phrases::<false>(lookup),
        }
    }
}

struct Batch<'a> {
    coder: &'a Coder,
    input: &'a [u8],
    payloads: &'a [Payload],
    out: &'a mut [u8],
}

impl Batch<'_> {
    fn decode_bytes<const FORWARD: bool>(&mut self, lookup: &ByteLookup) -> Option<()> {
        const LANES: usize = byte_lookup::LANES;
        match lookup.has_long_codewords {
            true => self.decode::<_, LANES>(&ByteKernel::<FORWARD, true>(lookup, self.coder)),
            false => self.decode::<_, LANES>(&ByteKernel::<FORWARD, false>(lookup, self.coder)),
        }
    }

    fn decode_phrases<const REPEATS: bool>(&mut self, lookup: &PhraseLookup) -> Option<()> {
        const LANES: usize = phrase_lookup::LANES;
        match lookup.usual_width {
            ..=8 => self.decode::<_, LANES>(&PhraseKernel::<8, REPEATS>(lookup)),
            9..=16 => self.decode::<_, LANES>(&PhraseKernel::<16, REPEATS>(lookup)),
            33.. if REPEATS => self.decode::<_, LANES>(&PhraseKernel::<64, true>(lookup)),
            _ => self.decode::<_, LANES>(&PhraseKernel::<32, REPEATS>(lookup)),
        }
    }

    fn decode<K: Kernel, const N: usize>(&mut self, kernel: &K) -> Option<()> {
        with_best_instructions(
            #[inline(always)]
            |is_fast| match is_fast {
                true => self.decode_inline::<K, N, true>(kernel),
                false => self.decode_inline::<K, N, false>(kernel),
            },
        )
    }

    #[inline(always)]
    fn decode_inline<K: Kernel, const N: usize, const FAST: bool>(
        &mut self,
        kernel: &K,
    ) -> Option<()> {
        let mut lanes = Vec::with_capacity(N);
        let (mut first, mut start) = (0, 0);
        for number in 1..=N {
            let waiting = first..self.payloads.len() * number / N;
            let len: usize = self.payloads[waiting.clone()].iter().map(|p| p.count).sum();
            let part = start..start + len;
            (first, start) = (waiting.end, part.end);
            let mut lane = Lane {
                bytes: match K::DIRECTION {
                    ReadDirection::Forward => part.start..part.start,
                    ReadDirection::Backward => part.end..part.end,
                },
                part,
                waiting,
                ..Lane::default()
            };
            if self.start_packet(K::DIRECTION, &mut lane)? {
                lanes.push(lane);
            }
        }
        if K::DIRECTION == ReadDirection::Backward {
            lanes.reverse();
        }
        self.drive::<K, N, FAST>(kernel, &mut lanes)?;
        self.drive::<K, 3, FAST>(kernel, &mut lanes)?;
        self.drive::<K, 2, FAST>(kernel, &mut lanes)?;
        self.drive::<K, 1, FAST>(kernel, &mut lanes)
    }

    /// Runs `N` lanes at a time until fewer are left.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn drive<K: Kernel, const N: usize, const FAST: bool>(
        &mut self,
        kernel: &K,
        lanes: &mut Vec<Lane>,
    ) -> Option<()> {
        // Bits have no addresses where pointers carry a tag in their top byte, as on Android.
        (self.input.as_ptr_range().end.addr() as u64).checked_mul(16)?;
        let input_start = 8 * self.input.as_ptr().expose_provenance() as u64;
        while let Some(running) = lanes.first_chunk_mut::<N>() {
            let out_start = self.out.as_ptr().addr();
            let mut rounds = Rounds {
                cursors: running.each_ref().map(|lane| out_start + lane.at),
                bits: running.each_ref().map(|lane| input_start + lane.bit as u64),
                byte_goals: [0; N],
                bit_goals: [0; N],
                floors: [0; N],
            };
            let mut unprepared = 0..N;
            let spent = loop {
                let index = match unprepared.next() {
                    Some(index) => index,
                    None => {
                        self.out.as_mut_ptr().expose_provenance();
                        // SAFETY: every lane has the goals that preparing it gave. `FAST` comes from
                        // asking the processor.
                        unsafe { kernel.run::<N, FAST>(&mut rounds) }?
                    }
                };
                let lane = &mut running[index];
                lane.at = rounds.cursors[index] - out_start;
                lane.bit = (rounds.bits[index] - input_start) as usize;
                let Some(goals) = self.prepare(kernel, lane)? else {
                    break index;
                };
                rounds.cursors[index] = out_start + lane.at;
                rounds.bits[index] = input_start + lane.bit as u64;
                rounds.byte_goals[index] = out_start + goals.byte;
                rounds.bit_goals[index] = input_start + goals.bit as u64;
                rounds.floors[index] = out_start + lane.bytes.start;
            };
            for (index, lane) in running.iter_mut().enumerate() {
                lane.at = rounds.cursors[index] - out_start;
                lane.bit = (rounds.bits[index] - input_start) as usize;
            }
            lanes.remove(spent);
        }
        Some(())
    }

    /// Brings a lane to where the inner loop can take it, if it has any packet left.
    #[inline(always)]
    fn prepare<K: Kernel>(&mut self, kernel: &K, lane: &mut Lane) -> Option<Option<Goals>> {
        loop {
            if let Step::Toward(goals) = kernel.prepare(lane, self.input, self.out)? {
                return Some(Some(goals));
            }
            if self.coder.stride() > 0 {
                self.undo_differences(K::DIRECTION, lane)?;
            }
            if !self.start_packet(K::DIRECTION, lane)? {
                return Some(None);
            }
        }
    }

    /// Also widens the lane's bytes to the whole packet, plain head included.
    fn undo_differences(&mut self, direction: ReadDirection, lane: &mut Lane) -> Option<()> {
        let payload = self.payloads[lane.current].bytes.clone();
        let end = lane.bits.end - 8 * payload.start;
        lane.bytes.start -= self.coder.stride();
        let out = &mut self.out[lane.bytes.clone()];
        self.coder
            .undo_differences(direction, &self.input[payload], end, out)
    }

    /// Moves the lane to its next coded packet, and says whether it has one.
    #[inline(always)]
    fn start_packet(&mut self, direction: ReadDirection, lane: &mut Lane) -> Option<bool> {
        let stride = self.coder.stride();
        loop {
            let (index, remaining) = match direction {
                ReadDirection::Forward => (lane.waiting.next(), lane.bytes.end),
                ReadDirection::Backward => (lane.waiting.next_back(), lane.bytes.start),
            };
            let Some(index) = index else {
                return Some(false);
            };
            let payload = &self.payloads[index];
            let bytes = &self.input[payload.bytes.clone()];
            let whole = match direction {
                ReadDirection::Forward => remaining..remaining + payload.count,
                ReadDirection::Backward => remaining - payload.count..remaining,
            };
            if payload.is_stored {
                unmask_stored(bytes, &mut self.out[whole.clone()]);
                lane.bytes = whole;
                continue;
            }
            let bits = self.coder.codeword_bits(bytes)?;
            let base = 8 * payload.bytes.start;
            lane.bits = base + bits.start..base + bits.end;
            lane.bytes = whole.start + stride..whole.end;
            lane.current = index;
            (lane.bit, lane.at) = match direction {
                ReadDirection::Forward => (lane.bits.start, lane.bytes.start),
                ReadDirection::Backward => (lane.bits.end, lane.bytes.end),
            };
            return (payload.count >= stride).then_some(true);
        }
    }
}
