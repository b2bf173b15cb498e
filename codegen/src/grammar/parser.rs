//! Cuts free text into literals, phrases and repeats, at the least cost.

use std::ops::Range;

use rvlcz_grammar::TextCode;

use super::text::{Groups, SHORTEST_REPEAT, TextSpeller, Token, UNSAYABLE};

const LONGEST_REPEAT: usize = u16::MAX as usize;
/// A repeat this long is taken without a look at what starts inside it.
const SURE_REPEAT: usize = 24;
/// Places that are weighed together.
const WINDOW: usize = 2048;
const HASH_BITS: u32 = 13;
/// How far before a text its repeats are looked for, beyond any earlier text.
const REACH_PER_DEPTH: usize = 512;
const THOROUGH_DEPTH: usize = 12;
/// A greedy parse indexes only this many of the last places of a repeat. Its source has the others.
const INDEXED_TAIL: usize = 8;
/// About the bits that a byte takes, if a greedy parse leaves it to later tokens.
const BYTE_WORTH: u32 = 5;

/// The cheapest way to a place.
#[derive(Clone, Copy)]
struct Arrival {
    bits: u32,
    /// Of the latest repeat on the way.
    distance: u32,
    groups: Groups,
    token: Token,
}

const UNREACHED: Arrival = Arrival {
    bits: u32::MAX,
    distance: 0,
    groups: Groups::NONE,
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
    /// A depth at which the best token at each place is taken, with no look ahead.
    pub const GREEDY: usize = 0;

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

    /// Readies the chains for text at `start`. Records before it may be long, and are seldom repeated from afar.
    fn approach(&mut self, start: usize) {
        self.newest.resize(1 << HASH_BITS, 0);
        self.indexed = self
            .indexed
            .max(start.saturating_sub(REACH_PER_DEPTH * (1 + self.depth)));
        if self.depth != Self::GREEDY {
            self.older.resize(self.indexed - self.floor, 0);
        }
    }

    /// Indexes the places before `end`, and tells `link` the newest before each that has the same hash.
    #[inline(always)]
    fn index_until(&mut self, end: usize, mut link: impl FnMut(&mut Vec<u32>, u32)) {
        // The shortest repeats gain little, and would crowd out the others in a shallow search.
        let unhashed_bits = if self.depth >= THOROUGH_DEPTH { 8 } else { 0 };
        let (data, newest) = (self.data, &mut self.newest[..1 << HASH_BITS]);
        for at in self.indexed..end {
            let key = data
                .get(at..at + 4)
                .and_then(<[u8]>::first_chunk)
                .map_or(0, |&bytes| u32::from_le_bytes(bytes) << unhashed_bits);
            let slot = &mut newest[(key.wrapping_mul(0x9e37_79b1) >> (32 - HASH_BITS)) as usize];
            link(&mut self.older, std::mem::replace(slot, at as u32 + 1));
        }
        self.indexed = self.indexed.max(end);
    }

    /// As much of `range` as `room` bits pay for.
    pub fn parse(&mut self, range: Range<usize>, room: usize) -> Vec<Token> {
        let mut room = room.min(u32::MAX as usize / 2) as u32;
        self.approach(range.start);
        if self.depth == Self::GREEDY {
            return self.parse_greedily(range, room);
        }
        let (mut tokens, mut at) = (Vec::new(), range.start);
        let mut reached = Arrival {
            bits: 0,
            ..UNREACHED
        };
        while at < range.end {
            let (before, last) = (tokens.len(), self.weigh(at..range.end, reached, room));
            let mut place = last;
            while place > 0 {
                tokens.push(self.arrivals[place].token);
                place -= self.arrivals[place].token.byte_len();
            }
            tokens[before..].reverse();
            (at, reached) = (at + last, self.arrivals[last]);
            room -= std::mem::take(&mut reached.bits);
            if last < WINDOW {
                break;
            }
        }
        tokens
    }

    fn parse_greedily(&mut self, range: Range<usize>, mut room: u32) -> Vec<Token> {
        let (speller, data) = (self.speller, &self.data[..range.end]);
        let (mut tokens, mut at) = (Vec::with_capacity(range.len().min(256)), range.start);
        let mut here = UNREACHED;
        while at < range.end {
            let mut newest = 0;
            self.index_until(at + 1, |_, link| newest = link);
            let (opening, groups) = speller.add_literal(here.groups);
            let byte_bits = speller.byte_bits()[usize::from(data[at])];
            let mut best = Arrival {
                bits: opening + byte_bits,
                groups,
                token: Token::Byte(data[at]),
                ..here
            };
            let fits = |way: &Arrival| {
                way.bits < UNSAYABLE && way.bits + speller.ending_bits(way.groups) <= room
            };
            let mut most_saved = 0;
            let mut offer = |way: Arrival| {
                let saved = (byte_bits + opening + BYTE_WORTH * (way.token.byte_len() as u32 - 1))
                    .saturating_sub(way.bits);
                if saved > most_saved && fits(&way) {
                    (best, most_saved) = (way, saved);
                }
            };
            if let Some((phrase, symbol, bits)) = speller.phrases_at(&data[at..]).next() {
                let token = Token::Phrase {
                    symbol: *symbol,
                    len: phrase.len() as u32,
                };
                offer(Arrival {
                    bits: opening + bits,
                    groups,
                    token,
                    ..here
                });
            }
            let newest = (newest as usize)
                .checked_sub(1)
                .filter(|&source| source >= self.floor);
            let same = here.distance as usize;
            for (distance, said) in [
                (same, 0),
                newest.map_or((0, 0), |source| (at - source, at - source)),
            ] {
                if distance == 0
                    || data[at - distance..].first_chunk::<SHORTEST_REPEAT>()
                        != data[at..].first_chunk()
                {
                    continue;
                }
                let len = common_len(&data[at - distance..], &data[at..]).min(LONGEST_REPEAT);
                let (count_bits, groups) = speller.close(here.groups);
                let length = len.saturating_sub(TextCode::LENGTH_BIAS as usize);
                if length > 0 {
                    offer(Arrival {
                        bits: count_bits
                            + speller.number_bits(TextCode::Distances, said)
                            + speller.number_bits(TextCode::Lengths, length),
                        distance: distance as u32,
                        groups,
                        token: Token::Repeat {
                            len: len as u32,
                            distance: said as u32,
                        },
                    });
                }
            }
            if !fits(&best) {
                break;
            }
            tokens.push(best.token);
            (at, room, here) = (at + best.token.byte_len(), room - best.bits, best);
            if let Token::Repeat { .. } = best.token {
                self.indexed = self.indexed.max(at.saturating_sub(INDEXED_TAIL));
            }
        }
        tokens
    }

    /// Finds the cheapest ways from `start` through a window of `range`, and returns the place to go on from.
    fn weigh(&mut self, range: Range<usize>, start: Arrival, room: u32) -> usize {
        let (speller, data) = (self.speller, &self.data[..range.end]);
        self.arrivals.clear();
        self.arrivals.push(start);
        let mut place = 0;
        while let Some(&here) = self.arrivals.get(place) {
            let at = range.start + place;
            if here.bits == u32::MAX {
                place += 1;
                continue;
            }
            if at == range.end || place >= WINDOW {
                break;
            }
            self.index_until(at + 1, Vec::push);
            let arrivals = &mut self.arrivals;
            let mut offer = |token: Token, bits: u32, distance: u32, groups: Groups| {
                let (end, bits) = (place + token.byte_len(), here.bits + bits);
                if bits <= room && bits - here.bits < UNSAYABLE {
                    if arrivals.len() <= end {
                        arrivals.resize(end + 1, UNREACHED);
                    }
                    if bits < arrivals[end].bits {
                        arrivals[end] = Arrival {
                            bits,
                            distance,
                            groups,
                            token,
                        };
                    }
                }
            };
            let (opening, with_literal) = speller.add_literal(here.groups);
            offer(
                Token::Byte(data[at]),
                opening + speller.byte_bits()[usize::from(data[at])],
                here.distance,
                with_literal,
            );
            let mut sure = 0;
            for (phrase, symbol, bits) in speller.phrases_at(&data[at..]).take(1 + self.depth) {
                offer(
                    Token::Phrase {
                        symbol: *symbol,
                        len: phrase.len() as u32,
                    },
                    opening + *bits,
                    here.distance,
                    with_literal,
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
                let (count_bits, closed) = speller.close(here.groups);
                let bits = count_bits + speller.number_bits(TextCode::Distances, said);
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
                        closed,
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
        let can_end = |arrival: &Arrival| {
            arrival
                .bits
                .saturating_add(speller.ending_bits(arrival.groups))
                <= room
        };
        self.arrivals.iter().rposition(can_end).unwrap_or(0)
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
