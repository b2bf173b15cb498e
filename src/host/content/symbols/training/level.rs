//! What each compression level does.

use rvlcz_codegen::Effort;

use super::parse::Thoroughness;

#[derive(Clone, Copy)]
pub(crate) struct Level {
    /// For each round of training, the share of the input that it reads, in 64ths.
    pub rounds: &'static [u8],
    pub thoroughness: Thoroughness,
    pub effort: Effort,
    /// Shorter input gets no phrases: training would take several times as long as all the rest.
    pub shortest_trained: usize,
}

impl Level {
    /// The level to work at when `level` is asked for. Where time `is_scarce`, the middle levels give up
    /// some size to parse greedily, at twice the speed.
    pub fn effective(level: u8, is_scarce: bool) -> u8 {
        if is_scarce && (4..=6).contains(&level) {
            3
        } else {
            level
        }
    }

    /// `level` is from 1 to 9.
    pub fn new(level: u8) -> Self {
        let thoroughness = |breadth, slack| Thoroughness { breadth, slack };
        let (rounds, thoroughness, effort): (&[u8], _, _) = match level {
            1 => (&[1, 1, 1, 1, 2, 2, 4], Thoroughness::GREEDY, 0),
            2 => (&[1, 1, 1, 2, 2, 4, 4, 8], Thoroughness::GREEDY, 0),
            3 => (&[1, 1, 1, 2, 2, 4, 6, 8, 10], Thoroughness::GREEDY, 1),
            4 => (&[1, 1, 1, 2, 2, 4, 4, 8], thoroughness(2, 0), 1),
            5 => (&[1, 1, 1, 2, 2, 4, 6, 8, 10], thoroughness(2, 0), 1),
            6 => (&[1, 1, 1, 2, 2, 4, 4, 8, 12, 16, 16], thoroughness(2, 0), 1),
            7 => (
                &[1, 1, 2, 2, 4, 4, 8, 16, 16, 32, 32, 32],
                thoroughness(3, 1),
                4,
            ),
            8 => (
                &[2, 2, 4, 4, 8, 8, 16, 16, 32, 32, 64, 64, 64],
                thoroughness(4, 3),
                6,
            ),
            _ => (
                &[4, 4, 8, 8, 16, 16, 32, 32, 64, 64, 64, 64, 64, 64],
                thoroughness(6, 6),
                8,
            ),
        };
        Self {
            rounds,
            thoroughness,
            effort: Effort::level(effort),
            shortest_trained: if level <= 6 { 6 << 10 } else { 512 },
        }
    }
}
