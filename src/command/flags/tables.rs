//! `--table`: a built-in table by its name, a table file, or a compressed file.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rvlcz::{CodeKind, Error, Table, TableError, TableInfo};
use serde_json::Value;

use crate::command::system::Failure;
use crate::command::system::units::count;

#[derive(clap::Args)]
pub struct Tables {
    /// Use a built-in table (see `rvlcz info --tables`), a table file, or the tables of a compressed file; decoding takes several
    #[arg(long = "table", value_name = "NAME|FILE")]
    names: Vec<PathBuf>,
    /// Which coder writes and reads codewords; both give the same bytes [default: whichever is quicker]
    #[arg(long, value_enum)]
    coder: Option<Coder>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Coder {
    /// Looks up whole codewords in a large table
    Fast,
    /// Higgie and Fong's coder, which walks a small table one bit at a time
    Pointer,
}

impl Tables {
    pub fn coder(&self) -> rvlcz::Coder {
        match self.coder {
            None => rvlcz::Coder::Auto,
            Some(Coder::Fast) => rvlcz::Coder::Fast,
            Some(Coder::Pointer) => rvlcz::Coder::Pointer,
        }
    }

    /// A name means the built-in table with that kind of `code`.
    pub fn load(&self, code: CodeKind) -> Result<Vec<Table>, Failure> {
        let tables: Result<Vec<_>, _> = self.names.iter().map(|name| load(name, code)).collect();
        Ok(tables?.concat())
    }
}

pub fn load(name: &Path, code: CodeKind) -> Result<Vec<Table>, Failure> {
    if let Some(table) = name.to_str().and_then(|name| Table::built_in(name, code)) {
        return Ok(vec![table]);
    }
    let file = File::open(name).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Failure::new(
            name.display(),
            "no such table file or built-in table; `rvlcz info --tables` lists those",
        ),
        _ => Failure::io(name.display(), error),
    })?;
    let fail = |error| Failure::library(name.display(), error);
    match read(&file) {
        Err(refusal @ Error::Table(TableError::NotATable)) => match Table::all_in(&file) {
            Ok(tables) if tables.is_empty() => Err(Failure::new(name.display(), "holds no table")),
            Err(Error::NotRvlcz | Error::Io(_)) => Err(fail(refusal)),
            tables => tables.map_err(fail),
        },
        table => Ok(vec![table.map_err(fail)?]),
    }
}

/// Reads a table file, and little of a file that is something else.
pub fn read(file: impl Read) -> Result<Table, rvlcz::Error> {
    let mut bytes = Vec::new();
    let most = rvlcz_codegen::Table::MAX_STORED_LEN as u64 + 1;
    file.take(most).read_to_end(&mut bytes)?;
    Table::from_bytes(&bytes)
}

/// A table's id as it is shown.
pub fn id(id: u32) -> String {
    format!("{id:08x}")
}

/// What the table is like, in one line.
pub fn describe(table: &TableInfo) -> String {
    let mut parts = Vec::from_iter(table.built_in.map(|name| format!("built-in `{name}`")));
    parts.push(table.code.name().to_owned());
    parts.push(count(table.symbols as u64, "symbol"));
    for (number, unit) in [
        (table.phrases, "phrase"),
        (table.repeats, "repeat"),
        (table.fields, "field"),
    ] {
        parts.extend((number > 0).then(|| count(number as u64, unit)));
    }
    let dictionary = count(table.dictionary_len as u64, "byte");
    parts.extend((table.dictionary_len > 0).then(|| format!("a dictionary of {dictionary}")));
    parts.extend((table.stride > 0).then(|| format!("stride {}", table.stride)));
    parts.push(format!("codewords up to {} bits", table.longest_codeword));
    parts.push(count(table.stored_len as u64, "byte"));
    format!("{}: {}", id(table.id), parts.join(", "))
}

/// The table as reports have it, ready for more fields.
pub fn to_json(table: &TableInfo) -> Value {
    serde_json::from_str(&table.to_json()).expect("the library writes sound JSON")
}
