//! One stream, damaged in every way.

use proptest::prelude::*;
use rvlcz::{
    CompressOptions, DecodeOptions, Decoder, Direction, Error, Gaps, Model, Status, Writer,
};

use crate::round_trip::{inputs, options};
use crate::samples::{self, Random};
use crate::{assert_whole, audit, config, pack, unpack};

/// Small streams of each layout: one packet, stored, a table of their own, and parity.
fn small_files() -> Vec<(Vec<u8>, Vec<u8>)> {
    let options = CompressOptions::new();
    let files = [
        (Vec::new(), options.clone()),
        (samples::log(200, 1), options.clone()),
        (samples::noise(700, 1), options.clone()),
        (samples::log(4000, 1), options.clone().level(7)),
        (samples::text(600, 1), options.packet_size(128).parity(20)),
    ];
    files
        .map(|(original, options)| (original.clone(), pack(&original, &options)))
        .into()
}

fn bytes_file(len: usize) -> (Vec<u8>, Vec<u8>) {
    let original = samples::log(len, 1);
    let packed = pack(&original, &CompressOptions::new().model(Model::Bytes));
    (original, packed)
}

#[test]
fn every_single_flip_is_undone() {
    for (original, mut packed) in small_files() {
        for bit in 0..8 * packed.len() {
            packed[bit / 8] ^= 1 << (bit % 8);
            assert_whole(&original, &unpack(&packed));
            packed[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn the_same_flip_in_the_signature_and_in_a_check_starts_no_second_stream() {
    let original = samples::noise(2000, 1);
    let mut packed = pack(&original, &CompressOptions::new());
    // The lowest bit of the stream id, and of the first check, which 30 bytes of BCH bits follow.
    packed[6] ^= 1;
    packed[512 - 30 - 4] ^= 1;
    assert_whole(&original, &unpack(&packed));
}

#[test]
fn every_cut_gives_only_true_claims_and_no_cut_tail_is_whole() {
    for (original, packed) in small_files() {
        for cut in 1..packed.len() {
            for (part, lacks_tail) in [(&packed[..cut], true), (&packed[cut..], false)] {
                match rvlcz::decode(part, &DecodeOptions::new()) {
                    Ok(decoded) => {
                        audit(&original, &decoded);
                        assert!(
                            !(lacks_tail && decoded.report.summary.is_whole()),
                            "cut at {cut}"
                        );
                    }
                    Err(error) => {
                        assert!(matches!(error, Error::NotRvlcz) && (part.len() < 5 || !lacks_tail))
                    }
                }
            }
        }
    }
}

#[test]
fn a_lost_or_inserted_byte_is_mended_wherever_it_is() {
    let original = samples::log(1500, 1);
    let packed = pack(&original, &CompressOptions::new().packet_size(128));
    // Losing any of a run of equal bytes at the very end is cutting the file.
    for at in 0..packed.len() - 2 {
        assert_whole(
            &original,
            &unpack(&[&packed[..at], &packed[at + 1..]].concat()),
        );
        assert_whole(
            &original,
            &unpack(&[&packed[..at], &[at as u8], &packed[at..]].concat()),
        );
    }
}

#[test]
fn a_slip_in_every_slot_is_mended_from_the_first_on() {
    let original = samples::log(60_000, 1);
    let packed = pack(&original, &CompressOptions::new());
    let slipped = |slot: &[u8]| [&slot[..slot.len() - 30], &[1], &slot[slot.len() - 30..]].concat();
    let (front, back) = packed.split_at(8 * 512);
    let damaged: Vec<u8> = front
        .chunks(512)
        .flat_map(slipped)
        .chain(back.iter().copied())
        .collect();
    assert_whole(&original, &unpack(&damaged));
}

#[test]
fn two_slips_in_one_packet_are_mended() {
    let (original, packed) = bytes_file(5000);
    for (first, second) in [(1030, 1500), (1100, 1101), (1026, 1530)] {
        let lost = [
            &packed[..first],
            &packed[first + 1..second],
            &packed[second + 1..],
        ];
        assert_whole(&original, &unpack(&lost.concat()));
        let gained = [
            &packed[..first],
            &[1],
            &packed[first..second],
            &[2],
            &packed[second..],
        ];
        assert_whole(&original, &unpack(&gained.concat()));
    }
}

#[test]
fn two_neighbours_are_mended_where_a_slip_hides_the_second_header() {
    let (original, packed) = bytes_file(5000);
    let all: [&[usize]; 4] = [
        &[1300, 1543],
        &[1300, 1543, 1624],
        &[1100, 1300, 1543],
        &[1100, 1300, 1543, 1624],
    ];
    for places in all {
        let (mut lost, mut gained) = (packed.clone(), packed.clone());
        for &at in places.iter().rev() {
            lost.remove(at);
            gained.insert(at, 1);
        }
        assert_whole(&original, &unpack(&lost));
        assert_whole(&original, &unpack(&gained));
    }
}

#[test]
fn a_burst_of_sixteen_bytes_is_corrected() {
    let (original, packed) = bytes_file(5000);
    for at in (1000..1600).step_by(7) {
        let mut damaged = packed.clone();
        damaged[at..at + 16].copy_from_slice(&samples::noise(16, at as u64));
        assert_whole(&original, &unpack(&damaged));
    }
}

#[test]
fn insertions_repeats_swaps_and_padding_lose_nothing() {
    let (original, packed) = bytes_file(30_000);
    for at in (700..9000).step_by(331) {
        let (front, back) = packed.split_at(at);
        let damaged = [
            [front, &samples::noise(3000, 1), back].concat(),
            [front, &[0; 700], back].concat(),
            [front, &packed[at - 600..at - 50], back].concat(),
            [front, &back[2500..5000], &back[..2500], &back[5000..]].concat(),
            [&vec![0xff; at][..], &packed, &vec![0; at]].concat(),
        ];
        damaged
            .iter()
            .for_each(|damaged| assert_whole(&original, &unpack(damaged)));
    }
}

#[test]
fn a_first_packet_that_comes_last_starts_no_second_stream() {
    let original = samples::noise(2000, 1);
    for parity in [0, 100] {
        let mut packed = pack(&original, &CompressOptions::new().parity(parity));
        packed.rotate_left(512);
        assert_whole(&original, &unpack(&packed));
    }
}

#[test]
fn a_gap_costs_little_more_than_its_own_share() {
    let (original, packed) = bytes_file(60_000);
    for at in (1000..30_000).step_by(2777) {
        let dropped = [&packed[..at], &packed[at + 1400..]].concat();
        let zeroed = [&packed[..at], &[0; 1400], &packed[at + 1400..]].concat();
        for damaged in [dropped, zeroed] {
            let wrong = original.len() - audit(&original, &unpack(&damaged));
            assert!(
                wrong * packed.len() < 1400 * 115 / 100 * original.len(),
                "{wrong} wrong at {at}"
            );
        }
    }
}

#[test]
fn any_front_and_any_two_thirds_of_a_file_hold_its_table() {
    // The last has several segments, which share one table.
    for (len, level) in [(100_000, 6), (1_500_000, 6), (13_000_000, 1)] {
        let original = samples::log(len, 1);
        let packed = pack(&original, &CompressOptions::new().level(level));
        for (from, to) in [(0, 25), (0, 67), (10, 90), (15, 85), (25, 95), (33, 100)] {
            let decoded = unpack(&packed[packed.len() * from / 100..packed.len() * to / 100]);
            assert!(
                decoded.report.summary.lost_tables.is_empty(),
                "{len}: {from}..{to}"
            );
            assert!(audit(&original, &decoded) > len * (to - from - 15) / 100);
        }
    }
}

#[test]
fn a_short_piece_from_the_middle_says_that_its_table_is_lost() {
    let packed = pack(&samples::text(200_000, 1), &CompressOptions::new());
    let summary = unpack(&packed[packed.len() / 2..][..packed.len() / 10])
        .report
        .summary;
    assert_eq!((summary.intact, summary.lost_tables.len()), (0, 1));
}

#[test]
fn no_three_sectors_cost_a_file_its_table() {
    let original = samples::text(17_000, 1);
    let packed = pack(&original, &CompressOptions::new().model(Model::Phrases));
    assert!(packed.len() >= 8000);
    let mut random = Random::new(1);
    let sectors = packed.len().div_ceil(512);
    for _ in 0..400 {
        let mut damaged = packed.clone();
        // The first copy lies at the start, where most of the table is at stake.
        for among in [3, 6, sectors] {
            let sector = random.below(among);
            damaged.chunks_mut(512).nth(sector).unwrap().fill(0);
        }
        let decoded = rvlcz::decode(&damaged, &DecodeOptions::new().effort(0)).unwrap();
        assert!(decoded.report.summary.lost_tables.is_empty());
    }
}

#[test]
fn one_bit_in_a_thousand_is_corrected_in_stored_packets_too() {
    for original in [samples::log(1_000_000, 1), samples::noise(500_000, 1)] {
        let mut packed = pack(&original, &CompressOptions::new().level(1));
        Random::new(1).flip_bits(&mut packed, 1000);
        assert_whole(&original, &unpack(&packed));
    }
}

#[test]
fn damage_to_the_start_of_every_slot_is_corrected() {
    // The length of the table decides how many short packets come first.
    let originals = (0..6).flat_map(|seed| {
        [samples::log, crate::telemetry::readings]
            .map(|sample| sample(40_000 + 12_000 * seed, seed as u64))
    });
    for (original, (size, len)) in
        originals.zip([(512, 3), (512, 14), (200, 6)].into_iter().cycle())
    {
        let mut packed = pack(&original, &CompressOptions::new().packet_size(size));
        for (seed, slot) in (0..).zip(packed.chunks_exact_mut(size)) {
            slot[..len].copy_from_slice(&samples::noise(len, seed));
        }
        let decoded = unpack(&packed);
        audit(&original, &decoded);
        // The last packet is short, and has fewer check bits.
        let (last, others) = decoded.report.spans.split_last().unwrap();
        assert!(
            others.iter().all(|span| span.status.is_proven()),
            "{len} of {size}: {:?}",
            decoded.report.spans
        );
        assert!(
            last.status.is_proven() || last.end - last.start < 2000,
            "{len} of {size}: {:?}",
            decoded.report.spans
        );
    }
}

#[test]
fn a_damaged_header_is_not_taken_for_a_signature() {
    let original = samples::noise(40_000, 1);
    let mut packed = pack(&original, &CompressOptions::new());
    // With no sound header after it, the stream could not be found again.
    for slot in packed.chunks_mut(512).skip(10) {
        slot[..2].copy_from_slice(&[0x55, 0xaa]);
    }
    packed[20 * 512..][..5].copy_from_slice(b"RVLCX");
    assert!(unpack(&packed).bytes[..39_000] == original[..39_000]);
}

#[test]
fn a_short_first_packet_is_not_taken_for_a_slot() {
    for len in (40_000..120_000).step_by(16_000) {
        let original = crate::telemetry::sentences(len, 1);
        let packed = pack(&original, &CompressOptions::new());
        for seed in 0..40 {
            let (mut damaged, mut random) = (packed.clone(), samples::Random::new(seed));
            // The last slots are spared, since a short packet corrects less.
            for slot in damaged.chunks_exact_mut(512).rev().skip(3) {
                slot[..3].copy_from_slice(&random.bytes(3));
            }
            assert_whole(&original, &unpack(&damaged));
        }
    }
}

#[test]
fn one_bit_in_a_hundred_is_corrected_at_the_most_protection() {
    // Enough headers that some pass for format 1's, and short packets with damaged lengths.
    for seed in 0..40 {
        let original = samples::noise(
            if seed < 6 {
                500_000
            } else {
                3000 + 7 * seed as usize
            },
            seed,
        );
        let mut packed = pack(
            &original,
            &CompressOptions::new().protection(rvlcz::Protection::Max),
        );
        Random::new(seed).flip_bits(&mut packed, 100);
        assert_eq!(audit(&original, &unpack(&packed)), original.len(), "{seed}");
    }
}

#[test]
fn parity_rebuilds_any_sector() {
    let original = samples::log(150_000, 1);
    let packed = pack(&original, &CompressOptions::new().parity(1));
    for start in (0..packed.len()).step_by(700) {
        let mut damaged = packed.clone();
        damaged[start..packed.len().min(start + 4096)].fill(0);
        assert_whole(&original, &unpack(&damaged));
    }
}

#[test]
fn each_layer_recovers_more_than_the_one_before() {
    let (original, mut packed) = bytes_file(60_000);
    Random::new(1).flip_bits(&mut packed, 300);
    let plain = DecodeOptions::new().repair(false);
    let layers = [
        plain.clone().direction(Direction::Forward),
        plain,
        DecodeOptions::new().effort(0),
        DecodeOptions::new(),
    ];
    let right = layers.map(|options| audit(&original, &rvlcz::decode(&packed, &options).unwrap()));
    assert!(right.is_sorted_by(|a, b| a < b), "{right:?}");
    assert!(right[3] > original.len() * 95 / 100, "{right:?}");
}

#[test]
fn one_bit_in_a_hundred_leaves_most_bytes_in_place() {
    let (original, mut packed) = bytes_file(100_000);
    Random::new(1).flip_bits(&mut packed, 100);
    assert!(audit(&original, &unpack(&packed)) > original.len() * 3 / 4);
}

#[test]
fn the_search_does_not_learn_a_misreading_that_recurs() {
    let (mut line, mut request) = (0, String::new());
    let original = samples::generate(800_000, 1, |random, out| {
        if line % 8 == 0 {
            request = random
                .bytes(16)
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect();
        }
        line += 1;
        let text = format!(
            "scheduler.log.1.2031-03-01_09:41:27 2031-03-01 00:{:02}:{:02}.{:03} 4817 INFO pool.scheduler.queue \
            [job-{request} 7c5e09b2f6d84a13 be42a7d90c6f5318 - - -] {}\n",
            line / 60 % 60,
            line % 60,
            random.below(1000),
            [
                "Job started.",
                "Waiting for 2 workers",
                "Job took 0.25 seconds"
            ][random.below(3)]
        );
        out.extend(text.as_bytes());
    });
    let mut packed = pack(&original, &CompressOptions::new().model(Model::Bytes));
    Random::new(1).flip_bits(&mut packed, 100);
    let right = audit(&original, &unpack(&packed));
    assert!(right > original.len() * 71 / 100, "{right}");
}

#[test]
fn one_direction_recovers_only_its_own_end_of_a_packet() {
    let original = samples::signal(20_000, 1);
    let packed = pack(&original, &CompressOptions::new());
    let ends_right = |slot: usize, direction| {
        let mut packed = packed.clone();
        packed[slot + 200..slot + 260].copy_from_slice(&samples::noise(60, 1));
        let decoded = rvlcz::decode(&packed, &DecodeOptions::new().direction(direction)).unwrap();
        let unproven = || {
            decoded
                .report
                .spans
                .iter()
                .filter(|span| !span.status.is_proven())
        };
        let (start, end) = (
            unproven().next().unwrap().start as usize,
            unproven().next_back().unwrap().end as usize,
        );
        let is_right = |at: usize| decoded.bytes[at..at + 100] == original[at..at + 100];
        [is_right(start), is_right(end - 100)]
    };
    let holds_only_data = |&slot: &usize| {
        let summary = unpack(&packed[slot..slot + 512]).report.summary;
        (summary.data_packets, summary.table_packets) == (1, 0)
    };
    let slots = Vec::from_iter((1024..).step_by(512).filter(holds_only_data).take(7));
    for direction in [Direction::Forward, Direction::Backward, Direction::Both] {
        let ends = Vec::from_iter(slots.iter().map(|&slot| ends_right(slot, direction)));
        let [fronts, backs] = [0, 1].map(|end| ends.iter().filter(|ends| ends[end]).count());
        assert_eq!(
            fronts,
            if direction == Direction::Backward {
                0
            } else {
                7
            }
        );
        // Now and then a field has moved further than its anchor can say.
        let expected = if direction == Direction::Forward {
            0..=0
        } else {
            5..=7
        };
        assert!(expected.contains(&backs), "{direction:?}: {backs}");
    }
}

#[test]
fn strict_stops_and_skip_closes_gaps() {
    let (original, mut packed) = bytes_file(30_000);
    packed[5000..9000].fill(0);
    let full = unpack(&packed);
    let strict = rvlcz::decode(&packed, &DecodeOptions::new().strict(true)).unwrap();
    assert_eq!(strict.bytes, original[..full.report.spans[0].end as usize]);
    assert!(!strict.report.summary.is_whole());

    let skipped = rvlcz::decode(&packed, &DecodeOptions::new().gaps(Gaps::Skip)).unwrap();
    let kept = full
        .report
        .spans
        .iter()
        .filter(|span| span.status != Status::Lost);
    let kept = kept.flat_map(|span| &full.bytes[span.start as usize..span.end as usize]);
    assert!(skipped.bytes.iter().eq(kept));
    assert_eq!(skipped.report, full.report);
}

#[test]
fn healing_keeps_estimates_and_gaps_for_what_they_are() {
    let (_, mut packed) = bytes_file(30_000);
    packed[5000..9000].fill(0);
    let (mut decoder, mut writer) = (
        Decoder::new(&DecodeOptions::new()),
        Writer::new(Vec::new(), &CompressOptions::new().parity(5)).unwrap(),
    );
    assert_eq!(decoder.feed(&packed), packed.len());
    decoder.end();
    while let Some(chunk) = decoder.next_chunk().unwrap() {
        writer.write_chunk(&chunk).unwrap();
    }
    let (before, after) = (unpack(&packed), unpack(&writer.finish().unwrap()));
    assert!(before.report.summary.estimated > 0 && before.report.summary.lost > 0);
    assert_eq!(
        (after.bytes, after.report.spans),
        (before.bytes, before.report.spans)
    );
}

/// Does one of many kinds of harm somewhere.
pub fn harm(bytes: &mut Vec<u8>, random: &mut Random) {
    let start = random.below(bytes.len() + 1);
    let range = start..bytes.len().min(start + 1 + random.skewed(3000));
    match random.below(8) {
        0 => {
            let period = 50 << random.below(8);
            random.flip_bits(bytes, period);
        }
        1 => bytes[range].fill(0xff * random.below(2) as u8),
        2 => bytes[range.clone()].copy_from_slice(&random.bytes(range.len())),
        3 => _ = bytes.drain(range),
        4 => _ = bytes.splice(start..start, random.bytes(range.len())),
        5 => bytes[start..].rotate_left(range.len()),
        6 => bytes.truncate(start),
        _ => _ = bytes.drain(..range.len()),
    }
}

proptest! {
    #![proptest_config(config(250))]

    #[test]
    fn proven_bytes_are_the_original_whatever_the_damage(
        original in inputs(15_000),
        options in options(),
        seed: u64,
        feed_len in prop_oneof![1..200_usize, 1..20_000_usize],
    ) {
        let (mut packed, mut random) = (pack(&original, &options), Random::new(seed));
        for _ in 0..=random.below(4) {
            harm(&mut packed, &mut random);
        }
        let direction = [Direction::Both, Direction::Both, Direction::Forward, Direction::Backward][random.below(4)];
        let options = DecodeOptions::new().direction(direction).effort(1).repair(random.below(5) > 0);
        let decoded = match rvlcz::decode(&packed, &options) {
            Err(Error::NotRvlcz) => return Ok(()),
            // A damaged version byte is believed only where no packet is left to refute it.
            Err(Error::NewerVersion { .. }) => {
                packed[5] = 2;
                prop_assert_eq!(unpack(&packed).report.summary.data_packets, 0);
                return Ok(());
            }
            other => other.unwrap(),
        };
        audit(&original, &decoded);

        // What is proven does not depend on how the input arrives.
        let mut decoder = Decoder::new(&options.effort(0));
        let mut pieces = packed.chunks(feed_len);
        while !decoder.is_done() {
            match pieces.next() {
                Some(piece) => _ = decoder.feed(piece),
                None => decoder.end(),
            }
            while decoder.next_chunk().unwrap().is_some() {}
        }
        prop_assert_eq!(decoder.summary().intact, decoded.report.summary.intact);
    }

    #[test]
    fn other_bytes_are_not_taken_for_a_stream(input in inputs(50_000)) {
        prop_assert!(matches!(rvlcz::decode(&input, &DecodeOptions::new()), Err(Error::NotRvlcz)));
    }
}
