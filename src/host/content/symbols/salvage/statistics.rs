//! What tends to follow what in a file, as an automaton over classes of symbols.
//!
//! A state is the longest frequent context that the symbols so far end with, so one lookup gives
//! both a symbol's cost and the next state, and paths that reach the same state can merge.

use rvlcz_codegen::Meaning;

use crate::host::content::symbols::coder::Coder;
use crate::host::content::symbols::training::BIT;
use crate::host::support::log2;

const MOST_CLASSES: usize = 256;
/// Where symbols outnumber classes, the rarer ones are classed by their first and last bytes,
/// each of which falls in one of this many groups.
const BYTE_GROUPS: usize = 11;
const LONGEST_CONTEXT: usize = 4;
const MOST_EDGES: usize = 1 << 20;
const MOST_STATES: usize = 1 << 14;
/// A rarer context would mostly learn the errors in the text that it is learned from.
const LEAST_CONTEXT_COUNT: u32 = 24;
/// Taken from each count and given to what the shorter context predicts.
const DISCOUNT: f32 = 0.9;
const NO_STATE: u16 = u16::MAX;

#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    pub cost: u16,
    pub next: u16,
}

pub(crate) struct Statistics {
    /// By symbol: its class, and the cost of picking it within the class.
    classes: Vec<(u8, u16)>,
    class_count: usize,
    /// By state and class. State 0 is the empty context.
    edges: Vec<Edge>,
    /// What a path spends for each bit when it is right, as a cost.
    pub(super) cost_per_bit: f32,
}

impl Statistics {
    /// Learns from runs of symbols. With none, it knows what the codeword lengths imply.
    pub fn learn(coder: &Coder, runs: &[Vec<u16>]) -> Self {
        let codewords = coder.table().codewords();
        let class_of = classify(coder);
        let class_count = class_of
            .iter()
            .max()
            .map_or(1, |&last| usize::from(last) + 1);
        let chance = |symbol: usize| 1.0 / (1_u64 << codewords[symbol].length()) as f32;
        let mut prior = vec![0.0; class_count];
        for (symbol, &class) in class_of.iter().enumerate() {
            prior[usize::from(class)] += chance(symbol);
        }
        let within = |(symbol, &class): (usize, &u8)| {
            (class, cost(chance(symbol) / prior[usize::from(class)]))
        };
        let mut statistics = Self {
            classes: class_of.iter().enumerate().map(within).collect(),
            class_count,
            edges: Vec::new(),
            cost_per_bit: BIT as f32,
        };
        statistics.grow(runs, &prior);

        let (mut spent, mut bits) = (0_u64, 0_u64);
        for run in runs.iter().step_by(8) {
            run.iter().fold(0, |state, &symbol| {
                let (class, within) = statistics.class(symbol);
                let edge = statistics.row(state)[usize::from(class)];
                spent += u64::from(edge.cost + within);
                bits += u64::from(codewords[usize::from(symbol)].length());
                edge.next
            });
        }
        if bits > 0 {
            statistics.cost_per_bit = spent as f32 / bits as f32;
        }
        statistics
    }

    #[inline(always)]
    pub(super) fn class(&self, symbol: u16) -> (u8, u16) {
        self.classes[usize::from(symbol)]
    }

    #[inline(always)]
    pub(super) fn row(&self, state: u16) -> &[Edge] {
        &self.edges[usize::from(state) * self.class_count..][..self.class_count]
    }

    /// Adds the states one context length at a time.
    fn grow(&mut self, runs: &[Vec<u16>], prior: &[f32]) {
        let width = self.class_count;
        let text: Vec<u8> = runs.iter().flatten().map(|&s| self.class(s).0).collect();
        // The state of the current length that ends before each place, counted from `first`.
        let mut contexts = vec![0_u16; text.len()];
        let mut chances: Vec<f32> = Vec::new();
        // For each state of the current length, the state without its oldest symbol.
        let mut shorter: Vec<Option<usize>> = vec![None];
        let mut room = (MOST_EDGES / width).min(MOST_STATES) - 1;
        for length in 0..=LONGEST_CONTEXT {
            let (first, count) = (self.edges.len() / width, shorter.len());
            let mut counts = vec![0_u32; count * width];
            for (&context, &class) in contexts.iter().zip(&text).filter(|(c, _)| **c != NO_STATE) {
                counts[usize::from(context) * width + usize::from(class)] += 1;
            }
            let share = if length < LONGEST_CONTEXT {
                room / (LONGEST_CONTEXT - length).min(2)
            } else {
                0
            };
            let least = least_count(&counts, share);

            let mut longer = Vec::new();
            let mut children = vec![NO_STATE; counts.len()];
            for (index, (row, &parent)) in counts.chunks(width).zip(&shorter).enumerate() {
                let total = row.iter().sum::<u32>() as f32;
                let given = DISCOUNT * row.iter().filter(|&&n| n > 0).count() as f32 + 1.0;
                let kept = |n: u32| (n as f32 - DISCOUNT).max(0.0);
                for (class, &n) in row.iter().enumerate() {
                    let (fallback, mut next) = match parent {
                        Some(parent) => (
                            chances[parent * width + class],
                            self.edges[parent * width + class].next,
                        ),
                        None => (prior[class], 0),
                    };
                    if n >= least {
                        children[index * width + class] = longer.len() as u16;
                        longer.push(Some(usize::from(next)));
                        next = (first + count + longer.len() - 1) as u16;
                    }
                    let chance = (kept(n) + given * fallback) / (total + 1.0);
                    chances.push(chance);
                    self.edges.push(Edge {
                        cost: cost(chance),
                        next,
                    });
                }
            }
            if longer.is_empty() {
                return;
            }
            room -= longer.len();
            shorter = longer;
            let mut context = NO_STATE;
            for (place, &class) in contexts.iter_mut().zip(&text) {
                context = match std::mem::replace(place, context) {
                    NO_STATE => NO_STATE,
                    before => children[usize::from(before) * width + usize::from(class)],
                };
            }
        }
    }
}

fn cost(chance: f32) -> u16 {
    (-log2(chance.max(1e-8)) * BIT as f32).max(0.0) as u16
}

/// The lowest threshold that at most `room` of the counts reach.
fn least_count(counts: &[u32], room: usize) -> u32 {
    let mut frequent: Vec<u32> = counts
        .iter()
        .copied()
        .filter(|&n| n >= LEAST_CONTEXT_COUNT)
        .collect();
    if frequent.len() <= room {
        return LEAST_CONTEXT_COUNT;
    }
    *frequent.select_nth_unstable_by(room, |a, b| b.cmp(a)).1 + 1
}

/// A class for each symbol.
fn classify(coder: &Coder) -> Vec<u8> {
    let table = coder.table();
    let codewords = table.codewords();
    if codewords.len() <= MOST_CLASSES {
        return (0..codewords.len()).map(|symbol| symbol as u8).collect();
    }
    let ends = |symbol: usize| match table.meaning(symbol) {
        Meaning::Phrase(phrase) => Some([phrase[0], phrase[phrase.len() - 1]].map(usize::from)),
        _ => None,
    };
    let mut weights = [[0_u64; 256]; 2];
    for (symbol, word) in codewords.iter().enumerate() {
        for (weights, byte) in weights.iter_mut().zip(ends(symbol).into_iter().flatten()) {
            weights[byte] += 1 << (32 - word.length());
        }
    }
    let groups = weights.map(|weights| {
        let heavier = |byte: usize| {
            (0..256)
                .filter(|&b| (weights[b], b) > (weights[byte], byte))
                .count()
        };
        std::array::from_fn::<_, 256, _>(|byte| heavier(byte).min(BYTE_GROUPS - 1))
    });
    let shared = BYTE_GROUPS * BYTE_GROUPS + 1;
    let class =
        |symbol| ends(symbol).map_or(0, |[a, z]| 1 + groups[0][a] * BYTE_GROUPS + groups[1][z]);
    let mut classes: Vec<u8> = (0..codewords.len())
        .map(|symbol| class(symbol) as u8)
        .collect();
    let mut by_length: Vec<usize> = (0..codewords.len()).collect();
    by_length.sort_by_key(|&symbol| codewords[symbol].length());
    for (own, symbol) in (shared..MOST_CLASSES).zip(by_length) {
        classes[symbol] = own as u8;
    }
    classes
}
