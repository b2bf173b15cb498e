//! Baer's dynamic program over (length, symbols placed, free words).
//!
//! The paper tries every number of codewords at a length, in O(n^3). Placing them one at a time
//! reaches the same states in O(n^2).

use super::problem::{Cost, Problem};
use crate::Error;

/// The most costs held at a time, and the most states whose decisions are kept.
const MAX_COSTS: usize = 1 << 24;
const MAX_DECISIONS: usize = 1 << 30;

/// One bit for each state: whether to place another codeword at its length.
struct Decisions(Vec<u64>);

impl Decisions {
    fn new(states: usize) -> Self {
        Self(vec![0; states.div_ceil(64)])
    }

    fn set(&mut self, state: usize, place: bool) {
        self.0[state / 64] |= u64::from(place) << (state % 64);
    }

    fn get(&self, state: usize) -> bool {
        self.0[state / 64] >> (state % 64) & 1 == 1
    }
}

/// The decisions at one length, for one number of lengths that may still be used.
struct Stage {
    first: Decisions,
    another: Decisions,
}

/// The index of the state with `left` symbols to place and `free <= left` free words.
fn state(left: usize, free: usize) -> usize {
    left * (left + 1) / 2 + free
}

/// The useful free words `bits` further down.
fn grow(free: usize, bits: u32, left: usize) -> usize {
    ((free as u128) << bits).min(left as u128) as usize
}

impl<C: Cost, F: Fn(u32, u32, usize) -> C> Problem<F> {
    /// The best lengths by rank, of at most `distinct` different values.
    pub(super) fn by_dynamic_program(&self, distinct: Option<usize>) -> Result<Vec<u32>, Error> {
        // Layer `i` may use `i + 1` more lengths. Without a limit, the only layer leads to itself.
        let layers = distinct.unwrap_or(1);
        let after_use = |layer: usize| distinct.map_or(Some(0), |_| layer.checked_sub(1));
        let most_states = MAX_COSTS.min(MAX_DECISIONS / self.allowed.len()) / layers;
        let limit = (2 * most_states).isqrt() - 2;
        if self.symbols > limit {
            return Err(Error::TooManySymbols {
                symbols: self.symbols,
                limit,
            });
        }

        let mut costs = vec![vec![C::INFINITE; state(self.symbols + 1, 0)]; layers];
        let mut stages = Vec::new();
        for level in (0..self.allowed.len()).rev() {
            // In place: a layer is rewritten only after the one above has read it.
            for layer in (0..layers).rev() {
                stages.push(self.solve_stage(level, &mut costs, layer, after_use(layer)));
            }
        }
        stages.reverse();

        let mut lengths = Vec::new();
        let (mut layer, mut free, mut previous) = (layers - 1, 1, 0);
        for (stages, &length) in stages.chunks(layers).zip(&self.allowed) {
            let mut left = self.symbols - lengths.len();
            free = grow(free, length - previous, left);
            previous = length;
            let (before, mut decisions) = (left, &stages[layer].first);
            while decisions.get(state(left, free)) {
                lengths.push(length);
                (left, free) = (left - 1, free - 1);
                decisions = &stages[layer].another;
            }
            if left < before {
                layer = after_use(layer).unwrap_or(0);
            }
        }
        Ok(lengths)
    }

    /// Turns `costs[layer]` from the costs on reaching the next level into those on reaching this.
    fn solve_stage(
        &self,
        level: usize,
        costs: &mut [Vec<C>],
        layer: usize,
        after_use: Option<usize>,
    ) -> Stage {
        let length = self.allowed[level];
        let next = *self.allowed.get(level + 1).unwrap_or(&length);
        let mut stage = Stage {
            first: Decisions::new(costs[layer].len()),
            another: Decisions::new(costs[layer].len()),
        };
        // By free words: the cost once this length is in use, with one symbol fewer left.
        let mut in_use = vec![C::default()];
        for left in 1..=self.symbols {
            let deepening = (self.deepening)(length, next, self.symbols - left);
            let mut row = Vec::with_capacity(left + 1);
            row.push(C::INFINITE);
            for free in 1..=grow(1, length, left) {
                let deeper = state(left, grow(free, next - length, left));
                let skip = costs[layer][deeper] + deepening;
                let stop = after_use.map_or(C::INFINITE, |after| costs[after][deeper] + deepening);
                let place = in_use[free - 1];
                // Ties go to placing, which keeps the longest codeword short.
                stage.first.set(state(left, free), place <= skip);
                stage.another.set(state(left, free), place <= stop);
                costs[layer][state(left, free)] = if place <= skip { place } else { skip };
                row.push(if place <= stop { place } else { stop });
            }
            in_use = row;
        }
        stage
    }
}
