//! Weights that the papers use, shared by the tests and the benchmark.

use proptest::test_runner::{Config, RngSeed};
use rvlcz_codegen::{Code, Codeword, Constraints};

/// The probabilities of the English letters times 10^8 (Huang, Wu and Han, table I).
pub const ENGLISH: [u64; 26] = [
    14878570, 9354149, 8833733, 7245769, 6872164, 6498532, 5831331, 5644515, 5537763, 4376834,
    4123298, 2762209, 2575393, 2455297, 2361889, 2081665, 1868161, 1521216, 1521216, 1267680,
    1160928, 867360, 146784, 80064, 80064, 53376,
];

/// The name and byte counts of each file of the Canterbury Corpus.
pub fn canterbury() -> impl Iterator<Item = (&'static str, Vec<u64>)> {
    let lines = include_str!("canterbury-counts.txt").lines();
    lines.filter(|line| !line.starts_with('#')).map(|line| {
        let (name, counts) = line.split_once(' ').unwrap();
        (
            name,
            counts.split(' ').map(|n| n.parse().unwrap()).collect(),
        )
    })
}

pub fn counts(file: &str) -> Vec<u64> {
    canterbury().find(|(name, _)| *name == file).unwrap().1
}

pub fn zipf(symbols: u64) -> Vec<u64> {
    (1..=symbols).map(|rank| (1 << 40) / rank).collect()
}

pub fn benford() -> Vec<u64> {
    let probability = |digit: u32| (1.0 + 1.0 / f64::from(digit)).log10();
    (1..=9).map(|d| (probability(d) * 1e12) as u64).collect()
}

pub fn average(code: &Code, weights: &[u64]) -> f64 {
    code.total_bits(weights) as f64 / weights.iter().sum::<u64>() as f64
}

/// How much longer than Huffman's the code is, in percent.
pub fn excess(code: &Code, weights: &[u64]) -> f64 {
    let huffman = rvlcz_codegen::huffman(weights, Codeword::MAX_LENGTH).unwrap();
    100.0 * (average(code, weights) / average(&huffman, weights) - 1.0)
}

/// The code with these codewords, written as in `"0 11 101"`.
pub fn code(codewords: &str) -> Code {
    let parse = |s: &str| Codeword::new(u64::from_str_radix(s, 2).unwrap(), s.len() as u32);
    Code::new(codewords.split_whitespace().map(parse).collect()).unwrap()
}

/// Checks by comparing text, apart from the library's own tests for the same.
pub fn assert_reversible(code: &Code, symbols: usize, constraints: &Constraints) {
    let mut forward: Vec<String> = code.codewords().iter().map(|c| c.to_string()).collect();
    let mut backward: Vec<String> = forward.iter().map(|c| c.chars().rev().collect()).collect();
    assert_eq!(forward.len(), symbols);
    assert!(forward.iter().all(|c| constraints.allows(c.len() as u32)));
    assert!(!constraints.is_symmetric() || forward == backward);
    for words in [&mut forward, &mut backward] {
        words.sort();
        for pair in words.windows(2) {
            assert!(!pair[1].starts_with(&pair[0]), "{pair:?} conflict");
        }
    }
}

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
