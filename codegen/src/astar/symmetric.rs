//! The search tree of symmetric codes: take or leave each palindrome, shortest first.
//!
//! The estimate gives the remaining symbols the shortest palindromes that are left. How many are
//! left at each length is known without listing them.

use super::bound::INFINITE;
use super::budget::Stopped;
use super::deepening::{Search, Tree};
use super::symmetry::Symmetries;
use crate::fast::{Candidate, Candidates, initial_candidates};
use crate::palindrome::{count, overlapping_extensions};
use crate::ranking::Ranking;
use crate::{Codeword, Constraints};

pub(super) struct SymmetricTree<'a> {
    ranking: &'a Ranking,
    constraints: Constraints,
    palindromes: Box<dyn Candidates>,
    /// For each length, the undecided palindromes that start with no codeword.
    available: [u64; Codeword::MAX_LENGTH as usize + 1],
    /// The codewords on the path to the current node, and their indices among the candidates.
    codewords: Vec<Codeword>,
    taken: Vec<u32>,
}

/// What is fixed while the codewords of one length are picked.
struct Stage {
    length: u32,
    /// The symbols placed before this length.
    before: usize,
    /// The cost of all bits up to this length.
    cost: u64,
    symmetries: Symmetries,
}

impl<'a> SymmetricTree<'a> {
    pub fn new(ranking: &'a Ranking, constraints: Constraints) -> Self {
        Self {
            ranking,
            constraints,
            palindromes: initial_candidates(ranking.len(), constraints),
            available: std::array::from_fn(|length| count(length as u32)),
            codewords: Vec::new(),
            taken: Vec::new(),
        }
    }

    /// A lower bound on the cost, with `undecided` candidates left at the length of `stage`.
    fn estimate(&self, stage: &Stage, undecided: usize) -> u64 {
        let symbols = self.ranking.len() as u64;
        let mut placed = (self.codewords.len() + undecided) as u64;
        let mut cost = stage.cost;
        for length in stage.length + 1..=self.constraints.longest() {
            if placed >= symbols {
                break;
            }
            cost += self.ranking.tail(placed as usize);
            if self.constraints.allows(length) {
                placed += self.available[length as usize];
            }
        }
        if placed >= symbols { cost } else { INFINITE }
    }

    /// Applies `change` to each length's availability and the number that start with `word`.
    fn for_extensions(&mut self, word: Codeword, change: fn(&mut u64, u64)) {
        let longest = self.constraints.longest();
        for length in overlapping_extensions(word).take_while(|&length| length <= longest) {
            change(&mut self.available[length as usize], 1);
        }
        for length in 2 * word.length()..=longest {
            let middles = count(length - 2 * word.length());
            change(&mut self.available[length as usize], middles);
        }
    }

    /// Goes on to the next length once the codewords of `stage` are all picked.
    fn descend(&mut self, stage: &Stage, search: &mut Search) -> Result<(), Stopped> {
        let Some(symmetries) = stage.symmetries.after(&self.codewords[stage.before..]) else {
            return Ok(());
        };
        if stage.length > 0 {
            let mut taken = self.taken[stage.before..].to_vec();
            taken.sort_unstable();
            self.palindromes.take(stage.length, &taken);
        }
        let next = Stage {
            length: stage.length + 1,
            before: self.codewords.len(),
            cost: stage.cost + self.ranking.tail(self.codewords.len()),
            symmetries,
        };
        search.spend(2 + self.palindromes.list(next.length, usize::MAX) as u64 / 16)?;
        let mut candidates = self.palindromes.listed(next.length).to_vec();
        if (candidates.len() as u64) < self.available[next.length as usize] {
            // The list was cut short, so its failure would prove nothing.
            search.abandon(self.estimate(stage, 0));
        }
        if !self.constraints.allows(next.length) {
            candidates.clear();
        }
        // Deciding the harmful words first makes the estimate exact soonest.
        candidates.sort_by_key(|word| std::cmp::Reverse(word.harm));
        self.pick_words(&next, &candidates, search)
    }

    fn pick_words(
        &mut self,
        stage: &Stage,
        mut undecided: &[Candidate],
        search: &mut Search,
    ) -> Result<(), Stopped> {
        let left = self.ranking.len() - self.codewords.len();
        if undecided.len() >= left {
            let last = undecided[..left].iter();
            let last = last.map(|word| Codeword::new(word.bits, stage.length));
            search.offer(stage.cost, self.codewords.iter().copied().chain(last));
            return Ok(());
        }
        while search.admits(self.estimate(stage, undecided.len())) {
            search.spend(1)?;
            let Some((next, later)) = undecided.split_first() else {
                return self.descend(stage, search);
            };
            let word = Codeword::new(next.bits, stage.length);
            self.codewords.push(word);
            self.taken.push(next.index);
            self.for_extensions(word, |available, lost| *available -= lost);
            self.pick_words(stage, later, search)?;
            self.for_extensions(word, |available, lost| *available += lost);
            self.taken.pop();
            self.codewords.pop();
            undecided = later;
        }
        Ok(())
    }
}

const ROOT: Stage = Stage {
    length: 0,
    before: 0,
    cost: 0,
    symmetries: Symmetries::COMPLEMENT,
};

impl Tree for SymmetricTree<'_> {
    fn lower_bound(&mut self) -> u64 {
        self.estimate(&ROOT, 0)
    }

    fn visit(&mut self, search: &mut Search) -> Result<(), Stopped> {
        self.descend(&ROOT, search)
    }
}
