//! Decodes several packets at once, so that the processor need not wait for any one lookup.
//!
//! The packets are dealt into a few lanes, each a stretch of consecutive packets with its own part
//! of the output. A lane may write junk past the end of a packet, because its next packet
//! overwrites it, but never outside its part.

use std::ops::Range;

use super::byte_lanes::{ByteKernel, ByteLookup};
use super::phrase_lanes::PhraseLookup;
use super::{Coder, Payload, Way};
use crate::packet::unmask_stored;

/// One lane's state. Bit positions are in the input buffer, byte positions in the output.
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

pub(super) enum Step {
    Unfinished,
    Finished,
}

/// The inner loops for one kind of table and one direction.
pub(super) trait Kernel {
    const WAY: Way;

    /// Advances all lanes until one of them needs [`Kernel::tend`]. `None` for bad input.
    fn run<const N: usize>(
        &self,
        lanes: &mut [Lane; N],
        input: &[u8],
        out: &mut [u8],
    ) -> Option<()>;

    /// Does in safe code what [`Kernel::run`] cannot, so that it can go on. `None` for bad input.
    fn tend(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<Step>;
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
                batch.decode::<_, 5>(&ByteKernel::<true, false>(lookup, coder))
            }
            (Way::Forward, true) => batch.decode::<_, 5>(&ByteKernel::<true, true>(lookup, coder)),
            (Way::Backward, false) => {
                batch.decode::<_, 5>(&ByteKernel::<false, false>(lookup, coder))
            }
            (Way::Backward, true) => {
                batch.decode::<_, 5>(&ByteKernel::<false, true>(lookup, coder))
            }
        };
    }
    if way == Way::Backward {
        return None;
    }
    let lookup = coder
        .phrase_lookup
        .get_or_init(|| PhraseLookup::new(&coder.table, coder.longest_codeword));
    let lookup = lookup.as_ref()?;
    match (lookup.longest_phrase, lookup.has_repeats) {
        (..=16, false) => batch.decode::<_, 4>(&lookup.kernel::<16, false>()),
        (..=32, false) => batch.decode::<_, 4>(&lookup.kernel::<32, false>()),
        (_, false) => batch.decode::<_, 4>(&lookup.kernel::<64, false>()),
        (..=32, true) => batch.decode::<_, 4>(&lookup.kernel::<32, true>()),
        (_, true) => batch.decode::<_, 4>(&lookup.kernel::<64, true>()),
    }
}

struct Batch<'a> {
    coder: &'a Coder,
    input: &'a [u8],
    payloads: &'a [Payload],
    out: &'a mut [u8],
}

impl Batch<'_> {
    #[allow(unsafe_code)]
    fn decode<K: Kernel, const N: usize>(&mut self, kernel: &K) -> Option<()> {
        #[cfg(target_arch = "x86_64")]
        if crate::cpu::has_fast_instructions() {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
            fn fast<K: Kernel, const N: usize>(batch: &mut Batch, kernel: &K) -> Option<()> {
                batch.decode_inline::<K, N>(kernel)
            }
            // SAFETY: the processor has the instructions that the function is compiled for.
            return unsafe { fast::<K, N>(self, kernel) };
        }
        self.decode_inline::<K, N>(kernel)
    }

    #[inline(always)]
    fn decode_inline<K: Kernel, const N: usize>(&mut self, kernel: &K) -> Option<()> {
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
        self.drive::<K, N>(kernel, &mut lanes)?;
        self.drive::<K, 2>(kernel, &mut lanes)?;
        self.drive::<K, 1>(kernel, &mut lanes)
    }

    /// Runs `N` lanes at a time until fewer are left.
    #[inline(always)]
    fn drive<K: Kernel, const N: usize>(
        &mut self,
        kernel: &K,
        lanes: &mut Vec<Lane>,
    ) -> Option<()> {
        while let Some(running) = lanes.first_chunk_mut::<N>() {
            kernel.run(running, self.input, self.out)?;
            for index in (0..N).rev() {
                let lane = &mut lanes[index];
                if let Step::Finished = kernel.tend(lane, self.input, self.out)? {
                    if self.coder.stride() > 0 {
                        self.undo_differences(K::WAY, lane)?;
                    }
                    if !self.start_packet(K::WAY, lane)? {
                        lanes.remove(index);
                    }
                }
            }
        }
        Some(())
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
