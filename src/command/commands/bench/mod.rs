//! `rvlcz bench`: what Huffman's code and the reversible ones cost on a file, and what they recover.

mod chart;
mod json;
mod measured;
mod text;

use std::path::{Path, PathBuf};

use rvlcz::bench::{self, MAX_SAMPLE_LEN, Options};
use rvlcz::{CodeKind, Table};

use crate::command::files::{Input, Output};
use crate::command::flags::{Sources, refuse_shared_output, tables};
use crate::command::system::{Failure, Progress, Status, console, units};
use measured::Measured;

pub const EXAMPLES: &str = "\
Examples:
  rvlcz bench flight.csv
  rvlcz bench logs/*.log --plot recovery.svg
  rvlcz bench today.log --table logs.rvt
  rvlcz bench flight.csv --ber-sample 1M --trials 10 --json";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// Also measure a built-in table (see `rvlcz info --tables`), a table file, or the table of a compressed file
    #[arg(long, value_name = "NAME|FILE")]
    table: Option<PathBuf>,
    /// Measure at most this much of each file
    #[arg(long, value_name = "BYTES", default_value = "4M", value_parser = sample_len)]
    sample: usize,
    /// Use at most this much of the sample for the trials of bit error rates, which are slow
    #[arg(long, value_name = "BYTES", default_value = "64K", value_parser = sample_len)]
    ber_sample: usize,
    /// Do each kind of damage N times, and take the mean
    #[arg(long, value_name = "N", default_value_t = 3)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1000))]
    trials: u16,
    /// The same seed gives the same damage on every platform
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print JSON, a line for each file
    #[arg(long)]
    json: bool,
    /// Draw recovery against the bit error rate; for several files, the mean
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Overwrite an existing plot
    #[arg(short, long)]
    force: bool,
    /// Show no progress
    #[arg(short, long)]
    quiet: bool,
    /// Run trials on N threads; 0 is one for each core. Speeds are always measured on one thread
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    threads: u8,
}

fn sample_len(text: &str) -> Result<usize, String> {
    match usize::try_from(units::size(text)?) {
        Ok(len @ 1..=MAX_SAMPLE_LEN) => Ok(len),
        _ => Err(format!(
            "expected a size from 1 to {}M",
            MAX_SAMPLE_LEN >> 20
        )),
    }
}

fn one_table(name: &Path) -> Result<Table, Failure> {
    match <[_; 1]>::try_from(tables::load(name, CodeKind::default())?) {
        Ok([table]) => Ok(table),
        Err(_) => Err(Failure::new(
            name.display(),
            "holds several tables, and bench takes one",
        )),
    }
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        refuse_shared_output("--plot", self.plot.as_deref(), None)?;
        let mut options = Options::default();
        (options.ber_sample_len, options.trials) = (self.ber_sample, self.trials);
        (options.seed, options.threads) = (self.seed, self.threads.into());
        options.table = self.table.as_deref().map(one_table).transpose()?;
        let mut measured = Vec::new();
        let (mut picture, mut is_refused) = (None, false);
        let status = self.sources.for_each(|path| {
            if is_refused {
                return Ok(Status::Error);
            }
            let input = Input::open(path)?;
            if let Some(plot) = &self.plot {
                // Made anew for each input, since it must replace none of them.
                picture = None;
                let created = Output::create_about(plot, self.force, &input);
                is_refused = created.is_err();
                picture = Some(created?);
            }
            let file = self.measure(&input, &options)?;
            if self.json {
                console::print(format_args!("{}\n", json::file(&file, &options)))?;
            } else {
                let gap = if measured.is_empty() { "" } else { "\n" };
                console::print(format_args!("{gap}{}", text::file(&file, &options)))?;
            }
            measured.push(file);
            Ok(Status::Success)
        })?;
        if measured.len() > 1 && !self.json {
            console::print(format_args!("\n{}", text::means(&measured)))?;
        }
        if let Some(picture) = picture.filter(|_| !measured.is_empty()) {
            chart::save(picture, &measured, &options)?;
        }
        Ok(status)
    }

    fn measure(&self, input: &Input, options: &Options) -> Result<Measured, Failure> {
        let name = input.name();
        if input.is_terminal() {
            return Err(Failure::new(name, "is a terminal; name a file to measure"));
        }
        let (sample, len) = read_sample(input, self.sample)?;
        if sample.is_empty() {
            let cause = "is empty, so there is nothing to measure";
            return Err(Failure::new(name, cause));
        }
        let mut progress = Progress::new(name, None, self.quiet);
        let found = bench::measure(&sample, options, |done, total| progress.set(done, total));
        let found = found.map_err(|error| Failure::library(name, error))?;
        let name = name.to_owned();
        Ok(Measured { name, len, found })
    }
}

/// At most `limit` bytes, from all over a file or from the start of a pipe, and the input's length.
fn read_sample(input: &Input, limit: usize) -> Result<(Vec<u8>, Option<u64>), Failure> {
    if input.is_random_access() {
        let sample = bench::read_sample(input.file(), limit);
        let sample = sample.map_err(|error| Failure::library(input.name(), error.into()))?;
        return Ok((sample, input.size()));
    }
    let mut bytes = input.read_start(limit + 1)?;
    let len = (bytes.len() <= limit).then_some(bytes.len() as u64);
    bytes.truncate(limit);
    Ok((bytes, len))
}
