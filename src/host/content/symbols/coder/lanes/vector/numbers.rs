//! A number for each lane, of one byte or of four.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::hint::black_box;
use std::mem::transmute;

pub(super) const LANES: usize = 64;

/// It is only ever written a vector at a time. Reading a vector of which a part has just been written
/// would wait for all the output to reach the cache.
#[derive(Clone, Copy)]
pub(super) struct Numbers([__m512i; LANES / 16]);

impl Numbers {
    // SAFETY: any bits are vectors.
    pub const ZERO: Self = unsafe { transmute([0_u32; LANES]) };

    #[inline(always)]
    pub fn as_array(&self) -> &[u32; LANES] {
        // SAFETY: they are the same bytes.
        unsafe { &*(&raw const self.0).cast() }
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    pub fn set(&mut self, lane: usize, number: usize) {
        let vector = &mut self.0[lane / 16];
        *vector = black_box(_mm512_mask_set1_epi32(
            *vector,
            1 << (lane % 16),
            number as i32,
        ));
    }

    /// Adds a byte to each or, unless `FORWARD`, subtracts it.
    #[inline]
    #[target_feature(enable = "avx512f")]
    pub fn advance<const FORWARD: bool>(&mut self, bytes: __m512i) {
        let quarters = quarters(bytes);
        self.0 = each!(index in [0 1 2 3] => match FORWARD {
            true => _mm512_add_epi32(self.0[index], _mm512_cvtepu8_epi32(quarters[index])),
            false => _mm512_sub_epi32(self.0[index], _mm512_cvtepu8_epi32(quarters[index])),
        });
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    pub fn low_bytes(&self) -> __m512i {
        joined(each!(index in [0 1 2 3] => _mm512_cvtepi32_epi8(self.0[index])))
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    pub fn saturated_bytes(&self) -> __m512i {
        joined(each!(index in [0 1 2 3] => _mm512_cvtusepi32_epi8(self.0[index])))
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn splat(byte: u8) -> __m512i {
    _mm512_set1_epi8(byte as i8)
}

#[inline(always)]
pub(super) fn bytes_of(vector: __m512i) -> [u8; LANES] {
    // SAFETY: a vector is 64 bytes.
    unsafe { transmute(vector) }
}

#[inline(always)]
pub(super) fn quarters(vector: __m512i) -> [__m128i; 4] {
    // SAFETY: any bits are vectors.
    unsafe { transmute(vector) }
}

#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn joined([a, b, c, d]: [__m128i; 4]) -> __m512i {
    let half = _mm512_inserti32x4::<1>(_mm512_castsi128_si512(a), b);
    _mm512_inserti32x4::<3>(_mm512_inserti32x4::<2>(half, c), d)
}
