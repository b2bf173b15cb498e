//! Gives packets to the lanes, and runs rounds until all are done.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::ops::Range;

use super::lookup::VectorLookup;
use super::numbers::{LANES, Numbers, bytes_of, splat};
use super::pieces::{PIECE_LEN, load, store};
use super::steps::{Progress, read};

/// Bits are counted in 32 bits, with room for a bad packet to run past its end.
pub(super) const LONGEST_BUFFER: usize = 1 << 27;
/// That of the cache.
const LINE_LEN: usize = 64;

/// One packet: its codewords in the input, and their bytes in the output.
pub(super) struct Job {
    pub bits: Range<usize>,
    pub bytes: Range<usize>,
}

/// `None` if some packet is bad, or a buffer is too long.
pub(super) fn decode_jobs<const FORWARD: bool>(
    lookup: &VectorLookup,
    input: &[u8],
    jobs: &[Job],
    out: &mut [u8],
) -> Option<()> {
    let is_inside = |job: &Job| out.get(job.bytes.clone()).is_some();
    (input.len().max(out.len()) <= LONGEST_BUFFER && jobs.iter().all(is_inside)).then_some(())?;
    // SAFETY: making the lookup has asked the processor, and the jobs have been checked.
    unsafe {
        match lookup.blocks {
            ..=2 => run::<FORWARD, 2>(lookup, input, jobs, out),
            3 | 4 => run::<FORWARD, 4>(lookup, input, jobs, out),
            5 | 6 => run::<FORWARD, 6>(lookup, input, jobs, out),
            _ => run::<FORWARD, 8>(lookup, input, jobs, out),
        }
    }
}

/// Bits are counted from the end of the input that reading starts at.
struct Lanes {
    bits: Numbers,
    /// The bytes that the packet has yet to give, and where the next piece of them goes in the output.
    left: Numbers,
    cursors: Numbers,
    end_bits: [u32; LANES],
    /// A bit for each lane that has a packet.
    busy: u64,
}

impl Lanes {
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn start<const FORWARD: bool>(&mut self, lane: usize, job: Option<&Job>, input: &[u8]) {
        let Some(Job { bits, bytes }) = job else {
            self.bits.set(lane, 0);
            self.busy &= !(1 << lane);
            return;
        };
        let all = 8 * input.len();
        let (bit, end_bit, cursor) = match FORWARD {
            true => (bits.start, bits.end, bytes.start),
            false => (
                all - bits.end,
                all - bits.start,
                bytes.end.wrapping_sub(PIECE_LEN),
            ),
        };
        self.bits.set(lane, bit);
        self.left.set(lane, bytes.len());
        self.cursors.set(lane, cursor);
        self.end_bits[lane] = end_bit as u32;
    }
}

/// # Safety
///
/// The bytes of every job must lie in `out`, whose length must fit in 31 bits.
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512vbmi2,gfni,bmi1")]
unsafe fn run<const FORWARD: bool, const BLOCKS: usize>(
    lookup: &VectorLookup,
    input: &[u8],
    jobs: &[Job],
    out: &mut [u8],
) -> Option<()> {
    let mut lanes = Lanes {
        bits: Numbers::ZERO,
        left: Numbers::ZERO,
        cursors: Numbers::ZERO,
        end_bits: [0; _],
        busy: u64::MAX,
    };
    let mut jobs = jobs.iter();
    (0..LANES).for_each(|lane| lanes.start::<FORWARD>(lane, jobs.next(), input));
    let (mut planes, mut steps) = ([[splat(0); _]; _], [splat(0); PIECE_LEN]);
    // A packet's last bytes are less than a piece, which would reach into its neighbour. They go here first.
    let mut last_pieces = [[0_u8; PIECE_LEN]; LANES];
    load::<FORWARD>(input, lanes.bits.as_array(), &mut planes);
    let mut fetched = out
        .as_ptr()
        .wrapping_add(jobs.as_slice().first().map_or(0, |job| job.bytes.start));
    while lanes.busy != 0 {
        let (busy, cursors) = (lanes.busy, lanes.cursors);
        let wanted = _mm512_maskz_mov_epi8(busy, lanes.left.saturated_bytes());
        let phases = _mm512_and_si512(lanes.bits.low_bytes(), splat(7));
        let Progress { counts, bits } = read::<BLOCKS>(lookup, &planes, phases, wanted, &mut steps);
        let ended = _mm512_mask_cmpeq_epi8_mask(busy, counts, wanted);
        let stuck = _mm512_mask_testn_epi8_mask(busy & !ended, counts, counts);
        (stuck == 0).then_some(())?;
        lanes.bits.advance::<true>(_mm512_sub_epi8(bits, phases));
        lanes.left.advance::<false>(counts);
        lanes.cursors.advance::<FORWARD>(counts);
        for lane in lanes_in(ended) {
            (lanes.bits.as_array()[lane] == lanes.end_bits[lane]).then_some(())?;
            lanes.start::<FORWARD>(lane, jobs.next(), input);
        }
        // The processor cannot foresee so many streams of writes, but together they move on a piece for each lane.
        for _ in 0..LANES * PIECE_LEN / LINE_LEN {
            _mm_prefetch::<_MM_HINT_T1>(fetched.cast());
            fetched = fetched.wrapping_add(LINE_LEN);
        }
        // The next round waits for this, and nothing waits for what follows.
        load::<FORWARD>(input, lanes.bits.as_array(), &mut planes);

        let direct = _mm512_cmpge_epu8_mask(wanted, splat(PIECE_LEN as u8));
        // SAFETY: those lanes had a piece's worth of their jobs' bytes left.
        unsafe { store::<FORWARD>(&steps, direct, cursors.as_array(), out, &mut last_pieces) };
        for lane in lanes_in(busy & !direct) {
            let count = usize::from(bytes_of(counts)[lane]);
            let skipped = if FORWARD { 0 } else { PIECE_LEN - count };
            let at = cursors.as_array()[lane].wrapping_add(skipped as u32) as usize;
            out[at..][..count].copy_from_slice(&last_pieces[lane][skipped..][..count]);
        }
    }
    Some(())
}

#[inline(always)]
fn lanes_in(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = mask.trailing_zeros() as usize;
        mask &= mask.checked_sub(1)?;
        Some(lane)
    })
}
