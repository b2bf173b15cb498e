//! The papers' own methods give the papers' figures, and always a reversible code.

use proptest::prelude::*;
use rvlcz_codegen::{Budget, Constraints, ReferenceSearch, astar, greedy1, greedy2, greedy3};

use crate::common::{ENGLISH, assert_reversible, average, code, counts, seeded};

const ASYMMETRIC: Constraints = Constraints::asymmetric();

#[test]
fn huangs_example_takes_five_rounds_or_four_with_lookahead() {
    for (lookahead, rounds) in [(0, 5), (1, 4)] {
        let search = ReferenceSearch::new().lookahead([lookahead]);
        let run = search
            .run(&[68, 13, 11, 8], &ASYMMETRIC, Budget::unlimited())
            .unwrap();
        assert_eq!(run.solution.code, code("0 11 101 1001"));
        assert_eq!(run.rounds, rounds);
    }
}

#[test]
fn english_takes_the_rounds_of_huangs_table_6() {
    for (lookahead, rounds) in [(50, 537), (300, 110), (500, 62)] {
        let search = ReferenceSearch::new().lookahead([lookahead]);
        let run = search
            .run(&ENGLISH, &ASYMMETRIC, Budget::unlimited())
            .unwrap();
        assert!(run.solution.optimal);
        assert_eq!(run.solution.lower_bound, 417_280_313);
        assert_eq!(run.rounds, rounds);
    }
}

#[test]
fn a_stopped_reference_search_has_a_code_and_a_true_bound() {
    let weights = counts("alice29.txt");
    let budget = Budget::unlimited().nodes(100_000);
    let run = ReferenceSearch::new().run(&weights, &ASYMMETRIC, budget);
    let solution = run.unwrap().solution;
    assert!(!solution.optimal && solution.lower_bound <= 707237);
    assert_reversible(&solution.code, weights.len(), &ASYMMETRIC);
}

#[test]
fn the_greedy_algorithms_give_lins_figures() {
    let figures = |weights: &[u64]| {
        [greedy1, greedy2, greedy3].map(|greedy| {
            let code = greedy(weights).unwrap();
            format!("{:.5} {}", average(&code, weights), code.max_length())
        })
    };
    assert_eq!(figures(&ENGLISH), ["4.46464 9", "4.18735 11", "4.46330 8"]);
    assert_eq!(
        figures(&counts("grammar.lsp"))[..2],
        ["5.01774 12", "4.78581 17"]
    );
    assert_eq!(figures(&counts("cp.html"))[2], "5.74580 11");
}

fn weights(most: usize) -> impl Strategy<Value = Vec<u64>> {
    prop::collection::vec((0..12u32, 0..4u64).prop_map(|(s, w)| w << s), 1..most)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn greedy_codes_are_reversible(weights in weights(100)) {
        assert_reversible(&greedy1(&weights).unwrap(), weights.len(), &Constraints::symmetric());
        assert_reversible(&greedy2(&weights).unwrap(), weights.len(), &ASYMMETRIC);
        assert_reversible(&greedy3(&weights).unwrap(), weights.len(), &ASYMMETRIC);
    }

    #[test]
    fn every_form_of_the_reference_search_finds_the_optimum(
        weights in weights(12),
        symmetric: bool,
        lookahead in prop::collection::vec(0..20u32, 0..4),
        starting_bound: bool,
    ) {
        let constraints = if symmetric { Constraints::symmetric() } else { ASYMMETRIC };
        let mut search = ReferenceSearch::new().lookahead(lookahead);
        if !starting_bound {
            search = search.without_starting_bound();
        }
        let found = search.run(&weights, &constraints, Budget::unlimited()).unwrap().solution;
        let expected = astar(&weights, &constraints, Budget::unlimited()).unwrap();
        assert_reversible(&found.code, weights.len(), &constraints);
        prop_assert!(found.optimal && expected.optimal);
        prop_assert_eq!(found.code.total_bits(&weights), expected.lower_bound);
    }
}
