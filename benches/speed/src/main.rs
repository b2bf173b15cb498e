//! rvlcz beside huff0 and zstd, in one run. docs/performance.md explains the figures.
//!
//! `RVLCZ_BENCH_FILES` names a file or a folder of files; without it the input is generated.
//! Arguments pick benchmarks by any part of `input/contender`, such as `log/bytes` or `encode`.

mod huff0;
#[path = "../../../tests/common/samples.rs"]
#[allow(dead_code)]
mod samples;

use std::collections::BTreeMap;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use rvlcz::{CompressOptions, DecodeOptions, Direction, Model};

/// Encoding is measured on this much, the input repeated, so that fitting a code has its true share.
const LONG_LEN: usize = 32 << 20;

fn inputs() -> Vec<(String, Vec<u8>)> {
    let Some(path) = std::env::var_os("RVLCZ_BENCH_FILES").map(PathBuf::from) else {
        return vec![
            ("generated log".into(), samples::log(2 << 20, 1)),
            ("generated text".into(), samples::text(2 << 20, 1)),
            ("generated signal".into(), samples::signal(1 << 20, 1)),
        ];
    };
    let mut paths = match std::fs::read_dir(&path) {
        Ok(entries) => entries.map(|entry| entry.unwrap().path()).collect(),
        Err(_) => vec![path],
    };
    paths.sort();
    let read = |path: PathBuf| {
        let bytes =
            std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        (
            path.file_name().unwrap().to_string_lossy().into_owned(),
            bytes,
        )
    };
    paths.into_iter().map(read).collect()
}

/// Contenders take turns for this long, so that a machine's changing load falls on all alike.
const RACE_TIME: Duration = Duration::from_secs(2);
/// A turn lasts long enough to warm the caches, and its last run counts.
const TURN_TIME: Duration = Duration::from_millis(3);

type Contender<'a> = (&'static str, &'a mut dyn FnMut());

struct Run {
    /// A race is run if one of these matches one of its contenders, or if there are none.
    filters: Vec<String>,
    /// By what was measured: for each input, the MB/s in each turn.
    speeds: BTreeMap<&'static str, Vec<Vec<f64>>>,
}

fn turn(work: &mut dyn FnMut()) -> Duration {
    let began = Instant::now();
    loop {
        let start = Instant::now();
        work();
        if began.elapsed() >= TURN_TIME {
            return start.elapsed();
        }
    }
}

fn decoder(packed: &[u8], original: &[u8], direction: Direction) -> impl FnMut() {
    let (options, mut output) = (
        DecodeOptions::new().direction(direction),
        vec![1; original.len()],
    );
    rvlcz::decode_into(packed, &mut output, &options).unwrap();
    assert!(output == original);
    move || {
        let (_, report) = rvlcz::decode_into(packed, &mut output, &options).unwrap();
        assert!(report.summary.is_whole());
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The geometric mean over the inputs of the median over the turns.
fn mean_of_medians(inputs: impl ExactSizeIterator<Item = Vec<f64>>) -> f64 {
    let count = inputs.len() as f64;
    let logarithms = inputs.map(|turns| median(turns).ln());
    (logarithms.sum::<f64>() / count).exp()
}

impl Run {
    fn race(&mut self, input: &str, len: usize, contenders: &mut [Contender]) {
        let is_picked = |(what, _): &Contender| {
            let name = format!("{input}/{what}");
            self.filters.iter().any(|filter| name.contains(filter))
        };
        if !self.filters.is_empty() && !contenders.iter().any(is_picked) {
            return;
        }
        let (start, mut speeds) = (Instant::now(), vec![Vec::new(); contenders.len()]);
        while start.elapsed() < RACE_TIME {
            for ((_, work), speeds) in contenders.iter_mut().zip(&mut speeds) {
                speeds.push(len as f64 / turn(work).as_secs_f64() / 1e6);
            }
        }
        for ((what, _), speeds) in contenders.iter().zip(speeds) {
            println!("{input}/{what}: {:.0} MB/s", median(speeds.clone()));
            self.speeds.entry(what).or_default().push(speeds);
        }
    }

    fn input(&mut self, name: &str, original: &[u8]) {
        let (len, mut output) = (original.len(), vec![1; original.len()]);
        let bytes = CompressOptions::new().model(Model::Bytes);
        let packed = rvlcz::compress(original, &bytes).unwrap();
        let mut blocks = huff0::Blocks::default();
        huff0::compress(original, &mut blocks);
        self.race(
            name,
            len,
            &mut [
                ("huff0 decode", &mut || huff0::decode(&blocks, &mut output)),
                (
                    "bytes forward",
                    &mut decoder(&packed, original, Direction::Forward),
                ),
                (
                    "bytes backward",
                    &mut decoder(&packed, original, Direction::Backward),
                ),
            ],
        );

        let (long, mut sink) = (original.repeat(LONG_LEN.div_ceil(len)), Vec::new());
        let mut encode = || {
            sink.clear();
            black_box(rvlcz::compress_into(&long, &mut sink, &bytes).unwrap());
        };
        self.race(
            name,
            long.len(),
            &mut [
                ("huff0 encode", &mut || huff0::compress(&long, &mut blocks)),
                ("bytes encode", &mut encode),
            ],
        );

        let by_zstd = zstd::bulk::compress(original, 3).unwrap();
        let mut zstd = zstd::bulk::Decompressor::new().unwrap();
        let mut decode = || {
            let written = zstd.decompress_to_buffer(&by_zstd, &mut output[..]);
            assert_eq!(written.unwrap(), len);
        };
        let packed = rvlcz::compress(original, &CompressOptions::new()).unwrap();
        self.race(
            name,
            len,
            &mut [
                ("zstd decode", &mut decode),
                (
                    "default decode",
                    &mut decoder(&packed, original, Direction::Both),
                ),
                (
                    "default backward",
                    &mut decoder(&packed, original, Direction::Backward),
                ),
            ],
        );
    }

    fn print_ratios(&self) {
        println!("\n| | MB/s | Beside | MB/s | Ratio |\n| --- | --- | --- | --- | --- |");
        for (ours, peer) in [
            ("bytes forward", "huff0 decode"),
            ("bytes backward", "bytes forward"),
            ("bytes encode", "huff0 encode"),
            ("default decode", "zstd decode"),
            ("default backward", "default decode"),
        ] {
            let Some((our_turns, peer_turns)) = self.speeds.get(ours).zip(self.speeds.get(peer))
            else {
                continue;
            };
            let [speed, peer_speed] =
                [our_turns, peer_turns].map(|turns| mean_of_medians(turns.iter().cloned()));
            let ratios = our_turns.iter().zip(peer_turns);
            let ratio =
                mean_of_medians(ratios.map(|(a, b)| a.iter().zip(b).map(|(a, b)| a / b).collect()));
            println!("| {ours} | {speed:.0} | {peer} | {peer_speed:.0} | {ratio:.2} |");
        }
    }
}

fn main() {
    let mut run = Run {
        filters: std::env::args().skip(1).collect(),
        speeds: BTreeMap::new(),
    };
    for (name, original) in inputs().iter().filter(|(_, original)| !original.is_empty()) {
        run.input(name, original);
    }
    run.print_ratios();
}
