//! The order puts runs and damaged payloads in the sequence of the original, and decides when to stop waiting
//! for what is missing.

mod chain;
mod digest;
mod recent_originals;
mod reorder_buffer;
mod stream;
mod streams;

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::exchange::{DamagedPayload, EndMark, Event, InputState, KnownTables, Original, Run};
use chain::Tie;
use digest::Digest;
use reorder_buffer::has_table;
use stream::Stream;
use streams::Streams;

/// Beyond this many originals, the last in the list stands for all the rest.
const MOST_LISTED: usize = 1 << 20;
/// Packets wait for one that is missing, out of order or still to be rebuilt, and for their
/// table, until they take this much memory.
const MOST_HELD: usize = 64 << 20;

/// What may yet come from the channel.
#[derive(Clone, Copy)]
pub(crate) struct Outlook {
    pub input_state: InputState,
    /// The end of the input so far.
    pub position: u64,
    /// While the input is paused, what came by this [time](Order::time) waits for nothing before it.
    pub overdue: u64,
    /// The offset from which parity that is still to come may rebuild packets.
    pub rebuildable_from: Option<u64>,
}

/// What comes next in the output.
pub(crate) struct OutputPart {
    /// In the offsets of its original; never empty.
    pub range: Range<u64>,
    /// Where that original starts in the output.
    pub base: u64,
    pub source: Source,
}

pub(crate) enum Source {
    Run(Arc<Run>),
    /// None for a gap.
    Damaged(Vec<DamagedPayload>),
}

/// What the order has found out about the streams that it has been through.
#[derive(Clone, Copy, Default)]
pub(crate) struct Verdict {
    /// Those that one writer wrote in a row count as one.
    pub streams: u64,
    pub missing_streams: u64,
    /// Whether an original lacks its end, or a part that is more than lost bytes.
    pub is_cut: bool,
    pub is_mixed: bool,
    pub foreign_packets: u64,
}

#[derive(Default)]
pub(crate) struct Order {
    streams: Streams,
    /// The stream that output comes from, once it is known which is first.
    current: Option<u64>,
    /// The offsets of the output that are asked for.
    wanted: Range<u64>,
    /// Where offset 0 of the current stream's original lies in the output.
    base: u64,
    /// Everything of that original before this offset has been handed out.
    cursor: u64,
    /// When a packet of its earlier streams last came.
    last_seen: u64,
    digest: Digest,
    /// The latest coded run handed out, to learn from should damage follow.
    recent: Option<Arc<Run>>,
    /// Its end is not filled in until it is finished.
    original: Original,
    originals: Vec<Original>,
    verdict: Verdict,
}

impl Order {
    pub fn new(wanted: Range<u64>) -> Self {
        Self {
            wanted,
            original: Original::starting_at(0),
            ..Self::default()
        }
    }

    /// For part of one original, which starts at `base` in the output and has streams with these ids.
    pub fn within(
        wanted: Range<u64>,
        ids: Arc<HashSet<u32>>,
        base: u64,
        total: Option<u64>,
    ) -> Self {
        let mut streams = Streams::only(ids);
        streams.change(0, |stream| {
            stream.end = total.map(|total| EndMark {
                total,
                ..EndMark::default()
            })
        });
        let cursor = wanted
            .start
            .saturating_sub(base)
            .min(total.unwrap_or(u64::MAX));
        Self {
            streams,
            current: Some(0),
            wanted,
            base,
            cursor,
            original: Original::starting_at(base),
            ..Self::default()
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

    /// It goes up with each event.
    pub fn time(&self) -> u64 {
        self.streams.time()
    }

    pub fn has_reached_range_end(&self) -> bool {
        self.position() >= self.wanted.end
    }

    /// The stream that output comes from counts as one, finished or not.
    pub fn verdict(&self) -> Verdict {
        Verdict {
            streams: self.verdict.streams + u64::from(self.streams.iter().next().is_some()),
            foreign_packets: self.streams.foreign_packets,
            ..self.verdict
        }
    }

    pub fn ended_originals(&self) -> &[Original] {
        &self.originals
    }

    /// The originals so far, as far as they lie in the wanted range and before `end`.
    pub fn take_originals(&mut self, end: u64) -> Vec<Original> {
        if self.position() > self.original.start {
            self.list_original();
        }
        let (start, end) = (self.wanted.start, end.min(self.wanted.end));
        let mut originals = std::mem::take(&mut self.originals);
        // A range that starts after everything is how the originals are asked for without their bytes.
        if start > self.position() {
            return originals;
        }
        originals.retain_mut(|original| {
            let is_empty = original.start == original.end;
            (original.start, original.end) = (original.start.max(start), original.end.min(end));
            original.start < original.end || is_empty && original.start == original.end
        });
        originals
    }

    fn stream(&self) -> Option<&Stream> {
        self.streams.get(self.current?)
    }

    /// Whether something in the wanted range waits for its table.
    pub fn lacks_table(&self, tables: &dyn KnownTables) -> bool {
        self.stream().is_some_and(|stream| {
            stream
                .waiting
                .lacks_table(self.wanted.end - self.base, tables)
        })
    }

    /// The runs and damaged payloads around the latest part of the output.
    pub fn neighbours(
        &self,
    ) -> (
        impl Iterator<Item = &Run>,
        impl Iterator<Item = &DamagedPayload>,
    ) {
        let buffer = || self.stream().map(|stream| &stream.waiting).into_iter();
        let runs = self
            .recent
            .as_deref()
            .into_iter()
            .chain(buffer().flat_map(|buffer| buffer.runs()));
        (runs, buffer().flat_map(|buffer| buffer.damaged_payloads()))
    }

    /// `None` if nothing more can be output without more input, or at all.
    pub fn next(
        &mut self,
        true_outlook: Outlook,
        tables: &mut dyn KnownTables,
    ) -> Option<OutputPart> {
        while !self.has_reached_range_end() {
            // To wait for no more input is the only way to free memory.
            let is_full = self.streams.footprint() > MOST_HELD;
            let input_state = if is_full {
                InputState::Ended
            } else {
                true_outlook.input_state
            };
            let outlook = Outlook {
                input_state,
                ..true_outlook
            };
            let key = self.choose_stream(self.input_state_for_holes(outlook))?;
            self.skip_unwanted(key);

            let has_runs = self.stream()?.waiting.runs().next().is_some();
            if !has_runs && let Some((next, tie)) = chain::successor(&mut self.streams, key) {
                let successor = self.streams.get(next)?;
                let start = successor.start.unwrap_or(u64::MAX);
                let adjoins = tie == Tie::Direct && start <= self.cursor && !successor.is_bare();
                (adjoins || self.gives_up_on(start, outlook, tables)).then_some(())?;
                self.advance(key, next, tie);
                continue;
            }
            match self.next_in_stream(key, outlook, tables) {
                Some(piece) if piece.range.is_empty() => {}
                Some(piece) => return Some(piece),
                None => {
                    self.leave_stream(key, self.input_state_for_holes(outlook), true_outlook)?
                }
            }
        }
        None
    }

    /// A pause is no reason to give up on a hole that has only just shown.
    fn input_state_for_holes(&self, outlook: Outlook) -> InputState {
        let others = self
            .streams
            .iter()
            .map(|(appeared, _)| appeared)
            .find(|&other| Some(other) != self.current);
        let waiting = self
            .stream()
            .and_then(|stream| stream.waiting.first_arrival())
            .into_iter()
            .chain(others);
        match outlook.input_state {
            InputState::Paused if waiting.min().is_some_and(|time| time > outlook.overdue) => {
                InputState::Flowing
            }
            input_state => input_state,
        }
    }

    /// The current stream. An original whose start is missing waits for it like any hole.
    fn choose_stream(&mut self, input_state: InputState) -> Option<u64> {
        if self.stream().is_none() {
            let (earliest, _) = self.streams.iter().next()?;
            let first = chain::first(&mut self.streams, earliest);
            let stream = self.streams.get(first)?;
            let is_first = stream.link.as_ref().is_none_or(|link| link.index == 0);
            self.original.has_start = stream.has_head() || stream.is_signed && is_first;
            self.current =
                (stream.has_head() || input_state > InputState::Flowing).then_some(first);
        }
        self.current
    }

    /// Whether to wait no longer for what is missing before `end`.
    fn gives_up_on(&self, end: u64, outlook: Outlook, tables: &dyn KnownTables) -> bool {
        let lacks_table = || {
            self.stream()
                .is_some_and(|stream| stream.waiting.lacks_table(end, tables))
        };
        match self.input_state_for_holes(outlook) {
            InputState::Flowing => false,
            InputState::Paused => {
                outlook.rebuildable_from.is_none_or(|from| from >= end) && !lacks_table()
            }
            InputState::Ended => true,
        }
    }

    /// Goes on from a stream that has nothing more to give and no linked successor, if that is due.
    fn leave_stream(
        &mut self,
        key: u64,
        input_state: InputState,
        true_outlook: Outlook,
    ) -> Option<()> {
        let stream = self.stream()?;
        let is_drained = stream.end.is_some_and(|end| self.cursor >= end.total);
        let is_finished = match input_state {
            // What follows may yet turn out to continue it, unless that starts an original.
            InputState::Flowing => {
                is_drained
                    && self
                        .streams
                        .iter()
                        .take(64)
                        .any(|(other, stream)| other > key && stream.has_head())
            }
            InputState::Paused => is_drained || stream.waiting.footprint() == 0,
            InputState::Ended => true,
        };
        let last_seen = self.last_seen.max(is_finished.then_some(stream.last_seen)?);
        self.streams.drop_foreign(key, last_seen);
        if let Some((next, tie)) = chain::unlinked_successor(&self.streams, key, self.cursor) {
            self.advance(key, next, tie);
            return Some(());
        }
        // The last stream stays open for its parity, its table and whatever is appended to it.
        let has_follower = self.streams.iter().any(|(other, stream)| {
            other != key
                && (stream.start.is_some()
                    || input_state == InputState::Ended
                    || stream.waiting.footprint() > 0)
        });
        (has_follower || true_outlook.input_state == InputState::Ended).then_some(())?;
        let stream = self.streams.close(key)?;
        self.judge(stream.end, None);
        self.original.is_complete &= stream
            .end
            .is_some_and(|end| end.position <= true_outlook.position);
        self.verdict.streams += u64::from(stream.end.is_none());
        self.verdict.is_cut |= !self.original.is_complete;
        if self.cursor > 0 || stream.end.is_some() {
            self.list_original();
        }
        self.streams.finish_original();
        self.base = self.position().min(u64::MAX / 2);
        (self.current, self.cursor, self.recent) = (None, 0, None);
        self.original = Original::starting_at(self.base);
        Some(())
    }

    /// Goes on with the `next` stream of the same original.
    fn advance(&mut self, key: u64, next: u64, tie: Tie) {
        let previous_digest = self
            .streams
            .get(next)
            .filter(|next| tie == Tie::Direct && next.start == Some(self.cursor))
            .and_then(|next| next.previous_digest);
        let Some(stream) = self.streams.close(key) else {
            return;
        };
        if stream.end.is_some_and(|end| self.cursor < end.total) {
            self.digest.skip();
        }
        self.judge(stream.end, previous_digest);
        if let Tie::Across(missing) = tie {
            self.verdict.missing_streams += u64::from(missing);
        }
        self.original.is_complete &= matches!(tie, Tie::Direct | Tie::Estimates);
        self.verdict.is_cut |= !self.original.is_complete;
        if tie == Tie::Adjoining {
            self.list_original();
            self.original = Original::starting_at(self.position());
        }
        self.streams.change(next, |next| {
            next.waiting.adopt_damaged_payloads(stream.waiting)
        });
        (self.current, self.last_seen) = (Some(next), self.last_seen.max(stream.last_seen));
    }

    /// Compares a stream that is over with its end mark, or with the next stream's word for it.
    fn judge(&mut self, end: Option<EndMark>, digest: Option<u32>) {
        let is_mixed =
            std::mem::take(&mut self.digest).is_mixed(end.and_then(|end| end.digest).or(digest));
        self.original.is_mixed |= is_mixed;
        self.original.is_complete &= end.is_none_or(|end| !end.is_cut);
        self.verdict.is_mixed |= is_mixed;
        self.verdict.streams += u64::from(end.is_some());
    }

    fn list_original(&mut self) {
        let mut original = Original {
            end: self.position(),
            ..self.original
        };
        if self.originals.len() == MOST_LISTED
            && let Some(last) = self.originals.pop()
        {
            original.start = last.start;
            original.is_complete &= last.is_complete;
            original.is_mixed |= last.is_mixed;
        }
        self.originals.push(original);
    }

    /// Moves on to `offset` without decoding what lies before it.
    fn skip_to(&mut self, offset: u64) {
        if offset > self.cursor {
            self.cursor = offset;
            self.digest.skip();
        }
    }

    /// Moves past what lies before the wanted range, and drops what is behind the cursor.
    fn skip_unwanted(&mut self, key: u64) {
        let known = self
            .stream()
            .map_or(0, |stream| stream.end.map_or(stream.reach, |end| end.total));
        self.skip_to(self.wanted.start.saturating_sub(self.base).min(known));
        let cursor = self.cursor;
        self.streams
            .change(key, |stream| stream.waiting.drop_before(cursor));
    }

    /// The piece's range is empty if it lies outside the wanted range.
    fn next_in_stream(
        &mut self,
        key: u64,
        outlook: Outlook,
        tables: &mut dyn KnownTables,
    ) -> Option<OutputPart> {
        let wanted = self.wanted.start.saturating_sub(self.base)..self.wanted.end - self.base;
        let (stream, start) = (self.stream()?, self.cursor);
        let total = stream.end.map(|end| end.total);
        let limit =
            Some(total.unwrap_or(u64::MAX).min(wanted.end)).filter(|&limit| start < limit)?;
        let first = stream.waiting.runs().next();

        let source = if let Some(run) = first.filter(|run| run.range.start <= start) {
            let is_ready = match outlook.input_state {
                InputState::Flowing => has_table(run, tables),
                // A dictionary comes a piece at a time, each ahead of its first use.
                InputState::Paused => has_table(run, tables) || tables.decodes_whole(run),
                InputState::Ended => true,
            };
            if !is_ready {
                return None;
            }
            let run = Arc::new(
                self.streams
                    .change(key, |stream| stream.waiting.pop_run())??,
            );
            self.cursor = run.range.end.min(limit);
            self.digest.add(&run, &(start..self.cursor));
            if run.table_id.is_some() {
                self.recent = Some(run.clone());
            }
            Source::Run(run)
        } else {
            let end = first.map(|run| run.range.start).or(total);
            self.gives_up_on(end.unwrap_or(u64::MAX), outlook, tables)
                .then_some(())?;
            let end = end.map(|end| end.min(limit));
            let (range, damaged_payloads) = self
                .streams
                .change(key, |stream| stream.waiting.take_hole(start, end, tables))??;
            self.skip_to(range.end);
            Source::Damaged(damaged_payloads)
        };
        let range = start.max(wanted.start)..self.cursor.min(limit);
        Some(OutputPart {
            range,
            base: self.base,
            source,
        })
    }
}
