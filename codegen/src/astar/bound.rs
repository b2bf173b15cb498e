//! A lower bound on the cost of finishing an asymmetric code.
//!
//! It is the cost of the best prefix code that fits the free nodes of the code tree and, at each of
//! the next few lengths, takes no more words than are still free at both ends.

use crate::ranking::Ranking;
use crate::{Codeword, Constraints};

/// How many lengths ahead the availability of words is known. A fourth costs more than it prunes.
pub(super) const AHEAD: usize = 3;

/// The cost of the impossible. Adding a real cost to it cannot overflow.
pub(super) const INFINITE: u64 = 1 << 63;

const CACHE_BITS: u32 = 17;
/// Every count in a cache key is at most the size of the alphabet.
const COUNT_BITS: u32 = 10;
pub(super) const MAX_SYMBOLS: usize = 512;

pub(super) struct Bound<'a> {
    ranking: &'a Ranking,
    constraints: Constraints,
    /// If every length is allowed, one table of `prefix_costs` serves for all.
    is_unconstrained: bool,
    /// By length, then `placed * (symbols + 1) + free`: the bound that ignores suffixes.
    prefix_costs: Vec<Vec<u64>>,
    /// Keys and values. A collision overwrites, so memory stays flat.
    cache: Vec<(u64, u64)>,
    /// Table entries computed and not yet charged to the budget.
    pub steps: u64,
}

impl<'a> Bound<'a> {
    pub fn new(ranking: &'a Ranking, constraints: Constraints) -> Self {
        let mut bound = Self {
            ranking,
            constraints,
            is_unconstrained: constraints == Constraints::asymmetric(),
            prefix_costs: Vec::new(),
            cache: vec![(0, 0); 1 << (6 + ranking.len() as u32 / 5).min(CACHE_BITS)],
            steps: 0,
        };
        bound.fill_prefix_costs();
        bound
    }

    fn fill_prefix_costs(&mut self) {
        let symbols = self.ranking.len();
        let row = symbols + 1;
        let deepest = match self.is_unconstrained {
            true => 0,
            false => self.constraints.longest(),
        };
        for length in (0..=deepest).rev() {
            let mut costs = vec![INFINITE; row * row];
            costs[symbols * row..].fill(0);
            for placed in (0..symbols).rev() {
                let left = symbols - placed;
                for free in (1..=left).rev() {
                    let doubled = placed * row + left.min(2 * free);
                    let deeper = match self.is_unconstrained {
                        true => costs[doubled],
                        false => self.prefix_costs.last().map_or(INFINITE, |c| c[doubled]),
                    };
                    let mut cost = INFINITE.min(deeper + self.ranking.tail(placed));
                    if self.is_unconstrained || self.constraints.allows(length) {
                        cost = cost.min(costs[(placed + 1) * row + free - 1]);
                    }
                    costs[placed * row + free] = cost;
                }
            }
            self.prefix_costs.push(costs);
        }
        self.prefix_costs.reverse();
    }

    /// The least cost of the bits beyond `length`, once `placed` symbols have codewords of up to
    /// that length and `free` words of that length start with none.
    #[inline]
    pub fn of_prefix_code(&self, length: u32, placed: usize, free: usize) -> u64 {
        let symbols = self.ranking.len();
        let table = match self.is_unconstrained {
            true => 0,
            false => length as usize + 1,
        };
        match self.prefix_costs.get(table) {
            _ if placed == symbols => 0,
            Some(costs) if length < Codeword::MAX_LENGTH => {
                let cost = costs[placed * (symbols + 1) + (2 * free).min(symbols - placed)];
                INFINITE.min(cost + self.ranking.tail(placed))
            }
            _ => INFINITE,
        }
    }

    /// The same, if at most `available[i]` words of length `length + 1 + i` can be taken.
    #[inline]
    pub fn of_reversible_code(
        &mut self,
        length: u32,
        placed: usize,
        free: usize,
        mut available: [usize; AHEAD],
    ) -> u64 {
        let left = self.ranking.len() - placed;
        let free = free.min(left);
        let mut key = (u64::from(length) << COUNT_BITS | placed as u64) << COUNT_BITS | free as u64;
        // Rounding the furthest count up loses little, and spares the cache most of its keys.
        available[AHEAD - 1] |= 3;
        let mut binds = false;
        for (i, count) in available.iter_mut().enumerate() {
            let most = left.min(free << (i + 1));
            binds |= *count < most;
            *count = most.min(*count);
            key = key << COUNT_BITS | *count as u64;
        }
        if !binds {
            return self.of_prefix_code(length, placed, free);
        }
        let hash = key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - CACHE_BITS);
        let slot = hash as usize & (self.cache.len() - 1);
        if self.cache[slot].0 != key {
            self.cache[slot] = (key, self.try_each_count(length, placed, free, available));
        }
        self.cache[slot].1
    }

    #[inline(never)]
    fn try_each_count(
        &mut self,
        length: u32,
        placed: usize,
        free: usize,
        available: [usize; AHEAD],
    ) -> u64 {
        if length >= self.constraints.longest() {
            return INFINITE;
        }
        let most = match self.constraints.allows(length + 1) {
            true => available[0],
            false => 0,
        };
        let later = std::array::from_fn(|i| *available.get(i + 1).unwrap_or(&usize::MAX));
        let mut best = INFINITE;
        for count in (0..=most).rev() {
            let (placed, free) = (placed + count, 2 * free - count);
            if self.of_prefix_code(length + 1, placed, free) < best {
                best = best.min(self.of_reversible_code(length + 1, placed, free, later));
            }
        }
        self.steps += most as u64 + 1;
        INFINITE.min(best + self.ranking.tail(placed))
    }
}
