//! One stream's packets, put back in the order of the original.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::run::Run;
use super::tables::Tables;
use super::task::Salvage;
use crate::Status;
use crate::firmware::packet::{EndRecord, Flags, Packet, Row};
use crate::host::channel::framer::Part;
use crate::host::channel::place::Placed;
use crate::host::channel::salvage::front_len;

/// Scraps in one task, unless more overlap them.
const SCRAPS_PER_TASK: usize = 8;

/// What comes next in a stream.
pub(super) enum Piece {
    Run(Arc<Run>),
    Scraps(Vec<Salvage>),
    Gap,
}

#[derive(Default)]
pub(super) struct Stream {
    /// `None` until a packet is proven.
    pub id: Option<u32>,
    /// Everything before this offset has been handed out.
    pub cursor: u64,
    /// The furthest that a proven packet goes.
    pub reach: u64,
    /// The original's length, from the end mark.
    pub total: Option<u64>,
    /// Where in the input the stream ends, by the end mark.
    pub end_position: Option<u64>,
    pub has_signature: bool,
    /// Whether the packet at offset 0 has come, as itself and not rebuilt.
    pub has_head: bool,
    /// Whether its latest data packet was an end mark.
    pub is_at_end: bool,
    pub packets: u64,
    /// Where in the input its latest packet ends.
    pub last_seen: u64,
    /// Memory in waiting runs and scraps.
    pub held: usize,
    expected_digest: Option<u32>,
    /// Of the packets handed out, while they are all of the stream so far.
    digest: u32,
    is_partial: bool,
    open: Option<Run>,
    /// By start, and by order of arrival.
    pub runs: BTreeMap<(u64, u64), Arc<Run>>,
    /// By end, likewise.
    pub scraps: BTreeMap<(u64, u64), Placed>,
    arrivals: u64,
    /// The latest coded run handed out, to learn from should damage follow.
    pub recent: Option<Arc<Run>>,
}

impl Stream {
    /// Takes a proven data packet that ends at `end` in the input. `expected` bytes may follow.
    #[inline]
    pub fn add(
        &mut self,
        packet: &Packet,
        status: Status,
        end: u64,
        expected: usize,
        tables: &mut Tables,
    ) {
        let header = packet.header;
        self.is_at_end = header.flags.has(Flags::LAST);
        if self.is_at_end {
            let record = EndRecord::of(packet);
            let end = end + record.map_or(0, |record| record.remaining.into());
            self.end_position = Some(self.end_position.map_or(end, |known| known.min(end)));
            self.total.get_or_insert(header.end());
            self.expected_digest = self.expected_digest.or(record.map(|record| record.digest));
        }
        if header.count == 0 {
            return;
        }
        self.reach = self.reach.max(header.end());
        if self.open.as_ref().is_some_and(|run| !run.can_take(packet)) {
            self.close_run();
        }
        let run = self.open.get_or_insert_with(|| {
            let is_next = self.runs.is_empty() || header.offset <= self.cursor;
            Run::new(
                header.offset,
                if is_next {
                    expected
                } else {
                    expected.min(32 << 10)
                },
            )
        });
        if let (None, Some(id)) = (&run.slot, packet.table_id()) {
            run.slot = Some(tables.slot(id));
        }
        let is_estimated = header.flags.has(Flags::ESTIMATED);
        run.push(
            packet,
            if is_estimated {
                Status::Estimated
            } else {
                status
            },
        );
    }

    /// Takes a row of packets of the same kind as the last, if it continues the open run.
    pub fn extend_run(&mut self, row: &Row) -> bool {
        let Some(run) = self.open.as_mut().filter(|run| run.can_take(&row.first)) else {
            return false;
        };
        run.push_row(row);
        self.reach = self.reach.max(run.range.end);
        true
    }

    pub fn close_run(&mut self) {
        let Some(mut run) = self.open.take().filter(|run| run.range.end > self.cursor) else {
            return;
        };
        // Those that are next in line are taken at once, but one feed can hold very many of them.
        let in_line = self
            .runs
            .last_key_value()
            .map_or(self.cursor, |(_, last)| last.range.end);
        run.close(run.range.start > in_line || self.held > 1 << 20);
        self.held += run.footprint();
        self.arrivals += 1;
        self.runs
            .insert((run.range.start, self.arrivals), Arc::new(run));
    }

    pub fn add_scrap(&mut self, scrap: Placed) {
        self.held += scrap_footprint(&scrap);
        self.arrivals += 1;
        self.scraps.insert((scrap.range.end, self.arrivals), scrap);
    }

    pub fn is_drained(&self) -> bool {
        self.total.is_some_and(|total| self.cursor >= total)
    }

    pub fn is_mixed(&self) -> bool {
        !self.is_partial
            && self
                .expected_digest
                .is_some_and(|expected| expected != self.digest)
    }

    /// Moves on to `offset` without handing anything out.
    pub fn skip_to(&mut self, offset: u64) {
        if offset > self.cursor {
            (self.cursor, self.is_partial) = (offset, true);
        }
    }

    /// Drops what lies before the cursor, and returns the first run of the rest.
    pub fn first_run(&mut self) -> Option<&Arc<Run>> {
        while let Some(run) = self
            .runs
            .first_entry()
            .filter(|run| run.get().range.end <= self.cursor)
        {
            self.held -= run.remove().footprint();
        }
        while let Some(scrap) = self
            .scraps
            .first_entry()
            .filter(|scrap| scrap.key().0 <= self.cursor)
        {
            self.held -= scrap_footprint(&scrap.remove());
        }
        self.runs.values().next()
    }

    /// Hands out the first run, which starts at or before the cursor, as far as `limit`.
    pub fn take_run(&mut self, run: Arc<Run>, limit: u64) -> (Range<u64>, Piece) {
        let range = self.cursor..run.range.end.min(limit);
        self.digest = self.digest.wrapping_add(run.digest(&range));
        self.is_partial |= range.end < run.range.end || run.lacks_table();
        self.cursor = range.end;
        if run.coder().is_some() {
            self.recent = Some(run.clone());
        }
        (range, Piece::Run(run))
    }

    /// Gives up on the next part of a hole, which goes up to `end` if that is known.
    pub fn take_hole(
        &mut self,
        end: Option<u64>,
        tables: &mut Tables,
    ) -> Option<(Range<u64>, Piece)> {
        let (start, limit) = (self.cursor, end.unwrap_or(u64::MAX));
        let mut items: Vec<Salvage> = Vec::new();
        let mut reached = start;
        while let Some(entry) = self.scraps.first_entry() {
            let range = entry.get().range.clone();
            let overlaps = range.start < reached && items.len() < 4 * SCRAPS_PER_TASK;
            let adjoins = range.start == reached && items.len() < SCRAPS_PER_TASK;
            if range.start >= limit || !(overlaps || adjoins) {
                if items.is_empty() {
                    reached = range.start;
                }
                break;
            }
            let scrap = entry.remove();
            self.held -= scrap_footprint(&scrap);
            let table = scrap.is_coded().then(|| tables.nearest(scrap.table_ids));
            if let Some(None) = table {
                continue;
            }
            let table = table.flatten();
            // Nothing says that the rest of a stream's last, torn packet was ever written.
            let is_last = scrap.part == Part::Front && end.is_none() && self.scraps.is_empty();
            let coder = table.as_ref().map(|table| &*table.0);
            reached = reached.max(if is_last {
                range.start + front_len(&scrap, coder) as u64
            } else {
                range.end
            });
            items.push(Salvage {
                scrap,
                table,
                statistics: None,
            });
        }
        if items.is_empty() && self.scraps.is_empty() {
            reached = end?;
        }
        self.skip_to(reached.min(limit));
        let piece = if items.is_empty() {
            Piece::Gap
        } else {
            Piece::Scraps(items)
        };
        Some((start..self.cursor, piece))
    }

    /// Whether some waiting packet or scrap that starts before `end` has no table yet.
    pub fn lacks_table(&self, end: u64, tables: &mut Tables) -> bool {
        let mut runs = self.runs.values().take_while(|run| run.range.start < end);
        let scraps = self
            .scraps
            .values()
            .take_while(|scrap| scrap.range.start < end);
        let mut scraps = scraps.filter(|scrap| scrap.is_coded() && scrap.part != Part::Back);
        runs.any(|run| run.lacks_table()) || scraps.any(|s| tables.nearest(s.table_ids).is_none())
    }
}

fn scrap_footprint(scrap: &Placed) -> usize {
    256 + scrap.bytes.len()
}
