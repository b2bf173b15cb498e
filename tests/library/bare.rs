//! Bare messages.

use std::fs;
use std::sync::LazyLock;

use proptest::collection::vec;
use proptest::prelude::*;
use rvlcz::{BareCoder, CodeKind, Error, Model, Table};

use crate::golden::{golden, read};
use crate::{config, samples};

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

fn learn(sample: &[u8], model: Model) -> Table {
    Table::learn(&[sample], model, 6).unwrap()
}

/// Tables of every version and feature, each with bytes that it suits.
static CODERS: LazyLock<Vec<(BareCoder, Vec<u8>)>> = LazyLock::new(|| {
    let log = samples::log(30_000, 1);
    let models = [Model::Bytes, Model::Phrases, Model::Records, Model::Auto];
    let mut all = Vec::from_iter(models.map(|model| (learn(&log, model), log.clone())));
    let built_in = ["logs", "logs-repeats"].map(|name| Table::built_in(name, CodeKind::default()));
    all.extend(built_in.map(|table| (table.unwrap(), log.clone())));
    for stream in [
        "signal.differences.2.rvlcz",
        "frames.records.2.rvlcz",
        "frames.phrasebook.3.rvlcz",
        "sentences.phrasebook.3.rvlcz",
        "requests.dictionary.3.rvlcz",
    ] {
        let tables = Table::all_in(fs::File::open(golden(stream)).unwrap()).unwrap();
        all.push((tables[0].clone(), read(stream.split('.').next().unwrap())));
    }
    Vec::from_iter(
        all.into_iter()
            .map(|(table, bytes)| (BareCoder::new(&table), bytes)),
    )
});

#[track_caller]
fn round_trip(coder: &BareCoder, original: &[u8]) -> Vec<u8> {
    let message = coder.compress(original).unwrap();
    assert!(message.len() <= original.len() + 1, "{coder:?}");
    assert!(coder.decode(&message).unwrap() == original, "{coder:?}");
    message
}

#[test]
fn every_kind_of_table_shrinks_what_it_suits() {
    for (coder, bytes) in CODERS.iter() {
        assert!(round_trip(coder, &bytes[..300]).len() < 270, "{coder:?}");
    }
}

#[test]
fn unseen_lines_take_a_fraction_of_their_length() {
    let coder = BareCoder::new(&learn(&samples::log(100_000, 1), Model::Auto));
    let later = samples::log(20_000, 2);
    let total: usize = lines(&later)
        .map(|line| round_trip(&coder, line).len())
        .sum();
    assert!(4 * total < later.len(), "{total}");
}

#[test]
fn what_does_not_shrink_is_followed_by_one_byte() {
    let noise = samples::noise(50, 1);
    for (coder, _) in CODERS.iter() {
        assert_eq!(round_trip(coder, b""), [0xc0]);
        assert_eq!(round_trip(coder, &noise), [&noise[..], &[0xc0]].concat());
    }
}

#[test]
fn the_longest_original_is_coded_and_a_longer_one_refused() {
    for (coder, bytes) in CODERS.iter() {
        let mut long = Vec::from_iter(bytes.iter().copied().cycle().take(BareCoder::MAX_LEN));
        assert!(round_trip(coder, &long).len() < long.len(), "{coder:?}");
        long.push(b'\n');
        assert!(matches!(
            coder.compress(&long),
            Err(Error::OutOfRange { .. })
        ));
    }
}

#[test]
fn what_the_format_forbids_is_refused() {
    let too_long = [vec![b'a'; BareCoder::MAX_LEN + 1], vec![0xc0]].concat();
    let no_end: [&[u8]; 2] = [b"", b"\0\0"];
    let no_kind = b"\x80";
    let no_codewords = b"\x40";
    let stored_in_part: [&[u8]; 2] = [b"a\x60", b"a\x01\x80"];
    for (coder, _) in CODERS.iter() {
        let others = [no_kind, no_codewords, &too_long[..]];
        for message in no_end.into_iter().chain(stored_in_part).chain(others) {
            let result = coder.decode(message);
            assert!(matches!(result, Err(Error::BadMessage)), "{coder:?}");
        }
    }
}

/// The bits of `message` before its kind, `count` times over, as one coded message.
fn repeat_body(message: &[u8], count: usize) -> Vec<u8> {
    let bits = |&byte: &u8| (0..8).rev().map(move |bit| byte >> bit & 1);
    let mut body = Vec::from_iter(message.iter().flat_map(bits));
    body.truncate(body.iter().rposition(|&bit| bit == 1).unwrap() - 1);
    let all = [body.repeat(count), vec![0, 1]].concat();
    let byte = |bits: &[u8]| (0..8).fold(0, |byte, at| byte << 1 | bits.get(at).unwrap_or(&0));
    all.chunks(8).map(byte).collect()
}

#[test]
fn a_message_that_stands_for_too_much_is_refused() {
    // Bodies can be joined where no field depends on the ones before: log lines for the tables of bytes and of
    // phrases, and a run of spaces for those with repeats.
    let log = &CODERS[0].1[..1000];
    let spaces = &[b' '; 1000][..];
    for ((coder, _), original) in CODERS.iter().zip([log, log, spaces, spaces]) {
        let message = round_trip(coder, original);
        let most = BareCoder::MAX_LEN / original.len();
        let longest = coder.decode(&repeat_body(&message, most));
        assert!(longest.unwrap() == original.repeat(most), "{coder:?}");
        assert!(coder.decode(&repeat_body(&message, most + 1)).is_err());
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn any_bytes_round_trip_with_any_padding(
        start in 0..2000_usize,
        len in 0..400_usize,
        changes in vec(any::<(usize, u8)>(), 0..6),
        padding in 0..12_usize,
    ) {
        for (coder, bytes) in CODERS.iter() {
            let mut original = bytes[start..start + len].to_vec();
            for &(place, byte) in &changes {
                original.insert(place % (original.len() + 1), byte);
            }
            let padded = [round_trip(coder, &original), vec![0; padding]].concat();
            prop_assert_eq!(coder.decode(&padded).unwrap(), original);
        }
    }

    #[test]
    fn damage_and_wrong_tables_give_bounded_bytes_or_an_error(
        start in 0..2000_usize,
        len in 1..200_usize,
        flips in vec(any::<usize>(), 0..4),
        cut in 0..3_usize,
        junk in vec(any::<u8>(), 0..100),
    ) {
        let mut messages = vec![junk];
        for (coder, bytes) in CODERS.iter() {
            let mut message = coder.compress(&bytes[start..start + len]).unwrap();
            for bit in &flips {
                let bit = bit % (8 * message.len());
                message[bit / 8] ^= 1 << (bit % 8);
            }
            message.truncate(message.len().saturating_sub(cut));
            messages.push(message);
        }
        for (coder, _) in CODERS.iter() {
            for message in &messages {
                match coder.decode(message) {
                    Ok(bytes) => prop_assert!(bytes.len() <= BareCoder::MAX_LEN),
                    Err(error) => prop_assert!(matches!(error, Error::BadMessage)),
                }
            }
        }
    }
}

/// `bulletin.N.bare` is `bulletin` under `bulletin.N.rvt`, which is a table of version N.
const GOLDEN: [(u8, Model); 3] = [(1, Model::Phrases), (2, Model::Records), (3, Model::Auto)];

#[test]
fn the_golden_messages_decode() {
    for (version, _) in GOLDEN {
        let table = read(&format!("bulletin.{version}.rvt"));
        assert_eq!(table[3], version);
        let coder = BareCoder::new(&Table::from_bytes(&table).unwrap());
        let message = read(&format!("bulletin.{version}.bare"));
        assert!(message.len() < read("bulletin").len());
        assert_eq!(coder.decode(&message).unwrap(), read("bulletin"));
    }
}

#[test]
#[ignore = "adds the golden files that are missing"]
fn write_missing_golden_messages() {
    let write = |name: &str, bytes: &[u8]| {
        if !golden(name).exists() {
            fs::write(golden(name), bytes).unwrap();
        }
    };
    let later = samples::log(2000, 2);
    let mut bulletin = Vec::from_iter(lines(&later).take(4));
    bulletin.push(b"\xff unforeseen, unforeseen, unforeseen\n");
    write("bulletin", &bulletin.concat());
    for (version, model) in GOLDEN {
        let name = format!("bulletin.{version}.rvt");
        write(&name, learn(&samples::log(30_000, 1), model).as_bytes());
        let coder = BareCoder::new(&Table::from_bytes(&read(&name)).unwrap());
        let message = coder.compress(&read("bulletin")).unwrap();
        write(&format!("bulletin.{version}.bare"), &message);
    }
}
