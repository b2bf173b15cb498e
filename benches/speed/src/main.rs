//! rvlcz beside huff0, zstd and libfec, in one run. docs/performance.md explains the figures.
//!
//! `RVLCZ_BENCH_FILES` names a file or a folder of files; without it the input is generated.
//! Arguments pick benchmarks by any part of `input/contender`, such as `log/bytes` or `encode`.

mod huff0;
mod race;
mod reed_solomon;
#[path = "../../../tests/common/samples.rs"]
#[allow(dead_code)]
mod samples;

use std::hint::black_box;
use std::path::PathBuf;

use race::Run;
use rvlcz::damage::Damage;
use rvlcz::{CompressOptions, DecodeOptions, Direction, Model, Protection};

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

fn with_errors(mut bytes: Vec<u8>, rate: f64) -> Vec<u8> {
    let mut damage = Damage::new(1);
    damage.bit_error_rate = rate;
    damage.apply(&mut bytes);
    bytes
}

fn race_single_bytes(run: &mut Run, name: &str, original: &[u8]) {
    let (len, mut output) = (original.len(), vec![1; original.len()]);
    let bytes = CompressOptions::new().model(Model::Bytes);
    let packed = rvlcz::compress(original, &bytes).unwrap();
    let mut blocks = huff0::Blocks::default();
    huff0::compress(original, &mut blocks);
    run.race(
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
    run.race(
        name,
        long.len(),
        &mut [
            ("huff0 encode", &mut || huff0::compress(&long, &mut blocks)),
            ("bytes encode", &mut encode),
        ],
    );
}

fn race_models(run: &mut Run, name: &str, original: &[u8]) {
    let (len, mut output) = (original.len(), vec![1; original.len()]);
    let by_zstd = zstd::bulk::compress(original, 3).unwrap();
    let mut zstd = zstd::bulk::Decompressor::new().unwrap();
    let mut decode = || {
        assert_eq!(
            zstd.decompress_to_buffer(&by_zstd, &mut output[..])
                .unwrap(),
            len
        )
    };
    let [packed, quick] = [6, 1]
        .map(|level| rvlcz::compress(original, &CompressOptions::new().level(level)).unwrap());
    let noisy = with_errors(packed.clone(), 1e-3);
    run.race(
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
            (
                "default at BER 1e-3",
                &mut decoder(&noisy, original, Direction::Both),
            ),
            ("-1 decode", &mut decoder(&quick, original, Direction::Both)),
        ],
    );
}

/// At these rates either may leave a block uncorrected, so neither is asked to be exact.
fn race_correction(run: &mut Run, name: &str, original: &[u8]) {
    let (len, mut output, mut corrected) = (original.len(), vec![1; original.len()], Vec::new());
    let blocks = with_errors(
        reed_solomon::encode(&zstd::bulk::compress(original, 19).unwrap()),
        3e-3,
    );
    let packed = rvlcz::compress(
        original,
        &CompressOptions::new().protection(Protection::Max),
    )
    .unwrap();
    let packed = with_errors(packed, 1e-2);
    let mut decode = || {
        let (_, report) = rvlcz::decode_into(&packed, &mut output, &DecodeOptions::new()).unwrap();
        assert!(report.summary.repaired > len as u64 * 9 / 10);
    };
    run.race(
        name,
        len,
        &mut [
            ("libfec at BER 3e-3", &mut || {
                reed_solomon::decode(&blocks, &mut corrected)
            }),
            ("max at BER 1e-2", &mut decode),
        ],
    );
}

fn main() {
    let mut run = Run::new(std::env::args().skip(1).collect());
    for (name, original) in inputs().iter().filter(|(_, original)| !original.is_empty()) {
        race_single_bytes(&mut run, name, original);
        race_models(&mut run, name, original);
        race_correction(&mut run, name, original);
    }
    run.print_ratios(&[
        ("default decode", "zstd decode"),
        ("-1 decode", "zstd decode"),
        ("default backward", "default decode"),
        ("default at BER 1e-3", "zstd decode"),
        ("max at BER 1e-2", "libfec at BER 3e-3"),
        ("bytes forward", "huff0 decode"),
        ("bytes backward", "bytes forward"),
        ("bytes encode", "huff0 encode"),
    ]);
}
