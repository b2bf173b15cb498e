//! Learns a dictionary. Each round parses a sample with the dictionary so far, drops the symbols
//! that do not pay for their place in the table, and adds those that would.

use std::ops::Range;

use rvlcz_codegen::{Meaning, Table};

use super::candidates::{Candidate, MissedRepeats, Proposal, pairs};
use super::dictionary::Dictionary;
use super::fit::fit;
use super::level::Level;
use super::matches::BIT;
use super::parse::Parser;
use super::repeats::RepeatFinder;
use crate::CodeKind;
use crate::host::content::histogram::{Histogram, entropy_bits};
use crate::host::support::log2;

const SHORTEST_PIECE: usize = 1 << 10;
const SMALLEST_SAMPLE: usize = 16 << 10;
/// Shorter input is sampled as if it were this long, since a few pieces misjudge what is rare.
const LEAST_SAMPLED_LEN: usize = 256 << 10;
/// Repeats spread damage within their packet, so they stay only where they cover this share.
const LEAST_REPEATED_SHARE: f32 = 0.15;
/// The most that the fast decoder's entries can address.
const MOST_TEXT: usize = 255 << 10;
const MOST_SYMBOLS: usize = 40_000;
/// Palindromes of up to 24 bits are scarce.
const MOST_SYMMETRIC_SYMBOLS: usize = 700;
/// Before this round phrases are too short for a fair comparison with repeats.
const FIRST_REPEAT_ROUND: usize = 2;

/// A symbol that would be used less often than this in the whole input is not considered.
const LEAST_USES: f32 = 4.0;
/// About what a symbol takes in a stored table.
const PHRASE_BITS: f32 = 16.0;
const PHRASE_BITS_PER_BYTE: f32 = 1.5;
const REPEAT_BITS: f32 = 12.0;
/// The bits that one use of a repeat is taken to save, since what it stands for varies.
const REPEAT_SAVING: f32 = 4.0;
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
    /// Whether repeats may be learned. They spread damage within their packet.
    pub repeats: bool,
    /// What a bit of table costs, in bits of codewords: copies and protection multiply it.
    pub table_weight: f32,
}

/// About `wanted` bytes of `0..len`, in pieces spread evenly. Each `turn` picks other pieces.
pub(crate) fn sample(len: usize, wanted: usize, turn: usize) -> Vec<Range<usize>> {
    // Long pieces make fewer half-empty packets; many pieces see more of the input.
    let piece_len = (wanted / 32).max(SHORTEST_PIECE);
    let count = wanted.max(SMALLEST_SAMPLE) / piece_len;
    let spacing = len / count;
    if spacing <= piece_len + piece_len / 8 {
        return std::iter::once(0..len).collect();
    }
    let golden_ratio = |n: usize| u64::from((n as u32).wrapping_mul(0x9e37_79b9));
    let piece = |index: usize| {
        let jitter = (golden_ratio(turn + 3 * index) * (spacing - piece_len) as u64) >> 32;
        let start = index * spacing + jitter as usize;
        start..start + piece_len
    };
    (0..count).map(piece).collect()
}

pub(crate) struct Trainer<'a> {
    data: &'a [u8],
    goal: Goal,
    dictionary: Dictionary,
    /// Each symbol's uses in the last sample.
    counts: Vec<u32>,
    bits_per_byte: f32,
    rounds_done: usize,
}

/// One round's parse.
struct Survey {
    symbols: Vec<u16>,
    missed: Option<MissedRepeats>,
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
            dictionary: Dictionary::new(
                symbols.map(|(b, n)| (Meaning::Phrase(b), cost_of(n, total))),
            ),
            counts: histogram.0.to_vec(),
            bits_per_byte: histogram.entropy_bits() / total as f32,
            rounds_done: 0,
        }
    }

    /// The rate that the last round measured, without the table.
    pub fn bits_per_byte(&self) -> f32 {
        self.bits_per_byte
    }

    /// Runs the first half of the rounds, which are cheap and show what the data is like.
    pub fn start(&mut self) {
        self.grow_until(self.goal.level.rounds.len() / 2);
    }

    /// Runs the remaining rounds and fits a code. Returns the table and its bits per byte.
    pub fn finish(mut self, stride: usize) -> (Table, f32) {
        self.grow_until(self.goal.level.rounds.len() - 1);
        let survey = self.survey(false);
        let symbols = (0..)
            .zip(&self.counts)
            .map(|(s, &n)| (self.dictionary.meaning(s), n));
        // Every byte keeps a codeword, so that the table can encode any input.
        let symbols =
            symbols.filter(|&(meaning, n)| n > 0 || matches!(meaning, Meaning::Phrase([_])));
        let mut symbols: Vec<_> = symbols.collect();
        symbols.sort_unstable_by_key(|&(meaning, _)| meaning);
        let longest = (symbols.len().ilog2() + LENGTH_ALLOWANCE).clamp(12, 18);
        let table = fit(
            &symbols,
            stride,
            self.goal.code,
            longest,
            self.goal.level.effort,
        );
        let bits = symbols.iter().zip(table.codewords());
        let bits: u64 = bits
            .map(|(&(_, n), word)| u64::from(n) * u64::from(word.length()))
            .sum();
        (table, bits as f32 * survey.scale / self.data.len() as f32)
    }

    fn grow_until(&mut self, rounds: usize) {
        while self.rounds_done < rounds {
            let seek_repeats = self.goal.repeats && self.rounds_done >= FIRST_REPEAT_ROUND;
            let survey = self.survey(seek_repeats);
            self.revise(survey);
            self.rounds_done += 1;
        }
    }

    fn survey(&mut self, seek_repeats: bool) -> Survey {
        let level = self.goal.level;
        let wanted = self.data.len().max(LEAST_SAMPLED_LEN)
            * usize::from(level.rounds[self.rounds_done])
            / 64;
        let mut parser = Parser::new(&self.dictionary, level.thoroughness, self.bits_per_byte);
        let mut missed = seek_repeats.then(|| (MissedRepeats::default(), RepeatFinder::new()));
        let (mut symbols, mut sampled) = (Vec::new(), 0);
        for piece in sample(self.data.len(), wanted, self.rounds_done) {
            sampled += piece.len();
            let (data, mut done) = (&self.data[piece], 0);
            while done < data.len() {
                let parsed = parser.parse(data, done, usize::MAX, self.goal.packet_bits);
                if let Some((missed, finder)) = &mut missed {
                    missed.observe(
                        &self.dictionary,
                        finder,
                        level.thoroughness.sources,
                        data,
                        done,
                        &parser.symbols,
                    );
                }
                symbols.extend_from_slice(&parser.symbols);
                done += parsed.len;
            }
        }
        let missed = missed.map(|(missed, _)| missed);
        self.counts = vec![0; self.dictionary.len()];
        for &symbol in &symbols {
            self.counts[usize::from(symbol)] += 1;
        }
        self.bits_per_byte = entropy_bits(&self.counts).max(symbols.len() as f32) / sampled as f32;
        Survey {
            symbols,
            missed,
            scale: self.data.len() as f32 / sampled as f32,
        }
    }

    /// What a symbol of `len` bytes adds to the table, in bits of a sample at `scale`.
    fn price(&self, is_repeat: bool, len: usize, scale: f32) -> f32 {
        let bits = if is_repeat {
            REPEAT_BITS
        } else {
            PHRASE_BITS + PHRASE_BITS_PER_BYTE * len as f32
        };
        bits * self.goal.table_weight / scale
    }

    /// The bits that `symbol` saved in the sample, over the other symbols that could stand in.
    fn saving(&self, symbol: u16, total: usize) -> f32 {
        let count = self.counts[usize::from(symbol)];
        let cost = |symbol: u16| cost_of(self.counts[usize::from(symbol)] + count, total);
        let instead = match self.dictionary.meaning(symbol) {
            Meaning::Phrase(phrase) => {
                let (mut rest, mut instead) = (phrase, 0);
                let mut part = self.dictionary.entry(symbol).shorter;
                while part.exists() {
                    (rest, instead) = (
                        &rest[part.len()..],
                        instead + u32::from(cost(part.symbol())),
                    );
                    part = self.dictionary.longest_phrase(rest);
                }
                instead as f32 - f32::from(cost_of(count, total))
            }
            _ => REPEAT_SAVING * BIT as f32,
        };
        count as f32 * (instead / BIT as f32 + SYMBOL_TOLL)
    }

    /// The share of the last sample that repeats covered.
    fn repeated_share(&self) -> f32 {
        let mut covered = [0, 0];
        for (symbol, &count) in (0..).zip(&self.counts) {
            let entry = self.dictionary.entry(symbol);
            covered[usize::from(entry.is_repeat)] += u64::from(count) * entry.whole.len() as u64;
        }
        covered[1] as f32 / (covered[0] + covered[1]) as f32
    }

    fn revise(&mut self, survey: Survey) {
        let (total, scale) = (survey.symbols.len(), survey.scale);
        if self.rounds_done >= self.goal.level.rounds.len() / 2
            && self.repeated_share() < LEAST_REPEATED_SHARE
        {
            self.goal.repeats = false;
        }
        let dictionary = &self.dictionary;
        let mut ranked = Vec::new();
        for (symbol, &count) in (0..).zip(&self.counts) {
            let entry = dictionary.entry(symbol);
            let profit = match (entry.whole.len(), entry.is_repeat) {
                (1, false) => f32::INFINITY,
                (_, is_repeat) if count == 0 || (is_repeat && !self.goal.repeats) => continue,
                (len, is_repeat) => self.saving(symbol, total) - self.price(is_repeat, len, scale),
            };
            if profit > 0.0 {
                ranked.push((profit, count, Source::Kept(symbol)));
            }
        }

        let least = (LEAST_USES / scale).max(2.0) as u32;
        let mut consider = |proposal: Proposal| {
            let price = match proposal.candidate {
                Candidate::Pair(first, second) => {
                    let len =
                        dictionary.entry(first).whole.len() + dictionary.entry(second).whole.len();
                    self.price(false, len, scale)
                }
                Candidate::Repeat { .. } => self.price(true, 0, scale),
            };
            // What is chosen for being frequent in a sample is a little less so elsewhere.
            let count = proposal.count as f32;
            let luck = (1.0 - 1.0 / scale) / count;
            let profit = (proposal.saving + SYMBOL_TOLL * count) * (1.0 - luck) - price;
            if profit > 0.0 {
                ranked.push((profit, proposal.count, Source::New(proposal.candidate)));
            }
        };
        pairs(
            dictionary,
            &survey.symbols,
            &self.counts,
            least,
            &mut consider,
        );
        if let Some(missed) = survey.missed.filter(|_| self.goal.repeats) {
            missed.propose(least, total, &mut consider);
        }
        self.dictionary = self.assemble(ranked, total);
    }

    /// A dictionary of the most profitable symbols that fit in a table.
    fn assemble(&self, mut ranked: Vec<(f32, u32, Source)>, total: usize) -> Dictionary {
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.truncate(match self.goal.code {
            CodeKind::Asymmetric => MOST_SYMBOLS,
            CodeKind::Symmetric => MOST_SYMMETRIC_SYMBOLS,
        });
        let mut text = Vec::new();
        let mut symbols = Vec::with_capacity(ranked.len());
        for (_, count, source) in ranked {
            let start = text.len();
            let mut repeat = None;
            let mut append = |meaning| match meaning {
                Meaning::Phrase(phrase) => text.extend_from_slice(phrase),
                other => repeat = Some(other),
            };
            match source {
                Source::Kept(symbol) => append(self.dictionary.meaning(symbol)),
                Source::New(Candidate::Pair(first, second)) => {
                    append(self.dictionary.meaning(first));
                    append(self.dictionary.meaning(second));
                }
                Source::New(Candidate::Repeat { distance, length }) => {
                    append(Meaning::Repeat { distance, length });
                }
            }
            if text.len() > MOST_TEXT {
                break;
            }
            symbols.push((repeat, start..text.len(), cost_of(count, total)));
        }
        Dictionary::new(symbols.iter().map(|(repeat, phrase, cost)| {
            (
                repeat.unwrap_or(Meaning::Phrase(&text[phrase.clone()])),
                *cost,
            )
        }))
    }
}

enum Source {
    Kept(u16),
    New(Candidate),
}
