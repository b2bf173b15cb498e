//! The heuristic always gives a valid code, and a good one on known weights.

use proptest::prelude::*;
use rvlcz_codegen::{Constraints, Effort, Error, fast};

use crate::common::{assert_reversible, canterbury, excess, seeded, zipf};

fn weights() -> impl Strategy<Value = Vec<u64>> {
    let weight = (0..40u32, any::<u64>()).prop_map(|(bits, random)| random % (1 << bits));
    prop::collection::vec(weight, 1..300)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn gives_a_code_whenever_one_length_would_do(
        weights in weights(),
        symmetric: bool,
        lengths in prop_oneof![Just(u64::MAX), any::<u64>()],
        max_length in 1..=64u32,
    ) {
        let kind = if symmetric { Constraints::symmetric() } else { Constraints::asymmetric() };
        let lengths = (1..max_length).filter(|n| lengths >> n & 1 == 1).chain([max_length]);
        let constraints = kind.lengths(lengths);
        let free_bits = if symmetric { max_length.div_ceil(2) } else { max_length };
        match fast(&weights, &constraints, Effort::LOWEST) {
            Ok(code) => assert_reversible(&code, weights.len(), &constraints),
            Err(_) => prop_assert!(weights.len() as u128 > 1 << free_bits),
        }
    }
}

#[test]
fn is_close_to_huffman_on_the_canterbury_corpus() {
    let total: f64 = canterbury()
        .map(|(_, weights)| {
            let code = fast(&weights, &Constraints::asymmetric(), Effort::DEFAULT).unwrap();
            excess(&code, &weights)
        })
        .sum();
    assert!(total / 11.0 <= 1.2, "mean excess {}%", total / 11.0);
}

#[test]
fn is_close_to_huffman_on_large_alphabets() {
    for weights in [zipf(4096), zipf(32768), zipf(65536)] {
        let code = fast(&weights, &Constraints::asymmetric(), Effort::DEFAULT).unwrap();
        assert_reversible(&code, weights.len(), &Constraints::asymmetric());
        assert!(excess(&code, &weights) <= 1.0);
    }
}

#[test]
fn mixes_lengths_when_palindromes_of_one_length_are_too_few() {
    let constraints = Constraints::symmetric().max_length(4);
    let code = fast(&[1; 6], &constraints, Effort::LOWEST).unwrap();
    assert_reversible(&code, 6, &constraints);
    let error = fast(&[1; 7], &constraints, Effort::LOWEST).unwrap_err();
    assert!(matches!(error, Error::NoRoom { room: 6, .. }));
}

#[test]
fn refuses_impossible_input() {
    let run = |weights: &[u64], constraints| fast(weights, &constraints, Effort::LOWEST);
    let any = Constraints::asymmetric();
    assert_eq!(run(&[], any), Err(Error::NoSymbols));
    assert_eq!(run(&[u64::MAX, 1], any), Err(Error::WeightsTooLarge));
    assert_eq!(run(&[1], any.max_length(0)), Err(Error::NoLengths));
    assert!(matches!(
        run(&vec![1; 65537], any),
        Err(Error::TooManySymbols { .. })
    ));
}
