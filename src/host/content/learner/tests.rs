use std::io::Write;

use proptest::prelude::*;

use super::analysis::{Analysis, Role, hash_bytes};
use super::binary::{self, framings};
use super::fit::spans;
use super::phrases::Candidates;
use super::{Brief, Costs, text};
use crate::host::content::phrasebook::book::{FIRST_FIELD, Value};
use crate::host::content::phrasebook::numbers::Notation;
use crate::testing::{Random, config};

const COSTS: Costs = Costs {
    core_weight: 3.0,
    dictionary_weight: 2.0,
    packet_bits: 3695.0,
    is_open: false,
    is_drifting: false,
    is_flushed: false,
    is_symmetric: false,
    is_for_firmware: false,
};

fn lines(count: usize, mut line: impl FnMut(&mut Random, usize) -> String) -> Vec<u8> {
    let mut random = Random::new(1);
    let mut text = Vec::new();
    (0..count).for_each(|index| _ = writeln!(text, "{}", line(&mut random, index)));
    text
}

fn notations(analysis: &Analysis) -> Vec<Notation> {
    analysis.fields[FIRST_FIELD.into()..]
        .iter()
        .map(|field| field.format.notation)
        .collect()
}

#[test]
fn one_clock_serves_every_kind_of_line() {
    let text = lines(600, |random, index| {
        let what = ["pump started", "valve closed at once", "no answer"][random.below(3)];
        format!("10:{:02}:{:02} {what}", index / 60, index % 60)
    });
    let analysis = text::analyse(&text, &COSTS);
    assert!(matches!(notations(&analysis)[..], [Notation::Clock(_)]));
    assert_eq!(analysis.cells.len(), 600);
}

#[test]
fn a_number_that_never_changes_stays_text() {
    let text = lines(300, |random, _| {
        format!("port 8080 took {} ms", random.below(500))
    });
    let analysis = text::analyse(&text, &COSTS);
    assert_eq!(notations(&analysis).len(), 1);
    assert!(
        analysis
            .cells
            .iter()
            .all(|cell| cell.value != Value::Number(8080))
    );
}

#[test]
fn lines_may_end_in_carriage_returns_and_have_a_typeset_minus() {
    let text = lines(300, |random, index| {
        let sign = ["", "\u{2212}"][random.below(2)];
        format!(
            "{index},{sign}{},{}",
            random.below(90),
            5000 + random.below(900)
        )
    });
    let with_returns = Vec::from_iter(
        text.iter()
            .map(|&byte| if byte == b'\n' { b'\r' } else { byte }),
    );
    for text in [text, with_returns] {
        let analysis = text::analyse(&text, &COSTS);
        assert_eq!(
            (analysis.record_ends.len(), notations(&analysis).len()),
            (300, 3)
        );
    }
}

#[test]
fn exponents_may_follow_as_few_digits_as_they_need() {
    let text = lines(300, |_, index| format!("t={:e}", (index + 1) as f64 / 4e5));
    let analysis = text::analyse(&text, &COSTS);
    assert!(matches!(
        notations(&analysis)[..],
        [Notation::Scientific(_)]
    ));
    assert!(
        analysis
            .cells
            .iter()
            .all(|cell| matches!(cell.value, Value::Number(_)))
    );
}

#[test]
fn the_checksum_of_a_line_is_found() {
    let text = lines(200, |random, _| {
        let body = format!("WIND,{},{}", random.below(360), random.below(90));
        format!(
            "${body}*{:02X}",
            body.bytes().fold(0, |sum, byte| sum ^ byte)
        )
    });
    let cells = text::analyse(&text, &COSTS).cells;
    assert!(
        cells
            .iter()
            .filter(|cell| matches!(cell.role, Role::Check(_)))
            .count()
            > 180
    );
}

/// However much else there is to join, the parts of a long line are joined to its end.
#[test]
fn a_line_that_recurs_becomes_one_phrase() {
    let long =
        Vec::from_iter((0..60).map(|index| format!("w{}", char::from(b'0' + index)))).join(" ");
    let text = lines(4000, |random, index| match index % 400 {
        0 => long.clone(),
        _ => Vec::from_iter((0..12).map(|_| format!("{:x}", random.below(1 << 30)))).join(" "),
    });
    let (candidates, _) = Candidates::grow(&text, &Analysis::plain(text::line_ends(&text)), &COSTS);
    assert!(
        candidates
            .all
            .iter()
            .any(|candidate| candidate.is_kept && candidate.text_len as usize > long.len())
    );
}

/// Messages of three kinds, and where each ends.
fn messages(mut header: impl FnMut(&mut Vec<u8>, u8, usize)) -> (Vec<u8>, Vec<u32>) {
    let mut random = Random::new(2);
    let mut data = Vec::new();
    let mut ends = Vec::new();
    let mut levels = [[300_u16, 9000, 41_000, 77, 5, 1200, 8, 64]; 3];
    for _ in 0..3000 {
        let kind = random.below(3);
        let levels = &mut levels[kind][kind..3 * kind + 2];
        header(&mut data, kind as u8, 2 * levels.len());
        for level in levels {
            *level = level.wrapping_add(random.below(5) as u16).wrapping_sub(2);
            data.extend(level.to_le_bytes());
        }
        ends.push(data.len() as u32);
    }
    (data, ends)
}

fn record_ends(data: &[u8], record_len: Option<usize>) -> Vec<u32> {
    let brief = Brief {
        level: 6,
        costs: COSTS,
        piece_len: 364,
        has_fields: true,
        record_len,
        offset: 0,
    };
    framings(data, &brief, 1)[0].borders(data, 0)
}

fn assert_framed((data, ends): (Vec<u8>, Vec<u32>)) {
    let found = record_ends(&data, None);
    let right = ends
        .iter()
        .filter(|end| found.binary_search(end).is_ok())
        .count();
    assert!(
        right > ends.len() * 99 / 100 && found.len() < ends.len() * 101 / 100,
        "{right} of {}",
        found.len()
    );
}

#[test]
fn messages_are_found_by_a_sync_word() {
    assert_framed(messages(|data, kind, _| {
        data.extend([0xa7, 0x3c, 0x40 + 9 * kind])
    }));
}

#[test]
fn messages_are_found_by_their_length() {
    assert_framed(messages(|data, kind, len| {
        data.extend([len as u8, 0, b'M', kind])
    }));
}

#[test]
fn messages_are_found_behind_a_time_stamp() {
    let mut time = 0x6a11_0000_u32;
    assert_framed(messages(|data, kind, len| {
        time += 300;
        data.extend(time.to_be_bytes());
        data.extend([0xd3, len as u8, kind]);
    }));
}

#[test]
fn a_hint_gives_the_length_of_records() {
    let data = Random::new(3).bytes(7000);
    assert!(
        record_ends(&data, Some(70))
            .into_iter()
            .eq((0..=7000).step_by(70))
    );
}

#[test]
fn messages_are_found_by_their_type_alone() {
    assert_framed(messages(|data, kind, _| data.push(0x21 + 5 * kind)));
}

#[test]
fn runs_of_zeros_are_told_apart_by_their_length() {
    let mut hashes = Vec::from_iter((0..40).map(|len| hash_bytes(0, &vec![0; len])));
    hashes.sort_unstable();
    hashes.dedup();
    assert_eq!(hashes.len(), 40);
}

#[test]
fn floats_on_a_grid_are_counted_in_steps() {
    let scalings: [fn(i32) -> Vec<u8>; 4] = [
        |count| (count as f32 * 0.000_598_755).to_le_bytes().to_vec(),
        |count| (count as f32 / 1000.0).to_be_bytes().to_vec(),
        |count| (f64::from(count) / 100.0).to_le_bytes().to_vec(),
        |count| (f64::from(count) * 0.1).to_le_bytes().to_vec(),
    ];
    for scale in scalings {
        let mut random = Random::new(4);
        let mut count = 3000;
        let counts = Vec::from_iter((0..500).map(|_| {
            count += random.below(40) as i32;
            count
        }));
        let records = counts
            .iter()
            .map(|&count| [b"REC\x01".to_vec(), scale(count)].concat());
        let data = Vec::from_iter(records).concat();
        let ends = (1..=500).map(|count| count * data.len() as u32 / 500);
        let analysis = binary::analyse(&data, ends.collect(), &COSTS);
        let values = analysis.cells.iter().map(|cell| cell.value);
        assert!(
            values.eq(counts.iter().map(|&count| Value::Number(count.into()))),
            "{:?}",
            notations(&analysis)
        );
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn spans_ascend_and_hold_every_number(
        numbers in prop::collection::vec(prop_oneof![any::<i64>(), -300..300_i64, Just(i64::MAX), Just(i64::MIN)], 1..400),
        table_weight in 0.0..9.0_f32,
    ) {
        let mut points = Vec::from_iter(numbers.iter().map(|&number| (number, 1.0)));
        let fitted = spans::fit(&mut points, numbers.len() as f32, table_weight);
        prop_assert!(fitted.is_sorted_by(|a, b| a.0.lower < b.0.lower));
        for number in numbers {
            let last = fitted.iter().rfind(|(span, _)| span.lower <= number);
            prop_assert!(last.is_some_and(|(span, _)| span.raw(number).is_some()), "{number}");
        }
    }
}
