//! The recent input of a stream that is flushed a little at a time, and when to look for a better table.
//!
//! A new table costs several copies at once and repays them only if the stream goes on, which nobody
//! knows. So the future is taken to be about as long as the past, and a table is judged on bytes that
//! it was not learned from.

use std::collections::VecDeque;

const MOST_KEPT: usize = 1 << 20;
/// Less input than this has too little to teach.
const LEAST_REVIEWED: u64 = 2 << 10;
/// A review is due when the coded stream has grown by this share, within these limits in bytes.
const GROWTH: f64 = 0.3;
const GROWTH_LIMITS: (f64, f64) = (700.0, 256e3);
/// It is due sooner once the table has spent this many times its own rate for long enough to have
/// wasted this share of its cost.
const DRIFTED_RATE: f32 = 1.5;
const WASTED_SHARE: f32 = 0.5;
/// Then this many times the input since the drift began is learned from, so that the new kind counts.
const DRIFT_WINDOW: usize = 4;
/// One in this many bytes is held back to judge by.
const HELD_BACK: usize = 4;
/// A stream's first table is expected to serve this many times the input so far. A later one is
/// expected to last this share of what the one that it replaces has.
const FIRST_OUTLOOK: f64 = 1.5;
const LATER_OUTLOOK: f64 = 0.7;
/// Supplements are looked for each time that the coded stream has grown by this many bytes, or by this share
/// of the table's age. They are taken from so many such intervals, up to a limit in bytes of input.
const SHORTEST_INTERVAL: f64 = 600.0;
const INTERVAL_SHARE: f64 = 1.0 / 16.0;
const INTERVALS_SEARCHED: f64 = 5.0;
const MOST_SEARCHED: usize = 256 << 10;

/// The learned table that a stream is using.
#[derive(Clone, Copy)]
pub(super) struct Incumbent {
    /// The bits a byte for which it was chosen.
    pub rate: f32,
    /// The bytes that its copies take.
    pub cost: f32,
}

/// What to look for a better table in.
pub(super) struct Review<'a> {
    pub bytes: &'a [u8],
    /// Those before this are to learn from, and the rest to judge by. Neither part is empty.
    pub split: usize,
    /// The mean bytes between flushes.
    pub flush_len: usize,
    /// The bits that the stream has spent on each of those to judge by.
    pub spent_rate: f32,
    /// How many more bytes a new table can expect.
    pub future: u64,
}

/// What a table has spent beyond [`DRIFTED_RATE`], since that was last nothing.
#[derive(Default)]
struct Drift {
    start: u64,
    waste: f32,
    /// The waste at the latest review. It must double before the next.
    reviewed: f32,
}

#[derive(Default)]
pub(super) struct History {
    bytes: Vec<u8>,
    flushes: u64,
    /// Places in the input: its end, how far it has been measured, and where the incumbent came in.
    total: u64,
    measured: u64,
    adopted: u64,
    /// About how many bytes of codewords it has taken: by now, and by the latest review.
    coded: f64,
    reviewed: f64,
    /// The same when the incumbent came in, and when it was last considered for supplements.
    coded_before_table: f64,
    supplemented: f64,
    /// Its `total` and `coded` at each time that it was measured, for the bytes that are kept.
    milestones: VecDeque<(u64, f64)>,
    drift: Drift,
}

impl History {
    pub fn add(&mut self, data: &[u8]) {
        self.bytes.extend_from_slice(data);
        self.total += data.len() as u64;
        self.flushes += u64::from(!data.is_empty());
        if self.bytes.len() > 2 * MOST_KEPT {
            self.bytes.drain(..self.bytes.len() - MOST_KEPT);
        }
    }

    /// The last `len` bytes, or all that are kept.
    pub fn latest(&self, len: usize) -> &[u8] {
        &self.bytes[self.bytes.len().saturating_sub(len)..]
    }

    fn since(&self, place: u64) -> &[u8] {
        self.latest((self.total - place).min(self.bytes.len() as u64) as usize)
    }

    /// Takes the bits that are spent on each of the bytes since the last call, as `measure` gives them.
    pub fn account(&mut self, measure: impl FnOnce(&[u8]) -> f32, incumbent: Option<Incumbent>) {
        let new = self.since(self.measured);
        let (rate, eighths) = (measure(new), new.len() as f32 / 8.0);
        self.milestones.push_back((self.measured, self.coded));
        while self
            .milestones
            .pop_front_if(|(place, _)| self.total - *place > 2 * MOST_KEPT as u64)
            .is_some()
        {}
        self.coded += f64::from(rate * eighths);
        self.measured = self.total;
        self.drift.waste +=
            incumbent.map_or(0.0, |table| (rate - DRIFTED_RATE * table.rate) * eighths);
        if self.drift.waste <= 0.0 {
            self.forget_drift();
        }
    }

    /// The bits a byte from about `place` on.
    fn rate_since(&self, place: u64) -> f32 {
        let before = self
            .milestones
            .iter()
            .rfind(|milestone| milestone.0 <= place);
        let &(start, coded) = before.or(self.milestones.front()).unwrap_or(&(0, 0.0));
        (8.0 * (self.coded - coded) / (self.total - start).max(1) as f64) as f32
    }

    fn forget_drift(&mut self) {
        self.drift = Drift {
            start: self.total,
            ..Drift::default()
        };
    }

    /// Says that a new table serves from here on.
    pub fn start_table(&mut self) {
        self.adopted = self.total;
        self.coded_before_table = self.coded;
        self.forget_drift();
    }

    /// The bytes to look for supplements in, if that is due.
    pub fn for_supplements(&mut self) -> Option<&[u8]> {
        let interval =
            (INTERVAL_SHARE * (self.coded - self.coded_before_table)).max(SHORTEST_INTERVAL);
        if self.coded < self.supplemented + interval {
            return None;
        }
        self.supplemented = self.coded;
        let len = INTERVALS_SEARCHED * interval * self.total as f64 / self.coded;
        Some(self.latest((len as usize).min(MOST_SEARCHED)))
    }

    /// `None` unless one is due.
    pub fn review(&mut self, incumbent: Option<Incumbent>) -> Option<Review<'_>> {
        let has_drifted = incumbent.is_some_and(|table| {
            self.drift.waste > (WASTED_SHARE * table.cost).max(2.0 * self.drift.reviewed)
        });
        let growth = (GROWTH * self.reviewed).clamp(GROWTH_LIMITS.0, GROWTH_LIMITS.1);
        let is_due = has_drifted || self.coded >= self.reviewed + growth;
        (is_due && self.total >= LEAST_REVIEWED).then_some(())?;
        self.reviewed = self.coded;
        let (bytes, held_back) = if has_drifted {
            self.drift.reviewed = self.drift.waste;
            let drifted = self.since(self.drift.start).len();
            let bytes = self.latest((DRIFT_WINDOW * drifted).max(LEAST_REVIEWED as usize));
            (bytes, (bytes.len() / HELD_BACK).min(drifted.div_ceil(2)))
        } else {
            (&self.bytes[..], self.bytes.len() / HELD_BACK)
        };
        // The halves of a line would pass for records of their own.
        let end = bytes.len() - held_back;
        let line_end = memchr::memrchr(b'\n', &bytes[end - held_back..end]);
        Some(Review {
            bytes,
            split: line_end.map_or(end, |at| end - held_back + at + 1),
            spent_rate: self.rate_since((self.total - held_back as u64).max(self.adopted)),
            flush_len: (self.total / self.flushes) as usize,
            future: match incumbent {
                Some(_) => (LATER_OUTLOOK * (self.total - self.adopted) as f64) as u64,
                None => (FIRST_OUTLOOK * self.total as f64) as u64,
            },
        })
    }
}
