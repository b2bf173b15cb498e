//! Long parity groups, and scrubbing.

use std::io::{Cursor, Write};

use proptest::prelude::*;
use proptest::sample::select;
use rvlcz::damage::{Damage, Mishap};
use rvlcz::{Archive, CompressOptions, DecodeOptions, Model, Protection, Writer};

use crate::chains::append;
use crate::links::after;
use crate::samples::{self, Random};
use crate::{assert_whole, config, pack, unpack};

fn zeroed(packed: &[u8], start: usize, len: usize) -> Vec<u8> {
    let mut bytes = packed.to_vec();
    bytes[start..][..len].fill(0);
    bytes
}

fn is_pristine(packed: &[u8]) -> bool {
    rvlcz::is_pristine(Cursor::new(packed)).unwrap()
}

fn restored(packed: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    rvlcz::restore(Cursor::new(packed), &mut bytes).unwrap();
    bytes
}

proptest! {
    #![proptest_config(config(16))]

    #[test]
    fn any_hole_of_the_promised_share_is_filled_with_the_very_bytes(
        kind in 0..3_usize, len in 1..60_000_usize, size in select(&[100, 255, 512, 4096]),
        protection in select(&[Protection::Light, Protection::Normal, Protection::Max]),
        parity in select(&[1_u8, 10, 45, 100]), seed in any::<u64>(),
    ) {
        let original = [samples::log, samples::text, samples::noise][kind](len, seed);
        let options = CompressOptions::new().level(1).packet_size(size).protection(protection).parity(parity);
        let packed = pack(&original, &options);
        prop_assert!(is_pristine(&packed));
        let hole = packed.len() * 7 * usize::from(parity) / 1000;
        let last = packed.len() - hole;
        for start in [0, Random::new(seed).below(last), last / 2, last] {
            let cut_out = [&packed[..start], &packed[start + hole..]].concat();
            // A file that is cut short never counts as whole.
            let damaged = [zeroed(&packed, start, hole), cut_out];
            for damaged in &damaged[..1 + usize::from(start + size < last)] {
                assert_whole(&original, &unpack(damaged));
                prop_assert!(*damaged == packed || !is_pristine(damaged), "{hole} bytes at {start}");
                prop_assert!(restored(damaged) == packed, "{hole} bytes at {start}");
            }
        }
    }
}

#[test]
fn the_parity_of_a_single_slot_is_not_taken_for_a_second_file() {
    let original = samples::log(3000, 1);
    let packed = pack(
        &original,
        &CompressOptions::new().packet_size(4096).parity(10),
    );
    for start in (0..packed.len() - 2000).step_by(499) {
        assert_whole(&original, &unpack(&zeroed(&packed, start, 1700)));
    }
}

#[test]
fn scattered_sectors_and_noise_are_rebuilt() {
    let original = samples::noise(1_000_000, 1);
    let packed = pack(&original, &CompressOptions::new().parity(10));
    let mut damage = Damage::new(1);
    damage.bit_error_rate = 1e-3;
    // Every fifteenth sector, and not where slots begin.
    damage.zeroed = (100..packed.len() as u64)
        .step_by(15 * 4096)
        .map(|start| start..start + 4096)
        .collect();
    let mut damaged = packed.clone();
    damage.apply(&mut damaged);
    assert_whole(&original, &unpack(&damaged));
    assert!(restored(&damaged) == packed);
}

#[test]
fn whole_streams_come_back_with_their_tables_for_any_reader() {
    // So repetitive that a hole takes several streams of 4 MiB.
    let original = samples::log(900, 1).repeat(40_000);
    let packed = pack(
        &original,
        &CompressOptions::new().level(1).parity(60).threads(2),
    );
    let hole = packed.len() * 42 / 100;
    for start in [0, packed.len() / 20] {
        let damaged = zeroed(&packed, start, hole);
        assert_whole(&original, &unpack(&damaged));
        let mut archive = Archive::open(Cursor::new(&damaged), &DecodeOptions::new()).unwrap();
        let mut bytes = Vec::new();
        let summary = archive
            .read_range(9_000_000..9_001_000, |chunk| bytes.write_all(chunk.bytes()))
            .unwrap();
        assert!(
            summary.is_whole()
                && summary.repaired == 1000
                && bytes == original[9_000_000..9_001_000]
        );
    }
}

#[test]
fn a_range_is_rebuilt_and_a_sound_one_reads_little() {
    let original = samples::noise(3_000_000, 1);
    let damaged = zeroed(
        &pack(&original, &CompressOptions::new().parity(10)),
        1_000_000,
        200_000,
    );
    let mut archive = Archive::open(Cursor::new(&damaged), &DecodeOptions::new()).unwrap();
    for (start, most_read) in [
        (100_000, 200_000),
        (950_000, 4_000_000),
        (2_900_000, 200_000),
    ] {
        let mut bytes = Vec::new();
        let summary = archive
            .read_range(start..start + 5000, |chunk| bytes.write_all(chunk.bytes()))
            .unwrap();
        assert!(summary.is_whole() && bytes == original[start as usize..][..5000]);
        assert!(
            summary.input_len < most_read,
            "{} bytes for {start}",
            summary.input_len
        );
    }
}

#[test]
fn each_32_mib_of_a_long_file_survives_its_own_hole() {
    let original = samples::noise(28 << 20, 1);
    let packed = pack(
        &original,
        &CompressOptions::new().model(Model::Bytes).parity(10),
    );
    assert!(packed.len() > 33 << 20);
    let hole = (32 << 20) * 7 / 100;
    // The second takes more than a tenth of the short last group.
    let damaged = zeroed(
        &zeroed(&packed, 5 << 20, hole),
        packed.len() - 3 * hole / 2,
        hole,
    );
    assert_whole(&original, &unpack(&damaged));
    assert!(restored(&damaged) == packed);
}

#[test]
fn runs_and_joined_files_each_have_their_parity() {
    let (text, options) = (samples::log(90_000, 1), CompressOptions::new().parity(20));
    let mut file = pack(&text[..30_000], &CompressOptions::new());
    for part in text[30_000..].chunks(30_000) {
        let mut writer = Writer::append(Cursor::new(file), &options).unwrap();
        writer.write_all(part).unwrap();
        file = writer.finish().unwrap().into_inner();
    }
    let first_len = pack(&text[..30_000], &CompressOptions::new()).len();
    // Of a file that is joined to itself, only data can show that there were two.
    let long = samples::log(300_000, 1);
    let once = pack(&long, &options);
    for (packed, original, from) in [
        (file, text.clone(), first_len + 512),
        (once.repeat(2), long.repeat(2), 1000),
    ] {
        assert!(is_pristine(&packed));
        for start in (from..packed.len() - 3000).step_by(1999) {
            assert_whole(&original, &unpack(&zeroed(&packed, start, 2000)));
        }
    }
}

/// Files of each layout that have no long parity.
fn layouts() -> Vec<Vec<u8>> {
    let (log, options) = (
        samples::log(9000, 1),
        CompressOptions::new().packet_size(128),
    );
    let mut appended = pack(&log[..3000], &options);
    appended.extend(append(&appended, &log[3000..], 400, &options));
    vec![
        pack(b"short", &options),
        pack(&log, &options),
        appended,
        append(&[], &log[..3000], 300, &options.parity(10)),
    ]
}

#[test]
fn one_flipped_bit_anywhere_is_noticed_and_put_back() {
    let parity = pack(
        &samples::log(2000, 1),
        &CompressOptions::new().packet_size(200).parity(5),
    );
    for (index, packed) in layouts().into_iter().chain([parity]).enumerate() {
        assert!(
            is_pristine(&packed) && restored(&packed) == packed,
            "{index}"
        );
        for at in 0..packed.len() {
            let mut rotten = packed.clone();
            rotten[at] ^= 1 << (at % 8);
            assert!(!is_pristine(&rotten), "file {index}, byte {at}");
            assert!(restored(&rotten) == packed, "file {index}, byte {at}");
        }
    }
}

#[test]
fn a_lost_slot_is_noticed_whatever_it_held() {
    for (index, packed) in layouts().into_iter().enumerate() {
        for start in (0..packed.len().saturating_sub(128)).step_by(128) {
            let cut_out = [&packed[..start], &packed[start + 128..]].concat();
            for damaged in [zeroed(&packed, start, 128), cut_out] {
                let is_whole = unpack(&damaged).report.summary.is_whole();
                assert!(
                    !is_whole || !is_pristine(&damaged),
                    "file {index}, byte {start}"
                );
            }
        }
    }
}

#[test]
fn changes_are_noticed_and_undone_for_good() {
    let packed = pack(&samples::log(30_000, 1), &CompressOptions::new());
    for mishap in [
        Mishap::LostBits(vec![20_000]),
        Mishap::Crlf,
        Mishap::Base64,
        Mishap::Telnet,
    ] {
        let changed = after(&packed, std::slice::from_ref(&mishap));
        assert!(
            !is_pristine(&changed) && restored(&changed) == packed,
            "{mishap:?}"
        );
    }
    let armor = pack(
        &samples::log(30_000, 1),
        &CompressOptions::new().armor(true),
    );
    let mut noisy = armor.clone();
    noisy[100] ^= 1;
    assert!(is_pristine(&armor) && !is_pristine(&noisy) && restored(&noisy) == armor);
}
