//! Whole commands beside gzip and zstd, which must be on the path, with GNU time for memory.
//!
//! `RVLCZ_BENCH_FILES` names a folder of files to use in place of the generated logs.

#[path = "../tests/common/samples.rs"]
#[allow(dead_code)]
mod samples;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

const RVLCZ: &str = env!("CARGO_BIN_EXE_rvlcz");
const LOG_LEN: usize = 200_000_000;

fn command(line: &str, file: &Path) -> Command {
    let mut words = line
        .split(' ')
        .map(|word| if word == "rvlcz" { RVLCZ } else { word });
    let mut command = Command::new(words.next().unwrap());
    command
        .args(words)
        .arg(file)
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    command
}

/// With `to_pipe`, `cat` takes the output.
fn seconds(line: &str, file: &Path, to_pipe: bool) -> f64 {
    let start = Instant::now();
    let output = if to_pipe {
        Stdio::piped()
    } else {
        Stdio::null()
    };
    let mut child = command(line, file).stdout(output).spawn().unwrap();
    if let Some(pipe) = child.stdout.take() {
        Command::new("cat")
            .stdin(pipe)
            .stdout(Stdio::null())
            .status()
            .unwrap();
    }
    assert!(
        matches!(child.wait().unwrap().code(), Some(0 | 3)),
        "{line}"
    );
    start.elapsed().as_secs_f64()
}

/// The median seconds of each command, and the median of the second's over the first's. They take
/// turns, so that a machine's changing load falls on both alike.
fn race(commands: [(&str, &Path); 2], turns: usize, to_pipe: bool) -> [f64; 3] {
    let turn = |_| {
        let [ours, peer] = commands.map(|(line, file)| seconds(line, file, to_pipe));
        [ours, peer, peer / ours]
    };
    let mut turns: Vec<_> = (0..turns).map(turn).collect();
    std::array::from_fn(|column| {
        turns.sort_by(|a, b| a[column].total_cmp(&b[column]));
        turns[turns.len() / 2][column]
    })
}

fn save(line: &str, file: &Path, to: PathBuf) -> PathBuf {
    assert!(
        command(line, file)
            .stdout(File::create(&to).unwrap())
            .status()
            .unwrap()
            .success()
    );
    to
}

/// Seconds and peak MiB.
fn cost(line: &str, file: &Path) -> (f64, f64) {
    let start = Instant::now();
    let output = command(&format!("time -f %M {line}"), file)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    let kib: f64 = String::from_utf8_lossy(&output.stderr)
        .lines()
        .last()
        .unwrap()
        .parse()
        .unwrap();
    (start.elapsed().as_secs_f64(), kib / 1024.0)
}

fn compare(what: &str, commands: [(&str, &Path); 2], turns: usize, to_pipe: bool) {
    let [ours, peer] = commands.map(|(line, _)| line);
    let [a, b, ratio] = race(commands, turns, to_pipe);
    let (a, b) = (1e3 * a, 1e3 * b);
    println!("| {what} | `{ours}` | {a:.2} | `{peer}` | {b:.2} | {ratio:.2} |");
}

fn real_files(folder: &Path, scratch: &Path) {
    let files: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    for (ours, peer) in [
        ("rvlcz -T1 -c", "gzip -6 -c"),
        ("rvlcz -T1 -1 -c", "zstd -3 --single-thread --no-asyncio -c"),
    ] {
        let ratios = Vec::from_iter(
            files
                .iter()
                .map(|file| race([(ours, file), (peer, file)], 5, false)[2]),
        );
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!("`{ours}` has {mean:.2} times the speed of `{peer}`, from {ratios:.2?}\n");
    }

    let megabytes = files
        .iter()
        .map(|file| fs::metadata(file).unwrap().len())
        .sum::<u64>() as f64
        / 1e6;
    println!("| Model | Bit error rate | MB/s on two threads |\n| --- | --- | --- |");
    for model in ["bytes", "auto"] {
        for rate in ["1e-3", "1e-2"] {
            let time = |file: &PathBuf| {
                let packed = save(
                    &format!("rvlcz compress --model {model} -c"),
                    file,
                    scratch.join("packed"),
                );
                let damaged = save(
                    &format!("rvlcz inject --seed 1 --ber {rate} -c"),
                    &packed,
                    scratch.join("damaged"),
                );
                seconds("rvlcz decode -T2 -c", &damaged, false)
            };
            println!(
                "| {model} | {rate} | {:.2} |",
                megabytes / files.iter().map(time).sum::<f64>()
            );
        }
    }
}

/// What a second thread gains, as a share of what a second process does.
fn scaling(flags: &str, file: &Path) {
    let [one, two] = [1, 2].map(|threads| format!("rvlcz -T{threads} {flags}"));
    let share = |_| {
        let start = Instant::now();
        for mut child in [(); 2].map(|()| command(&one, file).spawn().unwrap()) {
            assert!(child.wait().unwrap().success());
        }
        start.elapsed().as_secs_f64() / 2.0 / seconds(&two, file, false)
    };
    let mut shares = Vec::from_iter((0..5).map(share));
    shares.sort_by(f64::total_cmp);
    println!(
        "`{two}` has {:.2} times the speed of two processes",
        shares[2]
    );
}

fn generated_logs(scratch: &Path) {
    let at = |name: &str| scratch.join(name);
    let (log, small) = (at("log"), at("small"));
    fs::write(&log, samples::log(LOG_LEN, 0)).unwrap();
    fs::write(&small, samples::log(4096, 0)).unwrap();
    let (packed, zstd) = (
        save("rvlcz -c", &log, at("log.rvlcz")),
        save("zstd -c", &log, at("log.zst")),
    );
    let (small_packed, gzip) = (
        save("rvlcz -c", &small, at("small.rvlcz")),
        save("gzip -c", &small, at("small.gz")),
    );

    println!(
        "| | Command | ms | Beside | ms | Speed ratio |\n| --- | --- | --- | --- | --- | --- |"
    );
    compare(
        "compress 200 MB",
        [("rvlcz -T1 -c", &log), ("gzip -6 -c", &log)],
        3,
        false,
    );
    compare(
        "decode 200 MB to a pipe",
        [("rvlcz -dc", &packed), ("zstd -dc", &zstd)],
        9,
        true,
    );
    compare(
        "compress 4 KB",
        [("rvlcz -c", &small), ("gzip -c", &small)],
        501,
        false,
    );
    compare(
        "decode 4 KB",
        [("rvlcz -dc", &small_packed), ("gzip -dc", &gzip)],
        501,
        false,
    );

    println!();
    scaling("-c", &log);
    scaling("-dc", &packed);

    let mut long = File::create(at("long")).unwrap();
    (0..10).for_each(|seed| long.write_all(&samples::log(LOG_LEN, seed)).unwrap());
    long.sync_all().unwrap();
    let long_packed = save("rvlcz -c", &at("long"), at("long.rvlcz"));
    println!("\n| Command | 200 MB: s | MiB | 2 GB: s | MiB |\n| --- | --- | --- | --- | --- |");
    for line in ["rvlcz compress -c", "rvlcz decode -c", "rvlcz tail -n 20"] {
        let files = if line.contains("compress") {
            [&log, &at("long")]
        } else {
            [&packed, &long_packed]
        };
        let [(a, a_memory), (b, b_memory)] = files.map(|file| cost(line, file));
        println!("| `{line}` | {a:.3} | {a_memory:.0} | {b:.3} | {b_memory:.0} |");
    }
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    match std::env::var_os("RVLCZ_BENCH_FILES") {
        Some(folder) => real_files(folder.as_ref(), scratch.path()),
        None => generated_logs(scratch.path()),
    }
}
