//! The paper's binary tree: each node takes or leaves the first of its candidates.

use crate::astar::budget::Stopped;
use crate::palindrome::from_half;
use crate::ranking::Ranking;
use crate::{Codeword, Constraints};

#[derive(Clone)]
pub(super) struct Node {
    /// The paper's list C of chosen codewords, then its list A of the first candidates that fit
    /// with them: one word for each symbol.
    pub words: Vec<Codeword>,
    /// The length of list C.
    pub chosen: usize,
    /// The paper's m: the total bits if all of `words` could be used.
    pub cost: u64,
}

impl Node {
    /// Whether the candidates also fit with each other, which makes `words` a code.
    pub fn is_code(&self) -> bool {
        let candidates = &self.words[self.chosen..];
        (0..candidates.len()).all(|i| candidates[..i].iter().all(|&c| fits(candidates[i], c)))
    }
}

/// Whether `word` neither starts nor ends with `shorter`.
fn fits(word: Codeword, shorter: Codeword) -> bool {
    !word.starts_with(shorter) && Codeword::new(word.bits(), shorter.length()) != shorter
}

/// Counts steps, and may stop the search: the next candidate can be a long way off.
pub(super) type Spend<'a> = &'a mut dyn FnMut(u64) -> Result<(), Stopped>;

pub(super) struct BinaryTree<'a> {
    pub ranking: &'a Ranking,
    pub constraints: Constraints,
}

impl BinaryTree<'_> {
    pub fn root(&self, spend: Spend) -> Result<Option<Node>, Stopped> {
        self.top_up(Vec::new(), 0, None, spend)
    }

    /// The paper's nodes X, which takes the first candidate, and Y, which leaves it.
    pub fn children(&self, node: &Node, spend: Spend) -> Result<[Option<Node>; 2], Stopped> {
        let (chosen, candidates) = node.words.split_at(node.chosen);
        let (first, last) = (candidates[0], candidates.last().copied());
        let others = candidates[1..].iter().copied();
        let list = |start: &[Codeword]| {
            let mut words = Vec::with_capacity(node.words.len());
            words.extend(start);
            words
        };

        // A code whose first codeword starts with 1 is the complement of another.
        let taken = if chosen.is_empty() && first.iter().next() == Some(true) {
            None
        } else {
            let mut words = list(&node.words[..=node.chosen]);
            words.extend(others.clone().filter(|&word| fits(word, first)));
            self.top_up(words, node.chosen + 1, last, spend)?
        };
        let mut words = list(chosen);
        words.extend(others);
        Ok([taken, self.top_up(words, node.chosen, last, spend)?])
    }

    /// Adds candidates from beyond `last` until every symbol has a word, if there are enough.
    fn top_up(
        &self,
        mut words: Vec<Codeword>,
        chosen: usize,
        mut last: Option<Codeword>,
        spend: Spend,
    ) -> Result<Option<Node>, Stopped> {
        spend(words.len() as u64)?;
        while words.len() < self.ranking.len() {
            last = self.next_candidate(&words[..chosen], last, spend)?;
            match last {
                Some(word) => words.push(word),
                None => return Ok(None),
            }
        }
        let cost = self.ranking.cost(words.iter().map(|word| word.length()));
        Ok(Some(Node {
            words,
            chosen,
            cost,
        }))
    }

    /// The first word beyond `last`, by length and then in dictionary order, that fits.
    fn next_candidate(
        &self,
        chosen: &[Codeword],
        last: Option<Codeword>,
        spend: Spend,
    ) -> Result<Option<Codeword>, Stopped> {
        let is_symmetric = self.constraints.is_symmetric();
        for length in last.map_or(1, Codeword::length)..=self.constraints.longest() {
            // A palindrome is counted by its first half.
            let mirrored = if is_symmetric { length / 2 } else { 0 };
            let counted = length - mirrored;
            let mut count = match last {
                Some(last) if last.length() == length => u128::from(last.bits() >> mirrored) + 1,
                _ => 0,
            };
            while self.constraints.allows(length) && count < 1 << counted {
                spend(1 + chosen.len() as u64)?;
                let word = match is_symmetric {
                    true => from_half(count as u64, length),
                    false => Codeword::new(count as u64, length),
                };
                if let Some(prefix) = chosen.iter().find(|&&c| word.starts_with(c)) {
                    // On to the first word that does not start with it.
                    count |= (1 << counted.saturating_sub(prefix.length())) - 1;
                } else if chosen.iter().all(|&c| fits(word, c)) {
                    return Ok(Some(word));
                }
                count += 1;
            }
        }
        Ok(None)
    }
}
