//! How long the learner works at each compression level.

use rvlcz_codegen::grammar::Search;

use super::brief::Costs;

const KIB: usize = 1 << 10;

#[derive(Clone, Copy)]
pub(super) struct Level {
    /// The bytes that fields and phrases are found in.
    pub sample_len: usize,
    /// The rounds on the sample, and those after them on all of the input, which grow the dictionary.
    pub sample_rounds: usize,
    pub whole_rounds: usize,
    /// The framings of binary data that are tried.
    pub framings: usize,
    /// The nodes that the A* search may expand for one code.
    most_nodes: u64,
}

impl Level {
    /// `level` is from 1 to 9.
    pub fn new(level: u8) -> Self {
        let (sample_len, sample_rounds, whole_rounds, framings, most_nodes) = match level {
            ..=1 => (128 * KIB, 0, 0, 1, 0),
            2 => (256 * KIB, 1, 0, 1, 0),
            3 | 4 => (256 * KIB, 0, 1, 1, 0),
            5 | 6 => (1024 * KIB, 0, 1, 2, 2_000),
            7 => (2048 * KIB, 1, 2, 3, 20_000),
            8 => (4096 * KIB, 1, 3, 3, 100_000),
            _ => (4096 * KIB, 1, 4, 4, 500_000),
        };
        Self {
            sample_len,
            sample_rounds,
            whole_rounds,
            framings,
            most_nodes,
        }
    }

    /// A live log's table starts with no dictionary, and is given supplements later. A logger's has none.
    pub fn for_costs(self, costs: &Costs) -> Self {
        match costs.is_flushed || costs.is_for_firmware {
            true => Self {
                sample_rounds: self.sample_rounds + self.whole_rounds,
                whole_rounds: 0,
                ..self
            },
            false => self,
        }
    }

    /// The level at which its rounds parse. They only count, so below `-7` a rough parse will do. A table
    /// that goes on serving repays a careful one.
    pub fn of_parse(level: u8, costs: &Costs) -> u8 {
        match level < 7 && !costs.is_open {
            true => level.min(2),
            false => level,
        }
    }

    /// A code that is used little gets a shorter search.
    pub fn search(&self, is_symmetric: bool) -> Search {
        Search {
            is_symmetric,
            nodes_per_use: self.most_nodes.div_ceil(20_000),
            most_nodes: self.most_nodes,
            steps_per_use: 2.0,
            most_steps: 16_000 + 4 * self.most_nodes.min(100_000),
        }
    }
}
