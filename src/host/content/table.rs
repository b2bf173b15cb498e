//! Tables as callers hold them: built in, read from a file, or trained on samples.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rvlcz_codegen::grammar::Grammar;

use super::built_in::{RELEASED, entries};
use super::kinds::CodeKind;
use super::model::{TableInfo, TableModel, id_of};
use super::phrasebook::PhrasebookModel;
use super::phrasebook::stored::is_phrasebook;
use super::records::Records;
use super::symbols::Symbols;
use crate::host::error::Error;
use crate::host::exchange::PartialTable;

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
        if is_phrasebook(bytes) {
            return Ok(Self(Arc::new(PhrasebookModel::new(bytes)?)));
        }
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

    /// The built-in tables of single bytes that have this kind of code.
    pub(crate) fn built_in_for_bytes(code: CodeKind) -> impl Iterator<Item = Self> {
        let like = entries().enumerate().filter(move |(_, entry)| {
            CodeKind::new(entry.is_symmetric) == code && entry.grammar.is_none()
        });
        like.map(|(index, _)| Self::built_in_at(index))
    }

    /// The built-in tables with repeats, from the one whose literals suit `data` best. Each is read only when it is reached.
    pub(crate) fn built_in_for_text(data: &[u8]) -> impl Iterator<Item = Self> {
        let some = Vec::from_iter(data.iter().copied().step_by(1 + data.len() / 512));
        let mut ranked = Vec::from_iter(entries().enumerate().filter_map(|(index, entry)| {
            let byte_bits = &entry.grammar?.byte_bits;
            let bits = |&byte: &u8| u32::from(byte_bits[usize::from(byte)]);
            Some((some.iter().map(bits).sum::<u32>(), index))
        }));
        ranked.sort_unstable();
        ranked
            .into_iter()
            .map(|(_, index)| Self::built_in_at(index))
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

    /// The id of its dictionary, if some of that is missing.
    pub(crate) fn lacking_dictionary(&self) -> Option<u32> {
        self.0
            .dictionary()
            .filter(|dictionary| dictionary.stored.is_none())
            .map(|dictionary| dictionary.id)
    }

    pub(crate) fn with_dictionary(&self, found: &PartialTable) -> Self {
        self.0
            .with_dictionary(found)
            .map_or_else(|| self.clone(), Self)
    }

    pub(crate) fn is_released(&self) -> bool {
        RELEASED.contains(&self.as_bytes())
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
