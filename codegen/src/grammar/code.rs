//! A code for numbers and words, each of which can be read from either end.
//!
//! ```text
//! codeword | low bits
//! codeword | more | the same codeword | low bits
//! ```
//!
//! Raw bits can be read backward only if their number is known beforehand. So every symbol of a code
//! has the same number of low bits, and any more stand between two copies of the codeword.

use rvlcz_grammar::WIDTH_BITS;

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

/// How one number is written.
#[derive(Clone, Copy)]
pub struct Spelling {
    /// The index of its symbol.
    pub symbol: u32,
    /// All the bits that it takes.
    pub bits: u32,
}

/// Finds the symbols for numbers.
#[derive(Clone)]
pub struct Speller {
    low_bits: u32,
    /// For the smallest numbers without their low bits.
    small: Vec<Option<Spelling>>,
    values: Vec<(u64, Spelling)>,
    by_width: Vec<Option<Spelling>>,
}

impl Speller {
    /// One for `code`.
    pub fn new(code: &SymbolCode) -> Self {
        let low_bits = u32::from(code.low_bits);
        let spelling = |symbol: usize, copies: u32, more: u32| Spelling {
            symbol: symbol as u32,
            bits: copies * code.length(symbol) + more + low_bits,
        };
        let any = code.find(&Symbol::Any);
        let by_width = (0..=64).map(|width: u32| match code.find(&Symbol::Width(width as u8)) {
            Some(symbol) => Some(spelling(symbol, 2, width - 1)),
            None => any.map(|symbol| spelling(symbol, 2, 2 * WIDTH_BITS + width.max(1))),
        });
        let values = code
            .symbols
            .iter()
            .enumerate()
            .map_while(|(index, symbol)| match symbol {
                Symbol::Value(value) => Some((*value, spelling(index, 1, 0))),
                _ => None,
            });
        let mut speller = Self {
            low_bits,
            small: Vec::new(),
            values: values.collect(),
            by_width: by_width.collect(),
        };
        let dense = speller
            .values
            .iter()
            .map(|&(value, _)| value)
            .rfind(|&value| value < 256);
        speller.small = (0..dense.map_or(0, |value| value + 1))
            .map(|high| speller.search(high))
            .collect();
        speller
    }

    fn search(&self, high: u64) -> Option<Spelling> {
        match self.values.binary_search_by_key(&high, |&(value, _)| value) {
            Ok(index) => Some(self.values[index].1),
            Err(_) => self.by_width[(u64::BITS - high.leading_zeros()) as usize],
        }
    }

    /// `None` if the code cannot say that number.
    #[inline]
    pub fn spell(&self, number: u64) -> Option<Spelling> {
        let high = number.unbounded_shr(self.low_bits);
        match usize::try_from(high)
            .ok()
            .and_then(|high| self.small.get(high))
        {
            Some(&spelling) => spelling,
            None => self.search(high),
        }
    }
}
