//! Moves pieces between memory, where each lane's bytes are together, and vectors, where all lanes' are.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::array::from_fn;
use std::hint::black_box;
use std::mem::transmute;
use std::ptr::with_exposed_provenance_mut;

use super::numbers::{LANES, joined, quarters};

pub(super) const PIECE_LEN: usize = 16;

type Piece = [u8; PIECE_LEN];

/// For the even lanes and for the odd ones: vectors of which each has the next 16 bits of them all.
pub(super) type Planes = [[__m512i; 8]; 2];

/// Reads on from the bytes that `bits` are in, which count from the end of `input` that reading starts at.
/// The first bit becomes the lowest, and any outside the input are zero.
#[target_feature(enable = "avx512f,avx512bw,gfni")]
pub(super) fn load<const FORWARD: bool>(input: &[u8], bits: &[u32; LANES], planes: &mut Planes) {
    let last = (input.len() as u32).wrapping_sub(PIECE_LEN as u32);
    let (mut starts, mut is_outside) = ([0; LANES], input.len() < PIECE_LEN);
    for (start, bit) in starts.iter_mut().zip(bits) {
        *start = if FORWARD {
            bit / 8
        } else {
            last.wrapping_sub(bit / 8)
        };
        is_outside |= *start > last;
    }
    let (mut input, padded) = (input, is_outside.then(|| padded_pieces(input, &mut starts)));
    if let Some(padded) = &padded {
        input = padded.as_flattened();
    }
    // Taking them from memory is quicker than out of vectors.
    let starts = black_box(&starts);
    for (first, planes) in planes.iter_mut().enumerate() {
        let mut vectors = each!(index in [0 1 2 3 4 5 6 7] => {
            let pieces = each!(quarter in [0 1 2 3] => {
                let start = starts[16 * quarter + 2 * index + first] as usize;
                // SAFETY: every start leaves room for a piece. Checking each by itself would cost a third of the speed.
                unsafe { _mm_loadu_si128(input.as_ptr().add(start).cast()) }
            });
            reversed::<FORWARD>(joined(pieces))
        });
        for _ in 0..3 {
            vectors = each!(index in [0 1 2 3 4 5 6 7] => match index % 2 {
                0 => _mm512_unpacklo_epi16(vectors[index / 2], vectors[index / 2 + 4]),
                _ => _mm512_unpackhi_epi16(vectors[index / 2], vectors[index / 2 + 4]),
            });
        }
        *planes = vectors;
    }
}

/// Forward, the bits of each byte change places, and backward the bytes of each piece.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,gfni")]
fn reversed<const FORWARD: bool>(pieces: __m512i) -> __m512i {
    if FORWARD {
        let matrix = _mm512_set1_epi64(0x8040_2010_0804_0201_u64 as i64);
        return _mm512_gf2p8affine_epi64_epi8::<0>(pieces, matrix);
    }
    let order = _mm_set_epi64x(0x0001_0203_0405_0607, 0x0809_0a0b_0c0d_0e0f);
    _mm512_shuffle_epi8(pieces, _mm512_broadcast_i32x4(order))
}

/// Copies the pieces at `starts`, with zeros for bytes outside the input, and makes those the starts of the copies.
#[cold]
#[inline(never)]
fn padded_pieces(input: &[u8], starts: &mut [u32; LANES]) -> Vec<Piece> {
    let piece = |(lane, start): (usize, &mut u32)| {
        let start = std::mem::replace(start, (PIECE_LEN * lane) as u32);
        let byte = |index| input.get(start.wrapping_add(index as u32) as usize);
        match input.get(start as usize..).and_then(<[u8]>::first_chunk) {
            Some(&piece) => piece,
            None => from_fn(|index| byte(index).copied().unwrap_or(0)),
        }
    };
    starts.iter_mut().enumerate().map(piece).collect()
}

/// Writes each lane's byte of all the `steps`, the first step last unless `FORWARD`. Those of the lanes in
/// `direct` go to their `cursors` in `out`, and the others to `spare`.
///
/// # Safety
///
/// `out` must have room for a piece at each of those cursors.
#[target_feature(enable = "avx512f,avx512bw")]
pub(super) unsafe fn store<const FORWARD: bool>(
    steps: &[__m512i; PIECE_LEN],
    direct: u64,
    cursors: &[u32; LANES],
    out: &mut [u8],
    spare: &mut [Piece; LANES],
) {
    let address =
        |bytes: &mut [u8]| _mm512_set1_epi64(bytes.as_mut_ptr().expose_provenance() as i64);
    let (out, spare) = (address(out), address(spare.as_flattened_mut()));
    let spare = _mm512_add_epi64(spare, _mm512_setr_epi64(0, 16, 32, 48, 64, 80, 96, 112));
    // SAFETY: any bits are vectors.
    let cursors = unsafe { transmute::<[u32; LANES], [__m256i; 8]>(*cursors) };
    let targets = each!(index in [0 1 2 3 4 5 6 7] => {
        let spare = _mm512_add_epi64(spare, _mm512_set1_epi64((8 * PIECE_LEN * index) as i64));
        _mm512_mask_add_epi64(spare, (direct >> (8 * index)) as u8, out, _mm512_cvtepu32_epi64(cursors[index]))
    });
    // SAFETY: and the reverse.
    let targets: &[usize; LANES] = unsafe { &*black_box(&raw const targets).cast() };
    let mut vectors = each!(index in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] => {
        steps[if FORWARD { index } else { PIECE_LEN - 1 - index }]
    });
    each!(_stage in [0 1 2 3] => {
        vectors = each!(index in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] => match index % 2 {
            0 => _mm512_unpacklo_epi8(vectors[index / 2], vectors[index / 2 + 8]),
            _ => _mm512_unpackhi_epi8(vectors[index / 2], vectors[index / 2 + 8]),
        });
    });
    each!(index in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] => {
        for (quarter, piece) in quarters(vectors[index]).into_iter().enumerate() {
            let target = with_exposed_provenance_mut(targets[16 * quarter + index]);
            // SAFETY: it is a spare piece, or the caller vouches for it.
            unsafe { _mm_storeu_si128(target, piece) };
        }
    });
}
