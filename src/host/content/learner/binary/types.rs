//! Finds the lengths that a byte of type implies, where nothing else says where records start.
//!
//! A type that follows itself shows as a byte that recurs at one distance. The bytes after its records are then
//! the other types, and the length of each is the one that leads back to records that are known.

use std::ops::Range;

use crate::host::content::phrasebook::framing::{Framing, Length, Mark};

const PROBE_LEN: usize = 64 << 10;
const LONGEST: usize = 300;
/// So many recurring bytes are tried as the first type.
const SEEDS: usize = 64;
const MOST_TYPES: usize = 48;
const MOST_PROPOSED: usize = 3;
/// A length is judged by so many records of its type, and needs so many that bear it out.
const MOST_JUDGED: usize = 32;
const FEWEST_WITNESSES: usize = 3;
/// The search from a seed ends once so many bytes have turned out to be no type.
const MOST_FAILURES: usize = 2;

/// Marks are looked for at `places`.
pub(super) fn propose(data: &[u8], places: Range<i16>) -> Vec<Framing> {
    let probe = &data[data.len().saturating_sub(PROBE_LEN) / 2..];
    let probe = &probe[..probe.len().min(PROBE_LEN)];
    let mut found: Vec<Search> = Vec::new();
    for (byte, len) in seeds(probe) {
        if found
            .iter()
            .all(|known| known.lengths[usize::from(byte)] != len)
        {
            let mut search = Search::from_seed(probe, byte, len);
            search.grow();
            if search.covered > probe.len() / 2 {
                search.part_merged();
            }
            found.extend((search.covered > probe.len() / 2).then_some(search));
        }
    }
    // Other steady bytes can stand in for the type, but take more values or cut records in two.
    found.sort_by_key(|search| {
        let types = search.lengths.iter().filter(|&&len| len > 0).count();
        let tenths_missed = 10 * probe.len().abs_diff(search.covered) / probe.len();
        (tenths_missed, (types + 4) * search.keys.len())
    });
    let framing = |search: Search| {
        let marks = Mark::alike(probe, &search.keys, places.clone(), search.keys.len() / 16);
        Framing::new(Length::Typed(search.lengths), marks)
    };
    found.into_iter().take(MOST_PROPOSED).map(framing).collect()
}

/// The bytes that recur most at one distance, beyond what chance gives, each with that distance.
fn seeds(probe: &[u8]) -> Vec<(u8, u16)> {
    let mut votes = vec![[0_u16; LONGEST + 1]; 256];
    let mut latest = [[0; 3]; 256];
    for (place, &byte) in probe.iter().enumerate() {
        let earlier = &mut latest[usize::from(byte)];
        for other in *earlier {
            if let Some(votes) = votes[usize::from(byte)].get_mut(place - other) {
                *votes = votes.saturating_add(1);
            }
        }
        *earlier = [place, earlier[0], earlier[1]];
    }
    let mut seeds = Vec::new();
    for (byte, votes) in (0..=255).zip(&votes) {
        let excess = |len: usize| votes[len].saturating_sub(votes[len - 1].max(votes[len + 1]));
        let most = (3..LONGEST).map(excess).fold(0, u16::max);
        // Two records together are as good a distance as one.
        let shortest =
            (3..LONGEST).find(|&len| excess(len) > (most / 2).max(FEWEST_WITNESSES as u16));
        seeds.extend(shortest.map(|len| (!excess(len), byte, len as u16)));
    }
    seeds.sort_unstable();
    seeds
        .iter()
        .take(SEEDS)
        .map(|&(_, byte, len)| (byte, len))
        .collect()
}

struct Search<'a> {
    probe: &'a [u8],
    /// For each type that is known.
    lengths: Vec<u16>,
    keys: Vec<u32>,
    is_key: Vec<bool>,
    /// For each other byte, the places at which records have led to it.
    stuck: Vec<Vec<usize>>,
    /// The bytes of the records that are known.
    covered: usize,
}

impl<'a> Search<'a> {
    fn from_seed(probe: &'a [u8], byte: u8, len: u16) -> Self {
        let mut search = Self {
            probe,
            lengths: vec![0; 256],
            keys: Vec::new(),
            is_key: vec![false; probe.len()],
            stuck: vec![Vec::new(); 256],
            covered: 0,
        };
        search.lengths[usize::from(byte)] = len;
        let places = || memchr::memchr_iter(byte, probe);
        let repeated = places().filter(|&key| probe.get(key + usize::from(len)) == Some(&byte));
        let repeated = Vec::from_iter(repeated.map(|key| key as u32).take(4 * MOST_JUDGED));
        // The byte is a type only where the record looks as those do.
        let marks = Mark::alike(probe, &repeated, -2..len as i16, repeated.len() / 4);
        for key in places() {
            if 3 * Mark::count_present(&marks, probe, key) > 2 * marks.len() {
                search.follow(key);
            }
        }
        search
    }

    /// Notes the records from `key` on, up to one that is known or has a new type.
    fn follow(&mut self, mut key: usize) {
        while self.is_key.get(key) == Some(&false) {
            self.is_key[key] = true;
            self.keys.push(key as u32);
            let byte = usize::from(self.probe[key]);
            match usize::from(self.lengths[byte]) {
                0 => return self.stuck[byte].push(key),
                len => {
                    self.covered += len;
                    key += len;
                }
            }
        }
    }

    /// Whether a record at `key`, or one soon after it, is known.
    fn leads_back(&self, mut key: usize) -> bool {
        for _ in 0..4 {
            match self.is_key.get(key) {
                Some(false) if self.lengths[usize::from(self.probe[key])] > 0 => {
                    key += usize::from(self.lengths[usize::from(self.probe[key])])
                }
                found => return found == Some(&true),
            }
        }
        false
    }

    fn grow(&mut self) {
        let mut failures = 0;
        for _ in 0..MOST_TYPES {
            if failures == MOST_FAILURES || self.covered > self.probe.len() * 9 / 8 {
                break;
            }
            let byte = (0..256)
                .max_by_key(|&byte| self.stuck[byte].len())
                .unwrap_or(0);
            let keys = std::mem::take(&mut self.stuck[byte]);
            let judged = &keys[..keys.len().min(MOST_JUDGED)];
            let witnesses = |len: usize| {
                judged
                    .iter()
                    .filter(|&&key| self.leads_back(key + len))
                    .count()
            };
            let counts =
                Vec::from_iter((0..=LONGEST).map(|len| if len < 2 { 0 } else { witnesses(len) }));
            let most = counts.iter().copied().fold(0, usize::max);
            let by_chance = counts.iter().sum::<usize>() / counts.len();
            let enough = (most * 2 / 3)
                .max(judged.len() / 8)
                .max(FEWEST_WITNESSES + 3 * by_chance);
            match counts.iter().position(|&count| count >= enough) {
                Some(len) => {
                    self.lengths[byte] = len as u16;
                    self.covered += len * keys.len();
                    keys.into_iter().for_each(|key| self.follow(key + len));
                }
                None => failures += 1,
            }
        }
        // Records that overlap are none.
        if self.covered > self.probe.len() * 9 / 8 {
            self.covered = 0;
        }
    }

    /// While few types were known, a record and the next may have passed for one.
    fn part_merged(&mut self) {
        for byte in 0..256 {
            let own = self
                .keys
                .iter()
                .map(|&key| key as usize)
                .filter(|&key| usize::from(self.probe[key]) == byte);
            let len = usize::from(self.lengths[byte]);
            let keys = if len > 0 {
                Vec::from_iter(own)
            } else {
                continue;
            };
            let judged = &keys[..keys.len().min(MOST_JUDGED)];
            let has_type = |key: usize| {
                self.probe
                    .get(key)
                    .is_some_and(|&byte| self.lengths[usize::from(byte)] > 0)
            };
            let holds = |&shorter: &usize| {
                8 * judged
                    .iter()
                    .filter(|&&key| has_type(key + shorter) && self.leads_back(key + shorter))
                    .count()
                    > 7 * judged.len()
            };
            if let Some(shorter) = (2..len).find(holds) {
                self.lengths[byte] = shorter as u16;
                self.covered -= keys.len() * (len - shorter).min(self.covered / keys.len());
                keys.into_iter().for_each(|key| self.follow(key + shorter));
            }
        }
    }
}
