//! What both searches return.

use super::budget::Meter;
use super::incumbent::Incumbent;
use crate::Code;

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
    /// The nodes spent, as a [`Budget`](crate::Budget) counts them.
    pub nodes: u64,
}

impl Solution {
    pub(super) fn new(best: &Incumbent, lower_bound: u64, meter: &Meter) -> Self {
        Self {
            code: best.code(),
            optimal: lower_bound == best.cost,
            lower_bound: lower_bound.into(),
            nodes: meter.nodes,
        }
    }
}
