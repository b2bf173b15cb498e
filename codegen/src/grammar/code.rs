//! A code for numbers and words, each of which can be read from either end.
//!
//! ```text
//! codeword | low bits
//! codeword | more | the same codeword | low bits
//! ```
//!
//! Raw bits can be read backward only if their number is known beforehand. So every symbol of a code
//! has the same number of low bits, and any more stand between two copies of the codeword.

use crate::Codeword;

/// What a codeword says of a number without its low bits, or stands for instead.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symbol {
    /// It is this.
    Value(u64),
    /// It has this many bits, of which all but the highest follow.
    Width(u8),
    /// Its width less one, its bits, and its width again follow.
    Any,
    /// Free text follows.
    Text,
    /// These bytes.
    Word(Vec<u8>),
}

impl Symbol {
    /// Whether its codeword comes twice.
    #[inline]
    pub fn is_bracket(&self) -> bool {
        matches!(self, Self::Width(_) | Self::Any | Self::Text)
    }
}

/// Symbols and their codewords.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SymbolCode {
    /// The raw bits after every symbol, up to 64.
    pub low_bits: u8,
    /// In order.
    pub symbols: Vec<Symbol>,
    /// None for a sole symbol, which takes no bits.
    pub codewords: Vec<Codeword>,
}

impl SymbolCode {
    /// The length of the codeword of the symbol with this index.
    #[inline]
    pub fn length(&self, symbol: usize) -> u32 {
        self.codewords.get(symbol).map_or(0, |word| word.length())
    }

    /// The index of a symbol.
    pub fn find(&self, symbol: &Symbol) -> Option<usize> {
        self.symbols.binary_search(symbol).ok()
    }

    /// The index of the symbol for these bytes.
    pub fn find_word(&self, bytes: &[u8]) -> Option<usize> {
        let compare = |symbol: &Symbol| match symbol {
            Symbol::Word(word) => word[..].cmp(bytes),
            _ => std::cmp::Ordering::Less,
        };
        self.symbols.binary_search_by(compare).ok()
    }

    /// Whether it takes no bits at all, and always says zero.
    #[inline]
    pub fn is_silent(&self) -> bool {
        self.low_bits == 0 && matches!(self.symbols[..], [Symbol::Value(0)])
    }
}
