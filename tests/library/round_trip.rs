//! Undamaged streams.

use std::io::Write;

use proptest::prelude::*;
use rvlcz::{
    CodeKind, CompressOptions, DecodeOptions, Decoder, Direction, Error, Model, Protection, Writer,
};

use crate::{assert_whole, config, pack, samples, unpack};

pub fn inputs(longest: usize) -> impl Strategy<Value = Vec<u8>> {
    let piece =
        (0..6, prop_oneof![0..40_usize, 0..longest], any::<u64>()).prop_map(|(kind, len, seed)| {
            match kind {
                0 => samples::noise(len, seed),
                1 => samples::text(len, seed),
                2 => samples::signal(len, seed),
                3 => vec![seed as u8; len],
                _ => samples::log(len, seed),
            }
        });
    prop::collection::vec(piece, 1..3).prop_map(|pieces| pieces.concat())
}

pub fn options() -> impl Strategy<Value = CompressOptions> {
    use prop::sample::select;
    let model = select(&[Model::Auto, Model::Auto, Model::Bytes, Model::Phrases]);
    let code = select(&[
        CodeKind::Asymmetric,
        CodeKind::Asymmetric,
        CodeKind::Symmetric,
    ]);
    let size = prop_oneof![Just(512), 64..300_usize, 64..=4096_usize];
    let protection = prop::option::of(select(&[
        Protection::Light,
        Protection::Heavy,
        Protection::Max,
    ]));
    let parity = select(&[0, 0, 0, 5, 100]);
    let all = (model, code, 1..=7_u8, size, protection, parity);
    all.prop_map(|(model, code, level, size, protection, parity)| {
        let options = CompressOptions::new().model(model).code(code).level(level);
        let options = options.packet_size(size).parity(parity);
        protection
            .into_iter()
            .fold(options, CompressOptions::protection)
    })
    .prop_filter("packets too small for their protection", |options| {
        options.check().is_ok()
    })
}

fn assert_round_trip(original: &[u8], packed: &[u8]) {
    for direction in [Direction::Both, Direction::Forward, Direction::Backward] {
        let decoded = rvlcz::decode(packed, &DecodeOptions::new().direction(direction)).unwrap();
        assert_whole(original, &decoded);
        let summary = decoded.report.summary;
        assert_eq!(
            (summary.repaired, summary.unexplained_len, summary.streams),
            (0, 0, 1)
        );
    }
}

#[test]
fn the_smallest_and_the_dullest_inputs() {
    for original in [
        vec![],
        vec![0],
        vec![0xff],
        vec![b'x'; 70],
        vec![0; 5 << 20],
    ] {
        for model in [Model::Auto, Model::Bytes, Model::Phrases] {
            assert_round_trip(
                &original,
                &pack(&original, &CompressOptions::new().model(model)),
            );
        }
    }
}

#[test]
fn noise_grows_by_at_most_ten_percent_and_64_bytes() {
    let lens = (0..2100).step_by(3).chain([5000, 70_000, (1 << 20) + 1]);
    for (len, model) in lens.zip(
        [Model::Auto, Model::Bytes, Model::Phrases]
            .into_iter()
            .cycle(),
    ) {
        let packed = pack(
            &samples::noise(len, 1),
            &CompressOptions::new().model(model),
        );
        assert!(
            packed.len() <= len * 110 / 100 + 64,
            "{len} grew to {}",
            packed.len()
        );
    }
}

#[test]
fn threads_and_the_size_of_writes_change_nothing() {
    let original = [
        samples::log(5 << 20, 1),
        samples::signal(700_000, 2),
        samples::log(3 << 20, 3),
    ]
    .concat();
    for options in [
        CompressOptions::new().parity(3),
        CompressOptions::new().model(Model::Bytes),
    ] {
        let packed = pack(&original, &options);
        assert!(pack(&original, &options.clone().threads(3)) == packed);
        let mut writer = Writer::new(Vec::new(), &options.threads(2)).unwrap();
        original
            .chunks(99_991)
            .for_each(|piece| writer.write_all(piece).unwrap());
        assert!(writer.finish().unwrap() == packed);
        assert_whole(
            &original,
            &rvlcz::decode(&packed, &DecodeOptions::new().threads(3)).unwrap(),
        );
    }
}

#[test]
fn a_slot_of_a_stream_holds_whole_packets() {
    let original = samples::log(40_000, 1);
    let packed = pack(&original, &CompressOptions::new().packet_size(256));
    // Backward, slot by slot, is as bad an order as there is. The end mark may cross a slot.
    let body_len = (packed.len() / 256 - 1) * 256;
    let slots = packed[..body_len].chunks(256).rev();
    let shuffled: Vec<u8> = slots
        .flatten()
        .chain(&packed[body_len..])
        .copied()
        .collect();
    assert_whole(&original, &unpack(&shuffled));
}

#[test]
fn a_buffer_that_is_too_small_is_an_error() {
    let packed = pack(&[7; 100], &CompressOptions::new());
    let result = rvlcz::decode_into(&packed, &mut [0; 99], &DecodeOptions::new());
    assert!(matches!(
        result,
        Err(Error::BufferTooSmall {
            needed: 100,
            available: 99
        })
    ));
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn any_input_with_any_options(original in inputs(40_000), options in options()) {
        assert_round_trip(&original, &pack(&original, &options));
    }

    #[test]
    fn all_that_was_flushed_decodes_as_it_arrives(
        original in inputs(20_000),
        options in options(),
        flush_len in 20..3000_usize,
    ) {
        let mut writer = Writer::new(Vec::new(), &options).unwrap();
        let mut decoder = Decoder::new(&DecodeOptions::new());
        let (mut fed, mut output) = (0, Vec::new());
        for piece in original.chunks(flush_len) {
            writer.write_all(piece).unwrap();
            writer.flush().unwrap();
            let before = output.len();
            while fed < writer.get_mut().len() {
                fed += decoder.feed(&writer.get_mut()[fed..]);
                while let Some(chunk) = decoder.next_chunk().unwrap() {
                    output.extend_from_slice(chunk.bytes());
                }
            }
            prop_assert_eq!(&output[before..], piece);
        }
        assert_round_trip(&original, &writer.finish().unwrap());
    }
}
