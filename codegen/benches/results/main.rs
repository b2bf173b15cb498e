//! Prints the tables of docs/design-results.md. Name some of them to run only those:
//!
//!     cargo bench -p rvlcz-codegen --bench results -- symmetric fast

#[path = "../../tests/api/common.rs"]
#[allow(dead_code)]
mod common;
mod published;

use std::time::Duration;

use common::{ENGLISH, average, benford, canterbury, excess, zipf};
use cpu_time::ThreadTime;
use published::{HUANG, HUANG_ENGLISH, LIN};
use rvlcz_codegen::{
    Budget, Constraints, Effort, ReferenceSearch, Reserved, Source, astar, fast, greedy1, greedy2,
    greedy3, huffman,
};

const ASYMMETRIC: Constraints = Constraints::asymmetric();

const TABLES: [(&str, fn()); 7] = [
    ("symmetric", symmetric),
    ("asymmetric", asymmetric),
    ("reference", reference),
    ("fast", heuristic),
    ("greedy", greedy),
    ("reserved", reserved),
    ("sizes", sizes),
];

fn main() {
    let (flags, wanted): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|a| a.starts_with('-'));
    // `cargo test --all-targets` runs this too, without the flag.
    if flags.iter().any(|flag| flag == "--bench") {
        for (name, print) in TABLES {
            if wanted.is_empty() || wanted.iter().any(|word| word == name) {
                print();
                println!();
            }
        }
    }
}

/// The result and the processor seconds of the quickest of the runs that fit half a second.
fn timed<T>(mut work: impl FnMut() -> T) -> (T, f64) {
    let (start, mut least) = (ThreadTime::now(), f64::INFINITY);
    loop {
        let before = ThreadTime::now();
        let result = work();
        least = least.min(before.elapsed().as_secs_f64());
        if start.elapsed() > Duration::from_millis(500) {
            return (result, least);
        }
    }
}

fn heading(titles: &[&str]) {
    println!(
        "| {} |\n|{}",
        titles.join(" | "),
        " --- |".repeat(titles.len())
    );
}

fn symmetric() {
    heading(&[
        "File",
        "Symbols",
        "Total bits",
        "Proven",
        "Average",
        "Paper's",
        "Seconds",
        "Paper's",
    ]);
    let (mut ours, mut theirs) = (0.0, 0.0);
    for ((name, weights), paper) in canterbury().zip(HUANG) {
        let (found, seconds) =
            timed(|| astar(&weights, &Constraints::symmetric(), Budget::unlimited()).unwrap());
        println!(
            "| {name} | {} | {} | {} | {:.6} | {:.6} | {seconds:.3} | {:.3} |",
            weights.len(),
            found.code.total_bits(&weights),
            if found.optimal { "yes" } else { "no" },
            average(&found.code, &weights),
            paper.symmetric,
            paper.symmetric_seconds,
        );
        ours += seconds;
        theirs += paper.symmetric_seconds;
    }
    println!("| all | | | | | | {ours:.3} | {theirs:.3} |");
}

fn asymmetric() {
    heading(&[
        "File",
        "Huffman",
        "Total bits",
        "Lower bound",
        "Average",
        "Paper's",
        "Seconds",
        "Paper's",
    ]);
    let (mut ours, mut theirs) = (0.0, 0);
    for ((name, weights), paper) in canterbury().zip(HUANG) {
        let budget = || Budget::unlimited().time(Duration::from_secs(60));
        let (found, seconds) = timed(|| astar(&weights, &ASYMMETRIC, budget()).unwrap());
        let bound = match found.optimal {
            true => "proven".to_owned(),
            false => found.lower_bound.to_string(),
        };
        let (paper_average, paper_seconds) = match paper.asymmetric {
            Some((average, paper_seconds)) => {
                ours += seconds;
                theirs += paper_seconds;
                (format!("{average:.6}"), paper_seconds.to_string())
            }
            None => ("unsolved".to_owned(), "unsolved".to_owned()),
        };
        println!(
            "| {name} | {} | {} | {bound} | {:.6} | {paper_average} | {seconds:.2} | {paper_seconds} |",
            huffman(&weights, 64).unwrap().total_bits(&weights),
            found.code.total_bits(&weights),
            average(&found.code, &weights),
        );
    }
    println!("| the paper's seven | | | | | | {ours:.2} | {theirs} |");
}

fn reference() {
    heading(&[
        "Weights",
        "Search",
        "Rounds",
        "Paper's",
        "Peak open nodes",
        "Paper's",
        "Milliseconds",
        "Times `astar`'s",
    ]);
    for (name, weights) in [("English", &ENGLISH[..]), ("25 equal", &[1; 25])] {
        let (found, ours) = timed(|| astar(weights, &ASYMMETRIC, Budget::unlimited()).unwrap());
        println!("| {name} | `astar` | | | | | {:.3} | 1 |", ours * 1e3);
        for lookahead in [&[0][..], &[2], &[50], &[300], &[500], &[300, 20, 0]] {
            let search = ReferenceSearch::new().lookahead(lookahead.iter().copied());
            let (run, seconds) = timed(|| {
                search
                    .run(weights, &ASYMMETRIC, Budget::unlimited())
                    .unwrap()
            });
            assert_eq!(run.solution.lower_bound, found.lower_bound);
            let paper = HUANG_ENGLISH
                .iter()
                .find(|p| name == "English" && lookahead == [p.0]);
            let (rounds, peak) = paper
                .map(|p| (p.1.to_string(), p.2.to_string()))
                .unwrap_or_default();
            let lookahead: Vec<_> = lookahead.iter().map(u32::to_string).collect();
            println!(
                "| {name} | EN {} | {} | {rounds} | {} | {peak} | {:.1} | {:.0} |",
                lookahead.join(","),
                run.rounds,
                run.peak_open_nodes,
                seconds * 1e3,
                seconds / ours,
            );
        }
    }
}

fn heuristic() {
    heading(&[
        "Weights",
        "Longest allowed",
        "Effort 0",
        "Effort 3",
        "Effort 7 (default)",
    ]);
    let corpus: Vec<_> = canterbury().map(|(_, weights)| weights).collect();
    for (name, all, max_length) in [
        ("Canterbury, mean of 11", &corpus, 64),
        ("Canterbury, mean of 11", &corpus, 12),
        ("Zipf, 4096", &vec![zipf(4096)], 64),
        ("Zipf, 32768", &vec![zipf(32768)], 64),
        ("Zipf, 65536", &vec![zipf(65536)], 64),
    ] {
        print!("| {name} | {max_length} |");
        for effort in [Effort::LOWEST, Effort::level(3), Effort::DEFAULT] {
            let constraints = ASYMMETRIC.max_length(max_length);
            let design = |weights: &Vec<u64>| fast(weights, &constraints, effort).unwrap();
            let (codes, seconds) = timed(|| all.iter().map(design).collect::<Vec<_>>());
            let percent: f64 = codes.iter().zip(all).map(|(c, w)| excess(c, w)).sum();
            let count = all.len() as f64;
            print!(
                " {:.2}% in {:.2} ms |",
                percent / count,
                seconds * 1e3 / count
            );
        }
        println!();
    }
}

fn greedy() {
    heading(&[
        "File",
        "`greedy1`",
        "Paper's",
        "`greedy2`",
        "Paper's",
        "`greedy3`",
        "Paper's",
    ]);
    for ((name, weights), paper) in canterbury().chain([("English", ENGLISH.into())]).zip(LIN) {
        print!("| {name} |");
        for (method, (paper_average, longest)) in [greedy1, greedy2, greedy3].iter().zip(paper) {
            let code = method(&weights).unwrap();
            let ours = format!("{:.5} ({})", average(&code, &weights), code.max_length());
            let theirs = format!("{paper_average:.5} ({longest})");
            print!(
                " {ours} | {} |",
                if ours == theirs { "same" } else { &theirs }
            );
        }
        println!();
    }
}

fn reserved() {
    heading(&[
        "Weights",
        "Restriction",
        "Lengths used",
        "Average",
        "Paper's",
        "Milliseconds",
    ]);
    let any = Reserved::new;
    let (benford, zipf) = (("Benford", benford()), ("Zipf, 4096", zipf(4096)));
    for ((name, weights), restriction, method, paper) in [
        (&benford, "none", any(), "2.92"),
        (
            &benford,
            "lengths 1, 2, 4, 8",
            any().lengths([1, 2, 4, 8]),
            "3.04",
        ),
        (&benford, "2 lengths", any().distinct_lengths(2), "3.04"),
        (&zipf, "none", any(), "8.78"),
        (&zipf, "lengths 5, 9, 14", any().lengths([5, 9, 14]), "9.27"),
        (&zipf, "2 lengths", any().distinct_lengths(2), ""),
        (&zipf, "3 lengths", any().distinct_lengths(3), ""),
        (
            &zipf,
            "lengths 4, 8, 12, 16",
            any().lengths([4, 8, 12, 16]),
            "",
        ),
    ] {
        let (code, seconds) = timed(|| method.design(weights).unwrap());
        let mut used: Vec<_> = code
            .codewords()
            .iter()
            .map(|c| c.length().to_string())
            .collect();
        used.dedup();
        println!(
            "| {name} | {restriction} | {} | {:.5} | {paper} | {:.2} |",
            used.join(", "),
            average(&code, weights),
            seconds * 1e3
        );
    }
}

fn sizes() {
    heading(&[
        "Alphabet",
        "Code",
        "Longest",
        "Pointer",
        "Conventional",
        "Conventional, any code",
    ]);
    for symbols in [256, 65536] {
        let weights = zipf(symbols);
        let names: Vec<_> = (0..symbols).map(|symbol| symbol.to_string()).collect();
        for (kind, code) in [
            ("Huffman", huffman(&weights, 64)),
            ("asymmetric", fast(&weights, &ASYMMETRIC, Effort::DEFAULT)),
            (
                "symmetric",
                fast(&weights, &Constraints::symmetric(), Effort::DEFAULT),
            ),
        ] {
            let code = code.unwrap();
            let sizes = Source::new(&code, &names).unwrap().sizes();
            println!(
                "| Zipf, {symbols} | {kind} | {} | {} | {} | {} |",
                code.max_length(),
                sizes.pointer,
                sizes.conventional,
                sizes.conventional_unrestricted
            );
        }
    }
}
