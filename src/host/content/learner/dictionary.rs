//! Chooses the parts of the input that go into the dictionary: those that later packets would copy.
//!
//! Entries keep the order in which the input first has them, so a stream can carry each piece just ahead
//! of its first use.

use std::ops::Range;

use rvlcz_codegen::grammar::log2;

use super::trace::{Kind, Trace};
use crate::host::content::phrasebook::book::Phrasebook;
use crate::host::content::phrasebook::encoder::{Chains, common_len};
use crate::host::content::phrasebook::stored::LONGEST_DICTIONARY;

const KEY_LEN: usize = 6;
/// The earlier places that are compared with each.
const DEPTH: usize = 12;
/// An entry's own place in the input is one of its copies.
const FEWEST_COPIES: i32 = 2;
const SHORTEST_DICTIONARY: usize = 512;

/// A copy is noted only if it would save this much.
const LEAST_SAVING_BITS: f32 = 4.0;
/// The same bytes take about so many bits more in one place than in another.
const SPREAD_BITS: f32 = 10.0;

/// About what a copy takes beside its position.
const COPY_STEP_BITS: f32 = 7.0;

pub(super) fn copy_bits(book: &Phrasebook) -> f32 {
    COPY_STEP_BITS + log2((book.text.len() + 4096) as f32)
}

/// Bytes that an earlier packet has too.
#[derive(Clone)]
pub(super) struct Match {
    pub source: u32,
    pub len: u32,
    /// What they take as things stand.
    bits: f32,
}

/// Parts of the input, in order and apart.
#[derive(Clone, Default)]
pub(super) struct Entries(pub Vec<Range<u32>>);

/// The bits that the first `n` bytes take, for each `n`. A step other than literals counts at its last
/// byte, since a copy that stops within it saves nothing.
fn bits_before(len: usize, trace: &Trace) -> Vec<u32> {
    let mut sums = Vec::with_capacity(len + 1);
    let mut sum = 0;
    for used in &trace.uses {
        let bits = used.bits as u32;
        let count = used.bytes.len() as u32;
        match used.kind {
            Kind::Literals => {
                sums.resize(used.bytes.start as usize, sum);
                sums.extend((0..count).map(|done| sum + bits * done / count));
            }
            _ => sums.resize(used.bytes.end as usize, sum),
        }
        sum += bits;
    }
    sums.resize(len + 1, sum);
    sums
}

/// Goes through the steps of `trace`, and finds where an earlier packet would save most of them.
fn find_matches(data: &[u8], trace: &Trace, sums: &[u32], copy_bits: f32) -> Vec<(u32, Match)> {
    let mut chains = Chains::<KEY_LEN>::new(data.len());
    let mut matches = Vec::new();
    let mut covered = 0;
    let mut packet_start = 0;
    for used in &trace.uses {
        let start = used.bytes.start as usize;
        packet_start = if used.starts_packet {
            start
        } else {
            packet_start
        };
        let places = match used.kind {
            Kind::Literals => start..used.bytes.end as usize,
            _ => start..start + 1,
        };
        for place in places {
            if place >= covered {
                let earlier = chains
                    .like(&data[place..])
                    .take(4 * DEPTH)
                    .filter(|&source| source < packet_start);
                let mut best = (0, 0);
                for source in earlier.take(DEPTH) {
                    let len = common_len(
                        &data[source..packet_start],
                        &data[place..data.len().min(place + (4 << 10))],
                    );
                    // Of equals the earliest is taken, so that all copies agree on one.
                    if sums[place + len] >= sums[place + best.1] && len >= KEY_LEN {
                        best = (source, len);
                    }
                }
                let (source, len) = best;
                let bits = sums[place + len] - sums[place];
                if bits as f32 > copy_bits + LEAST_SAVING_BITS {
                    let len =
                        sums[place..place + len].partition_point(|&sum| sum < sums[place] + bits);
                    let found = Match {
                        source: source as u32,
                        len: len as u32,
                        bits: bits as f32,
                    };
                    matches.push((place as u32, found));
                    covered = place + len;
                    chains.add_all(data, place..place + 1);
                    continue;
                }
                chains.add_all(data, place..place + 1);
            }
        }
    }
    matches
}

impl Entries {
    /// Adds what would pay, given how `data` is parsed without it. `weight` is that of a bit of dictionary.
    /// Returns the copies that are expected of what it adds.
    pub fn extend(
        &mut self,
        data: &[u8],
        trace: &Trace,
        copy_bits: f32,
        weight: f32,
    ) -> Vec<Match> {
        let sums = bits_before(data.len(), trace);
        let found = find_matches(data, trace, &sums, copy_bits);
        // What each place takes once it is a copy itself, spread over its bytes.
        let own_bits = |range: Range<u32>| {
            let first = found.partition_point(|(place, found)| place + found.len <= range.start);
            let overlapping = found[first..]
                .iter()
                .take_while(|(place, _)| *place < range.end);
            let saved = overlapping.map(|(place, found)| {
                let shared = place.max(&range.start).to_owned()..range.end.min(place + found.len);
                (sums[shared.end as usize] - sums[shared.start as usize]) as f32 - copy_bits
            });
            ((sums[range.end as usize] - sums[range.start as usize]) as f32 - saved.sum::<f32>())
                .max(copy_bits)
        };
        let mut matches = Vec::from_iter(found.iter().map(|(_, found)| found.clone()));
        matches.sort_by_key(|found| found.source);
        let mut expected = Vec::new();
        let mut rest = &matches[..];
        while let [first, ..] = rest {
            let mut end = first.source + first.len;
            let overlapping = rest.iter().take_while(|found| {
                let overlaps = found.source < end;
                end = if overlaps {
                    end.max(found.source + found.len)
                } else {
                    end
                };
                overlaps
            });
            let cluster = rest.split_off(..overlapping.count()).unwrap_or_default();
            let gain = |range: &Range<u32>| {
                let within = cluster.iter().filter_map(|found| {
                    let shared =
                        found.source.max(range.start)..range.end.min(found.source + found.len);
                    let bits = found.bits * shared.len() as f32 / found.len as f32;
                    (!shared.is_empty())
                        .then(|| (bits.min(own_bits(shared) + SPREAD_BITS) - copy_bits).max(0.0))
                });
                within.sum::<f32>() - (weight - 1.0) * own_bits(range.clone()) - copy_bits
            };
            let whole = first.source..end;
            let parts = shared_parts(cluster);
            let gains = Vec::from_iter(parts.iter().map(gain));
            let before = self.0.len();
            if gain(&whole) > gains.iter().map(|gain| gain.max(0.0)).sum() {
                self.0.push(whole);
            } else {
                self.0.extend(
                    parts
                        .into_iter()
                        .zip(gains)
                        .filter(|(_, gain)| *gain > 0.0)
                        .map(|(part, _)| part),
                );
            }
            if self.0.len() > before {
                expected.extend_from_slice(cluster);
            }
        }
        self.0.sort_unstable_by_key(|entry| entry.start);
        self.0.dedup_by(|later, earlier| {
            let overlaps = later.start <= earlier.end;
            earlier.end = if overlaps {
                earlier.end.max(later.end)
            } else {
                earlier.end
            };
            overlaps
        });
        self.limit();
        expected
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|entry| entry.len()).sum()
    }

    pub fn bytes(&self, data: &[u8]) -> Vec<u8> {
        Vec::from_iter(
            self.0
                .iter()
                .map(|entry| &data[entry.start as usize..entry.end as usize]),
        )
        .concat()
    }

    pub fn is_worth_its_packets(&self) -> bool {
        self.len() >= SHORTEST_DICTIONARY
    }

    /// Keeps it within the limits of a table.
    fn limit(&mut self) {
        let mut total = 0;
        self.0.retain(|entry| {
            total += entry.len();
            total <= LONGEST_DICTIONARY / 2
        });
    }

    /// Keeps the bytes that `trace` copies often enough. The dictionary starts at `start` of the text.
    pub fn prune(&mut self, trace: &Trace, start: usize) {
        let mut changes = vec![0; self.len() + 1];
        for used in &trace.uses {
            if let Kind::Copy(position) = used.kind {
                changes[(position as usize).saturating_sub(start)] += 1;
                changes[(position as usize + used.bytes.len()).saturating_sub(start)] -= 1;
            }
        }
        let mut copies = 0;
        changes.iter_mut().for_each(|change| {
            copies += *change;
            *change = copies;
        });
        let mut counts = &changes[..];
        let mut kept = Vec::new();
        for entry in &self.0 {
            let own = counts.split_off(..entry.len()).unwrap_or_default();
            let mut at = entry.start;
            for used in own.chunk_by(|a, b| (*a > 0) == (*b > 0)) {
                let first = used.iter().position(|&count| count >= FEWEST_COPIES);
                let last = used.iter().rposition(|&count| count >= FEWEST_COPIES);
                kept.extend(
                    first
                        .zip(last)
                        .map(|(first, last)| at + first as u32..at + last as u32 + 1),
                );
                at += used.len() as u32;
            }
        }
        self.0 = kept;
        self.limit();
    }

    /// Where each entry starts in the dictionary, and then the dictionary's length.
    pub fn starts(&self) -> Vec<u32> {
        let ends = self.0.iter().scan(0, |sum, entry| {
            *sum += entry.len() as u32;
            Some(*sum)
        });
        [0].into_iter().chain(ends).collect()
    }

    /// The place in the dictionary of byte `source` of the input, or of the next that it has.
    pub fn position(&self, starts: &[u32], source: u32) -> u32 {
        let index = self.0.partition_point(|entry| entry.end <= source);
        starts[index]
            + self
                .0
                .get(index)
                .map_or(0, |entry| source.saturating_sub(entry.start))
    }

    /// The inverse of [`Entries::position`].
    pub fn source(&self, starts: &[u32], position: u32) -> u32 {
        let index = starts.partition_point(|&start| start <= position) - 1;
        self.0
            .get(index)
            .map_or(u32::MAX, |entry| entry.start + position - starts[index])
    }
}

/// The stretches that two or more of `matches` cover. Those are in the order of their sources.
fn shared_parts(matches: &[Match]) -> Vec<Range<u32>> {
    let mut parts: Vec<Range<u32>> = Vec::new();
    let mut reach = 0;
    for found in matches {
        let end = found.source + found.len;
        let shared = found.source..end.min(reach);
        match parts.last_mut() {
            _ if shared.is_empty() => {}
            Some(last) if shared.start <= last.end => last.end = last.end.max(shared.end),
            _ => parts.push(shared),
        }
        reach = reach.max(end);
    }
    parts
}
