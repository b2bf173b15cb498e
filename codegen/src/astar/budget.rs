//! When a search stops, and how it reports on the way.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// How far a search has come. Costs are total bits for the given weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The cost of the best code so far.
    pub total_bits: u128,
    /// No code costs less.
    pub lower_bound: u128,
    /// The nodes spent.
    pub nodes: u64,
}

type Watcher<'a> = Box<dyn FnMut(&Progress) -> ControlFlow<()> + 'a>;

/// When a search gives up its proof and returns the best code so far.
///
/// A search that only [`nodes`](Budget::nodes) limits gives the same result on every platform.
#[derive(Default)]
pub struct Budget<'a> {
    nodes: Option<u64>,
    time: Option<Duration>,
    watcher: Option<Watcher<'a>>,
}

impl<'a> Budget<'a> {
    /// Search until the code is proven optimal, which can take longer than anyone will wait.
    pub fn unlimited() -> Self {
        Self::default()
    }

    /// Stops after about this many nodes. A large node counts as several, so that this bounds
    /// time too: a core gets through five to twenty million a second.
    #[must_use]
    pub fn nodes(mut self, nodes: u64) -> Self {
        self.nodes = Some(nodes);
        self
    }

    /// Stops after this much time.
    #[must_use]
    pub fn time(mut self, time: Duration) -> Self {
        self.time = Some(time);
        self
    }

    /// Calls `watcher` every few milliseconds, and stops if it says so.
    #[must_use]
    pub fn watch(mut self, watcher: impl FnMut(&Progress) -> ControlFlow<()> + 'a) -> Self {
        self.watcher = Some(Box::new(watcher));
        self
    }
}

impl std::fmt::Debug for Budget<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Budget")
            .field("nodes", &self.nodes)
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}

/// The budget ran out.
pub(super) struct Stopped;

/// Counts nodes against a budget.
pub(super) struct Meter<'a> {
    budget: Budget<'a>,
    deadline: Option<Instant>,
    pub nodes: u64,
    next_check: u64,
}

impl<'a> Meter<'a> {
    pub const NODES_BETWEEN_CHECKS: u64 = 1 << 14;

    pub fn start(budget: Budget<'a>) -> Self {
        Self {
            deadline: budget.time.and_then(|t| Instant::now().checked_add(t)),
            budget,
            nodes: 0,
            next_check: 0,
        }
    }

    /// Counts `nodes`, and tells whether it is time to [`check`](Meter::check).
    #[inline]
    pub fn spend(&mut self, nodes: u64) -> bool {
        self.nodes += nodes;
        self.nodes >= self.next_check
    }

    pub fn check(&mut self, total_bits: u64, lower_bound: u64) -> Result<(), Stopped> {
        let limit = self.budget.nodes.unwrap_or(u64::MAX);
        self.next_check = limit.min(self.nodes + Self::NODES_BETWEEN_CHECKS);
        let progress = Progress {
            total_bits: total_bits.into(),
            lower_bound: lower_bound.into(),
            nodes: self.nodes,
        };
        let watcher = self.budget.watcher.as_mut();
        if watcher.is_some_and(|watcher| watcher(&progress).is_break())
            || self.nodes >= limit
            || self.deadline.is_some_and(|end| Instant::now() >= end)
        {
            return Err(Stopped);
        }
        Ok(())
    }
}
