//! Cuts bytes into symbols, one packet at a time.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::dictionary::Dictionary;
use super::matches::{BIT, MAX_LEN, Match};
use super::repeats::{FURTHEST, RepeatFinder, repeat_len};
use crate::firmware::payload::MAX_WRITTEN_COUNT;
use crate::host::support::cpu::with_best_instructions;

/// A greedy parse takes a repeat this long without looking for a phrase.
const SURE_REPEAT_LEN: usize = 12;
/// It values a byte at this many times the mean, since the easy bytes come free with any symbol.
const BYTE_WORTH: f32 = 2.0;

/// How hard the parser looks.
#[derive(Clone, Copy)]
pub(crate) struct Thoroughness {
    /// How many of the longest matches are tried at each place; 1 is a greedy parse.
    pub breadth: usize,
    /// How many earlier places are tried as the source of a repeat.
    pub sources: usize,
    /// A place is passed over if getting there costs this many bits more than getting further.
    pub slack: u32,
}

impl Thoroughness {
    pub const GREEDY: Self = Self {
        breadth: 1,
        sources: 1,
        slack: 0,
    };
}

pub(crate) struct Parser<'a> {
    dictionary: &'a Dictionary,
    thoroughness: Thoroughness,
    /// What covering one more byte is worth, as a cost.
    byte_value: i32,
    finder: RepeatFinder,
    /// By place in the packet: the last symbol of the cheapest way there.
    arrivals: Vec<Match>,
    /// The result of the last call.
    pub symbols: Vec<u16>,
}

/// How far a parse got.
#[derive(Clone, Copy)]
pub(crate) struct Parsed {
    pub len: usize,
    pub cost: u32,
}

impl<'a> Parser<'a> {
    pub fn new(dictionary: &'a Dictionary, thoroughness: Thoroughness, bits_per_byte: f32) -> Self {
        Self {
            dictionary,
            thoroughness,
            byte_value: (BYTE_WORTH * bits_per_byte * BIT as f32) as i32,
            finder: RepeatFinder::new(),
            arrivals: Vec::new(),
            symbols: Vec::new(),
        }
    }

    /// Covers as much of `data` from `start` on as `room` bits pay for, up to `most` bytes. It also
    /// stops at a byte that no symbol matches.
    pub fn parse(&mut self, data: &[u8], start: usize, most: usize, room: usize) -> Parsed {
        self.parse_after(data, start..start, most, room)
    }

    /// The same from the end of `context`, the bytes that the packet holds already.
    pub fn parse_after(
        &mut self,
        data: &[u8],
        context: Range<usize>,
        most: usize,
        room: usize,
    ) -> Parsed {
        let (budget, start) = (room as u32 * BIT, context.end);
        let floor = context.start.max(start.saturating_sub(FURTHEST));
        self.finder.restart(floor);
        let end = data.len().min(start + most.min(MAX_WRITTEN_COUNT));
        let packet = Packet {
            data,
            floor,
            start,
            end,
        };
        self.symbols.clear();
        with_best_instructions(
            #[inline(always)]
            |_| match (self.thoroughness.breadth, self.dictionary.has_repeats()) {
                (1, false) => self.greedy::<false>(packet, budget),
                (1, true) => self.greedy::<true>(packet, budget),
                (2, false) => self.cheapest::<false, 2>(packet, budget),
                (2, true) => self.cheapest::<true, 2>(packet, budget),
                (_, false) => self.cheapest::<false, 0>(packet, budget),
                (_, true) => self.cheapest::<true, 0>(packet, budget),
            },
        )
    }

    #[inline(always)]
    fn greedy<const REPEATS: bool>(&mut self, packet: Packet, budget: u32) -> Parsed {
        let (dictionary, bytes) = (self.dictionary, &packet.data[..packet.end]);
        let (mut at, mut spent) = (packet.start, 0);
        let worth = |found: Match| found.len() as i32 * self.byte_value - found.cost() as i32;
        loop {
            let mut found = Match::default();
            if REPEATS {
                let distance = self.finder.nearest(packet.data, packet.floor, at);
                let mut len = repeat_len::<16>(bytes, at, distance);
                if len >= SURE_REPEAT_LEN {
                    len = repeat_len::<MAX_LEN>(bytes, at, distance);
                }
                found = dictionary.longest_repeat(distance, len);
            }
            if found.len() < SURE_REPEAT_LEN {
                let phrase = dictionary.longest_phrase(&bytes[at..]);
                let repeat_wins = found.exists() & (worth(found) > worth(phrase));
                found = select_unpredictable(repeat_wins, found, phrase);
            }
            if !found.exists() || spent + found.cost() > budget {
                let len = at - packet.start;
                return Parsed { len, cost: spent };
            }
            self.symbols.push(found.symbol());
            (at, spent) = (at + found.len(), spent + found.cost());
            if REPEATS {
                self.finder.work_ahead(packet.data, packet.start);
            }
        }
    }

    /// A shortest-path search over places, which passes over those that a later place outdoes.
    /// `BREADTH` is zero unless it is known.
    #[inline(always)]
    fn cheapest<const REPEATS: bool, const BREADTH: usize>(
        &mut self,
        packet: Packet,
        budget: u32,
    ) -> Parsed {
        let (dictionary, thoroughness, bytes) = (
            self.dictionary,
            self.thoroughness,
            &packet.data[..packet.end],
        );
        let breadth = if BREADTH > 0 {
            BREADTH
        } else {
            thoroughness.breadth
        };
        let mut ring = Frontier::ring();
        let mut frontier = Frontier::new(&mut ring, budget);
        loop {
            let (here, at) = (frontier.here(), packet.start + frontier.place);
            if self.arrivals.len() <= frontier.place {
                self.arrivals
                    .resize(frontier.place + 1024, Match::default());
            }
            self.arrivals[frontier.place] = here.last();
            if frontier.ahead == 0
                || here.cost() < frontier.furthest().cost() + thoroughness.slack * BIT
            {
                if REPEATS && at < bytes.len() {
                    for distance in self
                        .finder
                        .distances(packet.data, packet.floor, at)
                        .take(thoroughness.sources)
                    {
                        let len = repeat_len::<MAX_LEN>(bytes, at, distance);
                        let mut repeat = dictionary.longest_repeat(distance, len);
                        for _ in 0..breadth {
                            frontier.offer(repeat, here.cost());
                            repeat =
                                dictionary.longest_repeat(distance, repeat.len().saturating_sub(1));
                        }
                    }
                }
                let mut phrase = dictionary.longest_phrase(&bytes[at..]);
                for _ in 0..breadth {
                    frontier.offer(phrase, here.cost());
                    phrase = select_unpredictable(
                        phrase.exists(),
                        dictionary.entry(phrase.symbol()).shorter,
                        phrase,
                    );
                }
            }
            if !frontier.advance() {
                break;
            }
        }

        let mut done = frontier.place;
        while done > 0 {
            let found = self.arrivals[done];
            done -= found.len();
            self.symbols.push(found.symbol());
        }
        self.symbols.reverse();
        Parsed {
            len: frontier.place,
            cost: frontier.here().cost(),
        }
    }
}

/// Repeats may not reach before `floor`, nor any symbol past `end`.
#[derive(Clone, Copy)]
struct Packet<'a> {
    data: &'a [u8],
    floor: usize,
    start: usize,
    end: usize,
}

/// A cost, and below it the last symbol, so that the cheaper of two is the smaller.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Route(u64);

impl Route {
    const NONE: Self = Self(u64::MAX);

    #[inline(always)]
    fn cost(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    fn last(self) -> Match {
        Match(self.0 as u32)
    }
}

const RING_LEN: usize = 2 * MAX_LEN;

/// The cheapest routes found so far to the places within one symbol of the current one.
struct Frontier<'a> {
    place: usize,
    /// Bit i says that the place i + 1 bytes on has been reached.
    ahead: u64,
    budget: u32,
    /// Borrowed, so that the other fields can stay in registers.
    ring: &'a mut [Route; RING_LEN],
}

impl<'a> Frontier<'a> {
    fn ring() -> [Route; RING_LEN] {
        [Route::NONE; _]
    }

    fn new(ring: &'a mut [Route; RING_LEN], budget: u32) -> Self {
        ring[0] = Route(0);
        Self {
            place: 0,
            ahead: 0,
            budget,
            ring,
        }
    }

    #[inline(always)]
    fn here(&self) -> Route {
        self.ring[self.place % RING_LEN]
    }

    #[inline(always)]
    fn furthest(&self) -> Route {
        self.ring[(self.place + 64 - self.ahead.leading_zeros() as usize) % RING_LEN]
    }

    /// Goes on by `found` from a place that cost `spent`. No match changes nothing, since its way
    /// leads back here at no less cost, and this place is done with.
    #[inline(always)]
    fn offer(&mut self, found: Match, spent: u32) {
        let cost = spent + found.cost();
        if cost <= self.budget {
            let way = &mut self.ring[(self.place + found.len()) % RING_LEN];
            *way = Route(u64::from(cost) << 32 | u64::from(found.0)).min(*way);
            self.ahead |= u64::from(found.exists()) << (found.len().wrapping_sub(1) % 64);
        }
    }

    /// Moves to the next place that has been reached, if there is one.
    #[inline(always)]
    fn advance(&mut self) -> bool {
        if self.ahead == 0 {
            return false;
        }
        self.ring[self.place % RING_LEN] = Route::NONE;
        let skipped = self.ahead.trailing_zeros();
        self.place += skipped as usize + 1;
        self.ahead = self.ahead >> skipped >> 1;
        true
    }
}
