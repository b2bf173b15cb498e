//! The lines of which every byte is proven.

use proptest::prelude::*;
use rvlcz::{CompressOptions, DecodeOptions, Decoder, Gaps, ProvenLines};

use crate::{config, pack, samples, unpack};

fn proven_lines(packed: &[u8], gaps: Gaps, piece_len: usize) -> Vec<u8> {
    let mut decoder = Decoder::new(&DecodeOptions::new().gaps(gaps));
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
        let (mut expected, mut end) = (Vec::new(), 0_u64);
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            let start = end.saturating_sub(1);
            end += line.len() as u64;
            let mut touching = spans.iter().filter(|span| span.start < end && span.end > start);
            if touching.all(|span| span.status.is_proven()) {
                expected.extend_from_slice(line);
            }
        }
        let gaps = if skips_gaps { Gaps::Skip } else { Gaps::Zero };
        prop_assert!(proven_lines(&packed, gaps, usize::MAX) == expected);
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
