//! How hard the parser looks at each level.

use super::prices::{BIT, Cost};

#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The places that are tried for a repeat, and for a copy.
    pub(super) depth: usize,
    /// How much cheaper than the best step literals must stay to be followed.
    pub(super) literal_handicap: Cost,
    /// Beyond so many tries of a field for each eight bytes, only the step that gets furthest is followed.
    pub(super) patience: usize,
    /// Whether a phrase is given up as soon as it only says what a cheaper one says too.
    pub(super) drops_echoes: bool,
    /// The farthest that a repeat may lie back.
    pub reach: usize,
}

impl Effort {
    pub fn of_level(level: u8) -> Self {
        let (depth, handicap_bits, patience) = match level {
            ..=1 => (2, 12, 0),
            2 => (2, 12, 4),
            3..=6 => (6, 8, 4),
            _ => (32, 4, 32),
        };
        Self {
            depth,
            literal_handicap: handicap_bits * BIT,
            patience,
            drops_echoes: level < 7,
            reach: usize::MAX,
        }
    }
}
