//! Why a code cannot be made.

use crate::Codeword;

/// Why a code cannot be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is nothing to give a codeword to.
    #[error("there are no symbols")]
    NoSymbols,

    /// The alphabet is larger than the method handles.
    #[error("{symbols} symbols are too many for this method, which takes up to {limit}")]
    TooManySymbols {
        /// The size of the alphabet.
        symbols: usize,
        /// The most that the method takes.
        limit: usize,
    },

    /// The weights add up to more than 2^56.
    #[error("the weights add up to more than 2^56; scale them down")]
    WeightsTooLarge,

    /// The constraints exclude every length.
    #[error("the constraints allow no codeword length")]
    NoLengths,

    /// The allowed lengths hold fewer codewords than there are symbols.
    #[error(
        "{symbols} symbols do not fit: the allowed lengths, up to {max_length} bits, \
         hold at most {room} codewords"
    )]
    NoRoom {
        /// The size of the alphabet.
        symbols: usize,
        /// The most codewords that a code within the constraints can have.
        room: usize,
        /// The longest allowed length.
        max_length: u32,
    },

    /// A cost of length falls somewhere, or is too large to compute with.
    #[error("the cost must be finite and must rise with length")]
    BadCost,

    /// There is not one name for each symbol.
    #[error("there are {names} names for {symbols} symbols")]
    NameCount {
        /// The number of names.
        names: usize,
        /// The size of the alphabet.
        symbols: usize,
    },

    /// The prefix for generated names is not an identifier.
    #[error("a prefix must be a letter followed by letters, digits and underscores")]
    BadPrefix,

    /// One codeword starts with another, so the two cannot be told apart.
    #[error("codeword {prefix} is a prefix of codeword {codeword}")]
    NotPrefixFree {
        /// The shorter codeword.
        prefix: Codeword,
        /// The codeword that starts with it.
        codeword: Codeword,
    },

    /// One codeword ends with another, so the code cannot be read backward.
    #[error("codeword {suffix} is a suffix of codeword {codeword}, so the code is not reversible")]
    NotSuffixFree {
        /// The shorter codeword.
        suffix: Codeword,
        /// The codeword that ends with it.
        codeword: Codeword,
    },
}
