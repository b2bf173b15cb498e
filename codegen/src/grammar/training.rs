//! Learns the four codes of free text: parses it, fits codes to what that said, and parses again.

use std::collections::BTreeMap;
use std::ops::Range;

use rvlcz_grammar::TextCode;

use super::alphabet::Alphabet;
use super::code::{Symbol, SymbolCode};
use super::fit::{Plan, Pricing, Search};
use super::logarithm::log2;
use super::parser::Parser;
use super::text::{TextSpeller, Token, Unit};

const LONGEST_PHRASE: usize = 4096;
const MOST_PHRASE_TEXT: usize = 512 << 10;
/// About what a phrase takes in a stored table.
const PHRASE_BITS: f32 = 16.0;
const PHRASE_BITS_PER_BYTE: f32 = 3.0;

/// The text to learn from.
pub struct Passages<'a> {
    /// All that repeats may refer to.
    pub data: &'a [u8],
    /// Where each packet starts, and the text in it, in order.
    pub packets: Vec<(usize, Vec<Range<usize>>)>,
    /// As for a [`Parser`].
    pub depth: usize,
}

#[derive(Default)]
struct Counts {
    /// In the order of [`TextCode`].
    numbers: [Vec<u64>; 4],
    /// By the index of their symbols.
    phrases: BTreeMap<u32, u64>,
    /// Neighbouring literals, each as a symbol or else as a byte with the top bit set.
    pairs: Vec<(u32, u32)>,
}

impl Passages<'_> {
    fn parse(&self, codes: &[SymbolCode; 4], mut take: impl FnMut(usize, &[Token])) {
        let speller = TextSpeller::new(codes, &Alphabet::default());
        let mut parser = Parser::new(&speller, self.data, self.depth);
        for (floor, ranges) in &self.packets {
            parser.start_packet(*floor);
            ranges
                .iter()
                .for_each(|range| take(range.start, &parser.parse(range.clone(), usize::MAX / 2)));
        }
    }

    /// The bytes that no long repeat covers, end to end. Phrases can be learned from these.
    pub fn unrepeated(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.parse(&first_codes(&[]), |mut at, tokens| {
            for token in tokens {
                bytes.extend(
                    self.data[at..at + token.byte_len()]
                        .iter()
                        .filter(|_| token.byte_len() < 8),
                );
                at += token.byte_len();
            }
        });
        bytes
    }

    /// Long stretches of `unrepeated` that recur. Joining pairs would not get to them, if they are rare,
    /// since no step on the way pays for itself.
    pub fn recurring(unrepeated: &[u8], depth: usize) -> Vec<Vec<u8>> {
        let data = &unrepeated[..unrepeated.len().min(256 << 10)];
        let (whole, mut found) = (
            Passages {
                data,
                packets: vec![(0, Vec::from_iter(Some(0..data.len())))],
                depth,
            },
            Vec::new(),
        );
        let is_inside_word = |at: usize| {
            at > 0
                && at < data.len()
                && data[at - 1].is_ascii_alphanumeric()
                && data[at].is_ascii_alphanumeric()
        };
        whole.parse(&first_codes(&[]), |mut at, tokens| {
            for token in tokens {
                let range = at..at + token.byte_len();
                // Where two stretches happen to part differs, and where their words do does not.
                let mut edges = (range.start..=range.end).filter(|&edge| !is_inside_word(edge));
                found.extend(
                    edges
                        .next()
                        .zip(edges.next_back())
                        .map(|(start, end)| &data[start..end])
                        .filter(|text| (6..=LONGEST_PHRASE).contains(&text.len())),
                );
                at = range.end;
            }
        });
        found.sort_unstable();
        found
            .chunk_by(|a, b| a == b)
            .filter(|same| same.len() > 1)
            .map(|same| same[0].to_vec())
            .collect()
    }

    /// What each of the four codes says, if they are about right for any text.
    pub(super) fn numbers(&self) -> [Vec<u64>; 4] {
        self.count(&first_codes(&[])).numbers
    }

    fn count(&self, codes: &[SymbolCode; 4]) -> Counts {
        let (mut counts, numbers) = (Counts::default(), Alphabet::default().numbers());
        self.parse(codes, |_, tokens| {
            Token::spell(tokens, &numbers, |code, unit| match unit {
                Unit::Number(number) => counts.numbers[code as usize].push(number),
                Unit::Word(symbol) => *counts.phrases.entry(symbol).or_default() += 1,
            });
            let literal = |token: Token| match token {
                Token::Byte(byte) => Some(1 << 31 | u32::from(byte)),
                Token::Phrase { symbol, .. } => Some(symbol),
                Token::Repeat { .. } => None,
            };
            counts.pairs.extend(
                tokens
                    .windows(2)
                    .filter_map(|pair| literal(pair[0]).zip(literal(pair[1]))),
            );
        });
        counts
    }
}

/// Codes that are about right for any text. Only their lengths are used.
fn first_codes(phrases: &[(Vec<u8>, u64)]) -> [SymbolCode; 4] {
    let flat = |low_bits, symbols: Vec<Symbol>, length| SymbolCode {
        low_bits,
        codewords: vec![crate::Codeword::new(0, length); symbols.len()],
        symbols,
    };
    let numbers = |count| (0..count).map(Symbol::Value).chain([Symbol::Any]).collect();
    let mut literals = flat(
        0,
        (0..256).map(Symbol::Value).collect(),
        if phrases.is_empty() { 6 } else { 8 },
    );
    for (phrase, length) in phrases {
        literals.symbols.push(Symbol::Word(phrase.clone()));
        literals
            .codewords
            .push(crate::Codeword::new(0, *length as u32));
    }
    [
        flat(0, numbers(32), 4),
        literals,
        flat(0, numbers(64), 5),
        flat(6, numbers(64), 4),
    ]
}

/// The plans for the four codes. `phrases`, in order and each with about the bits of its codeword, are
/// kept where they pay, and joined into longer ones, up to `most_phrases`.
pub fn train_text(
    passages: &Passages,
    phrases: &[(Vec<u8>, u64)],
    most_phrases: usize,
    pricing: [Pricing; 4],
    rounds: usize,
) -> [Plan; 4] {
    let mut codes = first_codes(phrases);
    for round in (0..rounds).rev() {
        let mut counts = passages.count(&codes);
        let literals = &codes[TextCode::Literals as usize];
        let mut words = revise(
            &mut counts,
            literals,
            pricing[TextCode::Literals as usize].table_weight,
            round > 0 && !phrases.is_empty(),
            most_phrases,
        );
        let plans = std::array::from_fn(|code| {
            let others = if code == TextCode::Literals as usize {
                std::mem::take(&mut words)
            } else {
                Vec::new()
            };
            let mut plan = Plan::new(&mut counts.numbers[code], others, pricing[code]);
            // A text that takes no bits would have no end.
            if code == TextCode::Counts as usize && plan.symbols.len() < 2 {
                plan = Plan::of_symbols(vec![(Symbol::Width(1), 0), (Symbol::Any, 0)]);
            }
            plan
        });
        if round == 0 {
            return plans;
        }
        codes = plans.map(|plan| plan.fit(Search::QUICK).0);
    }
    unreachable!("callers ask for a round or more")
}

/// The phrases for the next round, with their counts.
fn revise(
    counts: &mut Counts,
    literals: &SymbolCode,
    table_weight: f32,
    joins: bool,
    most: usize,
) -> Vec<(Symbol, u64)> {
    let bytes_of = |literal: u32| match literals.symbols.get(literal as usize) {
        Some(Symbol::Word(word)) => word.clone(),
        _ => vec![literal as u8],
    };
    let price = |len: usize| table_weight * (PHRASE_BITS + PHRASE_BITS_PER_BYTE * len as f32);
    let total = (counts.numbers[TextCode::Literals as usize].len() as u64
        + counts.phrases.values().sum::<u64>())
    .max(1) as f32;
    let mut ranked = BTreeMap::new();
    for (&symbol, &count) in &counts.phrases {
        let phrase = bytes_of(symbol);
        let saving =
            count as f32 * (5.0 * phrase.len() as f32 - log2(total / count as f32)).max(2.0);
        if saving > price(phrase.len()) {
            ranked.insert(phrase, count);
        } else {
            (0..count).for_each(|_| {
                counts.numbers[TextCode::Literals as usize]
                    .extend(phrase.iter().map(|&byte| u64::from(byte)))
            });
        }
    }
    if joins {
        counts.pairs.sort_unstable();
        for same in counts
            .pairs
            .chunk_by(|a, b| a == b)
            .filter(|same| same.len() > 2)
        {
            let ((first, second), count) = (same[0], same.len() as u64);
            let own = |literal| {
                counts
                    .phrases
                    .get(&literal)
                    .map_or(total / 32.0, |&count| count as f32)
            };
            let saving = count as f32 * log2(total * count as f32 / (own(first) * own(second)));
            let joined = [bytes_of(first), bytes_of(second)].concat();
            // The table can copy the two parts from where it has them.
            if saving > price(joined.len().min(12)) && joined.len() <= LONGEST_PHRASE {
                *ranked.entry(joined).or_default() += count;
            }
        }
    }
    let (mut ranked, mut text_len) = (Vec::from_iter(ranked), 0);
    ranked.sort_by_key(|(phrase, count)| !(count * phrase.len() as u64));
    let kept = ranked.into_iter().take(most).take_while(|(phrase, _)| {
        text_len += phrase.len();
        text_len <= MOST_PHRASE_TEXT
    });
    kept.map(|(phrase, count)| (Symbol::Word(phrase), count))
        .collect()
}
