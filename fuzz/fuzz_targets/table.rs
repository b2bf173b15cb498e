//! Any bytes are refused as a table, or are one with which input round-trips, in packets and as a bare
//! message. Under such a table, any bytes are refused as a bare message or decode to a bounded length.

#![no_main]

use rvlcz::{BareCoder, CompressOptions, DecodeOptions, Direction, Table};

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
    let coder = BareCoder::new(&table);
    let record = &original[..input.len().min(300)];
    let mut message = coder.compress(record).unwrap();
    assert!(message.len() <= record.len() + 1 && coder.decode(&message).unwrap() == record);
    let place = input.len() % message.len();
    message[place] ^= input[input.len() - 1];
    for junk in [&message, input] {
        assert!(coder.decode(junk).map_or(0, |bytes| bytes.len()) <= BareCoder::MAX_LEN);
    }
    let options = CompressOptions::new().table(table).packet_size(200);
    let packed = rvlcz::compress(&original, &options).unwrap();
    for direction in [Direction::Forward, Direction::Backward] {
        let decoded = rvlcz::decode(&packed, &DecodeOptions::new().direction(direction)).unwrap();
        assert!(decoded.report.summary.is_whole() && decoded.bytes == original);
    }
});
