//! Decodes several packets at once, so that the processor need not wait for any one lookup.
//!
//! The packets are dealt into a few lanes, each a stretch of consecutive packets with its own part
//! of the output. A lane may write junk past the end of a packet, because its next packet
//! overwrites it, but never outside its part.

use std::ops::Range;

use super::byte_lanes::{self, ByteKernel, ByteLookup};
use super::phrase_lanes::{self, PhraseKernel, PhraseLookup};
use super::{Coder, Payload, Way, backward_phrases};
use crate::firmware::packet::unmask_stored;
use crate::host::support::cpu::with_best_instructions;

/// One lane's packets. Bit positions are in the input buffer, byte positions in the output.
#[derive(Clone, Default)]
pub(super) struct Lane {
    /// The next bit: forward, the first one unread; backward, one past it.
    pub bit: usize,
    /// The same for the next byte to write.
    pub at: usize,
    /// The current packet's codewords.
    pub bits: Range<usize>,
    /// The bytes that they decode to.
    pub bytes: Range<usize>,
    /// The lane's part of the output.
    pub part: Range<usize>,
    /// Indices of the packets not yet started.
    waiting: Range<usize>,
    current: usize,
}

/// What the inner loop knows of each lane, as addresses. That of a bit is eight times its byte's.
///
/// A round is a few lookups in each lane, and starts only while every lane is short of its goals.
#[repr(C)]
pub(super) struct Rounds<const N: usize> {
    pub bits: [u64; N],
    pub byte_goals: [usize; N],
    pub bit_goals: [u64; N],
    /// The start of the packet's bytes, before which no repeat may reach.
    pub floors: [usize; N],
    pub cursors: [usize; N],
}

impl<const N: usize> Rounds<N> {
    /// A lane that may not start another round.
    #[inline(always)]
    pub fn first_arrived(&self, way: Way) -> Option<usize> {
        (0..N).find(|&lane| {
            !way.is_before(self.cursors[lane], self.byte_goals[lane])
                || !way.is_before(self.bits[lane], self.bit_goals[lane])
        })
    }
}

/// Where a lane must stop: a bit and a byte, each far enough inside its buffer for one more round.
#[derive(Clone, Copy)]
pub(super) struct Goals {
    pub bit: usize,
    pub byte: usize,
}

pub(super) enum Step {
    /// The inner loop can go on.
    Toward(Goals),
    Finished,
}

/// The loops for one kind of table and one direction.
///
/// # Safety
///
/// [`Kernel::tend`] must give only goals that keep [`Kernel::run`] inside the input and the output.
#[allow(unsafe_code)]
pub(super) unsafe trait Kernel {
    const WAY: Way;

    /// Does in safe code what the inner loop cannot, so that it can go on. `None` for bad input.
    fn tend(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<Step>;

    /// The inner loop. It returns a lane that is at a goal or stuck, or `None` for bad input.
    ///
    /// # Safety
    ///
    /// `rounds` must hold what [`Kernel::tend`] gave, or what this function made of that, as
    /// exposed addresses in the same buffers. `FAST` needs the processor's newer instructions.
    unsafe fn run<const N: usize, const FAST: bool>(&self, rounds: &mut Rounds<N>)
    -> Option<usize>;
}

/// At least 56 bits of input from `bit` on, with a marker bit behind them that counts how many
/// are shifted out. Forward the next bit is the highest; backward it is the lowest.
///
/// # Safety
///
/// The 64 bits after `bit` (forward) or before it (backward) must be in the input.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) unsafe fn load_window(bit: u64, way: Way) -> u64 {
    let first = if way == Way::Forward {
        bit / 8
    } else {
        (bit - 57) / 8
    };
    // SAFETY: the caller vouches for these eight bytes.
    let word = u64::from_be_bytes(unsafe { *std::ptr::with_exposed_provenance(first as usize) });
    match way {
        Way::Forward => word << (bit % 8) | 1,
        Way::Backward => word >> (bit.wrapping_neg() % 8) | 1 << 63,
    }
}

/// `None` if the table has no lane decoder or some packet is bad; `out` then holds junk.
pub(super) fn decode(
    coder: &Coder,
    way: Way,
    input: &[u8],
    payloads: &[Payload],
    out: &mut [u8],
) -> Option<()> {
    let mut batch = Batch {
        coder,
        input,
        payloads,
        out,
    };
    if coder.is_bytes {
        let lookup = &coder.byte_lookups[way as usize];
        let lookup = lookup.get_or_init(|| ByteLookup::new(&coder.table, way));
        return match (way, lookup.has_long_codewords) {
            (Way::Forward, false) => {
                batch.decode::<_, { byte_lanes::LANES }>(&ByteKernel::<true, false>(lookup, coder))
            }
            (Way::Forward, true) => {
                batch.decode::<_, { byte_lanes::LANES }>(&ByteKernel::<true, true>(lookup, coder))
            }
            (Way::Backward, false) => {
                batch.decode::<_, { byte_lanes::LANES }>(&ByteKernel::<false, false>(lookup, coder))
            }
            (Way::Backward, true) => {
                batch.decode::<_, { byte_lanes::LANES }>(&ByteKernel::<false, true>(lookup, coder))
            }
        };
    }
    if way == Way::Backward {
        return backward_phrases::decode(coder, input, payloads, batch.out);
    }
    let lookup = coder
        .phrase_lookup
        .get_or_init(|| PhraseLookup::new(&coder.table));
    let lookup = lookup.as_ref()?;
    match lookup.has_repeats {
        true => batch.decode_phrases::<true>(lookup),
        false => batch.decode_phrases::<false>(lookup),
    }
}

struct Batch<'a> {
    coder: &'a Coder,
    input: &'a [u8],
    payloads: &'a [Payload],
    out: &'a mut [u8],
}

impl Batch<'_> {
    fn decode_phrases<const REPEATS: bool>(&mut self, lookup: &PhraseLookup) -> Option<()> {
        const LANES: usize = phrase_lanes::LANES;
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
                bytes: match K::WAY {
                    Way::Forward => part.start..part.start,
                    Way::Backward => part.end..part.end,
                },
                part,
                waiting,
                ..Lane::default()
            };
            if self.start_packet(K::WAY, &mut lane)? {
                lanes.push(lane);
            }
        }
        if K::WAY == Way::Backward {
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
            let mut untended = 0..N;
            let spent = loop {
                let index = match untended.next() {
                    Some(index) => index,
                    None => {
                        self.out.as_mut_ptr().expose_provenance();
                        // SAFETY: every lane has the goals that tending it gave. `FAST` comes from
                        // asking the processor.
                        unsafe { kernel.run::<N, FAST>(&mut rounds) }?
                    }
                };
                let lane = &mut running[index];
                lane.at = rounds.cursors[index] - out_start;
                lane.bit = (rounds.bits[index] - input_start) as usize;
                let Some(goals) = self.tend(kernel, lane)? else {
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
    fn tend<K: Kernel>(&mut self, kernel: &K, lane: &mut Lane) -> Option<Option<Goals>> {
        loop {
            if let Step::Toward(goals) = kernel.tend(lane, self.input, self.out)? {
                return Some(Some(goals));
            }
            if self.coder.stride() > 0 {
                self.undo_differences(K::WAY, lane)?;
            }
            if !self.start_packet(K::WAY, lane)? {
                return Some(None);
            }
        }
    }

    /// Also widens the lane's bytes to the whole packet, plain head included.
    fn undo_differences(&mut self, way: Way, lane: &mut Lane) -> Option<()> {
        let payload = self.payloads[lane.current].bytes.clone();
        let end = lane.bits.end - 8 * payload.start;
        lane.bytes.start -= self.coder.stride();
        let out = &mut self.out[lane.bytes.clone()];
        self.coder
            .undo_differences(way, &self.input[payload], end, out)
    }

    /// Moves the lane to its next coded packet, and says whether it has one.
    #[inline(always)]
    fn start_packet(&mut self, way: Way, lane: &mut Lane) -> Option<bool> {
        let stride = self.coder.stride();
        loop {
            let (index, remaining) = match way {
                Way::Forward => (lane.waiting.next(), lane.bytes.end),
                Way::Backward => (lane.waiting.next_back(), lane.bytes.start),
            };
            let Some(index) = index else {
                return Some(false);
            };
            let payload = &self.payloads[index];
            let bytes = &self.input[payload.bytes.clone()];
            let whole = match way {
                Way::Forward => remaining..remaining + payload.count,
                Way::Backward => remaining - payload.count..remaining,
            };
            if payload.stored {
                unmask_stored(bytes, &mut self.out[whole.clone()]);
                lane.bytes = whole;
                continue;
            }
            let bits = self.coder.codeword_bits(bytes)?;
            let base = 8 * payload.bytes.start;
            lane.bits = base + bits.start..base + bits.end;
            lane.bytes = whole.start + stride..whole.end;
            lane.current = index;
            (lane.bit, lane.at) = match way {
                Way::Forward => (lane.bits.start, lane.bytes.start),
                Way::Backward => (lane.bits.end, lane.bytes.end),
            };
            return (payload.count >= stride).then_some(true);
        }
    }
}
