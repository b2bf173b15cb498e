//! The search finds the published optima, agrees with brute force, and stops when told to.

use std::ops::ControlFlow;
use std::time::Duration;

use proptest::prelude::*;
use rvlcz_codegen::{Budget, Constraints, ReferenceSearch, Solution, astar};

use crate::common::{ENGLISH, assert_reversible, canterbury, counts, seeded, zipf};

fn solve(weights: &[u64], constraints: Constraints) -> u128 {
    let solution = astar(weights, &constraints, Budget::unlimited()).unwrap();
    assert_reversible(&solution.code, weights.len(), &constraints);
    assert!(solution.optimal);
    assert_eq!(solution.lower_bound, solution.code.total_bits(weights));
    solution.lower_bound
}

#[test]
fn finds_the_optimal_codes_for_english() {
    assert_eq!(solve(&ENGLISH, Constraints::symmetric()), 446_463_681);
    assert_eq!(solve(&ENGLISH, Constraints::asymmetric()), 417_280_313);
}

#[test]
fn finds_the_optimal_symmetric_codes_for_the_canterbury_corpus() {
    let found: Vec<_> = canterbury()
        .map(|(_, weights)| solve(&weights, Constraints::symmetric()))
        .collect();
    let published = [
        652214, 750035, 22572, 18671, 2358838, 2140950, 903217, 142986, 60916, 230938, 4340452,
    ];
    assert_eq!(found, published);
}

#[test]
fn finds_optimal_asymmetric_codes_for_the_canterbury_corpus() {
    for (file, bits) in [
        ("ptt5", 860131),
        ("asyoulik.txt", 607334),
        ("xargs.1", 20860),
    ] {
        assert_eq!(solve(&counts(file), Constraints::asymmetric()), bits);
    }
}

#[test]
fn a_node_budget_gives_the_same_code_and_a_true_bound() {
    let weights = counts("cp.html");
    let run = || -> Solution {
        let budget = Budget::unlimited().nodes(1_000_000);
        astar(&weights, &Constraints::asymmetric(), budget).unwrap()
    };
    let solution = run();
    assert_eq!(solution, run());
    assert!(!solution.optimal);
    assert!((129588..=129931).contains(&solution.lower_bound));
    assert!(solution.nodes < 1_100_000);
    assert_reversible(&solution.code, weights.len(), &Constraints::asymmetric());
}

#[test]
fn stops_on_time_and_when_the_watcher_says_so() {
    let mut calls = 0;
    let watched = Budget::unlimited().watch(|progress| {
        assert!(progress.lower_bound < progress.total_bits);
        calls += 1;
        match calls {
            3 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    });
    let timed = Budget::unlimited().time(Duration::ZERO);
    for (weights, budget) in [(counts("sum"), watched), (zipf(2000), timed)] {
        let solution = astar(&weights, &Constraints::asymmetric(), budget).unwrap();
        assert!(!solution.optimal);
        assert_reversible(&solution.code, weights.len(), &Constraints::asymmetric());
    }
    assert_eq!(calls, 3);
}

/// The least cost of giving `weights`, heaviest first, fix-free words from `words`, shortest first.
fn brute_force(weights: &[u64], words: &[&str], spent: u64, best: &mut Option<u64>) {
    let Some((&weight, lighter)) = weights.split_first() else {
        *best = Some(spent);
        return;
    };
    for (i, word) in words.iter().enumerate() {
        let at_least = spent + weights.iter().sum::<u64>() * word.len() as u64;
        if words.len() - i < weights.len() || best.is_some_and(|best| at_least >= best) {
            return;
        }
        let fits = |longer: &&str| !longer.starts_with(word) && !longer.ends_with(word);
        let rest: Vec<&str> = words[i + 1..].iter().copied().filter(fits).collect();
        brute_force(lighter, &rest, spent + weight * word.len() as u64, best);
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn agrees_with_brute_force(
        mut weights in prop::collection::vec((0..8u32, 0..4u64).prop_map(|(s, w)| w << s), 1..11),
        symmetric: bool,
        lengths in prop_oneof![Just(0b11_1111), 1..64u32],
    ) {
        let kind = if symmetric { Constraints::symmetric() } else { Constraints::asymmetric() };
        let constraints = kind.lengths((1..=6).filter(|n| lengths >> (n - 1) & 1 == 1));
        let words: Vec<String> = (1..=6usize)
            .filter(|&length| constraints.allows(length as u32))
            .flat_map(|length| (0..1 << length).map(move |bits| format!("{bits:0length$b}")))
            .filter(|word| !symmetric || word.chars().eq(word.chars().rev()))
            .collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let shuffled = weights.clone();
        weights.sort_by(|a, b| b.cmp(a));
        let mut best = None;
        brute_force(&weights, &words, 0, &mut best);
        match best {
            Some(best) => prop_assert_eq!(solve(&shuffled, constraints), best.into()),
            None => prop_assert!(astar(&shuffled, &constraints, Budget::unlimited()).is_err()),
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_budget_holds_for_any_weights_and_lengths(
        weights in prop::collection::vec((0..47u32, 0..2u64).prop_map(|(s, w)| w << s), 1..300),
        symmetric: bool,
        lengths in prop_oneof![Just(u64::MAX), any::<u64>(), any::<(u64, u64)>().prop_map(|(a, b)| a & b)],
        max_length in 17..=64u32,
    ) {
        let kind = if symmetric { Constraints::symmetric() } else { Constraints::asymmetric() };
        let lengths = (1..max_length).filter(|n| lengths >> n & 1 == 1).chain([max_length]);
        let constraints = kind.lengths(lengths);
        let solution = astar(&weights, &constraints, Budget::unlimited().nodes(150_000)).unwrap();
        assert_reversible(&solution.code, weights.len(), &constraints);
        prop_assert!(solution.lower_bound <= solution.code.total_bits(&weights));
        prop_assert!(solution.nodes < 500_000);
    }
}

#[test]
fn the_reference_search_can_be_stopped_while_it_looks_for_its_starting_bound() {
    let mut calls = 0;
    let budget = Budget::unlimited().watch(|_| {
        calls += 1;
        if calls < 3 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let run = ReferenceSearch::new()
        .run(&zipf(512), &Constraints::asymmetric(), budget)
        .unwrap();
    assert_eq!((calls, run.solution.nodes), (3, 0));
    assert_reversible(&run.solution.code, 512, &Constraints::asymmetric());
}
