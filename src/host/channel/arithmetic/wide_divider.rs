//! Division by a generator with two carry-less products to an instruction, on x86-64.
//!
//! A remainder is the sum of each word of the message times the remainder of its position. Winograd's
//! trick takes two such terms in one product: ap + bq = (a + q)(b + p) + ab + pq. The product ab serves
//! every word of the remainder, and pq is known beforehand.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use crate::firmware::packet::bch::Remainder;
use crate::host::support::cpu::has_fast_instructions;

const CHUNK_LEN: usize = 32;

/// It exists only where the instructions do.
pub(super) struct WideDivider {
    /// For each chunk of a message, counted from its end, and each word of the remainder: q and p of both its halves.
    powers: Vec<[u64; 4]>,
    /// In the same order, the sums of pq up to that chunk: a low word and a high one.
    known: Vec<[u64; 2]>,
    /// The generator without its highest term,
    low_terms: Remainder,
    /// and its reciprocal likewise, for Barrett's reduction.
    reciprocal: u64,
}

#[target_feature(enable = "pclmulqdq")]
fn product(a: u64, b: u64) -> u128 {
    let product =
        _mm_clmulepi64_si128::<0>(_mm_cvtsi64_si128(a as i64), _mm_cvtsi64_si128(b as i64));
    let [low, high] = [product, _mm_srli_si128::<8>(product)]
        .map(|word| u128::from(_mm_cvtsi128_si64(word) as u64));
    high << 64 | low
}

impl WideDivider {
    /// `powers` has, for each 16 bytes and each of `words`, the remainders of their second half and of their first.
    pub fn new(powers: &[[u64; 2]], words: usize, low_terms: Remainder) -> Option<Self> {
        (has_fast_instructions() && is_x86_feature_detected!("vpclmulqdq")).then_some(())?;
        let powers = Vec::from_iter(powers.chunks(2 * words).flat_map(|both| {
            (0..words).map(|word| {
                let ([a, b], [c, d]) = (both[words + word], both[word]);
                [b, a, d, c]
            })
        }));
        let mut sums = vec![0; words];
        let known = powers.iter().enumerate().map(|(index, &[a, b, c, d])| {
            let sum = &mut sums[index % words];
            // SAFETY: the processor has been asked.
            *sum ^= unsafe { product(a, b) ^ product(c, d) };
            [*sum as u64, (*sum >> 64) as u64]
        });
        let (mut reciprocal, mut rest) = (0, low_terms.0[0]);
        for _ in 0..64 {
            reciprocal = reciprocal << 1 | rest >> 63;
            rest = rest << 1 ^ (low_terms.0[0] * (rest >> 63));
        }
        Some(Self {
            known: known.collect(),
            powers,
            low_terms,
            reciprocal,
        })
    }

    #[inline]
    pub fn divide<const WORDS: usize>(&self, message: &[u8]) -> Remainder {
        // SAFETY: `new` has asked the processor.
        unsafe { self.multiply::<WORDS>(message) }
    }

    #[target_feature(enable = "avx2,pclmulqdq,vpclmulqdq")]
    fn multiply<const WORDS: usize>(&self, message: &[u8]) -> Remainder {
        let vector =
            |[a, b, c, d]: [u64; 4]| _mm256_set_epi64x(d as i64, c as i64, b as i64, a as i64);
        let pair = |[low, high]: [u64; 2]| _mm_set_epi64x(high as i64, low as i64);
        let (low, high) = (0x0809_0a0b_0c0d_0e0f, 0x0001_0203_0405_0607);
        let reverse = vector([low, high, low, high]);
        let (head, chunks) = message.as_rchunks::<CHUNK_LEN>();
        let mut first = [0; CHUNK_LEN];
        first[CHUNK_LEN - head.len()..].copy_from_slice(head);

        let (mut sums, mut shared) = ([_mm256_setzero_si256(); WORDS], _mm256_setzero_si256());
        let add_product = |sum: &mut __m256i, factors| {
            *sum = _mm256_xor_si256(*sum, _mm256_clmulepi64_epi128::<0x01>(factors, factors))
        };
        let mut add = |chunk: &[u8; CHUNK_LEN], powers: &[[u64; 4]; WORDS]| {
            let words = chunk.as_chunks().0;
            let words = _mm256_shuffle_epi8(
                vector(std::array::from_fn(|i| u64::from_le_bytes(words[i]))),
                reverse,
            );
            add_product(&mut shared, words);
            for (sum, &power) in sums.iter_mut().zip(powers) {
                add_product(sum, _mm256_xor_si256(words, vector(power)));
            }
        };
        let powers = self.powers.as_chunks::<WORDS>().0;
        for (chunk, powers) in chunks.iter().rev().zip(powers) {
            add(chunk, powers);
        }
        add(&first, &powers[chunks.len()]);

        let known = &self.known.as_chunks::<WORDS>().0[chunks.len()];
        let mut sums: [__m128i; WORDS] = std::array::from_fn(|i| {
            let sum = _mm256_xor_si256(sums[i], shared);
            let sum = _mm_xor_si128(
                _mm256_castsi256_si128(sum),
                _mm256_extracti128_si256::<1>(sum),
            );
            _mm_xor_si128(sum, pair(known[i]))
        });
        // Together they are one word longer than a remainder. A multiple of the generator takes that off.
        let quotient = _mm_xor_si128(
            sums[0],
            _mm_clmulepi64_si128::<0x01>(sums[0], pair([self.reciprocal, 0])),
        );
        for (sum, &terms) in sums.iter_mut().zip(&self.low_terms.0) {
            *sum = _mm_xor_si128(
                *sum,
                _mm_clmulepi64_si128::<0x01>(quotient, pair([terms, 0])),
            );
        }
        let mut remainder = Remainder::default();
        for i in 0..WORDS {
            let carried = sums
                .get(i + 1)
                .map_or(0, |&next| _mm_extract_epi64::<1>(next));
            remainder.0[i] = (_mm_cvtsi128_si64(sums[i]) ^ carried) as u64;
        }
        remainder
    }
}
