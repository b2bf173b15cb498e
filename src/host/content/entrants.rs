//! Which kinds of table enter a contest, in which order, and when one has no rival left.

use std::sync::Arc;

use super::contest::{Choice, Contest};
use super::histogram::Histogram;
use super::kinds::{CodeKind, Model};
use super::packer::Packer;
use super::records::best_for_text;
use super::records::learning::{Aim, learn_lines, learn_records, learn_text};
use super::samples::probe;
use super::symbols::training::{Level, fit_bytes, train};
use super::table::Table;

/// Past this, a built-in table hardly ever wins.
const LONGEST_FOR_BUILT_IN: usize = 64 << 10;
/// For a short input, this many built-in tables are tried. The rest hardly ever win, and take time to read.
const MOST_BUILT_IN_TRIED: usize = 3;
/// However short an input is, a table of its own is tried if it would otherwise take more than this.
/// The least that such a file takes is about a packet less, so the step between the two is small.
const SMALLEST_TRAINED: f32 = 1450.0;
/// Phrases are measured on some of what they were learned from, so they must win clearly.
const PHRASE_MARGIN: f32 = 1.02;
/// Repeats spread damage further than phrases, so they are learned only where long ones are this
/// share of the input.
const LEAST_REPEATED: f32 = 0.3;
/// Records that take at most this share of what single bytes do have no rival.
const UNRIVALLED_SHARE: f32 = 0.7;
/// The same, where less than [`NO_REPEATS`] of a long input lies in long repeats.
const UNREPEATED_SHARE: f32 = 0.95;
const NO_REPEATS: f32 = 0.02;
/// At level 1, any other table must take less than this share of what single bytes do.
const HASTY_SHARE: f32 = 0.7;
/// The later rounds of phrases take off no more than this share.
const MOST_LEARNED: f32 = 0.3;

/// What a trial of the built-in tables of repeats has found.
struct Repeats {
    /// The best of them, at about its size.
    choice: Choice,
    /// The share of the bytes that lie in long repeats.
    share: f32,
}

impl Contest<'_> {
    /// The best choice that needs no table in the stream.
    pub fn without_learning(&self, data: &[u8]) -> Choice {
        self.smallest(
            self.built_in(
                self.with_repeats(data).map(|repeats| repeats.choice),
                &Histogram::of(data),
            ),
            data.len(),
        )
    }

    /// `kept` is the current table, if it has been measured. Counting all bytes takes a while, so `histogram`
    /// is asked for only if a table of single bytes has a chance.
    pub fn run<'h>(
        &self,
        data: &[u8],
        histogram: impl FnOnce() -> &'h Histogram,
        kept: Option<Choice>,
    ) -> Choice {
        let mut choices = Vec::from_iter(kept);
        let needs_bytes = match self.with_repeats(data) {
            Some(repeats) if self.is_hasty() => !self.add_far_smaller(data, repeats, &mut choices),
            repeats => self.add_all(data, repeats, &mut choices),
        };
        if needs_bytes {
            self.add_bytes(histogram(), &mut choices);
        }
        self.smallest(choices, data.len())
    }

    /// A table of the same kind as `table`, for `data`. `None` for one of single bytes.
    pub fn learned_like(&self, table: &Table, data: &[u8]) -> Option<Choice> {
        match table.info() {
            info if !info.templates.is_empty() => self.learned(learn_records, data),
            info if info.repeats > 0 => self.learned(learn_text, data),
            info if info.phrases > 0 => self.phrases(data, f32::INFINITY),
            _ => None,
        }
    }

    fn is_long(&self) -> bool {
        self.segment_len > LONGEST_FOR_BUILT_IN
    }

    fn is_live(&self) -> bool {
        self.aim().flush_len < usize::MAX
    }

    /// Level 1 spends time on a long input only for a large gain.
    fn is_hasty(&self) -> bool {
        self.level == 1 && self.options.model == Model::Auto && self.is_long() && !self.is_live()
    }

    /// About the least that a code for single bytes takes.
    fn bytes_size(&self, data: &[u8]) -> f32 {
        let some = Histogram::of_pieces(probe(data));
        self.room
            .coded_size(some.least_coded_bits() / some.total() as f32 * data.len() as f32 / 8.0)
    }

    fn learned(&self, learn: fn(&[u8], Aim) -> Option<Vec<u8>>, data: &[u8]) -> Option<Choice> {
        Some(self.measured(Table::from_bytes(&learn(data, self.aim())?).ok()?, data))
    }

    /// That of the smallest choice, or of storing `len` bytes.
    fn least_size(&self, choices: &[Choice], len: usize) -> f32 {
        choices
            .iter()
            .map(|choice| choice.size)
            .fold(self.room.stored_size(len as f32), f32::min)
    }

    /// A choice whose size is only rough, measured as its rivals are.
    fn confirmed(&self, rough: &Choice, data: &[u8]) -> Choice {
        let measured =
            |packer: &Arc<Packer>| self.priced(packer.clone(), self.rate(packer, data), data.len());
        rough
            .packer
            .as_ref()
            .map_or_else(|| rough.clone(), measured)
    }

    /// Adds the tables that are far smaller than one of single bytes, and says whether there are any.
    fn add_far_smaller(&self, data: &[u8], repeats: Repeats, choices: &mut Vec<Choice>) -> bool {
        let worthwhile = HASTY_SHARE * self.bytes_size(data);
        choices.extend(self.learned(learn_lines, data));
        let least = self.least_size(choices, data.len());
        if least > worthwhile.min(repeats.choice.size)
            && repeats.choice.size * (1.0 - MOST_LEARNED) < worthwhile
        {
            choices.extend(
                (self.options.code == CodeKind::Asymmetric)
                    .then(|| self.confirmed(&repeats.choice, data)),
            );
            choices
                .extend(self.phrases(data, self.least_size(choices, data.len()).min(worthwhile)));
        }
        choices.retain(|choice| choice.size < worthwhile);
        !choices.is_empty()
    }

    /// Adds tables of records, of free text and of phrases, until one has no rival. Says whether one of single bytes is a rival.
    fn add_all(
        &self,
        data: &[u8],
        mut repeats: Option<Repeats>,
        choices: &mut Vec<Choice>,
    ) -> bool {
        let (model, len) = (self.options.model, data.len());
        let (is_long, is_enough) = (
            self.is_long(),
            len >= Level::new(self.level).shortest_trained || self.is_live(),
        );
        if let Some(repeats) = &mut repeats {
            if is_enough && !is_long {
                repeats.choice = self.confirmed(&repeats.choice, data);
            }
            let records = (is_enough
                || self.least_size(choices, len).min(repeats.choice.size) > SMALLEST_TRAINED)
                .then(|| self.learned(learn_records, data))
                .flatten();
            // Where next to nothing is repeated, phrases gain little over single bytes.
            let share = if is_long && repeats.share < NO_REPEATS {
                UNREPEATED_SHARE
            } else {
                UNRIVALLED_SHARE
            };
            let is_settled = records.as_ref().is_some_and(|records| {
                records.size < repeats.choice.size.min(share * self.bytes_size(data))
            });
            choices.extend(records);
            if is_settled {
                return false;
            }
            let built_in = if is_long {
                self.confirmed(&repeats.choice, data)
            } else {
                repeats.choice.clone()
            };
            choices.extend((self.options.code == CodeKind::Asymmetric).then_some(built_in));
            if is_enough && (model == Model::Records || repeats.share >= LEAST_REPEATED) {
                choices.extend(self.learned(learn_text, data));
            }
        }
        if is_enough && matches!(model, Model::Auto | Model::Phrases) {
            choices.extend(self.phrases(data, self.least_size(choices, len)));
        }
        true
    }

    /// Adds the current table if it counts bytes, the built-in ones if none has repeats, and a new one if that may pay.
    fn add_bytes(&self, histogram: &Histogram, choices: &mut Vec<Choice>) {
        let len = histogram.total() as usize;
        if !self.has_repeats() || self.options.code == CodeKind::Symmetric {
            choices.extend(self.built_in(None, histogram));
        }
        choices.extend(self.current.and_then(|current| {
            Some(self.priced(
                current.clone(),
                current.encoder.exact_bits(histogram)? / len as f32,
                len,
            ))
        }));
        let least = self.room.coded_size(histogram.least_coded_bits() / 8.0)
            + 2.0 * self.room.copy_size(least_table_len(histogram));
        if self.options.model != Model::Records && self.least_size(choices, len) > least {
            let table = fit_bytes(
                histogram,
                self.is_live(),
                self.options.code,
                Level::new(self.level).effort,
            );
            choices.extend(self.counted(Table::new(table), histogram));
        }
    }

    fn has_repeats(&self) -> bool {
        matches!(self.options.model, Model::Auto | Model::Records)
    }

    /// `None` unless the model has repeats.
    fn with_repeats(&self, data: &[u8]) -> Option<Repeats> {
        self.has_repeats().then_some(())?;
        let mut packers: Vec<_> = Table::built_in_for_text(data)
            .take(if self.is_long() {
                1
            } else {
                MOST_BUILT_IN_TRIED
            })
            .map(|table| self.packer(table, 0.0))
            .collect();
        let spellers: Vec<_> = packers
            .iter()
            .filter_map(|packer| packer.encoder.text_speller())
            .collect();
        let trial = best_for_text(&spellers, data, self.packet_bits(), self.is_long())?;
        let mut packer = packers.swap_remove(trial.index);
        packer.bits_per_byte = trial.bits_per_byte;
        Some(Repeats {
            choice: self.at_rate(packer, data.len()),
            share: trial.repeated,
        })
    }

    /// The built-in tables that may be chosen, given the best `with_repeats`.
    fn built_in(&self, with_repeats: Option<Choice>, histogram: &Histogram) -> Vec<Choice> {
        match with_repeats.filter(|_| self.options.code == CodeKind::Asymmetric) {
            Some(choice) => vec![choice],
            None => Table::built_in_for_bytes(self.options.code)
                .filter_map(|table| self.counted(table, histogram))
                .collect(),
        }
    }

    /// `None` if the first rounds show no promise of beating both single bytes and `size_to_beat`.
    fn phrases(&self, data: &[u8], size_to_beat: f32) -> Option<Choice> {
        let size = (size_to_beat / (1.0 - MOST_LEARNED)).min(self.bytes_size(data));
        let bits_to_beat = 8e4 * size / self.room.coded_size(1e4);
        let choice = self.measured(
            Table::new(train(data, self.aim().into(), bits_to_beat)?),
            data,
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
