//! The A* search for an optimal reversible code, beside Huffman's construction.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion};
use rvlcz_codegen::{Budget, Codeword, Constraints, astar, huffman};

pub fn measure(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("search");
    for symbols in [16, 26] {
        // Zipf's law, which letters and words roughly follow.
        let weights = Vec::from_iter((1..=symbols).map(|rank| (1_u64 << 40) / rank));
        group.bench_function(BenchmarkId::new("Huffman", symbols), |bencher| {
            bencher.iter(|| huffman(black_box(&weights), Codeword::MAX_LENGTH).unwrap());
        });
        for (name, constraints) in [
            ("astar symmetric", Constraints::symmetric()),
            ("astar asymmetric", Constraints::asymmetric()),
        ] {
            group.bench_function(BenchmarkId::new(name, symbols), |bencher| {
                bencher.iter(|| {
                    let found = astar(black_box(&weights), &constraints, Budget::unlimited());
                    assert!(found.unwrap().optimal);
                });
            });
        }
    }
    group.finish();
}
