//! Short inputs, and the built-in tables that serve them.

use rvlcz::{Coder, CompressOptions, DecodeOptions, Direction, Model, Table};

use crate::{assert_whole, pack, samples, telemetry};

const SAMPLES: [fn(usize, u64) -> Vec<u8>; 6] = [
    samples::log,
    samples::text,
    telemetry::readings,
    telemetry::objects,
    telemetry::frames,
    samples::signal,
];

#[test]
fn a_prefix_is_never_much_larger_than_the_whole() {
    for (index, sample) in SAMPLES.iter().enumerate() {
        let original = sample(64 << 10, 1);
        let lengths = std::iter::successors(Some(100), |len| Some(len * 6 / 5));
        let mut largest = 0;
        for len in lengths
            .take_while(|&len| len < original.len())
            .chain([original.len()])
        {
            let size = pack(&original[..len], &CompressOptions::new()).len();
            assert!(
                largest <= size * 11 / 10 + 512,
                "{index}: {largest}, then {size} at {len}"
            );
            largest = largest.max(size);
        }
    }
}

#[test]
fn every_default_table_is_proven_optimal() {
    let defaults: Vec<_> = Table::all_built_in()
        .map(|table| table.info())
        .filter(|info| info.is_default)
        .collect();
    assert!(defaults.len() >= 11);
    assert!(defaults.iter().all(|info| info.is_optimal), "{defaults:?}");
}

#[test]
fn bytes_that_would_gain_next_to_nothing_are_stored() {
    let mut original = samples::noise(400_000, 1);
    original.iter_mut().step_by(12).for_each(|byte| *byte &= 1);
    let packed = pack(&original, &CompressOptions::new().model(Model::Bytes));
    assert!(crate::unpack(&packed).report.summary.tables.is_empty());
}

#[test]
fn a_long_repeat_costs_a_few_bytes() {
    let line = samples::text(150, 1);
    let [once, often] =
        [1, 100].map(|times| pack(&line.repeat(times), &CompressOptions::new()).len());
    assert!(often <= once + 16, "{often} against {once}");
}

#[test]
fn both_coders_write_and_read_the_same_bytes() {
    for sample in SAMPLES {
        for (len, model) in [
            (900, Model::Auto),
            (40_000, Model::Auto),
            (9000, Model::Bytes),
            (20_000, Model::Phrases),
        ] {
            let (original, options) = (sample(len, 1), CompressOptions::new().model(model));
            let packed = pack(&original, &options.clone().coder(Coder::Fast));
            assert!(packed == pack(&original, &options.coder(Coder::Pointer)));
            for coder in [Coder::Fast, Coder::Pointer] {
                for direction in [Direction::Forward, Direction::Backward] {
                    let options = DecodeOptions::new().coder(coder).direction(direction);
                    assert_whole(&original, &rvlcz::decode(&packed, &options).unwrap());
                }
            }
        }
    }
}
