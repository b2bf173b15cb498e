//! Carries out plans, and varies the best one.

use super::candidates::{Candidates, choose};
use super::plan::Plan;
use crate::random::Random;
use crate::ranking::Ranking;
use crate::{Codeword, Constraints};

/// How good a code is. Lower is better, field by field.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    unplaced: usize,
    total_bits: u64,
    /// Keeps the codewords of weightless symbols short where that costs nothing.
    total_length: u64,
}

/// A plan and what came of it.
#[derive(Clone)]
struct Outcome {
    plan: Plan,
    /// For each length from 0 to the longest used, the symbols placed up to it.
    placed: Vec<usize>,
    score: Score,
}

pub(super) struct Climb<'a, C> {
    ranking: &'a Ranking,
    constraints: Constraints,
    candidates: C,
    /// The last plan carried out, to which `candidates` and `codewords` belong.
    last: Outcome,
    codewords: Vec<Codeword>,
    chosen: Vec<u32>,
    /// The plan being varied.
    current: Option<Outcome>,
    best: Vec<Codeword>,
    best_score: Score,
    steps: u64,
}

impl<'a, C: Candidates> Climb<'a, C> {
    /// `fallback` is a code to return if no plan gives a better one.
    pub fn new(
        ranking: &'a Ranking,
        constraints: Constraints,
        candidates: C,
        fallback: Vec<Codeword>,
    ) -> Self {
        let lengths = fallback.iter().map(|word| u64::from(word.length()));
        let best_score = Score {
            unplaced: 0,
            total_bits: (lengths.clone().zip(ranking.weights()))
                .map(|(length, weight)| length * weight)
                .sum(),
            total_length: lengths.sum(),
        };
        Self {
            ranking,
            constraints,
            candidates,
            last: Outcome {
                plan: Plan::new(|_| 0),
                placed: vec![0],
                score: Score::default(),
            },
            codewords: Vec::with_capacity(ranking.len()),
            chosen: Vec::new(),
            current: None,
            best: fallback,
            best_score,
            steps: 0,
        }
    }

    /// Tries ever more modest plans until one that fits is no better than those before.
    pub fn descend(&mut self, plans: impl Iterator<Item = Plan>) {
        for plan in plans {
            if !self.attempt(plan) && self.last.score.unplaced == 0 {
                break;
            }
        }
    }

    /// Carries out `plan`, and goes on from it if it is no worse than the current one.
    pub fn attempt(&mut self, plan: Plan) -> bool {
        self.carry_out(plan);
        let score = self.last.score;
        if score < self.best_score {
            self.best_score = score;
            self.best.clone_from(&self.codewords);
        }
        let accepted = self.current.as_ref().is_none_or(|now| score <= now.score);
        if accepted {
            self.current = Some(self.last.clone());
        }
        accepted
    }

    /// Climbs until `steps` are spent, and returns the best codewords, shortest first.
    pub fn finish(mut self, steps: u64) -> Vec<Codeword> {
        let mut random = Random::new(0);
        while let Some(current) = self.current.as_ref().filter(|_| self.steps < steps) {
            self.attempt(vary(current, &mut random));
        }
        self.best
    }

    fn carry_out(&mut self, plan: Plan) {
        let symbols = self.ranking.len();
        let last = &mut self.last;
        // The lengths before the first change stand as they are.
        let reached = last.placed.len() - 1;
        let changed = (1..reached).find(|&length| plan.0[length] != last.plan.0[length]);
        let first = changed.unwrap_or(reached.max(1));
        last.plan = plan;
        last.placed.truncate(first);
        self.codewords.truncate(last.placed[first - 1]);

        for length in first as u32..=self.constraints.longest() {
            if length as usize > first || reached == 0 {
                self.steps += self.candidates.list(length) as u64;
            }
            let listed = self.candidates.listed(length);
            let step = last.plan.0[length as usize];
            let placed = self.codewords.len();
            let count = if !self.constraints.allows(length) {
                0
            } else if listed.len() >= symbols - placed || length == self.constraints.longest() {
                listed.len().min(symbols - placed)
            } else {
                listed
                    .len()
                    .min((step.placed as usize).saturating_sub(placed))
            };
            self.steps += 16 + listed.len() as u64 / 2;
            choose(listed, count, step.seed, &mut self.chosen);
            self.candidates
                .take(length, &self.chosen, &mut self.codewords);
            last.placed.push(placed + count);
            if placed + count == symbols {
                break;
            }
        }

        let waiting = &last.placed[..last.placed.len() - 1];
        last.score = Score {
            unplaced: symbols - self.codewords.len(),
            total_bits: waiting.iter().map(|&p| self.ranking.tail(p)).sum(),
            total_length: waiting.iter().map(|&p| (symbols - p) as u64).sum(),
        };
    }
}

/// The plan of `outcome` with a change at one or two lengths.
fn vary(outcome: &Outcome, random: &mut Random) -> Plan {
    let mut plan = outcome.plan.clone();
    let placed = &outcome.placed;
    let longest = placed.len() - 1;
    let shortest = placed.iter().position(|&p| p > 0).unwrap_or(longest);
    let from = shortest.saturating_sub(1).max(1);
    for _ in 0..1 + random.below(2) {
        let length = from + random.below(longest - from);
        let step = &mut plan.0[length];
        let count = placed[length] - placed[length - 1];
        let reach = (count / 4) >> random.below(4);
        let change = 1 + random.below(reach + 1);
        match random.below(5) {
            0 => step.seed = random.next() as u32,
            1 | 2 => step.placed = (placed[length] + change) as u32,
            _ => step.placed = placed[length].saturating_sub(change) as u32,
        }
    }
    plan
}
