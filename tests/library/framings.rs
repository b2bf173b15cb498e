//! Binary messages in invented formats: what they cost, and which of them come out of damage.

use proptest::prelude::*;
use rvlcz::{CompressOptions, DecodeOptions, Decoder, ProvenLines, Table};

use crate::samples::Random;
use crate::{assert_whole, config, pack, unpack};

#[derive(Clone, Copy, Debug)]
pub enum Rule {
    Length,
    SyncAndLength,
    SyncAndType,
    TypeAlone,
    FixedSize,
}

const RULES: [Rule; 5] = [
    Rule::Length,
    Rule::SyncAndLength,
    Rule::SyncAndType,
    Rule::TypeAlone,
    Rule::FixedSize,
];

/// A number that wanders, or counts.
struct Sensor {
    len: usize,
    is_float: bool,
    value: i64,
    drift: i64,
    noise: usize,
}

impl Sensor {
    fn invent(random: &mut Random) -> Self {
        let len = [1, 2, 2, 4, 4][random.below(5)];
        let noise = [1, 9, 40, 300][random.below(if len == 1 { 2 } else { 4 })];
        Self {
            len,
            is_float: len == 4 && random.below(2) == 0,
            value: random.below(1 << (6 * len).min(18)) as i64,
            drift: if noise == 1 {
                random.below(3) as i64
            } else {
                -(noise as i64 / 2)
            },
            noise,
        }
    }

    fn read(&mut self, random: &mut Random) -> Vec<u8> {
        self.value += self.drift + random.below(self.noise | 1) as i64;
        match self.is_float {
            true => (self.value as f32 / 100.0).to_le_bytes().to_vec(),
            false => self.value.to_le_bytes()[..self.len].to_vec(),
        }
    }
}

/// Messages, each with its kind.
pub fn invent(rule: Rule, has_time: bool, count: usize, seed: u64) -> Vec<(usize, Vec<u8>)> {
    let mut random = Random::new(seed);
    let is_big_endian = random.below(2) == 0;
    let sync = random.bytes(2);
    let first_type = 1 + random.below(200) as u8;
    let mut kinds = Vec::from_iter((0..2 + random.below(3)).map(|kind| {
        Vec::from_iter((0..6 + 2 * kind + random.below(2)).map(|_| Sensor::invent(&mut random)))
    }));
    let ordered = |mut bytes: Vec<u8>| {
        if is_big_endian {
            bytes.reverse();
        }
        bytes
    };
    let mut time = 0x6200_0000 + random.below(1 << 24) as u32;
    let message = |_| {
        let kind = random.below(kinds.len());
        let body = Vec::from_iter(
            kinds[kind]
                .iter_mut()
                .flat_map(|sensor| ordered(sensor.read(&mut random))),
        );
        let type_byte = vec![first_type + 7 * kind as u8];
        let length = ordered((body.len() as u16).to_le_bytes().to_vec());
        time += 1000 + random.below(8) as u32;
        let stamp = if has_time {
            ordered(time.to_le_bytes().to_vec())
        } else {
            Vec::new()
        };
        let parts = match rule {
            Rule::Length => vec![stamp, length, type_byte, body],
            Rule::SyncAndLength => vec![stamp, sync.clone(), type_byte, length, body],
            Rule::SyncAndType => vec![stamp, sync.clone(), type_byte, body],
            Rule::TypeAlone => vec![stamp, type_byte, body],
            Rule::FixedSize => vec![stamp, type_byte, vec![0; 56 - body.len()], body],
        };
        (kind, parts.concat())
    };
    (0..count).map(message).collect()
}

pub fn joined(messages: &[(usize, Vec<u8>)]) -> Vec<u8> {
    messages
        .iter()
        .flat_map(|(_, bytes)| bytes)
        .copied()
        .collect()
}

fn proven_records(packed: &[u8]) -> Vec<u8> {
    let mut decoder = Decoder::new(&DecodeOptions::new());
    let (mut sieve, mut kept, mut rest) = (ProvenLines::or_records(), Vec::new(), packed);
    while !decoder.is_done() {
        match rest {
            [] => decoder.end(),
            _ => rest = &rest[decoder.feed(rest)..],
        }
        while let Some(chunk) = decoder.next_chunk().unwrap() {
            kept.extend(sieve.push(&chunk).unwrap());
        }
    }
    kept.extend(sieve.finish(decoder.summary()));
    kept
}

/// Checks that damage to `packed` leaves nothing but whole messages, in order, and most of them.
fn check_records(messages: &[(usize, Vec<u8>)], mut packed: Vec<u8>) -> Result<(), TestCaseError> {
    let len = packed.len();
    packed[len / 2..][..600].fill(0);
    packed.drain(len * 3 / 4..len * 3 / 4 + 100);
    packed.truncate(len * 19 / 20);
    let kept = proven_records(&packed);
    let mut rest = &kept[..];
    let found = messages
        .iter()
        .filter_map(|(_, bytes)| rest.strip_prefix(&bytes[..]).map(|later| rest = later))
        .count();
    prop_assert!(
        rest.is_empty() && found > messages.len() * 3 / 5,
        "{found} found, {} bytes left",
        rest.len()
    );
    Ok(())
}

proptest! {
    #![proptest_config(config(30))]

    #[test]
    fn mixed_messages_cost_little_more_than_a_file_for_each_kind(
        seed: u64,
        rule in prop::sample::select(&RULES[..]),
        has_time: bool,
        has_header: bool,
        has_junk: bool,
    ) {
        let messages = invent(rule, has_time, 3000, seed);
        let mut random = Random::new(seed);
        let mut mixed = random.bytes(if has_header { 37 } else { 0 });
        for some in messages.chunks(700) {
            mixed.extend(joined(some));
            // Records of one size have nothing to be found again by.
            mixed.extend(random.bytes(if has_junk && !matches!(rule, Rule::FixedSize) { 11 } else { 0 }));
        }
        let packed = pack(&mixed, &CompressOptions::new());
        assert_whole(&mixed, &unpack(&packed));
        let mut sorted = messages;
        sorted.sort_by_key(|message| message.0);
        let apart = sorted.chunk_by(|a, b| a.0 == b.0).map(|same| {
            pack(&joined(same), &CompressOptions::new().record_size(same[0].1.len())).len()
        });
        let apart: usize = apart.sum();
        prop_assert!(100 * packed.len() <= 115 * apart, "{} against {apart}", packed.len());
    }

    #[test]
    fn only_whole_messages_come_out_of_damage(seed: u64, rule in prop::sample::select(&RULES[..]), has_time: bool) {
        let messages = invent(rule, has_time, 4000, seed);
        check_records(&messages, pack(&joined(&messages), &CompressOptions::new()))?;
    }
}

#[test]
fn a_size_that_is_given_marks_records_even_in_noise() {
    let mut random = Random::new(1);
    let messages = Vec::from_iter((0..2000).map(|_| (0, random.bytes(21))));
    let options = CompressOptions::new().record_size(21);
    check_records(&messages, pack(&joined(&messages), &options)).unwrap();
}

#[test]
fn a_trained_table_finds_the_records_of_later_input() {
    let messages = invent(Rule::SyncAndLength, true, 6000, 1);
    let (earlier, later) = messages.split_at(2000);
    let table = Table::learn(&[joined(earlier)], rvlcz::Model::Auto, 6).unwrap();
    check_records(
        later,
        pack(&joined(later), &CompressOptions::new().table(table)),
    )
    .unwrap();
}

#[test]
fn records_stay_in_step_across_blocks() {
    let messages = Vec::from_iter((0..120_000_u32).map(|number| {
        let values = [number, number.wrapping_mul(number) % 5000, number / 7];
        (
            0,
            values
                .iter()
                .flat_map(|value| value.to_le_bytes().into_iter().take(3))
                .chain([0])
                .collect(),
        )
    }));
    check_records(
        &messages,
        pack(&joined(&messages), &CompressOptions::new().level(1)),
    )
    .unwrap();
}

#[test]
fn of_text_the_records_are_its_lines() {
    let log = crate::samples::log(100_000, 1);
    let lines = Vec::from_iter(
        log.split_inclusive(|&byte| byte == b'\n')
            .map(|line| (0, line.to_vec())),
    );
    check_records(&lines, pack(&log, &CompressOptions::new())).unwrap();
}
