//! Cuts bytes into symbols, one packet at a time.

use std::hint::select_unpredictable;

use super::BIT;
use super::dictionary::{Dictionary, MAX_LEN, Match};
use super::repeats::{RepeatFinder, repeat_len};
use crate::packet::MAX_COUNT;

/// How hard the parser looks.
#[derive(Clone, Copy)]
pub(crate) struct Care {
    /// How many of the longest matches are tried at each place; 1 is a greedy parse.
    pub breadth: usize,
    /// How many earlier places are tried as the source of a repeat.
    pub sources: usize,
    /// A place is passed over if getting there costs this many bits more than getting further.
    pub slack: u32,
}

impl Care {
    pub const GREEDY: Self = Self {
        breadth: 1,
        sources: 1,
        slack: 0,
    };
}

pub(crate) struct Parser<'a> {
    dictionary: &'a Dictionary,
    care: Care,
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
    pub fn new(dictionary: &'a Dictionary, care: Care, bits_per_byte: f32) -> Self {
        let care = if care.breadth > 1 {
            Care {
                breadth: crate::knob("BR", care.breadth as f32) as usize,
                sources: crate::knob("SRC", care.sources as f32) as usize,
                slack: crate::knob("SLACK", care.slack as f32) as u32,
            }
        } else {
            care
        };
        Self {
            dictionary,
            care,
            byte_value: (crate::knob("VALUE", 1.0) * bits_per_byte * BIT as f32) as i32,
            finder: RepeatFinder::new(),
            arrivals: Vec::new(),
            symbols: Vec::new(),
        }
    }

    /// Covers as much of `data` from `start` on as `room` bits pay for, up to `most` bytes. It also
    /// stops at a byte that no symbol matches.
    pub fn parse(&mut self, data: &[u8], start: usize, most: usize, room: usize) -> Parsed {
        let budget = room as u32 * BIT;
        self.symbols.clear();
        self.finder.restart(start);
        let end = data.len().min(start + most.min(MAX_COUNT));
        let packet = Packet { data, start, end };
        match (self.care.breadth, self.dictionary.has_repeats()) {
            (1, false) => self.greedy::<false>(packet, budget),
            (1, true) => self.greedy::<true>(packet, budget),
            (_, false) => self.careful::<false>(packet, budget),
            (_, true) => self.careful::<true>(packet, budget),
        }
    }

    fn greedy<const REPEATS: bool>(&mut self, packet: Packet, budget: u32) -> Parsed {
        let (dictionary, bytes) = (self.dictionary, &packet.data[..packet.end]);
        let (mut at, mut spent) = (packet.start, 0);
        while let Some(mut found) = dictionary.longest_phrase(&bytes[at..]) {
            let cost = |found: Match| i32::from(dictionary.entry(found.symbol()).cost);
            if REPEATS
                && let Some(distance) = self.finder.distances(packet.data, packet.start, at).next()
                && let Some(repeat) =
                    dictionary.longest_repeat(distance, repeat_len(bytes, at, distance))
            {
                let gained = (repeat.len() as i32 - found.len() as i32) * self.byte_value;
                found = select_unpredictable(gained > cost(repeat) - cost(found), repeat, found);
            }
            if spent + cost(found) as u32 > budget {
                break;
            }
            self.symbols.push(found.symbol());
            (at, spent) = (at + found.len(), spent + cost(found) as u32);
        }
        Parsed {
            len: at - packet.start,
            cost: spent,
        }
    }

    fn careful<const REPEATS: bool>(&mut self, packet: Packet, budget: u32) -> Parsed {
        // Hashes seldom collide, so at first only the phrases that are chosen are compared.
        let quick = match self.care.breadth {
            2 => self.cheapest::<REPEATS, false, 2>(packet, budget),
            _ => self.cheapest::<REPEATS, false, 0>(packet, budget),
        };
        quick
            .or_else(|| self.cheapest::<REPEATS, true, 0>(packet, budget))
            .expect("every phrase was compared")
    }

    /// A shortest-path search over places, which passes over those that a later place outdoes.
    /// `None` if the path has a phrase that does not match. `BREADTH` is zero unless it is known.
    fn cheapest<const REPEATS: bool, const COMPARES: bool, const BREADTH: usize>(
        &mut self,
        packet: Packet,
        budget: u32,
    ) -> Option<Parsed> {
        let (dictionary, care, bytes) = (self.dictionary, self.care, &packet.data[..packet.end]);
        let breadth = if BREADTH > 0 { BREADTH } else { care.breadth };
        let mut ring = Ways::ring();
        let mut ways = Ways::new(&mut ring, budget);
        let mut phrases = [Match::default(); MAX_LEN];
        loop {
            let (here, at) = (ways.here(), packet.start + ways.place);
            if self.arrivals.len() <= ways.place {
                self.arrivals.resize(ways.place + 1024, Match::default());
            }
            self.arrivals[ways.place] = here.last();
            if ways.ahead == 0 || here.cost() < ways.furthest().cost() + care.slack * BIT {
                let mut offer = |found: Match| {
                    ways.offer(
                        found,
                        here.cost() + u32::from(dictionary.entry(found.symbol()).cost),
                    );
                };
                let count = dictionary.likely_phrases(&bytes[at..], &mut phrases);
                if COMPARES {
                    let likely = phrases[..count].iter().copied().rev();
                    let matching = likely.filter(|&found| dictionary.matches(found, &bytes[at..]));
                    matching.take(breadth).for_each(&mut offer);
                } else if count > 0 {
                    // Offering the shortest twice is cheaper than a branch.
                    (1..=breadth)
                        .for_each(|back| offer(phrases[count.saturating_sub(back) % MAX_LEN]));
                }
                if REPEATS {
                    for distance in self
                        .finder
                        .distances(packet.data, packet.start, at)
                        .take(care.sources)
                    {
                        let mut len = repeat_len(bytes, at, distance);
                        for _ in 0..breadth {
                            let Some(repeat) = dictionary.longest_repeat(distance, len) else {
                                break;
                            };
                            offer(repeat);
                            len = repeat.len() - 1;
                        }
                    }
                }
            }
            if !ways.advance() {
                break;
            }
        }

        self.symbols.clear();
        let mut done = ways.place;
        while done > 0 {
            let found = self.arrivals[done];
            done -= found.len();
            if !dictionary.entry(found.symbol()).is_repeat
                && !dictionary.matches(found, &bytes[packet.start + done..])
            {
                return None;
            }
            self.symbols.push(found.symbol());
        }
        self.symbols.reverse();
        Some(Parsed {
            len: ways.place,
            cost: ways.here().cost(),
        })
    }
}

/// Repeats may not reach before `start`, nor any symbol past `end`.
#[derive(Clone, Copy)]
struct Packet<'a> {
    data: &'a [u8],
    start: usize,
    end: usize,
}

/// A cost, and below it the last symbol, so that the cheaper of two is the smaller.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Way(u64);

impl Way {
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

/// The cheapest ways found so far to the places within one symbol of the current one.
struct Ways<'a> {
    place: usize,
    /// Bit i says that the place i + 1 bytes on has been reached.
    ahead: u64,
    budget: u32,
    /// Borrowed, so that the other fields can stay in registers.
    ring: &'a mut [Way; RING_LEN],
}

impl<'a> Ways<'a> {
    fn ring() -> [Way; RING_LEN] {
        [Way::NONE; _]
    }

    fn new(ring: &'a mut [Way; RING_LEN], budget: u32) -> Self {
        ring[0] = Way(0);
        Self {
            place: 0,
            ahead: 0,
            budget,
            ring,
        }
    }

    #[inline(always)]
    fn here(&self) -> Way {
        self.ring[self.place % RING_LEN]
    }

    #[inline(always)]
    fn furthest(&self) -> Way {
        self.ring[(self.place + 64 - self.ahead.leading_zeros() as usize) % RING_LEN]
    }

    #[inline(always)]
    fn offer(&mut self, found: Match, cost: u32) {
        if cost <= self.budget {
            let way = &mut self.ring[(self.place + found.len()) % RING_LEN];
            *way = Way(u64::from(cost) << 32 | u64::from(found.0)).min(*way);
            self.ahead |= 1 << (found.len() - 1);
        }
    }

    /// Moves to the next place that has been reached, if there is one.
    #[inline(always)]
    fn advance(&mut self) -> bool {
        if self.ahead == 0 {
            return false;
        }
        self.ring[self.place % RING_LEN] = Way::NONE;
        let skipped = self.ahead.trailing_zeros();
        self.place += skipped as usize + 1;
        self.ahead = self.ahead >> skipped >> 1;
        true
    }
}
