//! Spreads the recovery shards of tables evenly among a block's data packets.

use std::ops::Range;
use std::sync::Arc;

use super::table_shards::TableShards;

/// Shards that fill a slot together cost least, but a table's shards must lie in this many places
/// before any two of them may share one.
const FEWEST_PLACES: usize = 8;

/// Some shards of a table, numbered in the order in which they are written.
#[derive(Clone)]
pub(crate) struct Shards {
    pub table: Arc<TableShards>,
    pub numbers: Range<usize>,
}

/// Where a block lies in the original, and how many bytes its data packets are expected to take.
#[derive(Clone, Default)]
pub(crate) struct Extent {
    pub offsets: Range<u64>,
    pub expected_size: f32,
}

#[derive(Default)]
pub(super) struct Spread {
    extent: Extent,
    /// The bytes that the block's data packets have taken so far.
    size: usize,
    /// Each set of shards with the share of the block after which it is due, the earliest last.
    waiting: Vec<(f32, Shards)>,
}

impl Spread {
    /// Starts a block. What an earlier one had no place for is due at once.
    pub fn start(&mut self, extent: Extent, all: &[Shards], packet_size: usize) {
        (self.extent, self.size) = (extent, 0);
        self.waiting.iter_mut().for_each(|(due, _)| *due = 0.0);
        for Shards { table, numbers } in all {
            let set_len =
                (numbers.len() / FEWEST_PLACES).clamp(1, packet_size / table.packet_len());
            for first in numbers.clone().step_by(set_len) {
                let set = first..numbers.end.min(first + set_len);
                let middle = (set.start + set.end) as f32 / 2.0 - numbers.start as f32;
                let shards = Shards {
                    table: table.clone(),
                    numbers: set,
                };
                self.waiting.push((middle / numbers.len() as f32, shards));
            }
        }
        self.waiting.sort_by(|a, b| b.0.total_cmp(&a.0));
    }

    pub fn count_data(&mut self, packet_len: usize) {
        self.size += packet_len;
    }

    /// The next set that is due before the data packet that starts at `offset` of the original.
    pub fn next_due(&mut self, offset: u64) -> Option<Shards> {
        let Extent {
            offsets,
            expected_size,
        } = &self.extent;
        let share_left =
            offsets.end.saturating_sub(offset) as f32 / (offsets.end - offsets.start) as f32;
        // Of two guesses at the block's size it takes the larger. Late is the safer side to err on,
        // since the first copy serves a file that lacks its end.
        let total = expected_size.max(self.size as f32 + share_left * expected_size);
        let progress = self.size as f32 / total;
        let (_, shards) = self.waiting.pop_if(|(due, _)| *due <= progress)?;
        Some(shards)
    }

    /// All that still wait, the earliest first.
    pub fn take_rest(&mut self) -> Vec<Shards> {
        self.waiting.drain(..).rev().map(|(_, set)| set).collect()
    }
}
