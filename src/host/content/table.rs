//! Tables as callers hold them: built in, read from a file, or trained on samples.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rvlcz_codegen::TableError;
use rvlcz_codegen::grammar::Grammar;

use super::built_in::{RELEASED, entries};
use super::histogram::Histogram;
use super::kinds::{CodeKind, Coder, Model};
use super::model::{Pace, TableInfo, TableModel, id_of};
use super::records::Records;
use super::records::learning::{Aim, learn_records, learn_text};
use super::symbols::Symbols;
use super::symbols::training::{Level, Trainer, fit_bytes, sample};
use crate::host::error::{Error, check_range};

/// More sample than this takes longer and teaches little.
const MOST_TRAINING_BYTES: usize = 8 << 20;

/// Codes, and what their symbols stand for. Cloning is cheap.
///
/// ```
/// use rvlcz::{CompressOptions, DecodeOptions, Table};
///
/// let samples = "temperature=21.5 humidity=40\n".repeat(500);
/// let table = Table::train(&[samples.as_bytes()], 6)?;
///
/// let message = b"temperature=21.5 humidity=41\n";
/// let options = CompressOptions::new().table(table.clone()).store_table(false);
/// let packed = rvlcz::compress(message, &options)?;
/// assert_eq!(rvlcz::decode(&packed, &DecodeOptions::new().table(table))?.bytes, message);
/// # Ok::<(), rvlcz::Error>(())
/// ```
#[derive(Clone)]
pub struct Table(pub(crate) Arc<dyn TableModel>);

impl Table {
    /// Hands a stored table to its model.
    pub(crate) fn new(table: rvlcz_codegen::Table) -> Self {
        Self(Arc::new(Symbols::new(table)))
    }

    /// Reads a table file, as `rvlcz design --emit table` writes it.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        if Grammar::is_stored_in(bytes) {
            return Ok(Self(Arc::new(Records::new(bytes, Default::default())?)));
        }
        Ok(Self::new(rvlcz_codegen::Table::from_bytes(bytes)?))
    }

    /// The content of a table file.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.stored()
    }

    /// The checksum of [`Table::as_bytes`], by which packets name the table.
    pub fn id(&self) -> u32 {
        id_of(self.as_bytes())
    }

    /// One of [this build's own](Table::all_built_in).
    pub fn built_in(name: &str, code: CodeKind) -> Option<Self> {
        entries()
            .position(|entry| entry.name == name && CodeKind::new(entry.is_symmetric) == code)
            .map(Self::built_in_at)
    }

    /// Those in [`BUILT_IN`](crate::embedded::BUILT_IN), and then those with repeats.
    pub fn all_built_in() -> impl Iterator<Item = Self> {
        (0..entries().count()).map(Self::built_in_at)
    }

    /// The built-in tables of this kind of code that have repeats, or else those that do not.
    pub(crate) fn built_in_like(code: CodeKind, has_repeats: bool) -> impl Iterator<Item = Self> {
        let like = entries().enumerate().filter(move |(_, entry)| {
            (CodeKind::new(entry.is_symmetric), entry.grammar.is_some()) == (code, has_repeats)
        });
        like.map(|(index, _)| Self::built_in_at(index))
    }

    fn built_in_at(index: usize) -> Self {
        static READ: OnceLock<Vec<OnceLock<Table>>> = OnceLock::new();
        let tables = READ.get_or_init(|| vec![OnceLock::new(); entries().count()]);
        let read = || {
            let entry = entries().nth(index)?;
            Some(Self(match entry.grammar {
                Some(grammar) => {
                    Arc::new(Records::new(entry.stored, grammar.pointers.clone()).ok()?)
                }
                None => Arc::new(Symbols::new(
                    rvlcz_codegen::Table::from_bytes(entry.stored).ok()?,
                )),
            }))
        };
        tables[index]
            .get_or_init(|| read().expect("build.rs wrote it"))
            .clone()
    }

    /// The tables that need not be in a stream, in their stored form and with their ids.
    pub(crate) fn all_known<'a>() -> impl Iterator<Item = (u32, &'a [u8])> {
        entries()
            .map(|entry| entry.stored)
            .chain(RELEASED.iter().copied())
            .map(|stored| (id_of(stored), stored))
    }

    pub(crate) fn known(id: u32) -> Option<Self> {
        match entries().position(|entry| id_of(entry.stored) == id) {
            Some(index) => Some(Self::built_in_at(index)),
            None => Self::from_bytes(Self::all_known().find(|known| known.0 == id)?.1).ok(),
        }
    }

    pub(crate) fn is_released(&self) -> bool {
        RELEASED.contains(&self.as_bytes())
    }

    /// Learns phrases from `samples`, as hard as compression `level` (1 to 9) would.
    ///
    /// The table can encode any bytes. It has phrases only, which work in the shortest message.
    pub fn train(samples: &[impl AsRef<[u8]>], level: u8) -> Result<Self, Error> {
        Self::learn(samples, Model::Phrases, level)
    }

    /// Learns a table of `model` for input like `samples`, as hard as compression `level` (1 to 9) would.
    /// It can encode any bytes, and its fields follow values that drift away from the samples'.
    pub fn learn(samples: &[impl AsRef<[u8]>], model: Model, level: u8) -> Result<Self, Error> {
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
        let aim = Aim {
            level,
            code: CodeKind::Asymmetric,
            packet_bits: 3696,
            table_weight: if model == Model::Phrases { 0.7 } else { 1.5 },
            is_open: true,
            flush_len: usize::MAX,
        };
        let bytes = (model == Model::Bytes).then(|| {
            Self::new(fit_bytes(
                &Histogram::of(&data),
                true,
                aim.code,
                Level::new(level).effort,
            ))
        });
        let phrases = matches!(model, Model::Auto | Model::Phrases)
            .then(|| Self::new(Trainer::new(&data, aim.into()).finish()));
        let grammars = [learn_records, learn_text]
            .into_iter()
            .filter(|_| matches!(model, Model::Auto | Model::Records));
        let grammars = grammars.filter_map(|learn| Self::from_bytes(&learn(&data, aim)?).ok());
        let pace = Pace {
            level,
            coder: Coder::Fast,
            is_built_in: false,
        };
        // Phrases do better on their samples than on what comes later.
        let bits = |table: &Self| {
            let in_table = 8.0 * 3.0 * table.as_bytes().len() as f32;
            (table.0.encoder().measure(&data, aim.packet_bits, pace) * data.len() as f32 + in_table)
                as u64
        };
        let tables = bytes.into_iter().chain(phrases).chain(grammars);
        tables
            .min_by_key(bits)
            .ok_or(Error::Table(TableError::Invalid(
                "the samples have too many different parts",
            )))
    }

    /// Describes the table.
    pub fn info(&self) -> TableInfo {
        let entry = entries().find(|entry| id_of(entry.stored) == self.id());
        TableInfo {
            built_in: entry.as_ref().map(|entry| entry.name),
            is_optimal: entry.as_ref().is_some_and(|entry| entry.is_optimal),
            is_default: entry.is_some_and(|entry| entry.grammar.is_some()),
            ..self.0.info()
        }
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Table({:08x})", self.id())
    }
}
