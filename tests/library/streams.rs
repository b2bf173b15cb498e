//! Several streams in one input, and streams that are joined late.

use rvlcz::{CompressOptions, DecodeOptions, Decoder, Model};

use crate::{assert_whole, audit, pack, samples, unpack};

fn packed(original: &[u8]) -> Vec<u8> {
    pack(original, &CompressOptions::new())
}

#[test]
fn joined_files_decode_one_after_another() {
    let originals = [
        samples::log(30_000, 1),
        Vec::new(),
        samples::text(50, 1),
        samples::noise(2000, 1),
    ];
    for order in [[0, 1, 2, 3], [0, 0, 2, 2], [1, 1, 3, 0], [3, 2, 3, 2]] {
        let mut joined = order.map(|index| packed(&originals[index])).concat();
        let original = order.map(|index| &originals[index][..]).concat();
        assert_whole(&original, &unpack(&joined));
        samples::Random::new(1).flip_bits(&mut joined, 3000);
        assert_whole(&original, &unpack(&joined));
    }
}

#[test]
fn a_cut_anywhere_in_a_second_stream_is_noticed() {
    let (first, second) = (
        packed(&samples::log(3000, 1)),
        packed(&samples::log(3000, 2)),
    );
    for second in [&second, &first] {
        for cut in 1..second.len() {
            let summary = unpack(&[&first, &second[..cut]].concat()).report.summary;
            assert!(!summary.is_whole(), "cut at {cut}");
        }
    }
}

#[test]
fn a_stale_sector_of_another_file_is_left_out() {
    let (original, other) = (samples::log(200_000, 1), packed(&samples::log(200_000, 2)));
    let mut damaged = packed(&original);
    damaged[6144..8192].copy_from_slice(&other[6144..8192]);
    let decoded = unpack(&damaged);
    assert!(audit(&original, &decoded) > original.len() * 8 / 10);
    assert_eq!(decoded.bytes.len(), original.len());
    assert!(decoded.report.summary.foreign_packets >= 4);
}

#[test]
fn a_file_stored_inside_another_is_not_mistaken_for_it() {
    let inner = pack(
        &samples::noise(20_000, 1),
        &CompressOptions::new().packet_size(64),
    );
    let mut outer = packed(&inner);
    for slot in outer.chunks_mut(512).skip(3).step_by(4) {
        slot[..40].fill(0);
    }
    let decoded = unpack(&outer);
    audit(&inner, &decoded);
    assert_eq!(
        (
            decoded.report.summary.streams,
            decoded.report.summary.foreign_packets
        ),
        (1, 0)
    );
}

#[test]
fn a_splice_of_two_files_that_begin_alike_is_two_files() {
    let mut originals = [0, 1].map(|_| samples::noise((4 << 20) + 9000, 1));
    originals[1][(4 << 20) + 100] ^= 1;
    let [first, second] =
        originals.map(|original| pack(&original, &CompressOptions::new().model(Model::Bytes)));
    let split = first.len() - 2000;
    let summary = unpack(&[&first[..split], &second[split..]].concat())
        .report
        .summary;
    assert!(summary.originals.len() == 2 && !summary.is_whole());
}

#[test]
fn a_live_stream_can_be_joined_in_the_middle() {
    let original = samples::log(3 << 20, 1);
    let packed = pack(&original, &CompressOptions::new().model(Model::Bytes));
    let mut decoder = Decoder::new(&DecodeOptions::new());
    let mut proven = 0;
    // The end never comes, so the table must be one of the copies in between.
    for piece in packed[100_001..packed.len() - 100_000].chunks(50_000) {
        decoder.feed(piece);
        decoder.idle();
        while let Some(chunk) = decoder.next_chunk().unwrap() {
            for (span, bytes) in chunk.parts().filter(|(span, _)| span.status.is_proven()) {
                assert!(original[span.start as usize..].starts_with(bytes));
                proven += bytes.len();
            }
        }
    }
    assert!(proven > original.len() * 85 / 100);
}
