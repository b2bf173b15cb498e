//! Decides for each stretch of input whether the current table still serves, or a contest is due.

use std::cell::LazyCell;
use std::sync::Arc;

use super::contest::{Choice, Contest, Prospect, TableOptions};
use super::growth::grow;
use super::histogram::Histogram;
use super::history::{History, Incumbent, Review};
use super::kinds::Model;
use super::packer::{Delivery, Packer};
use super::stretches::Stretch;
use super::symbols::training::Level;
use crate::host::exchange::Room;

/// What a bit of a supplement weighs, against a bit that it would have saved in the latest packets.
const SUPPLEMENT_WEIGHT: f32 = 1.8;
/// A table that lives on supplements spends about this much more than its data shows, on those to come.
const SUPPLEMENT_UPKEEP: f32 = 1.15;
/// The bits a byte that a live stream is taken to spend while it has no table to measure by.
const ASSUMED_RATE: f32 = 3.0;
/// A table is kept without a contest until it spends this much more than it did at first.
const TOLERATED_DRIFT: f32 = 1.3;
/// Training is slow beside coding, so lesser drift is looked into only once in this many bytes.
const RETRAINING_INTERVAL: usize = 64 << 20;
const NOTICEABLE_DRIFT: f32 = 1.05;
/// A table of bytes is kept, on the evidence of a sample of a stretch this long, while it wastes
/// no more than this many bits a byte beyond what it did at first.
const SHORTEST_SAMPLED: usize = 1 << 20;
const TOLERATED_REDUNDANCY: f32 = 0.015;

/// A stretch that is no more than one in this many bytes of its segment is not worth a long contest.
const SMALL_PART: usize = 8;
/// A flush of less than this is too little to learn from by itself.
const SHORTEST_OWN_FLUSH: usize = 256 << 10;
/// A built-in table is chosen for this much of the latest input, since one flush can be a few bytes.
const RECENT_LEN: usize = 1 << 10;

pub(crate) struct Planner {
    options: TableOptions,
    room: Room,
    level: u8,
    segment_len: usize,
    /// Where the stretch at hand lies in the original.
    offset: u64,
    /// The table of the latest coded stretch.
    current: Option<Arc<Packer>>,
    /// The bits a byte by which it exceeded the entropy of the bytes that it was last chosen for.
    redundancy: f32,
    /// The entropy of a byte of the latest stretch, if that was stored though only single bytes were tried.
    stored_entropy: Option<f32>,
    since_training: usize,
    history: History,
}

impl Planner {
    pub fn new(options: &TableOptions, room: Room) -> Self {
        let given = options.table.clone();
        Self {
            options: options.clone(),
            room,
            level: options.level,
            segment_len: 0,
            offset: 0,
            current: given
                .map(|table| Arc::new(Packer::new(table, 4.0, options.store_table, options.coder))),
            redundancy: 0.0,
            stored_entropy: None,
            since_training: 0,
            history: History::default(),
        }
    }

    fn contest(&self, prospect: Prospect) -> Contest<'_> {
        Contest {
            options: &self.options,
            room: self.room,
            level: self.level,
            prospect,
            segment_len: self.segment_len,
            current: self.current.as_ref(),
            offset: self.offset,
            held_back: None,
        }
    }

    /// The current table, at this many bits a byte.
    fn current_at(&self, rate: f32, len: usize) -> Option<Choice> {
        Some(
            self.contest(Prospect::Closed)
                .priced(self.current.clone()?, rate, len),
        )
    }

    /// Holds a contest on `data`, and goes on with its winner. `rate` is the current table's, if measured.
    fn renew(&mut self, data: &[u8], rate: Option<f32>, prospect: Prospect) -> Choice {
        let (histogram, contest) = (
            LazyCell::new(|| Histogram::of(data)),
            self.contest(prospect),
        );
        let kept = rate
            .zip(self.current.clone())
            .map(|(rate, current)| contest.priced(current, rate, data.len()));
        let best = contest.run(data, || &histogram, kept);
        let bits = best
            .packer
            .as_ref()
            .filter(|packer| packer.encoder.counts_bytes())
            .and_then(|packer| packer.encoder.exact_bits(&histogram));
        self.redundancy = bits.map_or(0.0, |bits| {
            (bits - histogram.entropy_bits()) / data.len() as f32
        });
        self.stored_entropy = (best.packer.is_none() && self.options.model == Model::Bytes)
            .then(|| histogram.entropy_bits() / data.len() as f32);
        self.since_training = 0;
        self.adopt(best)
    }

    fn adopt(&mut self, choice: Choice) -> Choice {
        if choice.packer.is_some() {
            self.current.clone_from(&choice.packer);
        }
        choice
    }

    /// The table that the caller gave. It is measured so that its shards can be spread evenly.
    fn given(&self, data: &[u8]) -> Choice {
        let packer = self
            .current
            .clone()
            .expect("the given table is always current");
        let contest = self.contest(Prospect::Closed);
        let bits = || packer.encoder.exact_bits(&Histogram::of(data));
        let rate = match packer.encoder.counts_bytes().then(bits).flatten() {
            Some(bits) => bits / data.len() as f32,
            None => contest.rate(&packer, data),
        };
        contest.priced(packer, rate, data.len())
    }

    /// The segment lies at `offset` of the original. `is_long` says that more segments come before or after this one.
    pub fn choose(
        &mut self,
        segment: &[u8],
        offset: u64,
        stretch: &Stretch,
        is_flush: bool,
        is_long: bool,
    ) -> Choice {
        let data = &segment[stretch.range.clone()];
        self.offset = offset + stretch.range.start as u64;
        (self.level, self.segment_len) = (
            Level::effective(
                self.options.level,
                is_long || data.len() <= segment.len() / SMALL_PART,
            ),
            segment.len(),
        );
        if self.options.table.is_some() {
            return self.given(data);
        }
        if is_flush && segment.len() < SHORTEST_OWN_FLUSH {
            return self.choose_live(data);
        }
        self.since_training = self.since_training.saturating_add(data.len());
        let measured = self.measure_current(data, self.offset);
        // After a cut the input is known to have changed.
        if stretch.range.start == 0
            && let Some(kept) = self.still_serving(data.len(), &stretch.sample, measured)
        {
            return kept;
        }
        self.renew(
            data,
            measured,
            if is_long {
                Prospect::Long
            } else {
                Prospect::Closed
            },
        )
    }

    /// The bits that the current table would spend on a byte of `data`, unless counting bytes tells that.
    fn measure_current(&self, data: &[u8], offset: u64) -> Option<f32> {
        let packer = self
            .current
            .as_ref()
            .filter(|packer| !packer.encoder.counts_bytes())?;
        Some(
            Contest {
                offset,
                ..self.contest(Prospect::Closed)
            }
            .rate(packer, data),
        )
    }

    /// The latest choice, if it does well enough on a sample to be kept without a contest.
    fn still_serving(
        &self,
        len: usize,
        sample: &Histogram,
        measured: Option<f32>,
    ) -> Option<Choice> {
        let entropy = sample.entropy_bits() / sample.total() as f32;
        if let Some(earlier) = self.stored_entropy {
            let is_alike = len >= SHORTEST_SAMPLED && entropy + TOLERATED_REDUNDANCY >= earlier;
            return is_alike.then(|| self.contest(Prospect::Closed).smallest([], len));
        }
        let packer = self.current.as_ref()?;
        let is_due = self.since_training >= RETRAINING_INTERVAL;
        if let Some(rate) = measured {
            let drift = if is_due {
                NOTICEABLE_DRIFT
            } else {
                TOLERATED_DRIFT
            };
            return self
                .current_at(rate, len)
                .filter(|_| rate <= drift * packer.bits_per_byte && rate < 0.9 * entropy);
        }
        // A byte that the sample missed and the table lacks goes into a stored packet.
        let rate = packer.encoder.exact_bits(sample)? / sample.total() as f32;
        let is_settled = self.options.model == Model::Bytes && len >= SHORTEST_SAMPLED;
        self.current_at(rate, len)
            .filter(|_| is_settled && rate <= entropy + self.redundancy + TOLERATED_REDUNDANCY)
    }

    /// Takes note of flushed bytes, whether or not a table is to be chosen for them.
    pub fn remember(&mut self, data: &[u8]) {
        self.history.add(data);
    }

    /// The current table, if the stream has to store it.
    fn learned(&self) -> Option<&Arc<Packer>> {
        self.current
            .as_ref()
            .filter(|packer| packer.delivery == Delivery::Stored)
    }

    /// Goes on with the learned table, until a review finds a better one. Before the first, it takes a built-in one.
    fn choose_live(&mut self, data: &[u8]) -> Choice {
        self.remember(data);
        let incumbent = self.learned().map(|packer| Incumbent {
            rate: packer.bits_per_byte,
            cost: packer.table_size(&self.room, f32::INFINITY),
        });
        let mut history = std::mem::take(&mut self.history);
        let usual = incumbent.map_or(ASSUMED_RATE, |table| table.rate);
        let end = self.offset + data.len() as u64;
        let measure = |new: &[u8]| self.measure_current(new, end.saturating_sub(new.len() as u64));
        history.account(|new| measure(new).unwrap_or(usual), incumbent);
        let successor = history
            .review(incumbent)
            .and_then(|review| self.successor(&review, data.len()));
        if successor.is_some() {
            self.current = successor;
            history.start_table();
        }
        if let Some(grown) = history
            .for_supplements()
            .and_then(|recent| self.grown(recent, end))
        {
            self.current = Some(Arc::new(grown));
        }
        self.history = history;

        if let Some(packer) = self.learned().filter(|packer| packer.can_encode(data)) {
            return self.contest(Prospect::Closed).priced(
                packer.clone(),
                packer.bits_per_byte,
                data.len(),
            );
        }
        let recent = self.history.latest(RECENT_LEN.max(data.len()));
        let choice = self.contest(Prospect::Closed).without_learning(recent);
        let data_size = choice.data_size * data.len() as f32 / recent.len() as f32;
        self.adopt(Choice {
            data_size,
            ..choice
        })
    }

    /// The learned table with more supplements, if those are expected to pay. `recent` ends at offset `end`.
    fn grown(&self, recent: &[u8], end: u64) -> Option<Packer> {
        let contest = Contest {
            offset: end.saturating_sub(recent.len() as u64),
            ..self.contest(Prospect::Live {
                flush_len: usize::MAX,
                outlook: 1.0,
            })
        };
        let mut brief = contest.brief(recent.len());
        brief.costs.dictionary_weight = SUPPLEMENT_WEIGHT;
        grow(self.learned()?, recent, &brief)
    }

    /// A new table, if one is expected to repay its copies. `waiting` bytes are yet to be coded.
    fn successor(&self, review: &Review, waiting: usize) -> Option<Arc<Packer>> {
        let (earlier, later) = review.bytes.split_at(review.split);
        let offset = (self.offset + waiting as u64).saturating_sub(review.bytes.len() as u64);
        let future = (review.future + waiting as u64) as f32;
        let contest_for = |data: &[u8]| Contest {
            offset,
            held_back: Some((later, offset + earlier.len() as u64)),
            ..self.contest(Prospect::Live {
                flush_len: review.flush_len,
                outlook: future / data.len() as f32,
            })
        };
        let (contest, histogram) = (
            contest_for(earlier),
            LazyCell::new(|| Histogram::of(earlier)),
        );
        let kept = self
            .current
            .as_ref()
            .filter(|current| !current.encoder.counts_bytes());
        let rate = |current: &Packer| match current.supplements.is_empty() {
            true => contest.rate(current, later),
            // They come from those very bytes, so it would do too well on them now.
            false => SUPPLEMENT_UPKEEP * review.spent_rate,
        };
        let kept =
            kept.map(|current| contest.priced(current.clone(), rate(current), earlier.len()));
        let winner = contest.run(earlier, || &histogram, kept).packer?;
        (winner.delivery == Delivery::Stored && !contest.is_current(&winner)).then_some(())?;
        // The bytes that were held back are the most like those to come.
        let again = contest_for(review.bytes);
        let again = (!winner.encoder.counts_bytes())
            .then(|| again.learned(review.bytes))
            .flatten();
        Some(again.and_then(|choice| choice.packer).unwrap_or(winner))
    }
}
