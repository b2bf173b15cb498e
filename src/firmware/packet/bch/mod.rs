//! Shortened binary BCH codes over GF(2^13), which correct 4 to 64 flipped bits in a section.
//!
//! The first bit of a message is its highest coefficient. The generator is multiplied by
//! x^k + 1 to make its degree a multiple of eight.

#[cfg(feature = "std")]
mod divider;
mod field;
#[cfg(feature = "std")]
pub(crate) mod locate;
mod remainder;

use remainder::Generator;
pub(crate) use remainder::Remainder;

/// The most bytes in one codeword, BCH bits included.
pub(crate) const MAX_SECTION_LEN: usize = 512;
const MAX_CORRECTABLE: usize = 64;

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

fn divide(correctable: usize, message: &[u8]) -> Remainder {
    #[cfg(feature = "std")]
    return divider::Divider::get(correctable).divide(message);
    #[cfg(not(feature = "std"))]
    Generator::new(correctable).divide(message)
}

/// Writes the BCH bits of `message`.
pub(crate) fn encode(correctable: usize, message: &[u8], bch_bits: &mut [u8]) {
    let remainder = divide(correctable, message);
    let masks = MASK
        .as_chunks()
        .0
        .iter()
        .map(|&mask| u64::from_be_bytes(mask));
    let mut words = remainder
        .0
        .iter()
        .zip(masks)
        .map(|(word, mask)| (word ^ mask).to_be_bytes());
    let (whole, rest) = bch_bits.as_chunks_mut();
    whole
        .iter_mut()
        .zip(&mut words)
        .for_each(|(bytes, word)| *bytes = word);
    let last = words.next().unwrap_or_default();
    rest.iter_mut()
        .zip(last)
        .for_each(|(byte, value)| *byte = value);
}

/// The error polynomial modulo the generator: zero for a codeword.
pub(crate) fn syndrome(correctable: usize, message: &[u8], bch_bits: &[u8]) -> Remainder {
    let mut remainder = divide(correctable, message);
    for (index, byte) in bch_bits.iter().enumerate() {
        remainder.xor_byte(index, byte ^ MASK[index]);
    }
    remainder
}
