//! Tables that are compiled into a program.

use core::fmt;

use rvlcz_grammar::Tables;
use rvlcz_grammar::compiled::{Code, Table};

use crate::firmware::pointer_coder::PointerTable;

/// The latest numbers that a decoder keeps. Only the host refers to them, and not with a logger's table.
pub(super) const RECENT_COUNT: usize = 128;

/// Repeats and free text, for when there are no samples to learn from. It has a few of the built-in
/// tables, and each packet takes the one that suits it. Streams need not store them.
pub static BUILT_IN_MODEL: StaticModel = {
    use crate as rvlcz;
    include!(concat!(env!("OUT_DIR"), "/built_in_model.rs"))
};

/// Records, phrases and repeats for a [`Logger`](super::Logger), in read-only memory.
///
/// Take [`BUILT_IN_MODEL`], or learn one from your own samples with `rvlcz_codegen::Builder::learn`.
#[derive(Clone, Copy)]
pub struct StaticModel {
    pub(super) tables: Tables<'static>,
}

impl StaticModel {
    /// For generated source only.
    #[doc(hidden)]
    pub const fn from_generated(tables: &'static [Table<'static>]) -> Self {
        assert!(!tables.is_empty(), "a model has a table");
        Self::from_tables(Tables::Grammars(tables))
    }

    /// For generated source only.
    #[doc(hidden)]
    pub const fn from_tables(tables: Tables<'static>) -> Self {
        Self { tables }
    }

    /// The stored form of each of its tables: the content of a file for `rvlcz --table`.
    pub fn tables(&self) -> impl Iterator<Item = &'static [u8]> + use<> {
        let (grammars, book) = match self.tables {
            Tables::Grammars(tables) => (tables, None),
            Tables::Phrasebook(book) => (&[][..], Some(book.stored)),
        };
        grammars.iter().map(|table| table.stored).chain(book)
    }
}

impl fmt::Debug for StaticModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let id = match self.tables {
            Tables::Grammars(tables) => tables[0].id(),
            Tables::Phrasebook(book) => book.id(),
        };
        write!(f, "StaticModel({id:08x})")
    }
}

pub(super) fn pointer_table<'a>(code: &Code<'a>, is_backward: bool) -> PointerTable<'a, u16> {
    let (pointers, symbols) = code.pointer_tables[usize::from(is_backward)];
    PointerTable {
        pointers,
        symbols,
        lengths: None,
    }
}
