//! Cuts free text into literals, phrases and repeats, at the least cost.
//!
//! ```text
//! count | literals | length | distance | count | literals | length | distance | count
//! ```
//!
//! Each count is the XOR of its two neighbours' numbers of literals, each plus one, so that a reader
//! from either side learns the next from the last. Outside the text that number is zero.

use std::ops::Range;

use super::code::{Speller, Symbol, SymbolCode};

const SHORTEST_REPEAT: usize = 3;
const LONGEST_REPEAT: usize = u16::MAX as usize;
/// A repeat this long is taken without a look at what starts inside it.
const SURE_REPEAT: usize = 24;
/// Places that are weighed together.
const WINDOW: usize = 2048;
/// About what a count costs.
const COUNT_BITS: u32 = 4;
const HASH_BITS: u32 = 13;

/// The four codes of free text.
#[derive(Clone, Copy, PartialEq)]
pub enum TextCode {
    /// See the module.
    Counts,
    /// Its numbers are bytes, and its words are phrases.
    Literals,
    /// Zero for no repeat, and otherwise two less than its length.
    Lengths,
    /// Zero for the same as the repeat before.
    Distances,
}

impl TextCode {
    /// The most literals before a repeat.
    pub const MOST_LITERALS: u64 = 30;
    /// What a repeat is longer than its number.
    pub const LENGTH_BIAS: u64 = SHORTEST_REPEAT as u64 - 1;
}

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
    pub fn byte_len(self) -> usize {
        match self {
            Self::Byte(_) => 1,
            Self::Phrase { len, .. } | Self::Repeat { len, .. } => len as usize,
        }
    }

    /// Tells `say` all that is written for `tokens`.
    pub fn spell(tokens: &[Self], mut say: impl FnMut(TextCode, Unit)) {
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
                        Self::Byte(byte) => Unit::Number(byte.into()),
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

/// The four codes, made ready for writing.
pub struct TextSpeller {
    /// In the order of [`TextCode`].
    pub spellers: [Speller; 4],
    byte_bits: [u32; 256],
    /// Each with its symbol and its bits, in order.
    phrases: Vec<(Vec<u8>, u32, u32)>,
    /// For each phrase, the longest other that it starts with.
    shorter: Vec<Option<u32>>,
    /// Where the phrases with each first byte start.
    starts: [u32; 257],
    word_bits: Vec<u32>,
}

/// More than any packet holds.
const UNSAYABLE: u32 = 1 << 16;

impl TextSpeller {
    /// One for these codes.
    pub fn new(codes: &[SymbolCode; 4]) -> Self {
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
        Self {
            byte_bits: std::array::from_fn(|byte| {
                spellers[TextCode::Literals as usize]
                    .spell(byte as u64)
                    .map_or(UNSAYABLE, |spelling| spelling.bits)
            }),
            starts: std::array::from_fn(|byte| {
                phrases.partition_point(|(phrase, ..)| usize::from(phrase[0]) < byte) as u32
            }),
            spellers,
            phrases,
            shorter,
            word_bits,
        }
    }

    /// What a byte costs as a literal.
    pub fn byte_bits(&self) -> &[u32; 256] {
        &self.byte_bits
    }

    #[inline]
    fn number_bits(&self, code: TextCode, number: usize) -> u32 {
        self.spellers[code as usize]
            .spell(number as u64)
            .map_or(UNSAYABLE, |spelling| spelling.bits)
    }

    /// All that `tokens` cost.
    pub fn bits(&self, tokens: &[Token]) -> usize {
        let mut bits = 0;
        Token::spell(tokens, |code, unit| match unit {
            Unit::Number(number) => bits += self.number_bits(code, number as usize) as usize,
            Unit::Word(symbol) => bits += self.word_bits[symbol as usize] as usize,
        });
        bits
    }

    /// The phrases that `bytes` start with, longest first.
    #[inline]
    fn phrases_at<'a>(&'a self, bytes: &'a [u8]) -> impl Iterator<Item = &'a (Vec<u8>, u32, u32)> {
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

/// The cheapest way to a place.
#[derive(Clone, Copy)]
struct Arrival {
    bits: u32,
    /// Of the latest repeat on the way.
    distance: u32,
    token: Token,
}

const UNREACHED: Arrival = Arrival {
    bits: u32::MAX,
    distance: 0,
    token: Token::Byte(0),
};

/// Parses the text of one packet after another, all from the same bytes.
pub struct Parser<'a> {
    speller: &'a TextSpeller,
    data: &'a [u8],
    /// How many earlier places are tried as the source of a repeat.
    depth: usize,
    /// Where the packet starts, and how far its places are in the chains.
    floor: usize,
    indexed: usize,
    /// Places plus one, by the hash of their bytes; and by place from the floor, the one before.
    newest: Vec<u32>,
    older: Vec<u32>,
    arrivals: Vec<Arrival>,
}

impl<'a> Parser<'a> {
    /// `data` is shorter than 4 GiB.
    pub fn new(speller: &'a TextSpeller, data: &'a [u8], depth: usize) -> Self {
        Self {
            speller,
            data,
            depth,
            floor: 0,
            indexed: 0,
            newest: Vec::new(),
            older: Vec::new(),
            arrivals: Vec::new(),
        }
    }

    /// Says that repeats may not reach before `floor` from now on.
    pub fn start_packet(&mut self, floor: usize) {
        if floor < self.indexed {
            self.newest.clear();
        }
        (self.floor, self.indexed) = (floor, floor);
        self.older.clear();
    }

    fn index_until(&mut self, end: usize) {
        self.newest.resize(1 << HASH_BITS, 0);
        while self.indexed < end {
            let key = self.data[self.indexed..]
                .first_chunk()
                .map_or(0, |&bytes| u32::from_le_bytes(bytes));
            self.indexed += 1;
            let newest =
                &mut self.newest[(key.wrapping_mul(0x9e37_79b1) >> (32 - HASH_BITS)) as usize];
            self.older
                .push(std::mem::replace(newest, self.indexed as u32));
        }
    }

    /// As much of `range` as `room` bits pay for.
    pub fn parse(&mut self, range: Range<usize>, room: usize) -> Vec<Token> {
        let (mut tokens, mut at, mut distance, mut spent) = (Vec::new(), range.start, 0, 0);
        while at < range.end && spent < room {
            let (before, last) = (
                tokens.len(),
                self.weigh(at..range.end, distance, (room - spent).min(1 << 24) as u32),
            );
            let mut place = last;
            while place > 0 {
                tokens.push(self.arrivals[place].token);
                place -= self.arrivals[place].token.byte_len();
            }
            tokens[before..].reverse();
            let arrival = self.arrivals[last];
            (at, distance, spent) = (at + last, arrival.distance, spent + arrival.bits as usize);
            if last < WINDOW {
                break;
            }
        }
        // Counts were only guessed at.
        while let Some(mut excess) = self
            .speller
            .bits(&tokens)
            .checked_sub(room + 1)
            .filter(|_| !tokens.is_empty())
        {
            while tokens.pop().is_some() && excess > 32 {
                excess -= 32;
            }
        }
        tokens
    }

    /// Finds the cheapest ways through a window of `range`, and returns the place to go on from.
    fn weigh(&mut self, range: Range<usize>, distance: u32, room: u32) -> usize {
        let (speller, data) = (self.speller, &self.data[..range.end]);
        self.arrivals.clear();
        self.arrivals.push(Arrival {
            bits: 0,
            distance,
            ..UNREACHED
        });
        let (mut place, mut last) = (0, 0);
        while let Some(&here) = self.arrivals.get(place) {
            let at = range.start + place;
            if here.bits == u32::MAX {
                place += 1;
                continue;
            }
            last = place;
            if at == range.end || place >= WINDOW {
                return if at == range.end {
                    place
                } else {
                    self.arrivals.len() - 1
                };
            }
            self.index_until(at + 1);
            let arrivals = &mut self.arrivals;
            let mut offer = |token: Token, bits: u32, distance: u32| {
                let (end, bits) = (place + token.byte_len(), here.bits + bits);
                if bits <= room && bits - here.bits < UNSAYABLE {
                    if arrivals.len() <= end {
                        arrivals.resize(end + 1, UNREACHED);
                    }
                    if bits < arrivals[end].bits {
                        arrivals[end] = Arrival {
                            bits,
                            distance,
                            token,
                        };
                    }
                }
            };
            offer(
                Token::Byte(data[at]),
                speller.byte_bits[usize::from(data[at])],
                here.distance,
            );
            let mut sure = 0;
            for (phrase, symbol, bits) in speller.phrases_at(&data[at..]).take(1 + self.depth) {
                offer(
                    Token::Phrase {
                        symbol: *symbol,
                        len: phrase.len() as u32,
                    },
                    *bits,
                    here.distance,
                );
                sure = sure.max(phrase.len());
            }
            let earlier = |link: u32| {
                (link as usize)
                    .checked_sub(1)
                    .filter(|&source| source >= self.floor)
            };
            let sources = std::iter::successors(earlier(self.older[at - self.floor]), |&source| {
                earlier(self.older[source - self.floor])
            });
            let same = (here.distance > 0).then_some(here.distance as usize);
            let mut longest = SHORTEST_REPEAT - 1;
            for distance in same
                .into_iter()
                .chain(sources.take(self.depth).map(|source| at - source))
            {
                let len = common_len(&data[at - distance..], &data[at..]).min(LONGEST_REPEAT);
                if len <= longest {
                    continue;
                }
                let said = if Some(distance) == same { 0 } else { distance };
                let bits = COUNT_BITS + speller.number_bits(TextCode::Distances, said);
                for len in (longest + 1).max(len.saturating_sub(self.depth))..=len {
                    let length_bits = speller
                        .number_bits(TextCode::Lengths, len - TextCode::LENGTH_BIAS as usize);
                    offer(
                        Token::Repeat {
                            len: len as u32,
                            distance: said as u32,
                        },
                        bits + length_bits,
                        distance as u32,
                    );
                }
                longest = len;
            }
            sure = sure.max(longest);
            let is_sure = sure >= SURE_REPEAT.min(6 * self.depth)
                && self
                    .arrivals
                    .get(place + sure)
                    .is_some_and(|end| end.bits < u32::MAX);
            place += if is_sure { sure } else { 1 };
        }
        last
    }
}

#[inline]
fn common_len(one: &[u8], other: &[u8]) -> usize {
    let words = one.as_chunks::<8>().0.iter().zip(other.as_chunks::<8>().0);
    let len = 8 * words.take_while(|(a, b)| a == b).count();
    len + one[len..]
        .iter()
        .zip(&other[len..])
        .take_while(|(a, b)| a == b)
        .count()
}
