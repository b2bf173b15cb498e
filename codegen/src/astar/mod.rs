//! The A* search for an optimal reversible code.
//!
//! [`astar`] searches Huang, Wu and Han's tree of codes with a far stronger estimate than theirs,
//! and deepens iteratively instead of keeping a list of open nodes. [`ReferenceSearch`] is their
//! search as they state it.

mod asymmetric;
mod bound;
mod budget;
mod deepening;
mod incumbent;
mod level;
mod reference;
mod solution;
mod symmetric;
mod symmetry;

pub use budget::{Budget, Progress};
pub use reference::{ReferenceRun, ReferenceSearch};
pub use solution::Solution;

use crate::ranking::Ranking;
use crate::{Constraints, Error, huffman};
use asymmetric::AsymmetricTree;
use budget::Meter;
use deepening::Search;
use incumbent::Incumbent;
use symmetric::SymmetricTree;

/// The nodes spent on an alphabet that is too large for a proof. They take some seconds.
const NODES_WITHOUT_PROOF: u64 = 50_000_000;

/// The optimal reversible code or, if the budget runs out first, the best one found.
///
/// Proofs are within reach up to about 100 symbols, or 256 for a symmetric code. Above 512 none is
/// tried: the result is a long run of [`fast`](crate::fast), and the bound is Huffman's cost.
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
    let best = Incumbent::new(&ranking, *constraints)?;
    Ok(search(&ranking, *constraints, best, meter))
}

fn search(ranking: &Ranking, constraints: Constraints, best: Incumbent, meter: Meter) -> Solution {
    let huffman_cost = ranking.cost(huffman::lengths(ranking, constraints.longest()));
    let mut search = Search::new(meter, best, huffman_cost);
    // Stopped or not, the search holds the best code and a true bound.
    let _ = if ranking.len() > bound::MAX_SYMBOLS {
        search.climb_only(NODES_WITHOUT_PROOF)
    } else if constraints.is_symmetric() {
        search.deepen(&mut SymmetricTree::new(ranking, constraints))
    } else {
        search.deepen(&mut AsymmetricTree::new(ranking, constraints))
    };
    Solution::new(&search.best, search.lower_bound, &search.meter)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Codeword;
    use crate::palindrome::from_half;
    use crate::random::Random;

    /// The heuristic solves most small alphabets outright, which would hide a bound that is wrong.
    #[test]
    fn from_a_poor_code_the_search_reaches_what_the_papers_search_does() {
        let mut random = Random::new(1);
        for case in 0..300 {
            let spread = 1 + random.below(10);
            let weights: Vec<u64> = (0..2 + random.below(21))
                .map(|_| (1 + random.below(9) as u64) << random.below(spread))
                .collect();
            let kind = [Constraints::symmetric(), Constraints::asymmetric()][(case % 4).min(1)];
            let constraints = match case % 3 {
                0 => kind,
                1 => kind.max_length(9),
                _ => kind.lengths((1..9).filter(|_| random.chance(70)).chain([9])),
            };
            let ranking = Ranking::new(&weights).unwrap();
            let poor: Vec<Codeword> = (0..weights.len() as u64).map(|n| from_half(n, 9)).collect();
            let poor = Incumbent::starting_with(&ranking, constraints, poor);
            let found = search(
                &ranking,
                constraints,
                poor,
                Meter::start(Budget::unlimited()),
            );

            let run = ReferenceSearch::new().run(&weights, &constraints, Budget::unlimited());
            let expected = run.unwrap().solution;
            assert!(found.optimal && expected.optimal && found.code.is_fix_free());
            assert_eq!(found.code.total_bits(&weights), expected.lower_bound);
        }
    }
}
