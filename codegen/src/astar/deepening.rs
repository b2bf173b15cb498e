//! Iterative deepening: depth-first passes under a rising limit on cost, in flat memory.

use super::bound::INFINITE;
use super::budget::{Meter, Stopped};
use super::incumbent::Incumbent;
use crate::Codeword;

/// Proofs this short are not worth interrupting for the heuristic.
const UNAIDED_NODES: u64 = 100_000;

/// A tree whose leaves are codes.
pub(super) trait Tree {
    /// The estimate at the root.
    fn lower_bound(&mut self) -> u64;

    /// Visits every node whose estimate the search admits.
    fn visit(&mut self, search: &mut Search) -> Result<(), Stopped>;
}

/// The state that outlives a pass through the tree.
pub(super) struct Search<'a, 'b> {
    pub meter: Meter<'b>,
    pub best: Incumbent<'a>,
    pub lower_bound: u64,
    /// Only estimates below this are followed.
    limit: u64,
    /// The least estimate that this pass has not followed.
    least_refused: u64,
    /// The part of the nodes that went to the heuristic.
    climbed: u64,
}

impl<'a, 'b> Search<'a, 'b> {
    pub fn new(meter: Meter<'b>, best: Incumbent<'a>, lower_bound: u64) -> Self {
        Self {
            meter,
            best,
            lower_bound,
            limit: 0,
            least_refused: INFINITE,
            climbed: 0,
        }
    }

    #[inline]
    pub fn admits(&mut self, estimate: u64) -> bool {
        if estimate >= self.limit {
            self.abandon(estimate);
        }
        estimate < self.limit
    }

    /// Notes a node that is not followed to its end.
    #[inline]
    pub fn abandon(&mut self, estimate: u64) {
        self.least_refused = self.least_refused.min(estimate);
    }

    pub fn offer(&mut self, cost: u64, codewords: impl Iterator<Item = Codeword>) {
        self.best.offer(cost, codewords);
        self.limit = self.limit.min(self.best.cost);
    }

    #[inline]
    pub fn spend(&mut self, nodes: u64) -> Result<(), Stopped> {
        match self.meter.spend(nodes) {
            true => self.pause(),
            false => Ok(()),
        }
    }

    /// Looks at the budget, and gives the heuristic its share of it.
    #[cold]
    fn pause(&mut self) -> Result<(), Stopped> {
        self.check()?;
        // Beyond about 100 symbols a proof seldom ends, and the code matters more than the bound.
        let share = match self.best.codewords.len() {
            ..=100 => self.searched().saturating_sub(UNAIDED_NODES) / 8,
            _ => self.searched().saturating_sub(UNAIDED_NODES) * 2,
        };
        while self.climbed < share {
            self.climb()?;
        }
        self.limit = self.limit.min(self.best.cost);
        Ok(())
    }

    fn climb(&mut self) -> Result<(), Stopped> {
        let nodes = self.best.improve(Meter::NODES_BETWEEN_CHECKS);
        self.climbed += nodes;
        self.meter.spend(nodes);
        self.check()
    }

    fn check(&mut self) -> Result<(), Stopped> {
        if self.lower_bound == self.best.cost {
            return Err(Stopped);
        }
        self.meter.check(self.best.cost, self.lower_bound)
    }

    fn searched(&self) -> u64 {
        self.meter.nodes - self.climbed
    }

    /// Improves the code for up to `nodes`, with no attempt at a proof.
    pub fn climb_only(&mut self, nodes: u64) -> Result<(), Stopped> {
        self.check()?;
        while self.climbed < nodes {
            self.climb()?;
        }
        Ok(())
    }

    /// Raises the lower bound until it meets the best cost.
    pub fn deepen(&mut self, tree: &mut impl Tree) -> Result<(), Stopped> {
        self.lower_bound = self.lower_bound.max(tree.lower_bound());
        // The larger the alphabet, the faster a pass grows with its limit.
        let passes = (self.best.codewords.len().pow(2) as u64 / 200).max(2);
        let mut step = (self.best.cost - self.lower_bound) / passes + 1;
        let mut last_nodes = 0;
        while self.lower_bound < self.best.cost {
            let start = self.searched();
            self.limit = self.lower_bound.max(self.limit) + step;
            // A pass just short of the last one would do most of its work twice.
            if self.limit + step >= self.best.cost {
                self.limit = self.best.cost;
            }
            self.least_refused = INFINITE;
            tree.visit(self)?;
            let proven = self.least_refused.min(self.best.cost);
            self.lower_bound = self.lower_bound.max(proven);
            if self.limit == self.best.cost {
                break;
            }
            // Passes should grow about fivefold: less repeats work, more overshoots the optimum.
            let nodes = self.searched() - start;
            if nodes < 4 * last_nodes {
                step += step / 2 + 1;
            } else if nodes > 10 * last_nodes {
                step -= step / 3;
            }
            last_nodes = nodes;
        }
        Ok(())
    }
}
