//! `rvlcz inject`: writes a damaged copy of a file.

use std::io::{self, Write};
use std::ops::Range;
use std::path::PathBuf;

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use serde_json::json;

use crate::console;
use crate::damage::{Damage, Injector, Tally};
use crate::exit::{Failure, Status};
use crate::files::named;
use crate::input::{self, Event, Input};
use crate::output::{Durability, Output};
use crate::progress::Progress;
use crate::units;

const EXAMPLES: &str = "\
Positions count from 0 in the undamaged file; bit 0 is the first byte's most significant.
A STRETCH is START..END, or just a length, which the seed then places. Sizes may end in K, M or G.

Examples:
  rvlcz inject log.rvlcz -o noisy.rvlcz --ber 1e-4 --seed 1
  rvlcz inject log.rvlcz -o holed.rvlcz --zero 4K --drop 1000..1001
  rvlcz inject log.rvlcz -c --cut-head 30% | rvlcz decode";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The file to copy; none or - is standard input
    file: Option<PathBuf>,
    /// Write the copy to FILE
    #[arg(short, long, value_name = "FILE", conflicts_with = "stdout")]
    output: Option<PathBuf>,
    /// Write the copy to standard output (the default without -o)
    #[arg(short = 'c', long)]
    stdout: bool,
    /// Overwrite an existing file, or write to a terminal
    #[arg(short, long)]
    force: bool,
    /// Do not say what was done
    #[arg(short, long)]
    quiet: bool,
    /// Say what was done as JSON (on standard error if the copy goes to standard output)
    #[arg(long)]
    json: bool,
    /// The same seed gives the same damage on every platform
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    wanted: Wanted,
}

#[derive(clap::Args)]
#[group(required = true, multiple = true)]
#[command(next_help_heading = "Damage")]
struct Wanted {
    /// Flip each bit with this chance, such as 1e-4
    #[arg(long, value_name = "RATE", value_parser = rate)]
    ber: Option<f64>,
    /// Flip these bits, separated by commas
    #[arg(long, value_name = "BIT", value_delimiter = ',')]
    flip: Vec<u64>,
    /// Garble a stretch of bits: flip its first, its last and about half of the others
    #[arg(long, value_name = "STRETCH", value_parser = stretch)]
    burst: Vec<Stretch>,
    /// Set a stretch of bytes to zero
    #[arg(long, value_name = "STRETCH", value_parser = stretch)]
    zero: Vec<Stretch>,
    /// Leave out a stretch of bytes
    #[arg(long, value_name = "STRETCH", value_parser = stretch)]
    drop: Vec<Stretch>,
    /// Insert a stretch of random bytes before the byte at its start
    #[arg(long, value_name = "STRETCH", value_parser = stretch)]
    insert: Vec<Stretch>,
    /// Leave out the first bytes: a size, or a share such as 30%
    #[arg(long, value_name = "AMOUNT", value_parser = amount)]
    cut_head: Option<Amount>,
    /// Leave out the last bytes: a size, or a share such as 30%
    #[arg(long, value_name = "AMOUNT", value_parser = amount)]
    cut_tail: Option<Amount>,
}

#[derive(Clone)]
enum Stretch {
    At(Range<u64>),
    Anywhere { length: u64 },
}

#[derive(Clone, Copy)]
enum Amount {
    Bytes(u64),
    Percent(f64),
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok().filter(|rate| (0.0..=1.0).contains(rate));
    rate.ok_or("expected a number from 0 to 1, such as 1e-4")
}

fn stretch(text: &str) -> Result<Stretch, String> {
    if text.contains("..") {
        units::range(text).map(Stretch::At)
    } else {
        units::size(text).map(|length| Stretch::Anywhere { length })
    }
}

fn amount(text: &str) -> Result<Amount, String> {
    match text.strip_suffix('%').map(str::parse) {
        None => units::size(text).map(Amount::Bytes),
        Some(Ok(percent @ 0.0..=100.0)) => Ok(Amount::Percent(percent)),
        Some(_) => Err("expected a share from 0% to 100%".to_owned()),
    }
}

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let path = arguments.output.as_deref().and_then(named);
    let mut input = Input::open(arguments.file.as_deref())?;
    let mut output = Output::create(path, arguments.force, Some(&input))?;
    output.refuse_terminal(arguments.force)?;
    let damage = if arguments.wanted.needs_size() {
        let size = input.spool()?;
        arguments
            .wanted
            .placed_damage(arguments.seed, size)
            .map_err(|cause| Failure::new(input.name(), cause))?
    } else {
        arguments.wanted.unplaced_damage(arguments.seed)
    };

    let mut progress = Progress::new(input.name(), input.size(), arguments.quiet);
    let mut injector = Injector::new(&damage);
    let mut emit = |bytes: &[u8]| output.put(bytes);
    let totals = input.read(input::Options::default(), |event| {
        if let Event::Bytes(bytes) = event {
            injector.push(bytes, &mut emit)?;
            progress.advance(bytes.len() as u64);
        }
        Ok(())
    })?;
    let tally = injector.finish(&mut emit)?;
    drop(progress);
    output.finish(Durability::Cached)?;

    if arguments.json {
        let text = format!("{:#}\n", to_json(&damage, tally, totals.bytes));
        match path {
            Some(_) => console::print(text)?,
            None => io::stderr()
                .write_all(text.as_bytes())
                .map_err(|error| Failure::io("standard error", error))?,
        }
    } else if !arguments.quiet {
        console::say(format_args!(
            "{}: {}",
            input.name(),
            summary(&damage, tally)
        ));
    }
    Ok(Status::Success)
}

impl Wanted {
    /// Random bit errors alone can be made in a pipe as its bytes arrive.
    fn needs_size(&self) -> bool {
        let stretches = [&self.burst, &self.zero, &self.drop, &self.insert];
        stretches.iter().any(|list| !list.is_empty())
            || !self.flip.is_empty()
            || self.cut_head.or(self.cut_tail).is_some()
    }

    fn unplaced_damage(&self, seed: u64) -> Damage {
        Damage {
            seed,
            bit_error_rate: self.ber.unwrap_or(0.0),
            ..Damage::default()
        }
    }

    fn placed_damage(&self, seed: u64, size: u64) -> Result<Damage, String> {
        let bits = size.saturating_mul(8);
        if let Some(bit) = self.flip.iter().find(|&&bit| bit >= bits) {
            return Err(format!("--flip {bit} lies beyond its {bits} bits"));
        }
        // Inverted, or the places would echo the draws that the damage makes from the same seed.
        let mut generator = SplitMix64::seed_from_u64(!seed);
        let mut draw =
            |most: u64| ((u128::from(generator.next_u64()) * (u128::from(most) + 1)) >> 64) as u64;
        let mut place = |option: &str, stretches: &[Stretch], limit: u64, unit: &str| {
            let placed = stretches.iter().map(|stretch| match *stretch {
                Stretch::At(Range { start, end }) if start < limit => Ok(start..end.min(limit)),
                Stretch::Anywhere { length } if length <= limit => {
                    let start = draw(limit - length);
                    Ok(start..start + length)
                }
                _ => Err(format!("{option} does not fit in its {limit} {unit}")),
            });
            placed.collect::<Result<Vec<_>, _>>()
        };
        let bursts = place("--burst", &self.burst, bits, "bits")?;
        let zeroed = place("--zero", &self.zero, size, "bytes")?;
        let mut dropped = place("--drop", &self.drop, size, "bytes")?;
        let inserted = self.insert.iter().map(|stretch| match *stretch {
            Stretch::At(Range { end: u64::MAX, .. }) => Err("--insert needs an end".to_owned()),
            Stretch::At(Range { start, end }) if start <= size => Ok(start..end),
            Stretch::At(_) => Err(format!("--insert starts beyond its {size} bytes")),
            Stretch::Anywhere { length } => {
                let start = draw(size);
                Ok(start..start.saturating_add(length))
            }
        });
        let inserted = inserted.collect::<Result<_, _>>()?;
        let bytes = |amount| match amount {
            Amount::Bytes(bytes) => size.min(bytes),
            Amount::Percent(percent) => size.min((size as f64 * percent / 100.0) as u64),
        };
        dropped.extend(self.cut_head.map(|amount| 0..bytes(amount)));
        dropped.extend(self.cut_tail.map(|amount| size - bytes(amount)..size));
        Ok(Damage {
            flips: self.flip.clone(),
            bursts,
            zeroed,
            dropped,
            inserted,
            ..self.unplaced_damage(seed)
        })
    }
}

fn summary(damage: &Damage, tally: Tally) -> String {
    let kinds = [
        (
            "flipped",
            tally.flipped_bits,
            "bit",
            "bursts at bits",
            &damage.bursts,
        ),
        ("zeroed", tally.zeroed_bytes, "byte", "at", &damage.zeroed),
        (
            "dropped",
            tally.dropped_bytes,
            "byte",
            "at",
            &damage.dropped,
        ),
        (
            "inserted",
            tally.inserted_bytes,
            "byte",
            "at",
            &damage.inserted,
        ),
    ];
    let mut parts = Vec::new();
    for (verb, count, unit, at, ranges) in kinds.into_iter().filter(|kind| kind.1 > 0) {
        let mut part = format!("{verb} {}", units::count(count, unit));
        if !ranges.is_empty() {
            let places: Vec<_> = ranges.iter().map(|range| format!("{range:?}")).collect();
            part += &format!(" ({at} {})", places.join(", "));
        }
        parts.push(part);
    }
    if parts.is_empty() {
        return "nothing was damaged".to_owned();
    }
    parts.join(", ")
}

fn to_json(damage: &Damage, tally: Tally, input_bytes: u64) -> serde_json::Value {
    let list = |ranges: &[Range<u64>]| -> Vec<_> {
        ranges
            .iter()
            .map(|range| json!({"start": range.start, "end": range.end}))
            .collect()
    };
    json!({
        "seed": damage.seed,
        "input_bytes": input_bytes,
        "output_bytes": input_bytes - tally.dropped_bytes + tally.inserted_bytes,
        "flipped_bits": tally.flipped_bits,
        "zeroed_bytes": tally.zeroed_bytes,
        "dropped_bytes": tally.dropped_bytes,
        "inserted_bytes": tally.inserted_bytes,
        "bursts": list(&damage.bursts),
        "zeroed": list(&damage.zeroed),
        "dropped": list(&damage.dropped),
        "inserted": list(&damage.inserted),
    })
}
