//! What free text is made of, and what its parts cost.
//!
//! ```text
//! count | literals | length | distance | count | literals | length | distance | count
//! ```
//!
//! Each count is the XOR of its two neighbours' numbers of literals, each plus one, so that a reader
//! from either side learns the next from the last. Outside the text that number is zero.

use rvlcz_grammar::TextCode;

use super::alphabet::Alphabet;
use super::code::{Symbol, SymbolCode};
use super::speller::Speller;

pub(super) const SHORTEST_REPEAT: usize = TextCode::LENGTH_BIAS as usize + 1;

/// A stretch of text.
#[derive(Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub enum Token {
    Byte(u8),
    Phrase {
        symbol: u32,
        len: u32,
    },
    /// The distance is zero if it is that of the repeat before.
    Repeat {
        len: u32,
        distance: u32,
    },
}

impl Token {
    /// The bytes that it stands for.
    #[inline]
    pub fn byte_len(self) -> usize {
        match self {
            Self::Byte(_) => 1,
            Self::Phrase { len, .. } | Self::Repeat { len, .. } => len as usize,
        }
    }

    /// Tells `say` all that is written for `tokens`, given the `numbers` of the bytes.
    pub fn spell(tokens: &[Self], numbers: &[u8; 256], mut say: impl FnMut(TextCode, Unit)) {
        let (mut rest, mut before) = (tokens, 0);
        while !rest.is_empty() {
            let literals = rest
                .iter()
                .take(TextCode::MOST_LITERALS as usize)
                .take_while(|token| !matches!(token, Self::Repeat { .. }))
                .count();
            say(
                TextCode::Counts,
                Unit::Number(before ^ (literals as u64 + 1)),
            );
            before = literals as u64 + 1;
            for token in rest.split_off(..literals).unwrap_or_default() {
                say(
                    TextCode::Literals,
                    match *token {
                        Self::Phrase { symbol, .. } => Unit::Word(symbol),
                        Self::Byte(byte) => Unit::Number(numbers[usize::from(byte)].into()),
                        Self::Repeat { .. } => unreachable!("literals end before a repeat"),
                    },
                );
            }
            let (length, distance) = match rest {
                &[Self::Repeat { len, distance }, ..] => {
                    (u64::from(len) - TextCode::LENGTH_BIAS, distance.into())
                }
                _ => (0, 0),
            };
            rest = &rest[usize::from(length > 0)..];
            say(TextCode::Lengths, Unit::Number(length));
            say(TextCode::Distances, Unit::Number(distance));
        }
        say(TextCode::Counts, Unit::Number(before));
    }
}

/// What a code is asked to say.
#[derive(Clone, Copy)]
pub enum Unit {
    /// A number.
    Number(u64),
    /// The symbol with this index.
    Word(u32),
}

/// What the next count of a text depends on.
#[derive(Clone, Copy)]
pub(super) struct Groups {
    /// The size of the latest whole group.
    before: u8,
    /// The literals since.
    literals: u8,
}

impl Groups {
    pub const NONE: Self = Self {
        before: 0,
        literals: 0,
    };
}

/// The four codes, made ready for writing.
pub struct TextSpeller {
    /// In the order of [`TextCode`].
    pub spellers: [Speller; 4],
    /// The number that says each byte.
    pub numbers: [u8; 256],
    byte_bits: [u32; 256],
    count_bits: [u32; 32],
    /// The length and the distance that say that a group has no repeat.
    no_repeat_bits: u32,
    /// Each with its symbol and its bits, in order.
    phrases: Vec<(Vec<u8>, u32, u32)>,
    /// For each phrase, the longest other that it starts with.
    shorter: Vec<Option<u32>>,
    /// Where the phrases with each first byte start.
    starts: [u32; 257],
    word_bits: Vec<u32>,
}

/// More than any packet holds.
pub(super) const UNSAYABLE: u32 = 1 << 16;

impl TextSpeller {
    /// One for these codes.
    pub fn new(codes: &[SymbolCode; 4], alphabet: &Alphabet) -> Self {
        let numbers = alphabet.numbers();
        let (spellers, literals) = (
            codes.each_ref().map(Speller::new),
            &codes[TextCode::Literals as usize],
        );
        let word_bits: Vec<_> = (0..literals.symbols.len())
            .map(|symbol| literals.length(symbol) + u32::from(literals.low_bits))
            .collect();
        let phrases = literals
            .symbols
            .iter()
            .zip(0..)
            .filter_map(|(symbol, index)| match symbol {
                Symbol::Word(word) if !word.is_empty() => {
                    Some((word.clone(), index, word_bits[index as usize]))
                }
                _ => None,
            });
        let (phrases, mut shorter): (Vec<_>, Vec<Option<u32>>) = (phrases.collect(), Vec::new());
        for (index, (phrase, ..)) in phrases.iter().enumerate() {
            let mut earlier = std::iter::successors((index as u32).checked_sub(1), |&other| {
                shorter[other as usize]
            });
            let found = earlier.find(|&other| phrase.starts_with(&phrases[other as usize].0));
            shorter.push(found);
        }
        let bits = |code: TextCode, number: u8| {
            spellers[code as usize]
                .spell(number.into())
                .map_or(UNSAYABLE, |spelling| spelling.bits())
        };
        Self {
            byte_bits: numbers.map(|number| bits(TextCode::Literals, number)),
            count_bits: std::array::from_fn(|count| bits(TextCode::Counts, count as u8)),
            no_repeat_bits: bits(TextCode::Lengths, 0) + bits(TextCode::Distances, 0),
            starts: std::array::from_fn(|byte| {
                phrases.partition_point(|(phrase, ..)| usize::from(phrase[0]) < byte) as u32
            }),
            spellers,
            numbers,
            phrases,
            shorter,
            word_bits,
        }
    }

    /// What a byte costs as a literal.
    #[inline]
    pub fn byte_bits(&self) -> &[u32; 256] {
        &self.byte_bits
    }

    #[inline]
    pub(super) fn number_bits(&self, code: TextCode, number: usize) -> u32 {
        self.spellers[code as usize]
            .spell(number as u64)
            .map_or(UNSAYABLE, |spelling| spelling.bits())
    }

    /// The bits of the open group's count, and what follows from its repeat.
    #[inline]
    pub(super) fn close(&self, groups: Groups) -> (u32, Groups) {
        let size = groups.literals + 1;
        (
            self.count_bits[usize::from(groups.before ^ size) % 32],
            Groups {
                before: size,
                literals: 0,
            },
        )
    }

    /// What another literal costs beside its own bits, and what follows from it.
    #[inline]
    pub(super) fn add_literal(&self, groups: Groups) -> (u32, Groups) {
        if u64::from(groups.literals) < TextCode::MOST_LITERALS {
            return (
                0,
                Groups {
                    literals: groups.literals + 1,
                    ..groups
                },
            );
        }
        let (bits, closed) = self.close(groups);
        (
            bits + self.no_repeat_bits,
            Groups {
                literals: 1,
                ..closed
            },
        )
    }

    /// What it takes to end a text.
    #[inline]
    pub(super) fn ending_bits(&self, groups: Groups) -> u32 {
        let (bits, closed) = match self.close(groups) {
            _ if groups.literals == 0 => (0, groups),
            (bits, closed) => (bits + self.no_repeat_bits, closed),
        };
        bits + self.count_bits[usize::from(closed.before) % 32]
    }

    /// All that `tokens` cost.
    pub fn bits(&self, tokens: &[Token]) -> usize {
        let mut bits = 0;
        Token::spell(tokens, &self.numbers, |code, unit| match unit {
            Unit::Number(number) => bits += self.number_bits(code, number as usize) as usize,
            Unit::Word(symbol) => bits += self.word_bits[symbol as usize] as usize,
        });
        bits
    }

    /// The phrases that `bytes` start with, longest first.
    #[inline]
    pub(super) fn phrases_at<'a>(
        &'a self,
        bytes: &'a [u8],
    ) -> impl Iterator<Item = &'a (Vec<u8>, u32, u32)> {
        let (start, end) = (
            self.starts[usize::from(bytes[0])],
            self.starts[usize::from(bytes[0]) + 1],
        );
        let is_before = |phrase: &[u8]| match phrase.iter().zip(bytes).find(|(a, b)| a != b) {
            Some((a, b)) => a < b,
            None => phrase.len() <= bytes.len(),
        };
        let count = self.phrases[start as usize..end as usize]
            .partition_point(|(phrase, ..)| is_before(phrase));
        let last = (count as u32).checked_sub(1).map(|index| start + index);
        let chain = std::iter::successors(last, |&index| self.shorter[index as usize])
            .map(|index| &self.phrases[index as usize]);
        chain.skip_while(move |(phrase, ..)| !bytes.starts_with(phrase))
    }
}
