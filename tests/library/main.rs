//! The library, through its public interface.

#![cfg(feature = "std")]

mod access;
mod advice;
mod bare;
mod chains;
mod combined_damage;
mod copies;
mod damage;
mod dictionaries;
mod escapes;
mod framings;
mod golden;
mod holes;
mod late;
mod lines;
mod links;
mod live;
mod logger;
mod logger_links;
mod logger_tables;
mod merges;
mod models;
mod platforms;
mod power_cuts;
mod records;
mod remains;
mod report;
mod round_trip;
#[path = "../common/samples.rs"]
mod samples;
mod short;
mod soak;
mod streams;
mod telemetry;
mod traces;

use proptest::test_runner::{Config, RngSeed};
use rvlcz::{CompressOptions, DecodeOptions, Decoded, Status};

fn config(cases: u32) -> Config {
    Config {
        // An emulator is many times slower.
        cases: cases
            .min(std::env::var("RVLCZ_TEST_CASES").map_or(cases, |most| most.parse().unwrap())),
        rng_seed: RngSeed::Fixed(
            std::env::var("RVLCZ_TEST_SEED").map_or(1, |seed| seed.parse().unwrap()),
        ),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

fn pack(original: &[u8], options: &CompressOptions) -> Vec<u8> {
    rvlcz::compress(original, options).unwrap()
}

fn unpack(packed: &[u8]) -> Decoded {
    rvlcz::decode(packed, &DecodeOptions::new()).unwrap()
}

/// Checks every claim in the report, and returns how many bytes are right and in place.
#[track_caller]
fn audit(original: &[u8], decoded: &Decoded) -> usize {
    let (mut position, mut right) = (0, 0);
    for span in &decoded.report.spans {
        assert!(
            span.start == position && span.end > span.start,
            "{span:?} after {position}"
        );
        position = span.end;
        let range = span.start as usize..span.end as usize;
        let bytes = &decoded.bytes[range.clone()];
        if span.status.is_proven() {
            assert!(
                Some(bytes) == original.get(range),
                "{span:?} is wrong: {:?}",
                decoded.report.summary
            );
        }
        if span.status != Status::Lost {
            let true_bytes = original.iter().skip(span.start as usize);
            right += bytes.iter().zip(true_bytes).filter(|(a, b)| a == b).count();
        }
    }
    assert_eq!(position, decoded.bytes.len() as u64);
    assert_eq!(position, decoded.report.summary.total());
    assert!(
        !decoded.report.summary.is_whole() || decoded.bytes == original,
        "wrongly called whole"
    );
    right
}

#[track_caller]
fn assert_whole(original: &[u8], decoded: &Decoded) {
    audit(original, decoded);
    assert!(
        decoded.report.summary.is_whole(),
        "{:?}",
        decoded.report.summary
    );
}
