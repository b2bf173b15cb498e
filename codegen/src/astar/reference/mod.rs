//! The search as Huang, Wu and Han state it: the readable reference, and the baseline for speed.

mod node;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::bound::INFINITE;
use super::budget::{Budget, Meter, Stopped};
use super::incumbent::Incumbent;
use super::solution::Solution;
use crate::ranking::Ranking;
use crate::{Constraints, Error, greedy, huffman};
use node::{BinaryTree, Node};

/// The search stops when the open nodes of one stack take about this many bytes.
const MAX_STACK_BYTES: usize = 1 << 29;

/// Comparisons of two words that count as one node of the budget.
const STEPS_PER_NODE: u64 = 64;

/// Huang, Wu and Han's own best-first search. [`astar`](crate::astar) finds equally good codes
/// far sooner, and in flat memory.
///
/// ```
/// use rvlcz_codegen::{Budget, Constraints, ReferenceSearch};
///
/// // The paper's example 1.
/// let search = ReferenceSearch::new();
/// let run = search.run(&[68, 13, 11, 8], &Constraints::asymmetric(), Budget::unlimited())?;
/// assert_eq!((run.solution.lower_bound, run.rounds), (159, 5));
/// # Ok::<(), rvlcz_codegen::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ReferenceSearch {
    lookahead: Vec<u32>,
    no_starting_bound: bool,
}

/// What a [`ReferenceSearch`] found, and what that took.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReferenceRun {
    /// The best code, and what is proven about it.
    pub solution: Solution,
    /// The nodes taken from the main stack.
    pub rounds: u64,
    /// The most nodes on the main stack at one time.
    pub peak_open_nodes: usize,
}

impl ReferenceSearch {
    /// The paper's algorithm 1, with the better of a greedy and a [fast](crate::fast) code as its
    /// upper bound.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sharpens each node's estimate by expanding some nodes below it: the paper's *h-estimate*
    /// and its EN. Several values share the depth of the tree evenly, the first at the root, where
    /// looking ahead pays most.
    #[must_use]
    pub fn lookahead(mut self, expansions: impl IntoIterator<Item = u32>) -> Self {
        self.lookahead = expansions.into_iter().collect();
        self
    }

    /// Has no upper bound until the search itself completes a code.
    #[must_use]
    pub fn without_starting_bound(mut self) -> Self {
        self.no_starting_bound = true;
        self
    }

    /// Searches until the optimum is found, the budget is spent or a stack holds 512 MiB.
    ///
    /// # Errors
    ///
    /// If the alphabet is empty or too large, or no code satisfies the constraints.
    pub fn run(
        &self,
        weights: &[u64],
        constraints: &Constraints,
        budget: Budget<'_>,
    ) -> Result<ReferenceRun, Error> {
        let mut meter = Meter::start(budget);
        let ranking = Ranking::new(weights)?;
        let mut best = Incumbent::new(&ranking, *constraints)?;
        let lower_bound = ranking.cost(huffman::lengths(&ranking, constraints.longest()));
        let mut is_stopped = false;
        let mut goes_on = || {
            is_stopped = is_stopped || meter.check(best.cost, lower_bound).is_err();
            !is_stopped
        };
        if let Ok(code) =
            greedy::first_or_second(ranking.weights(), constraints.is_symmetric(), &mut goes_on)
            && code
                .codewords()
                .iter()
                .all(|c| constraints.allows(c.length()))
        {
            let lengths = code.codewords().iter().map(|word| word.length());
            best.offer(ranking.cost(lengths), code.codewords().iter().copied());
        }
        let mut search = Search {
            tree: BinaryTree {
                ranking: &ranking,
                constraints: *constraints,
            },
            lookahead: &self.lookahead,
            upper_bound: if self.no_starting_bound {
                INFINITE
            } else {
                best.cost
            },
            account: Account {
                meter,
                steps: 0,
                lower_bound,
                best,
            },
            rounds: 0,
            peak_open_nodes: 0,
        };
        // Stopped or not, the account holds the best code and a true bound.
        if !is_stopped {
            _ = search.run();
        }
        let account = &search.account;
        Ok(ReferenceRun {
            solution: Solution::new(&account.best, account.lower_bound, &account.meter),
            rounds: search.rounds,
            peak_open_nodes: search.peak_open_nodes,
        })
    }
}

/// The paper's Stack: nodes by rising estimate, the newest first among equals.
#[derive(Default)]
struct Stack {
    nodes: BTreeMap<(u64, Reverse<u64>), Node>,
    pushed: u64,
}

impl Stack {
    fn push(&mut self, estimate: u64, node: Node) -> Result<(), Stopped> {
        let bytes = size_of_val(&node.words[..]) + 2 * size_of::<Node>();
        if self.nodes.len() * bytes > MAX_STACK_BYTES {
            return Err(Stopped);
        }
        self.pushed += 1;
        self.nodes.insert((estimate, Reverse(self.pushed)), node);
        Ok(())
    }

    fn pop(&mut self) -> Option<(u64, Node)> {
        let ((estimate, _), node) = self.nodes.pop_first()?;
        Some((estimate, node))
    }
}

/// What a search has to show if it is stopped.
struct Account<'a, 'b> {
    meter: Meter<'b>,
    steps: u64,
    best: Incumbent<'a>,
    lower_bound: u64,
}

impl Account<'_, '_> {
    fn spend(&mut self, steps: u64) -> Result<(), Stopped> {
        self.steps += steps;
        match self
            .meter
            .spend(self.steps / STEPS_PER_NODE - self.meter.nodes)
        {
            true => self.meter.check(self.best.cost, self.lower_bound),
            false => Ok(()),
        }
    }
}

struct Search<'a, 'b> {
    tree: BinaryTree<'a>,
    lookahead: &'a [u32],
    upper_bound: u64,
    account: Account<'a, 'b>,
    rounds: u64,
    peak_open_nodes: usize,
}

impl Search<'_, '_> {
    /// The paper's algorithm 1.
    fn run(&mut self) -> Result<(), Stopped> {
        let mut stack = Stack::default();
        let mut fresh = [self.tree.root(&mut |n| self.account.spend(n))?, None];
        loop {
            for node in fresh.into_iter().rev().flatten() {
                if let Some((estimate, node)) = self.h_estimate(node)? {
                    stack.push(estimate, node)?;
                }
            }
            self.peak_open_nodes = self.peak_open_nodes.max(stack.nodes.len());
            let Some((estimate, node)) = stack.pop() else {
                return Ok(());
            };
            self.rounds += 1;
            self.account.lower_bound = self.account.lower_bound.max(estimate);
            if node.is_code() {
                (self.account.best.cost, self.account.best.codewords) = (node.cost, node.words);
                return Ok(());
            }
            fresh = self.expand(&node)?;
        }
    }

    /// The children of `node` that are within the upper bound.
    fn expand(&mut self, node: &Node) -> Result<[Option<Node>; 2], Stopped> {
        let children = self.tree.children(node, &mut |n| self.account.spend(n))?;
        for child in children.iter().flatten() {
            if child.chosen + 1 == child.words.len() {
                self.upper_bound = self.upper_bound.min(child.cost);
                (self.account.best).offer(child.cost, child.words.iter().copied());
            }
        }
        Ok(children.map(|child| child.filter(|child| child.cost <= self.upper_bound)))
    }

    /// The least cost that is open after a short search below `start`, with `start` itself or, if
    /// that search ends, with the best code below it. `None` if there is no code worth having.
    fn h_estimate(&mut self, start: Node) -> Result<Option<(u64, Node)>, Stopped> {
        let depth = start.chosen * self.lookahead.len() / start.words.len();
        let mut expansions = self.lookahead.get(depth).copied().unwrap_or(0);
        if expansions == 0 {
            return Ok(Some((start.cost, start)));
        }
        let mut stack = Stack::default();
        stack.push(start.cost, start.clone())?;
        while let Some((cost, node)) = stack.pop() {
            if node.chosen + 1 == node.words.len() {
                return Ok(Some((cost, node)));
            }
            if expansions == 0 {
                return Ok(Some((cost, start)));
            }
            expansions -= 1;
            for child in self.expand(&node)?.into_iter().rev().flatten() {
                stack.push(child.cost, child)?;
            }
        }
        Ok(None)
    }
}
