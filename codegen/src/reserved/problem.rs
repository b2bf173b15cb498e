//! What both of Baer's methods are given.

use std::ops::Add;

use crate::ranking::Ranking;

/// `u64` when the cost is the length, so that those results are exact; otherwise `f64`.
pub(super) trait Cost: Copy + Default + PartialOrd + Add<Output = Self> {
    /// Stays above every real cost, and cannot overflow, when real costs are added to it.
    const INFINITE: Self;
}

impl Cost for u64 {
    const INFINITE: Self = 1 << 63;
}

impl Cost for f64 {
    const INFINITE: Self = f64::INFINITY;
}

pub(super) struct Problem<F> {
    pub symbols: usize,
    /// The allowed lengths, rising. The longest has room for the whole alphabet.
    pub allowed: Vec<u32>,
    /// `deepening(from, to, placed)` is the cost of going from one length to another for all but
    /// the `placed` heaviest symbols.
    pub deepening: F,
}

impl<C: Cost, F: Fn(u32, u32, usize) -> C> Problem<F> {
    pub fn new(ranking: &Ranking, allowed: Vec<u32>, deepening: F) -> Self {
        Self {
            symbols: ranking.len(),
            allowed,
            deepening,
        }
    }
}
