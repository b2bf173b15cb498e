//! Iterative deepening: depth-first passes under a rising limit on cost, in flat memory.

use super::bound::INFINITE;
use super::budget::{Meter, Stopped};
use crate::Codeword;

/// A tree whose leaves are codes.
pub(super) trait Tree {
    /// The estimate at the root.
    fn lower_bound(&mut self) -> u64;

    /// Visits every node whose estimate the pass admits.
    fn search(&mut self, pass: &mut Pass) -> Result<(), Stopped>;
}

/// The state of the search that outlives a pass through the tree.
pub(super) struct Pass<'a> {
    pub meter: Meter<'a>,
    /// The best codewords so far, in order of rank.
    pub best: Vec<Codeword>,
    pub best_cost: u64,
    pub lower_bound: u64,
    /// Only estimates below this are followed.
    limit: u64,
    /// The least estimate that this pass has not followed.
    least_refused: u64,
}

impl<'a> Pass<'a> {
    pub fn new(meter: Meter<'a>, best: Vec<Codeword>, best_cost: u64, lower_bound: u64) -> Self {
        Self {
            meter,
            best,
            best_cost,
            lower_bound,
            limit: 0,
            least_refused: INFINITE,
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
        if cost < self.best_cost {
            self.best_cost = cost;
            self.best = codewords.collect();
            self.limit = self.limit.min(cost);
        }
    }

    #[inline]
    pub fn spend(&mut self, nodes: u64) -> Result<(), Stopped> {
        match self.meter.spend(nodes) {
            true => self.meter.check(self.best_cost, self.lower_bound),
            false => Ok(()),
        }
    }

    /// Raises the lower bound until it meets the best cost.
    pub fn deepen(&mut self, tree: &mut impl Tree) -> Result<(), Stopped> {
        self.lower_bound = self.lower_bound.max(tree.lower_bound());
        let mut step = self.lower_bound / 4096 + 1;
        let mut last_nodes = 0;
        while self.lower_bound < self.best_cost {
            let start = self.meter.nodes;
            self.limit = self.best_cost.min(self.lower_bound.max(self.limit) + step);
            self.least_refused = INFINITE;
            tree.search(self)?;
            let proven = self.least_refused.min(self.best_cost);
            self.lower_bound = self.lower_bound.max(proven);
            if self.limit == self.best_cost {
                break;
            }
            // Passes should grow about fourfold: less repeats work, more overshoots the optimum.
            let nodes = self.meter.nodes - start;
            if nodes < 3 * last_nodes {
                step += step / 2 + 1;
            } else if nodes > 8 * last_nodes {
                step -= step / 3;
            }
            last_nodes = nodes;
        }
        Ok(())
    }
}
