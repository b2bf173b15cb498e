//! A merge is never worse than its best copy, in any order.

use rvlcz::CompressOptions;

use crate::chains::append;
use crate::copies::merge;
use crate::damage::harm;
use crate::samples::{self, Random};
use crate::{config, pack, unpack};

#[track_caller]
fn assert_as_good_as_sound(sound: &[u8], damaged: &[u8], case: impl std::fmt::Debug) {
    let alone = unpack(sound);
    for copies in [[sound, damaged], [damaged, sound]] {
        let merged = merge(&copies.map(Vec::from)).unwrap();
        let summary = &merged.report.summary;
        assert!(
            summary.is_whole() && merged.bytes == alone.bytes,
            "{case:?}: {summary:?}"
        );
        assert_eq!(
            summary.originals, alone.report.summary.originals,
            "{case:?}"
        );
    }
}

fn packed_log(len: usize, seed: u64) -> Vec<u8> {
    pack(&samples::log(len, seed), &CompressOptions::new().level(1))
}

#[test]
fn a_sound_copy_makes_up_for_any_damage_to_another() {
    let options = CompressOptions::new().level(1);
    let mut log = append(&[], &samples::log(9000, 1), 200, &options);
    log.extend(append(&log, &samples::log(9000, 2), usize::MAX, &options));
    let [short, long] = [100, 40_000].map(|len| packed_log(len, 3));
    let files = [
        pack(&samples::log(30_000, 1), &options.parity(10)),
        log,
        [&packed_log(3000, 4)[..], &long, &packed_log(3000, 5)].concat(),
        long,
        short,
    ];
    for seed in 0..u64::from(config(300).cases) {
        let (sound, mut random) = (&files[seed as usize % files.len()], Random::new(seed));
        let mut damaged = sound.clone();
        for _ in 0..=random.below(3) {
            harm(&mut damaged, &mut random);
        }
        assert_as_good_as_sound(sound, &damaged, seed);
    }
}

#[test]
fn a_hole_across_two_packets_costs_neither() {
    let sound = packed_log(20_000, 1);
    for start in (0..sound.len() - 512).step_by(97) {
        let mut zeroed = sound.clone();
        zeroed[start..start + 512].fill(0);
        assert_as_good_as_sound(&sound, &zeroed, start);
        assert_as_good_as_sound(
            &sound,
            &[&sound[..start], &sound[start + 255..]].concat(),
            start,
        );
    }
}

#[test]
fn joined_files_keep_their_order_and_their_number() {
    let [a, b, c] = [(100, 1), (3000, 2), (3000, 3)].map(|(len, seed)| packed_log(len, seed));
    for files in [[&a, &b, &c], [&a, &a, &b], [&b, &a, &b], [&b, &b, &b]] {
        let sound = files.map(Vec::as_slice).concat();
        for lacking in 0..files.len() {
            let others = [&files[..lacking], &files[lacking + 1..]].concat();
            let damaged = Vec::from_iter(others.into_iter().flatten().copied());
            assert_as_good_as_sound(&sound, &damaged, lacking);
        }
    }
}

#[test]
fn stale_sectors_in_one_copy_shift_nothing() {
    let (sound, older) = (packed_log(20_000, 1), packed_log(60_000, 2));
    for start in (0..sound.len() - 2048).step_by(512) {
        let mut damaged = sound.clone();
        damaged[start..start + 1024].copy_from_slice(&older[start + 2048..][..1024]);
        for copies in [[&sound, &damaged], [&damaged, &sound]] {
            let merged = merge(&copies.map(Vec::clone)).unwrap();
            assert!(
                merged.bytes.starts_with(&samples::log(20_000, 1)),
                "{start}"
            );
            assert!(start == 0 || merged.report.summary.is_whole(), "{start}");
        }
    }
}

#[test]
fn a_copy_that_has_wrapped_around_repeats_nothing() {
    // So long that its start has been written before the wrapped copy comes to that.
    let options = CompressOptions::new().level(1);
    let long = pack(&samples::noise(3 << 20, 1), &options);
    let sound = [packed_log(3000, 1), long].concat();
    let mut wrapped = sound.clone();
    wrapped.rotate_left(sound.len() / 3);
    assert_as_good_as_sound(&sound, &wrapped, "wrapped");
}
