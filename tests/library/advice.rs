//! What the summary says of a link is so, and what it advises is enough.

use rvlcz::damage::Mishap;
use rvlcz::{CompressOptions, DecodeOptions, Decoded, Model};

use crate::chains::append;
use crate::links::after;
use crate::samples::{self, Random};
use crate::{assert_whole, audit, pack, unpack};

type Link = fn(&mut Vec<u8>, &mut Random);

#[test]
fn advice_is_enough_when_taken() {
    let links: [(usize, Link); 5] = [
        (300_000, |bytes, random| {
            random.flip_bits(bytes, 250);
            bytes[100_000..104_000].fill(0);
        }),
        (300_000, |bytes, random| random.flip_bits(bytes, 200)),
        // Bursts that only just can be corrected, and bits that flip in clumps.
        (100_000, |bytes, random| {
            for slot in bytes.chunks_exact_mut(512).step_by(9) {
                slot[100..126].copy_from_slice(&random.bytes(26));
            }
        }),
        (100_000, |bytes, random| {
            random.flip_bits(&mut bytes[20_480..20_992], 300)
        }),
        // One hole, in a file of many parity groups.
        (3_000_000, |bytes, _| bytes[900_000..1_000_000].fill(0)),
    ];
    for (index, (len, link)) in links.into_iter().enumerate() {
        let original = samples::log(len, 1);
        let through_link = |options: CompressOptions, seed| -> Decoded {
            let mut bytes = pack(&original, &options.model(Model::Bytes));
            link(&mut bytes, &mut Random::new(seed));
            rvlcz::decode(&bytes, &DecodeOptions::new().effort(0)).unwrap()
        };
        let summary = through_link(CompressOptions::new(), 1).report.summary;
        let advice = summary.link_quality();
        let advised = CompressOptions::new()
            .protection(advice.protection.unwrap())
            .parity(advice.parity.unwrap());
        let summary = through_link(advised, 1).report.summary;
        assert!(summary.is_whole(), "link {index}: {advice:?}");
        assert!(advice.parity < Some(30), "link {index}: {advice:?}");
    }
}

#[test]
fn the_error_rate_is_right_where_many_packets_are_past_correction() {
    let packed = pack(&samples::noise(300_000, 1), &CompressOptions::new());
    for period in [300, 250, 220, 180, 140] {
        let mut noisy = packed.clone();
        Random::new(1).flip_bits(&mut noisy, period);
        let link = unpack(&noisy).report.summary.link_quality();
        let ratio = link.bit_error_rate * period as f64;
        assert!((0.88..1.15).contains(&ratio), "{period}: {link:?}");
    }
}

#[test]
fn packets_whose_table_is_gone_are_not_lost_packets() {
    let original = samples::log(300_000, 1);
    let packed = pack(&original, &CompressOptions::new());
    let (id, mut rest) = rvlcz::embedded::stream_start(&packed).unwrap();
    let (mut received, mut count) = (Vec::new(), 0);
    while let Ok(packet) = rvlcz::embedded::Packet::check(rest, id) {
        let bytes = rest.split_off(..packet.size()).unwrap();
        let has_bytes = packet.range().is_some_and(|range| !range.is_empty());
        count += usize::from(has_bytes);
        if has_bytes && count % 4 > 0 {
            received.extend(bytes);
        }
    }
    let summary = unpack(&received).report.summary;
    assert!(summary.intact == 0 && !summary.lost_tables.is_empty());
    let link = summary.link_quality();
    assert!((0.2..0.3).contains(&link.packet_loss), "{link:?}");
}

#[test]
fn line_ends_in_stored_bytes_are_no_conversion() {
    // Stored bytes are masked, so these become a carriage return and a line feed.
    let line_end = b"\r\n".map(|byte| byte.wrapping_sub(0x9d));
    let options = CompressOptions::new();
    let [one, other] = [1, 2].map(|seed| {
        let noise = samples::noise(3000, seed);
        let text = Vec::from_iter(noise.chunks(150)).join(&line_end[..]);
        append(&[], &text, 40, &options)
    });
    for len in (100..1000).step_by(7) {
        let turns = one.chunks(len).zip(other.chunks(len));
        let mixed = Vec::from_iter(turns.flat_map(|(own, others)| [own, others])).concat();
        assert_eq!(unpack(&mixed).report.summary.undone, [], "turns of {len}");
    }
}

#[test]
fn a_dump_of_something_else_is_not_said_to_be_undone() {
    let original = samples::noise(5000, 1);
    let packed = pack(&original, &CompressOptions::new());
    for mishap in [Mishap::Hexadecimal, Mishap::Base64] {
        let dump = after(&samples::noise(300, 2), &[mishap]);
        let decoded = unpack(&[&packed[..2048], b"\n", &dump, &packed[2048..]].concat());
        assert_eq!(audit(&original, &decoded), original.len());
        assert_eq!(decoded.report.summary.undone, []);
    }
}

#[test]
fn frames_with_a_time_before_each_decode_whole() {
    let original = samples::log(20_000, 1);
    let packed = pack(&original, &CompressOptions::new().level(1));
    let labels: [fn(usize) -> String; 4] = [
        |second| format!("2031-03-04 12:{:02}:{:02}|", second / 60, second % 60),
        |second| format!("{}|", 1_930_000_000 + second),
        |second| format!("2031-03-04T12:00:00.{second:03}Z,-97,"),
        |second| format!("[{second:5}.250] rx: "),
    ];
    for label in labels {
        let leaving_a_byte = (8..).find(|len| packed.len() % len == 1);
        for frame_len in [32, 200, 256, leaving_a_byte.unwrap().min(1000)] {
            let lines = packed.chunks(frame_len).enumerate().map(|(index, frame)| {
                let digits = frame.iter().map(|byte| format!("{byte:02X}"));
                label(index) + &String::from_iter(digits) + "\n"
            });
            let decoded = unpack(String::from_iter(lines).as_bytes());
            assert_whole(&original, &decoded);
            let summary = decoded.report.summary;
            assert_eq!(
                (summary.repaired, summary.undone.len()),
                (0, 1),
                "{}",
                label(0)
            );
        }
    }
}
