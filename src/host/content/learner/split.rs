//! Splits a set into kinds by whichever of its attributes saves most, and each kind likewise.

use rustc_hash::FxHashMap;

use super::analysis::spread_runs;

/// Splits within splits.
const MOST_DEPTH: usize = 3;
/// A split that saves less than this share is most often chance, and costs phrases that are not counted.
const LEAST_GAIN: f32 = 0.02;

pub(super) trait Splittable {
    /// How many members an attribute is judged on.
    const MOST_JUDGED: usize;

    fn attribute_count(&self) -> usize;

    fn attribute(&self, member: u32, index: usize) -> u32;

    /// About the bits that the values of `members` take, if each is predicted within its class. Classes are
    /// numbered in the order in which they first come.
    fn bits(&self, members: &[u32], classes: &[u16]) -> f32;

    /// About what one more kind of such members adds to the table, in bits of the sample.
    fn kind_bits(&self, members: &[u32]) -> f32;
}

/// Appends the kinds among `members`, each in order.
pub(super) fn split<S: Splittable>(set: &S, members: Vec<u32>, kinds: &mut Vec<Vec<u32>>) {
    let mut waiting = vec![(members, 0)];
    let mut numbers = FxHashMap::default();
    while let Some((members, depth)) = waiting.pop() {
        let best = (depth < MOST_DEPTH).then(|| best_attribute(set, &members, &mut numbers));
        let Some(index) = best.flatten() else {
            kinds.push(members);
            continue;
        };
        let mut parts: Vec<Vec<u32>> = Vec::new();
        numbers.clear();
        for member in members {
            let class = *numbers
                .entry(set.attribute(member, index))
                .or_insert(parts.len());
            parts.resize(parts.len().max(class + 1), Vec::new());
            parts[class].push(member);
        }
        waiting.extend(parts.into_iter().rev().map(|part| (part, depth + 1)));
    }
}

fn best_attribute<S: Splittable>(
    set: &S,
    members: &[u32],
    numbers: &mut FxHashMap<u32, usize>,
) -> Option<usize> {
    let judged = Vec::from_iter(spread_runs(members, S::MOST_JUDGED).flatten().copied());
    let kind_bits = set.kind_bits(&judged) * judged.len() as f32 / members.len() as f32;
    let mut classes = vec![0; judged.len()];
    let whole = set.bits(&judged, &classes);
    let mut least = (1.0 - LEAST_GAIN) * whole;
    let mut best = None;
    'attributes: for index in 0..set.attribute_count() {
        let most_classes = ((least / kind_bits) as usize + 1).min(judged.len() / 4);
        if most_classes < 2 {
            break;
        }
        numbers.clear();
        let mut latest = None;
        for (class, &member) in classes.iter_mut().zip(&judged) {
            let value = set.attribute(member, index);
            let next = numbers.len();
            let number = match latest {
                Some((same, number)) if same == value => number,
                _ => *numbers.entry(value).or_insert(next),
            };
            if number >= most_classes {
                continue 'attributes;
            }
            latest = Some((value, number));
            *class = number as u16;
        }
        if numbers.len() > 1 {
            let bits = set.bits(&judged, &classes) + (numbers.len() - 1) as f32 * kind_bits;
            if bits < least {
                least = bits;
                best = Some(index);
            }
        }
    }
    best
}
