//! criterion's benchmarks: rvlcz beside huff0, zstd and libfec. docs/performance.md explains the figures.
//!
//! `RVLCZ_BENCH_FILES` names a file or a folder of files; without it the input is generated.
//! Arguments pick benchmarks by any part of `input/name`, such as `log/bytes` or `encode`.

mod huff0;
mod ratios;
mod reed_solomon;
#[path = "../../../tests/common/samples.rs"]
#[allow(dead_code)]
mod samples;
mod search;

use std::path::PathBuf;

use ratios::Suite;
use reed_solomon::ReedSolomon;
use rvlcz::damage::Damage;
use rvlcz::{Coder, CompressOptions, DecodeOptions, Direction, Model, Protection};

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

fn reading(direction: Direction) -> DecodeOptions {
    DecodeOptions::new().direction(direction)
}

fn decoder(packed: &[u8], original: &[u8], options: DecodeOptions) -> impl FnMut() {
    let mut output = vec![1; original.len()];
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

fn encoder(original: &[u8], options: CompressOptions) -> impl FnMut() {
    let mut sink = Vec::new();
    move || {
        sink.clear();
        rvlcz::compress_into(original, &mut sink, &options).unwrap();
    }
}

/// Both of our coders of single bytes, beside Huffman's code.
fn single_bytes(suite: &mut Suite, input: &str, original: &[u8]) {
    let len = original.len();
    let bytes = CompressOptions::new().model(Model::Bytes);
    let packed = rvlcz::compress(original, &bytes).unwrap();
    let mut output = vec![1; len];
    let mut blocks = huff0::Blocks::default();
    huff0::compress(original, &mut blocks);
    suite.measure(input, "huff0 decode", len, || {
        huff0::decode(&blocks, &mut output)
    });
    for (name, coder, direction) in [
        ("bytes forward", Coder::Fast, Direction::Forward),
        ("bytes backward", Coder::Fast, Direction::Backward),
        ("pointer forward", Coder::Pointer, Direction::Forward),
        ("pointer backward", Coder::Pointer, Direction::Backward),
    ] {
        let options = reading(direction).coder(coder);
        suite.measure(input, name, len, decoder(&packed, original, options));
    }

    let long = original.repeat(LONG_LEN.div_ceil(len));
    suite.measure(input, "huff0 encode", long.len(), || {
        huff0::compress(&long, &mut blocks)
    });
    for (name, coder) in [
        ("bytes encode", Coder::Fast),
        ("pointer encode", Coder::Pointer),
    ] {
        suite.measure(
            input,
            name,
            long.len(),
            encoder(&long, bytes.clone().coder(coder)),
        );
    }
}

/// The models that are chosen by default and by `-1`, beside zstd.
fn models(suite: &mut Suite, input: &str, original: &[u8]) {
    let len = original.len();
    let default = CompressOptions::new();
    let quick = CompressOptions::new().level(1);
    let encode_by_zstd = || zstd::bulk::compress(original, 3).unwrap();
    suite.measure(input, "zstd encode", len, encode_by_zstd);
    suite.measure(
        input,
        "default encode",
        len,
        encoder(original, default.clone()),
    );
    suite.measure(input, "-1 encode", len, encoder(original, quick.clone()));

    let by_zstd = encode_by_zstd();
    let mut zstd = zstd::bulk::Decompressor::new().unwrap();
    let mut output = vec![1; len];
    suite.measure(input, "zstd decode", len, || {
        zstd.decompress_to_buffer(&by_zstd, &mut output[..])
            .unwrap()
    });
    let packed = rvlcz::compress(original, &default).unwrap();
    let noisy = with_errors(packed.clone(), 1e-3);
    let packed_quickly = rvlcz::compress(original, &quick).unwrap();
    for (name, stream, direction) in [
        ("default decode", &packed, Direction::Both),
        ("default backward", &packed, Direction::Backward),
        ("default at BER 1e-3", &noisy, Direction::Both),
        ("-1 decode", &packed_quickly, Direction::Both),
    ] {
        suite.measure(
            input,
            name,
            len,
            decoder(stream, original, reading(direction)),
        );
    }
}

/// At these rates either may leave a block uncorrected, so neither is asked to be exact.
fn correction(suite: &mut Suite, input: &str, original: &[u8], peer: Option<&ReedSolomon>) {
    let len = original.len();
    let mut output = vec![1; len];
    let options = CompressOptions::new().protection(Protection::Max);
    let packed = with_errors(rvlcz::compress(original, &options).unwrap(), 1e-2);
    suite.measure(input, "max at BER 1e-2", len, || {
        let (_, report) = rvlcz::decode_into(&packed, &mut output, &DecodeOptions::new()).unwrap();
        assert!(report.summary.repaired > len as u64 * 9 / 10);
    });
    if let Some(peer) = peer {
        let blocks = with_errors(
            peer.encode(&zstd::bulk::compress(original, 19).unwrap()),
            3e-3,
        );
        suite.measure(input, "libfec at BER 3e-3", len, || {
            peer.decode(&blocks, &mut output)
        });
    }
}

fn main() {
    let mut suite = Suite::from_arguments();
    let libfec = ReedSolomon::load().inspect_err(|error| eprintln!("libfec is left out: {error}"));
    for (input, original) in inputs().iter().filter(|(_, original)| !original.is_empty()) {
        single_bytes(&mut suite, input, original);
        models(&mut suite, input, original);
        correction(&mut suite, input, original, libfec.as_ref().ok());
    }
    search::measure(&mut suite.criterion);
    suite.criterion.final_summary();
    suite.print_ratios(&[
        ("default decode", "zstd decode"),
        ("-1 decode", "zstd decode"),
        ("default backward", "default decode"),
        ("default at BER 1e-3", "default decode"),
        ("max at BER 1e-2", "libfec at BER 3e-3"),
        ("bytes forward", "huff0 decode"),
        ("bytes backward", "bytes forward"),
        ("bytes encode", "huff0 encode"),
        ("pointer forward", "huff0 decode"),
        ("pointer backward", "pointer forward"),
        ("pointer encode", "huff0 encode"),
        ("default encode", "zstd encode"),
        ("-1 encode", "zstd encode"),
    ]);
}
