//! Writes the codewords of 64 bytes at a time, on x86-64 with AVX-512.
//!
//! Neighbours are joined until each 64-bit lane holds a *group* of eight codewords, or of four if
//! they are long. A running sum of the groups' lengths says which bytes of the payload each completes,
//! and those are packed together and stored.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use rvlcz_codegen::Codeword;

use crate::host::support::cpu::has_vector_instructions;

/// With the bits of an unfinished byte before it, a group must fit its lane.
const MOST_GROUP_BITS: u8 = 56;
/// The most bytes in a group.
pub(super) const GROUP_LEN: usize = 8;
const LANES: usize = 8;

/// The latest bits of a payload, newest lowest, and how many it has in all.
#[derive(Clone, Copy)]
pub(super) struct Tail {
    pub held: u64,
    pub position: usize,
}

/// By byte: its codeword's length, its low byte and its high byte. It exists only where the instructions do.
#[repr(align(64))]
pub(super) struct VectorCodewords([[u8; 256]; 3]);

impl VectorCodewords {
    pub fn new(words: impl Iterator<Item = (u8, Codeword)>) -> Option<Self> {
        has_vector_instructions().then_some(())?;
        // A byte that has no codeword here overflows any group.
        let mut planes = [[MOST_GROUP_BITS + 1; 256], [0; 256], [0; 256]];
        for (byte, word) in words.filter(|(_, word)| word.length() <= u16::BITS) {
            let [low, high] = (word.bits() as u16).to_le_bytes();
            for (plane, value) in planes.iter_mut().zip([word.length() as u8, low, high]) {
                plane[usize::from(byte)] = value;
            }
        }
        Some(Self(planes))
    }

    /// Stops at a group that passes bit `limit` or is too long, and returns the bytes that are left. The
    /// payload's unfinished byte is only in `tail`.
    #[inline]
    pub fn write<'a>(
        &self,
        bytes: &'a [u8],
        limit: usize,
        payload: &mut [u8],
        tail: &mut Tail,
    ) -> &'a [u8] {
        // SAFETY: `new` has asked the processor.
        &bytes[unsafe { write(&self.0, bytes, limit, payload, tail) }..]
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn load(bytes: &[u8; 64]) -> __m512i {
    // SAFETY: the array is as long as a vector.
    unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
fn look_up(plane: &[u8; 256], bytes: __m512i) -> __m512i {
    let quarters = plane.as_chunks().0;
    let half = |first: usize| {
        _mm512_permutex2var_epi8(load(&quarters[first]), bytes, load(&quarters[first + 1]))
    };
    _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), half(0), half(2))
}

/// The bits and the lengths of groups of four, from those of 32 codewords.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn fours(words: __m512i, lengths: __m512i) -> (__m512i, __m512i) {
    let first = _mm512_and_si512(words, _mm512_set1_epi32(0xffff));
    let first = _mm512_sllv_epi32(first, _mm512_srli_epi32::<16>(lengths));
    let pairs = _mm512_or_si512(first, _mm512_srli_epi32::<16>(words));
    let zero = _mm512_setzero_si512();
    let second_lengths = _mm512_sad_epu8(_mm512_srli_epi64::<32>(lengths), zero);
    let first = _mm512_sllv_epi64(_mm512_maskz_mov_epi32(0x5555, pairs), second_lengths);
    (
        _mm512_or_si512(first, _mm512_srli_epi64::<32>(pairs)),
        _mm512_sad_epu8(lengths, zero),
    )
}

#[inline]
#[target_feature(enable = "avx512f")]
fn running_sums(mut values: __m512i) -> __m512i {
    let zero = _mm512_setzero_si512();
    values = _mm512_add_epi64(values, _mm512_alignr_epi64::<7>(values, zero));
    values = _mm512_add_epi64(values, _mm512_alignr_epi64::<6>(values, zero));
    _mm512_add_epi64(values, _mm512_alignr_epi64::<4>(values, zero))
}

/// The bytes that the groups complete, and their number. Each lane of `held` ends with `pending` bits that are not yet in a byte.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,popcnt")]
fn whole_bytes(held: __m512i, pending: __m512i) -> (__m512i, u32) {
    let in_lanes = |low: i64, high: i64| _mm512_broadcast_i32x4(_mm_set_epi64x(high, low));
    let words = _mm512_rorv_epi64(held, pending);
    let words = _mm512_shuffle_epi8(
        words,
        in_lanes(0x0001_0203_0405_0607, 0x0809_0a0b_0c0d_0e0f),
    );
    let pending = _mm512_shuffle_epi8(pending, in_lanes(0, 0x0808_0808_0808_0808));
    let are_whole = _mm512_cmpge_epu8_mask(pending, _mm512_set1_epi64(0x4038_3028_2018_1008));
    (
        _mm512_maskz_compress_epi8(are_whole, words),
        are_whole.count_ones(),
    )
}

/// The groups of four in each half of a chunk.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
fn halves(planes: &[[u8; 256]; 3], chunk: &[u8; 64]) -> [(__m512i, __m512i); 2] {
    // Unpacking works within each 16 bytes, so the two halves are dealt out among them.
    let chunk = _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 4, 1, 5, 2, 6, 3, 7), load(chunk));
    let (lengths, low, high) = (
        look_up(&planes[0], chunk),
        look_up(&planes[1], chunk),
        look_up(&planes[2], chunk),
    );
    let zero = _mm512_setzero_si512();
    [
        fours(
            _mm512_unpacklo_epi8(low, high),
            _mm512_unpacklo_epi8(lengths, zero),
        ),
        fours(
            _mm512_unpackhi_epi8(low, high),
            _mm512_unpackhi_epi8(lengths, zero),
        ),
    ]
}

/// The same for groups of eight, from two sets of fours.
#[inline]
#[target_feature(enable = "avx512f")]
fn eights([early, late]: [(__m512i, __m512i); 2]) -> (__m512i, __m512i) {
    let pick = |places| {
        (
            _mm512_permutex2var_epi64(early.0, places, late.0),
            _mm512_permutex2var_epi64(early.1, places, late.1),
        )
    };
    let first = pick(_mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14));
    let second = pick(_mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15));
    (
        _mm512_or_si512(_mm512_sllv_epi64(first.0, second.1), second.0),
        _mm512_add_epi64(first.1, second.1),
    )
}

/// A payload that is being written.
struct Output<'a> {
    /// From its unfinished byte on.
    rest: &'a mut [u8],
    limit: usize,
    /// The last lane of each is the [`Tail`].
    held: __m512i,
    ends: __m512i,
}

#[inline]
#[target_feature(enable = "avx512f")]
fn all(value: u64) -> __m512i {
    _mm512_set1_epi64(value as i64)
}

#[inline]
#[target_feature(enable = "avx512f")]
fn lane(values: __m512i, index: usize) -> __m512i {
    _mm512_permutexvar_epi64(all(index as u64), values)
}

#[inline]
#[target_feature(enable = "avx512f")]
fn are_short(lengths: __m512i) -> u8 {
    _mm512_cmple_epu64_mask(lengths, all(MOST_GROUP_BITS.into()))
}

impl Output<'_> {
    /// Writes groups up to the first that is too long or passes the limit, and returns their number.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,bmi1,bmi2,popcnt")]
    fn add(&mut self, (bits, lengths): (__m512i, __m512i)) -> usize {
        let ends = _mm512_add_epi64(lane(self.ends, LANES - 1), running_sums(lengths));
        let starts = _mm512_sub_epi64(ends, lengths);
        let before = |groups| _mm512_alignr_epi64::<7>(groups, self.held);
        let after = |groups| _mm512_or_si512(_mm512_sllv_epi64(before(groups), lengths), bits);
        // A group has four bits at least, so two of them cover any unfinished byte.
        let held = after(after(bits));
        let mut pending = _mm512_add_epi64(_mm512_and_si512(starts, all(7)), lengths);
        let fitting =
            _mm512_mask_cmple_epu64_mask(are_short(lengths), ends, all(self.limit as u64));
        let mut count = LANES;
        if fitting == u8::MAX {
            (self.held, self.ends) = (held, ends);
        } else {
            count = fitting.trailing_ones() as usize;
            pending = _mm512_maskz_mov_epi64((1 << count) - 1, pending);
            (self.held, self.ends) = (lane(before(held), count), lane(starts, count));
        }
        let (whole, len) = whole_bytes(held, pending);
        let place = self
            .rest
            .split_off_mut(..len as usize)
            .expect("the limit is in the payload");
        // SAFETY: the mask has as many bits as the place has bytes.
        unsafe { _mm512_mask_storeu_epi8(place.as_mut_ptr().cast(), _bzhi_u64(!0, len), whole) };
        count
    }
}

/// Returns how many of `bytes` it has taken.
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
fn write(
    planes: &[[u8; 256]; 3],
    bytes: &[u8],
    limit: usize,
    payload: &mut [u8],
    tail: &mut Tail,
) -> usize {
    let mut output = Output {
        rest: &mut payload[tail.position / 8..],
        limit,
        held: all(tail.held),
        ends: all(tail.position as u64),
    };
    let mut taken = 0;
    for chunk in bytes.as_chunks::<64>().0 {
        let halves = halves(planes, chunk);
        let whole = eights(halves);
        let len = if are_short(whole.1) == u8::MAX {
            8 * output.add(whole)
        } else {
            match output.add(halves[0]) {
                LANES => 4 * (LANES + output.add(halves[1])),
                count => 4 * count,
            }
        };
        taken += len;
        if len < 64 {
            break;
        }
    }
    let last = |values| _mm_cvtsi128_si64(_mm512_castsi512_si128(lane(values, LANES - 1)));
    (tail.held, tail.position) = (last(output.held) as u64, last(output.ends) as usize);
    taken
}
