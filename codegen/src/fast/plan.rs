//! How many symbols to place at each length, and the first guesses at that.

use crate::ranking::Ranking;
use crate::{Codeword, Constraints};

/// What to do at one length.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Step {
    /// How many symbols should have this length or a shorter one, if the candidates suffice.
    pub placed: u32,
    /// Settles ties among the candidates.
    pub seed: u32,
}

/// A [`Step`] for each length.
#[derive(Clone)]
pub(super) struct Plan(pub [Step; Codeword::MAX_LENGTH as usize + 1]);

/// Shares, in 256ths, of the code space that the first asymmetric plans ask for. An RVLC cannot
/// use all of it, and the tighter the limit on length the less.
const SHARES: [u128; 12] = [256, 250, 244, 236, 226, 212, 192, 168, 136, 96, 48, 16];

impl Plan {
    pub fn new(placed: impl Fn(u32) -> usize) -> Self {
        Self(std::array::from_fn(|length| Step {
            placed: placed(length as u32) as u32,
            seed: 0,
        }))
    }

    /// Plans that take some words of one short length, and then all they can.
    pub fn symmetric_starts(symbols: usize, constraints: Constraints) -> Vec<Self> {
        let mut plans = Vec::new();
        for first in constraints.allowed_lengths() {
            let words = 1u64 << first.div_ceil(2);
            for quarters in [2, 3, 4] {
                plans.push(Self::new(|length| match length.cmp(&first) {
                    std::cmp::Ordering::Less => 0,
                    std::cmp::Ordering::Equal => (words * quarters / 4).min(1 << 16) as usize,
                    std::cmp::Ordering::Greater => symbols,
                }));
            }
            if words >= symbols as u64 {
                break;
            }
        }
        plans
    }

    /// The ideal lengths for less and less of the code space.
    pub fn asymmetric_starts(
        ranking: &Ranking,
        constraints: Constraints,
    ) -> impl Iterator<Item = Self> {
        let ideal = IdealLengths::new(ranking, constraints);
        let least = ranking.len() as u128 * space(constraints.longest());
        SHARES
            .into_iter()
            .map(move |share| ideal.within(least + (space(0) - least) * share / 256))
    }
}

/// The part of the code space, 2^64 in all, that one codeword takes.
fn space(length: u32) -> u128 {
    1 << (Codeword::MAX_LENGTH - length)
}

/// The lengths that symbols choose when code space has a price.
struct IdealLengths {
    /// The weights, with runs of equal ones spread out so that a price can split them.
    weights: Vec<f64>,
    lengths: Vec<u32>,
}

impl IdealLengths {
    fn new(ranking: &Ranking, constraints: Constraints) -> Self {
        let mut weights = Vec::with_capacity(ranking.len());
        for run in ranking.weights().chunk_by(|a, b| a == b) {
            let step = run[0] as f64 / 64.0 / run.len() as f64;
            weights.extend((0..run.len()).map(|i| run[0] as f64 - step * i as f64));
        }
        Self {
            weights,
            lengths: constraints.allowed_lengths().collect(),
        }
    }

    /// The plan at the lowest price that keeps within `budget`. Only exactly rounded operations
    /// are used, so that every platform finds the same one.
    fn within(&self, budget: u128) -> Plan {
        // Positive floats are ordered as their bits are, so this bisects the logarithm.
        let (mut low, mut high) = (1f64.to_bits(), 1e40f64.to_bits());
        for _ in 0..20 {
            let middle = low.midpoint(high);
            let (mut used, mut shorter) = (0, 0);
            for (length, placed) in self.at_price(f64::from_bits(middle)) {
                used += (placed - shorter) as u128 * space(length);
                shorter = placed;
            }
            *(if used <= budget { &mut high } else { &mut low }) = middle;
        }
        let mut plan = Plan::new(|_| self.weights.len());
        for (length, placed) in self.at_price(f64::from_bits(high)) {
            plan.0[length as usize].placed = placed as u32;
        }
        plan
    }

    /// Each length with the number of symbols that choose it or a shorter one.
    fn at_price(&self, price: f64) -> impl Iterator<Item = (u32, usize)> {
        let share = |length: u32| f64::from_bits(u64::from(1023 - length) << 52);
        let mut placed = 0;
        self.lengths.iter().enumerate().map(move |(i, &length)| {
            placed += match self.lengths.get(i + 1) {
                Some(&next) => {
                    let saved = price * (share(length) - share(next)) / f64::from(next - length);
                    self.weights[placed..].partition_point(|&weight| weight > saved)
                }
                None => self.weights.len() - placed,
            };
            (length, placed)
        })
    }
}
