//! Learns a table from samples, for input that is yet to come.

use rvlcz_codegen::{Learner, TableError};

use super::histogram::Histogram;
use super::kinds::{CodeKind, Model};
use super::learner::{Brief, Costs, learn};
use super::phrasebook::framing::LONGEST_RECORD;
use super::samples::sample;
use super::symbols::training::{Goal, Level, Trainer, fit_bytes};
use super::table::Table;
use crate::host::error::{Error, check_range};

/// More sample than this takes longer and teaches little.
const MOST_TRAINING_BYTES: usize = 8 << 20;
/// The bits of codewords in a packet of the default size.
const PACKET_BITS: usize = 3696;
/// A table serves many inputs, but what the samples have once or twice may never come again.
const TABLE_WEIGHT: f32 = 1.5;
/// A logger's table takes many times its stored size in flash, and its stream repeats it.
const LONGEST_FOR_LOGGER: usize = 6 << 10;
/// Tries at a table of that size, each with its bits weighing more than in the one before.
const MOST_TRIES: u8 = 8;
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
    /// firmware can use in full, which is usually less compact.
    pub fn learn(samples: &[impl AsRef<[u8]>], model: Model, level: u8) -> Result<Self, Error> {
        let data = gather(samples, level)?;
        let code = CodeKind::Asymmetric;
        match model {
            Model::Bytes => Ok(Self::new(fit_bytes(
                &Histogram::of(&data),
                true,
                code,
                Level::new(level).effort,
            ))),
            Model::Phrases => {
                let goal = Goal {
                    level: Level::new(level),
                    code,
                    packet_bits: PACKET_BITS,
                    table_weight: 0.7,
                };
                Ok(Self::new(Trainer::new(&data, goal).finish()))
            }
            Model::Records => for_firmware(&data, brief(level, None)),
            _ => phrasebook(&data, &brief(level, None)),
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
        phrasebook(&gather(samples, level)?, &brief(level, Some(record_size)))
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
        let brief = Brief {
            has_fields: model != Model::Phrases,
            ..brief(level, None)
        };
        for_firmware(&gather(samples, level)?, brief)
    }

    /// Like [`Table::learn_with_record_size`], for a [`Logger`](crate::embedded::Logger) or its twin in C.
    pub fn learn_for_logger_with_record_size(
        samples: &[impl AsRef<[u8]>],
        record_size: usize,
        level: u8,
    ) -> Result<Self, Error> {
        check_range("the record size", record_size, 1..=LONGEST_RECORD)?;
        for_firmware(&gather(samples, level)?, brief(level, Some(record_size)))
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

/// The bytes to learn from.
fn gather(samples: &[impl AsRef<[u8]>], level: u8) -> Result<Vec<u8>, Error> {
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
    Ok(data)
}

fn brief(level: u8, record_len: Option<usize>) -> Brief {
    Brief {
        level,
        costs: Costs {
            core_weight: TABLE_WEIGHT,
            dictionary_weight: TABLE_WEIGHT,
            packet_bits: PACKET_BITS as f32,
            is_open: true,
            is_drifting: true,
            is_flushed: false,
            is_symmetric: false,
            is_for_firmware: false,
        },
        piece_len: USUAL_PIECE_LEN,
        has_fields: true,
        record_len,
        offset: 0,
    }
}

fn phrasebook(data: &[u8], brief: &Brief) -> Result<Table, Error> {
    Table::from_bytes(&learn(data, brief).ok_or(TOO_VARIED)?.stored)
}

fn for_firmware(data: &[u8], mut brief: Brief) -> Result<Table, Error> {
    brief.costs.is_for_firmware = true;
    let mut table = phrasebook(data, &brief)?;
    for tries in 1..MOST_TRIES {
        let excess = table.as_bytes().len() as f32 / LONGEST_FOR_LOGGER as f32;
        if excess <= 1.0 {
            break;
        }
        brief.costs.core_weight *= (1.0 + f32::from(tries) / 4.0) * excess;
        table = phrasebook(data, &brief)?;
    }
    Ok(table)
}
