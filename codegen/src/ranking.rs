//! Symbols in order of weight. Every method hands out codewords in this order, shortest first.

use std::cmp::Reverse;

use crate::{Code, Codeword, Error};

/// The largest alphabet that a code is designed for.
pub(crate) const MAX_SYMBOLS: usize = 1 << 16;

/// The most that the weights of an alphabet may add up to. Costs then fit 63 bits.
pub(crate) const MAX_TOTAL_WEIGHT: u64 = 1 << 56;

/// Symbols by falling weight; equal weights keep their order. A rank is a place in that order.
pub(crate) struct Ranking {
    symbols: Vec<u32>,
    weights: Vec<u64>,
    /// `tails[rank]` is the weight of that rank and all later ones.
    tails: Vec<u64>,
}

impl Ranking {
    pub fn new(weights: &[u64]) -> Result<Self, Error> {
        if weights.is_empty() {
            return Err(Error::NoSymbols);
        }
        if weights.len() > MAX_SYMBOLS {
            return Err(Error::TooManySymbols {
                symbols: weights.len(),
                limit: MAX_SYMBOLS,
            });
        }
        if weights.iter().map(|&w| u128::from(w)).sum::<u128>() > MAX_TOTAL_WEIGHT.into() {
            return Err(Error::WeightsTooLarge);
        }
        let mut symbols: Vec<u32> = (0..weights.len() as u32).collect();
        symbols.sort_by_key(|&symbol| Reverse(weights[symbol as usize]));
        let weights: Vec<u64> = symbols.iter().map(|&s| weights[s as usize]).collect();
        let mut tails = vec![0; weights.len() + 1];
        for rank in (0..weights.len()).rev() {
            tails[rank] = tails[rank + 1] + weights[rank];
        }
        Ok(Self {
            symbols,
            weights,
            tails,
        })
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    /// The weights, heaviest first.
    pub fn weights(&self) -> &[u64] {
        &self.weights
    }

    /// The weight of all but the `placed` heaviest symbols: what one more bit on each costs.
    #[inline]
    pub fn tail(&self, placed: usize) -> u64 {
        self.tails[placed]
    }

    /// The total bits if the ranks have these lengths.
    pub fn cost(&self, lengths: impl IntoIterator<Item = u32>) -> u64 {
        let terms = lengths.into_iter().zip(&self.weights);
        terms
            .map(|(length, weight)| u64::from(length) * weight)
            .sum()
    }

    /// The code that gives prefix-free `codewords` to the symbols in order of rank.
    pub fn code(&self, codewords: &[Codeword]) -> Code {
        debug_assert_eq!(codewords.len(), self.len());
        let mut by_symbol = codewords.to_vec();
        for (&symbol, &codeword) in self.symbols.iter().zip(codewords) {
            by_symbol[symbol as usize] = codeword;
        }
        Code::from_prefix_free(by_symbol)
    }

    /// The canonical prefix code for rising `lengths` that satisfy Kraft's inequality.
    pub fn canonical_code(&self, lengths: impl IntoIterator<Item = u32>) -> Code {
        let mut next = 0u128;
        let codewords: Vec<_> = lengths
            .into_iter()
            .map(|length| {
                let unused = Codeword::MAX_LENGTH - length;
                let codeword = Codeword::new((next >> unused) as u64, length);
                next += 1 << unused;
                codeword
            })
            .collect();
        self.code(&codewords)
    }
}
