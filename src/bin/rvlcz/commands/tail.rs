//! `rvlcz tail`: the end of the original, without reading the rest.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use rvlcz::{Archive, BackwardReader, Error};

use crate::decoding::{Findings, Outcome, decode_range, open_archive, open_compressed};
use crate::files::Output;
use crate::flags::{Common, Filling, Recovery, Tables};
use crate::system::{Failure, Status, console, units};

const DEFAULT_LINES: u64 = 10;

pub const EXAMPLES: &str = "\
The exit status is about the bytes shown, and is 3 too if the file lacks an end mark.

Examples:
  rvlcz tail -n 20 big.rvlcz
  rvlcz tail --reverse log.rvlcz | grep -m 1 ERROR    finds the latest error";

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to read; none or - is standard input
    file: Option<PathBuf>,
    /// Show the last N lines [default: 10, or all with --reverse]
    #[arg(short = 'n', long, value_name = "N")]
    lines: Option<u64>,
    /// Show the last N bytes
    #[arg(short = 'c', long, value_name = "N", value_parser = units::size)]
    #[arg(conflicts_with_all = ["lines", "reverse"])]
    bytes: Option<u64>,
    /// Show lines newest first
    #[arg(short, long)]
    reverse: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    tables: Tables,
    #[command(flatten)]
    recovery: Recovery,
    #[command(flatten)]
    filling: Filling,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        let options = self.recovery.options(&self.tables, &self.common)?;
        let mut input = open_compressed(self.file.as_deref(), false)?;
        let mut output = Output::create(None, false, Some(&input))?;
        input.spool()?;
        let fail = |error| Failure::library(input.name(), error);
        let archive = open_archive(&input, &self.filling.apply(options))?;
        let mut findings = Findings::default();
        // What follows the last file that has a beginning is most likely an older one, overwritten.
        let (len, originals) = (archive.len(), archive.originals());
        let end = originals
            .iter()
            .rfind(|original| original.has_start && original.start < original.end)
            .map_or(len, |last| last.end);
        let outcome = if self.reverse {
            write_reversed(archive, end, self.lines.unwrap_or(u64::MAX), output).map_err(fail)?
        } else {
            let (start, mut archive) = self.find_start(archive, end).map_err(fail)?;
            decode_range(
                &input,
                &mut archive,
                start..if end < len { end } else { u64::MAX },
                true,
                |chunk| {
                    output.put(chunk.bytes())?;
                    findings.add(chunk.spans())
                },
            )?
        };
        let status = findings.conclude(&input, &outcome, &self.common)?;
        if end == len {
            return Ok(status);
        }
        console::say(format_args!(
            "{}: passed over the end of another file, whose start is missing; decode --range {end}.. gives it",
            input.name()
        ));
        Ok(Status::Damaged)
    }

    fn find_start<'a>(
        &self,
        archive: Archive<&'a File>,
        end: u64,
    ) -> Result<(u64, Archive<&'a File>), Error> {
        if let Some(bytes) = self.bytes {
            return Ok((end.saturating_sub(bytes), archive));
        }
        let mut reader = BackwardReader::new(archive);
        reader.seek(end);
        for _ in 0..self.lines.unwrap_or(DEFAULT_LINES) {
            if reader.previous_line()?.is_none() {
                break;
            }
        }
        Ok((reader.position(), reader.into_inner()))
    }
}

fn write_reversed(
    archive: Archive<&File>,
    end: u64,
    lines: u64,
    output: Output,
) -> Result<Outcome, Error> {
    let mut reader = BackwardReader::new(archive);
    reader.seek(end);
    let mut output = LineTracker {
        output: BufWriter::with_capacity(64 << 10, output),
        is_line_open: false,
    };
    for _ in 0..lines {
        let Some(line) = reader.previous_line()? else {
            break;
        };
        reader.copy(line, &mut output)?;
        // The last line may lack its line feed, and must not run into the one before it.
        if output.is_line_open {
            output.write_all(b"\n")?;
        }
    }
    output.flush()?;
    Ok(Outcome {
        summary: reader.summary().clone(),
        unreadable: reader.into_inner().unreadable(),
    })
}

/// Notes whether what was written ends inside a line.
struct LineTracker {
    output: BufWriter<Output>,
    is_line_open: bool,
}

impl Write for LineTracker {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write_all(bytes)?;
        if let Some(&last) = bytes.last() {
            self.is_line_open = last != b'\n';
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
