//! Cuts bytes into symbols, one packet at a time.

use super::BIT;
use super::dictionary::{Dictionary, MAX_LEN};
use super::repeats::{RepeatFinder, repeat_len};

pub(crate) struct Parser<'a> {
    dictionary: &'a Dictionary,
    /// How many of the longest matches are tried at each place; 1 is a greedy parse.
    breadth: usize,
    /// What covering one more byte is worth, as a cost.
    byte_value: i32,
    finder: RepeatFinder,
    /// By place: the cost of the cheapest way there, times 2^16, plus its last symbol.
    ways: Vec<u64>,
    /// The result of the last call.
    pub symbols: Vec<u16>,
}

/// How far a parse got.
#[derive(Clone, Copy)]
pub(crate) struct Parsed {
    pub len: usize,
    pub cost: u32,
}

const UNREACHED: u64 = u64::MAX;

impl<'a> Parser<'a> {
    pub fn new(dictionary: &'a Dictionary, breadth: usize, bits_per_byte: f32) -> Self {
        Self {
            dictionary,
            breadth,
            byte_value: (crate::knob("VALUE", 1.0) * bits_per_byte * BIT as f32) as i32,
            finder: RepeatFinder::new(),
            ways: Vec::new(),
            symbols: Vec::new(),
        }
    }

    /// Covers as much of `bytes`, at most 65,535 of them, as `room` bits pay for. It also stops
    /// at a byte that no symbol matches.
    pub fn parse(&mut self, bytes: &[u8], room: usize) -> Parsed {
        let budget = room as u32 * BIT;
        self.symbols.clear();
        if self.dictionary.has_repeats() {
            self.finder.clear();
        }
        match (self.breadth, self.dictionary.has_repeats()) {
            (1, false) => self.greedy::<false>(bytes, budget),
            (1, true) => self.greedy::<true>(bytes, budget),
            _ => self.cheapest(bytes, budget),
        }
    }

    /// The longest repeat in the dictionary that applies at `at`, its length and its distance.
    #[inline(always)]
    fn repeat(&mut self, bytes: &[u8], at: usize) -> Option<(u16, usize)> {
        let distance = self.finder.note(bytes, at);
        let len = repeat_len(bytes, at, distance);
        Some((self.dictionary.longest_repeat(distance, len)?, distance))
    }

    fn greedy<const REPEATS: bool>(&mut self, bytes: &[u8], budget: u32) -> Parsed {
        let dictionary = self.dictionary;
        let mut done = Parsed { len: 0, cost: 0 };
        let all = crate::knob("ALL", 0.0) > 0.0;
        while let Some((mut symbol, mut len)) = dictionary.longest_phrase(&bytes[done.len..]) {
            let mut cost = dictionary.entry(symbol).cost;
            if REPEATS && let Some((repeat, _)) = self.repeat(bytes, done.len) {
                let entry = dictionary.entry(repeat);
                let gained = (i32::from(entry.len) - len as i32) * self.byte_value;
                if gained > i32::from(entry.cost) - i32::from(cost) {
                    (symbol, len, cost) = (repeat, entry.len.into(), entry.cost);
                }
            }
            if done.cost + u32::from(cost) > budget {
                break;
            }
            if REPEATS && all {
                for at in done.len + 1..done.len + len {
                    self.finder.note(bytes, at);
                }
            }
            self.symbols.push(symbol);
            done.cost += u32::from(cost);
            done.len += len;
        }
        done
    }

    /// A shortest-path search over places, which skips those that a later place outdoes.
    fn cheapest(&mut self, bytes: &[u8], budget: u32) -> Parsed {
        let dictionary = self.dictionary;
        let mut ways = std::mem::take(&mut self.ways);
        ways.resize(ways.len().max(bytes.len() + 1), UNREACHED);
        ways[0] = 0;
        let slack = (crate::knob("SLACK", 0.0) * BIT as f32) as i64;
        let all = crate::knob("ALL", 0.0) > 0.0;
        let mut phrases = [(0, 0); MAX_LEN];
        let (mut at, mut furthest) = (0, 0);
        while at <= furthest && at < bytes.len() {
            let cost = ways[at] >> 16;
            if at < furthest && cost as i64 + slack >= (ways[furthest] >> 16) as i64 {
                if all && dictionary.has_repeats() {
                    self.finder.note(bytes, at);
                }
                at += 1;
                continue;
            }
            let mut offer = |symbol: u16| {
                let entry = dictionary.entry(symbol);
                let (cost, end) = (cost + u64::from(entry.cost), at + usize::from(entry.len));
                if cost <= budget.into() {
                    ways[end] = ways[end].min(cost << 16 | u64::from(symbol));
                    furthest = furthest.max(end);
                }
            };
            let count = dictionary.likely_phrases(&bytes[at..], &mut phrases);
            let likely = phrases[..count].iter().rev();
            let matching = likely.filter(|p| dictionary.matches(p.0, p.1.into(), &bytes[at..]));
            matching
                .take(self.breadth)
                .for_each(|phrase| offer(phrase.0));
            if dictionary.has_repeats()
                && let Some((longest, distance)) = self.repeat(bytes, at)
            {
                let shorter = |&symbol: &u16| {
                    dictionary
                        .longest_repeat(distance, usize::from(dictionary.entry(symbol).len) - 1)
                };
                std::iter::successors(Some(longest), shorter)
                    .take(self.breadth)
                    .for_each(offer);
            }
            at += 1;
        }

        let cost = (ways[furthest] >> 16) as u32;
        let mut at = furthest;
        while at > 0 {
            self.symbols.push(ways[at] as u16);
            at -= usize::from(dictionary.entry(ways[at] as u16).len);
        }
        self.symbols.reverse();
        ways[..=furthest].fill(UNREACHED);
        self.ways = ways;
        Parsed {
            len: furthest,
            cost,
        }
    }
}
