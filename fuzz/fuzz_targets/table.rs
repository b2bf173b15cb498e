//! Any bytes are refused as a table, or are one with which input round-trips.

#![no_main]

use rvlcz::{CompressOptions, DecodeOptions, Direction, Table};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Mutations seldom get past the checksum by themselves.
    let mut stored = input[..input.len().saturating_sub(4)].to_vec();
    if let [b'R', b'V', b'T', 3, low, middle, high, coded @ ..] = &mut stored[..] {
        [*low, *middle, *high, _] = (coded.len() as u32).to_le_bytes();
    }
    stored.extend(crc32c::crc32c(&stored).to_le_bytes());
    let Ok(table) = Table::from_bytes(&stored) else {
        return;
    };
    // A grammar's stored form holds its own words.
    let phrases = rvlcz_codegen::Table::from_bytes(&stored);
    let words = phrases
        .as_ref()
        .map_or(&stored[..], |table| table.phrase_text());
    let text = words.iter().cycle().take(3000);
    let original: Vec<u8> = text.chain(input).copied().collect();
    let options = CompressOptions::new().table(table).packet_size(200);
    let packed = rvlcz::compress(&original, &options).unwrap();
    for direction in [Direction::Forward, Direction::Backward] {
        let decoded = rvlcz::decode(&packed, &DecodeOptions::new().direction(direction)).unwrap();
        assert!(decoded.report.summary.is_whole() && decoded.bytes == original);
    }
});
