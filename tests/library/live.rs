//! What flushing costs, and how a live log learns its tables.

use std::io::Write;

use rvlcz::{CompressOptions, Model, Table, Writer};

use crate::samples::{self, generate};
use crate::{assert_whole, pack, telemetry, unpack};

/// With a flush after every `step` lines.
pub fn flushed(text: &[u8], step: usize, options: &CompressOptions) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), options).unwrap();
    let lines = Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n'));
    for some in lines.chunks(step) {
        writer.write_all(&some.concat()).unwrap();
        writer.flush().unwrap();
    }
    let packed = writer.finish().unwrap();
    assert_whole(text, &unpack(&packed));
    packed
}

fn learned_tables(packed: &[u8]) -> usize {
    let tables = unpack(packed).report.summary.tables;
    tables
        .iter()
        .filter(|table| table.built_in.is_none())
        .count()
}

/// Long lines that take a few bits, and so are joined into runs. The gear changes every `steady` lines.
fn counters(len: usize, steady: usize) -> Vec<u8> {
    let mut count = 0;
    generate(len, 1, |random, out| {
        count += 1;
        let (gear, slip) = (count / steady, random.below(2));
        _ = writeln!(
            out,
            "the main shaft has turned {count} times, in gear {gear}, and has slipped {slip} times since the last report"
        );
    })
}

/// Lines that take so many bits that packets end inside them.
fn spectra(len: usize) -> Vec<u8> {
    generate(len, 1, |random, out| {
        let bands = (0..40).map(|band| format!("band_{band}={}", 1000 + random.below(256)));
        _ = writeln!(out, "{}", Vec::from_iter(bands).join(" "));
    })
}

fn with_table_of(sample: &[u8]) -> CompressOptions {
    CompressOptions::new().table(Table::learn(&[sample], Model::Records, 6).unwrap())
}

#[test]
fn a_flush_costs_no_record_its_template() {
    for (text, step, most) in [
        (counters(400_000, usize::MAX), 16, 18),
        (spectra(400_000), 4, 33),
    ] {
        let options = with_table_of(&text);
        let flushes = text.split(|&byte| byte == b'\n').count() / step;
        let (live, closed) = (
            flushed(&text, step, &options).len(),
            pack(&text, &options).len(),
        );
        assert!(
            live < closed + most * flushes,
            "{live} against {closed}, with {flushes} flushes"
        );
    }
}

#[test]
fn a_value_that_changes_inside_a_run_costs_only_its_patch() {
    let (steady, shifting) = (counters(400_000, usize::MAX), counters(400_000, 37));
    let options = with_table_of(&steady);
    let changes = shifting.split(|&byte| byte == b'\n').count() / 37;
    let (plain, packed) = (pack(&steady, &options).len(), pack(&shifting, &options));
    assert_whole(&shifting, &unpack(&packed));
    assert!(
        packed.len() < plain + 20 * changes,
        "{} against {plain}",
        packed.len()
    );
}

#[test]
fn a_steady_log_keeps_its_table() {
    let packed = flushed(
        &telemetry::sentences(400_000, 1),
        10,
        &CompressOptions::new(),
    );
    assert!((1..=2).contains(&learned_tables(&packed)));
}

#[test]
fn a_log_that_changes_its_kind_soon_learns_again() {
    let (first, second) = (telemetry::sentences(400_000, 1), samples::log(100_000, 2));
    let size = |text: &[u8]| flushed(text, 10, &CompressOptions::new()).len();
    let (joined, alone) = (size(&[&first[..], &second].concat()), size(&second));
    let added = joined - size(&first);
    assert!(added < alone * 7 / 5, "{added} against {alone}");
}
