//! Puts rvlcz beside other compressors, and prints size, speed and recovery as a Markdown table.
//!
//! docs/comparison.md gives the method.

mod compressor;
mod folder;
mod score;

use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{fs, path};

use clap::Parser;
use rayon::prelude::*;

use compressor::{Compressor, ORIGINAL, PACKED};
use folder::Folder;

/// Compares rvlcz with gzip, zstd, bzip2, lzip and par2
#[derive(Parser)]
struct Arguments {
    /// The rvlcz binary, from a release build
    rvlcz: PathBuf,
    /// The files to compress and damage
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// How often each damage is done, except the two highest error rates, which vary little
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    trials: u32,
    /// The same seed gives the same damage
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

struct Damage {
    heading: &'static str,
    /// For `rvlcz inject`.
    flag: &'static str,
    /// So many errors that one trial is a mean already.
    is_dense: bool,
}

const fn damage(heading: &'static str, flag: &'static str, is_dense: bool) -> Damage {
    Damage {
        heading,
        flag,
        is_dense,
    }
}

const ONE_BIT: &str = "--burst=1";
const HIGHEST_RATE: &str = "--ber=1e-2";
const DAMAGES: [Damage; 7] = [
    damage("1 bit flipped", ONE_BIT, false),
    damage("BER 1e-5", "--ber=1e-5", false),
    damage("BER 1e-4", "--ber=1e-4", false),
    damage("BER 1e-3", "--ber=1e-3", true),
    damage("BER 1e-2", HIGHEST_RATE, true),
    damage("4 KiB zeroed", "--zero=4K", false),
    damage("First 30% cut", "--cut-head=30%", false),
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
    let rvlcz = path::absolute(&arguments.rvlcz)?;
    Folder::new()?.run(&rvlcz, &["--version"], None)?;
    let originals = arguments.files.iter().map(|path| read(path));
    let originals = originals.collect::<io::Result<Vec<_>>>()?;

    let (mut out, mut gzip_len) = (io::stdout(), None);
    let headings = DAMAGES.map(|damage| damage.heading).join(" | ");
    writeln!(out, "| | Size | Compress MB/s | Decode MB/s | {headings} |")?;
    writeln!(out, "| --- |{}", " ---: |".repeat(3 + DAMAGES.len()))?;
    let mut rows = Vec::new();
    for compressor in Compressor::ALL {
        let is_missing = |program: &&&str| !Folder::has_program(OsStr::new(program));
        if let Some(program) = compressor.needs().iter().find(is_missing) {
            eprintln!(
                "compare: {program} is missing, so {} is left out",
                compressor.name()
            );
            continue;
        }
        let files = originals
            .iter()
            .map(|original| pack(compressor, &rvlcz, original));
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
        for damage in &DAMAGES {
            cells.push(percent(recovery(
                arguments, compressor, &rvlcz, &files, damage,
            )?));
        }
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
fn pack<'a>(compressor: Compressor, rvlcz: &Path, original: &'a [u8]) -> io::Result<Packed<'a>> {
    let folder = Folder::new()?;
    folder.write(ORIGINAL, original)?;
    let compress_speed = speed(original.len(), || compressor.compress(rvlcz, &folder))?;
    compressor.decode(rvlcz, &folder, Some("decoded"))?;
    if folder.read("decoded")? != original {
        let text = format!("{} does not give the original back", compressor.name());
        return Err(io::Error::other(text));
    }
    Ok(Packed {
        original,
        bytes: compressor::packed(&folder)?,
        compress_speed,
        decode_speed: speed(original.len(), || compressor.decode(rvlcz, &folder, None))?,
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
    rvlcz: &Path,
    files: &[Packed],
    damage: &Damage,
) -> io::Result<f64> {
    let trials = if damage.is_dense { 1 } else { arguments.trials };
    let shares = (0..files.len() * trials as usize)
        .into_par_iter()
        .map(|index| {
            let (file, folder) = (&files[index % files.len()], Folder::new()?);
            let (original, sound) = if damage.flag == HIGHEST_RATE {
                let start = &file.original[..file.original.len().min(SEARCHED_LEN)];
                let other = Folder::new()?;
                other.write(ORIGINAL, start)?;
                compressor.compress(rvlcz, &other)?;
                (start, compressor::packed(&other)?)
            } else {
                (file.original, file.bytes.clone())
            };
            // `inject` refuses a stretch that does not fit.
            let is_too_short = damage.flag.starts_with("--zero") && sound.len() < SECTOR_LEN;
            let flag = if is_too_short {
                "--zero=0.."
            } else {
                damage.flag
            };
            let seed = format!("--seed={}", u64::from(arguments.seed) << 32 | index as u64);
            folder.write("sound", &sound)?;
            folder.run(rvlcz, &["inject", "sound", flag, &seed], Some(PACKED))?;
            compressor.salvage(rvlcz, &folder, original, damage.flag == ONE_BIT)
        });
    let shares = shares.collect::<io::Result<Vec<_>>>()?;
    Ok(shares.iter().sum::<f64>() / shares.len() as f64)
}

fn geometric_mean(files: &[Packed], value: impl Fn(&Packed) -> f64) -> f64 {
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
