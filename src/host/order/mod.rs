//! The order puts runs and scraps in the sequence of the original, and decides when to stop waiting
//! for what is missing.

mod backlog;
mod streams;

use std::ops::Range;
use std::sync::Arc;

use super::exchange::{EndMark, Event, KnownTables, Run, Scrap, Supply};
use backlog::has_table;
use streams::Streams;

/// Packets wait for one that is missing, out of order or still to be rebuilt, and for their
/// table, until they take this much memory.
const MOST_HELD: usize = 64 << 20;

/// What may yet come from the channel.
#[derive(Clone, Copy)]
pub(crate) struct Outlook {
    pub supply: Supply,
    /// The end of the input so far.
    pub position: u64,
    /// The offset from which parity that is still to come may rebuild packets.
    pub rebuildable_from: Option<u64>,
}

/// What comes next in the output.
pub(crate) struct Piece {
    /// In the offsets of its original; never empty.
    pub range: Range<u64>,
    /// Where that original starts in the output.
    pub base: u64,
    pub source: Source,
}

pub(crate) enum Source {
    Run(Arc<Run>),
    /// None for a gap.
    Scraps(Vec<Scrap>),
}

/// What the order has found out about the streams that it has finished.
#[derive(Clone, Copy, Default)]
pub(crate) struct Verdict {
    pub streams: u64,
    /// Whether one of them lacks its end.
    pub is_cut: bool,
    pub is_mixed: bool,
    pub foreign_packets: u64,
}

pub(crate) struct Order {
    streams: Streams,
    /// The offsets of the output that are asked for.
    wanted: Range<u64>,
    /// Where the front stream starts in the output.
    base: u64,
    /// Everything of the front stream before this offset has been handed out.
    cursor: u64,
    /// Of the payloads handed out, while they are all of the stream so far.
    digest: Option<u32>,
    /// The latest coded run handed out, to learn from should damage follow.
    recent: Option<Arc<Run>>,
    verdict: Verdict,
}

impl Order {
    pub fn new(wanted: Range<u64>) -> Self {
        Self {
            streams: Streams::default(),
            wanted,
            base: 0,
            cursor: 0,
            digest: Some(0),
            recent: None,
            verdict: Verdict::default(),
        }
    }

    /// For part of one stream, which starts at `base` in the output.
    pub fn within(wanted: Range<u64>, id: Option<u32>, base: u64, total: Option<u64>) -> Self {
        let end = total.map(|total| EndMark {
            total,
            position: 0,
            stream_len: None,
            digest: None,
        });
        let cursor = wanted
            .start
            .saturating_sub(base)
            .min(total.unwrap_or(u64::MAX));
        Self {
            streams: Streams::single(id, end),
            base,
            cursor,
            ..Self::new(wanted)
        }
    }

    /// Takes the events of one feed.
    pub fn add(&mut self, events: Vec<Event>) {
        self.streams.detach_runs();
        events.into_iter().for_each(|event| self.streams.add(event));
    }

    /// The offset in the output that the next piece will start at.
    pub fn position(&self) -> u64 {
        self.base + self.cursor
    }

    pub fn has_reached_range_end(&self) -> bool {
        self.position() >= self.wanted.end
    }

    /// The stream that output comes from counts as one, finished or not.
    pub fn verdict(&self) -> Verdict {
        Verdict {
            streams: self.verdict.streams + u64::from(self.streams.len() > 0),
            foreign_packets: self.streams.foreign_packets,
            ..self.verdict
        }
    }

    /// Whether something in the wanted range waits for its table.
    pub fn lacks_table(&self, tables: &dyn KnownTables) -> bool {
        let front = self.streams.front();
        front.is_some_and(|front| {
            front
                .backlog
                .lacks_table(self.wanted.end - self.base, tables)
        })
    }

    /// The runs and scraps around the latest piece.
    pub fn neighbours(&self) -> (impl Iterator<Item = &Run>, impl Iterator<Item = &Scrap>) {
        let backlog = || self.streams.front().map(|front| &front.backlog).into_iter();
        let runs = self
            .recent
            .as_deref()
            .into_iter()
            .chain(backlog().flat_map(|backlog| backlog.runs()));
        (runs, backlog().flat_map(|backlog| backlog.scraps()))
    }

    /// `None` if nothing more can be output without more input, or at all.
    pub fn next(&mut self, outlook: Outlook, tables: &mut dyn KnownTables) -> Option<Piece> {
        while !self.has_reached_range_end() {
            // To wait for no more input is the only way to free memory.
            let is_full = self.streams.footprint() > MOST_HELD;
            let supply = if is_full {
                Supply::Ended
            } else {
                outlook.supply
            };
            match self.next_in_stream(Outlook { supply, ..outlook }, tables) {
                Some(piece) if piece.range.is_empty() => continue,
                Some(piece) => return Some(piece),
                None => {}
            }
            let front = self.streams.front()?;
            let is_finished = match supply {
                _ if front.end.is_some_and(|end| self.cursor >= end.total) => true,
                Supply::Flowing => false,
                Supply::Paused => front.backlog.footprint() == 0,
                Supply::Ended => true,
            };
            if !is_finished {
                return None;
            }
            self.streams.drop_strays();
            // The last stream stays open for its parity, its table and its second end mark.
            if self.streams.len() == 1 && outlook.supply != Supply::Ended {
                return None;
            }
            let end = self.streams.close_front()?.end;
            self.close(end, outlook.position);
        }
        None
    }

    fn close(&mut self, end: Option<EndMark>, input_len: u64) {
        let digests = end.and_then(|end| end.digest).zip(self.digest);
        self.verdict.streams += 1;
        self.verdict.is_mixed |= digests.is_some_and(|(marked, found)| marked != found);
        self.verdict.is_cut |= end.is_none_or(|end| end.position > input_len);
        self.base = self.position().min(u64::MAX / 2);
        (self.cursor, self.digest, self.recent) = (0, Some(0), None);
    }

    /// Moves on to `offset` without decoding what lies before it.
    fn skip_to(&mut self, offset: u64) {
        if offset > self.cursor {
            (self.cursor, self.digest) = (offset, None);
        }
    }

    /// The piece's range is empty if it lies outside the wanted range.
    fn next_in_stream(&mut self, outlook: Outlook, tables: &mut dyn KnownTables) -> Option<Piece> {
        let wanted = self.wanted.start.saturating_sub(self.base)..self.wanted.end - self.base;
        let front = self.streams.front()?;
        let total = front.end.map(|end| end.total);
        let limit = total.unwrap_or(u64::MAX).min(wanted.end);
        self.skip_to(wanted.start.min(total.unwrap_or(front.reach)));
        let start = self.cursor;
        self.streams
            .change_front(|front| front.backlog.drop_before(start));
        let backlog = &self.streams.front().filter(|_| start < limit)?.backlog;
        let first = backlog.runs().next();

        let source = if let Some(run) = first.filter(|run| run.range.start <= start) {
            if outlook.supply != Supply::Ended && !has_table(run, tables) {
                return None;
            }
            let run = self
                .streams
                .change_front(|front| front.backlog.pop_run())??;
            self.take_run(run, limit, tables)
        } else {
            let end = first.map(|run| run.range.start).or(total);
            let may_be_filled = |end| {
                outlook.rebuildable_from.is_some_and(|from| from < end)
                    || backlog.lacks_table(end, tables)
            };
            match outlook.supply {
                Supply::Flowing => return None,
                Supply::Paused if may_be_filled(end.unwrap_or(u64::MAX)) => return None,
                _ => {}
            }
            let end = end.map(|end| end.min(limit));
            let (range, scraps) = self
                .streams
                .change_front(|front| front.backlog.take_hole(start, end, tables))??;
            self.skip_to(range.end);
            Source::Scraps(scraps)
        };
        let range = start.max(wanted.start)..self.cursor.min(limit);
        Some(Piece {
            range,
            base: self.base,
            source,
        })
    }

    fn take_run(&mut self, run: Run, limit: u64, tables: &dyn KnownTables) -> Source {
        let range = self.cursor..run.range.end.min(limit);
        let checks = run.covering(&range).0.iter().map(|payload| payload.check);
        let digest = self
            .digest
            .filter(|_| range.end == run.range.end && has_table(&run, tables));
        self.digest = digest.map(|digest| checks.fold(digest, u32::wrapping_add));
        self.cursor = range.end;
        let run = Arc::new(run);
        if run.table_id.is_some() {
            self.recent = Some(run.clone());
        }
        Source::Run(run)
    }
}
