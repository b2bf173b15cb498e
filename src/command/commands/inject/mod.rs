//! `rvlcz inject`: writes a damaged copy of a file.

mod conversion;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::ops::Range;
use std::path::PathBuf;

use clap::ValueEnum;
use rvlcz::damage::{Damage, Injector, Mishap, Placer, Tally};
use serde_json::json;

use crate::command::files::{Durability, Input, Output, named};
use crate::command::system::{Failure, Progress, Status, console, units};
use conversion::Conversion;

const EXAMPLES: &str = "\
Positions count from 0 in the undamaged file; bit 0 is the first byte's most significant.
A STRETCH is START..END, or just a length at a random place. Sizes may end in K, M or G.

Examples:
  rvlcz inject log.rvlcz -o noisy.rvlcz --ber 1e-4 --seed 1
  rvlcz inject log.rvlcz -o holed.rvlcz --zero 4K --drop 1000..1001
  rvlcz inject log.rvlcz -o pass.rvlcz --lose-frames 0.05 --outage-length 20 --fading 0.02
  rvlcz inject log.rvlcz -c --cut-head 30% | rvlcz decode
  rvlcz inject log.rvlcz -c --drop-bit 9000 --convert hex,crlf | rvlcz decode";

/// A fade of the mean length has this many of the units that fades are made of.
const FADE_UNITS: u64 = 8;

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
    /// Leave out each frame of --frame-size bytes with this chance, as a radio does
    #[arg(long, value_name = "RATE", value_parser = rate)]
    lose_frames: Option<f64>,
    /// The size of a frame [default: 255]
    #[arg(long, value_name = "BYTES", value_parser = units::size, requires = "lose_frames")]
    frame_size: Option<u64>,
    /// Lose those frames in bursts of this many on average, as an outage does
    #[arg(long, value_name = "FRAMES", value_parser = clap::value_parser!(u32).range(1..), requires = "lose_frames")]
    outage_length: Option<u32>,
    /// Let the signal fade over this share of the bytes: bit errors rise to pure noise, and fall again
    #[arg(long, value_name = "RATE", value_parser = rate)]
    fading: Option<f64>,
    /// The mean length of a fade [default: 4K]
    #[arg(long, value_name = "BYTES", value_parser = units::size, requires = "fading")]
    fade_size: Option<u64>,
    /// Leave out 16 to 128 bytes after about every BYTES, as a serial port does
    #[arg(long, value_name = "BYTES", value_parser = units::size)]
    overruns: Option<u64>,
    /// Leave out these bits, so that all later ones move
    #[arg(long, value_name = "BIT", value_delimiter = ',')]
    drop_bit: Vec<u64>,
    /// Write these bits twice; 0,0,0 shifts the whole file by three bits
    #[arg(long, value_name = "BIT", value_delimiter = ',')]
    repeat_bit: Vec<u64>,
    /// Invert every bit from this byte on
    #[arg(long, value_name = "OFFSET", value_parser = units::size)]
    invert_from: Option<u64>,
    /// Convert the whole file, after the other damage; repeatable
    #[arg(long, value_name = "CHANGE", value_enum, value_delimiter = ',')]
    convert: Vec<Conversion>,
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

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        let path = self.output.as_deref().and_then(named);
        let mut input = Input::open(self.file.as_deref())?;
        let mut output = Output::create(path, self.force, Some(&input))?;
        output.refuse_terminal(self.force)?;
        let mut damage = Damage::new(self.seed);
        damage.bit_error_rate = self.wanted.ber.unwrap_or(0.0);
        let names;
        (damage.mishaps, names) = self.wanted.mishaps().into_iter().unzip();
        let names: Vec<String> = names;
        if self.wanted.needs_size() {
            let placed = self.wanted.place(&mut damage, input.spool()?);
            placed.map_err(|cause| Failure::new(input.name(), cause))?;
        }

        let name = input.name();
        let mut progress = Progress::new(name, input.size(), self.quiet);
        let mut injector = Injector::new(&damage);
        let fail = |error| Failure::io("the copy", error);
        let len = input.read(|bytes| {
            progress.advance(bytes.len() as u64);
            injector.push(bytes, &mut output).map_err(fail)
        })?;
        let tally = injector.finish(&mut output).map_err(fail)?;
        drop(progress);
        output.finish(Durability::Cached)?;

        if self.json {
            let text = format!("{:#}\n", to_json(&damage, &names, tally, len));
            match path {
                Some(_) => console::print(text)?,
                None => io::stderr()
                    .write_all(text.as_bytes())
                    .map_err(|error| Failure::io("standard error", error))?,
            }
        } else if !self.quiet {
            console::say(format_args!("{name}: {}", summary(&damage, names, tally)));
        }
        Ok(Status::Success)
    }
}

impl Wanted {
    /// Each with what it is called.
    fn mishaps(&self) -> Vec<(Mishap, String)> {
        let bits =
            |verb, bits: &[u64]| format!("{verb} {}", units::count(bits.len() as u64, "bit"));
        // Positions count in the undamaged file, which the dropped bits have shortened.
        let moved = |bit: &u64| {
            bit - self
                .drop_bit
                .iter()
                .filter(|&dropped| dropped < bit)
                .collect::<BTreeSet<_>>()
                .len() as u64
        };
        let slips = [
            self.invert_from.map(|start| {
                (
                    Mishap::InvertedFrom(start),
                    format!("inverted from byte {start}"),
                )
            }),
            (!self.drop_bit.is_empty()).then(|| {
                (
                    Mishap::LostBits(self.drop_bit.clone()),
                    bits("dropped", &self.drop_bit),
                )
            }),
            (!self.repeat_bit.is_empty()).then(|| {
                (
                    Mishap::GainedBits(self.repeat_bit.iter().map(moved).collect()),
                    bits("repeated", &self.repeat_bit),
                )
            }),
        ];
        let conversions = self.convert.iter().filter_map(|conversion| {
            Some((
                conversion.mishap(),
                format!("converted: {}", conversion.to_possible_value()?.get_name()),
            ))
        });
        slips.into_iter().flatten().chain(conversions).collect()
    }

    /// Random bit errors and conversions can be made in a pipe as its bytes arrive.
    fn needs_size(&self) -> bool {
        let stretches = [&self.burst, &self.zero, &self.drop, &self.insert];
        stretches.iter().any(|list| !list.is_empty())
            || [&self.flip, &self.drop_bit, &self.repeat_bit]
                .iter()
                .any(|bits| !bits.is_empty())
            || self.lose_frames.or(self.fading).is_some()
            || self.overruns.or(self.invert_from).is_some()
            || self.cut_head.or(self.cut_tail).is_some()
    }

    /// Adds to `damage` all that has a place in an input of `size` bytes.
    fn place(&self, damage: &mut Damage, size: u64) -> Result<(), String> {
        let bits = size.saturating_mul(8);
        for (option, named) in [
            ("--flip", &self.flip),
            ("--drop-bit", &self.drop_bit),
            ("--repeat-bit", &self.repeat_bit),
        ] {
            if let Some(bit) = named.iter().find(|&&bit| bit >= bits) {
                return Err(format!("{option} {bit} lies beyond its {bits} bits"));
            }
        }
        if self.invert_from.is_some_and(|start| start >= size) {
            return Err(format!("--invert-from lies beyond its {size} bytes"));
        }
        damage.flips.clone_from(&self.flip);
        let mut placer = Placer::new(damage.seed);
        let mut place = |option: &str, stretches: &[Stretch], limit: u64, unit: &str| {
            let placed = stretches.iter().map(|stretch| match *stretch {
                Stretch::At(Range { start, end }) if start < limit => Ok(start..end.min(limit)),
                Stretch::Anywhere { length } if length <= limit => Ok(placer.place(length, limit)),
                _ => Err(format!("{option} does not fit in its {limit} {unit}")),
            });
            placed.collect::<Result<_, _>>()
        };
        damage.bursts = place("--burst", &self.burst, bits, "bits")?;
        damage.zeroed = place("--zero", &self.zero, size, "bytes")?;
        damage.dropped = place("--drop", &self.drop, size, "bytes")?;
        let inserted = self.insert.iter().map(|stretch| match *stretch {
            Stretch::At(Range { end: u64::MAX, .. }) => Err("--insert needs an end".to_owned()),
            Stretch::At(Range { start, end }) if start <= size => Ok(start..end),
            Stretch::At(_) => Err(format!("--insert starts beyond its {size} bytes")),
            Stretch::Anywhere { length } => {
                let start = placer.place(0, size).start;
                Ok(start..start.saturating_add(length))
            }
        });
        damage.inserted = inserted.collect::<Result<_, _>>()?;
        let bytes = |amount| match amount {
            Amount::Bytes(bytes) => size.min(bytes),
            Amount::Percent(percent) => size.min((size as f64 * percent / 100.0) as u64),
        };
        let head = self.cut_head.map(|amount| 0..bytes(amount));
        let tail = self.cut_tail.map(|amount| size - bytes(amount)..size);
        damage.dropped.extend(head.into_iter().chain(tail));
        let frames = self.lose_frames.map(|chance| {
            match (self.frame_size.unwrap_or(255), self.outage_length) {
                (len, None) => placer.lost_frames(len, chance, size),
                (len, Some(mean)) => placer.outages(len, chance, mean.into(), size),
            }
        });
        let overruns = self.overruns.map(|spacing| placer.overruns(spacing, size));
        damage
            .dropped
            .extend(frames.into_iter().chain(overruns).flatten());
        if let Some(share) = self.fading {
            let unit = (self.fade_size.unwrap_or(4 << 10) / FADE_UNITS).max(1);
            damage.fades = placer.outages(unit, share, FADE_UNITS as f64, size);
        }
        Ok(())
    }
}

fn summary(damage: &Damage, mishaps: Vec<String>, tally: Tally) -> String {
    let part = |verb: &str, count, unit, at: &str, ranges: &[Range<u64>]| {
        let mut part = format!("{verb} {}", units::count(count, unit));
        if ranges.len() > 20 {
            part += &format!(" (in {} places)", ranges.len());
        } else if !ranges.is_empty() {
            let places: Vec<_> = ranges.iter().map(|range| format!("{range:?}")).collect();
            part += &format!(" ({at} {})", places.join(", "));
        }
        (count > 0).then_some(part)
    };
    let bits = |count, bursts| part("flipped", count, "bit", "bursts at bits", bursts);
    let bytes = |verb, count, ranges| part(verb, count, "byte", "at", ranges);
    let parts = [
        bits(tally.flipped_bits, &damage.bursts),
        bytes("zeroed", tally.zeroed_bytes, &damage.zeroed),
        bytes("dropped", tally.dropped_bytes, &damage.dropped),
        bytes("inserted", tally.inserted_bytes, &damage.inserted),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().chain(mishaps).collect();
    if parts.is_empty() {
        return "nothing was damaged".to_owned();
    }
    parts.join(", ")
}

fn to_json(
    damage: &Damage,
    mishaps: &[String],
    tally: Tally,
    input_bytes: u64,
) -> serde_json::Value {
    let list = |ranges: &[Range<u64>]| -> Vec<_> {
        ranges
            .iter()
            .map(|range| json!({"start": range.start, "end": range.end}))
            .collect()
    };
    json!({
        "seed": damage.seed,
        "input_bytes": input_bytes,
        "output_bytes": tally.output_bytes,
        "changes": mishaps,
        "flipped_bits": tally.flipped_bits,
        "zeroed_bytes": tally.zeroed_bytes,
        "dropped_bytes": tally.dropped_bytes,
        "inserted_bytes": tally.inserted_bytes,
        "bursts": list(&damage.bursts),
        "fades": list(&damage.fades),
        "zeroed": list(&damage.zeroed),
        "dropped": list(&damage.dropped),
        "inserted": list(&damage.inserted),
    })
}
