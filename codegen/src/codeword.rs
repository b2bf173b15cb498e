//! One codeword.

use std::fmt;

/// A string of 1 to [`Codeword::MAX_LENGTH`] bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Codeword {
    bits: u64,
    length: u8,
}

impl Codeword {
    /// The longest codeword that can be held.
    pub const MAX_LENGTH: u32 = 64;

    /// The low `length` bits of `bits`, the most significant of them first.
    ///
    /// # Panics
    ///
    /// If `length` is 0 or above [`Codeword::MAX_LENGTH`].
    #[inline]
    pub const fn new(bits: u64, length: u32) -> Self {
        assert!(length >= 1 && length <= Self::MAX_LENGTH);
        Self {
            bits: bits & (u64::MAX >> (64 - length)),
            length: length as u8,
        }
    }

    /// The bits as a number: the last bit of the codeword is bit 0.
    #[inline]
    pub const fn bits(self) -> u64 {
        self.bits
    }

    /// The number of bits.
    #[inline]
    pub const fn length(self) -> u32 {
        self.length as u32
    }

    /// The codeword as a backward reader meets it.
    #[inline]
    pub const fn reversed(self) -> Self {
        Self::new(
            self.bits.reverse_bits() >> (64 - self.length),
            self.length(),
        )
    }

    /// The bits in the order they are written.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = bool> {
        (0..self.length).rev().map(move |i| self.bits >> i & 1 == 1)
    }

    pub(crate) fn starts_with(self, prefix: Self) -> bool {
        prefix.length <= self.length && self.bits >> (self.length - prefix.length) == prefix.bits
    }

    /// Sorts codewords as a dictionary would: 0, 00, 01, 1.
    pub(crate) fn dictionary_key(self) -> (u64, u8) {
        (self.bits << (64 - self.length), self.length)
    }
}

impl fmt::Display for Codeword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:01$b}", self.bits, usize::from(self.length)))
    }
}
