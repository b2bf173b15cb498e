//! Tables as callers hold them: built in, read from a file, or trained on samples.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::kinds::CodeKind;
use super::model::{TableInfo, TableModel};
use super::symbols::Symbols;
use super::symbols::training::{Goal, Level, Trainer, sample};
use crate::firmware::embedded::BUILT_IN;
use crate::host::error::{Error, check_range};

/// The built-in tables of every release. Streams name these without storing them, so they are
/// part of the format: they stay, whatever becomes of corpus/.
static RELEASED: &[&[u8]] = &[
    include_bytes!("../../released/csv-asymmetric-1.rvt"),
    include_bytes!("../../released/csv-symmetric-1.rvt"),
    include_bytes!("../../released/json-asymmetric-1.rvt"),
    include_bytes!("../../released/json-symmetric-1.rvt"),
    include_bytes!("../../released/logs-asymmetric-1.rvt"),
    include_bytes!("../../released/logs-symmetric-1.rvt"),
    include_bytes!("../../released/prose-asymmetric-1.rvt"),
    include_bytes!("../../released/prose-symmetric-1.rvt"),
    include_bytes!("../../released/source-asymmetric-1.rvt"),
    include_bytes!("../../released/source-symmetric-1.rvt"),
];

/// More sample than this takes longer and teaches little.
const MOST_TRAINING_BYTES: usize = 8 << 20;

/// A code, and the bytes or phrases that its symbols stand for. Cloning is cheap.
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
        Ok(Self::new(rvlcz_codegen::Table::from_bytes(bytes)?))
    }

    /// The content of a table file.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.table().as_bytes()
    }

    /// The checksum of [`Table::as_bytes`], by which packets name the table.
    pub fn id(&self) -> u32 {
        self.0.table().id()
    }

    /// One of the tables in [`BUILT_IN`].
    pub fn built_in(name: &str, code: CodeKind) -> Option<Self> {
        let index = built_in_indices(code).find(|&index| BUILT_IN[index].name() == name)?;
        Some(Self::built_in_at(index))
    }

    pub(crate) fn all_built_in(code: CodeKind) -> impl Iterator<Item = Self> {
        built_in_indices(code).map(Self::built_in_at)
    }

    fn built_in_at(index: usize) -> Self {
        static READ: OnceLock<Vec<OnceLock<Table>>> = OnceLock::new();
        let tables = READ.get_or_init(|| vec![OnceLock::new(); BUILT_IN.len()]);
        let read = || Self::from_bytes(BUILT_IN[index].as_bytes()).expect("build.rs wrote it");
        tables[index].get_or_init(read).clone()
    }

    /// The tables that need not be in a stream, in their stored form and with their ids.
    pub(crate) fn all_known<'a>() -> impl Iterator<Item = (u32, &'a [u8])> {
        let all = BUILT_IN
            .iter()
            .map(|table| table.as_bytes())
            .chain(RELEASED.iter().copied());
        all.filter_map(|stored| Some((u32::from_le_bytes(*stored.last_chunk()?), stored)))
    }

    pub(crate) fn known(id: u32) -> Option<Self> {
        match BUILT_IN.iter().position(|table| table.id() == id) {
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
        let goal = Goal {
            level: Level::new(level),
            code: CodeKind::Asymmetric,
            packet_bits: 4096,
            repeats: false,
            // It serves many inputs, but a phrase seen once or twice may never come again.
            table_weight: 0.7,
        };
        Ok(Self::new(Trainer::new(&data, goal).finish(0).0))
    }

    /// Describes the table.
    pub fn info(&self) -> TableInfo {
        let built_in = BUILT_IN.iter().find(|table| table.id() == self.id());
        TableInfo {
            built_in: built_in.map(|table| table.name()),
            ..self.0.info()
        }
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Table({:08x})", self.id())
    }
}

fn built_in_indices(code: CodeKind) -> impl Iterator<Item = usize> {
    (0..BUILT_IN.len()).filter(move |&index| CodeKind::new(BUILT_IN[index].is_symmetric()) == code)
}
