//! Connects channel, order and content: bytes in, tasks out.

use std::ops::Range;

use super::options::DecodeOptions;
use super::patience::Patience;
use crate::host::channel::Receiver;
use crate::host::content::{Noise, Salvage, SearchEffort, Searchers, Table, Tables, Task, Work};
use crate::host::error::Error;
use crate::host::exchange::{DamagedPayload, Event, InputState, KnownTables, Part};
use crate::host::order::{Order, Outlook, OutputPart, Source};
use crate::host::report::Summary;
use crate::host::support::workers::Workers;

pub(crate) struct Pipeline {
    receiver: Receiver,
    order: Order,
    tables: Tables,
    searchers: Searchers,
    /// Zero for no search.
    effort: u8,
    input_state: InputState,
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
            input_state: InputState::Flowing,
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
        self.input_state == InputState::Ended
    }

    pub(super) fn feed(&mut self, input: &[u8], input_state: InputState) {
        self.input_state = input_state;
        let events = self.receiver.feed(input, input_state, &self.tables);
        let events = self.take_tables(events);
        self.order.add(events);
        if input_state > InputState::Flowing {
            self.make_do(None);
        }
        if input_state == InputState::Paused {
            self.patience.count_idle(self.order.time());
        }
        self.summary.take_tally(self.receiver.tally());
        if self.has_ended() {
            self.summary.diagnosis = self.receiver.diagnosis();
        }
    }

    /// The next input is from `position`, inside the stream with this id.
    pub fn jump(&mut self, position: u64, stream_id: Option<u32>) {
        self.feed(&[], InputState::Ended);
        self.receiver.jump(position, stream_id);
        self.input_state = InputState::Flowing;
    }

    /// Whether something in the wanted range waits for its table.
    pub fn lacks_table(&mut self) -> bool {
        let events = self.receiver.place_damaged_packets(&self.tables);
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
            input_state: self.input_state,
            position: self.receiver.position(),
            overdue: self.patience.overdue(),
            rebuildable_from: self.receiver.rebuildable_from(),
        };
        let piece = self.order.next(outlook, &mut self.tables);
        self.summary.take_verdict(self.order.verdict());
        let OutputPart {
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
            Source::Damaged(damaged_payloads) if damaged_payloads.is_empty() => Work::Gap,
            Source::Damaged(damaged_payloads) => {
                Work::Salvage(self.equip(damaged_payloads, workers))
            }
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
            Source::Damaged(damaged_payloads) => {
                let whole = damaged_payloads.iter().filter(|damaged| {
                    damaged.part == Part::Whole && damaged.payload.len() == damaged.full_len
                });
                let damaged_len = whole.clone().map(|damaged| damaged.count() as u64).sum();
                losses.count_hole(range.end - range.start, whole.count() as u64, damaged_len);
            }
        }
    }

    /// Gives each damaged payload its table, and a searcher where that can help.
    fn equip(
        &mut self,
        damaged_payloads: Vec<DamagedPayload>,
        workers: &mut Workers,
    ) -> Vec<Salvage> {
        let effort = SearchEffort {
            effort: self.effort,
            noise: self.noise(),
        };
        let equip = |damaged: &DamagedPayload| {
            let table = self.tables.get_for(damaged).filter(|_| !damaged.is_stored);
            table
                .iter()
                .for_each(|table| self.summary.note_table(table.id(), Some(table)));
            let searched = table
                .as_ref()
                .filter(|_| self.effort > 0 && damaged.part == Part::Whole);
            let searcher = searched.and_then(|table| {
                let (runs, others) = self.order.neighbours();
                let examples = (runs, damaged_payloads.iter().chain(others));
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
        let equipment: Vec<_> = damaged_payloads.iter().map(equip).collect();
        let items =
            damaged_payloads
                .into_iter()
                .zip(equipment)
                .map(|(damaged, (table, search))| Salvage {
                    damaged,
                    table,
                    search,
                });
        items
            .filter(|item| item.damaged.is_stored || item.table.is_some())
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
