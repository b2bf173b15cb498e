//! The A* search for an optimal reversible code.
//!
//! [`astar`] searches Huang, Wu and Han's tree of codes with a far stronger estimate than theirs,
//! and deepens iteratively instead of keeping a list of open nodes.

mod asymmetric;
mod bound;
mod budget;
mod deepening;
mod level;
mod symmetric;
mod symmetry;

pub use budget::{Budget, Progress};

use crate::ranking::Ranking;
use crate::{Code, Constraints, Effort, Error, fast, huffman};
use asymmetric::AsymmetricTree;
use budget::Meter;
use deepening::Pass;
use symmetric::SymmetricTree;

/// The best code that a search found, and what it proved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The best code found.
    pub code: Code,
    /// Whether it is proven that no code within the constraints is better.
    pub optimal: bool,
    /// No code within the constraints has fewer [total bits](Code::total_bits).
    pub lower_bound: u128,
    /// The nodes spent, as a [`Budget`] counts them.
    pub nodes: u64,
}

/// The optimal reversible code or, if the budget runs out first, the best one found.
///
/// ```
/// use rvlcz_codegen::{Budget, Constraints, astar};
///
/// let weights = [68, 13, 11, 8];
/// let budget = Budget::unlimited().nodes(1_000_000);
/// let solution = astar(&weights, &Constraints::asymmetric(), budget)?;
/// assert!(solution.optimal);
/// assert_eq!(solution.code.total_bits(&weights), 159);
/// # Ok::<(), rvlcz_codegen::Error>(())
/// ```
///
/// # Errors
///
/// If the alphabet is empty or too large, or no code satisfies the constraints.
pub fn astar(
    weights: &[u64],
    constraints: &Constraints,
    budget: Budget<'_>,
) -> Result<Solution, Error> {
    let meter = Meter::start(budget);
    let ranking = Ranking::new(weights)?;
    let effort = Effort::level(ranking.len() as u32 / 10).min(Effort::DEFAULT);
    let seed = fast::codewords(&ranking, *constraints, effort)?;
    let seed_cost = ranking.cost(seed.iter().map(|word| word.length()));
    let huffman_cost = ranking.cost(huffman::lengths(&ranking, constraints.longest()));
    let mut pass = Pass::new(meter, seed, seed_cost, huffman_cost);
    // Stopped or not, the pass holds the best code and a true bound.
    let _ = if ranking.len() > bound::MAX_SYMBOLS {
        Ok(())
    } else if constraints.is_symmetric() {
        pass.deepen(&mut SymmetricTree::new(&ranking, *constraints))
    } else {
        pass.deepen(&mut AsymmetricTree::new(&ranking, *constraints))
    };
    Ok(Solution {
        code: ranking.code(&pass.best),
        optimal: pass.lower_bound == pass.best_cost,
        lower_bound: pass.lower_bound.into(),
        nodes: pass.meter.nodes,
    })
}
