//! Chooses the symbols of a code from the numbers that it is to say, and has their codewords found.

use rvlcz_grammar::WIDTH_BITS;

use super::code::{Symbol, SymbolCode};
use super::logarithm::{log2, width_of};
use super::speller::Speller;
use crate::ranking::Ranking;
use crate::table_file::codewords::deal;
use crate::{Budget, Codeword, Constraints, Table, astar, fast};

/// Larger alphabets are beyond what the search can improve in its time.
const MOST_SEARCHED: usize = 64;
/// Symbols that are kept free for widths.
const WIDTH_SYMBOLS: usize = 8;

/// How codewords are found.
#[derive(Clone, Copy)]
pub struct Search {
    /// Whether they must be palindromes.
    pub is_symmetric: bool,
    /// The budget of the A* search for each symbol that the code is expected to say, and in all.
    pub nodes_per_use: u64,
    /// See above.
    pub most_nodes: u64,
    /// The same for the heuristic, which serves where A* does not.
    pub steps_per_use: f32,
    /// See above.
    pub most_steps: u64,
}

impl Search {
    /// No search at all: the heuristic's first drafts.
    pub const QUICK: Self = Self {
        is_symmetric: false,
        nodes_per_use: 0,
        most_nodes: 0,
        steps_per_use: 0.0,
        most_steps: 0,
    };
}

/// A code that has no codewords yet.
#[derive(Clone, Default)]
pub struct Plan {
    low_bits: u8,
    /// In order, each with how often its codeword is written.
    pub symbols: Vec<(Symbol, u64)>,
}

/// Sorts `numbers`, and returns each with its count.
fn runs_of(numbers: &mut [u64]) -> Vec<(u64, u64)> {
    numbers.sort_unstable();
    let mut runs = Vec::with_capacity(numbers.len().min(1024));
    runs.extend(
        numbers
            .chunk_by(|a, b| a == b)
            .map(|run| (run[0], run.len() as u64)),
    );
    runs
}

impl Plan {
    /// The best for `numbers`, which it sorts. It can say any number. Every count of low bits is judged by
    /// the codewords that `search` finds.
    pub(super) fn by_trial(numbers: &mut [u64], most_symbols: usize, search: Search) -> Self {
        let runs = runs_of(numbers);
        let plans = (0..=width_of(numbers.last().copied().unwrap_or(0))).map(|low_bits| {
            let mut plan = Self::with(&runs, low_bits as u32, most_symbols);
            plan.symbols.sort_unstable();
            plan
        });
        let bits = |plan: &Self| {
            let speller = Speller::new(&plan.fit(search).0);
            runs.iter()
                .filter_map(|&(number, count)| {
                    Some(count * u64::from(speller.spell(number)?.bits()))
                })
                .sum::<u64>()
        };
        plans
            .filter(|plan| plan.symbols.len() > 1)
            .min_by_key(bits)
            .unwrap_or_default()
    }

    fn with(runs: &[(u64, u64)], low_bits: u32, most_symbols: usize) -> Self {
        let high = |run: &(u64, u64)| run.0.unbounded_shr(low_bits);
        let mut highs = Vec::with_capacity(runs.len());
        highs.extend(
            runs.chunk_by(|a, b| high(a) == high(b))
                .map(|same| (high(&same[0]), same.iter().map(|run| run.1).sum::<u64>())),
        );
        let mut by_width = [0; 65];
        highs
            .iter()
            .for_each(|&(high, count)| by_width[width_of(high)] += count);
        let total = by_width.iter().sum::<u64>();
        let length = |count: u64| log2(total.max(1) as f32 / count.max(1) as f32).max(1.0);

        let mut before = 0;
        let gains = highs.iter().filter_map(|&(high, count)| {
            let (width, gap) = (width_of(high), high - std::mem::replace(&mut before, high));
            // What is seen once says little of how often it will come.
            (count > 1 || gap <= 1).then_some(())?;
            let otherwise = if width == 0 {
                2.0 * WIDTH_BITS as f32
            } else {
                (width - 1) as f32
            } + 2.0 * length(2 * by_width[width]);
            Some((count as f32 * (otherwise - length(count)), high, count))
        });
        let mut values: Vec<_> = gains
            .filter(|&(gain, high, ..)| gain > 0.0 || high == 0)
            .collect();
        if values.len() + WIDTH_SYMBOLS > most_symbols {
            values.sort_by(|a, b| b.0.total_cmp(&a.0));
            values.truncate(most_symbols - WIDTH_SYMBOLS);
        }
        let mut symbols = Vec::with_capacity(values.len() + 2 * WIDTH_SYMBOLS);
        for (_, high, count) in values {
            by_width[width_of(high)] -= count;
            symbols.push((Symbol::Value(high), count));
        }
        let mut widths: Vec<_> = (0..=64).filter(|&width| by_width[width] > 0).collect();
        widths.sort_by_key(|&width| !by_width[width]);
        let mut any = 0;
        for width in widths {
            let count = by_width[width];
            if width > 0 && symbols.len() + 1 < most_symbols {
                symbols.push((Symbol::Width(width as u8), 2 * count));
            } else {
                any += count;
            }
        }
        symbols.push((Symbol::Any, 2 * any));
        Self {
            low_bits: low_bits as u8,
            symbols,
        }
    }

    /// The constraints that its codewords keep to.
    pub fn constraints(&self, is_symmetric: bool) -> Constraints {
        match is_symmetric {
            true => Constraints::symmetric().max_length(Table::MAX_CODEWORD_LENGTH),
            false => Constraints::asymmetric()
                .max_length((self.symbols.len().max(1).ilog2() + 6).clamp(8, 18)),
        }
    }

    /// How often each codeword is written.
    pub fn weights(&self) -> Vec<u64> {
        self.symbols.iter().map(|&(_, weight)| weight).collect()
    }

    /// The code, and whether it is proven that no codewords suit the plan better.
    pub fn fit(&self, search: Search) -> (SymbolCode, bool) {
        let weights = self.weights();
        let longest = self.constraints(search.is_symmetric).longest();
        let (codewords, is_optimal) =
            design_codewords(&weights, weights.iter().sum(), longest, search);
        let symbols = self
            .symbols
            .iter()
            .map(|(symbol, _)| symbol.clone())
            .collect();
        (
            SymbolCode {
                low_bits: self.low_bits,
                symbols,
                codewords,
            },
            is_optimal,
        )
    }
}

/// Codewords of up to `longest` bits, which must leave room for all `weights`, and whether they are proven
/// optimal. The code is expected to be used `uses` times. A sole symbol gets none.
pub fn design_codewords(
    weights: &[u64],
    uses: u64,
    longest: u32,
    search: Search,
) -> (Vec<Codeword>, bool) {
    let kind = match search.is_symmetric {
        true => Constraints::symmetric(),
        false => Constraints::asymmetric(),
    };
    let constraints = kind.max_length(longest);
    let nodes = uses
        .saturating_mul(search.nodes_per_use)
        .min(search.most_nodes);
    let steps = ((uses as f32 * search.steps_per_use) as u64).min(search.most_steps);
    let found = match weights.len() {
        0 | 1 => Ok((Vec::new(), true)),
        2..=MOST_SEARCHED if nodes > 0 => {
            astar(weights, &constraints, Budget::unlimited().nodes(nodes))
                .map(|found| (found.code.codewords().to_vec(), found.optimal))
        }
        _ => Ranking::new(weights).and_then(|ranking| {
            let code = ranking.code(&fast::codewords(&ranking, constraints, steps)?);
            Ok((code.codewords().to_vec(), false))
        }),
    };
    let (codewords, is_optimal) = found.expect("callers leave room for every symbol");
    (deal(&codewords), is_optimal)
}
