//! Tries every kind of table that the model allows on some bytes, and keeps the smallest.

use std::sync::Arc;

use super::histogram::Histogram;
use super::kinds::{CodeKind, Coder, Model};
use super::packer::{Delivery, Packer};
use super::records::best_for_text;
use super::records::learning::{Aim, learn_records, learn_text};
use super::symbols::training::{Level, fit_bytes, train};
use super::table::Table;
use crate::host::exchange::Room;

/// Past this, a built-in table hardly ever wins.
const LONGEST_FOR_BUILT_IN: usize = 64 << 10;
/// However short an input is, a table of its own is tried if it would otherwise take more than this.
/// The least that such a file takes is about a packet less, so the step between the two is small.
const SMALLEST_TRAINED: f32 = 1450.0;
/// Phrases are measured on some of what they were learned from, so they must win clearly.
const PHRASE_MARGIN: f32 = 1.02;
/// Damage to stored bytes does not spread, so coding must win clearly too.
const CODING_MARGIN: f32 = 1.015;
/// Repeats spread damage further than phrases, so they are learned only where long ones are this
/// share of the input.
const LEAST_REPEATED: f32 = 0.3;
/// Records that take at most this share of what single bytes do have no rival.
const UNRIVALLED_SHARE: f32 = 0.7;
/// The later rounds of phrases take off no more than this share.
const MOST_LEARNED: f32 = 0.3;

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

/// What a table is chosen for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Prospect {
    /// The bytes at hand.
    Closed,
    /// Those, and more segments before or after them.
    Long,
    /// A stream that is flushed after about every `flush_len` bytes, and is expected to go on for
    /// `outlook` times the bytes at hand.
    Live { flush_len: usize, outlook: f32 },
}

pub(super) struct Contest<'a> {
    pub options: &'a TableOptions,
    pub room: Room,
    pub level: u8,
    pub prospect: Prospect,
    /// The table whose copies are paid for already.
    pub current: Option<&'a Arc<Packer>>,
}

impl Contest<'_> {
    fn packet_bits(&self) -> usize {
        8 * self.room.coded - 1
    }

    fn outlook(&self) -> f32 {
        match self.prospect {
            Prospect::Live { outlook, .. } => outlook,
            _ => 1.0,
        }
    }

    /// What `len` bytes take at this many bits a byte.
    pub fn priced(&self, packer: Arc<Packer>, rate: f32, len: usize) -> Choice {
        let flushes = len / self.aim().flush_len.max(1);
        let bits = rate * len as f32 + (flushes * packer.encoder.flush_bits()) as f32;
        let mut size = self.room.coded_size(bits / 8.0);
        let is_current = self
            .current
            .is_some_and(|current| current.table.id() == packer.table.id());
        if !is_current && packer.delivery == Delivery::Stored {
            let others = if self.prospect == Prospect::Closed {
                size
            } else {
                f32::INFINITY
            };
            size += self.room.table_size(packer.table.as_bytes().len(), others) / self.outlook();
        }
        Choice {
            size,
            packer: Some(packer),
            level: self.level,
        }
    }

    /// The bits that `packer` spends on a byte of `data`.
    pub fn rate(&self, packer: &Packer, data: &[u8]) -> f32 {
        packer
            .encoder
            .measure(data, self.packet_bits(), packer.pace(self.level))
    }

    fn packer(&self, table: Table, bits_per_byte: f32) -> Packer {
        Packer::new(table, bits_per_byte, true, self.options.coder)
    }

    fn at_rate(&self, packer: Packer, len: usize) -> Choice {
        let rate = packer.bits_per_byte;
        self.priced(Arc::new(packer), rate, len)
    }

    fn counted(&self, table: Table, histogram: &Histogram) -> Option<Choice> {
        let mut packer = self.packer(table, 0.0);
        packer.bits_per_byte = packer.encoder.exact_bits(histogram)? / histogram.total() as f32;
        Some(self.at_rate(packer, histogram.total() as usize))
    }

    fn measured(&self, table: Table, data: &[u8]) -> Choice {
        let mut packer = self.packer(table, 0.0);
        packer.bits_per_byte = self.rate(&packer, data);
        self.at_rate(packer, data.len())
    }

    /// The best built-in table of repeats, if the model has those, and the share of `data` in long ones.
    fn with_repeats(&self, data: &[u8]) -> Option<(Choice, f32)> {
        matches!(self.options.model, Model::Auto | Model::Records).then_some(())?;
        let mut packers: Vec<_> = Table::built_in_like(CodeKind::Asymmetric, true)
            .map(|table| self.packer(table, 0.0))
            .collect();
        let spellers: Vec<_> = packers
            .iter()
            .filter_map(|packer| packer.encoder.text_speller())
            .collect();
        let trial = best_for_text(&spellers, data, self.packet_bits())?;
        let mut packer = packers.swap_remove(trial.index);
        packer.bits_per_byte = trial.bits_per_byte;
        Some((self.at_rate(packer, data.len()), trial.repeated))
    }

    /// The built-in tables that may be chosen, given the best `with_repeats`.
    fn built_in(&self, with_repeats: Option<Choice>, histogram: &Histogram) -> Vec<Choice> {
        match with_repeats.filter(|_| self.options.code == CodeKind::Asymmetric) {
            Some(choice) => vec![choice],
            None => Table::built_in_like(self.options.code, false)
                .filter_map(|table| self.counted(table, histogram))
                .collect(),
        }
    }

    /// The smallest of `choices`, or else to store `len` bytes.
    fn smallest(&self, choices: impl IntoIterator<Item = Choice>, len: usize) -> Choice {
        let size = self.room.stored_size(len as f32);
        let best = choices.into_iter().min_by(|a, b| a.size.total_cmp(&b.size));
        best.filter(|best| best.size * CODING_MARGIN < size)
            .unwrap_or(Choice {
                packer: None,
                level: self.level,
                size,
            })
    }

    /// The best choice that needs no table in the stream.
    pub fn without_learning(&self, data: &[u8]) -> Choice {
        self.smallest(
            self.built_in(self.with_repeats(data).unzip().0, &Histogram::of(data)),
            data.len(),
        )
    }

    /// `kept` is the current table, if it has been measured.
    pub fn run(&self, data: &[u8], histogram: &Histogram, kept: Option<Choice>) -> Choice {
        let (with_repeats, repeated) = self.with_repeats(data).unzip();
        let is_enough = data.len() >= Level::new(self.level).shortest_trained
            || self.aim().flush_len < usize::MAX;
        // Its rivals will be measured, and its trial was only rough.
        let with_repeats = with_repeats.map(|choice| match &choice.packer {
            Some(packer) if is_enough && data.len() <= LONGEST_FOR_BUILT_IN => {
                self.priced(packer.clone(), self.rate(packer, data), data.len())
            }
            _ => choice,
        });
        let repeats_size = with_repeats.as_ref().map(|choice| choice.size);
        let mut choices = self.built_in(with_repeats, histogram);
        choices.extend(kept);
        choices.extend(self.current.and_then(|current| {
            Some(self.priced(
                current.clone(),
                current.encoder.exact_bits(histogram)? / data.len() as f32,
                data.len(),
            ))
        }));
        let least = |choices: &[Choice]| {
            choices
                .iter()
                .map(|choice| choice.size)
                .fold(self.room.stored_size(data.len() as f32), f32::min)
        };
        let (model, aim) = (self.options.model, self.aim());
        // No code for single bytes takes less.
        let bytes_size = self.room.coded_size(histogram.least_coded_bits() / 8.0);

        let learned = |learn: fn(&[u8], Aim) -> Option<Vec<u8>>| {
            Some(self.measured(Table::from_bytes(&learn(data, aim)?).ok()?, data))
        };

        let may_have_records =
            repeats_size.is_some() && (is_enough || least(&choices) > SMALLEST_TRAINED);
        let records = may_have_records.then(|| learned(learn_records)).flatten();
        let is_settled = !is_enough
            || records.as_ref().is_some_and(|records| {
                records.size < UNRIVALLED_SHARE * bytes_size && Some(records.size) < repeats_size
            });
        choices.extend(records);
        if !is_settled {
            let may_pay = |repeated| model == Model::Records || repeated >= LEAST_REPEATED;
            let text = repeated.is_some_and(may_pay).then(|| learned(learn_text));
            choices.extend(text.flatten());
        }
        if !is_settled && matches!(model, Model::Auto | Model::Phrases) {
            let to_beat = (least(&choices) / (1.0 - MOST_LEARNED) / bytes_size).min(1.0);
            choices.extend(self.phrases(data, aim, to_beat * histogram.least_coded_bits()));
        }
        if model != Model::Records
            && least(&choices) > bytes_size + 2.0 * self.room.copy_size(least_table_len(histogram))
        {
            let is_live = aim.flush_len < usize::MAX;
            let table = fit_bytes(
                histogram,
                is_live,
                self.options.code,
                Level::new(self.level).effort,
            );
            choices.extend(self.counted(Table::new(table), histogram));
        }
        self.smallest(choices, data.len())
    }

    fn aim(&self) -> Aim {
        Aim {
            level: self.level,
            code: self.options.code,
            packet_bits: self.packet_bits(),
            table_weight: 2.0 * self.room.copy_size(10_000)
                / self.room.coded_size(1e4)
                / self.outlook(),
            is_open: self.prospect != Prospect::Closed,
            flush_len: match self.prospect {
                Prospect::Live { flush_len, .. } => flush_len,
                _ => usize::MAX,
            },
        }
    }

    /// `None` if the first rounds take more than `bits_to_beat`.
    fn phrases(&self, data: &[u8], aim: Aim, bits_to_beat: f32) -> Option<Choice> {
        let choice = self.measured(Table::new(train(data, aim.into(), bits_to_beat)?), data);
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
