//! Shows the end of a file as it is now.

use std::fs::File;
use std::io::{BufWriter, Write};

use rvlcz::{Archive, BackwardReader, Error};

use super::arguments::{Amount, Arguments, Count};
use super::screen::LastByte;
use crate::command::decoding::{Findings, Outcome, decode_range};
use crate::command::files::{Input, Output};
use crate::command::system::{Failure, Status, console};

/// The lines before a `+N` are counted in ranges that grow from this length.
const FIRST_COUNTED_LEN: u64 = 64 << 10;

pub type Opened<'a> = Archive<&'a File>;

pub fn show(
    arguments: &Arguments,
    input: &Input,
    archive: Opened,
    output: &mut Output,
) -> Result<Status, Failure> {
    let fail = |error| Failure::library(input.name(), error);
    let (len, end) = (archive.len(), newest_end(&archive));
    let mut findings = Findings::default();
    let outcome = if let (true, Amount::Lines(count)) = (arguments.reverse, arguments.amount()) {
        write_reversed(count, arguments.line_end(), archive, end, output).map_err(fail)?
    } else {
        let (start, mut archive) = find_start(arguments, archive, end).map_err(fail)?;
        let range = start..if end < len { end } else { u64::MAX };
        decode_range(input, &mut archive, range, true, |chunk| {
            output.put(chunk.bytes())?;
            findings.add(chunk.spans())
        })?
    };
    let status = findings.conclude(input, &outcome, &arguments.common)?;
    if end == len {
        return Ok(status);
    }
    console::say(format_args!(
        "{}: passed over the end of another file, whose start is missing; decode --range {end}.. gives it",
        input.name()
    ));
    Ok(Status::Damaged)
}

/// What follows the last file that has a beginning is most likely an older one, overwritten.
pub fn newest_end(archive: &Opened) -> u64 {
    let mut originals = archive.originals().iter();
    let newest = originals.rfind(|original| original.has_start && original.start < original.end);
    newest.map_or(archive.len(), |newest| newest.end)
}

/// The offset of the first byte to show.
pub fn find_start<'a>(
    arguments: &Arguments,
    mut archive: Opened<'a>,
    end: u64,
) -> Result<(u64, Opened<'a>), Error> {
    let start = match arguments.amount() {
        Amount::Bytes(Count::Last(bytes)) => end.saturating_sub(bytes),
        Amount::Bytes(Count::AllButFirst(bytes)) => end.min(bytes),
        Amount::Lines(Count::AllButFirst(lines)) => {
            skip_lines(&mut archive, lines, arguments.line_end(), end)?
        }
        Amount::Lines(Count::Last(lines)) => {
            let mut reader = BackwardReader::new(archive).line_end(arguments.line_end());
            reader.seek(end);
            for _ in 0..lines {
                if reader.previous_line()?.is_none() {
                    break;
                }
            }
            return Ok((reader.position(), reader.into_inner()));
        }
    };
    Ok((start, archive))
}

/// The offset after the first `lines`. Those that damage took cannot be counted.
fn skip_lines(archive: &mut Opened, mut lines: u64, line_end: u8, end: u64) -> Result<u64, Error> {
    let (mut counted, mut start) = (0, 0);
    while lines > 0 && counted < end {
        let range = counted..end.min(2 * counted + FIRST_COUNTED_LEN);
        counted = range.end;
        archive.read_range(range, |chunk| {
            for (span, bytes) in chunk
                .parts()
                .filter(|(span, _)| span.status != rvlcz::Status::Lost)
            {
                let ends = (span.start + 1..)
                    .zip(bytes)
                    .filter(|(_, byte)| **byte == line_end);
                for (offset, _) in ends.take(lines.try_into().unwrap_or(usize::MAX)) {
                    (start, lines) = (offset, lines - 1);
                }
            }
            Ok(())
        })?;
    }
    Ok(if lines == 0 { start } else { end })
}

fn write_reversed(
    count: Count,
    line_end: u8,
    mut archive: Opened,
    end: u64,
    output: &mut Output,
) -> Result<Outcome, Error> {
    let (mut lines, start) = match count {
        Count::AllButFirst(lines) => (u64::MAX, skip_lines(&mut archive, lines, line_end, end)?),
        Count::Last(lines) => (lines, 0),
    };
    let mut reader = BackwardReader::new(archive).line_end(line_end);
    reader.seek(end);
    let mut output = LastByte {
        output: BufWriter::with_capacity(64 << 10, output),
        byte: None,
    };
    while lines > 0
        && reader.position() > start
        && let Some(line) = reader.previous_line()?
    {
        reader.copy(line, &mut output)?;
        // The last line may lack its end, and must not run into the one before it.
        if output.byte.is_some_and(|byte| byte != line_end) {
            output.write_all(&[line_end])?;
        }
        lines -= 1;
    }
    output.flush()?;
    Ok(Outcome {
        summary: reader.summary().clone(),
        unreadable: reader.into_inner().unreadable(),
    })
}
