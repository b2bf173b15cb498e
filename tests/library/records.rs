//! The records model: exact for every input, and small for the regular.

use proptest::prelude::*;
use rvlcz::{Coder, CompressOptions, DecodeOptions, Direction, Model, Table};

use crate::samples::{self, Random};
use crate::{assert_whole, audit, config, pack, telemetry, unpack};

const REGULAR: [fn(usize, u64) -> Vec<u8>; 8] = [
    samples::log,
    telemetry::readings,
    telemetry::objects,
    telemetry::sentences,
    telemetry::frames,
    telemetry::channels,
    telemetry::spellings,
    samples::signal,
];

/// Returns the compressed size.
#[track_caller]
fn round_trip(original: &[u8], options: &CompressOptions) -> usize {
    let packed = pack(original, options);
    for direction in [Direction::Forward, Direction::Backward] {
        let options = DecodeOptions::new().direction(direction);
        assert_whole(original, &rvlcz::decode(&packed, &options).unwrap());
    }
    packed.len()
}

#[test]
fn regular_input_takes_far_less_than_with_phrases() {
    for (index, sample) in REGULAR.iter().enumerate() {
        let original = sample(200_000, 1);
        let [records, phrases] = [Model::Auto, Model::Phrases]
            .map(|model| round_trip(&original, &CompressOptions::new().model(model)));
        assert!(
            records < phrases * 3 / 4,
            "{index}: {records} against {phrases}"
        );
    }
}

#[test]
fn files_as_people_save_them_stay_near_the_clean_size() {
    let size = |bytes: &[u8]| round_trip(bytes, &CompressOptions::new());
    for (sample, is_table) in [(REGULAR[1], true), (REGULAR[2], false)] {
        let clean = String::from_utf8(sample(if is_table { 200_000 } else { 400_000 }, 1)).unwrap();
        let mut random = Random::new(1);
        let with_gaps = clean
            .lines()
            .map(|line| match (random.below(20), is_table) {
                (0, true) => line.replace(",ok", ",") + "\n",
                (0, false) => line.replace("\"ok\"", "null") + "\n",
                _ => format!("{line}\n"),
            });
        let mut saved = vec![
            ("empty cells", with_gaps.collect::<String>().into_bytes()),
            ("mark", format!("\u{feff}{clean}").into_bytes()),
            ("UTF-16", telemetry::utf16(clean.as_bytes())),
            ("CRLF", clean.replace('\n', "\r\n").into_bytes()),
            (
                "title",
                format!("Station 4\ntime,site,c,hpa,n,state\n{clean}").into_bytes(),
            ),
        ];
        if is_table {
            let quoted = format!("\"{}", clean.replace(',', "\",\"").replace('\n', "\"\n\""));
            saved.push(("quotes", quoted.into_bytes()));
            saved.push((
                "commas",
                clean.replace(',', ";").replace('.', ",").into_bytes(),
            ));
        }
        let clean_size = size(clean.as_bytes());
        for (name, bytes) in saved {
            let size = size(&bytes);
            assert!(
                size <= clean_size * 115 / 100,
                "{name}: {size} against {clean_size}"
            );
        }
    }
}

#[test]
fn signs_as_accountants_write_them_stay_near_the_clean_size() {
    let size = |negative: fn(String) -> String| {
        let mut random = Random::new(1);
        let mut readings = [0_i32; 20];
        let mut text = String::new();
        for row in 0..3000 {
            text += &row.to_string();
            for reading in &mut readings {
                *reading += random.below(41) as i32 - 20 - *reading / 128;
                let cell = format!("{}.{:02}", reading.abs() / 100, reading.abs() % 100);
                text += ",";
                text += &if *reading < 0 { negative(cell) } else { cell };
            }
            text += "\n";
        }
        round_trip(text.as_bytes(), &CompressOptions::new())
    };
    let clean = size(|cell| format!("-{cell}"));
    for saved in [size(|cell| format!("({cell})")), size(|cell| cell + "-")] {
        assert!(saved <= clean * 115 / 100, "{saved} against {clean}");
    }
}

/// After the odd value, a copy can run from the end of each line on into the next.
#[test]
fn phrases_are_taken_up_again_after_one_odd_value() {
    let size = |text: &str| round_trip(text.as_bytes(), &CompressOptions::new());
    for held in [7, 15] {
        let line = |index: u32| {
            let time = f64::from(index * 33) / 1000.0;
            let speed = f64::from(index / held * 277) / 1000.0;
            let height = f64::from(index / 300) / 10.0;
            format!("{{\"time\": {time:?}, \"speed\": {speed:?}, \"height\": {height:?}}}\n")
        };
        let clean: String = (0..2500).map(line).collect();
        for odd in ["null", "NaN"] {
            let saved = size(&clean.replacen("0.0", odd, 1));
            assert!(saved < size(&clean) * 115 / 100, "{odd} takes {saved}");
        }
    }
}

#[test]
fn a_table_serves_values_far_from_its_samples() {
    let original = telemetry::readings(2_000_000, 1);
    let table = Table::learn(&[&original[..50_000]], Model::Records, 6).unwrap();
    let options = CompressOptions::new().table(table);
    let [near, far] =
        [50_000, 1_950_000].map(|start| round_trip(&original[start..][..50_000], &options));
    assert!(far < near * 5 / 4, "{far} against {near}");
}

#[test]
fn a_field_that_follows_another_costs_little() {
    // Each channel alone takes eight of its sixteen bits.
    let size = round_trip(&telemetry::channels(200_000, 1), &CompressOptions::new());
    assert!(size < 200_000 * 7 / 16, "{size}");
}

#[test]
fn a_record_size_is_only_a_hint() {
    let original = telemetry::channels(40_000, 1);
    let size = |bytes| {
        let options = CompressOptions::new().record_size(bytes);
        round_trip(&original, &options);
        pack(&original, &options).len()
    };
    assert!(size(8) < size(7) * 9 / 10);
    assert!(CompressOptions::new().record_size(0).check().is_err());
}

#[test]
fn the_back_of_a_torn_packet_comes_back() {
    check_torn_packets(&telemetry::readings(400_000, 1));
    check_torn_packets(&telemetry::channels(200_000, 1));
}

fn check_torn_packets(original: &[u8]) {
    let mut packed = pack(original, &CompressOptions::new());
    for slot in (4096..packed.len() - 4096).step_by(2048).rev() {
        packed.drain(slot + 150..slot + 200);
    }
    let [both, forward] = [
        DecodeOptions::new(),
        DecodeOptions::new().direction(Direction::Forward),
    ]
    .map(|options| audit(original, &rvlcz::decode(&packed, &options).unwrap()));
    assert!(
        both > forward + original.len() / 20,
        "{both} against {forward}"
    );
    assert!(unpack(&packed).report.summary.tables[0].fields > 0);
}

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn nearly_regular_input_round_trips(seed: u64) {
        let mut random = Random::new(seed);
        let sample = REGULAR[random.below(REGULAR.len())];
        let mut original = sample(4000 + random.skewed(40_000), seed);
        telemetry::roughen(&mut original, &mut random);
        let options = CompressOptions::new()
            .model(Model::Records)
            .level(1 + random.below(6) as u8)
            .packet_size([64, 200, 512, 2000][random.below(4)]);
        round_trip(&original, &options);
    }

    #[test]
    fn any_input_round_trips_with_any_table(seed: u64) {
        let mut random = Random::new(seed);
        let table = Table::learn(&[REGULAR[random.below(REGULAR.len())](12_000, 1)], Model::Records, 2).unwrap();
        let len = random.skewed(6000);
        let mut original = match random.below(3) {
            0 => random.bytes(len),
            _ => REGULAR[random.below(REGULAR.len())](len, seed),
        };
        telemetry::roughen(&mut original, &mut random);
        let options = CompressOptions::new().table(table);
        round_trip(&original, &options);
        let [fast, pointer] = [Coder::Fast, Coder::Pointer].map(|coder| pack(&original, &options.clone().coder(coder)));
        prop_assert!(fast == pointer);
    }
}

#[test]
fn a_table_for_later_input_does_not_learn_ids_by_heart() {
    let day = |seed| {
        let (mut random, mut text) = (samples::Random::new(seed), String::new());
        for _ in 0..6 {
            let id = String::from_iter(
                random
                    .bytes(24)
                    .iter()
                    .map(|byte| char::from(b'a' + byte % 26)),
            );
            for _ in 0..200 {
                text += &format!("{} {id}\n", ["got", "put", "lost"][random.below(3)]);
            }
        }
        text.into_bytes()
    };
    let len = |model| {
        let table = Table::learn(&[day(1)], model, 3).unwrap();
        pack(&day(2), &CompressOptions::new().table(table)).len()
    };
    assert!(2 * len(Model::Auto) < len(Model::Phrases));
}
