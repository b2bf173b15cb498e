//! What each compression level does.

use rvlcz_codegen::Effort;

use super::parse::Care;

#[derive(Clone, Copy)]
pub(crate) struct Level {
    /// For each round of training, the share of the input that it reads, in 64ths.
    pub rounds: &'static [u8],
    /// How many of the last rounds parse with `care`. The others are greedy.
    pub careful_rounds: usize,
    pub care: Care,
    pub effort: Effort,
}

impl Level {
    /// `level` is from 1 to 9.
    pub fn new(level: u8) -> Self {
        let care = |breadth, sources, slack| Care {
            breadth,
            sources,
            slack,
        };
        let (rounds, careful_rounds, care, effort): (&[u8], _, _, _) = match level {
            1 => (&[1, 1, 1, 1, 2, 2, 4], 0, Care::GREEDY, 0),
            2 => (&[1, 1, 1, 2, 2, 4, 4, 8], 0, Care::GREEDY, 0),
            3 => (&[1, 1, 1, 2, 2, 4, 6, 8, 10], 0, Care::GREEDY, 0),
            4 => (&[1, 1, 1, 2, 2, 4, 4, 8], 20, care(2, 1, 0), 1),
            5 => (&[1, 1, 1, 2, 2, 4, 6, 8, 10], 20, care(2, 1, 0), 1),
            6 => (&[1, 1, 1, 2, 2, 4, 4, 8, 12, 16, 16], 20, care(2, 2, 0), 1),
            7 => (
                &[1, 1, 2, 2, 4, 4, 8, 16, 16, 32, 32, 32],
                20,
                care(3, 3, 1),
                4,
            ),
            8 => (
                &[2, 2, 4, 4, 8, 8, 16, 16, 32, 32, 64, 64, 64],
                20,
                care(4, 4, 3),
                6,
            ),
            _ => (
                &[4, 4, 8, 8, 16, 16, 32, 32, 64, 64, 64, 64, 64, 64, 64, 64],
                20,
                care(6, 8, 6),
                8,
            ),
        };
        let mut rounds = rounds;
        if let Ok(r) = std::env::var("ROUNDS") {
            rounds = r
                .split(',')
                .map(|x| x.parse().unwrap())
                .collect::<Vec<u8>>()
                .leak();
        }
        Self {
            rounds,
            careful_rounds: crate::knob("CR", careful_rounds as f32) as usize,
            care,
            effort: Effort::level(crate::knob("EFF", effort as f32) as u32),
        }
    }
}
