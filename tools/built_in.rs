//! Prints the table of docs/models.md: what the search gains for each built-in table of repeats.
//!
//!     cargo run --release --example built_in

use std::error::Error;
use std::path::Path;
use std::time::Instant;

use rvlcz::Table;
use rvlcz_codegen::grammar::{Search, build_in, read_samples};
use rvlcz_codegen::{greedy1, greedy2, greedy3, huffman};

const NODES: u64 = 20_000_000;

fn main() -> Result<(), Box<dyn Error>> {
    println!(
        "| Table | A* | Best greedy | Huffman | Search, ms |\n| --- | ---: | ---: | ---: | ---: |"
    );
    for table in Table::all_built_in() {
        let name = table.info().built_in.unwrap_or_default();
        let Some(folder) = name.strip_suffix("-repeats") else {
            continue;
        };
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("corpus")
            .join(folder);
        let built = build_in(name, &read_samples(&[folder])?, NODES)?;
        let (mut bits, mut uses, mut seconds) = ([0; 3], 0, 0.0);
        for plan in &built.plans {
            let (weights, start) = (plan.weights(), Instant::now());
            let (code, _) = plan.fit(Search {
                is_symmetric: false,
                nodes_per_use: NODES,
                most_nodes: NODES,
            });
            seconds += start.elapsed().as_secs_f64();
            let lengths = weights.iter().enumerate();
            bits[0] += lengths
                .map(|(symbol, &weight)| u128::from(weight) * u128::from(code.length(symbol)))
                .sum::<u128>();
            let greedy = [greedy1(&weights)?, greedy2(&weights)?, greedy3(&weights)?];
            bits[1] += greedy
                .iter()
                .map(|code| code.total_bits(&weights))
                .min()
                .unwrap_or(0);
            bits[2] += huffman(&weights, 24)?.total_bits(&weights);
            uses += weights.iter().sum::<u64>();
        }
        let [searched, greedy, huffman] = bits.map(|bits| bits as f64 / uses as f64);
        println!(
            "| `{name}` | {searched:.3} | {greedy:.3} | {huffman:.3} | {:.0} |",
            1e3 * seconds
        );
    }
    Ok(())
}
