//! Carries out a plan, length by length.

use super::asymmetric::AsymmetricCandidates;
use super::candidates::Candidates;
use super::plan::Plan;
use super::symmetric::SymmetricCandidates;
use crate::random::Random;
use crate::ranking::Ranking;
use crate::{Codeword, Constraints};

/// How good a code is. Lower is better, field by field.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Score {
    pub unplaced: usize,
    pub total_bits: u64,
    /// Keeps the codewords of weightless symbols short where that costs nothing.
    pub total_length: u64,
}

/// A plan and what came of it.
pub(crate) struct Draft {
    pub plan: Plan,
    /// For each length from 0 to the longest used, the symbols placed up to it.
    pub placed: Vec<usize>,
    /// The codewords by length, then in dictionary order.
    bits: Vec<u64>,
    pub score: Score,
}

impl Draft {
    pub fn empty() -> Self {
        Self {
            plan: [0; _],
            placed: vec![0],
            bits: Vec::new(),
            score: Score {
                unplaced: usize::MAX,
                ..Score::default()
            },
        }
    }

    pub fn codewords(&self) -> impl Iterator<Item = Codeword> {
        (1..self.placed.len()).flat_map(|length| {
            let words = self.words(length).iter();
            words.map(move |&bits| Codeword::new(bits, length as u32))
        })
    }

    fn words(&self, length: usize) -> &[u64] {
        match self.placed.get(length) {
            Some(&end) => &self.bits[self.placed[length - 1]..end],
            None => &[],
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        (self.plan, self.score) = (other.plan, other.score);
        self.placed.clone_from(&other.placed);
        self.bits.clone_from(&other.bits);
    }
}

/// How a new draft differs from the one it is based on.
pub(super) struct Variation {
    pub plan: Plan,
    /// The codewords shorter than this stay.
    pub from: usize,
    /// How many codewords of length `from` give way to others.
    pub swaps: usize,
    /// Whether the codewords longer than `from` are kept where they can be.
    pub keep_longer: bool,
    /// Whether ties go by chance rather than in dictionary order.
    pub shuffle: bool,
}

impl Variation {
    /// Carries out `plan` with no regard to any earlier draft.
    pub fn afresh(plan: Plan) -> Self {
        Self {
            plan,
            from: 0,
            swaps: 0,
            keep_longer: false,
            shuffle: false,
        }
    }
}

/// Added to the harm of a candidate that the base draft does not have.
const NEW: u8 = 64;
/// The priority of a codeword that is to give way.
const UNWANTED: u8 = 2 * NEW;

pub(super) struct Construction<'a> {
    ranking: &'a Ranking,
    constraints: Constraints,
    candidates: Box<dyn Candidates>,
    /// The last draft made, to which `candidates` belong.
    pub draft: Draft,
    /// For each candidate of the length at hand. The lowest are taken.
    priorities: Vec<u8>,
    chosen: Vec<u32>,
    /// The work done so far, in words visited.
    pub steps: u64,
}

impl<'a> Construction<'a> {
    pub fn new(ranking: &'a Ranking, constraints: Constraints) -> Self {
        Self {
            ranking,
            constraints,
            candidates: initial_candidates(ranking.len(), constraints),
            draft: Draft::empty(),
            priorities: Vec::new(),
            chosen: Vec::new(),
            steps: 0,
        }
    }

    pub fn build(&mut self, base: &Draft, variation: &Variation, random: &mut Random) {
        let symbols = self.ranking.len();
        let longest = self.constraints.longest() as usize;
        // The lengths that the last draft has right need not be gone through again.
        let reached = self.draft.placed.len() - 1;
        let mut first = 1;
        while first < variation.from.min(reached) && self.draft.words(first) == base.words(first) {
            first += 1;
        }
        self.draft.plan = variation.plan;
        self.draft.placed.truncate(first);
        self.draft.bits.truncate(self.draft.placed[first - 1]);

        for length in first..=longest {
            let placed = self.draft.bits.len();
            let is_allowed = self.constraints.allows(length as u32);
            if length > first || reached == 0 {
                let enough = if is_allowed {
                    symbols - placed
                } else {
                    usize::MAX
                };
                self.steps += self.candidates.list(length as u32, enough) as u64;
            }
            let listed = self.candidates.listed(length as u32).len();
            let wanted = if !is_allowed {
                0
            } else if listed >= symbols - placed || length == longest {
                symbols - placed
            } else if length < variation.from {
                base.words(length).len()
            } else {
                (variation.plan[length] as usize).saturating_sub(placed)
            };
            let count = wanted.min(listed);
            let is_last = placed + count == symbols || length == longest;

            self.chosen.clear();
            if count == 0 || count == listed || is_last {
                let words = &self.candidates.listed(length as u32)[..count];
                self.chosen.extend(words.iter().map(|word| word.index));
                self.draft.bits.extend(words.iter().map(|word| word.bits));
                self.steps += 16 + count as u64 / 2;
            } else {
                self.prioritise(length, base, variation, random);
                self.choose(length, count, variation.shuffle, random);
                self.steps += 32 + listed as u64;
            }
            self.draft.placed.push(placed + count);
            if is_last {
                break;
            }
            self.candidates.take(length as u32, &self.chosen);
        }

        let waiting = &self.draft.placed[..self.draft.placed.len() - 1];
        self.draft.score = Score {
            unplaced: symbols - self.draft.bits.len(),
            total_bits: waiting.iter().map(|&p| self.ranking.tail(p)).sum(),
            total_length: waiting.iter().map(|&p| (symbols - p) as u64).sum(),
        };
    }

    fn prioritise(
        &mut self,
        length: usize,
        base: &Draft,
        variation: &Variation,
        random: &mut Random,
    ) {
        let listed = self.candidates.listed(length as u32);
        self.priorities.clear();
        self.priorities.extend(listed.iter().map(|w| w.harm + NEW));
        if length > variation.from && !variation.keep_longer {
            return;
        }
        let mut old = base.words(length);
        let mut swaps = if length == variation.from {
            // Now and then the rule of thumb is wrong.
            if variation.shuffle && random.chance(33) {
                self.priorities.fill(NEW);
            }
            variation.swaps
        } else {
            0
        };
        for (word, priority) in listed.iter().zip(&mut self.priorities) {
            while old.first().is_some_and(|&first| first < word.bits) {
                old = &old[1..];
            }
            if old.first() == Some(&word.bits) {
                *priority -= NEW;
                if swaps > 0 && random.below(old.len()) < swaps {
                    *priority = UNWANTED;
                    swaps -= 1;
                }
                old = &old[1..];
            }
        }
    }

    /// Adds the `count` candidates of lowest priority to the draft.
    fn choose(&mut self, length: usize, count: usize, shuffle: bool, random: &mut Random) {
        let mut histogram = [0u32; UNWANTED as usize + 1];
        for &priority in &self.priorities {
            histogram[usize::from(priority)] += 1;
        }
        let (mut cutoff, mut wanted) = (0, count);
        while wanted > histogram[usize::from(cutoff)] as usize {
            wanted -= histogram[usize::from(cutoff)] as usize;
            cutoff += 1;
        }
        let mut tied = histogram[usize::from(cutoff)] as usize;
        let listed = self.candidates.listed(length as u32);
        self.chosen.resize(count + 1, 0);
        let mut chosen = 0;
        for (position, &priority) in (0..).zip(&self.priorities) {
            let is_tied = priority == cutoff;
            let luck = if shuffle { random.below(tied) } else { 0 };
            let wins_tie = is_tied & (luck < wanted);
            tied -= usize::from(is_tied);
            wanted -= usize::from(wins_tie);
            self.chosen[chosen] = position;
            chosen += usize::from(wins_tie | (priority < cutoff));
        }
        self.chosen.truncate(count);
        for chosen in &mut self.chosen {
            let word = listed[*chosen as usize];
            self.draft.bits.push(word.bits);
            *chosen = word.index;
        }
    }
}

/// The candidates of an empty code for `symbols`.
pub(crate) fn initial_candidates(symbols: usize, constraints: Constraints) -> Box<dyn Candidates> {
    // Words of one length beyond this many are dropped, which only loses candidates.
    let width_limit = 8 * symbols + 4096;
    match constraints.is_symmetric() {
        true => Box::new(SymmetricCandidates::new(width_limit)),
        false => Box::new(AsymmetricCandidates::new(width_limit)),
    }
}
