//! Palindromes, the codewords of symmetric codes. Those that are prefix-free are fix-free.

use crate::Codeword;

/// How many palindromes have `length` bits.
pub(crate) fn count(length: u32) -> u64 {
    1 << length.div_ceil(2)
}

/// The palindrome of `length` bits whose first half, middle bit included, is `half`.
pub(crate) fn from_half(half: u64, length: u32) -> Codeword {
    let front = Codeword::new(half << (length / 2), length);
    Codeword::new(front.bits() | front.reversed().bits(), length)
}

/// The lengths, below twice its own, of the longer palindromes that start with `palindrome`.
/// There is one for each period of the word.
pub(crate) fn overlapping_extensions(palindrome: Codeword) -> impl Iterator<Item = u32> {
    let (bits, length) = (palindrome.bits(), palindrome.length());
    (1..length)
        .filter(move |period| bits >> period == bits & ((1 << (length - period)) - 1))
        .map(move |period| length + period)
}
