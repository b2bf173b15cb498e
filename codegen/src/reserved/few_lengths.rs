//! Baer's shortcuts for codes of two and three lengths, which take alphabets of any size.
//!
//! With two lengths, Kraft's inequality alone fixes the code. With three, the number of shortest
//! codewords fixes the rest. Baer bisects for that number; rounding to whole codewords can make
//! the cost uneven, so here every number is tried.

use super::problem::{Cost, Problem};

/// Three rising lengths, not all of them distinct, and how many symbols have the first two.
struct Split {
    lengths: [u32; 3],
    counts: [usize; 2],
}

impl<C: Cost, F: Fn(u32, u32, usize) -> C> Problem<F> {
    /// The best lengths by rank, of at most three or `distinct` different values.
    pub(super) fn with_few_lengths(&self, distinct: usize) -> Vec<u32> {
        let longest = self.allowed[self.allowed.len() - 1];
        let mut best = (C::INFINITE, [longest; 3], [0; 2]);
        let mut consider = |split: Split| {
            let Split { lengths, counts } = split;
            let cost = (self.deepening)(self.allowed[0], lengths[0], 0)
                + (self.deepening)(lengths[0], lengths[1], counts[0])
                + (self.deepening)(lengths[1], lengths[2], counts[0] + counts[1]);
            if (cost, lengths[2]) < (best.0, best.1[2]) {
                best = (cost, lengths, counts);
            }
        };
        for first in self.useful_after(0) {
            if self.symbols as u128 <= 1 << first {
                consider(Split {
                    lengths: [first; 3],
                    counts: [0; 2],
                });
                continue;
            }
            for second in self.useful_after(first).filter(|_| distinct >= 2) {
                if let Some(split) = self.split([first, first, second], 0) {
                    consider(split);
                }
                for third in self.useful_after(second).filter(|_| distinct >= 3) {
                    (1..1 << first)
                        .map_while(|shortest| self.split([first, second, third], shortest))
                        .for_each(&mut consider);
                }
            }
        }
        let (_, lengths, counts) = best;
        let mut by_rank = vec![lengths[2]; self.symbols];
        by_rank[..counts[0] + counts[1]].fill(lengths[1]);
        by_rank[..counts[0]].fill(lengths[0]);
        by_rank
    }

    /// The allowed lengths beyond `length`, up to the first at which one free word of `length`
    /// has room for every symbol.
    fn useful_after(&self, length: u32) -> impl Iterator<Item = u32> {
        let longer = &self.allowed[self.allowed.partition_point(|&n| n <= length)..];
        let short = longer.partition_point(|&n| 1 << (n - length) < self.symbols as u128);
        longer.iter().copied().take(short + 1)
    }

    /// Gives the first length to `shortest` symbols, and the second to as many as then can have it.
    fn split(&self, lengths: [u32; 3], shortest: usize) -> Option<Split> {
        // In codewords of the last length: what a shorter one takes beyond its own.
        let extra = |length: u32| (1u128 << (lengths[2] - length)) - 1;
        let needed = self.symbols as u128 + shortest as u128 * extra(lengths[0]);
        let spare = (1u128 << lengths[2]).checked_sub(needed)?;
        let middle = (spare / extra(lengths[1])).min((self.symbols - shortest) as u128);
        Some(Split {
            lengths,
            counts: [shortest, middle as usize],
        })
    }
}
