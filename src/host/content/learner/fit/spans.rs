//! Cuts the numbers that a code must say into spans, by one dynamic program.

use rvlcz_codegen::grammar::{log2, width_of};

use crate::host::content::phrasebook::book::Span;

/// Neighbours are taken together until there are no more different numbers than this.
const MOST_GROUPS: usize = 256;
/// About the bits of a span in the table, beside the distance from the one before.
const SPAN_BITS: f32 = 14.0;

pub(super) const LEAST_TABLE_WEIGHT: f32 = 0.7;

/// Numbers from `lower` to `upper`, which come so often in all.
#[derive(Clone, Copy)]
struct Group {
    lower: i64,
    upper: i64,
    weight: f32,
}

fn groups(points: &mut [(i64, f32)]) -> Vec<Group> {
    points.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut groups = Vec::from_iter(points.chunk_by(|a, b| a.0 == b.0).map(|same| Group {
        lower: same[0].0,
        upper: same[0].0,
        weight: same.iter().map(|point| point.1).sum(),
    }));
    if groups.len() > MOST_GROUPS {
        let light = 2.0 * groups.iter().map(|group| group.weight).sum::<f32>() / MOST_GROUPS as f32;
        let gap = |pair: &[Group]| pair[1].lower.abs_diff(pair[0].upper);
        let mut gaps = Vec::from_iter(groups.windows(2).map(gap));
        // The widest gaps stay, so that no group takes in what lies between two clusters.
        let widest = *gaps.select_nth_unstable(groups.len() - MOST_GROUPS / 4).1;
        groups.dedup_by(|later, earlier| {
            let joins = later.weight + earlier.weight <= light
                && later.lower.abs_diff(earlier.upper) <= widest;
            if joins {
                earlier.upper = later.upper;
                earlier.weight += later.weight;
            }
            joins
        });
    }
    groups
}

/// What a span costs in the table, where a bit of that is worth `table_weight`. However little that is, a span
/// must save the bits that say where it lies, or it would only learn the sample by heart.
fn table_bits(gap: u64, table_weight: f32) -> f32 {
    (SPAN_BITS + width_of(gap) as f32) * table_weight.max(LEAST_TABLE_WEIGHT)
}

/// The spans that take fewest bits for `points`, each with its weight. All symbols of the code weigh `total`.
pub(crate) fn fit(points: &mut [(i64, f32)], total: f32, table_weight: f32) -> Vec<(Span, f32)> {
    let groups = groups(points);
    let mut sums = vec![0.0];
    groups
        .iter()
        .for_each(|group| sums.push(sums[sums.len() - 1] + f64::from(group.weight)));
    let total_log = log2(total.max(1e-3));
    // For the groups from each on: their bits, and where the first span ends.
    let mut best = vec![(0.0, 0); groups.len() + 1];
    // Where a span of each width ended when that was last asked. It ends no later for an earlier start.
    let mut ends = [groups.len(); 65];
    for (first, group) in groups.iter().enumerate().rev() {
        let gap = group.lower.abs_diff(
            first
                .checked_sub(1)
                .map_or(0, |before| groups[before].upper.saturating_add(1)),
        );
        let in_table = table_bits(gap, table_weight);
        let mut least = (f32::INFINITY, 0);
        let mut end = first;
        while end < groups.len() {
            let bits = width_of(groups[end].upper.abs_diff(group.lower));
            let widest = u64::MAX.unbounded_shr(64 - bits as u32);
            end = ends[bits];
            while groups[end - 1].upper.abs_diff(group.lower) > widest {
                end -= 1;
            }
            ends[bits] = end;
            let weight = ((sums[end] - sums[first]) as f32).max(1e-6);
            let cost = in_table + weight * (bits as f32 + total_log - log2(weight)) + best[end].0;
            if cost < least.0 {
                least = (cost, end);
            }
        }
        best[first] = least;
    }
    let mut spans: Vec<(Span, f32)> = Vec::new();
    let mut first = 0;
    while let Some(group) = groups.get(first) {
        let end = best[first].1;
        let width = groups[end - 1].upper.abs_diff(group.lower);
        let mut span = Span {
            lower: group.lower,
            bits: width_of(width) as u8,
        };
        // Numbers that the sample lacks lie on both sides, and spans that adjoin are cheap to store.
        let spare =
            (u64::MAX.unbounded_shr(64 - u32::from(span.bits)) - width).min(i64::MAX as u64) as i64;
        span.lower = match spans.last() {
            Some((before, _)) if before.end() > before.lower => span
                .lower
                .saturating_sub(spare)
                .max(before.end().min(span.lower)),
            None => span
                .lower
                .saturating_sub(spare / 2)
                .max(span.lower.min(1))
                .min(span.lower),
            _ => span.lower,
        };
        spans.push((span, (sums[end] - sums[first]) as f32));
        first = end;
    }
    spans
}

/// About what [`fit`] would come to for `numbers` that each weigh `weight`, in far less time.
pub(super) fn estimate(numbers: &mut [i64], weight: f32, total: f32, table_weight: f32) -> f32 {
    if numbers.is_empty() || weight <= 0.0 {
        return 0.0;
    }
    numbers.sort_unstable();
    let quantile = |eighths: usize| numbers[numbers.len() * eighths / 8];
    let median = quantile(4);
    let spread = width_of(quantile(6).abs_diff(quantile(2))) as u32;
    let range = width_of(numbers[numbers.len() - 1].abs_diff(numbers[0])) as f32;
    let total_log = log2(total.max(1e-3));
    let cost = |count: usize, raw_bits: f32, gap: u64| {
        let weight = count as f32 * weight;
        weight * (raw_bits + (total_log - log2(weight)).max(0.0)) + table_bits(gap, table_weight)
    };
    let in_classes = |shift: u32| {
        let class = |&number: &i64| (number < median, width_of(number.abs_diff(median) >> shift));
        let classes = numbers.chunk_by(|a, b| class(a) == class(b));
        let costs = classes.map(|same| {
            cost(
                same.len(),
                (shift as usize + class(&same[0]).1.saturating_sub(1)) as f32,
                1,
            )
        });
        costs.sum::<f32>() + table_weight * width_of(median.unsigned_abs()) as f32
    };
    let mut before = 0;
    let exact = numbers.chunk_by(|a, b| a == b).map(|same| {
        cost(
            same.len(),
            0.0,
            same[0].abs_diff(std::mem::replace(&mut before, same[0])),
        )
    });
    let in_one = cost(numbers.len(), range, numbers[0].unsigned_abs());
    exact
        .sum::<f32>()
        .min(in_one)
        .min(in_classes(0))
        .min(in_classes(spread.saturating_sub(2)))
}
