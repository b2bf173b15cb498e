//! Iterated local search: small changes while they help, then a leap from the best draft.
//!
//! The odds and counts here were tuned on byte counts of text, logs and binary files. The
//! results change little within a factor of two of each.

use super::construction::{Construction, Draft, Variation};
use super::plan::{IdealLengths, Plan, space};
use crate::random::Random;
use crate::ranking::Ranking;
use crate::{Constraints, palindrome};

/// How much of the code space to spare, in 256ths, the first asymmetric plans leave unused. An
/// RVLC cannot use all of it, and the tighter the limit on length the less.
const UNUSED: [u128; 11] = [10, 22, 36, 52, 72, 94, 120, 148, 178, 210, 242];

/// The first drafts are all leaps, which gain the most for their cost.
const LEAPING_DRAFTS: usize = 60;
/// After this many drafts a leap may also start from one that is nearly the best.
const WANDERING_DRAFTS: usize = 10_000;
/// After this many failures in a row, changes mostly swap words and keep the longer ones.
const COARSE_FAILURES: usize = 20;
/// What a plan from the ideal lengths costs, in words visited.
const PLANNING_STEPS: u64 = 400;

pub(crate) struct Climb<'a> {
    symbols: usize,
    construction: Construction<'a>,
    ideal: IdealLengths,
    is_symmetric: bool,
    random: Random,
    /// What small changes are made to.
    current: Draft,
    /// What leaps start from.
    home: Draft,
    best: Draft,
    drafts: usize,
    /// Drafts since `current` last improved.
    failures: usize,
}

impl<'a> Climb<'a> {
    /// Makes the first drafts, as few as it can once they have taken `steps`.
    pub fn new(ranking: &'a Ranking, constraints: Constraints, seed: u64, steps: u64) -> Self {
        let mut climb = Self {
            symbols: ranking.len(),
            construction: Construction::new(ranking, constraints),
            ideal: IdealLengths::new(ranking, constraints),
            is_symmetric: constraints.is_symmetric(),
            random: Random::new(seed),
            current: Draft::empty(),
            home: Draft::empty(),
            best: Draft::empty(),
            drafts: 0,
            failures: 0,
        };
        match climb.is_symmetric {
            true => climb.start_symmetric(constraints),
            false => climb.start_asymmetric(constraints, steps),
        }
        climb
    }

    /// Tries ever more modest plans until one fits and the next is no better.
    fn start_asymmetric(&mut self, constraints: Constraints, steps: u64) {
        let spare = space(0) - self.symbols as u128 * space(constraints.longest());
        for unused in UNUSED {
            let plan = self
                .ideal
                .plan(self.symbols, &[0; _], 1, spare * unused / 256);
            let improves = self.attempt(&Variation::afresh(plan));
            if self.best().is_some() && (!improves || self.steps() >= steps) {
                break;
            }
        }
    }

    /// Palindromes are so few that from some length on it pays to take all there are.
    fn start_symmetric(&mut self, constraints: Constraints) {
        let ideal = self.ideal.plan(self.symbols, &[0; _], 1, space(3));
        for length in constraints.allowed_lengths() {
            let mut plan = ideal;
            plan[length as usize..].fill(self.symbols as u32);
            self.attempt(&Variation::afresh(plan));
            if palindrome::count(length + 2) >= self.symbols as u64 {
                break;
            }
        }
    }

    /// The best draft, once one has a codeword for every symbol.
    pub fn best(&self) -> Option<&Draft> {
        (self.best.score.unplaced == 0).then_some(&self.best)
    }

    /// The work done so far, in words visited.
    pub fn steps(&self) -> u64 {
        self.construction.steps
    }

    /// Goes on until the work done reaches `steps`.
    pub fn run(&mut self, steps: u64) {
        // A code of single bits leaves nothing to vary.
        while self.steps() < steps && self.current.placed.len() > 2 {
            if self.drafts < LEAPING_DRAFTS {
                self.leap(1);
            } else if self.failures > 10 + 2 * self.drafts.isqrt() {
                self.leap(4);
            } else {
                let variation = self.small_change();
                self.attempt(&variation);
            }
        }
    }

    /// Goes on from the varied draft if it is no worse, and tells whether it is better.
    fn attempt(&mut self, variation: &Variation) -> bool {
        (self.construction).build(&self.current, variation, &mut self.random);
        let draft = &self.construction.draft;
        let improves = draft.score < self.current.score;
        self.drafts += 1;
        self.failures = if improves { 0 } else { self.failures + 1 };
        if draft.score <= self.current.score {
            self.current.copy_from(draft);
        }
        if draft.score < self.best.score {
            self.best.copy_from(draft);
        }
        improves
    }

    fn small_change(&mut self) -> Variation {
        let is_coarse = self.failures < COARSE_FAILURES;
        let mut variation = Variation {
            plan: self.current.plan,
            from: self.random_length(),
            swaps: 0,
            keep_longer: self.random.chance(if is_coarse { 40 } else { 90 }),
            shuffle: self.random.chance(70),
        };
        if self.random.chance(if is_coarse { 20 } else { 60 }) {
            variation.swaps = 1 + self.random.below(2);
        } else {
            self.shift(&mut variation.plan, variation.from);
            if self.random.chance(50) {
                let other = self.random_length();
                self.shift(&mut variation.plan, other);
                variation.from = variation.from.min(other);
            }
        }
        if is_coarse && self.random.chance(30) {
            self.replan(&mut variation.plan, variation.from);
        }
        variation
    }

    /// Changes a short length, plans the rest anew, and goes on from the best of some `tries`,
    /// however much worse it is.
    fn leap(&mut self, tries: usize) {
        let mut good_enough = self.best.score;
        if self.drafts > WANDERING_DRAFTS {
            good_enough.total_bits += good_enough.total_bits / 2000;
        }
        if self.current.score <= good_enough {
            self.home.copy_from(&self.current);
        } else if self.home.score > good_enough {
            self.home.copy_from(&self.best);
        }
        self.current.copy_from(&self.home);

        let mut variation = Variation::afresh(self.current.plan);
        variation.from = self.random_length().min(self.random_length());
        if self.random.chance(75) {
            self.shift(&mut variation.plan, variation.from);
        } else {
            variation.swaps = 1 + self.random.below(2);
        }
        self.current.score = Draft::empty().score;
        for _ in 0..tries {
            self.replan(&mut variation.plan, variation.from);
            variation.shuffle = self.random.chance(70);
            self.attempt(&variation);
        }
    }

    /// A length that has codewords, or the one before the first that has, but not the last.
    fn random_length(&mut self) -> usize {
        let placed = &self.current.placed;
        let longest = placed.len() - 1;
        let shortest = placed.iter().position(|&p| p > 0).unwrap_or(longest);
        let from = shortest.saturating_sub(1).max(1);
        from + self.random.below(longest - from)
    }

    /// Moves some symbols between `length` and the next.
    fn shift(&mut self, plan: &mut Plan, length: usize) {
        let placed = &self.current.placed;
        let reach = ((placed[length] - placed[length - 1]) / 4) >> self.random.below(4);
        let change = 1 + self.random.below(reach + 1);
        plan[length] = match self.random.chance(50) {
            true => (placed[length] + change).min(self.symbols),
            false => placed[length].saturating_sub(change),
        } as u32;
    }

    /// Plans the lengths beyond `length` by the code space that is left for them.
    fn replan(&mut self, plan: &mut Plan, length: usize) {
        if self.is_symmetric {
            return;
        }
        for (planned, &placed) in plan.iter_mut().zip(&self.current.placed[..length]) {
            *planned = placed as u32;
        }
        plan[length] = plan[length].max(plan[length - 1]);
        let placed = self.current.placed.windows(2);
        let used: u128 = (placed.zip(1..))
            .map(|(pair, length)| (pair[1] - pair[0]) as u128 * space(length))
            .sum();
        let unused = (space(0) - used) * (64 + self.random.below(256) as u128) / 256;
        *plan = self
            .ideal
            .plan(self.symbols, plan, length as u32 + 1, unused);
        self.construction.steps += PLANNING_STEPS;
    }
}
