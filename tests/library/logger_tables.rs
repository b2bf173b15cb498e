//! The tables that firmware takes, what it makes of them, and its bare messages.

use rvlcz::embedded::{BUILT_IN_MODEL, MessageError, Packet, StaticModel};
use rvlcz::{BareCoder, CompressOptions, DecodeOptions, Direction, Model, Table};

use crate::golden::{golden, read};
use crate::logger::{SAMPLES, Script, compiled, learn};
use crate::samples::{self, Random};
use crate::{assert_whole, audit, pack, telemetry};

const GOLDEN_LOG: &str = "readings.logger.3.rvlcz";

#[test]
#[ignore = "adds the golden file if it is missing"]
fn write_missing_golden_log() {
    if !golden(GOLDEN_LOG).exists() {
        let log =
            Script::plain(&read("readings")).run::<256>(compiled(&learn(telemetry::readings)));
        std::fs::write(golden(GOLDEN_LOG), log).unwrap();
    }
}

#[test]
fn firmware_reads_the_golden_log_from_both_ends() {
    let log = read(GOLDEN_LOG);
    let tables = Table::all_in(std::io::Cursor::new(&log)).unwrap();
    assert!(crate::logger::replay(&log, compiled(&tables[0])) == read("readings"));
}

/// Lines that recur, but seldom within a packet.
fn rare_lines(len: usize, seed: u64) -> Vec<u8> {
    let text = samples::text(20_000, 7);
    samples::generate(len, seed, |random, out| {
        out.extend(format!("{} ", random.below(1000)).bytes());
        out.extend(&text[100 * random.below(200)..][..100]);
        out.push(b'\n');
    })
}

/// Rows with more changing columns than a packet has registers for.
fn wide_rows(len: usize, seed: u64) -> Vec<u8> {
    samples::generate(len, seed, |random, out| {
        (0..260)
            .for_each(|column| out.extend(format!("c{column}={},", 100 + random.below(9)).bytes()));
        out.push(b'\n');
    })
}

#[test]
fn a_loggers_table_is_a_small_phrasebook_without_a_dictionary() {
    for sample in [rare_lines, samples::text, samples::log] {
        let table = Table::learn_for_logger(&[sample(400_000, 1)], Model::Auto, 3).unwrap();
        assert!(table.as_bytes().starts_with(b"RVT\x03"));
        assert!(
            table.as_bytes().len() <= 6 << 10,
            "{}",
            table.as_bytes().len()
        );
        assert_eq!(table.info().dictionary_len, 0);
    }
    let fields = |model| {
        Table::learn_for_logger(&[samples::log(20_000, 1)], model, 3)
            .unwrap()
            .info()
            .fields
    };
    assert!(fields(Model::Phrases) == 0 && fields(Model::Records) > 0);
}

#[test]
fn a_logger_follows_values_far_from_its_samples() {
    let original = telemetry::readings(2_000_000, 1);
    let model = compiled(&Table::learn_for_logger(&[&original[..50_000]], Model::Auto, 3).unwrap());
    let [near, far] = [50_000, 1_950_000].map(|start| {
        Script::plain(&original[start..][..50_000])
            .run::<512>(model)
            .len()
    });
    assert!(far < near * 5 / 4, "{far} against {near}");
}

#[test]
fn a_logger_takes_a_record_size() {
    let size = |record_size| {
        let table = Table::learn_for_logger_with_record_size(
            &[telemetry::channels(30_000, 1)],
            record_size,
            3,
        );
        Script::plain(&telemetry::channels(60_000, 2))
            .run::<512>(compiled(&table.unwrap()))
            .len()
    };
    assert!(size(8) < size(7) * 9 / 10);
}

#[test]
fn the_back_of_a_loggers_torn_packet_comes_back() {
    let original = samples::text(200_000, 2);
    let table = Table::learn_for_logger(&[samples::text(200_000, 1)], Model::Phrases, 3).unwrap();
    let mut log = Script::plain(&original).run::<512>(compiled(&table));
    for slot in (16_384..log.len() - 16_384).step_by(2048).rev() {
        log.drain(slot + 100..slot + 130);
    }
    let [both, forward] = [
        DecodeOptions::new(),
        DecodeOptions::new().direction(Direction::Forward),
    ]
    .map(|options| audit(&original, &rvlcz::decode(&log, &options).unwrap()));
    assert!(
        both > forward + original.len() / 40,
        "{both} against {forward}"
    );
}

/// Tables that were learned for the host have dictionaries, anchors and more fields than firmware has room for.
fn hosts_tables() -> impl Iterator<Item = (Vec<u8>, Table)> {
    let samples = [wide_rows, samples::log, telemetry::frames].into_iter();
    let learned = samples.map(|sample| {
        (
            sample(40_000, 2),
            Table::learn(&[sample(150_000, 1)], Model::Auto, 5).unwrap(),
        )
    });
    let tables = Table::all_in(std::io::Cursor::new(read("requests.dictionary.3.rvlcz"))).unwrap();
    let with_dictionary = tables
        .into_iter()
        .find(|table| table.info().dictionary_len > 0);
    [(read("requests"), with_dictionary.unwrap())]
        .into_iter()
        .chain(learned)
}

#[test]
fn a_logger_takes_the_tables_that_are_learned_for_the_host() {
    for (original, table) in hosts_tables() {
        let (script, model) = (Script::plain(&original), compiled(&table));
        let log = script.run::<512>(model);
        for options in [
            DecodeOptions::new(),
            DecodeOptions::new().table(table.clone()),
        ] {
            assert_whole(&original, &rvlcz::decode(&log, &options).unwrap());
        }
        assert!(crate::logger::replay(&log, model) == original);
        #[cfg(unix)]
        assert!(crate::logger::Twin::new(Some(table), 512, 0).run([&script]) == log);
    }
}

#[test]
fn firmware_reads_what_the_host_copies_from_a_dictionary() {
    let (original, table) = hosts_tables().next().unwrap();
    let (model, packed) = (
        compiled(&table),
        pack(&original, &CompressOptions::new().table(table)),
    );
    let (id, mut rest) = rvlcz::embedded::stream_start(&packed).unwrap();
    let (mut decoded, mut output) = (Vec::<u8>::new(), vec![0; 1 << 16]);
    while !rest.is_empty() {
        let packet = Packet::check(rest, id).unwrap();
        decoded.extend(
            packet
                .decode_backward_with(model, &mut output, &mut [0; 512])
                .unwrap(),
        );
        rest = &rest[packet.size()..];
    }
    assert!(decoded == original);
}

/// Whether to encode, the capacity, and the bytes.
type Task = (bool, usize, Vec<u8>);

fn answer(model: &StaticModel, (is_encoding, capacity, bytes): &Task) -> Option<Vec<u8>> {
    let mut output = vec![0x55; *capacity];
    let found = match is_encoding {
        true => model.encode_bare(bytes, &mut output),
        false => model.decode_bare(bytes, &mut output),
    };
    found.ok().map(Vec::from)
}

#[cfg(unix)]
fn assert_twin_agrees(table: Table, model: &StaticModel, tasks: &[Task]) {
    let number = |number: usize| (number as u16).to_le_bytes();
    let input = tasks.iter().flat_map(|(is_encoding, capacity, bytes)| {
        [
            if *is_encoding { b"e" } else { b"d" },
            &number(*capacity)[..],
            &number(bytes.len()),
            bytes,
        ]
        .concat()
    });
    let twin = crate::logger::Twin::with_driver(Some(table), 256, 0, "bare_driver.c");
    let answers = twin.output_for(&Vec::from_iter(input));
    let mut rest = &answers[..];
    for task in tasks {
        let expected = answer(model, task).map_or(vec![0xff; 2], |bytes| {
            [&number(bytes.len()), &bytes[..]].concat()
        });
        assert!(
            rest.split_off(..expected.len()) == Some(&expected),
            "{task:?}"
        );
    }
}

#[test]
fn bare_messages_pass_between_the_host_and_both_loggers() {
    for (seed, sample) in (0..).zip(&SAMPLES[..7]) {
        let (table, random) = (learn(*sample), &mut Random::new(seed));
        let (model, host) = (compiled(&table), BareCoder::new(&table));
        let mut tasks = Vec::new();
        let mut sizes = [0; 2];
        for round in 0..150 {
            let mut original = sample(random.below(340), 2 + round);
            if round % 3 == 0 {
                telemetry::roughen(&mut original, random);
            }
            let len = original.len();
            let own = answer(model, &(true, len + 1, original.clone())).unwrap();
            sizes = [sizes[0] + len, sizes[1] + own.len()];
            assert!(host.decode(&own).unwrap() == original);
            tasks.extend(
                [len + 1, own.len(), own.len() - 1]
                    .map(|capacity| (true, capacity, original.clone())),
            );
            assert_eq!(
                model.encode_bare(&original, &mut vec![0; own.len() - 1]),
                Err(MessageError::OutputTooSmall)
            );
            for message in [own, host.compress(&original).unwrap()] {
                let padded = (false, len, [&message[..], &[0; 3]].concat());
                assert!(answer(model, &padded) == Some(original.clone()));
                let mut damaged = message.clone();
                damaged[random.below(message.len())] ^= 1 << random.below(8);
                let noise = random.bytes(round as usize % 40);
                tasks.extend([
                    padded,
                    (false, len / 2, message),
                    (false, 2000, damaged),
                    (false, 2000, noise),
                ]);
            }
        }
        assert!(sizes[1] < sizes[0] * 3 / 4, "{sizes:?}");
        // Where firmware makes sense of damage, it makes the same as the host does.
        for task in tasks.iter().filter(|task| !task.0) {
            assert!(
                answer(model, task)
                    .is_none_or(|bytes| host.decode(&task.2).is_ok_and(|own| own == bytes)),
                "{task:?}"
            );
        }
        #[cfg(unix)]
        assert_twin_agrees(table, model, &tasks);
    }
}

#[test]
fn with_a_grammar_firmware_stores_bare_messages_and_reads_the_hosts() {
    let line = b"the pump on line 4 has started, and the pump on line 5 has stopped\n";
    let table = Table::from_bytes(BUILT_IN_MODEL.tables().next().unwrap()).unwrap();
    let message = BareCoder::new(&table).compress(line).unwrap();
    assert!(message.len() < line.len());
    assert_eq!(
        BUILT_IN_MODEL.decode_bare(&message, &mut [0; 99]),
        Ok(&line[..])
    );
    assert_eq!(
        BUILT_IN_MODEL.encode_bare(b"ab", &mut [0; 3]),
        Ok(&b"ab\xc0"[..])
    );
}
