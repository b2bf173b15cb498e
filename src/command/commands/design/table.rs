//! Tables for `compress --table`.

use rvlcz_codegen::{Code, Effort, Meaning, Table, fast};

use super::alphabet::{Alphabet, missing_bytes, read_samples};
use super::arguments::Arguments;
use crate::command::flags::tables;
use crate::command::system::{Failure, console};

/// The most of the samples that is held in memory to learn phrases from.
const MOST_SAMPLE_BYTES: usize = 256 << 20;
const DEFAULT_LEVEL: u8 = 9;

/// Adds the bytes that `alphabet` lacks, if the constraints leave room for them. Returns the bytes
/// that each symbol stands for.
pub fn complete(alphabet: &mut Alphabet, arguments: &Arguments) -> Result<Vec<Vec<u8>>, Failure> {
    let mut phrases = alphabet.phrases();
    if let Some(long) = phrases.iter().find(|p| p.len() > Table::MAX_PHRASE_LEN) {
        let (length, most) = (long.len(), Table::MAX_PHRASE_LEN);
        let cause = format!("a symbol has {length} bytes, and a table allows {most}");
        return Err(Failure::new(&alphabet.origin, cause));
    }
    if !alphabet.is_sample {
        arguments.note(match alphabet.byte_values() {
            Some(_) => "the symbols are taken for byte values",
            None => "each symbol stands for the text of its name",
        });
    }
    let missing = missing_bytes(&phrases);
    let has_room = |symbols| fast(&vec![0; symbols], &arguments.constraints(), Effort::LOWEST);
    if has_room(phrases.len() + missing.len()).is_ok() {
        alphabet.add_bytes(&missing);
        phrases.extend(missing.iter().map(|&byte| vec![byte]));
    } else if has_room(phrases.len()).is_ok() {
        console::say(format!(
            "warning: there is no room for {} of the 256 byte values, so the table cannot encode \
             data that holds them",
            missing.len()
        ));
    }
    Ok(phrases)
}

/// The table for `code`, and the code as the table has it: with the same lengths, but with the
/// codewords of each length in the order that is cheapest to store.
pub fn build(code: &Code, phrases: &[Vec<u8>]) -> Result<(Table, Code), Failure> {
    let meanings = || phrases.iter().map(|phrase| Meaning::Phrase(phrase));
    let table = Table::new(meanings().zip(code.codewords().iter().copied()), 0);
    let table = table.map_err(|error| Failure::Error(error.to_string()))?;
    let sorted: Vec<Meaning> = table.meanings().collect();
    let stored = |meaning| table.codewords()[sorted.partition_point(|&other| other < meaning)];
    let code = Code::new(meanings().map(stored).collect());
    let code = code.map_err(|error| Failure::Error(error.to_string()))?;
    Ok((table, code))
}

/// Reads the samples, each up to its share of the memory allowed.
pub fn hold_samples(arguments: &Arguments) -> Result<Vec<Vec<u8>>, Failure> {
    let mut samples = vec![Vec::new(); arguments.samples.len().max(1)];
    let share = MOST_SAMPLE_BYTES / samples.len();
    read_samples(arguments, |index, bytes| {
        let room = share - samples[index].len();
        samples[index].extend(&bytes[..bytes.len().min(room)]);
    })?;
    Ok(samples)
}

pub fn level(arguments: &Arguments) -> u8 {
    arguments.level.unwrap_or(DEFAULT_LEVEL)
}

/// What a learned table is like.
pub fn report(table: &rvlcz::Table, arguments: &Arguments) -> String {
    let info = table.info();
    if arguments.json {
        let mut report = tables::to_json(&info);
        report["table_id"] = tables::id(info.id).into();
        format!("{report:#}\n")
    } else {
        let templates: String = info
            .templates
            .iter()
            .map(|template| format!("{template}\n"))
            .collect();
        format!(
            "{templates}{} symbols, {} of them phrases; longest codeword {} bits\n",
            info.symbols, info.phrases, info.longest_codeword
        )
    }
}
