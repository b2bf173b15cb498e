//! The heuristic that fits a reversible code to a block of data in a fraction of a millisecond.
//!
//! A plan says how many symbols to place at each length. Carrying it out takes, length by
//! length, the candidates that block the fewest longer words. The first plans come from the ideal
//! lengths; a seeded local search then varies the best one until the work allowed is spent.

mod asymmetric;
mod candidates;
mod climb;
mod construction;
mod plan;
mod symmetric;

pub(crate) use candidates::{Candidate, Candidates};
pub(crate) use climb::Climb;
pub(crate) use construction::initial_candidates;

use crate::ranking::Ranking;
use crate::{Code, Codeword, Constraints, Error};

/// How long [`fast`] looks for a better code. It counts steps, not time, so results repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Effort(u32);

impl Effort {
    /// Level 0, for use on every block of a stream.
    pub const LOWEST: Self = Self(0);
    /// Level 7, for a code that is designed once.
    pub const DEFAULT: Self = Self(7);
    const HIGHEST: Self = Self(16);

    /// Each level doubles the work; beyond level 4, on a large alphabet, every second one does.
    /// Levels above 16 count as that.
    pub const fn level(level: u32) -> Self {
        if level < Self::HIGHEST.0 {
            Self(level)
        } else {
            Self::HIGHEST
        }
    }

    /// The number of words that may be visited.
    pub(crate) fn steps(self, symbols: usize) -> u64 {
        (16_000 << self.0) + ((12 * symbols as u64) << self.0.min(2 + self.0 / 2))
    }
}

impl Default for Effort {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// A good reversible code, quickly. The same arguments give the same code on every platform.
///
/// Symbols of weight zero get codewords too.
///
/// ```
/// use rvlcz_codegen::{Constraints, Effort, fast};
///
/// let weights = [68, 13, 11, 8];
/// let code = fast(&weights, &Constraints::asymmetric().max_length(12), Effort::DEFAULT)?;
/// assert!(code.is_fix_free());
/// assert_eq!(code.total_bits(&weights), 159);
/// # Ok::<(), rvlcz_codegen::Error>(())
/// ```
///
/// # Errors
///
/// If the alphabet is empty or too large, or no code satisfies the constraints.
pub fn fast(weights: &[u64], constraints: &Constraints, effort: Effort) -> Result<Code, Error> {
    let ranking = Ranking::new(weights)?;
    let steps = effort.steps(ranking.len());
    Ok(ranking.code(&codewords(&ranking, *constraints, steps)?))
}

/// The codewords of [`fast`], in order of rank, after visiting about `steps` words.
pub(crate) fn codewords(
    ranking: &Ranking,
    constraints: Constraints,
    steps: u64,
) -> Result<Vec<Codeword>, Error> {
    let symbols = ranking.len();
    let fallback = if constraints.is_symmetric() {
        symmetric::fallback_code(symbols, constraints)?
    } else {
        constraints.check_room(symbols)?;
        fixed_length_code(symbols, constraints)
    };
    let fallback_bits = ranking.cost(fallback.iter().map(|word| word.length()));
    let mut climb = Climb::new(ranking, constraints, 0, steps);
    climb.run(steps);
    Ok(match climb.best() {
        Some(best) if best.score.total_bits < fallback_bits => best.codewords().collect(),
        _ => fallback,
    })
}

/// Words of one length are always fix-free.
fn fixed_length_code(symbols: usize, constraints: Constraints) -> Vec<Codeword> {
    let length = constraints
        .allowed_lengths()
        .find(|&length| symbols as u128 <= 1 << length)
        .unwrap_or(Codeword::MAX_LENGTH);
    (0..symbols as u64)
        .map(|bits| Codeword::new(bits, length))
        .collect()
}
