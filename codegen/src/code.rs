//! A code: one codeword for each symbol.

use crate::{Codeword, Error};

/// A prefix code: the codewords of symbols 0, 1, 2 and so on.
///
/// It is an RVLC if it is also [fix-free](Code::is_fix_free).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Code {
    codewords: Vec<Codeword>,
}

impl Code {
    /// The code that gives `codewords[i]` to symbol `i`.
    ///
    /// # Errors
    ///
    /// If there are no codewords, or one equals or starts with another.
    pub fn new(codewords: Vec<Codeword>) -> Result<Self, Error> {
        if codewords.is_empty() {
            return Err(Error::NoSymbols);
        }
        match find_prefix(codewords.clone()) {
            Some((prefix, codeword)) => Err(Error::NotPrefixFree { prefix, codeword }),
            None => Ok(Self { codewords }),
        }
    }

    /// For codewords that are prefix-free by construction.
    pub(crate) fn from_prefix_free(codewords: Vec<Codeword>) -> Self {
        Self { codewords }
    }

    /// The codewords, indexed by symbol. There is at least one.
    pub fn codewords(&self) -> &[Codeword] {
        &self.codewords
    }

    /// The length of the longest codeword.
    pub fn max_length(&self) -> u32 {
        self.lengths().max().unwrap_or(0)
    }

    /// The size of a message in which symbol `i` occurs `weights[i]` times.
    pub fn total_bits(&self, weights: &[u64]) -> u128 {
        self.lengths()
            .zip(weights)
            .map(|(length, &weight)| u128::from(length) * u128::from(weight))
            .sum()
    }

    /// The share of all bit strings that start with a codeword: 1 for a complete code.
    pub fn kraft_sum(&self) -> f64 {
        let share = |length| 1u128 << (Codeword::MAX_LENGTH - length);
        self.lengths().map(share).sum::<u128>() as f64 / share(0) as f64
    }

    /// Whether no codeword ends with another, so that the code decodes backward too.
    pub fn is_fix_free(&self) -> bool {
        self.reversed().is_ok()
    }

    /// Whether every codeword is a palindrome, so that one table decodes both ways.
    pub fn is_symmetric(&self) -> bool {
        self.codewords.iter().all(|&word| word == word.reversed())
    }

    /// The code as a backward reader meets it.
    ///
    /// # Errors
    ///
    /// If the code is not fix-free.
    pub fn reversed(&self) -> Result<Self, Error> {
        let codewords: Vec<_> = self.codewords.iter().map(|word| word.reversed()).collect();
        match find_prefix(codewords.clone()) {
            Some((suffix, codeword)) => Err(Error::NotSuffixFree {
                suffix: suffix.reversed(),
                codeword: codeword.reversed(),
            }),
            None => Ok(Self { codewords }),
        }
    }

    fn lengths(&self) -> impl Iterator<Item = u32> {
        self.codewords.iter().map(|word| word.length())
    }
}

/// A codeword and another that starts with it. In dictionary order some such pair is adjacent.
fn find_prefix(mut codewords: Vec<Codeword>) -> Option<(Codeword, Codeword)> {
    codewords.sort_unstable_by_key(|word| word.dictionary_key());
    codewords
        .windows(2)
        .map(|pair| (pair[0], pair[1]))
        .find(|&(prefix, codeword)| codeword.starts_with(prefix))
}
