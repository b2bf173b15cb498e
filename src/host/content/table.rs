//! Tables as callers hold them: built in, read from a file, or trained on samples.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rvlcz_codegen::Meaning;

use crate::embedded::BUILT_IN;
use crate::host::content::symbols::coder::Coder;
use crate::host::content::symbols::training::{Goal, Level, Trainer, sample};
use crate::host::error::check_range;
use crate::{CodeKind, Error};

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
pub struct Table(pub(crate) Arc<Coder>);

/// What a [`Table`] is like.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableInfo {
    /// See [`Table::id`].
    pub id: u32,
    /// The table's name, if it is one of this build's own.
    pub built_in: Option<&'static str>,
    /// Whether its codewords are all palindromes.
    pub code: CodeKind,
    /// All of its symbols.
    pub symbols: usize,
    /// The symbols that stand for two bytes or more.
    pub phrases: usize,
    /// The symbols that repeat earlier bytes of their packet.
    pub repeats: usize,
    /// The distance over which bytes are differenced; zero for none.
    pub stride: usize,
    /// Bits in its longest codeword.
    pub longest_codeword: u32,
    /// Bytes in its stored form.
    pub stored_len: usize,
}

impl Table {
    pub(crate) fn new(table: rvlcz_codegen::Table) -> Self {
        Self(Arc::new(Coder::new(table)))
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

    /// The table with this id, if a stream may use it without storing it or this build has it.
    pub(crate) fn known(id: u32) -> Option<Self> {
        match BUILT_IN.iter().position(|table| table.id() == id) {
            Some(index) => Some(Self::built_in_at(index)),
            None => Self::from_bytes(released(id)?).ok(),
        }
    }

    /// The ids that [`Table::known`] answers to.
    pub(crate) fn known_ids() -> impl Iterator<Item = u32> {
        let released = RELEASED.iter().filter_map(|stored| stored.last_chunk());
        let released = released.map(|&id| u32::from_le_bytes(id));
        BUILT_IN.iter().map(|table| table.id()).chain(released)
    }

    pub(crate) fn is_released(&self) -> bool {
        released(self.id()) == Some(self.as_bytes())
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
            level: Level::new(level, false),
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
        let table = self.0.table();
        let (mut phrases, mut repeats) = (0, 0);
        for meaning in table.meanings() {
            phrases += usize::from(matches!(meaning, Meaning::Phrase([_, _, ..])));
            repeats += usize::from(matches!(meaning, Meaning::Repeat { .. }));
        }
        let codewords = table.codewords();
        TableInfo {
            id: self.id(),
            built_in: BUILT_IN
                .iter()
                .find(|t| t.id() == self.id())
                .map(|t| t.name()),
            code: CodeKind::new(codewords.iter().all(|&word| word == word.reversed())),
            symbols: codewords.len(),
            phrases,
            repeats,
            stride: self.0.stride(),
            longest_codeword: self.0.longest_codeword(),
            stored_len: self.as_bytes().len(),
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

fn released(id: u32) -> Option<&'static [u8]> {
    let mut tables = RELEASED.iter().copied();
    tables.find(|stored| stored.ends_with(&id.to_le_bytes()))
}
