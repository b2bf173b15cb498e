//! `rvlcz -l`: sizes in gzip's columns.

use std::fmt::Display;

use crate::command::decoding::{open_archive, open_compressed};
use crate::command::flags::{Conversion, Recovery, Wanted};
use crate::command::system::{Failure, Status, console};

/// Reads little more than the two ends of each file, so it tells nothing about damage between them.
pub fn run(files: &Conversion, recovery: &Recovery) -> Result<Status, Failure> {
    let options = recovery.options(&files.tables, &files.common)?;
    let (mut count, mut totals) = (0, (0, 0));
    let status = files.for_each(Wanted::Compressed, |source| {
        let mut input = open_compressed(source, files.destination.force)?;
        let packed = input.spool()?;
        let archive = open_archive(&input, &options)?;
        if count == 0 && !files.common.quiet {
            print_cells(&"compressed", &"uncompressed", "ratio", "uncompressed_name")?;
        }
        let original = source.and_then(|source| files.search.suffix.strip(source));
        let name = original.map_or(input.name().to_owned(), |path| path.display().to_string());
        print_row((packed, archive.len()), &console::printable(&name))?;
        count += 1;
        totals = (totals.0 + packed, archive.len().saturating_add(totals.1));
        if archive.is_complete() {
            return Ok(Status::Success);
        }
        console::say(format_args!("{}: an end mark is missing", input.name()));
        Ok(Status::Damaged)
    })?;
    if count > 1 && !files.common.quiet {
        print_row(totals, "(totals)")?;
    }
    Ok(status)
}

fn print_row((packed, original): (u64, u64), name: &str) -> Result<(), Failure> {
    let saved = match original {
        0 => 0.0,
        _ => 100.0 * (1.0 - packed as f64 / original as f64),
    };
    print_cells(&packed, &original, &format!("{saved:.1}%"), name)
}

fn print_cells(
    packed: &dyn Display,
    original: &dyn Display,
    ratio: &str,
    name: &str,
) -> Result<(), Failure> {
    console::print(format_args!(
        "{packed:>19} {original:>19} {ratio:>6} {name}\n"
    ))
}
