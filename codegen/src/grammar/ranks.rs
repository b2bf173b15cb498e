//! Says which words of each length are the codewords of a reversible code, given their lengths.

use crate::table_file::free_words::FreeWords;
use crate::{Code, Codeword, TableError, palindrome};

const NOT_FIX_FREE: TableError =
    TableError::Invalid("one codeword is a prefix or a suffix of another");
/// Listing the free words takes time in proportion to 2^length.
const LONGEST_FREE: u32 = 18;

/// The lengths of the codewords, by symbol. None is zero or above 24.
pub struct CodewordRanks<'a> {
    lengths: &'a [u32],
    longest: u32,
}

impl<'a> CodewordRanks<'a> {
    /// For codewords of these lengths.
    pub fn new(lengths: &'a [u32]) -> Self {
        let longest = lengths.iter().copied().fold(0, u32::max);
        Self { lengths, longest }
    }

    /// About how many steps [`CodewordRanks::exchange`] takes.
    pub fn work(&self) -> usize {
        self.lengths.len() + (1 << self.longest.min(LONGEST_FREE) >> 8)
    }

    /// Goes through the codewords, shortest and then lowest first. For each, `transfer` gets its length,
    /// the gap before if that had the same length, and its own gap: how many words are passed over to come
    /// to it. Those are palindromes if the code `is_symmetric`, and otherwise the words that no shorter
    /// codeword begins or ends. A reader has no `known` codewords yet, and returns the gaps that it reads.
    ///
    /// # Errors
    ///
    /// If the gaps give no reversible code.
    pub fn exchange(
        &self,
        known: &[Codeword],
        is_symmetric: bool,
        mut transfer: impl FnMut(u32, Option<u64>, u64) -> u64,
    ) -> Result<Vec<Codeword>, TableError> {
        if !is_symmetric && self.longest > LONGEST_FREE {
            return Err(TableError::Invalid("a codeword is too long"));
        }
        let mut symbols = Vec::from_iter(0..self.lengths.len());
        symbols.sort_by_key(|&symbol| self.lengths[symbol]);
        let mut codewords = vec![Codeword::new(0, 1); symbols.len()];
        let mut free = FreeWords::default();
        let mut rest = &symbols[..];
        for length in 1..=self.longest {
            let count = rest.partition_point(|&symbol| self.lengths[symbol] == length);
            let own = rest.split_off(..count).unwrap_or_default();
            let mut ranks = Vec::from_iter(
                own.iter()
                    .filter_map(|&symbol| Some(known.get(symbol)?.bits() as usize)),
            );
            if is_symmetric {
                ranks.iter_mut().for_each(|word| *word >>= length / 2);
            } else {
                free.lengthen();
                free.words_to_ranks(&mut ranks).ok_or(NOT_FIX_FREE)?;
            }
            ranks.resize(count, 0);
            let limit = if is_symmetric {
                palindrome::count(length)
            } else {
                1 << length
            };
            let mut next = 0;
            let mut before = None;
            for rank in &mut ranks {
                let gap = transfer(length, before, (*rank as u64).saturating_sub(next));
                *rank = next
                    .checked_add(gap)
                    .filter(|&rank| rank < limit)
                    .ok_or(NOT_FIX_FREE)? as usize;
                next = *rank as u64 + 1;
                before = Some(gap);
            }
            if !is_symmetric {
                free.ranks_to_words(&mut ranks).ok_or(NOT_FIX_FREE)?;
                free.take(&ranks);
            }
            for (&symbol, word) in own.iter().zip(ranks) {
                codewords[symbol] = match is_symmetric {
                    true => palindrome::from_half(word as u64, length),
                    false => Codeword::new(word as u64, length),
                };
            }
        }
        let is_fix_free =
            !is_symmetric || Code::new(codewords.clone()).is_ok_and(|code| code.is_fix_free());
        is_fix_free.then_some(codewords).ok_or(NOT_FIX_FREE)
    }
}
