//! The flags that say how a stream is decoded.

use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;
use rvlcz::{CodeKind, DecodeOptions, Direction, ProvenLines, Table};

use super::files::Common;
use super::tables::Tables;
use crate::command::system::{Failure, units};

/// The decoder is told that a pipe is idle each time that it has been for this long.
pub const LULL: Duration = Duration::from_millis(250);
const USUAL_WAIT: Duration = Duration::from_secs(1);

// For everything that decodes. clap would take a doc comment for the help text.
#[derive(clap::Args)]
#[command(next_help_heading = "Recovery")]
pub struct Recovery {
    /// Use no error correction, parity or search, to see what the reversible code recovers by itself
    #[arg(long)]
    no_repair: bool,
    /// How hard to search in packets that stay damaged, from 0 to 9; no effect with the tables that compress learns by default
    #[arg(long, value_name = "N", default_value_t = DecodeOptions::DEFAULT_EFFORT)]
    #[arg(value_parser = clap::value_parser!(u8).range(..=9))]
    effort: u8,
}

impl Recovery {
    /// Gaps are skipped, which costs nothing however long they are. See [`Filling::apply`].
    pub fn options(&self, tables: &Tables, common: &Common) -> Result<DecodeOptions, Failure> {
        Ok(self
            .options_with(&tables.load(CodeKind::default())?, common)
            .coder(tables.coder()))
    }

    /// The same with tables that are loaded already.
    pub fn options_with(&self, tables: &[Table], common: &Common) -> DecodeOptions {
        let options = DecodeOptions::new()
            .repair(!self.no_repair)
            .effort(self.effort)
            .gaps(rvlcz::Gaps::Skip)
            .threads(common.threads);
        tables.iter().cloned().fold(options, DecodeOptions::table)
    }
}

// For everything that writes the original.
#[derive(clap::Args)]
#[command(next_help_heading = "Recovery")]
pub struct Filling {
    /// What to write in place of lost bytes [default: zero, or newline when tail prints lines]
    #[arg(long, value_enum)]
    pub gaps: Option<Gaps>,
    /// Refuse a file that needs more zeros than this to fill its gaps [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = units::size)]
    max_gap: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Default, ValueEnum)]
pub enum Gaps {
    /// Zeros, so that every other byte keeps its offset
    #[default]
    Zero,
    /// Nothing
    Skip,
    /// A line break, so that text stays text and no two lines are joined
    Newline,
}

impl Filling {
    pub fn gaps(&self) -> Gaps {
        self.gaps.unwrap_or_default()
    }

    pub fn apply(&self, options: DecodeOptions) -> DecodeOptions {
        let max_gap = self.max_gap.unwrap_or(DecodeOptions::DEFAULT_MAX_GAP);
        options.max_gap(max_gap).gaps(match self.gaps() {
            Gaps::Zero => rvlcz::Gaps::Zero,
            Gaps::Skip | Gaps::Newline => rvlcz::Gaps::Skip,
        })
    }
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Decoding")]
pub struct Decoding {
    /// Read packets and codewords only from their start
    #[arg(long, conflicts_with = "backward")]
    forward: bool,
    /// Read packets and codewords only from their end; the output is in the usual order
    #[arg(long)]
    pub backward: bool,
    /// Stop before the first byte that is not proven (intact or repaired)
    #[arg(long)]
    pub strict: bool,
    /// Write only the lines in which every byte is proven
    #[arg(long, conflicts_with_all = ["backward", "strict", "range"])]
    proven_lines: bool,
    /// Write only the binary records in which every byte is proven; for text, such lines
    #[arg(long, conflicts_with_all = ["backward", "strict", "range", "proven_lines"])]
    proven_records: bool,
    /// Decode only these offsets of the original, to standard output unless -o is given
    #[arg(long, value_name = "START..END", value_parser = units::range)]
    pub range: Option<Range<u64>>,
    /// When reading a pipe, how long to wait for a missing packet, such as 500ms or 2m [default: 1s]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    wait: Option<Duration>,
    /// Write the status of every byte to FILE, as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub recovery: Recovery,
    #[command(flatten)]
    pub filling: Filling,
}

impl Decoding {
    /// What picks the proven lines or records, if only those are wanted.
    pub fn sieve(&self) -> Option<ProvenLines> {
        match (self.proven_lines, self.proven_records) {
            (true, _) => Some(ProvenLines::new()),
            (_, true) => Some(ProvenLines::or_records()),
            _ => None,
        }
    }

    pub fn options(&self, tables: &Tables, common: &Common) -> Result<DecodeOptions, Failure> {
        let direction = match (self.forward, self.backward) {
            (true, _) => Direction::Forward,
            (_, true) => Direction::Backward,
            _ => Direction::Both,
        };
        let options = self.filling.apply(self.recovery.options(tables, common)?);
        let lulls = self
            .wait
            .unwrap_or(USUAL_WAIT)
            .div_duration_f64(LULL)
            .ceil() as u32;
        Ok(options
            .direction(direction)
            .strict(self.strict)
            .patience(lulls))
    }
}
