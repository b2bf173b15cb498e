//! What a reversible code must satisfy.

use crate::{Codeword, Error};

/// What a reversible code must satisfy, besides being fix-free.
///
/// ```
/// use rvlcz_codegen::Constraints;
///
/// let constraints = Constraints::asymmetric().lengths([5, 9, 14]).max_length(12);
/// assert!(constraints.allows(9) && !constraints.allows(14));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constraints {
    symmetric: bool,
    /// Bit `n - 1` is set if length `n` is allowed.
    allowed: u64,
}

impl Constraints {
    /// Any codewords of up to [`Codeword::MAX_LENGTH`] bits.
    pub const fn asymmetric() -> Self {
        Self {
            symmetric: false,
            allowed: u64::MAX,
        }
    }

    /// Palindromes only, so that one table decodes in both directions.
    pub const fn symmetric() -> Self {
        Self {
            symmetric: true,
            allowed: u64::MAX,
        }
    }

    /// Rules out codewords longer than `bits`.
    #[must_use]
    pub const fn max_length(mut self, bits: u32) -> Self {
        if bits < Codeword::MAX_LENGTH {
            self.allowed &= (1 << bits) - 1;
        }
        self
    }

    /// Rules out every length but these.
    #[must_use]
    pub fn lengths(mut self, lengths: impl IntoIterator<Item = u32>) -> Self {
        self.allowed = lengths
            .into_iter()
            .filter(|&length| self.allows(length))
            .fold(0, |allowed, length| allowed | 1 << (length - 1));
        self
    }

    /// Whether codewords must be palindromes.
    pub const fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    /// Whether a codeword may have this length.
    pub const fn allows(&self, length: u32) -> bool {
        length >= 1 && length <= Codeword::MAX_LENGTH && self.allowed >> (length - 1) & 1 == 1
    }

    /// The allowed lengths, shortest first.
    pub(crate) fn allowed_lengths(self) -> impl DoubleEndedIterator<Item = u32> {
        (1..=Codeword::MAX_LENGTH).filter(move |&length| self.allows(length))
    }

    /// The longest allowed length, or 0 if there is none.
    pub(crate) const fn longest(&self) -> u32 {
        u64::BITS - self.allowed.leading_zeros()
    }

    /// Fails unless a prefix code of these lengths can have `symbols` codewords.
    pub(crate) fn check_room(&self, symbols: usize) -> Result<(), Error> {
        match self.longest() {
            0 => Err(Error::NoLengths),
            max_length if symbols as u128 > 1 << max_length => Err(Error::NoRoom {
                symbols,
                room: 1 << max_length,
                max_length,
            }),
            _ => Ok(()),
        }
    }
}

impl Default for Constraints {
    fn default() -> Self {
        Self::asymmetric()
    }
}
