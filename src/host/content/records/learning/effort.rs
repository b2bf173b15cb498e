//! What each compression level spends on learning a grammar.

use rvlcz_codegen::grammar::{Parser, Search};

use super::sample::Aim;
use crate::host::content::kinds::CodeKind;

const KIB: usize = 1 << 10;

#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The bytes that are learned from first, and those if the first do not show all that there is.
    pub sample_lens: [usize; 2],
    /// The cells that a column is judged by while choices are tried, and in the end.
    pub trial_cells: usize,
    pub final_cells: usize,
    /// For free text: how much is learned from even where there is little more, how deeply it is
    /// parsed, and how often.
    least_text_len: usize,
    text_depth: usize,
    pub text_rounds: usize,
    /// For each use of a code: the work of the heuristic that finds its codewords, and that of the A* search.
    steps_per_use: f32,
    nodes_per_use: u64,
}

const DEFAULT: Effort = Effort {
    sample_lens: [32 * KIB, 384 * KIB],
    trial_cells: 64,
    final_cells: 768,
    least_text_len: 48 * KIB,
    text_depth: Parser::GREEDY,
    text_rounds: 2,
    steps_per_use: 2.0,
    nodes_per_use: 0,
};
const LOW: Effort = Effort {
    sample_lens: [32 * KIB, 192 * KIB],
    final_cells: 256,
    least_text_len: 24 * KIB,
    steps_per_use: 1.0,
    ..DEFAULT
};
const LOWEST: Effort = Effort {
    sample_lens: [16 * KIB, 96 * KIB],
    trial_cells: 32,
    final_cells: 128,
    least_text_len: 8 * KIB,
    text_rounds: 1,
    steps_per_use: 0.25,
    ..LOW
};
const HIGH: Effort = Effort {
    sample_lens: [768 * KIB; 2],
    trial_cells: 192,
    final_cells: 8192,
    least_text_len: 768 * KIB,
    text_depth: 3,
    text_rounds: 4,
    steps_per_use: 64.0,
    nodes_per_use: 8,
};
const HIGHER: Effort = Effort {
    sample_lens: [1536 * KIB; 2],
    least_text_len: 1536 * KIB,
    text_rounds: 6,
    nodes_per_use: 32,
    ..HIGH
};
const HIGHEST: Effort = Effort {
    sample_lens: [4096 * KIB; 2],
    trial_cells: 384,
    least_text_len: 4096 * KIB,
    text_rounds: 8,
    nodes_per_use: 128,
    ..HIGH
};
static BY_LEVEL: [Effort; 9] = [
    LOWEST, LOW, LOW, LOW, DEFAULT, DEFAULT, HIGH, HIGHER, HIGHEST,
];

impl Aim {
    #[inline]
    pub(super) fn effort(self) -> &'static Effort {
        match self.level {
            // A table for input that is yet to come is learned once for much of it.
            2..=4 if self.is_open => &DEFAULT,
            level => &BY_LEVEL[usize::from(level - 1)],
        }
    }

    /// The cells that a column of `rows` is tried on. Short columns are many and matter little, so they get half.
    #[inline]
    pub(super) fn trial_cells(self, rows: usize) -> usize {
        let most = self.effort().trial_cells;
        (rows / 8).clamp((most / 2).max(LOWEST.trial_cells), most)
    }

    /// How much to learn from, of `len` bytes of free text in the input: a quarter, by default.
    pub(super) fn text_len(self, len: usize) -> usize {
        self.effort()
            .least_text_len
            .max(len / 24 * usize::from(self.level))
    }

    /// How deeply text is parsed for learning. Where it `is_all` that there is, the default looks ahead too.
    pub(super) fn text_depth(self, is_all: bool) -> usize {
        self.effort().text_depth.max(if is_all && self.level >= 5 {
            2
        } else {
            Parser::GREEDY
        })
    }

    /// How codewords are found, if the input is `scale` times the sample.
    pub(super) fn search(self, scale: f32) -> Search {
        let Effort {
            steps_per_use,
            nodes_per_use,
            ..
        } = *self.effort();
        Search {
            is_symmetric: self.code == CodeKind::Symmetric,
            nodes_per_use,
            most_nodes: 10_000 * nodes_per_use,
            steps_per_use: scale * steps_per_use,
            most_steps: if nodes_per_use > 0 { 64_000 } else { 16_000 },
        }
    }
}
