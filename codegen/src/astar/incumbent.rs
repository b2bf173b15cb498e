//! The best code so far, which the heuristic keeps improving beside the proof.
//!
//! A good code cuts the proof short, and it is the result if the proof never ends.

use crate::fast::{self, Climb};
use crate::ranking::Ranking;
use crate::{Code, Codeword, Constraints, Effort, Error};

/// The heuristic visits about this many words in the time that the search takes for a node.
const STEPS_PER_NODE: u64 = 32;
const FIRST_CLIMB_STEPS: u64 = 1 << 23;

pub(super) struct Incumbent<'a> {
    ranking: &'a Ranking,
    constraints: Constraints,
    /// In order of rank.
    pub codewords: Vec<Codeword>,
    pub cost: u64,
    /// A climb can get stuck, so each gives way to a longer one from a new seed.
    climb: Option<Climb<'a>>,
    climb_steps: u64,
}

impl<'a> Incumbent<'a> {
    pub fn new(ranking: &'a Ranking, constraints: Constraints) -> Result<Self, Error> {
        // Small alphabets are solved outright in less time than a long climb takes.
        let steps = match ranking.len() {
            ..40 => 0,
            symbols => Effort::level(symbols as u32 / 10)
                .min(Effort::DEFAULT)
                .steps(symbols),
        };
        let codewords = fast::codewords(ranking, constraints, steps)?;
        Ok(Self::starting_with(ranking, constraints, codewords))
    }

    pub fn starting_with(
        ranking: &'a Ranking,
        constraints: Constraints,
        codewords: Vec<Codeword>,
    ) -> Self {
        Self {
            ranking,
            constraints,
            cost: ranking.cost(codewords.iter().map(|word| word.length())),
            codewords,
            climb: None,
            climb_steps: FIRST_CLIMB_STEPS.max(1024 * ranking.len() as u64),
        }
    }

    pub fn code(&self) -> Code {
        self.ranking.code(&self.codewords)
    }

    pub fn offer(&mut self, cost: u64, codewords: impl Iterator<Item = Codeword>) {
        if cost < self.cost {
            self.cost = cost;
            self.codewords = codewords.collect();
        }
    }

    /// Climbs for about as long as `nodes` take, and returns how many it really was.
    pub fn improve(&mut self, nodes: u64) -> u64 {
        let before = self.climb.as_ref().map_or(0, Climb::steps);
        let mut climb = (self.climb.take()).unwrap_or_else(|| {
            Climb::new(self.ranking, self.constraints, self.climb_steps, u64::MAX)
        });
        climb.run(before + nodes * STEPS_PER_NODE);
        if let Some(best) = climb.best() {
            self.offer(best.score.total_bits, best.codewords());
        }
        let spent = (climb.steps() - before) / STEPS_PER_NODE;
        if climb.steps() < self.climb_steps {
            self.climb = Some(climb);
        } else {
            self.climb_steps += self.climb_steps / 3;
        }
        spent.max(nodes)
    }
}
