//! What a parse of a sample suggests adding to the dictionary.

use super::dictionary::Dictionary;
use super::matches::MAX_LEN;
use crate::host::support::log2;

pub(super) struct Proposal {
    /// One phrase and then another.
    pub pair: (u16, u16),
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
        if first_count < least {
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
            if first_entry.whole.len() + entry.whole.len() > MAX_LEN {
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
                pair: (first, second),
                count,
                saving: entropy_step(total, count) + entropy_step(count, count) - parts,
            });
        }
    }
}
