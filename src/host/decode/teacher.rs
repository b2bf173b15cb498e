//! Gathers what the search learns from: proven packets if there are enough, or else its own best
//! readings of the damaged ones.

use std::sync::Arc;

use super::stream::Stream;
use super::task::Salvage;
use crate::Table;
use crate::host::channel::framer::Part;
use crate::host::channel::place::Placed;
use crate::host::channel::salvage::{Beam, Means, Noise, likely_symbols};
use crate::host::channel::statistics::Statistics;
use crate::host::support::workers::Workers;

/// Proven symbols to learn from: these, and some more for each scrap that is to gain by it.
const LEAST_SYMBOLS: usize = 100_000;
const SYMBOLS_PER_SCRAP: usize = 5_000;
const MOST_SYMBOLS: usize = 1_000_000;
/// Scraps that are read in each round of self-teaching, in bytes.
const ROUNDS: [usize; 4] = [40 << 10, 40 << 10, 80 << 10, 320 << 10];
/// Statistics are learned again after this many scraps, in case the file has changed.
const SCRAPS_PER_LESSON: usize = 16_384;
const MOST_LESSONS: usize = 4;
/// What a lesson costs in bytes of input, and how many are given on credit. Without this, input
/// that changes its table with every damaged packet would take far longer than its size warrants.
const LESSON_PRICE: u64 = 16 << 10;
const FREE_LESSONS: u64 = 16;
/// Waiting runs and scraps that are looked through for examples.
const MOST_LOOKED_AT: usize = 16_384;

struct Lesson {
    table_id: u32,
    statistics: Arc<Statistics>,
    uses: usize,
}

#[derive(Default)]
pub(super) struct Teacher {
    lessons: Vec<Lesson>,
    given: u64,
}

impl Teacher {
    /// Gives statistics to those of `items` that a search can help.
    pub fn equip(
        &mut self,
        items: &mut [Salvage],
        stream: &Stream,
        effort: u8,
        input_len: u64,
        workers: &mut Workers,
    ) {
        for index in 0..items.len() {
            let item = &items[index];
            let Some(table) = item
                .table
                .as_ref()
                .filter(|_| item.scrap.part == Part::Whole)
            else {
                continue;
            };
            self.lessons
                .retain(|lesson| lesson.uses < SCRAPS_PER_LESSON);
            let is_new = self
                .lessons
                .iter()
                .all(|lesson| lesson.table_id != table.id());
            if is_new && self.given < FREE_LESSONS + input_len / LESSON_PRICE {
                let scraps = items
                    .iter()
                    .map(|item| &item.scrap)
                    .chain(stream.scraps.values());
                let lesson = Lesson {
                    table_id: table.id(),
                    statistics: Arc::new(learn(table, stream, scraps, effort, workers)),
                    uses: 0,
                };
                self.lessons.truncate(MOST_LESSONS - 1);
                self.lessons.insert(0, lesson);
                self.given += 1;
            }
            if let Some(lesson) = self
                .lessons
                .iter_mut()
                .find(|lesson| lesson.table_id == table.id())
            {
                lesson.uses += 1;
                items[index].statistics = Some(lesson.statistics.clone());
            }
        }
    }
}

fn learn<'a>(
    table: &Table,
    stream: &Stream,
    scraps: impl Iterator<Item = &'a Placed>,
    effort: u8,
    workers: &mut Workers,
) -> Statistics {
    let coder = &*table.0;
    let is_its = |scrap: &&Placed| {
        let is_near = |id: u32| (id ^ table.id()).count_ones() <= 3;
        scrap.is_coded() && scrap.part == Part::Whole && scrap.table_ids[0].is_some_and(is_near)
    };
    let scraps: Vec<_> = scraps.take(MOST_LOOKED_AT).filter(is_its).collect();
    let wanted = (LEAST_SYMBOLS + SYMBOLS_PER_SCRAP * scraps.len()).min(MOST_SYMBOLS);
    let runs = stream
        .recent
        .iter()
        .chain(stream.runs.values().take(MOST_LOOKED_AT));
    let runs = runs.filter(|run| run.slot.as_ref().is_some_and(|slot| slot.id == table.id()));
    let (mut examples, mut proven) = (Vec::new(), 0);
    for symbols in runs.flat_map(|run| run.symbols(coder)) {
        proven += symbols.len();
        examples.push(symbols);
        if proven >= wanted {
            break;
        }
    }
    let mut statistics = Statistics::learn(coder, &examples);
    if proven >= LEAST_SYMBOLS || examples.len() >= scraps.len() {
        return statistics;
    }

    let proven_examples = examples.len();
    let scrap_len = scraps.iter().map(|scrap| scrap.bytes.len()).sum::<usize>() / scraps.len();
    for (round, bytes) in ROUNDS.into_iter().enumerate() {
        let step = (scraps.len() * scrap_len).div_ceil(bytes);
        let chosen: Vec<_> = scraps.iter().skip(round % step).step_by(step).collect();
        let means = Means {
            statistics: &statistics,
            beam: Beam::new(effort.saturating_sub(1), Noise::Heavy),
            stream_id: None,
        };
        let readings = workers.map(&chosen, |scrap| likely_symbols(scrap, coder, means));
        examples.truncate(proven_examples);
        examples.extend(readings);
        statistics = Statistics::learn(coder, &examples);
    }
    statistics
}
