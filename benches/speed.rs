//! rvlcz beside huff0 and zstd, in one run. docs/performance.md explains the figures.
//!
//! `RVLCZ_BENCH_FILES` names a file or a folder of files; without it the input is generated.
//! After criterion's own report comes a table of ratios, from the same measurements.

#[path = "support/huff0.rs"]
mod huff0;
#[path = "../tests/common/samples.rs"]
#[allow(dead_code)]
mod samples;

use std::collections::BTreeMap;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode, Throughput};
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

struct Run {
    criterion: Criterion,
    /// By what was measured: the MB/s on each input, from the quickest sample.
    speeds: BTreeMap<&'static str, Vec<f64>>,
}

impl Run {
    fn measure(&mut self, input: &str, what: &'static str, len: usize, mut work: impl FnMut()) {
        let mut quickest = Duration::MAX;
        let mut group = self.criterion.benchmark_group(input);
        group
            .throughput(Throughput::Bytes(len as u64))
            .sampling_mode(SamplingMode::Flat);
        group.bench_function(what, |bencher| {
            bencher.iter_custom(|iterations| {
                let start = Instant::now();
                (0..iterations).for_each(|_| work());
                let elapsed = start.elapsed();
                quickest = quickest.min(elapsed / iterations as u32);
                elapsed
            });
        });
        if quickest < Duration::MAX {
            self.speeds
                .entry(what)
                .or_default()
                .push(len as f64 / quickest.as_secs_f64() / 1e6);
        }
    }

    fn decode(
        &mut self,
        input: &str,
        what: &'static str,
        packed: &[u8],
        original: &[u8],
        direction: Direction,
    ) {
        let (options, mut output) = (
            DecodeOptions::new().direction(direction),
            vec![1; original.len()],
        );
        let mut work = || {
            assert!(
                rvlcz::decode_into(packed, &mut output, &options)
                    .unwrap()
                    .1
                    .summary
                    .is_whole()
            )
        };
        work();
        self.measure(input, what, original.len(), work);
        assert!(output == original);
    }

    fn input(&mut self, name: &str, original: &[u8]) {
        let (len, mut output) = (original.len(), vec![1; original.len()]);
        let bytes = CompressOptions::new().model(Model::Bytes);
        let packed = rvlcz::compress(original, &bytes).unwrap();
        let mut blocks = huff0::Blocks::default();
        huff0::compress(original, &mut blocks);
        self.measure(name, "huff0 decode", len, || {
            huff0::decode(&blocks, &mut output)
        });
        self.decode(name, "bytes forward", &packed, original, Direction::Forward);
        self.decode(
            name,
            "bytes backward",
            &packed,
            original,
            Direction::Backward,
        );

        let (long, mut sink) = (original.repeat(LONG_LEN.div_ceil(len)), Vec::new());
        self.measure(name, "huff0 encode", long.len(), || {
            huff0::compress(&long, &mut blocks)
        });
        self.measure(name, "bytes encode", long.len(), || {
            sink.clear();
            black_box(rvlcz::compress_into(&long, &mut sink, &bytes).unwrap());
        });

        let packed = zstd::bulk::compress(original, 3).unwrap();
        let mut zstd = zstd::bulk::Decompressor::new().unwrap();
        self.measure(name, "zstd decode", len, || {
            assert_eq!(
                zstd.decompress_to_buffer(&packed, &mut output[..]).unwrap(),
                len
            );
        });
        let packed = rvlcz::compress(original, &CompressOptions::new()).unwrap();
        self.decode(name, "default decode", &packed, original, Direction::Both);
    }

    fn print_ratios(&self) {
        let mean = |what: &str| {
            let speeds = self.speeds.get(what)?;
            Some((speeds.iter().map(|speed| speed.ln()).sum::<f64>() / speeds.len() as f64).exp())
        };
        println!("\n| | MB/s | Beside | MB/s | Ratio |\n| --- | --- | --- | --- | --- |");
        for (ours, peer) in [
            ("bytes forward", "huff0 decode"),
            ("bytes backward", "bytes forward"),
            ("bytes encode", "huff0 encode"),
            ("default decode", "zstd decode"),
        ] {
            if let Some((speed, peer_speed)) = mean(ours).zip(mean(peer)) {
                println!(
                    "| {ours} | {speed:.0} | {peer} | {peer_speed:.0} | {:.2} |",
                    speed / peer_speed
                );
            }
        }
    }
}

fn main() {
    let criterion = Criterion::default().sample_size(10).nresamples(2000);
    let criterion = criterion
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500));
    let mut run = Run {
        criterion: criterion.configure_from_args(),
        speeds: BTreeMap::new(),
    };
    for (name, original) in inputs().iter().filter(|(_, original)| !original.is_empty()) {
        run.input(name, original);
    }
    run.print_ratios();
}
