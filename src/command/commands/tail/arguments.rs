//! The flags of `rvlcz tail`, which are those of tail.

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;

use crate::command::flags::{Common, Filling, Gaps, Recovery, Tables};
use crate::command::system::units;

const DEFAULT_LINES: u64 = 10;

#[derive(clap::Args)]
pub struct Arguments {
    /// The files to read; none or - is standard input. Several get headings, unless -q is given
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Show the last N lines, or with +N those from line N on; -N is short for it [default: 10, or all with --reverse]
    #[arg(short = 'n', long, value_name = "N", value_parser = Count::parse, allow_hyphen_values = true)]
    lines: Option<Count>,
    /// Show the last N bytes, or with +N those from byte N on
    #[arg(short = 'c', long, value_name = "N", value_parser = Count::parse, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["lines", "reverse"])]
    bytes: Option<Count>,
    /// Show lines newest first
    #[arg(short, long, conflicts_with_all = ["follow", "follow_and_retry"])]
    pub reverse: bool,
    /// Lines end in a zero byte, not in a line feed
    #[arg(short, long)]
    zero_terminated: bool,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub tables: Tables,
    /// Keep showing what is added to the file
    #[arg(short, long, value_name = "WHAT", help_heading = "Following")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "name")]
    follow: Option<Followed>,
    /// Follow, and wait for a file that is not there yet
    #[arg(short = 'F', help_heading = "Following")]
    follow_and_retry: bool,
    /// With -f, wait for a file that is not there yet
    #[arg(long, help_heading = "Following")]
    retry: bool,
    /// How long to sleep between checks for new data
    #[arg(short, long, value_name = "DURATION", value_parser = units::duration)]
    #[arg(default_value = "100ms", help_heading = "Following")]
    pub sleep_interval: Duration,
    /// Stop following once this process has ended
    #[arg(long, value_parser = clap::value_parser!(i32).range(1..), help_heading = "Following")]
    pub pid: Vec<i32>,
    /// Has no effect, since the name is looked up every time
    #[arg(long, value_name = "N", hide = true)]
    max_unchanged_stats: Option<u64>,
    #[command(flatten)]
    pub recovery: Recovery,
    #[command(flatten)]
    pub filling: Filling,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Followed {
    /// Whichever file has the name, as when logs are rotated
    Name,
    /// The file that was opened, whatever it is called later
    Descriptor,
}

/// How much to show, in lines or in bytes.
#[derive(Clone, Copy)]
pub enum Count {
    Last(u64),
    AllButFirst(u64),
}

pub enum Amount {
    Lines(Count),
    Bytes(Count),
}

impl Count {
    fn parse(text: &str) -> Result<Self, String> {
        match text.strip_prefix('+') {
            Some(first) => Ok(Self::AllButFirst(units::size(first)?.saturating_sub(1))),
            None => units::size(text.strip_prefix('-').unwrap_or(text)).map(Self::Last),
        }
    }
}

impl Arguments {
    pub fn amount(&self) -> Amount {
        let usual = Count::Last(if self.reverse {
            u64::MAX
        } else {
            DEFAULT_LINES
        });
        self.bytes
            .map_or(Amount::Lines(self.lines.unwrap_or(usual)), Amount::Bytes)
    }

    pub fn line_end(&self) -> u8 {
        if self.zero_terminated { 0 } else { b'\n' }
    }

    /// Offsets mean nothing to a reader of lines, so zeros would only be in the way.
    pub fn gaps(&self) -> Gaps {
        match self.filling.gaps {
            None if self.bytes.is_none() && !self.zero_terminated => Gaps::Newline,
            _ => self.filling.gaps(),
        }
    }

    pub fn followed(&self) -> Option<Followed> {
        self.follow
            .or(self.follow_and_retry.then_some(Followed::Name))
    }

    pub fn retries(&self) -> bool {
        self.retry || self.follow_and_retry
    }
}
