//! The cells of a column that are not numbers, and which of them pay for a symbol.

use rvlcz_codegen::grammar::{Symbol, log2};

use super::formats::calendar_of;
use super::sample::{Cell, Sample};
use super::tally::Tally;

/// About what a word takes in a table, and each byte of it.
const WORD_BITS: f32 = 12.0;
pub(super) const STRING_BITS: f32 = 5.0;
/// About what it takes to say a word as free text.
const TEXT_BITS: f32 = 22.0;
const TEXT_BITS_PER_BYTE: f32 = 5.0;
const MOST_WORDS: usize = 400;

#[derive(Default)]
pub(super) struct Words {
    tally: Tally,
    /// One of each.
    pub cells: Vec<Cell>,
}

struct Priced {
    cell: Cell,
    count: u32,
    /// What it takes beside codewords.
    bits: f32,
    has_symbol: bool,
}

impl Words {
    pub fn clear(&mut self) {
        self.tally.clear(8);
        self.cells.clear();
    }

    #[inline(always)]
    pub fn add(&mut self, sample: &Sample, cell: Cell) {
        if self.tally.add(sample.key(cell)) == self.cells.len() {
            self.cells.push(cell);
        }
    }

    fn priced(&self, table_weight: f32) -> impl Iterator<Item = Priced> {
        self.cells
            .iter()
            .zip(&self.tally.counts)
            .map(move |(&cell, &(_, count))| {
                let len = cell.len();
                let as_word = table_weight * (WORD_BITS + STRING_BITS * len as f32);
                let as_text = count as f32 * (TEXT_BITS + TEXT_BITS_PER_BYTE * len as f32);
                let has_symbol = as_word < as_text && (count > 1 || len < 4);
                Priced {
                    cell,
                    count,
                    bits: if has_symbol { as_word } else { as_text },
                    has_symbol,
                }
            })
    }

    /// All that they take, in a code that has this many `uses`.
    pub fn bits(&self, uses: usize, table_weight: f32) -> f32 {
        let all = log2(uses.max(1) as f32);
        let codewords = |count: u32| count as f32 * (all - log2(count.max(1) as f32)).max(1.0);
        let (mut bits, mut texts) = (0.0, 0);
        for word in self.priced(table_weight) {
            bits += word.bits
                + if word.has_symbol {
                    codewords(word.count)
                } else {
                    0.0
                };
            texts += if word.has_symbol { 0 } else { word.count };
        }
        bits + 2.0 * codewords(texts)
    }

    /// Those that pay and, for input that is yet to come, any that are sure to follow. Some may come twice.
    pub fn symbols(&self, sample: &Sample, table_weight: f32) -> Vec<Symbol> {
        let mut words = Vec::from_iter(self.priced(table_weight).filter(|word| word.has_symbol));
        words.sort_by_key(|Priced { cell, count, .. }| !(count * (cell.len() + 4)));
        let words = words
            .iter()
            .take(MOST_WORDS)
            .map(|word| sample.bytes(word.cell));
        let calendar = self
            .cells
            .first()
            .and_then(|&cell| calendar_of(sample.bytes(cell)))
            .filter(|_| sample.aim.is_open);
        let to_come = calendar
            .into_iter()
            .flat_map(|names| names.split(' '))
            .map(|name| name.as_bytes());
        words
            .chain(to_come)
            .map(|word| Symbol::Word(word.to_vec()))
            .collect()
    }
}
