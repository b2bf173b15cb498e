//! Reserved-length and Huffman codes match Baer's figures and brute force.

use proptest::prelude::*;
use rvlcz_codegen::{Code, Error, Reserved, huffman};

use crate::common::{ENGLISH, average, benford, canterbury, seeded, zipf};

fn lengths(code: &Code) -> Vec<u32> {
    code.codewords().iter().map(|word| word.length()).collect()
}

fn distinct(lengths: &[u32]) -> u32 {
    let used = lengths
        .iter()
        .fold(0u128, |used, length| used | 1 << length);
    used.count_ones()
}

#[test]
fn huffman_gives_the_published_totals() {
    let total = |weights: &[u64]| huffman(weights, 64).unwrap().total_bits(weights);
    let found: Vec<_> = canterbury().map(|(_, weights)| total(&weights)).collect();
    let published = [
        606448, 701502, 20813, 17356, 2204678, 2004513, 852407, 129588, 56206, 205159, 3700256,
    ];
    assert_eq!(found, published);
    assert_eq!(total(&ENGLISH), 415_572_284);
}

#[test]
fn benford_gives_baers_code() {
    for method in [
        Reserved::new().lengths([1, 2, 4, 8]),
        Reserved::new().distinct_lengths(2),
    ] {
        let code = method.design(&benford()).unwrap();
        assert_eq!(lengths(&code), [2, 2, 4, 4, 4, 4, 4, 4, 4]);
        assert_eq!(format!("{:.5}", average(&code, &benford())), "3.04576");
    }
}

#[test]
fn zipf_gives_baers_averages() {
    let weights = zipf(4096);
    let design = |method: Reserved| average(&method.design(&weights).unwrap(), &weights);
    let three = design(Reserved::new().lengths([5, 9, 14]));
    assert_eq!(format!("{:.5}", design(Reserved::new())), "8.77708");
    assert_eq!(format!("{three:.5}"), "9.26938");
    assert!(design(Reserved::new().distinct_lengths(3)) <= three);
    assert!(design(Reserved::new().lengths([5, 9, 12, 14])) < three);
}

#[test]
fn refuses_what_it_cannot_do() {
    let falling = Reserved::new().cost(|length| -f64::from(length));
    assert_eq!(falling.design(&[1, 2]), Err(Error::BadCost));
    let unknown = Reserved::new().cost(|_| f64::NAN);
    assert_eq!(unknown.design(&[1, 2]), Err(Error::BadCost));
    let huge = Reserved::new().lengths([4, 8, 12, 20]).design(&zipf(60000));
    assert!(matches!(huge, Err(Error::TooManySymbols { .. })));
}

/// Every rising list of `count` of the `allowed` lengths that satisfies Kraft's inequality.
fn all_lengths(count: usize, allowed: &[u32], space: u32) -> Vec<Vec<u32>> {
    if count == 0 {
        return vec![Vec::new()];
    }
    let mut lists = Vec::new();
    for (i, &length) in allowed.iter().enumerate() {
        if let Some(space) = space.checked_sub(256 >> length) {
            let rests = all_lengths(count - 1, &allowed[i..], space);
            lists.extend(rests.iter().map(|rest| [&[length], &rest[..]].concat()));
        }
    }
    lists
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn agrees_with_brute_force(
        mut weights in prop::collection::vec((0..12u32, 0..4u64).prop_map(|(s, w)| w << s), 1..11),
        allowed in prop_oneof![1..256u32, (1..=8u32).prop_map(|longest| (1 << longest) - 1)],
        most_distinct in 1..8u32,
        kind in 0..3usize,
    ) {
        weights.sort_by(|a, b| b.cmp(a));
        let is_range = (allowed + 1).is_power_of_two();
        let allowed: Vec<u32> = (1..=8).filter(|n| allowed >> (n - 1) & 1 == 1).collect();
        // Linear, convex and concave.
        let costs: [fn(u32) -> u64; 3] = [|n| n.into(), |n| 3u64.pow(n), |n| 256 - (256 >> n)];
        let cost = costs[kind];
        let total = |lengths: &[u32]| -> u64 {
            lengths.iter().zip(&weights).map(|(&length, w)| cost(length) * w).sum()
        };
        let lists = all_lengths(weights.len(), &allowed, 256);

        let mut method = Reserved::new().lengths(allowed.clone()).distinct_lengths(most_distinct);
        if kind > 0 {
            method = method.cost(|length| cost(length.min(8)) as f64);
        }
        let best = lists.iter().filter(|l| distinct(l) <= most_distinct).map(|l| total(l)).min();
        let code = method.design(&weights).ok();
        prop_assert_eq!(code.as_ref().map(|code| total(&lengths(code))), best);
        if let Some(code) = code {
            prop_assert!(lists.contains(&lengths(&code)));
            prop_assert!(distinct(&lengths(&code)) <= most_distinct);
            prop_assert!(Code::new(code.codewords().to_vec()).is_ok());
        }

        if is_range && kind == 0 {
            let code = huffman(&weights, allowed.len() as u32).ok();
            let best = lists.iter().map(|lengths| total(lengths)).min();
            prop_assert_eq!(code.map(|code| total(&lengths(&code))), best);
        }
    }
}
