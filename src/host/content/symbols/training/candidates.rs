//! What a parse of a sample suggests adding to the dictionary.

use std::cmp::Reverse;

use super::dictionary::Dictionary;
use super::matches::{BIT, MAX_LEN};
use super::repeats::{KEY_LEN, RepeatFinder, repeat_len};
use crate::host::support::log2;

pub(super) enum Candidate {
    /// One phrase and then another.
    Pair(u16, u16),
    Repeat {
        distance: u16,
        length: u8,
    },
}

pub(super) struct Proposal {
    pub candidate: Candidate,
    /// How often it would have been used.
    pub count: u32,
    /// The bits that it would have saved.
    pub saving: f32,
}

/// How much x log x falls when `taken` is taken from `count`.
fn entropy_step(count: u32, taken: u32) -> f32 {
    let (count, taken) = (count as f32, taken as f32);
    if taken >= count {
        return count * log2(count);
    }
    // Near 1 the quotient's logarithm is too coarse, and its series is exact enough.
    let share = taken / count;
    let falling = if share < 0.1 {
        taken * std::f32::consts::LOG2_E * (1.0 - share / 2.0)
    } else {
        (taken - count) * log2(1.0 - share)
    };
    taken * log2(count) + falling
}

/// The pairs of neighbouring phrases in `symbols` that occur at least `least` times.
pub(super) fn pairs(
    dictionary: &Dictionary,
    symbols: &[u16],
    counts: &[u32],
    least: u32,
    mut propose: impl FnMut(Proposal),
) {
    // A counting sort groups the followers of each symbol.
    let mut ends = Vec::with_capacity(counts.len());
    let mut total = 0;
    for &count in counts {
        ends.push(total);
        total += count;
    }
    let mut followers = vec![0; symbols.len()];
    for pair in symbols.windows(2) {
        let end = &mut ends[usize::from(pair[0])];
        followers[*end as usize] = pair[1];
        *end += 1;
    }

    let mut together = vec![0_u32; counts.len()];
    let mut start = 0;
    for (first, (&first_count, &end)) in (0..).zip(counts.iter().zip(&ends)) {
        let followers = &followers[start..end as usize];
        start += first_count as usize;
        let first_entry = dictionary.entry(first);
        if first_count < least || first_entry.is_repeat {
            continue;
        }
        for &second in followers {
            together[usize::from(second)] += 1;
        }
        for &second in followers {
            let count = std::mem::take(&mut together[usize::from(second)]);
            if count < least {
                continue;
            }
            let entry = dictionary.entry(second);
            if entry.is_repeat || first_entry.whole.len() + entry.whole.len() > MAX_LEN {
                continue;
            }
            let (count, parts) = if first == second {
                let count = count.div_ceil(2).max(count.min(first_count / 2));
                (count, entropy_step(first_count, 2 * count))
            } else {
                let second_count = counts[usize::from(second)];
                (
                    count,
                    entropy_step(first_count, count) + entropy_step(second_count, count),
                )
            };
            propose(Proposal {
                candidate: Candidate::Pair(first, second),
                count,
                saving: entropy_step(total, count) + entropy_step(count, count) - parts,
            });
        }
    }
}

/// Repeats that the dictionary lacks, with what was spent on their bytes instead.
#[derive(Default)]
pub(super) struct MissedRepeats {
    /// Distance, length and cost, in 24, 8 and 32 bits.
    seen: Vec<u64>,
}

impl MissedRepeats {
    /// Looks over the packet that was parsed into `symbols` from `start` of `data` on.
    pub fn observe(
        &mut self,
        dictionary: &Dictionary,
        finder: &mut RepeatFinder,
        sources: usize,
        data: &[u8],
        start: usize,
        symbols: &[u16],
    ) {
        finder.restart(start);
        let (mut at, mut covered) = (start, 0);
        for (index, &symbol) in symbols.iter().enumerate() {
            let own_len = dictionary.entry(symbol).whole.len();
            if at >= covered {
                let distances = finder.distances(data, start, at).take(sources);
                let found =
                    distances.map(|distance| (repeat_len::<MAX_LEN>(data, at, distance), distance));
                let longest = found.min_by_key(|&(len, _)| Reverse(len));
                if let Some((len, distance)) =
                    longest.filter(|&(len, _)| len >= KEY_LEN.max(own_len + 1))
                {
                    covered = at + len;
                    let cost = cost_of_first(len, dictionary, &symbols[index..]);
                    self.seen
                        .push(((distance << 8 | len) as u64) << 32 | u64::from(cost));
                }
            }
            at += own_len;
        }
    }

    /// Those seen at least `least` times, in a sample of `total` symbols.
    pub fn propose(mut self, least: u32, total: usize, mut propose: impl FnMut(Proposal)) {
        self.seen.sort_unstable();
        for same in self.seen.chunk_by(|a, b| a >> 32 == b >> 32) {
            let (count, key) = (same.len() as u32, same[0] >> 32);
            if count >= least {
                let spent: u64 = same.iter().map(|&seen| u64::from(seen as u32)).sum();
                let own_bits = count as f32 * log2(total as f32 / count as f32);
                let (distance, length) = ((key >> 8) as u16, key as u8);
                propose(Proposal {
                    candidate: Candidate::Repeat { distance, length },
                    count,
                    saving: spent as f32 / BIT as f32 - own_bits,
                });
            }
        }
    }
}

/// What the first `len` bytes of `symbols` cost, counting a part of a symbol in proportion.
fn cost_of_first(mut len: usize, dictionary: &Dictionary, symbols: &[u16]) -> u32 {
    let mut cost = 0;
    for &symbol in symbols {
        let entry = dictionary.entry(symbol);
        let Some(rest) = len.checked_sub(entry.whole.len()) else {
            return cost + entry.whole.cost() * len as u32 / entry.whole.len() as u32;
        };
        (len, cost) = (rest, cost + entry.whole.cost());
    }
    cost
}
