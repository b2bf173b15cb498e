//! The recent input of a stream that is flushed a little at a time, and when to look for a better table.
//!
//! A new table costs several copies at once and repays them only if the stream goes on, which nobody
//! knows. So the future is taken to be about as long as the past, and a table is judged on bytes that
//! it was not learned from.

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
/// expected to last as long as the one that it replaces has.
const FIRST_OUTLOOK: u64 = 2;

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
        self.coded += f64::from(rate * eighths);
        self.measured = self.total;
        self.drift.waste +=
            incumbent.map_or(0.0, |table| (rate - DRIFTED_RATE * table.rate) * eighths);
        if self.drift.waste <= 0.0 {
            self.forget_drift();
        }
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
        self.forget_drift();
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
            flush_len: (self.total / self.flushes) as usize,
            future: match incumbent {
                Some(_) => self.total - self.adopted,
                None => FIRST_OUTLOOK * self.total,
            },
        })
    }
}
