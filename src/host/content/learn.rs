//! Learns a table from samples, for input that is yet to come.

use rvlcz_codegen::{GeneratedModel, Learner, TableError};

use super::histogram::Histogram;
use super::kinds::{CodeKind, Coder, Model};
use super::learner::{Brief, Costs, learn};
use super::model::Pace;
use super::phrasebook::framing::LONGEST_RECORD;
use super::records::learning::{Aim, learn_records, learn_text};
use super::samples::sample;
use super::symbols::training::{Level, Trainer, fit_bytes};
use super::table::Table;
use crate::host::error::{Error, check_range};

/// More sample than this takes longer and teaches little.
const MOST_TRAINING_BYTES: usize = 8 << 20;
/// A logger is taken to flush after about this many bytes, so that its table suits any habit.
const LOGGER_FLUSH_LEN: usize = 2000;
const BUILDER_LEVEL: u8 = 9;
/// The length of a piece of a dictionary, in packets of the default size.
const USUAL_PIECE_LEN: usize = 364;
const TOO_VARIED: TableError = TableError::Invalid("the samples have too many different parts");

impl Table {
    /// Learns phrases from `samples`, as hard as compression `level` (1 to 9) would.
    ///
    /// The table can encode any bytes. It has phrases only, which work in the shortest message.
    pub fn train(samples: &[impl AsRef<[u8]>], level: u8) -> Result<Self, Error> {
        Self::learn(samples, Model::Phrases, level)
    }

    /// Learns a table of `model` for input like `samples`, as hard as compression `level` (1 to 9) would.
    /// It can encode any bytes, and its fields follow values that drift away from the samples'.
    ///
    /// [`Model::Auto`] gives the kind of table that compressing learns. [`Model::Records`] gives one that
    /// firmware can use too, which is usually less compact.
    pub fn learn(samples: &[impl AsRef<[u8]>], model: Model, level: u8) -> Result<Self, Error> {
        let (data, aim) = gather(samples, level)?;
        match model {
            Model::Bytes => Ok(Self::new(fit_bytes(
                &Histogram::of(&data),
                true,
                aim.code,
                Level::new(level).effort,
            ))),
            Model::Phrases => Ok(phrases(
                &data,
                Aim {
                    table_weight: 0.7,
                    ..aim
                },
            )),
            Model::Records => smallest(grammars(&data, aim, model), &data, aim),
            _ => phrasebook(&data, aim, None),
        }
    }

    /// Like [`Table::learn`] with [`Model::Auto`], given the hint that the samples are binary records of
    /// `record_size` bytes, from 1 to 8192.
    pub fn learn_with_record_size(
        samples: &[impl AsRef<[u8]>],
        record_size: usize,
        level: u8,
    ) -> Result<Self, Error> {
        check_range("the record size", record_size, 1..=LONGEST_RECORD)?;
        let (data, aim) = gather(samples, level)?;
        phrasebook(&data, aim, Some(record_size))
    }

    /// Like [`Table::learn`], for a [`Logger`](crate::embedded::Logger) or its twin in C. Such a table
    /// always has repeats, and [`Model::Bytes`] is refused.
    pub fn learn_for_logger(
        samples: &[impl AsRef<[u8]>],
        model: Model,
        level: u8,
    ) -> Result<Self, Error> {
        if model == Model::Bytes {
            return Err(TableError::Invalid("a logger has no model of single bytes").into());
        }
        let (data, aim) = gather(samples, level)?;
        let aim = Aim {
            flush_len: LOGGER_FLUSH_LEN.min(data.len() / 4),
            ..aim
        };
        let mut tables = grammars(&data, aim, model);
        tables.retain(|table| GeneratedModel::from_table(table.as_bytes()).is_ok());
        smallest(tables, &data, aim)
    }
}

impl Learner for Model {
    fn learn(
        &self,
        samples: &[Vec<u8>],
    ) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>> {
        Ok(Table::learn_for_logger(samples, *self, BUILDER_LEVEL)?
            .as_bytes()
            .to_vec())
    }
}

/// The bytes to learn from, and what for.
fn gather(samples: &[impl AsRef<[u8]>], level: u8) -> Result<(Vec<u8>, Aim), Error> {
    check_range("the level", level.into(), 1..=9)?;
    let total: usize = samples.iter().map(|sample| sample.as_ref().len()).sum();
    check_range("the samples' size", total, 1..=usize::MAX)?;
    let mut data = Vec::new();
    for bytes in samples.iter().map(AsRef::as_ref) {
        let share = bytes.len() as u128 * MOST_TRAINING_BYTES as u128 / total as u128;
        for piece in sample(bytes.len(), share as usize, 0) {
            data.extend_from_slice(&bytes[piece]);
        }
    }
    data.truncate(2 * MOST_TRAINING_BYTES);
    // It serves many inputs, but what is seen once or twice may never come again.
    Ok((
        data,
        Aim {
            level,
            code: CodeKind::Asymmetric,
            packet_bits: 3696,
            table_weight: 1.5,
            is_open: true,
            flush_len: usize::MAX,
        },
    ))
}

fn phrases(data: &[u8], aim: Aim) -> Table {
    Table::new(Trainer::new(data, aim.into()).finish())
}

fn phrasebook(data: &[u8], aim: Aim, record_len: Option<usize>) -> Result<Table, Error> {
    let brief = Brief {
        level: aim.level,
        costs: Costs {
            core_weight: aim.table_weight,
            dictionary_weight: aim.table_weight,
            packet_bits: aim.packet_bits as f32,
            is_open: true,
            is_drifting: true,
            is_flushed: false,
            is_symmetric: false,
        },
        piece_len: USUAL_PIECE_LEN,
        record_len,
        offset: 0,
    };
    Table::from_bytes(&learn(data, &brief).ok_or(TOO_VARIED)?.stored)
}

/// One of records, unless the model is phrases or there are none, and one of free text.
fn grammars(data: &[u8], aim: Aim, model: Model) -> Vec<Table> {
    let records = (model != Model::Phrases)
        .then(|| learn_records(data, aim))
        .flatten();
    let stored = records.into_iter().chain(learn_text(data, aim));
    stored
        .filter_map(|stored| Table::from_bytes(&stored).ok())
        .collect()
}

/// What `data` takes, with three copies of the table.
fn bits(table: &Table, data: &[u8], aim: Aim) -> u64 {
    let pace = Pace {
        level: aim.level,
        coder: Coder::Fast,
        is_built_in: false,
        offset: 0,
    };
    let rate = table.0.encoder().measure(data, aim.packet_bits, pace);
    (rate * data.len() as f32) as u64 + 8 * 3 * table.as_bytes().len() as u64
}

fn smallest(tables: Vec<Table>, data: &[u8], aim: Aim) -> Result<Table, Error> {
    let smallest = tables
        .into_iter()
        .min_by_key(|table| bits(table, data, aim));
    Ok(smallest.ok_or(TOO_VARIED)?)
}
