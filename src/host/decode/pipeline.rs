//! Connects channel, order and content: bytes in, tasks out.

use std::ops::Range;

use super::options::DecodeOptions;
use super::patience::Patience;
use crate::host::channel::Receiver;
use crate::host::content::{Noise, Salvage, SearchEffort, Searchers, Table, Tables, Task, Work};
use crate::host::error::Error;
use crate::host::exchange::{Event, KnownTables, Part, Scrap, Supply};
use crate::host::order::{Order, Outlook, Piece, Source};
use crate::host::report::Summary;
use crate::host::support::workers::Workers;

pub(crate) struct Pipeline {
    receiver: Receiver,
    order: Order,
    tables: Tables,
    searchers: Searchers,
    /// Zero for no search.
    effort: u8,
    supply: Supply,
    error: Option<Error>,
    patience: Patience,
    pub(super) summary: Summary,
}

impl Pipeline {
    pub fn new(options: &DecodeOptions) -> Self {
        Self::with(
            options,
            Order::new(options.range.clone()),
            Tables::new(&options.tables),
        )
    }

    pub fn with(options: &DecodeOptions, order: Order, tables: Tables) -> Self {
        Self {
            receiver: Receiver::new(options.repair),
            order,
            tables,
            searchers: Searchers::default(),
            effort: if options.searches() {
                options.effort
            } else {
                0
            },
            supply: Supply::Flowing,
            error: None,
            patience: Patience::new(options.patience),
            summary: Summary::default(),
        }
    }

    pub fn receiver(&self) -> &Receiver {
        &self.receiver
    }

    pub fn order(&self) -> &Order {
        &self.order
    }

    pub fn tables(&mut self) -> &mut Tables {
        &mut self.tables
    }

    pub fn has_ended(&self) -> bool {
        self.supply == Supply::Ended
    }

    pub(super) fn feed(&mut self, input: &[u8], supply: Supply) {
        self.supply = supply;
        let events = self.receiver.feed(input, supply, &self.tables);
        let events = self.take_tables(events);
        self.order.add(events);
        if supply > Supply::Flowing {
            self.make_do(None);
        }
        if supply == Supply::Paused {
            self.patience.count_idle(self.order.time());
        }
        self.summary.take_tally(self.receiver.tally());
        if self.has_ended() {
            self.summary.diagnosis = self.receiver.diagnosis();
        }
    }

    /// The next input is from `position`, inside the stream with this id.
    pub fn jump(&mut self, position: u64, stream_id: Option<u32>) {
        self.feed(&[], Supply::Ended);
        self.receiver.jump(position, stream_id);
        self.supply = Supply::Flowing;
    }

    /// Whether something in the wanted range waits for its table.
    pub fn lacks_table(&mut self) -> bool {
        let events = self.receiver.place_fragments(&self.tables);
        self.order.add(events);
        self.order.lacks_table(&self.tables)
    }

    /// Looks for tables alone, in bytes from another part of the input.
    pub fn feed_tables(&mut self, input: &[u8]) {
        let events = self.receiver.feed_tables(input, &self.tables);
        self.take_tables(events);
    }

    fn make_do(&mut self, table_id: Option<u32>) {
        make_do(&mut self.tables, &self.receiver, table_id);
    }

    fn take_tables(&mut self, mut events: Vec<Event>) -> Vec<Event> {
        let result = take_tables(&mut self.tables, &mut events);
        self.error = self.error.take().or(result.err());
        events
    }

    pub(super) fn take_error(&mut self) -> Option<Error> {
        self.receiver
            .take_error(self.has_ended())
            .or(self.error.take())
    }

    /// `None` if nothing more can be output without more input, or at all.
    pub(super) fn next_task(&mut self, workers: &mut Workers) -> Option<Task> {
        let outlook = Outlook {
            supply: self.supply,
            position: self.receiver.position(),
            overdue: self.patience.overdue(),
            rebuildable_from: self.receiver.rebuildable_from(),
        };
        let piece = self.order.next(outlook, &mut self.tables);
        self.summary.take_verdict(self.order.verdict());
        let Piece {
            range,
            base,
            source,
        } = piece?;
        self.count_losses(&range, &source);
        let work = match source {
            Source::Run(run) => {
                let table = run.table_id.and_then(|id| {
                    self.tables.get(id)?;
                    self.make_do(Some(id));
                    self.tables.get(id)
                });
                run.table_id.into_iter().for_each(|id| {
                    self.summary
                        .note_table(table.as_ref().map_or(id, Table::id), table.as_ref())
                });
                self.summary
                    .note_lost_dictionary(self.tables.with_lost_text(&run));
                Work::Decode(run, table)
            }
            Source::Scraps(scraps) if scraps.is_empty() => Work::Gap,
            Source::Scraps(scraps) => Work::Salvage(self.equip(scraps, workers)),
        };
        Some(Task { range, base, work })
    }

    fn count_losses(&mut self, range: &Range<u64>, source: &Source) {
        let losses = &mut self.summary.losses;
        match source {
            Source::Run(run) => {
                let (payloads, covered) = run.covering(range);
                // A packet of instalments comes again as it grows.
                let packets = payloads.len() - usize::from(covered.start < range.start);
                losses.count_proven(packets as u64, range.end - range.start);
            }
            Source::Scraps(scraps) => {
                let damaged = scraps.iter().filter(|scrap| {
                    scrap.part == Part::Whole && scrap.payload.len() == scrap.full_len
                });
                let damaged_len = damaged.clone().map(|scrap| scrap.count() as u64).sum();
                losses.count_hole(range.end - range.start, damaged.count() as u64, damaged_len);
            }
        }
    }

    /// Gives each scrap its table, and a searcher where that can help.
    fn equip(&mut self, scraps: Vec<Scrap>, workers: &mut Workers) -> Vec<Salvage> {
        let effort = SearchEffort {
            effort: self.effort,
            noise: self.noise(),
        };
        let equip = |scrap: &Scrap| {
            let table = self.tables.get_for(scrap).filter(|_| !scrap.is_stored);
            table
                .iter()
                .for_each(|table| self.summary.note_table(table.id(), Some(table)));
            let searched = table
                .as_ref()
                .filter(|_| self.effort > 0 && scrap.part == Part::Whole);
            let searcher = searched.and_then(|table| {
                let (runs, others) = self.order.neighbours();
                let examples = (runs, scraps.iter().chain(others));
                self.searchers.get(
                    table,
                    examples,
                    self.effort,
                    self.summary.input_len,
                    workers,
                )
            });
            (table, searcher.map(|searcher| (searcher, effort)))
        };
        let equipment: Vec<_> = scraps.iter().map(equip).collect();
        let items = scraps
            .into_iter()
            .zip(equipment)
            .map(|(scrap, (table, search))| Salvage {
                scrap,
                table,
                search,
            });
        items
            .filter(|item| item.scrap.is_stored || item.table.is_some())
            .collect()
    }

    fn noise(&self) -> Noise {
        let summary = &self.summary;
        if 2 * summary.damaged_packets > summary.data_packets {
            Noise::Heavy
        } else if 2 * summary.corrected_packets > summary.data_packets {
            Noise::Moderate
        } else {
            Noise::Slight
        }
    }

    /// Whether there are no more tasks to come, given that there is none now. If so, the summary
    /// gets its last word.
    pub(super) fn conclude(&mut self) -> bool {
        let has_range = self.order.has_reached_range_end() && self.receiver.has_recognised();
        let (is_over, verdict) = (has_range || self.has_ended(), self.order.verdict());
        self.summary.is_complete = is_over && !verdict.is_cut && (has_range || verdict.streams > 0);
        if is_over {
            self.list_originals(u64::MAX);
        }
        is_over
    }

    /// Call this when the output is over, at `end` at the latest.
    pub(super) fn list_originals(&mut self, end: u64) {
        self.summary.originals = self.order.take_originals(end);
    }
}

/// Gives this table, or all, the parts of its dictionary that have come.
pub(super) fn make_do(tables: &mut Tables, receiver: &Receiver, table_id: Option<u32>) {
    tables.make_do(table_id, |id, known_len| {
        receiver.unfinished_table(id, known_len)
    });
}

/// Deals with all the events that are about tables, and returns the first error.
pub(super) fn take_tables(tables: &mut Tables, events: &mut [Event]) -> Result<(), Error> {
    let take = |event: &mut Event| match event {
        Event::Table { id, bytes } => tables.add(*id, std::mem::take(bytes)),
        &mut Event::ExternalTable { id } if tables.stored(id).is_none() => {
            Err(Error::MissingTable { id })
        }
        _ => Ok(()),
    };
    events.iter_mut().map(take).fold(Ok(()), Result::and)
}
