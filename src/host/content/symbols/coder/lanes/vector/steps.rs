//! Reads one codeword in every lane at each step. A *plane* is a vector with 16 bits of each lane's input.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::lookup::{Block, LONGEST, MOST_BLOCKS, PREFIX_BITS, VectorLookup};
use super::numbers::splat;
use super::pieces::{PIECE_LEN, Planes};

const ODD_LANES: u64 = 0xaaaa_aaaa_aaaa_aaaa;

/// What each lane has read.
pub(super) struct Progress {
    /// Codewords. They stop short of what is no codeword, or goes on past the planes.
    pub counts: __m512i,
    /// Where those end in the planes.
    pub bits: __m512i,
}

/// Passes `phases` bits of each lane, and gives the bytes of up to `wanted` codewords. Any more are junk.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512vbmi2")]
pub(super) fn read<const BLOCKS: usize>(
    lookup: &VectorLookup,
    planes: &Planes,
    phases: __m512i,
    wanted: __m512i,
    steps: &mut [__m512i; PIECE_LEN],
) -> Progress {
    let (mut planes, mut passed) = (*planes, phases);
    let (mut counts, mut bits) = (splat(0), phases);
    pass(&mut planes, phases, PIECE_LEN);
    each!(step in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] => {
        let [[even, ..], [odd, ..]] = planes;
        let prefixes = _mm512_mask_blend_epi8(ODD_LANES, even, _mm512_slli_epi16::<8>(odd));
        let rest = _mm512_mask_blend_epi8(
            ODD_LANES,
            _mm512_srli_epi16::<PREFIX_BITS>(even),
            _mm512_slli_epi16::<{ 8 - PREFIX_BITS }>(odd),
        );
        let rest = _mm512_and_si512(rest, splat((1 << (LONGEST - PREFIX_BITS)) - 1));
        let (starts, masks) = (choose(&lookup.starts, prefixes), choose(&lookup.masks, prefixes));
        let entries = _mm512_or_si512(starts, _mm512_and_si512(rest, masks));
        let lengths = choose_among::<BLOCKS>(&lookup.lengths, entries, masks);
        steps[step] = choose_among::<BLOCKS>(&lookup.bytes, entries, masks);
        pass(&mut planes, lengths, PIECE_LEN - 1 - step);
        passed = _mm512_adds_epu8(passed, lengths);
        let is_wanted = _mm512_cmpgt_epu8_mask(wanted, splat(step as u8));
        let is_read = _mm512_mask_cmple_epu8_mask(is_wanted, passed, splat(8 * PIECE_LEN as u8));
        counts = _mm512_mask_sub_epi8(counts, is_read, counts, splat(u8::MAX));
        bits = _mm512_mask_mov_epi8(bits, is_read, passed);
    });
    Progress { counts, bits }
}

/// Drops `counts` bits from each lane, in as many planes as so many more `codewords` may need.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi2")]
fn pass(planes: &mut Planes, counts: __m512i, codewords: usize) {
    // A shift looks only at the low four bits of its count.
    let counts = [counts, _mm512_srli_epi16::<8>(counts)];
    for (planes, counts) in planes.iter_mut().zip(counts) {
        each!(plane in [0 1 2 3 4 5 6 7] => {
            if 16 * plane < codewords * LONGEST as usize {
                // What comes into the last plane lies past the piece, so it does not matter.
                planes[plane] = _mm512_shrdv_epi16(planes[plane], planes[7.min(plane + 1)], counts);
            }
        });
    }
}

/// By the low seven bits of each of `entries`.
#[inline]
#[target_feature(enable = "avx512f,avx512vbmi")]
fn choose(block: &Block, entries: __m512i) -> __m512i {
    // SAFETY: any 128 bytes are two vectors.
    let [low, high] = unsafe { transmute::<Block, [__m512i; 2]>(*block) };
    _mm512_permutex2var_epi8(low, entries, high)
}

/// The top bit of each of `entries`, and the top two of `masks`, say which block it is in.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
fn choose_among<const BLOCKS: usize>(
    blocks: &[Block; MOST_BLOCKS],
    entries: __m512i,
    masks: __m512i,
) -> __m512i {
    let mut found = each!(block in [0 1 2 3 4 5 6 7] => choose(&blocks[block], entries));
    each!(level in [0 1 2] => {
        let (apart, bits, bit) = [(4, masks, 0x80), (2, masks, 0x40), (1, entries, 0x80)][level];
        let is_later = _mm512_test_epi8_mask(bits, splat(bit));
        each!(block in [0 1 2 3] => {
            if block < apart && block + apart < BLOCKS {
                found[block] = _mm512_mask_blend_epi8(is_later, found[block], found[block + apart]);
            }
        });
    });
    found[0]
}
