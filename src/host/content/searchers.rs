//! Keeps what the search has learned of each table, since learning is slow.

use std::sync::Arc;

use super::model::{Examples, Searcher};
use super::table::Table;
use crate::host::exchange::{DamagedPayload, Part, Run};
use crate::host::support::workers::Workers;

/// A searcher is made anew after this many damaged payloads, in case the file has changed.
const MOST_USES: usize = 16_384;
const MOST_KEPT: usize = 4;
/// After the first few, one searcher is made for this many bytes of input at most. Otherwise input
/// that changes its table with every damaged packet would take far longer than its size warrants.
const INPUT_PER_SEARCHER: u64 = 16 << 10;
const FREE_SEARCHERS: u64 = 16;
/// Runs and damaged payloads that are looked through for examples.
const MOST_LOOKED_AT: usize = 16_384;

struct Kept {
    table_id: u32,
    searcher: Arc<dyn Searcher>,
    uses: usize,
}

#[derive(Default)]
pub(crate) struct Searchers {
    kept: Vec<Kept>,
    made: u64,
}

impl Searchers {
    /// A searcher for one more damaged payload of `table`. A new one learns from the `runs` and `damaged_payloads`.
    pub fn get<'a>(
        &mut self,
        table: &Table,
        (runs, damaged_payloads): (
            impl Iterator<Item = &'a Run>,
            impl Iterator<Item = &'a DamagedPayload>,
        ),
        effort: u8,
        input_len: u64,
        workers: &mut Workers,
    ) -> Option<Arc<dyn Searcher>> {
        let table_id = table.id();
        self.kept.retain(|kept| kept.uses < MOST_USES);
        if let Some(kept) = self.kept.iter_mut().find(|kept| kept.table_id == table_id) {
            kept.uses += 1;
            return Some(kept.searcher.clone());
        }
        if self.made >= FREE_SEARCHERS + input_len / INPUT_PER_SEARCHER {
            return None;
        }
        let is_its = |damaged: &&DamagedPayload| {
            let is_near = |id: u32| (id ^ table_id).count_ones() <= 3;
            damaged.part == Part::Whole && damaged.table_ids[0].is_some_and(is_near)
        };
        let damaged_payloads: Vec<_> = damaged_payloads
            .take(MOST_LOOKED_AT)
            .filter(is_its)
            .collect();
        let runs = runs
            .take(MOST_LOOKED_AT)
            .filter(|run| run.table_id == Some(table_id));
        let mut payloads = runs.flat_map(|run| {
            let coded = run.payloads.iter().filter(|payload| !payload.is_stored);
            coded.map(|payload| &run.buffer[payload.bytes.clone()])
        });
        let examples = Examples {
            payloads: &mut payloads,
            damaged_payloads: &damaged_payloads,
        };
        let searcher = table.0.searcher(examples, effort, workers);
        self.kept.truncate(MOST_KEPT - 1);
        self.kept.insert(
            0,
            Kept {
                table_id,
                searcher: searcher.clone(),
                uses: 1,
            },
        );
        self.made += 1;
        Some(searcher)
    }
}
