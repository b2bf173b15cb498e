//! Prints the table of docs/models.md: what the search gains for each built-in table of repeats.
//!
//!     cargo run --release --example built_in

use std::error::Error;
use std::path::Path;

use rvlcz::Table;
use rvlcz_codegen::grammar::{SAMPLE_LEN, build_in};
use rvlcz_codegen::{greedy1, greedy2, greedy3, huffman, read_samples};

fn main() -> Result<(), Box<dyn Error>> {
    println!(
        "| Table | A* | Its longest | Best greedy | Its longest | Huffman | Search, ms |\n| --- | ---: | ---: | ---: | ---: | ---: | ---: |"
    );
    for table in Table::all_built_in() {
        let name = table.info().built_in.unwrap_or_default();
        let Some(folder) = name.strip_suffix("-repeats") else {
            continue;
        };
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("corpus")
            .join(folder);
        let built = build_in(name, &read_samples(&[folder], SAMPLE_LEN)?)?;
        let (mut bits, mut uses, mut longest_greedy) = ([0; 3], 0, 0);
        for (plan, code) in built.plans.iter().zip(&built.grammar.text) {
            let weights = plan.weights();
            let lengths = weights.iter().enumerate();
            bits[0] += lengths
                .map(|(symbol, &weight)| u128::from(weight) * u128::from(code.length(symbol)))
                .sum::<u128>();
            let greedy = [greedy1(&weights)?, greedy2(&weights)?, greedy3(&weights)?];
            let costs = greedy.map(|code| (code.total_bits(&weights), code.max_length()));
            let (total, longest) = costs.into_iter().min().unwrap_or_default();
            (bits[1], longest_greedy) = (bits[1] + total, longest_greedy.max(longest));
            bits[2] += huffman(&weights, 24)?.total_bits(&weights);
            uses += weights.iter().sum::<u64>();
        }
        let [searched, greedy, huffman] = bits.map(|bits| bits as f64 / uses as f64);
        println!(
            "| `{name}` | {searched:.3} | {} | {greedy:.3} | {longest_greedy} | {huffman:.3} | {:.0} |",
            table.info().longest_codeword,
            1e3 * built.search_time.as_secs_f64()
        );
    }
    Ok(())
}
