//! Merging copies, and carving images.

use std::io::{Cursor, Read, Write};

use rvlcz::{CompressOptions, DecodeOptions, Decoded, Error, Image, Merged, Model, Table};

use crate::chains::append;
use crate::samples::{self, Random};
use crate::{assert_whole, audit, pack, unpack};

pub fn merge(copies: &[Vec<u8>]) -> Result<Decoded, Error> {
    let mut merged = Vec::new();
    Merged::new(copies.iter().map(Cursor::new))?.read_to_end(&mut merged)?;
    Ok(unpack(&merged))
}

fn keeping(packed: &[u8], len: usize, mut keeps: impl FnMut(usize) -> bool) -> Vec<u8> {
    packed
        .chunks(len)
        .enumerate()
        .filter(|(index, _)| keeps(*index))
        .flat_map(|(_, piece)| piece)
        .copied()
        .collect()
}

#[test]
fn each_packet_comes_from_a_copy_that_has_it() {
    let original = samples::log(5 << 20, 1);
    let live = append(&[], &original[..100_000], 100, &CompressOptions::new());
    for (original, packed) in [
        (
            &original[..],
            pack(&original, &CompressOptions::new().level(1)),
        ),
        (&original[..100_000], live),
    ] {
        let copies = [0, 1].map(|copy| keeping(&packed, 512, |slot| slot % 5 != copy));
        assert_whole(original, &merge(&copies).unwrap());
        let (front, back) = (
            packed[..packed.len() / 2 + 100].to_vec(),
            packed[packed.len() / 2 - 700..].to_vec(),
        );
        assert_whole(original, &merge(&[back, front]).unwrap());
        assert_whole(original, &merge(&[packed.clone(), packed]).unwrap());
    }
}

#[test]
fn copies_outvote_their_errors() {
    for original in [samples::log(200_000, 1), vec![0; 300_000]] {
        let packed = pack(&original, &CompressOptions::new().model(Model::Bytes));
        let copies = [0, 1, 2].map(|seed| {
            let mut copy = packed[if seed == 2 { 100 } else { 0 }..].to_vec();
            Random::new(seed).flip_bits(&mut copy, 100);
            copy
        });
        let decoded = merge(&copies).unwrap();
        assert!(
            audit(&original, &decoded) > original.len() * 99 / 100,
            "{:?}",
            decoded.report
        );
    }
}

#[test]
fn a_shard_with_a_hidden_header_does_not_take_the_vote_of_the_packet_before_it() {
    let original = vec![0; 300_000];
    let packed = pack(&original, &CompressOptions::new().model(Model::Bytes));
    let (id, mut rest) = rvlcz::embedded::stream_start(&packed).unwrap();
    let mut copies = vec![packed[..packed.len() - rest.len()].to_vec(); 3];
    let mut random = Random::new(1);
    while let Ok(packet) = rvlcz::embedded::Packet::check(rest, id) {
        let bytes = rest.split_off(..packet.size()).unwrap();
        for (index, copy) in copies.iter_mut().enumerate() {
            let mut noisy = bytes.to_vec();
            match packet.range() {
                Some(_) => random.flip_bits(&mut noisy[12..], 100),
                None if index == 0 => noisy[4] ^= 0x1f,
                None => {}
            }
            copy.extend(noisy);
        }
    }
    assert_whole(&original, &merge(&copies).unwrap());
}

#[test]
fn copies_pool_their_parity_and_their_torn_packets() {
    let original = samples::log(100_000, 1);
    let packed = pack(
        &original,
        &CompressOptions::new().model(Model::Bytes).parity(30),
    );
    let copies = [1, 2].map(|seed| {
        let mut random = Random::new(seed);
        keeping(&packed, 512, |_| random.below(3) > 0)
    });
    assert!(
        copies
            .iter()
            .all(|copy| !unpack(copy).report.summary.is_whole())
    );
    assert_eq!(audit(&original, &merge(&copies).unwrap()), original.len());

    let packed = pack(&original, &CompressOptions::new().model(Model::Bytes));
    let copies = [100, 300].map(|at| [&packed[..10_240 + at], &packed[10_340 + at..]].concat());
    assert_whole(&original, &merge(&copies).unwrap());
}

#[test]
fn copies_of_different_files_are_refused() {
    let [one, other] = [1, 2].map(|seed| pack(&samples::log(9000, seed), &CompressOptions::new()));
    let refusal = merge(&[one.clone(), other.clone(), one[1000..].to_vec()]);
    assert!(matches!(refusal, Err(Error::DifferentFiles { others }) if others == [1]));
    let [one, other] = [b"one", b"two"]
        .map(|text| [&one[..], &append(&one, text, 9, &CompressOptions::new())].concat());
    assert!(matches!(merge(&[one, other]), Err(Error::DifferentFiles { others }) if others == [1]));
}

#[test]
fn an_image_gives_each_file_whatever_the_order_of_its_pieces() {
    let originals = [
        samples::log(150_000, 1),
        samples::signal(40_000, 1),
        samples::log(60_000, 2),
        samples::text(300, 1),
    ];
    let files = [
        pack(&originals[0], &CompressOptions::new()),
        pack(
            &originals[1],
            &CompressOptions::new().packet_size(200).parity(5),
        ),
        append(&[], &originals[2], 300, &CompressOptions::new()),
        pack(&originals[3], &CompressOptions::new()),
    ];
    for seed in 0..6 {
        let mut random = Random::new(seed);
        // The last file is there twice.
        let pieces = files
            .iter()
            .chain(&files[3..])
            .flat_map(|file| file.chunks(4096));
        let mut clusters: Vec<_> = pieces
            .map(|piece| [piece, &vec![0; 4096 - piece.len()]].concat())
            .collect();
        clusters.extend((0..10).map(|_| random.bytes(4096)));
        clusters.sort_by_cached_key(|_| random.below(1000));
        let mut image = Image::scan(Cursor::new(clusters.concat()), |_| {}).unwrap();
        assert_eq!(image.len(), originals.len());
        for index in 0..image.len() {
            let mut bytes = Vec::new();
            let summary = image
                .decode(index, &DecodeOptions::new(), |chunk| {
                    bytes.write_all(chunk.bytes())
                })
                .unwrap();
            assert!(
                summary.is_whole() && originals.contains(&bytes),
                "seed {seed}, file {index}"
            );
        }
    }
}

#[test]
fn a_file_in_an_image_is_whole_without_its_last_mark() {
    let original = samples::log(150_000, 1);
    let packed = pack(&original, &CompressOptions::new().parity(10));
    // It has an end mark before its parity too. The last of that lies apart, and before the rest.
    let (data, copy) = packed[..packed.len() - 30].split_at((packed.len() - 500) / 512 * 512);
    let mut image = Image::scan(Cursor::new([copy, &[0; 5000], data].concat()), |_| {}).unwrap();
    let summary = image.decode(0, &DecodeOptions::new(), |_| Ok(())).unwrap();
    assert!(summary.is_whole() && summary.total() == original.len() as u64);
}

#[test]
fn a_sound_file_supplies_a_lost_table() {
    let original = samples::log(200_000, 1);
    let packed = pack(&original, &CompressOptions::new());
    let tables = Table::all_in(Cursor::new(&packed)).unwrap();
    let options = tables
        .into_iter()
        .fold(DecodeOptions::new(), DecodeOptions::table);
    let middle = rvlcz::decode(&packed[packed.len() / 3..packed.len() * 2 / 3], &options).unwrap();
    assert!(audit(&original, &middle) > original.len() / 4);
}
