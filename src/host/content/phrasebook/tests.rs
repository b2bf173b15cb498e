use std::io::Write;
use std::sync::LazyLock;

use proptest::prelude::*;

use super::fast::FastDecoder;
use super::grid::Grid;
use super::lanes::{Bits, Block, BlockShape, Cuts, bits_at, deal};
use super::loaded::PhrasebookModel;
use super::numbers::{Clock, Decimal, Format, Notation, Scientific};
use super::program::Opening;
use super::speller::Speller;
use super::stored::with_checksum;
use crate::host::content::kinds::Coder;
use crate::host::content::learner::{Brief, Costs, learn};
use crate::host::content::model::{Pace, Reading, Sides, TableModel};
use crate::host::content::symbols::ReadDirection;
use crate::host::exchange::{DamagedPayload, Direction, Part, PartialTable, Payload, Status};
use crate::testing::{Random, config};

const ROOM: usize = 200;
const PIECE_LEN: usize = 100;

/// A log with fields, checksums, seldom changing values and long strings that recur, and its table.
static LEARNED: LazyLock<(Vec<u8>, PhrasebookModel)> = LazyLock::new(|| {
    let mut random = Random::new(1);
    let mut log = Vec::new();
    for index in 0..1500 {
        let body = format!(
            "PUMP,{},{}.{},{},{},{}",
            index / 90,
            20 + index / 200,
            random.below(10),
            7 + index / 500,
            index / 40,
            index * 3
        );
        _ = writeln!(
            log,
            "${body}*{:02X}",
            body.bytes().fold(0, |sum, byte| sum ^ byte)
        );
        let name = Random::new(index / 24 + random.below(2) as u64).bytes(40);
        if index % 4 == 0 {
            log.extend(name.iter().map(|byte| b'g' + byte % 20).chain([b'\n']));
        }
    }
    with_table(log)
});

/// Binary records with a counter, numbers that follow one another, a float and a value that seldom changes.
static BINARY: LazyLock<(Vec<u8>, PhrasebookModel)> = LazyLock::new(|| {
    let mut random = Random::new(2);
    let mut records = Vec::new();
    let mut level = 0_i16;
    for index in 0..4000_u32 {
        level = level.wrapping_add(random.below(4000) as i16 - 2000);
        records.extend(b"\xb5\x62");
        records.extend((7 * index).to_be_bytes());
        records.extend(level.to_le_bytes());
        records.extend(level.wrapping_add(random.below(9) as i16).to_be_bytes());
        records.extend((index as f32 / 50.0).sqrt().to_le_bytes());
        records.push((index / 70) as u8);
    }
    with_table(records)
});

fn with_table(log: Vec<u8>) -> (Vec<u8>, PhrasebookModel) {
    let brief = Brief {
        level: 6,
        costs: Costs {
            core_weight: 3.0,
            dictionary_weight: 1.5,
            packet_bits: (8 * ROOM - 1) as f32,
            is_open: false,
            is_drifting: false,
            is_flushed: false,
            is_symmetric: false,
            is_for_firmware: false,
        },
        piece_len: PIECE_LEN,
        has_fields: true,
        record_len: None,
        offset: 0,
    };
    let model = PhrasebookModel::new(&learn(&log, &brief).unwrap().stored).unwrap();
    (log, model)
}

/// The payloads that the model can make of the start of `data`, one after another.
fn encode(model: &PhrasebookModel, data: &[u8], coder: Coder) -> (Vec<u8>, Vec<Payload>) {
    let pace = Pace {
        level: 6,
        coder,
        is_built_in: false,
        offset: 0,
    };
    let encoder = model.encoder();
    let mut filler = encoder.filler(data, pace);
    let mut buffer = Vec::new();
    let mut payloads = Vec::new();
    let mut done = 0;
    while done < data.len() {
        let mut payload = [0; ROOM + 8];
        let Some((count, _)) = filler.fill(done..done, &mut payload, ROOM) else {
            break;
        };
        payloads.push(Payload {
            bytes: buffer.len()..buffer.len() + ROOM,
            count,
            is_stored: false,
            status: Status::Intact,
            check: 0,
        });
        buffer.extend(&payload[..ROOM]);
        done += count;
    }
    (buffer, payloads)
}

/// Each byte, unless it is lost. Both directions must agree, and so must the fast decoder and the plain one,
/// which the pointer coder uses.
fn decode(model: &PhrasebookModel, buffer: &[u8], payloads: &[Payload]) -> Vec<Option<u8>> {
    let ways = [Direction::Forward, Direction::Backward]
        .map(|direction| [Coder::Fast, Coder::Pointer].map(|coder| Reading { direction, coder }));
    let mut all = Vec::from_iter(ways.into_iter().flatten().map(|reading| {
        let mut out = vec![0xaa; payloads.iter().map(|payload| payload.count).sum()];
        let lost = model.decode(reading, buffer, payloads, &mut out).lost;
        let mut bytes = Vec::from_iter(out.into_iter().map(Some));
        lost.into_iter().for_each(|range| bytes[range].fill(None));
        bytes
    }));
    all.dedup();
    assert_eq!(all.len(), 1);
    all.remove(0)
}

#[test]
fn both_coders_write_the_same_and_every_part_of_a_table_is_used() {
    let (log, model) = &*LEARNED;
    let book = &model.book;
    assert!(
        !book.masks.is_empty()
            && !book.checks.is_empty()
            && !book.anchors.is_empty()
            && model.index.counts.len() > 4
    );
    let (buffer, payloads) = encode(model, log, Coder::Fast);
    assert!(encode(model, log, Coder::Pointer).0 == buffer);
    assert!(
        decode(model, &buffer, &payloads)
            .into_iter()
            .eq(log.iter().copied().map(Some))
    );
}

/// The other tests hold the two equal, which would mean nothing if the fast one always gave up.
#[test]
fn the_fast_decoder_takes_every_long_block_from_either_end() {
    let model = &BINARY.1;
    let instructions = &model.codebook.program(&model.book).unwrap().instructions;
    for opening in [Opening::Binary, Opening::PredictedBinary] {
        assert!(instructions.iter().any(|one| one.opening == opening));
    }
    decode_with_the_fast_decoder_alone(&LEARNED);
    decode_with_the_fast_decoder_alone(&BINARY);
}

fn decode_with_the_fast_decoder_alone((log, model): &(Vec<u8>, PhrasebookModel)) {
    let (buffer, payloads) = encode(model, log, Coder::Fast);
    let fast = |direction| FastDecoder::new(&model.book, &model.codebook, direction).unwrap();
    let mut forward = fast(ReadDirection::Forward);
    let mut backward = fast(ReadDirection::Backward);
    let mut rest = &log[..];
    for payload in &payloads[..payloads.len() - 1] {
        let wanted = rest.split_off(..payload.count).unwrap();
        let bytes = &buffer[payload.bytes.clone()];
        assert_eq!(
            forward
                .packet::<false>(model.text(), bytes, payload.count)
                .unwrap()
                .0,
            wanted
        );
        assert_eq!(
            backward
                .packet::<true>(model.text(), bytes, payload.count)
                .unwrap()
                .0,
            wanted
        );
    }
}

#[test]
fn a_lost_piece_of_the_dictionary_costs_only_what_comes_from_it() {
    let (log, model) = &*LEARNED;
    let (buffer, payloads) = encode(model, log, Coder::Fast);
    let stored = model.dictionary().unwrap().stored.unwrap();
    for lost in 0..model.index.counts.len() {
        let mut found = PartialTable {
            bytes: stored.to_vec(),
            shard_len: PIECE_LEN,
            is_there: Vec::from_iter(
                (0..stored.len().div_ceil(PIECE_LEN)).map(|shard| shard != lost),
            ),
        };
        found
            .bytes
            .iter_mut()
            .skip(lost * PIECE_LEN)
            .take(PIECE_LEN)
            .for_each(|byte| *byte = 0);
        let bytes = decode(&model.with_pieces(&found), &buffer, &payloads);
        assert!(
            bytes
                .iter()
                .zip(log)
                .all(|(byte, true_byte)| byte.is_none_or(|byte| byte == *true_byte))
        );
        let lost_len = bytes.iter().filter(|byte| byte.is_none()).count();
        assert!(
            (1..log.len() / 20).contains(&lost_len),
            "{lost_len} with piece {lost}"
        );
    }
}

fn notation() -> impl Strategy<Value = Notation> {
    let up_to = |most: u8| prop_oneof![3 => 0..4_u8, 1 => 0..=most];
    let decimal = (up_to(19), up_to(24), up_to(24), up_to(17), any::<bool>()).prop_map(
        |(width, scale, least, digits, has_plus)| {
            Notation::Decimal(Decimal {
                width: width + 1,
                scale,
                least_fraction: least.min(scale),
                digits,
                point: b'.',
                has_plus,
            })
        },
    );
    let scientific = (2..=16_u8, any::<[bool; 2]>(), 1..=3_u8).prop_map(
        |(digits, [has_leading_zero, is_trimmed], width)| {
            Notation::Scientific(Scientific {
                digits,
                has_leading_zero,
                is_trimmed,
                point: b'.',
                letter: b'e',
                width,
            })
        },
    );
    let clock = (0..=9_u8, any::<bool>()).prop_map(|(scale, is_padded)| {
        Notation::Clock(Clock {
            scale,
            separator: b':',
            point: b'.',
            is_padded,
        })
    });
    let hex =
        (0..=16_u8, any::<bool>()).prop_map(|(width, is_upper)| Notation::Hex { width, is_upper });
    let binary =
        (1..=8_u8, any::<bool>(), any::<bool>()).prop_map(|(len, is_big_endian, is_float)| {
            Notation::Binary {
                len,
                is_big_endian,
                is_float,
            }
        });
    let grid = (any::<[bool; 3]>(), 1e-6..1e3_f64).prop_map(
        |([is_wide, is_big_endian, is_divisor], step)| {
            Notation::Grid(Grid {
                len: if is_wide { 8 } else { 4 },
                is_big_endian,
                is_divisor,
                step: step.to_bits(),
            })
        },
    );
    prop_oneof![3 => decimal, 1 => grid, 1 => scientific, 1 => clock, 1 => hex, 1 => binary, 1 => Just(Notation::Address)]
}

proptest! {
    #![proptest_config(config(20_000))]

    #[test]
    fn the_fast_speller_writes_what_the_format_does(
        notation in notation(),
        pad in prop_oneof![Just(0_u8), 0..40_u8],
        number in (any::<i64>(), 0..64_u32).prop_map(|(bits, shift)| bits >> shift),
        zeros in 0..12_u32,
    ) {
        let format = Format { notation, pad, is_wide: false };
        let mut room = [0xaa; _];
        for number in [number, number - number % 10_i64.pow(zeros)] {
            if let Some(len) = Speller::new(&format).spell(number, &mut room) {
                let mut wanted = Vec::new();
                prop_assert!(format.spell(number, &mut wanted).is_some());
                prop_assert_eq!(room[..len].escape_ascii().to_string(), wanted.escape_ascii().to_string());
            }
        }
    }

    #[test]
    fn whatever_a_format_reads_it_spells_the_same(
        notation in notation(),
        pad in prop_oneof![Just(0_u8), 0..12_u8],
        is_wide in prop::bool::weighted(0.1),
        number in (any::<i64>(), 0..64_u32).prop_map(|(bits, shift)| bits >> shift),
        edits in prop::collection::vec((0..24_usize, prop::sample::select(&b"0000123459 .-+:eaF"[..])), 0..3),
    ) {
        let format = Format { notation, pad, is_wide };
        let mut text = Vec::new();
        format.spell(number, &mut text);
        edits.into_iter().for_each(|(at, byte)| text.insert(at.min(text.len()), byte));
        if let Some((number, len)) = format.read(&text) {
            let mut spelled = Vec::new();
            prop_assert!(format.spell(number, &mut spelled).is_some());
            prop_assert_eq!(spelled.escape_ascii().to_string(), text[..len].escape_ascii().to_string());
        }
    }
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn either_end_of_a_block_has_that_end_of_each_lane(
        seed: u64,
        lens in prop::array::uniform4(0..1200_usize),
        skipped in 0..3_u32,
        dropped in 0..3_u32,
        share in 0.3..1.0_f64,
    ) {
        let mut random = Random::new(seed);
        let mut bits = |len: usize| {
            let mut bits = Bits::default();
            (0..len).for_each(|_| bits.push(random.below(2) as u64, 1));
            bits
        };
        let lanes = [lens[0] + 256, lens[1], lens[2], lens[3]].map(&mut bits);
        let cuts = Cuts { before_first: Some(3), after_last: None, skipped, dropped };
        let shape = BlockShape { lane_count: 4, anchor_bits: 5, item_bits: 4, record_bits: 6 };
        let anchors = bits(5);
        let mut block = Bits::default();
        deal(&lanes, shape, cuts, &anchors, &mut block);
        let (whole, end) = Block::whole(&block.bytes, 0..block.len, shape).unwrap();
        prop_assert!(end == block.len && whole.cuts == cuts && whole.fills(&(0..end), shape));

        let kept = (share * end as f64) as usize;
        let head = Block::from_head(&block.bytes, 0..kept, shape).unwrap();
        let tail = Block::from_tail(&block.bytes, end - kept..end, shape).unwrap();
        prop_assert_eq!(tail.anchors, Some(bits_at(&anchors.bytes, 0, 5).into()));
        for (torn, is_from_end) in [(head, false), (tail, true)] {
            let mut found = Default::default();
            torn.gather(&block.bytes, is_from_end, &mut found);
            for (found, lane) in found.iter().zip(&lanes) {
                let start = if is_from_end { lane.len - found.len } else { 0 };
                prop_assert!((0..found.len).all(|bit| bits_at(&found.bytes, bit, 1) == bits_at(&lane.bytes, start + bit, 1)));
                prop_assert!(found.len as f64 >= (share - 0.6) * lane.len as f64 - 2.0);
            }
        }
    }

    #[test]
    fn a_changed_table_is_refused_or_codes_exactly(changes in prop::collection::vec((0.0..1.0_f64, 1..=255_u8), 1..3)) {
        let (log, model) = &*LEARNED;
        let mut core = model.core()[..model.core_len - 4].to_vec();
        let len = core.len();
        // All that follows a change is read differently, so few tables survive an early one.
        changes.into_iter().for_each(|(place, bits)| core[len - 1 - (place.powi(4) * (len - 8) as f64) as usize] ^= bits);
        if let Ok(changed) = PhrasebookModel::new(&with_checksum(core)) {
            let (buffer, payloads) = encode(&changed, &log[..3000], Coder::Fast);
            let bytes = decode(&changed, &buffer, &payloads);
            prop_assert!(bytes.into_iter().zip(log).all(|(byte, &true_byte)| byte == Some(true_byte)));
        }
    }

    #[test]
    fn a_changed_payload_reads_alike_from_both_ends(
        start in 0..40_000_usize,
        flips in prop::collection::vec(0..8 * ROOM, 1..4),
        part in prop::sample::select(&[Part::Whole, Part::Front, Part::Back][..]),
        is_binary: bool,
    ) {
        let (log, model) = if is_binary { &*BINARY } else { &*LEARNED };
        let (mut buffer, payloads) = encode(model, &log[start..][..4000], Coder::Fast);
        flips.into_iter().for_each(|bit| buffer[bit / 8] ^= 1 << (bit % 8));
        decode(model, &buffer, &payloads[..1]);
        let damaged = DamagedPayload {
            range: 0..payloads[0].count as u64,
            part,
            payload: buffer[..ROOM].to_vec(),
            full_len: ROOM,
            is_stored: false,
            table_ids: [None; 2],
            prover: None,
        };
        let estimate = model.estimate(&damaged, Sides::BOTH, None);
        prop_assert!(estimate.bytes.len() == damaged.count() && estimate.known.len() == damaged.count());
    }
}
