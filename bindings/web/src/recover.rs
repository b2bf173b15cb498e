//! Decodes one file or several copies of it, and writes the best output, its proven lines and the report.

use std::io::{BufWriter, Read, Write};

use rvlcz::{
    Chunk, DecodeOptions, Decoder, Error, Merged, ReportWriter, Summary, Table, TableError,
};
use serde_json::{Value, json};

use crate::failure::{Failure, diagnosis_json};
use crate::sieve::Sieve;
use crate::worker::{Input, Output};

const READ_LEN: usize = 192 << 10;

/// As `MOST_BYTES` in page/engine/protocol.ts, so that a longer gap is refused before it is filled.
const MOST_FILLER: u64 = 1_000_000_000;

/// The worker's files are the copies, and then the tables. The report calls the input `name`.
pub fn recover(name: &str, copies: u32, tables: u32) -> Result<Value, Failure> {
    let mut options = DecodeOptions::new().max_gap(MOST_FILLER);
    for index in 0..tables {
        let found = tables_in(copies + index).map_err(|cause| Failure::NoTable { index, cause })?;
        options = found.into_iter().fold(options, DecodeOptions::table);
    }
    let input: Box<dyn Read> = match copies {
        1 => Box::new(Input::file(0)),
        _ => Box::new(Merged::new((0..copies).map(Input::file))?),
    };
    let mut report = ReportWriter::new(BufWriter::new(Output::Report));
    let mut sieve = Sieve::new();
    let summary = decode(input, &options, |chunk| {
        Output::Bytes.put(chunk.bytes());
        sieve.push(chunk);
        Ok(report.add(chunk.spans())?)
    })?;
    report.finish(name, &summary)?.flush()?;
    let diagnosis = summary.diagnosis.as_ref().filter(|_| !summary.is_whole());
    Ok(json!({
        "isText": sieve.is_text(),
        "provenFront": sieve.finish(&summary),
        "undone": Value::from_iter(summary.undone.iter().map(ToString::to_string)),
        "diagnosis": diagnosis.map(diagnosis_json),
        "skippedVersion": summary.skipped_version,
        "hasEveryEnd": summary.originals.iter().all(|original| original.is_complete),
    }))
}

/// Those of a table file, or of a compressed file.
fn tables_in(file: u32) -> Result<Vec<Table>, String> {
    let most = rvlcz_codegen::Table::MAX_STORED_LEN as u64 + 1;
    let mut start = Vec::new();
    let read = Input::file(file).take(most).read_to_end(&mut start);
    read.map_err(|error| error.to_string())?;
    let tables = match Table::from_bytes(&start) {
        Err(Error::Table(TableError::NotATable)) => Table::all_in(Input::file(file)),
        table => table.map(|table| vec![table]),
    };
    match tables {
        Ok(tables) if tables.is_empty() => Err("it holds no table".into()),
        Err(Error::NotRvlcz) => Err("it is neither a table nor an rvlcz file".into()),
        tables => tables.map_err(|error| error.to_string()),
    }
}

fn decode(
    mut input: impl Read,
    options: &DecodeOptions,
    mut sink: impl FnMut(&Chunk) -> Result<(), Failure>,
) -> Result<Summary, Failure> {
    let mut decoder = Decoder::new(options);
    let mut buffer = vec![0; READ_LEN];
    let mut unfed = 0..0;
    while !decoder.is_done() {
        if unfed.is_empty() {
            unfed = 0..input.read(&mut buffer)?;
        }
        match &buffer[unfed.clone()] {
            [] => decoder.end(),
            bytes => unfed.start += decoder.feed(bytes),
        }
        loop {
            match decoder.next_chunk() {
                Ok(Some(chunk)) => sink(&chunk)?,
                Ok(None) => break,
                Err(Error::NotRvlcz) => {
                    return Err(Failure::NotRvlcz(decoder.summary().diagnosis.clone()));
                }
                Err(error) => return Err(error.into()),
            }
        }
    }
    Ok(decoder.summary().clone())
}
