//! Any bytes decode without a panic, to a report that covers the output.

#![no_main]

use std::io::Cursor;

use rvlcz::{Archive, BackwardReader, DecodeOptions, Direction};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // The last byte chooses the options, so that real files make good seeds.
    let choice = input.last().copied().unwrap_or(0);
    let direction = [Direction::Both, Direction::Backward][usize::from(choice & 1)];
    let options = DecodeOptions::new().direction(direction).max_gap(1 << 18);
    let options = options.effort(u8::from(choice & 14 == 0));
    // Mutations seldom get past a check by themselves.
    let resealed = reseal(input);
    let input = if choice & 48 == 0 { input } else { &resealed };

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
