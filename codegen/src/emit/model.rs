//! A model for firmware, and the Rust source that it prints as.

use std::fmt::{self, Write};

use bumpalo::Bump;
use rvlcz_grammar::compiled::{Code, Table};
use rvlcz_grammar::phrasebook::compiled::Book;
use rvlcz_grammar::{Step, Tables};

use crate::grammar::compile;
use crate::{TableError, phrasebook};

/// A learned table of records, phrases and repeats. It prints as a constant Rust expression of type
/// `rvlcz::embedded::StaticModel`.
#[derive(Clone, Debug)]
pub struct GeneratedModel {
    stored: Vec<Vec<u8>>,
    are_released: bool,
}

impl GeneratedModel {
    /// From the content of a table file, such as the one that `rvlcz design --emit logger` writes. Of a
    /// table that was learned for the host, a logger leaves unused what it cannot follow, such as a dictionary.
    ///
    /// # Errors
    ///
    /// If it is damaged, is a table of single bytes or of phrases alone, or is too large for firmware.
    pub fn from_table(stored: &[u8]) -> Result<Self, TableError> {
        Self::checked(vec![stored.to_vec()], false)
    }

    /// From tables of free text that every decoder has.
    #[doc(hidden)]
    pub fn from_released(stored: Vec<Vec<u8>>) -> Result<Self, TableError> {
        Self::checked(stored, true)
    }

    fn checked(stored: Vec<Vec<u8>>, are_released: bool) -> Result<Self, TableError> {
        stored.first().ok_or(TableError::NotATable)?;
        let model = Self {
            stored,
            are_released,
        };
        model.compile(&Bump::new())?;
        Ok(model)
    }

    /// The content of a file for `rvlcz --table`.
    pub fn as_bytes(&self) -> &[u8] {
        &self.stored[0]
    }

    fn compile<'a>(&self, arena: &'a Bump) -> Result<Tables<'a>, TableError> {
        if phrasebook::stored::is_phrasebook(&self.stored[0]) {
            return Ok(Tables::Phrasebook(
                arena.alloc(phrasebook::compile(&self.stored[0], arena)?),
            ));
        }
        let tables = self
            .stored
            .iter()
            .map(|stored| compile(stored, self.are_released, arena));
        Ok(Tables::Grammars(arena.alloc_slice_try_fill_iter(tables)?))
    }

    /// What its source stands for, made in `arena`.
    #[doc(hidden)]
    pub fn tables<'a>(&self, arena: &'a Bump) -> Tables<'a> {
        self.compile(arena).expect("it compiled before")
    }
}

impl fmt::Display for GeneratedModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arena = Bump::new();
        let tables = match self.tables(&arena) {
            Tables::Grammars(tables) => tables,
            Tables::Phrasebook(book) => return write_book(f, book),
        };
        writeln!(
            f,
            "{{\n#[allow(unused_imports)]\nuse rvlcz::embedded::generated::{{Checksum::*, Format::*, *}};"
        )?;
        writeln!(f, "rvlcz::embedded::StaticModel::from_generated(&[")?;
        tables.iter().try_for_each(|table| write_table(f, table))?;
        write!(f, "])\n}}")
    }
}

/// A reference to an array of these expressions, each on a line.
fn slice<T>(items: &[T], expression: impl Fn(&T) -> String) -> String {
    let mut text = "&[".to_owned();
    items
        .iter()
        .for_each(|item| _ = write!(text, "\n{},", expression(item)));
    text + "]"
}

fn code(code: &Code) -> String {
    let Code {
        low_bits,
        dense,
        sparse,
        widths,
        has_any,
        has_text,
        words,
        lengths,
        positions,
        pointer_tables,
    } = code;
    let words = slice(words, |word| format!("b\"{}\"", word.escape_ascii()));
    let [forward, backward] =
        pointer_tables.map(|(pointers, symbols)| format!("(&{pointers:?}, &{symbols:?})"));
    format!(
        "Code {{ low_bits: {low_bits}, dense: {dense}, sparse: &{sparse:?}, widths: {widths:#x}, has_any: {has_any}, \
         has_text: {has_text}, words: {words},\nlengths: &{lengths:?},\npositions: &{positions:?},\n\
         pointer_tables: [{forward},\n{backward}] }}"
    )
}

fn write_table(f: &mut impl Write, table: &Table) -> fmt::Result {
    let Table {
        stored,
        is_released,
        bytes,
        numbers,
        byte_bits,
        rate,
        constants,
        templates,
        anchored,
        stride,
        point,
        has_messages,
        ..
    } = table;
    let (text, transitions) = (
        table.text.each_ref().map(code).join(",\n"),
        code(&table.transitions),
    );
    let fields = slice(table.fields, |field| {
        format!(
            "Field {{ format: {:?}, order: {}, base: {}, step: {}, partner: {:?}, is_partner: {}, is_silent: {}, anchors: &{:?},\ncode: {} }}",
            field.format,
            field.order,
            field.base,
            field.step,
            field.partner,
            field.is_partner,
            field.is_silent,
            field.anchors,
            code(&field.code)
        )
    });
    let step = |step: &Step| format!("Step::{step:?}");
    let states = slice(table.states, |state| {
        format!(
            "State {{ steps: {}, edges: &{:?} }}",
            slice(state.steps, step),
            state.edges
        )
    });
    writeln!(
        f,
        "Table {{\nstored: &{stored:?},\nis_released: {is_released},\nbytes: &{bytes:?},\nnumbers: &{numbers:?},\n\
         byte_bits: &{byte_bits:?},\nrate: {rate},\ntext: [{text}],\ntransitions: {transitions},\nfields: {fields},\n\
         states: {states},\nconstants: b\"{}\",\ntemplates: &{templates:?},\nanchored: &{anchored:?},\nstride: {stride},\n\
         point: {point},\nhas_messages: {has_messages},\n}},",
        constants.escape_ascii()
    )
}

/// Its parts print as the expressions that they are, but for the `&` before each slice.
fn write_book(f: &mut impl Write, book: &Book) -> fmt::Result {
    let expression = format!("{book:?}")
        .replace('[', "&[")
        .replace(" starts: &[", " starts: [")
        .replace("pointer_tables: &[", "pointer_tables: [")
        .replace("notation: ", "notation: Notation::")
        .replace("}, ", "},\n");
    write!(
        f,
        "{{\n#[allow(unused_imports)]\nuse rvlcz::embedded::generated::phrasebook::*;\n\
         rvlcz::embedded::StaticModel::from_tables(Tables::Phrasebook(&{expression}))\n}}"
    )
}
