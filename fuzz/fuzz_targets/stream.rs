//! Any bytes decode without a panic, to a report that covers the output.

#![no_main]

use std::io::Cursor;

use rvlcz::{Archive, BackwardReader, DecodeOptions, Direction};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Not a byte of the input, which the fuzzer would soon set to the slowest choice for good.
    let choice = crc32c::crc32c(input);
    let direction = [Direction::Both, Direction::Backward][(choice & 1) as usize];
    let options = DecodeOptions::new().direction(direction).max_gap(1 << 14);
    let options = options.effort(u8::from(choice & 2 == 0));
    // Mutations seldom get past a check by themselves. Trying to repair them takes a hundred times
    // as long as all the rest, so only one input in 32 is left damaged.
    let mut resealed = reseal(input);
    if choice >> 8 & 63 == 1 && !resealed.is_empty() {
        resealed.remove((choice >> 16) as usize % resealed.len());
    }
    let input = if choice >> 8 & 63 == 0 {
        input
    } else {
        &resealed
    };

    if let Ok(decoded) = rvlcz::decode(input, &options) {
        let mut spans = decoded.report.spans.iter();
        let end = spans.try_fold(0, |at, span| (span.start == at).then_some(span.end));
        assert_eq!(end, Some(decoded.bytes.len() as u64));
    }
    if choice & 192 == 0
        && let Ok(archive) = Archive::open(Cursor::new(input), &options)
    {
        let mut reader = BackwardReader::new(archive);
        while let Ok(Some(_)) = reader.previous_chunk() {}
    }
});

#[cfg(fuzzing)]
use rvlcz::reseal;

#[cfg(not(fuzzing))]
fn reseal(input: &[u8]) -> Vec<u8> {
    input.to_vec()
}
