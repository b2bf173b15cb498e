//! What each compression level does.

use rvlcz_codegen::Effort;

#[derive(Clone, Copy)]
pub(crate) struct Level {
    /// For each round of training, the share of the input that it reads, in 64ths.
    pub rounds: &'static [u8],
    /// How many of the last rounds parse with `breadth`. The others are greedy.
    pub broad_rounds: usize,
    /// How many matches the parser tries at each place.
    pub breadth: usize,
    pub effort: Effort,
}

impl Level {
    /// `level` is from 1 to 9.
    pub fn new(level: u8) -> Self {
        let (rounds, broad_rounds, breadth, effort): (&[u8], _, _, _) = match level {
            1 => (&[1, 1, 1, 1, 2, 4], 0, 1, 0),
            2 => (&[1, 1, 1, 2, 2, 4, 8], 0, 1, 0),
            3 => (&[1, 1, 1, 2, 2, 4, 8, 16], 0, 1, 0),
            4 => (&[1, 1, 2, 2, 4, 4, 8, 16, 24], 0, 1, 0),
            5 => (&[1, 1, 2, 2, 4, 8, 8, 16, 32, 32], 0, 1, 1),
            6 => (&[1, 1, 2, 2, 4, 8, 8, 16, 32, 32], 1, 2, 1),
            7 => (&[2, 2, 4, 4, 8, 16, 16, 32, 32, 64, 64], 3, 3, 4),
            8 => (&[4, 4, 8, 8, 16, 16, 32, 32, 64, 64, 64, 64, 64], 6, 4, 6),
            _ => (
                &[
                    8, 8, 16, 16, 32, 32, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64,
                ],
                14,
                8,
                8,
            ),
        };
        Self {
            rounds,
            broad_rounds,
            breadth,
            effort: Effort::level(effort),
        }
    }
}
