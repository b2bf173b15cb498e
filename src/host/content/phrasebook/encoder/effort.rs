//! How hard the parser looks at each level.

use super::prices::{BIT, Cost};

#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The places that are tried for a repeat, and for a copy.
    pub(super) depth: usize,
    /// How much cheaper than the best step literals must stay to be followed.
    pub(super) literal_handicap: Cost,
    /// Beyond so many tries of a field, only the longest step is followed.
    pub(super) fields_per_byte: usize,
}

impl Effort {
    pub fn of_level(level: u8) -> Self {
        let (depth, handicap_bits, fields_per_byte) = match level {
            ..=2 => (2, 12, 2),
            3..=6 => (6, 8, 2),
            _ => (32, 4, 8),
        };
        Self {
            depth,
            literal_handicap: handicap_bits * BIT,
            fields_per_byte,
        }
    }
}
