//! Cuts bytes into symbols, one packet at a time.

use std::hint::select_unpredictable;

use super::dictionary::Dictionary;
use super::matches::{BIT, MAX_LEN, Match};
use crate::firmware::payload::MAX_WRITTEN_COUNT;
use crate::host::support::cpu::with_best_instructions;

/// How hard the parser looks.
#[derive(Clone, Copy)]
pub(crate) struct Thoroughness {
    /// How many of the longest matches are tried at each place; 1 is a greedy parse.
    pub breadth: usize,
    /// A place is passed over if getting there costs this many bits more than getting further.
    pub slack: u32,
}

impl Thoroughness {
    pub const GREEDY: Self = Self {
        breadth: 1,

        slack: 0,
    };
}

pub(crate) struct Parser<'a> {
    dictionary: &'a Dictionary,
    thoroughness: Thoroughness,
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
    pub fn new(dictionary: &'a Dictionary, thoroughness: Thoroughness) -> Self {
        Self {
            dictionary,
            thoroughness,

            arrivals: Vec::new(),
            symbols: Vec::new(),
        }
    }

    /// Covers as much of `data` from `start` on as `room` bits pay for, up to `most` bytes. It also
    /// stops at a byte that no symbol matches.
    pub fn parse(&mut self, data: &[u8], start: usize, most: usize, room: usize) -> Parsed {
        let (budget, bytes) = (
            room as u32 * BIT,
            &data[start..data.len().min(start + most.min(MAX_WRITTEN_COUNT))],
        );
        self.symbols.clear();
        with_best_instructions(
            #[inline(always)]
            |_| match self.thoroughness.breadth {
                1 => self.greedy(bytes, budget),
                2 => self.cheapest::<2>(bytes, budget),
                _ => self.cheapest::<0>(bytes, budget),
            },
        )
    }

    #[inline(always)]
    fn greedy(&mut self, bytes: &[u8], budget: u32) -> Parsed {
        let (mut len, mut cost) = (0, 0);
        loop {
            let found = self.dictionary.longest_phrase(&bytes[len..]);
            if !found.exists() || cost + found.cost() > budget {
                return Parsed { len, cost };
            }
            self.symbols.push(found.symbol());
            (len, cost) = (len + found.len(), cost + found.cost());
        }
    }

    /// A shortest-path search over places, which passes over those that a later place outdoes.
    /// `BREADTH` is zero unless it is known.
    #[inline(always)]
    fn cheapest<const BREADTH: usize>(&mut self, bytes: &[u8], budget: u32) -> Parsed {
        let (dictionary, thoroughness) = (self.dictionary, self.thoroughness);
        let breadth = if BREADTH > 0 {
            BREADTH
        } else {
            thoroughness.breadth
        };
        let mut ring = Frontier::ring();
        let mut frontier = Frontier::new(&mut ring, budget);
        loop {
            let (here, at) = (frontier.here(), frontier.place);
            if self.arrivals.len() <= frontier.place {
                self.arrivals
                    .resize(frontier.place + 1024, Match::default());
            }
            self.arrivals[frontier.place] = here.last();
            if frontier.ahead == 0
                || here.cost() < frontier.furthest().cost() + thoroughness.slack * BIT
            {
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
