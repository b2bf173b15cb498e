//! Puts rvlcz beside other compressors, and prints size, speed and recovery as Markdown tables.
//!
//! docs/comparison.md gives the method.

mod compressor;
mod folder;
mod pictures;
mod programs;
mod score;
mod sizes;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;
use rayon::prelude::*;

use compressor::{Compressor, ORIGINAL, PACKED};
use folder::Folder;
use programs::Programs;

/// Compares rvlcz with gzip, zstd, xz, bzip2, lzip, par2 and Reed-Solomon
#[derive(Parser)]
struct Arguments {
    /// The rvlcz binary, from a release build
    rvlcz: PathBuf,
    /// The files to compress and damage
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// How often each damage is done, except cuts and dense errors, which vary little
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    trials: u32,
    /// The same seed gives the same damage
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// Instead of the tables, draw choices.svg and torn.svg in this folder
    #[arg(long, value_name = "FOLDER")]
    pictures: Option<PathBuf>,
    /// Print only the table of each file's size beside xz's and gzip's
    #[arg(long, conflicts_with = "pictures")]
    sizes: bool,
}

struct Damage {
    heading: &'static str,
    /// For `rvlcz inject`, separated by spaces.
    flags: &'static str,
    /// One trial is enough: there are so many errors that it is a mean already, or no chance is involved.
    is_steady: bool,
}

const fn damage(heading: &'static str, flags: &'static str, is_steady: bool) -> Damage {
    Damage {
        heading,
        flags,
        is_steady,
    }
}

const ONE_BIT: &str = "--burst=1";
/// The bit is chosen for each file.
const ONE_SLIP: &str = "--drop-bit=";
const HIGHEST_RATE: &str = "--ber=1e-2";
const DAMAGES: [Damage; 9] = [
    damage("1 bit flipped", ONE_BIT, false),
    damage("BER 1e-4", "--ber=1e-4", false),
    damage("BER 1e-3", "--ber=1e-3", true),
    damage("BER 1e-2", HIGHEST_RATE, true),
    damage("4 KiB zeroed", "--zero=4K", false),
    damage("10% of frames lost", "--lose-frames=0.1", true),
    damage("1 bit slipped", ONE_SLIP, false),
    damage("First 30% cut", "--cut-head=30%", true),
    damage("Both ends cut", "--cut-head=15% --cut-tail=15%", true),
];
const SECTOR_LEN: usize = 4096;
/// At the highest rate rvlcz searches in every packet, which is slow, so only the start is used.
const SEARCHED_LEN: usize = 256 << 10;

/// A command is run again until it has had this long, and its best time counts.
const TIMING: Duration = Duration::from_millis(150);

/// One file, as one compressor wrote it.
struct Packed<'a> {
    original: &'a [u8],
    bytes: Vec<u8>,
    compress_speed: f64,
    decode_speed: f64,
}

fn main() -> ExitCode {
    match compare(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("compare: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compare(arguments: &Arguments) -> io::Result<()> {
    let programs = Programs::new(&arguments.rvlcz)?;
    let originals = arguments.files.iter().map(|path| read(path));
    let originals = originals.collect::<io::Result<Vec<_>>>()?;

    if let Some(folder) = &arguments.pictures {
        return pictures::draw(
            folder,
            &programs,
            &arguments.files,
            &originals,
            arguments.seed,
        );
    }

    let mut out = io::stdout();
    if !arguments.sizes {
        print_compressors(arguments, &programs, &originals)?;
        if !sizes::RIVALS
            .iter()
            .all(|rival| rival.is_available(&programs))
        {
            return Ok(());
        }
        writeln!(out)?;
    }
    write!(
        out,
        "{}",
        sizes::table(&programs, &arguments.files, &originals)?
    )
}

/// The table with a row for each compressor.
fn print_compressors(
    arguments: &Arguments,
    programs: &Programs,
    originals: &[Vec<u8>],
) -> io::Result<()> {
    let (mut out, mut gzip_len) = (io::stdout(), None);
    let headings = DAMAGES.map(|damage| damage.heading).join(" | ");
    writeln!(out, "| | Size | Compress MB/s | Decode MB/s | {headings} |")?;
    writeln!(out, "| --- |{}", " ---: |".repeat(3 + DAMAGES.len()))?;
    let mut rows = Vec::new();
    for compressor in Compressor::ALL {
        if !compressor.is_available(programs) {
            continue;
        }
        let files = originals
            .iter()
            .map(|original| pack(compressor, programs, original));
        let files = files.collect::<io::Result<Vec<_>>>()?;
        if compressor == Compressor::Gzip {
            gzip_len = Some(geometric_mean(&files, |file| file.bytes.len() as f64));
        }
        rows.push((compressor, files));
    }
    for (compressor, files) in rows {
        let len = geometric_mean(&files, |file| file.bytes.len() as f64);
        let mut cells = vec![
            compressor.name(),
            gzip_len.map_or("-".to_owned(), |gzip| format!("{:.2}", len / gzip)),
            megabytes(geometric_mean(&files, |file| file.compress_speed)),
            megabytes(geometric_mean(&files, |file| file.decode_speed)),
        ];
        // All columns at once, so that one slow salvage leaves no core idle.
        let shares = DAMAGES
            .par_iter()
            .with_max_len(1)
            .map(|damage| recovery(arguments, compressor, programs, &files, damage).map(percent));
        cells.extend(shares.collect::<io::Result<Vec<_>>>()?);
        writeln!(out, "| {} |", cells.join(" | "))?;
    }
    Ok(())
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let cause = match fs::read(path) {
        Ok(bytes) if !bytes.is_empty() => return Ok(bytes),
        Ok(_) => "is empty".to_owned(),
        Err(error) => error.to_string(),
    };
    Err(io::Error::other(format!("{}: {cause}", path.display())))
}

/// Compresses and decodes `original`, while nothing else runs.
fn pack<'a>(
    compressor: Compressor,
    programs: &Programs,
    original: &'a [u8],
) -> io::Result<Packed<'a>> {
    let folder = Folder::new()?;
    folder.write(ORIGINAL, original)?;
    let compress_speed = speed(original.len(), || compressor.compress(programs, &folder))?;
    compressor.decode(programs, &folder, Some("decoded"))?;
    if folder.read("decoded")? != original {
        let text = format!("{} does not give the original back", compressor.name());
        return Err(io::Error::other(text));
    }
    Ok(Packed {
        original,
        bytes: compressor::packed(&folder)?,
        compress_speed,
        decode_speed: speed(original.len(), || {
            compressor.decode(programs, &folder, None)
        })?,
    })
}

fn speed(len: usize, work: impl Fn() -> io::Result<()>) -> io::Result<f64> {
    let (began, mut best) = (Instant::now(), Duration::MAX);
    while best == Duration::MAX || began.elapsed() < TIMING {
        let start = Instant::now();
        work()?;
        best = best.min(start.elapsed());
    }
    Ok(len as f64 / best.as_secs_f64())
}

/// The mean share of the originals that comes back. Each file and trial has a seed of its own,
/// which is the same for all compressors.
fn recovery(
    arguments: &Arguments,
    compressor: Compressor,
    programs: &Programs,
    files: &[Packed],
    damage: &Damage,
) -> io::Result<f64> {
    let trials = if damage.is_steady {
        1
    } else {
        arguments.trials
    };
    let shares = (0..files.len() * trials as usize)
        .into_par_iter()
        .with_max_len(1)
        .map(|index| {
            let (file, folder) = (&files[index % files.len()], Folder::new()?);
            let (original, sound) = if damage.flags == HIGHEST_RATE {
                let start = &file.original[..file.original.len().min(SEARCHED_LEN)];
                (start, compressor.compressed(programs, start)?)
            } else {
                (file.original, file.bytes.clone())
            };
            // `inject` refuses a stretch that does not fit.
            let is_too_short = damage.flags.starts_with("--zero") && sound.len() < SECTOR_LEN;
            let seed = u64::from(arguments.seed) << 32 | index as u64;
            let flags = match damage.flags {
                _ if is_too_short => "--zero=0..".to_owned(),
                ONE_SLIP => format!(
                    "{ONE_SLIP}{}",
                    ((seed + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 16)
                        % (8 * sound.len() as u64)
                ),
                flags => flags.to_owned(),
            };
            let seed = format!("--seed={seed}");
            folder.write("sound", &sound)?;
            let mut inject = vec!["inject", "sound", &seed];
            inject.extend(flags.split(' '));
            folder.run(&programs.rvlcz, &inject, Some(PACKED))?;
            compressor.salvage(programs, &folder, original, damage.flags == ONE_BIT)
        });
    let shares = shares.collect::<io::Result<Vec<_>>>()?;
    Ok(shares.iter().sum::<f64>() / shares.len() as f64)
}

fn geometric_mean<T>(files: &[T], value: impl Fn(&T) -> f64) -> f64 {
    let logarithms = files.iter().map(|file| value(file).ln());
    (logarithms.sum::<f64>() / files.len() as f64).exp()
}

fn megabytes(bytes: f64) -> String {
    format!("{:.*}", usize::from(bytes < 1e7), bytes / 1e6)
}

/// Only all of every original is shown as 100%.
fn percent(share: f64) -> String {
    if share == 1.0 {
        return "100%".to_owned();
    }
    format!("{:.1}%", (100.0 * share).min(99.9))
}
