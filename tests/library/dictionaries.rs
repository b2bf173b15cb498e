//! Dictionaries: what they gain, and what it costs to lose some of one.

use std::io::{Cursor, Write};

use rvlcz::{Archive, CompressOptions, DecodeOptions, Decoder, Status, Table};

use crate::live::flushed;
use crate::samples::{Random, generate};
use crate::{assert_whole, audit, pack, unpack};

/// A log whose long ids recur, but seldom within a packet.
pub fn requests(len: usize, seed: u64) -> Vec<u8> {
    let mut line = 0;
    generate(len, seed, |random, out| {
        line += 1;
        let id = Random::new(line / 6 + random.below(120) as u64).bytes(36);
        _ = write!(out, "{line} request ");
        out.extend(id.iter().map(|byte| b'g' + byte % 20));
        _ = writeln!(out, " took {} ms", random.skewed(900));
    })
}

#[test]
fn an_id_is_paid_for_once() {
    let original = requests(300_000, 1);
    let packed = pack(&original, &CompressOptions::new());
    let decoded = unpack(&packed);
    assert_whole(&original, &decoded);
    assert!(decoded.report.summary.tables[0].dictionary_len > 10_000);
    // An id has 19 bytes of entropy, and would take those in nearly every line.
    let lines = original.iter().filter(|&&byte| byte == b'\n').count();
    assert!(packed.len() < 16 * lines, "{} for {lines}", packed.len());
}

#[test]
fn recovery_shards_make_up_for_a_lost_sector() {
    let original = requests(600_000, 1);
    let mut packed = pack(&original, &CompressOptions::new());
    packed[8192..12_288].fill(0);
    let lost = original.len() - audit(&original, &unpack(&packed));
    assert!(
        (lost as u64) * (packed.len() as u64) < 2 * 4096 * original.len() as u64,
        "{lost}"
    );
}

#[test]
fn bytes_whose_entry_is_gone_are_lost_and_the_rest_of_their_packet_is_not() {
    let original = requests(300_000, 1);
    let packed = pack(&original, &CompressOptions::new());
    // The table without its dictionary is given, since half of the file may not rebuild even that.
    let table = Table::all_in(Cursor::new(&packed)).unwrap().remove(0);
    let stored = table.as_bytes();
    let core_len = 11 + u32::from_le_bytes([stored[4], stored[5], stored[6], 0]) as usize;
    let core = Table::from_bytes(&stored[..core_len]).unwrap();
    let options = DecodeOptions::new().table(core.clone());
    let decoded = rvlcz::decode(&packed[packed.len() / 2..], &options).unwrap();
    assert!(audit(&original, &decoded) > original.len() / 4);
    let spans = decoded.report.spans.iter();
    let holes = spans.filter(|span| span.status == Status::Lost && span.len() < 100);
    assert!(holes.count() > 20);
    assert_eq!(decoded.report.summary.lost_dictionaries, [core.id()]);
}

#[test]
fn a_slow_pipe_does_not_wait_for_the_rest_of_the_dictionary() {
    let original = requests(300_000, 1);
    let packed = pack(&original, &CompressOptions::new());
    let mut decoder = Decoder::new(&DecodeOptions::new());
    let mut output = Vec::new();
    for piece in packed[..packed.len() / 2].chunks(2048) {
        assert_eq!(decoder.feed(piece), piece.len());
        decoder.idle();
        while let Some(chunk) = decoder.next_chunk().unwrap() {
            output.extend(chunk.bytes());
        }
    }
    assert!(output.len() > original.len() / 3 && original.starts_with(&output));
    assert!(decoder.summary().lost_dictionaries.is_empty());
}

#[test]
fn a_table_file_holds_its_dictionary() {
    let original = requests(100_000, 1);
    let packed = pack(&original, &CompressOptions::new());
    let table = Table::all_in(Cursor::new(&packed)).unwrap().remove(0);
    let table = Table::from_bytes(table.as_bytes()).unwrap();
    assert!(table.info().dictionary_len > 0);
    for is_stored in [true, false] {
        let options = CompressOptions::new()
            .table(table.clone())
            .store_table(is_stored)
            .packet_size(128);
        let reading = if is_stored {
            DecodeOptions::new()
        } else {
            DecodeOptions::new().table(table.clone())
        };
        assert_whole(
            &original,
            &rvlcz::decode(&pack(&original, &options), &reading).unwrap(),
        );
    }
}

/// A log in which a new kind of line keeps turning up, and is then common for a while.
pub fn novelties(len: usize, seed: u64) -> Vec<u8> {
    let mut line = 0;
    generate(len, seed, |random, out| {
        line += 1;
        let message = Random::new(seed + line / 150 + random.below(4) as u64).bytes(90);
        _ = write!(out, "{line} ");
        out.extend(message.iter().map(|byte| b'g' + byte % 20).chain([b'\n']));
    })
}

/// With their repeats.
pub fn supplement_count(packed: &[u8]) -> usize {
    packed.windows(4).filter(|bytes| bytes == b"RVT+").count()
}

#[test]
fn a_live_log_adds_new_lines_to_its_table() {
    let original = novelties(400_000, 1);
    let packed = flushed(&original, 5, &CompressOptions::new());
    assert_whole(&original, &unpack(&packed));
    // A message has 49 bytes of entropy, and a packet would need four of them for its two dozen lines.
    let lines = original.iter().filter(|&&byte| byte == b'\n').count();
    assert!(
        supplement_count(&packed) > 5 && packed.len() < 17 * lines,
        "{} for {lines}",
        packed.len()
    );
    let mut archive = Archive::open(Cursor::new(&packed), &DecodeOptions::new()).unwrap();
    let mut bytes = Vec::new();
    let summary = archive.read_range(300_000..310_000, |chunk| bytes.write_all(chunk.bytes()));
    assert!(summary.unwrap().is_whole() && bytes == original[300_000..310_000]);
}

#[test]
fn a_lost_supplement_costs_only_what_comes_from_it() {
    let original = novelties(400_000, 1);
    let mut packed = flushed(&original, 5, &CompressOptions::new());
    let start = packed
        .windows(4)
        .rposition(|bytes| bytes == b"RVT+")
        .unwrap();
    // With every copy of it.
    let head = packed[start..start + 9].to_vec();
    while let Some(start) = packed.windows(9).position(|bytes| bytes == head) {
        packed[start..start + 100].fill(0);
    }
    let decoded = unpack(&packed);
    let lost = original.len() - audit(&original, &decoded);
    assert!(
        (1..original.len() / 8).contains(&lost) && decoded.report.summary.lost_tables.is_empty(),
        "{lost}"
    );
    let summary = decoded.report.summary;
    assert_eq!(
        summary.lost_dictionaries,
        [summary.tables.last().unwrap().id]
    );
}
