//! What follows the last end mark: a run that cannot be read, or bytes that were never packets.

use std::io::Cursor;

use rvlcz::{Archive, CompressOptions, DecodeOptions};

use crate::chains::append;
use crate::copies::merge;
use crate::samples::{self, Random};
use crate::{assert_whole, audit, pack, unpack};

fn is_complete_by_ranges(file: &[u8]) -> bool {
    let archive = Archive::open(Cursor::new(file), &DecodeOptions::new());
    archive.unwrap().is_complete()
}

#[test]
fn an_unreadable_last_run_is_damage_however_the_log_is_read() {
    let options = CompressOptions::new().level(1);
    // The longer is read from its end.
    for text in [samples::log(5000, 1), samples::noise(300_000, 1)] {
        let first = pack(&text, &options);
        let second = append(&first, &samples::log(5000, 2), usize::MAX, &options);
        let mut drowned = second.clone();
        Random::new(1).flip_bits(&mut drowned, 8);
        let headless = [&[0; 5000], &drowned[1000..]].concat();
        let torn = [&second[..3], &[0; 100]].concat();
        for remains in [drowned, headless, torn] {
            let file = [&first[..], &remains].concat();
            let decoded = unpack(&file);
            assert_eq!(audit(&text, &decoded), text.len());
            assert!(!decoded.report.summary.is_whole() && !is_complete_by_ranges(&file));
            let merged = |other: &[u8]| merge(&[file.clone(), other.to_vec()]).unwrap();
            assert!(!merged(&file).report.summary.is_whole());
            assert_whole(&text, &merged(&first));

            let continued = [&file[..], &append(&file, b"more", usize::MAX, &options)].concat();
            let summary = unpack(&continued).report.summary;
            assert!(!summary.is_whole() && summary.originals.len() == 1);
            let joined = [file, pack(b"another file", &options)].concat();
            assert!(!unpack(&joined).report.summary.is_whole());
        }
    }
}

#[test]
fn padding_and_text_after_the_end_are_no_damage() {
    let (text, options) = (samples::noise(300_000, 1), CompressOptions::new());
    let packed = pack(&text, &options);
    let prompt = "Übertragung beendet.\r\nlogger:~$ ".as_bytes();
    for after in [&[0; 9000][..], &[0xff; 9000], &[0x1a; 100], b"\n", prompt] {
        let file = [&packed, after].concat();
        assert_whole(&text, &unpack(&file));
        assert!(is_complete_by_ranges(&file));
    }
}

#[test]
fn padding_is_no_junk_though_the_bch_bits_before_it_look_like_a_header() {
    let original = samples::noise(5000, 1);
    let packed = pack(&original, &CompressOptions::new());
    let (front, rest) = packed.split_at(2 * CompressOptions::DEFAULT_PACKET_SIZE);
    let header = &rest[..12];
    let padded = [&front[..front.len() - header.len()], header, &[0; 13], rest].concat();
    let decoded = unpack(&padded);
    assert_whole(&original, &decoded);
    assert_eq!(decoded.report.summary.unexplained_len, 0);
}
