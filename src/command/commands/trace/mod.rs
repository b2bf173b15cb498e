//! `rvlcz trace`: shows how one packet is read from its two ends.

mod json;
mod map;
mod rows;
mod shown;
mod text;

use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;

use anstream::{AutoStream, ColorChoice};
use rvlcz::trace::{Trace, Tracer};

use crate::command::decoding::open_compressed;
use crate::command::files::{Event, Input, ReadOptions};
use crate::command::flags::{Common, Recovery, Tables};
use crate::command::system::{Failure, Progress, Status, console};

pub const EXAMPLES: &str = "\
Examples:
  rvlcz trace log.rvlcz                 the first damaged packet
  rvlcz trace log.rvlcz --packet 3 --all
  rvlcz -c log | rvlcz inject --flip 900 | rvlcz trace --no-repair";

#[derive(clap::Args)]
pub struct Arguments {
    /// The compressed file; none or - is standard input
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,
    /// Show this packet of data, counted from 0 [default: the first damaged one]
    #[arg(long, value_name = "N")]
    packet: Option<u64>,
    /// Show every codeword, and not just those near a flipped bit or where reading stops
    #[arg(long)]
    all: bool,
    /// Print JSON, with every codeword
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    tables: Tables,
    #[command(flatten)]
    recovery: Recovery,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        let options = self.recovery.options(&self.tables, &self.common)?;
        let input = open_compressed(self.file.as_deref(), false)?;
        let trace = self.find(&input, Tracer::new(self.packet, &options))?;
        let is_proven = trace.spans.iter().all(|span| span.status.is_proven());
        let status = match is_proven && !trace.spans.is_empty() {
            true => Status::Success,
            false => Status::Damaged,
        };
        let status = status.remember();
        if self.json {
            console::print(format_args!("{}\n", json::trace(input.name(), &trace)))?;
        } else {
            print_styled(&text::page(&trace, self.packet.is_none(), self.all))?;
        }
        Ok(status)
    }

    fn find(&self, input: &Input, mut tracer: Tracer) -> Result<Trace, Failure> {
        let fail = |error| Failure::library(input.name(), error);
        let mut progress = Progress::new(input.name(), input.size(), self.common.quiet);
        let reading = ReadOptions {
            zero_fill: true,
            may_map: None,
            tick: None,
            stop_request: None,
        };
        input.read_until(reading, |event| {
            if let Event::Bytes(bytes) = event {
                tracer.feed(bytes).map_err(fail)?;
                progress.advance(bytes.len() as u64);
            }
            Ok(match tracer.is_done() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            })
        })?;
        let cause = "has no packet of data that can be read; `rvlcz info` says more";
        (tracer.finish().map_err(fail)?).ok_or_else(|| Failure::new(input.name(), cause))
    }
}

/// With its colours only at a terminal, and as NO_COLOR and CLICOLOR_FORCE say.
fn print_styled(text: &str) -> Result<(), Failure> {
    // Making the stream also turns escape sequences on in a console of Windows.
    match AutoStream::auto(io::stdout()).current_choice() {
        ColorChoice::AlwaysAnsi => console::print(text),
        _ => console::print(anstream::adapter::strip_str(text)),
    }
}
