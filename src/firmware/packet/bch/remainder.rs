//! Generator polynomials, and division by them one bit at a time.

use super::field::{self, MAX_CORRECTABLE};

/// The most bytes in one codeword, BCH bits included.
pub(crate) const MAX_SECTION_LEN: usize = 512;
pub(crate) const MAX_WORDS: usize = byte_len(MAX_CORRECTABLE).div_ceil(8);

/// Bytes of BCH bits that correct `correctable` errors.
#[inline]
pub(crate) const fn byte_len(correctable: usize) -> usize {
    (field::BITS * correctable).div_ceil(8)
}

/// XORed onto the BCH bits. Without it all zeros would be a codeword, and a codeword read one
/// byte off would be within correcting distance of another.
static MASK: [u8; byte_len(MAX_CORRECTABLE)] = {
    let (mut mask, mut index) = ([0; _], 0);
    while index < mask.len() {
        mask[index] = ((index as u32 + 1).wrapping_mul(0x9e37_79b1) >> 24) as u8;
        index += 1;
    }
    mask
};

/// A polynomial of lower degree than the generator, its highest coefficient in the top bit of
/// the first word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Remainder(pub [u64; MAX_WORDS]);

impl Remainder {
    pub fn is_zero(&self) -> bool {
        self.0 == [0; MAX_WORDS]
    }

    /// Writes this as a packet's BCH bits.
    pub fn write_masked(&self, bch_bits: &mut [u8]) {
        let words = self.0.map(u64::to_be_bytes);
        for ((bits, byte), mask) in bch_bits.iter_mut().zip(words.as_flattened()).zip(&MASK) {
            *bits = byte ^ mask;
        }
    }

    /// The syndrome, given the BCH bits that came with the message: zero for a codeword.
    pub fn less_masked(mut self, bch_bits: &[u8]) -> Self {
        let mut unmasked = [[0; 8]; MAX_WORDS];
        for ((byte, bits), mask) in unmasked
            .as_flattened_mut()
            .iter_mut()
            .zip(bch_bits)
            .zip(&MASK)
        {
            *byte = bits ^ mask;
        }
        for (word, bytes) in self
            .0
            .iter_mut()
            .zip(unmasked)
            .take(bch_bits.len().div_ceil(8))
        {
            *word ^= u64::from_be_bytes(bytes);
        }
        self
    }

    /// A linear summary in 64 bits.
    pub fn digest(&self) -> u64 {
        self.0
            .iter()
            .fold(0, |sum, word| sum.rotate_left(29) ^ word)
    }

    #[inline]
    pub fn byte(&self, index: usize) -> u8 {
        (self.0[index / 8] >> (56 - 8 * (index % 8))) as u8
    }

    #[inline]
    pub fn xor_byte(&mut self, index: usize, byte: u8) {
        self.0[index / 8] ^= u64::from(byte) << (56 - 8 * (index % 8));
    }
}

pub(crate) struct Generator {
    /// Every term but the highest.
    pub low_terms: Remainder,
    /// Words of a remainder that are in use.
    pub words: usize,
}

impl Generator {
    pub fn new(correctable: usize) -> Self {
        let degree = 8 * byte_len(correctable);
        let padding = degree - field::BITS * correctable;
        let factors = field::MINIMAL_POLYNOMIALS[..correctable].iter().copied();
        // Here x^i is bit i, counted from the first word.
        let mut product = [0_u64; MAX_WORDS + 1];
        product[0] = 1;
        for factor in factors.chain([1 << padding | 1]) {
            let mut carry = 0;
            for word in &mut product {
                let terms = (0..=field::BITS).filter(|shift| factor >> shift & 1 == 1);
                let wide = terms.fold(carry, |sum, shift| sum ^ u128::from(*word) << shift);
                (*word, carry) = (wide as u64, wide >> 64);
            }
        }
        let mut low_terms = Remainder::default();
        for index in 0..degree / 8 {
            let from_end = degree / 8 - 1 - index;
            low_terms.xor_byte(index, (product[from_end / 8] >> (8 * (from_end % 8))) as u8);
        }
        let words = degree.div_ceil(64);
        Self { low_terms, words }
    }

    /// `message` times x^degree, modulo the generator.
    #[inline(always)]
    pub fn divide(&self, message: &[u8]) -> Remainder {
        let mut remainder = Remainder::default();
        for &byte in message {
            remainder.xor_byte(0, byte);
            for _ in 0..8 {
                let overflow = (remainder.0[0] >> 63).wrapping_neg();
                let mut carry = 0;
                for i in (0..self.words).rev() {
                    let word = remainder.0[i];
                    remainder.0[i] = (word << 1 | carry) ^ (self.low_terms.0[i] & overflow);
                    carry = word >> 63;
                }
            }
        }
        remainder
    }
}
