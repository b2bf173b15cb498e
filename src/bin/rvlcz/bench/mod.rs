//! `rvlcz bench`: what Huffman's code and the reversible ones cost on a file, and what they recover.

mod bare;
mod chart;
mod coding;
mod cost;
mod json;
mod mishap;
mod sample;
mod sweep;
mod text;

use std::path::PathBuf;

use crate::console;
use crate::exit::{Failure, Status};
use crate::files::{Sources, refuse_shared_output};
use crate::input::Input;
use crate::output::Output;
use crate::progress::Progress;
use crate::units;
use coding::{Coding, Streams};
use cost::Cost;
use sample::Sample;
use sweep::{Recovery, Sweep};

pub const EXAMPLES: &str = "\
Examples:
  rvlcz bench flight.csv
  rvlcz bench logs/*.log --plot recovery.svg
  rvlcz bench flight.csv --ber-sample 1M --trials 10 --json";

/// A sample is in memory several times over.
const LARGEST_SAMPLE: u64 = 256 << 20;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// Measure at most this much of each file
    #[arg(long, value_name = "BYTES", default_value = "4M", value_parser = sample_len)]
    sample: usize,
    /// Try bit error rates, which is slow, on at most this much of the sample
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
    /// Run trials on N threads; 0 is one for each core. Speeds are always of one
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    threads: u8,
}

fn sample_len(text: &str) -> Result<usize, String> {
    match units::size(text)? {
        len @ 1..=LARGEST_SAMPLE => Ok(len as usize),
        _ => Err(format!(
            "expected a size from 1 to {}M",
            LARGEST_SAMPLE >> 20
        )),
    }
}

/// All that was measured on one file.
struct Measurement {
    name: String,
    /// `None` for a pipe that was not read to its end.
    file_len: Option<u64>,
    sample_len: usize,
    ber_sample_len: usize,
    /// In bits per byte, of single bytes.
    entropy: f64,
    costs: Vec<Cost>,
    recovery: Recovery,
}

impl Measurement {
    fn printable_name(&self) -> String {
        console::printable(&self.name)
    }

    fn cost(&self, coding: Coding) -> &Cost {
        &self.costs[coding as usize]
    }

    fn size_percent(&self, coding: Coding) -> f64 {
        100.0 * self.cost(coding).len as f64 / self.sample_len as f64
    }
}

/// The mean for sizes and speeds, which are ratios.
fn geometric_mean(measured: &[Measurement], value: impl Fn(&Measurement) -> f64) -> f64 {
    let logarithms = measured.iter().map(|file| value(file).ln());
    (logarithms.sum::<f64>() / measured.len() as f64).exp()
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        refuse_shared_output("--plot", self.plot.as_deref(), None)?;
        let sweep = Sweep::new(self.seed, self.trials, self.threads)?;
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
            let measurement = self.measure(&input, &sweep)?;
            if self.json {
                console::print(format_args!("{}\n", json::file(&measurement, &sweep)))?;
            } else {
                let gap = if measured.is_empty() { "" } else { "\n" };
                console::print(format_args!("{gap}{}", text::file(&measurement, &sweep)))?;
            }
            measured.push(measurement);
            Ok(Status::Success)
        })?;
        if measured.len() > 1 && !self.json {
            console::print(format_args!("\n{}", text::means(&measured)))?;
        }
        if let Some(picture) = picture.filter(|_| !measured.is_empty()) {
            chart::save(picture, &measured, &sweep)?;
        }
        Ok(status)
    }

    fn measure(&self, input: &Input, sweep: &Sweep) -> Result<Measurement, Failure> {
        let name = input.name();
        if input.is_terminal() {
            return Err(Failure::new(name, "is a terminal; name a file to measure"));
        }
        let Sample { bytes, file_len } = Sample::read(input, self.sample)?;
        if bytes.is_empty() {
            return Err(Failure::new(
                name,
                "is empty, so there is nothing to measure",
            ));
        }
        let few_bytes = sample::thin(&bytes, self.ber_sample);
        let work = sweep.work(few_bytes.len(), bytes.len());
        let mut progress = Progress::new(name, Some(work), self.quiet);

        let fail = |error| Failure::library(name, error);
        let streams = Streams::new(&bytes).map_err(fail)?;
        let costs = cost::measure(&streams, &mut progress).map_err(fail)?;
        let short_streams = Streams::new(&few_bytes).map_err(fail)?;
        Ok(Measurement {
            name: name.to_owned(),
            file_len,
            sample_len: bytes.len(),
            ber_sample_len: few_bytes.len(),
            entropy: cost::entropy(&bytes),
            costs,
            recovery: sweep.run(&short_streams, &streams, progress),
        })
    }
}
