//! Which tables are measured for some bytes: the current one, a built-in one, one of single bytes, and one
//! that is learned from them.

use super::contest::{Choice, Contest, Prospect};
use super::histogram::Histogram;
use super::kinds::{CodeKind, Model};
use super::learner::{Brief, Costs, learn};
use super::records::best_for_text;
use super::samples::probe;
use super::symbols::training::{Level, fit_bytes, train};
use super::table::Table;

/// For a short input, this many built-in tables are tried. The rest hardly ever win, and take time to read.
const MOST_BUILT_IN_TRIED: usize = 3;
const LONGEST_SHORT: usize = 64 << 10;
/// No table pays for its packets in a file that takes less than this without it.
const SMALLEST_WITH_TABLE: f32 = 800.0;
/// Bytes that have this many bits of entropy each, and no more than this share in long repeats, are noise.
const NOISE_BITS: f32 = 7.9;
const NOISE_REPEATS: f32 = 0.01;
/// A live log waits while its table is learned.
const MOST_LIVE_LEVEL: u8 = 6;
/// The share of its packets that is left for steps, beside the heads and checks of instalments.
const LIVE_PACKET_SHARE: f32 = 0.7;

impl Contest<'_> {
    /// The best choice that needs no table in the stream.
    pub fn without_learning(&self, data: &[u8]) -> Choice {
        let choices = match self
            .built_in_text(data)
            .filter(|_| self.options.code == CodeKind::Asymmetric)
        {
            Some((choice, _)) => vec![choice],
            None => self.built_in_bytes(&Histogram::of(data)),
        };
        self.smallest(choices, data.len())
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
        let some = Histogram::of_pieces(probe(data));
        let is_even = some.entropy_bits() > NOISE_BITS * some.total() as f32;
        let built_in = self.built_in_text(data);
        let is_noise = is_even
            && built_in
                .as_ref()
                .is_some_and(|(_, repeated)| *repeated < NOISE_REPEATS);
        let has_built_in = built_in.is_some() && self.options.code == CodeKind::Asymmetric;
        choices.extend(built_in.filter(|_| has_built_in).map(|(choice, _)| choice));

        let wants_records = self.options.record_len.is_some();
        if (wants_records || !is_noise)
            && self.least_size(&choices, data.len()) * self.outlook() > SMALLEST_WITH_TABLE
            && let Some(learned) = self.learned(data)
        {
            if learned
                .packer
                .as_ref()
                .is_some_and(|packer| packer.codes_all)
            {
                return self.current_or(learned, choices);
            }
            choices.push(learned);
        }
        let bytes_size = self
            .room
            .coded_size(some.least_coded_bits() / some.total() as f32 * data.len() as f32 / 8.0);
        if !has_built_in || self.least_size(&choices, data.len()) > 0.9 * bytes_size {
            let histogram = histogram();
            if !has_built_in {
                choices.extend(self.built_in_bytes(histogram));
            }
            self.add_own_bytes(histogram, &mut choices);
        }
        self.smallest(choices, data.len())
    }

    /// The smaller of `learned` and the current table among `choices`. No other says where records lie.
    fn current_or(&self, learned: Choice, choices: Vec<Choice>) -> Choice {
        let is_current = |choice: &Choice| {
            choice
                .packer
                .as_ref()
                .is_some_and(|packer| self.is_current(packer))
        };
        let current = choices
            .into_iter()
            .filter(is_current)
            .min_by(|a, b| a.size.total_cmp(&b.size));
        current
            .filter(|current| current.size <= learned.size)
            .unwrap_or(learned)
    }

    /// A table for `data`, with all that the model may use beyond single bytes.
    pub fn learned(&self, data: &[u8]) -> Option<Choice> {
        match self.options.model {
            Model::Bytes => None,
            Model::Phrases => {
                let is_enough =
                    data.len() >= Level::new(self.level).shortest_trained || self.is_live();
                let table = is_enough.then(|| train(data, self.goal()))?;
                Some(self.measured(Table::new(table), Vec::new(), data))
            }
            _ => {
                let learned = learn(data, &self.brief(data.len()))?;
                Some(self.measured(
                    Table::from_bytes(&learned.stored).ok()?,
                    learned.first_uses,
                    data,
                ))
            }
        }
    }

    pub fn brief(&self, len: usize) -> Brief {
        // A table's weight hardly depends on its length, or on that of its data.
        const USUAL_LEN: usize = 2000;
        let usual_size = self.room.coded_size(USUAL_LEN as f32) * self.outlook();
        let added =
            |size: &dyn Fn(usize) -> f32| (size(2 * USUAL_LEN) - size(USUAL_LEN)) / usual_size;
        Brief {
            level: if self.is_live() {
                self.options.level.min(MOST_LIVE_LEVEL)
            } else {
                self.options.level
            },
            costs: Costs {
                core_weight: added(&|table_len| {
                    self.room
                        .table_size(table_len, (len / 8).max(4 * USUAL_LEN) as f32)
                }),
                dictionary_weight: added(&|stored_len| self.room.dictionary_size(stored_len)),
                packet_bits: self.packet_bits() as f32
                    * if self.is_live() {
                        LIVE_PACKET_SHARE
                    } else {
                        1.0
                    },
                is_open: self.prospect != Prospect::Closed,
                is_drifting: self.is_live(),
                is_flushed: self.is_live(),
                is_symmetric: self.options.code == CodeKind::Symmetric,
                is_for_firmware: false,
            },
            piece_len: self.room.piece_len,
            has_fields: true,
            record_len: self.options.record_len,
            offset: self.offset,
        }
    }

    fn is_live(&self) -> bool {
        matches!(self.prospect, Prospect::Live { .. })
    }

    /// That of the smallest choice, or of storing `len` bytes.
    fn least_size(&self, choices: &[Choice], len: usize) -> f32 {
        choices
            .iter()
            .map(|choice| choice.size)
            .fold(self.room.stored_size(len as f32), f32::min)
    }

    /// Adds the current table if it counts bytes, and a new one if that may pay.
    fn add_own_bytes(&self, histogram: &Histogram, choices: &mut Vec<Choice>) {
        let len = histogram.total() as usize;
        choices.extend(self.current.and_then(|current| {
            let rate = current.encoder.exact_bits(histogram)? / len as f32;
            Some(self.priced(current.clone(), rate, len))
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

    /// The best built-in table with repeats, and the share of the bytes that lie in long ones. `None` unless
    /// the model has repeats.
    fn built_in_text(&self, data: &[u8]) -> Option<(Choice, f32)> {
        if !matches!(self.options.model, Model::Auto | Model::Records) {
            return None;
        }
        let is_long = self.segment_len > LONGEST_SHORT;
        let tables =
            Table::built_in_for_text(data).take(if is_long { 1 } else { MOST_BUILT_IN_TRIED });
        let mut packers = Vec::from_iter(tables.map(|table| self.packer(table, 0.0)));
        let spellers = Vec::from_iter(
            packers
                .iter()
                .filter_map(|packer| packer.encoder.text_speller()),
        );
        let trial = best_for_text(&spellers, data, self.packet_bits(), is_long)?;
        let mut packer = packers.swap_remove(trial.index);
        // The trial is too rough to be set against a learned table.
        let has_rival = self
            .room
            .coded_size(trial.bits_per_byte * data.len() as f32 / 8.0)
            > SMALLEST_WITH_TABLE;
        packer.bits_per_byte = if has_rival || self.held_back.is_some() {
            self.rate(&packer, data)
        } else {
            trial.bits_per_byte
        };
        Some((self.at_rate(packer, data.len()), trial.repeated))
    }

    fn built_in_bytes(&self, histogram: &Histogram) -> Vec<Choice> {
        Table::built_in_for_bytes(self.options.code)
            .filter_map(|table| self.counted(table, histogram))
            .collect()
    }
}

/// Hardly any table for these bytes is shorter.
fn least_table_len(histogram: &Histogram) -> usize {
    let distinct = histogram.0.iter().filter(|&&count| count > 0).count();
    20 + distinct.min(128) * 2 / 3
}
