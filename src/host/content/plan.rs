//! Chooses the table for each stretch of input, by the size that it gives with its own copies.

use std::sync::Arc;

use super::histogram::Histogram;
use super::kinds::{CodeKind, Coder, Model};
use super::packer::{Delivery, Packer};
use super::records::best_for_text;
use super::records::learning::{Aim, learn};
use super::stretches::Stretch;
use super::symbols::training::{Level, fit_bytes, train};
use super::table::Table;
use crate::host::exchange::Room;

/// Past this, a fitted table always beats a built-in one by more than its own size.
const LONGEST_FOR_BUILT_IN: usize = 256 << 10;
/// However short an input is, a table of its own is tried if it would otherwise take more than this.
/// The least that such a file takes is about a packet less, so the step between the two is small.
const SMALLEST_TRAINED: f32 = 1450.0;
/// What a copy of a table costs in marks and in slots that it leaves part empty.
const COPY_OVERHEAD: f32 = 110.0;
/// A live stream learns again when it has grown this many times,
const LIVE_GROWTH: usize = 3;
/// so a table is expected to serve about this many times what it is learned from.
const LIVE_OUTLOOK: f32 = 1.4;
/// The size with phrases is an estimate, so it must win clearly.
const PHRASE_MARGIN: f32 = 1.02;
/// A table is kept without a contest until it spends this much more than it did at first.
const TOLERATED_DRIFT: f32 = 1.3;
/// Training is slow beside coding, so lesser drift is looked into only once in this many bytes.
const RETRAINING_INTERVAL: usize = 64 << 20;
const NOTICEABLE_DRIFT: f32 = 1.05;
/// A table of bytes is kept, on the evidence of a sample of a stretch this long, while it wastes
/// no more than this many bits a byte beyond what it did at first.
const SHORTEST_SAMPLED: usize = 1 << 20;
const TOLERATED_REDUNDANCY: f32 = 0.015;

/// A flush of less than this is too little to learn from by itself.
const SHORTEST_OWN_FLUSH: usize = 256 << 10;
const FIRST_TRAINING: usize = 4 << 10;
/// A built-in table is chosen for this much of the latest input, since one flush can be a few bytes.
const RECENT_LEN: usize = 1 << 10;
const MOST_HISTORY: usize = 1 << 20;

/// The options that bear on the choice of tables.
#[derive(Clone, Debug)]
pub(crate) struct TableOptions {
    pub model: Model,
    pub code: CodeKind,
    pub level: u8,
    pub table: Option<Table>,
    pub store_table: bool,
    pub coder: Coder,
}

#[derive(Clone)]
pub(crate) struct Choice {
    /// `None` stores the bytes.
    pub packer: Option<Arc<Packer>>,
    /// The expected bytes in the stream.
    pub size: f32,
    /// The level to encode at.
    pub level: u8,
}

/// The recent input of a stream that is flushed a little at a time.
#[derive(Default)]
struct History {
    bytes: Vec<u8>,
    total: usize,
    flushes: usize,
    next_training: usize,
}

pub(crate) struct Planner {
    options: TableOptions,
    room: Room,
    level: u8,
    /// Whether more segments come before or after this one.
    is_long: bool,
    /// How much a new table will serve, as a multiple of the bytes that it is chosen by.
    outlook: f32,
    /// The table of the latest coded stretch.
    current: Option<Arc<Packer>>,
    /// The bits a byte by which it exceeded the entropy of the bytes that it was last chosen for.
    redundancy: f32,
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
            is_long: false,
            outlook: 1.0,
            current: given
                .map(|table| Arc::new(Packer::new(table, 4.0, options.store_table, options.coder))),
            redundancy: 0.0,
            since_training: 0,
            history: History::default(),
        }
    }

    fn packet_bits(&self) -> usize {
        8 * self.room.coded - 1
    }

    fn choice(&self, packer: Arc<Packer>, bits: f32) -> Choice {
        let is_current = self
            .current
            .as_ref()
            .is_some_and(|c| c.table.id() == packer.table.id());
        let copies = if is_current || packer.delivery != Delivery::Stored {
            0.0
        } else {
            2.0
        };
        let tables = copies * (self.room.copy_size(packer.table.as_bytes().len()) + COPY_OVERHEAD)
            / self.outlook;
        Choice {
            size: self.room.coded_size(bits / 8.0) + tables,
            packer: Some(packer),
            level: self.level,
        }
    }

    fn adopt(&mut self, choice: Choice) -> Choice {
        if choice.packer.is_some() {
            self.current.clone_from(&choice.packer);
        }
        choice
    }

    /// The current table, at the rate that it was chosen for.
    fn keep(&self, len: usize) -> Option<Choice> {
        let packer = self.current.clone()?;
        let bits = packer.bits_per_byte * len as f32;
        Some(self.choice(packer, bits))
    }

    /// `is_long` says that more segments come before or after this one.
    pub fn choose(
        &mut self,
        segment: &[u8],
        stretch: &Stretch,
        is_flush: bool,
        is_long: bool,
    ) -> Choice {
        let data = &segment[stretch.range.clone()];
        (self.level, self.is_long) = (Level::effective(self.options.level, is_long), is_long);
        if self.options.table.is_some() {
            return self
                .keep(data.len())
                .expect("the given table is always current");
        }
        if is_flush && segment.len() < SHORTEST_OWN_FLUSH {
            return self.choose_live(data);
        }
        self.since_training += data.len();
        let measured = self.measure_current(data);
        // After a cut the input is known to have changed.
        if stretch.range.start == 0
            && let Some(kept) = self.still_serving(data.len(), &stretch.sample, measured.as_ref())
        {
            return kept;
        }
        let choice = self.contest(data, measured.map(|(choice, _)| choice), None);
        self.adopt(choice)
    }

    /// What the current table would spend on `data`, unless counting bytes tells that exactly.
    fn measure_current(&self, data: &[u8]) -> Option<(Choice, f32)> {
        let packer = self.current.clone()?;
        if packer.encoder.counts_bytes() {
            return None;
        }
        let rate = packer
            .encoder
            .measure(data, self.packet_bits(), packer.pace(self.level));
        Some((self.choice(packer, rate * data.len() as f32), rate))
    }

    /// The current table, if it does well enough on a sample to be kept without a contest.
    fn still_serving(
        &self,
        len: usize,
        sample: &Histogram,
        measured: Option<&(Choice, f32)>,
    ) -> Option<Choice> {
        let packer = self.current.as_ref()?;
        let is_due = self.since_training >= RETRAINING_INTERVAL;
        let entropy = sample.entropy_bits() / sample.total() as f32;
        if let Some((choice, rate)) = measured {
            let drift = if is_due {
                NOTICEABLE_DRIFT
            } else {
                TOLERATED_DRIFT
            };
            return (*rate <= drift * packer.bits_per_byte && *rate < 0.9 * entropy)
                .then(|| choice.clone());
        }
        // A byte that the sample missed and the table lacks goes into a stored packet.
        let rate = packer.encoder.exact_bits(sample)? / sample.total() as f32;
        let is_settled = self.options.model == Model::Bytes && len >= SHORTEST_SAMPLED;
        (is_settled && rate <= entropy + self.redundancy + TOLERATED_REDUNDANCY)
            .then(|| self.choice(packer.clone(), rate * len as f32))
    }

    /// Takes note of flushed bytes, whether or not a table is to be chosen for them.
    pub fn remember(&mut self, data: &[u8]) {
        let history = &mut self.history;
        history.bytes.extend_from_slice(data);
        history.total += data.len();
        history.flushes += usize::from(!data.is_empty());
        if history.bytes.len() > 2 * MOST_HISTORY {
            history.bytes.drain(..history.bytes.len() - MOST_HISTORY);
        }
    }

    /// Learns from the history each time that it has grown enough, and otherwise goes on as before.
    fn choose_live(&mut self, data: &[u8]) -> Choice {
        self.remember(data);
        let mut history = std::mem::take(&mut self.history);
        if history.total >= history.next_training.max(FIRST_TRAINING) {
            history.next_training =
                history.total + ((LIVE_GROWTH - 1) * history.total).min(4 * MOST_HISTORY);
            let kept = self
                .measure_current(&history.bytes)
                .map(|(choice, _)| choice);
            let choice = self.contest(&history.bytes, kept, Some(history.total / history.flushes));
            self.adopt(choice);
        }
        self.history = history;

        let is_learned = |packer: &Arc<Packer>| packer.delivery == Delivery::Stored;
        match self.keep(data.len()) {
            Some(kept)
                if kept
                    .packer
                    .iter()
                    .all(|p| is_learned(p) && p.can_encode(data)) =>
            {
                kept
            }
            _ => {
                let history = &self.history.bytes;
                let recent = &history[history.len().saturating_sub(RECENT_LEN.max(data.len()))..];
                let choice = smallest([
                    self.built_in(recent, &Histogram::of(recent)),
                    self.stored(recent),
                ]);
                let choice = Choice {
                    size: choice.size * data.len() as f32 / recent.len() as f32,
                    ..choice
                };
                self.adopt(choice)
            }
        }
    }

    fn stored(&self, data: &[u8]) -> Choice {
        Choice {
            packer: None,
            level: self.level,
            size: self.room.stored_size(data.len() as f32),
        }
    }

    fn packer(&self, table: Table, bits_per_byte: f32) -> Packer {
        Packer::new(table, bits_per_byte, true, self.options.coder)
    }

    fn counted(&self, table: Table, histogram: &Histogram) -> Option<Choice> {
        let mut packer = self.packer(table, 0.0);
        let bits = packer.encoder.exact_bits(histogram)?;
        packer.bits_per_byte = bits / histogram.total() as f32;
        Some(self.choice(Arc::new(packer), bits))
    }

    fn measured(&self, mut packer: Packer, data: &[u8]) -> Choice {
        packer.bits_per_byte =
            packer
                .encoder
                .measure(data, self.packet_bits(), packer.pace(self.level));
        let bits = packer.bits_per_byte * data.len() as f32;
        self.choice(Arc::new(packer), bits)
    }

    fn may_repeat(&self) -> bool {
        matches!(self.options.model, Model::Auto | Model::Records)
    }

    fn built_in(&self, data: &[u8], histogram: &Histogram) -> Choice {
        match self
            .may_repeat()
            .then(|| self.built_in_grammar(self.options.code, data))
            .flatten()
        {
            Some(packer) => {
                let bits = packer.bits_per_byte * data.len() as f32;
                self.choice(Arc::new(packer), bits)
            }
            None => smallest(
                Table::built_in_like(self.options.code, false)
                    .filter_map(|table| self.counted(table, histogram))
                    .chain([self.stored(data)]),
            ),
        }
    }

    fn built_in_grammar(&self, code: CodeKind, data: &[u8]) -> Option<Packer> {
        let mut packers: Vec<_> = Table::built_in_like(code, true)
            .map(|table| self.packer(table, 0.0))
            .collect();
        let spellers: Vec<_> = packers
            .iter()
            .filter_map(|packer| packer.encoder.text_speller())
            .collect();
        let (index, bits_per_byte) = best_for_text(&spellers, data, self.packet_bits())?;
        let mut packer = packers.swap_remove(index);
        packer.bits_per_byte = bits_per_byte;
        Some(packer)
    }

    /// Tries everything that the model allows. A live stream, flushed after about every `flush_len`
    /// bytes, needs a table that also encodes bytes that are yet to come.
    fn contest(&mut self, data: &[u8], kept: Option<Choice>, flush_len: Option<usize>) -> Choice {
        self.outlook = if flush_len.is_some() {
            LIVE_OUTLOOK
        } else {
            1.0
        };
        let (histogram, model) = (Histogram::of(data), self.options.model);
        let mut choices = vec![self.stored(data)];
        choices.extend(kept);
        if let Some(current) = &self.current {
            let bits = current.encoder.exact_bits(&histogram);
            choices.extend(bits.map(|bits| self.choice(current.clone(), bits)));
        }
        let least_bits = histogram.least_coded_bits();
        let least_size = self.room.coded_size(least_bits / 8.0);
        choices
            .extend((data.len() <= LONGEST_FOR_BUILT_IN).then(|| self.built_in(data, &histogram)));
        let mut best = smallest(choices);

        let is_worth_training = data.len() >= Level::new(self.level).shortest_trained
            || flush_len.is_some()
            || self.may_repeat() && best.size > SMALLEST_TRAINED;
        if model != Model::Bytes && is_worth_training {
            self.since_training = 0;
            let aim = Aim {
                level: self.level,
                code: self.options.code,
                packet_bits: self.packet_bits(),
                table_weight: 2.0 * self.room.copy_size(10_000)
                    / self.room.coded_size(1e4)
                    / self.outlook,
                is_open: flush_len.is_some() || self.is_long,
                flush_len: flush_len.unwrap_or(usize::MAX),
            };
            let records = self
                .may_repeat()
                .then(|| self.learn_records(data, aim, least_bits))
                .flatten();
            let is_short =
                data.len() < Level::new(self.level).shortest_trained && flush_len.is_none();
            let is_settled = model == Model::Records
                || is_short
                || records
                    .as_ref()
                    .is_some_and(|records| records.size < 0.7 * least_size);
            let phrases = (!is_settled)
                .then(|| self.train_phrases(data, aim, least_bits))
                .flatten();
            best = smallest([best].into_iter().chain(records).chain(phrases));
        }
        // No code for single bytes beats their entropy, and none is worth fitting to gain less
        // than its table takes.
        if model != Model::Records
            && best.size > least_size + 2.0 * self.room.copy_size(least_table_len(&histogram))
        {
            let table = fit_bytes(
                &histogram,
                flush_len.is_some(),
                self.options.code,
                Level::new(self.level).effort,
            );
            best = smallest(
                self.counted(Table::new(table), &histogram)
                    .into_iter()
                    .chain([best]),
            );
        }
        let bits = best
            .packer
            .as_ref()
            .and_then(|packer| packer.encoder.exact_bits(&histogram));
        self.redundancy = bits.map_or(0.0, |bits| {
            (bits - histogram.entropy_bits()) / data.len() as f32
        });
        best
    }

    /// `None` if there are no records, and repeats gain too little on `byte_bits` to be worth the
    /// damage that they spread.
    fn learn_records(&self, data: &[u8], aim: Aim, byte_bits: f32) -> Option<Choice> {
        let repeats_pay = || {
            self.built_in_grammar(CodeKind::Asymmetric, data)
                .is_some_and(|packer| packer.bits_per_byte * (data.len() as f32) < 0.85 * byte_bits)
        };
        let is_short = data.len() < Level::new(self.level).shortest_trained && !aim.is_open;
        let stored = learn(data, aim, || {
            self.options.model == Model::Records || !is_short && repeats_pay()
        })?;
        Some(self.measured(self.packer(Table::from_bytes(&stored).ok()?, 0.0), data))
    }

    /// `None` if the first rounds show no promise of beating `byte_bits`.
    fn train_phrases(&self, data: &[u8], aim: Aim, byte_bits: f32) -> Option<Choice> {
        let (table, rate) = train(data, aim.into(), byte_bits)?;
        let choice = self.choice(
            Arc::new(self.packer(Table::new(table), rate)),
            rate * data.len() as f32,
        );
        Some(Choice {
            size: choice.size * PHRASE_MARGIN,
            ..choice
        })
    }
}

/// Hardly any table for these bytes is shorter.
fn least_table_len(histogram: &Histogram) -> usize {
    let distinct = histogram.0.iter().filter(|&&count| count > 0).count();
    20 + distinct.min(128) * 2 / 3
}

fn smallest(choices: impl IntoIterator<Item = Choice>) -> Choice {
    let choices = choices.into_iter();
    choices
        .min_by(|a, b| a.size.total_cmp(&b.size))
        .expect("storing is always a choice")
}
