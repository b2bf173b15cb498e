//! `rvlcz compress --bare` and `rvlcz decode --bare`: each input is one message.

use rvlcz::{BareCoder, CodeKind};

use crate::command::decoding::open_compressed;
use crate::command::files::{Input, Output, named};
use crate::command::flags::{Conversion, NOT_A_FILE};
use crate::command::system::{Failure, Status, console, units};

/// The flags of `compress` that describe packets, or a table that is to be learned.
pub const PACKING_FLAGS: [&str; 11] = [
    "model",
    "code",
    "record_size",
    "no_store_table",
    "packet_size",
    "protection",
    "parity",
    "armor",
    "append",
    "flush_interval",
    "flush_lines",
];

/// The flags of `decode` that need packets and their proofs.
pub const RECOVERY_FLAGS: [&str; 12] = [
    "forward",
    "backward",
    "strict",
    "proven_lines",
    "proven_records",
    "range",
    "report",
    "no_repair",
    "effort",
    "gaps",
    "max_gap",
    "wait",
];

/// Far more than any writer makes of the longest original, with any padding that a link adds.
const LONGEST_MESSAGE: usize = 1 << 20;

pub fn compress(files: &Conversion) -> Result<Status, Failure> {
    let coder = coder(files)?;
    files.sources.for_each(|source| {
        let input = Input::open(source)?;
        let original = read_all(&input, BareCoder::MAX_LEN)?;
        let message = coder
            .compress(&original)
            .map_err(|error| Failure::library(input.name(), error))?;
        let output = create_output(files, &input)?;
        output.refuse_terminal(files.destination.force)?;
        let objection = (!output.is_new_file()).then_some(NOT_A_FILE);
        write(files, output, &message)?;
        say_sizes(files, &input, original.len(), message.len());
        files.removal.apply(source, &input, objection)?;
        Ok(Status::Success)
    })
}

pub fn decode(files: &Conversion) -> Result<Status, Failure> {
    if files.removal.rm {
        return Err(Failure::usage(
            "--rm cannot be used to decode with --bare, since nothing proves the result",
        ));
    }
    let coder = coder(files)?;
    files.sources.for_each(|source| {
        let input = open_compressed(source, files.destination.force)?;
        let message = read_all(&input, LONGEST_MESSAGE)?;
        let original = coder
            .decode(&message)
            .map_err(|error| Failure::library(input.name(), error))?;
        write(files, create_output(files, &input)?, &original)?;
        say_sizes(files, &input, message.len(), original.len());
        Ok(Status::Success)
    })
}

/// Refuses what both directions cannot do, and loads the table.
fn coder(files: &Conversion) -> Result<BareCoder, Failure> {
    // Nothing shows where one message ends and the next begins.
    files.refuse_several("--bare")?;
    if files.tables.coder() == rvlcz::Coder::Pointer {
        return Err(Failure::usage("--coder pointer cannot be used with --bare"));
    }
    match &files.tables.load(CodeKind::default())?[..] {
        [table] => Ok(BareCoder::new(table)),
        [] => Err(Failure::usage(
            "--bare needs --table, since a message holds none; `rvlcz design --emit table` makes one",
        )),
        _ => Err(Failure::usage(
            "--bare takes one --table, since a message does not name its own",
        )),
    }
}

fn read_all(input: &Input, limit: usize) -> Result<Vec<u8>, Failure> {
    let bytes = input.read_start(limit + 1)?;
    if bytes.len() > limit {
        let cause = format!("has over {limit} bytes, which is too long for a bare message");
        return Err(Failure::new(input.name(), cause));
    }
    Ok(bytes)
}

/// A message is no rvlcz file, so it never gets the name of one: without -o it goes to standard output.
fn create_output(files: &Conversion, input: &Input) -> Result<Output, Failure> {
    let path = files.destination.output.as_deref().and_then(named);
    Output::create(path, files.destination.force, Some(input))
}

fn write(files: &Conversion, mut output: Output, bytes: &[u8]) -> Result<(), Failure> {
    output.put(bytes)?;
    output.finish(files.removal.durability())
}

fn say_sizes(files: &Conversion, input: &Input, read: usize, written: usize) {
    if files.common.verbose {
        let share = units::percent(written as u64, read as u64);
        let name = input.name();
        console::say(format_args!("{name}: {read} -> {written} bytes ({share})"));
    }
}
