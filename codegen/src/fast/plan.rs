//! How many symbols to place at each length, and the first guesses at that.

use crate::ranking::Ranking;
use crate::{Codeword, Constraints};

/// For each length, how many symbols should have it or a shorter one, if the candidates suffice.
pub(crate) type Plan = [u32; Codeword::MAX_LENGTH as usize + 1];

/// The part of the code space, 2^64 in all, that one codeword takes.
pub(super) fn space(length: u32) -> u128 {
    1 << (Codeword::MAX_LENGTH - length)
}

/// The lengths that symbols choose when code space has a price.
///
/// Only exactly rounded operations are used, so that every platform makes the same plans.
pub(super) struct IdealLengths {
    /// The weights, with runs of equal ones spread out so that a price can split them.
    weights: Vec<f64>,
    /// Each allowed length but the longest, with the code space that a symbol frees for each bit
    /// it gives up by moving on to the next.
    lengths: Vec<(u32, f64)>,
    longest: u32,
}

impl IdealLengths {
    pub fn new(ranking: &Ranking, constraints: Constraints) -> Self {
        let mut weights = Vec::with_capacity(ranking.len());
        for run in ranking.weights().chunk_by(|a, b| a == b) {
            let next = ranking.weights().get(weights.len() + run.len());
            let gap = (run[0] - next.unwrap_or(&0)) as f64;
            let step = gap.min(run[0] as f64 / 4.0) / run.len() as f64;
            weights.extend((0..run.len()).map(|i| run[0] as f64 - step * i as f64));
        }
        weights.truncate(weights.partition_point(|&weight| weight > 0.0));
        let freed = |length, next| (space(length) - space(next)) as f64 / space(0) as f64;
        let lengths = (constraints.allowed_lengths())
            .zip(constraints.allowed_lengths().skip(1))
            .map(|(length, next)| (length, freed(length, next) / f64::from(next - length)))
            .collect();
        Self {
            weights,
            lengths,
            longest: constraints.longest(),
        }
    }

    /// The plan for `symbols` that keeps the codewords of `start` below length `from`, and leaves
    /// `unused` of the code space unused.
    pub fn plan(&self, symbols: usize, start: &Plan, from: u32, unused: u128) -> Plan {
        let before = start[from as usize - 1] as usize;
        let taken = |length: u32| start[length as usize] - start[length as usize - 1];
        let used: u128 = (1..from).map(|n| u128::from(taken(n)) * space(n)).sum();
        let least = (symbols - before) as u128 * space(self.longest);
        let spare = space(0).saturating_sub(used + least + unused);

        // Positive floats are ordered as their bits are, so this bisects the logarithm.
        let (mut low, mut high) = (1f64.to_bits(), 1e38f64.to_bits());
        for _ in 0..9 + symbols.ilog2() / 2 {
            let middle = low.midpoint(high);
            let (mut spent, mut shorter) = (0, before);
            for (length, placed) in self.at_price(f64::from_bits(middle), from, before) {
                spent += (placed - shorter) as u128 * (space(length) - space(self.longest));
                shorter = placed;
            }
            *(if spent <= spare { &mut high } else { &mut low }) = middle;
        }
        let mut plan = *start;
        plan[from as usize..].fill(before as u32);
        for (length, placed) in self.at_price(f64::from_bits(high), from, before) {
            plan[length as usize..].fill(placed as u32);
        }
        plan
    }

    /// Each length with the number of symbols that choose it or a shorter one.
    fn at_price(
        &self,
        price: f64,
        from: u32,
        mut placed: usize,
    ) -> impl Iterator<Item = (u32, usize)> {
        let lengths = self.lengths.iter().filter(move |(n, _)| *n >= from);
        lengths.map_while(move |&(length, freed)| {
            let left = self.weights.get(placed..).filter(|left| !left.is_empty())?;
            placed += left.partition_point(|&weight| weight > price * freed);
            Some((length, placed))
        })
    }
}
