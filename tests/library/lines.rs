//! The lines of which every byte is proven.

use proptest::prelude::*;
use rvlcz::{CompressOptions, DecodeOptions, Decoder, Gaps, ProvenLines};

use crate::{config, pack, samples, unpack};

fn proven_lines(packed: &[u8], gaps: Gaps, piece_len: usize) -> Vec<u8> {
    proven_lines_with(packed, &DecodeOptions::new().gaps(gaps), piece_len)
}

fn proven_lines_with(packed: &[u8], options: &DecodeOptions, piece_len: usize) -> Vec<u8> {
    let mut decoder = Decoder::new(options);
    let (mut filter, mut lines, mut rest) = (ProvenLines::new(), Vec::new(), packed);
    while !decoder.is_done() {
        match rest {
            [] => decoder.end(),
            _ => rest = &rest[decoder.feed(&rest[..piece_len.min(rest.len())])..],
        }
        while let Some(chunk) = decoder.next_chunk().unwrap() {
            lines.extend_from_slice(filter.push(&chunk).unwrap());
        }
    }
    [&lines, filter.finish(decoder.summary())].concat()
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn they_are_just_the_lines_that_lie_in_proven_spans(
        seed: u64,
        holes in prop::collection::vec((0..6000_usize, 1..900_usize), 0..3),
        skips_gaps: bool,
    ) {
        let text = samples::text(20_000, seed);
        let mut packed = pack(&text, &CompressOptions::new().level(1));
        for (start, len) in holes {
            packed.iter_mut().skip(start).take(len).for_each(|byte| *byte = 0);
        }
        let spans = unpack(&packed).report.spans;
        let is_proven = |start: u64, end: u64| {
            let mut touching = spans.iter().filter(|span| span.start < end && span.end > start);
            touching.all(|span| span.status.is_proven())
        };
        let gaps = if skips_gaps { Gaps::Skip } else { Gaps::Zero };
        let found = proven_lines(&packed, gaps, usize::MAX);
        let mut rest = &found[..];
        let mut end = 0_u64;
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            let start = end;
            end += line.len() as u64;
            // A packet may vouch for the line feed before it.
            let is_owed = is_proven(start.saturating_sub(1), end);
            match rest.strip_prefix(line).filter(|_| is_proven(start, end)) {
                Some(after) => rest = after,
                None => prop_assert!(!is_owed),
            }
        }
        prop_assert!(rest.is_empty());
    }
}

#[test]
fn a_line_that_was_cut_does_not_run_into_the_next_file() {
    use std::io::Write;

    let mut writer = rvlcz::Writer::new(Vec::new(), &CompressOptions::new()).unwrap();
    writer.write_all(b"1,100\n2,2").unwrap();
    let cut = writer.finish_as_cut().unwrap();
    let joined = [cut.clone(), pack(b"7,700\n8,800", &CompressOptions::new())].concat();
    for piece_len in [1, 100, usize::MAX] {
        assert_eq!(proven_lines(&cut, Gaps::Zero, piece_len), b"1,100\n");
        assert_eq!(
            proven_lines(&joined, Gaps::Zero, piece_len),
            b"1,100\n7,700\n8,800"
        );
    }
}

#[test]
fn a_frame_keeps_its_first_line_when_the_frame_before_is_lost() {
    use std::io::{Cursor, Write};

    let text = crate::telemetry::readings(60_000, 1);
    let learned = pack(&text, &CompressOptions::new());
    let table = rvlcz::Table::all_in(Cursor::new(learned))
        .unwrap()
        .remove(0);
    let options = CompressOptions::new()
        .table(table.clone())
        .store_table(false)
        .packet_size(64);
    let mut writer = rvlcz::Writer::new(Vec::new(), &options).unwrap();
    let lines = Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n').take(500));
    for line in &lines {
        writer.write_all(line).unwrap();
        writer.flush().unwrap();
    }
    let packed = writer.finish().unwrap();
    let frames = Vec::from_iter(packed.chunks(64).step_by(2)).concat();
    let found = proven_lines_with(&frames, &DecodeOptions::new().table(table), usize::MAX);
    let found = Vec::from_iter(found.split_inclusive(|&byte| byte == b'\n'));
    assert!(found.iter().all(|line| lines.contains(line)));
    assert!(found.len() > 190, "{}", found.len());
}
