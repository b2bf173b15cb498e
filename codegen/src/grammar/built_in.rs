//! Makes a built-in grammar of free text from samples, and the Rust source for it.

use std::fmt;

use super::fit::{Plan, Pricing, Search};
use super::training::{Passages, train_text};
use super::types::Grammar;
use crate::{BuildError, Code, PointerTable};

/// Built-in tables serve short inputs, so the samples are taken in packets of at most this much.
const PACKET_SPAN: usize = 3000;
const ROUNDS: usize = 3;
/// The search proves codes of these many symbols quickly. In the order of [`TextCode`](super::TextCode).
const MOST_SYMBOLS: [usize; 4] = [32, 46, 32, 32];

/// It prints as a constant expression of rvlcz's type `StaticGrammar`.
pub struct BuiltIn {
    name: String,
    /// What each code was fitted to.
    pub plans: [Plan; 4],
    /// The result.
    pub grammar: Grammar,
    stored: Vec<u8>,
    /// Whether every code is proven optimal.
    pub is_optimal: bool,
}

/// Parses the samples, and searches for each code for at most `nodes`.
pub fn build_in(name: &str, samples: &[Vec<u8>], nodes: u64) -> Result<BuiltIn, BuildError> {
    let (data, mut packets, mut start) = (samples.concat(), Vec::new(), 0);
    for piece in samples.iter().flat_map(|sample| sample.chunks(PACKET_SPAN)) {
        packets.push((start, Vec::from_iter(Some(start..start + piece.len()))));
        start += piece.len();
    }
    // A table that is never stored costs nothing.
    let pricing = MOST_SYMBOLS.map(|most_symbols| Pricing {
        table_weight: 0.0,
        most_symbols,
        width: 64,
    });
    let plans = train_text(
        &Passages {
            data: &data,
            packets,
        },
        &[],
        0,
        pricing,
        ROUNDS,
    );
    let codes = plans.each_ref().map(|plan| {
        plan.fit(Search {
            is_symmetric: false,
            nodes_per_use: nodes,
            most_nodes: nodes,
        })
    });
    let is_optimal = codes.iter().all(|&(_, is_optimal)| is_optimal);
    let grammar = Grammar {
        text: codes.map(|(code, _)| code),
        ..Grammar::default()
    };
    Ok(BuiltIn {
        name: name.to_owned(),
        plans,
        stored: grammar.to_bytes()?,
        grammar,
        is_optimal,
    })
}

impl fmt::Display for BuiltIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "StaticGrammar {{ name: {:?}, is_optimal: {}, stored: &{:?}, pointers: [",
            self.name, self.is_optimal, self.stored
        )?;
        for code in &self.grammar.text {
            let Ok(code) = Code::new(code.codewords.clone()) else {
                writeln!(f, "    None,")?;
                continue;
            };
            write!(f, "    Some([")?;
            for table in [
                PointerTable::forward(&code),
                PointerTable::backward(&code).map_err(|_| fmt::Error)?,
            ] {
                let symbols: Vec<_> = table
                    .symbols()
                    .iter()
                    .map(|symbol| symbol.unwrap_or(u32::MAX))
                    .collect();
                writeln!(
                    f,
                    "Pointers::fixed(&{:?}, &{symbols:?}, &{:?}, &{:?}),",
                    table.pointers(),
                    table.lengths(),
                    table.positions()
                )?;
            }
            writeln!(f, "]),")?;
        }
        write!(f, "] }}")
    }
}
