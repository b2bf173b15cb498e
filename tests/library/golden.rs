//! Files that releases wrote. They pin the format: never change or remove one.

use std::fs;
use std::path::{Path, PathBuf};

use rvlcz::{CodeKind, CompressOptions, DecodeOptions, Direction, Model, Protection, Table};

use crate::chains::append;
use crate::framings::Rule;
use crate::{assert_whole, audit, dictionaries, framings, pack, samples, telemetry, unpack};

pub fn golden(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/golden")
        .join(name)
}

pub fn read(name: &str) -> Vec<u8> {
    fs::read(golden(name)).unwrap()
}

/// Each is called `ORIGINAL.WHAT.rvlcz`, with `.2` before the extension if it is of format 2, or `.3`
/// if it has a table of version 3.
fn streams() -> Vec<(String, Vec<u8>, Vec<u8>)> {
    let names = fs::read_dir(golden(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let with_original = |name: String| {
        let (original, packed) = (read(name.split('.').next().unwrap()), read(&name));
        (name, original, packed)
    };
    names
        .filter(|name| name.ends_with(".rvlcz"))
        .map(with_original)
        .collect()
}

#[test]
fn every_golden_stream_decodes_from_both_ends() {
    let (table, streams) = (Table::from_bytes(&read("phrases.rvt")).unwrap(), streams());
    assert!(streams.len() >= 20);
    for (name, original, packed) in streams {
        for direction in [Direction::Forward, Direction::Backward] {
            let options = DecodeOptions::new()
                .direction(direction)
                .table(table.clone());
            let decoded = rvlcz::decode(&packed, &options).unwrap();
            assert_whole(&original, &decoded);
            assert_eq!(decoded.report.summary.corrected_packets, 0, "{name}");
        }
    }
}

#[test]
fn golden_check_bits_and_parity_still_repair() {
    for name in [
        "log.parity.rvlcz",
        "log.parity.2.rvlcz",
        "log.long-parity.3.rvlcz",
        "log.live-parity.2.rvlcz",
    ] {
        let (original, mut packed) = (read("log"), read(name));
        packed[1024..2048].fill(0);
        samples::Random::new(1).flip_bits(&mut packed, 1500);
        let decoded = unpack(&packed);
        assert_whole(&original, &decoded);
        assert!(
            decoded.report.summary.rebuilt_packets > 0
                && decoded.report.summary.corrected_packets > 0
        );
        assert!(audit(&original, &unpack(&packed[..packed.len() - 1])) == original.len());
    }
}

#[test]
fn golden_recovery_shards_still_give_their_table() {
    let mut packed = read("log.symmetric.2.rvlcz");
    packed[..2500].fill(0);
    let summary = unpack(&packed).report.summary;
    assert!(summary.lost_tables.is_empty() && summary.tables[0].built_in.is_none());
}

#[test]
fn golden_streams_of_version_3_have_such_tables() {
    let streams = streams()
        .into_iter()
        .filter(|(name, ..)| name.ends_with(".3.rvlcz"));
    let counted = streams.inspect(|(name, _, packed)| {
        let tables = Table::all_in(std::io::Cursor::new(packed)).unwrap();
        let own = tables
            .iter()
            .find(|table| table.as_bytes()[3] == 3)
            .expect(name);
        assert!(own.info().dictionary_len > 0 || !name.contains("dictionary"));
        assert!(dictionaries::supplement_count(packed) > 0 || !name.contains("supplements"));
    });
    assert!(counted.count() >= 10);
}

#[test]
fn a_log_of_format_1_is_continued() {
    let (old, more) = (read("log.bytes.rvlcz"), samples::log(500, 2));
    for cut in [old.len(), 3072] {
        let file = [
            &old[..cut],
            &append(&old[..cut], &more, usize::MAX, &CompressOptions::new()),
        ]
        .concat();
        let (before, decoded) = (unpack(&old[..cut]).bytes, unpack(&file));
        assert_whole(&[before, more.clone()].concat(), &decoded);
        assert_eq!(decoded.report.summary.originals.len(), 1);
    }
}

/// The built-in tables, but for any that the builder's own corpus added.
fn shipped_tables() -> impl Iterator<Item = Table> {
    let shipped = |name: &str| {
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("corpus")
            .join(name.trim_end_matches("-repeats"))
            .is_dir()
    };
    Table::all_built_in().filter(move |table| table.info().built_in.is_some_and(shipped))
}

/// If this fails, corpus/ or the search has changed. Old files still decode, but short inputs now
/// store their table. Add the new tables to src/released/, and a golden stream for each.
#[test]
fn the_built_in_tables_are_released_ones() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/released");
    let released: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|e| fs::read(e.unwrap().path()).unwrap())
        .collect();
    for table in shipped_tables() {
        assert!(
            released.iter().any(|bytes| bytes == table.as_bytes()),
            "{:?}",
            table.info().built_in
        );
    }
}

#[test]
#[ignore = "adds the golden files that are missing"]
fn write_missing_golden_files() {
    let write = |name: &str, bytes: &[u8]| {
        if !golden(name).exists() {
            fs::write(golden(name), bytes).unwrap();
        }
    };
    let message = b"2031-03-01 12:00:07 the pump on line 4 has started, at 1200 turns a minute\n";
    write("empty", b"");
    write("message", &message.repeat(3));
    write("log", &samples::log(9000, 1));
    write("signal", &samples::signal(8000, 1));
    write("noise", &samples::noise(1200, 1));
    write("readings", &telemetry::readings(20_000, 1));
    write(
        "readings-wide",
        &telemetry::utf16(&telemetry::readings(20_000, 1)),
    );
    write("sentences", &telemetry::sentences(20_000, 1));
    write("frames", &telemetry::frames(20_000, 1));
    write("channels", &telemetry::channels(12_000, 1));
    write(
        "phrases.rvt",
        Table::train(&[read("log")], 6).unwrap().as_bytes(),
    );

    let options = CompressOptions::new;
    let table = Table::from_bytes(&read("phrases.rvt")).unwrap();
    let mut recipes = vec![
        ("empty", "stored".to_owned(), options()),
        ("noise", "stored".into(), options()),
        ("signal", "differences".into(), options()),
        ("log", "repeats".into(), options()),
        ("log", "phrases".into(), options().model(Model::Phrases)),
        (
            "log",
            "bytes".into(),
            options().model(Model::Bytes).protection(Protection::Heavy),
        ),
        (
            "log",
            "symmetric".into(),
            options().code(CodeKind::Symmetric).packet_size(64),
        ),
        (
            "log",
            "sections".into(),
            options().model(Model::Bytes).packet_size(1500),
        ),
        (
            "log",
            "parity".into(),
            options().model(Model::Bytes).parity(10),
        ),
        (
            "log",
            "external".into(),
            options().table(table).store_table(false),
        ),
    ];
    for table in shipped_tables() {
        recipes.push((
            "message",
            format!("{:08x}", table.id()),
            options().table(table),
        ));
    }
    recipes.push(("log", "armor".into(), options().armor(true)));
    recipes.push(("log", "max".into(), options().protection(Protection::Max)));
    recipes.push((
        "log",
        "light".into(),
        options().protection(Protection::Light),
    ));
    for (original, what, options) in recipes {
        write(
            &format!("{original}.{what}.2.rvlcz"),
            &pack(&read(original), &options),
        );
    }
    write("requests", &dictionaries::requests(30_000, 1));
    write("spellings", &telemetry::spellings(20_000, 1));
    write("novelties", &dictionaries::novelties(60_000, 1));
    write(
        "typed",
        &framings::joined(&framings::invent(Rule::TypeAlone, true, 600, 1)),
    );
    write(
        "counted",
        &framings::joined(&framings::invent(Rule::SyncAndLength, false, 600, 2)),
    );
    write(
        "novelties.supplements.3.rvlcz",
        &append(&[], &read("novelties"), 400, &options()),
    );
    for (original, what, options) in [
        ("readings", "phrasebook", options()),
        ("readings", "symmetric", options().code(CodeKind::Symmetric)),
        ("readings", "short", options().packet_size(64)),
        ("readings-wide", "phrasebook", options()),
        ("sentences", "phrasebook", options()),
        ("spellings", "phrasebook", options()),
        ("frames", "phrasebook", options()),
        ("channels", "phrasebook", options()),
        ("requests", "dictionary", options()),
        ("log", "long-parity", options().parity(10)),
        ("log", "armor", options().armor(true)),
        ("typed", "phrasebook", options()),
        ("counted", "phrasebook", options()),
    ] {
        write(
            &format!("{original}.{what}.3.rvlcz"),
            &pack(&read(original), &options),
        );
    }
    write(
        "readings.live.3.rvlcz",
        &append(&[], &read("readings"), 70, &options()),
    );
    let log = read("log");
    write("log.live.2.rvlcz", &append(&[], &log, 70, &options()));
    write(
        "noise.live.2.rvlcz",
        &append(&[], &read("noise"), 100, &options()),
    );
    write(
        "log.live-parity.2.rvlcz",
        &append(&[], &log, 70, &options().parity(10)),
    );
    let runs = log.chunks(2000).fold(Vec::new(), |file, text| {
        [&file[..], &append(&file, text, usize::MAX, &options())].concat()
    });
    write("log.runs.2.rvlcz", &runs);
}
