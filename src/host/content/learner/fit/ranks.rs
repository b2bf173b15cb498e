//! Chooses the value that a field starts each packet with, and whether to list its numbers and count ranks.

use rvlcz_codegen::grammar::{log2, width_of};

use super::spans::estimate;
use crate::host::content::learner::analysis::spread_runs;
use crate::host::content::learner::brief::Costs;
use crate::host::content::phrasebook::book::{Field, Value};

const MOST_JUDGED: usize = 512;
/// Fewer numbers are as well off with a symbol each.
const FEWEST_RANKS: usize = 6;
const MOST_RANKS: usize = 1 << 15;
/// A list that is stored in a few bytes may take eight of flash for each number.
const MOST_FOR_FIRMWARE: usize = 256;
/// About what a number takes that is not listed.
const UNLISTED_BITS: f32 = 30.0;

/// The commonest value if that is common at all, and otherwise one in the middle.
pub(super) fn initial(values: &[Value]) -> Value {
    let mut some = Vec::from_iter(
        values
            .iter()
            .step_by(values.len().div_ceil(63) | 1)
            .copied(),
    );
    some.retain(|&value| value != Value::Spelled);
    some.sort_unstable();
    let commonest = some.chunk_by(|a, b| a == b).max_by_key(|same| same.len());
    match commonest {
        Some(same) if 5 * same.len() > some.len() => same[0],
        _ => some.get(some.len() / 2).copied().unwrap_or_default(),
    }
}

/// The numbers among `values` in order, if it pays to list them.
pub(super) fn ranks(field: &Field, values: &[Value], costs: &Costs) -> Option<Vec<i64>> {
    let number = |value: &Value| match value {
        Value::Number(number) => Some(*number),
        _ => None,
    };
    let mut all = Vec::from_iter(values.iter().filter_map(number));
    all.dedup();
    let judged = Vec::from_iter(spread_runs(&all, MOST_JUDGED).flatten().copied());
    let count = all.len() as f32;
    if all.len() < 4 * FEWEST_RANKS || all.is_sorted() {
        return None;
    }
    let drifted = if costs.is_for_firmware {
        drifted(&all)
    } else {
        0
    };
    all.sort_unstable();
    let singles = all
        .chunk_by(|a, b| a == b)
        .filter(|same| same.len() == 1)
        .count();
    all.dedup();
    let most = if costs.is_for_firmware {
        MOST_FOR_FIRMWARE
    } else {
        MOST_RANKS
    };
    if !(FEWEST_RANKS..=most).contains(&all.len()) || 2.0 * all.len() as f32 > count {
        return None;
    }
    let listed = Field {
        ranks: all,
        ..Field::default()
    };
    let share = judged.len() as f32 / count;
    let bits = |field: &Field| {
        let mut ranks = Vec::from_iter(judged.iter().map(|&number| field.rank_of(number)));
        let mut changes = Vec::from_iter(
            ranks
                .windows(2)
                .map(|pair| field.difference(pair[1], pair[0])),
        );
        let bits = |numbers: &mut [i64]| {
            estimate(
                numbers,
                1.0,
                numbers.len() as f32,
                costs.core_weight * share,
            )
        };
        bits(&mut ranks).min(bits(&mut changes)) / share
    };
    // As many numbers are new in other bytes as come only once in these.
    let unlisted = if costs.is_open {
        singles.max(drifted) as f32 * UNLISTED_BITS
    } else {
        0.0
    };
    let list = costs.core_weight * list_bits(&listed.ranks);
    (bits(&listed) + unlisted + list < 0.97 * bits(field)).then_some(listed.ranks)
}

/// How many of `numbers` would be new, going by how many of their second half the first half lacks.
fn drifted(numbers: &[i64]) -> usize {
    let (earlier, later) = numbers.split_at(numbers.len() / 2);
    let mut known = earlier.to_vec();
    known.sort_unstable();
    2 * later
        .iter()
        .filter(|number| known.binary_search(number).is_err())
        .count()
}

/// About what a list takes in the table.
fn list_bits(ranks: &[i64]) -> f32 {
    let mut gaps = Vec::from_iter(ranks.windows(2).map(|pair| pair[1].abs_diff(pair[0])));
    gaps.sort_unstable();
    let bits = gaps.chunk_by(|a, b| a == b).map(|same| {
        let anew = 3.0 + width_of(same[0]) as f32;
        let again = log2(gaps.len() as f32 / same.len() as f32) + 0.3;
        anew + (same.len() - 1) as f32 * again.min(anew)
    });
    bits.sum::<f32>() + 24.0
}
