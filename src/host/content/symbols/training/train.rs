//! Learns a dictionary. Each round parses a sample with the dictionary so far, drops the symbols
//! that do not pay for their place in the table, and adds those that would.

use rvlcz_codegen::{Meaning, Table};

use super::candidates::{Proposal, pairs};
use super::dictionary::Dictionary;
use super::fit::fit;
use super::level::Level;
use super::matches::BIT;
use super::parse::Parser;
use crate::CodeKind;
use crate::host::content::histogram::Histogram;
use crate::host::content::samples::sample;
use crate::host::support::log2;

/// Shorter input is sampled as if it were this long, since a few pieces misjudge what is rare.
const LEAST_SAMPLED_LEN: usize = 256 << 10;
/// The most that the fast decoder's entries can address.
const MOST_TEXT: usize = 255 << 10;
const MOST_SYMBOLS: usize = 40_000;
/// Palindromes of up to 24 bits are scarce.
const MOST_SYMMETRIC_SYMBOLS: usize = 700;

/// A symbol that would be used less often than this in the whole input is not considered.
const LEAST_USES: f32 = 4.0;
/// About what a symbol takes in a stored table.
const PHRASE_BITS: f32 = 16.0;
const PHRASE_BITS_PER_BYTE: f32 = 1.5;
/// Bits charged for each symbol beyond its entropy: a real code wastes some, and symbols take time.
const SYMBOL_TOLL: f32 = 0.15;
/// How much longer than average a codeword may be. More would save next to nothing.
const LENGTH_ALLOWANCE: u32 = 6;

/// What the dictionary is for.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub level: Level,
    pub code: CodeKind,
    /// Bits of codewords in a packet.
    pub packet_bits: usize,
    /// What a bit of table costs, in bits of codewords: copies and protection multiply it.
    pub table_weight: f32,
}

pub(crate) struct Trainer<'a> {
    data: &'a [u8],
    goal: Goal,
    dictionary: Dictionary,
    /// Each symbol's uses in the last sample.
    counts: Vec<u32>,
    rounds_done: usize,
}

/// One round's parse.
struct Survey {
    symbols: Vec<u16>,
    /// The input's length over the sample's.
    scale: f32,
}

fn cost_of(count: u32, total: usize) -> u16 {
    let bits = log2(total.max(1) as f32 / (count as f32).max(0.5));
    (bits.clamp(1.0, 20.0) * BIT as f32) as u16
}

impl<'a> Trainer<'a> {
    /// `data` is not empty.
    pub fn new(data: &'a [u8], goal: Goal) -> Self {
        let pieces = sample(data.len(), 0, 0).into_iter();
        let histogram = Histogram::of_pieces(pieces.map(|piece| &data[piece]));
        let total = histogram.total() as usize;
        let bytes: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        let symbols = bytes.chunks(1).zip(histogram.0);
        Self {
            data,
            goal,
            dictionary: Dictionary::new(symbols.map(|(b, n)| (b, cost_of(n, total)))),
            counts: histogram.0.to_vec(),
            rounds_done: 0,
        }
    }

    /// Runs the rounds and fits a code.
    pub fn finish(mut self) -> Table {
        self.grow_until(self.goal.level.rounds.len() - 1);
        self.survey();
        let symbols = (0..)
            .zip(&self.counts)
            .map(|(s, &n)| (Meaning::Phrase(self.dictionary.phrase(s)), n));
        // Every byte keeps a codeword, so that the table can encode any input.
        let symbols =
            symbols.filter(|&(meaning, n)| n > 0 || matches!(meaning, Meaning::Phrase([_])));
        let mut symbols: Vec<_> = symbols.collect();
        symbols.sort_unstable_by_key(|&(meaning, _)| meaning);
        let longest = (symbols.len().ilog2() + LENGTH_ALLOWANCE).clamp(12, 18);
        fit(&symbols, self.goal.code, longest, self.goal.level.effort)
    }

    fn grow_until(&mut self, rounds: usize) {
        while self.rounds_done < rounds {
            let survey = self.survey();
            self.revise(survey);
            self.rounds_done += 1;
        }
    }

    fn survey(&mut self) -> Survey {
        let level = self.goal.level;
        let wanted = self.data.len().max(LEAST_SAMPLED_LEN)
            * usize::from(level.rounds[self.rounds_done])
            / 64;
        let mut parser = Parser::new(&self.dictionary, level.thoroughness);
        let (mut symbols, mut sampled) = (Vec::new(), 0);
        for piece in sample(self.data.len(), wanted, self.rounds_done) {
            sampled += piece.len();
            let (data, mut done) = (&self.data[piece], 0);
            while done < data.len() {
                done += parser
                    .parse(data, done, usize::MAX, self.goal.packet_bits)
                    .len;
                symbols.extend_from_slice(&parser.symbols);
            }
        }
        self.counts = vec![0; self.dictionary.len()];
        for &symbol in &symbols {
            self.counts[usize::from(symbol)] += 1;
        }
        Survey {
            symbols,
            scale: self.data.len() as f32 / sampled as f32,
        }
    }

    /// What a phrase of `len` bytes adds to the table, in bits of a sample at `scale`.
    fn price(&self, len: usize, scale: f32) -> f32 {
        (PHRASE_BITS + PHRASE_BITS_PER_BYTE * len as f32) * self.goal.table_weight / scale
    }

    /// The bits that `symbol` saved in the sample, over the other symbols that could stand in.
    fn saving(&self, symbol: u16, total: usize) -> f32 {
        let count = self.counts[usize::from(symbol)];
        let (mut rest, mut instead) = (self.dictionary.phrase(symbol), 0);
        let mut part = self.dictionary.entry(symbol).shorter;
        while part.exists() {
            instead += u32::from(cost_of(
                self.counts[usize::from(part.symbol())] + count,
                total,
            ));
            rest = &rest[part.len()..];
            part = self.dictionary.longest_phrase(rest);
        }
        count as f32
            * ((instead as f32 - f32::from(cost_of(count, total))) / BIT as f32 + SYMBOL_TOLL)
    }

    fn revise(&mut self, survey: Survey) {
        let (total, scale, dictionary) = (survey.symbols.len(), survey.scale, &self.dictionary);
        let mut ranked = Vec::new();
        for (symbol, &count) in (0..).zip(&self.counts) {
            let profit = match dictionary.entry(symbol).whole.len() {
                1 => f32::INFINITY,
                _ if count == 0 => continue,
                len => self.saving(symbol, total) - self.price(len, scale),
            };
            if profit > 0.0 {
                ranked.push((profit, count, (symbol, None)));
            }
        }

        let least = (LEAST_USES / scale).max(2.0) as u32;
        pairs(
            dictionary,
            &survey.symbols,
            &self.counts,
            least,
            |Proposal {
                 pair: (first, second),
                 count,
                 saving,
             }| {
                let price = self.price(
                    dictionary.entry(first).whole.len() + dictionary.entry(second).whole.len(),
                    scale,
                );
                // What is chosen for being frequent in a sample is a little less so elsewhere.
                let luck = (1.0 - 1.0 / scale) / count as f32;
                let profit = (saving + SYMBOL_TOLL * count as f32) * (1.0 - luck) - price;
                if profit > 0.0 {
                    ranked.push((profit, count, (first, Some(second))));
                }
            },
        );
        self.dictionary = self.assemble(ranked, total);
    }

    /// A dictionary of the most profitable phrases that fit in a table. Each is one symbol, or two joined.
    fn assemble(
        &self,
        mut ranked: Vec<(f32, u32, (u16, Option<u16>))>,
        total: usize,
    ) -> Dictionary {
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.truncate(match self.goal.code {
            CodeKind::Asymmetric => MOST_SYMBOLS,
            CodeKind::Symmetric => MOST_SYMMETRIC_SYMBOLS,
        });
        let (mut text, mut phrases) = (Vec::new(), Vec::with_capacity(ranked.len()));
        for (_, count, (first, second)) in ranked {
            let start = text.len();
            [first]
                .into_iter()
                .chain(second)
                .for_each(|part| text.extend_from_slice(self.dictionary.phrase(part)));
            if text.len() > MOST_TEXT {
                break;
            }
            phrases.push((start..text.len(), cost_of(count, total)));
        }
        Dictionary::new(
            phrases
                .into_iter()
                .map(|(phrase, cost)| (&text[phrase], cost)),
        )
    }
}
