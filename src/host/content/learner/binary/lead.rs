//! Finds how many bytes before the key of a record belong to it, and not to the record before.

use rustc_hash::FxHashMap;
use rvlcz_codegen::grammar::log2;

use crate::host::content::phrasebook::framing::Framing;

const LONGEST: usize = 64;
const MOST_JUDGED: usize = 1000;
/// What a byte must save, in bits, to go with the header. Noise does not.
const LEAST_SAVING: f32 = 0.3;
/// A byte other than zero that all records have alike goes with the header, as if it saved this much.
const ALIKE_SAVING: f32 = 1.0;
/// The ends of the data decide among the leads that come this near the best.
const TOLERANCE: f32 = 2.5;

/// How often a byte differs by each amount from the one that foretells it.
#[derive(Clone)]
struct Differences([u16; 256]);

impl Differences {
    fn mean_bits(&self) -> f32 {
        let total = f32::from(self.0.iter().sum::<u16>().max(1));
        let shares = self
            .0
            .iter()
            .filter(|&&count| count > 0)
            .map(|&count| f32::from(count) / total);
        shares.map(|share| -share * log2(share)).sum()
    }
}

/// `keys` are the borders that `framing` finds in `data`, which `starts_original` or not.
pub(super) fn find(framing: &Framing, data: &[u8], keys: &[u32], starts_original: bool) -> usize {
    let savings = savings(data, keys);
    let lens = keys
        .array_windows()
        .map(|[start, end]| (end - start) as usize);
    let mut lens = Vec::from_iter(lens.take(MOST_JUDGED));
    lens.sort_unstable();
    let savings = &savings[..lens
        .get(lens.len() / 16)
        .map_or(1, |&len| len.min(LONGEST + 1))];
    let best = (0..savings.len())
        .rev()
        .max_by(|&a, &b| savings[a].total_cmp(&savings[b]))
        .unwrap_or(0);
    // The noisy low bytes of a time stamp might as well end the record before, unless the data starts or
    // ends with a whole record.
    let by_start = keys
        .first()
        .filter(|_| starts_original)
        .map(|&first| first as usize);
    let by_end = keys.last().and_then(|&last| match last as usize {
        last if last == data.len() => Some(0),
        last => framing.next(data, last)?.checked_sub(data.len()),
    });
    let is_plausible = |&lead: &usize| {
        savings
            .get(lead)
            .is_some_and(|saving| saving + TOLERANCE >= savings[best])
    };
    match by_start.filter(|&lead| lead < savings.len() && by_end == Some(lead)) {
        Some(lead) => lead,
        None => by_start
            .into_iter()
            .chain(by_end)
            .find(is_plausible)
            .unwrap_or(best),
    }
}

/// For each lead: how much better its bytes are foretold by the header before, or by the latest record of the
/// next one's length, than by the latest record of the last one's length.
fn savings(data: &[u8], keys: &[u32]) -> [f32; LONGEST + 1] {
    let mut starts = FxHashMap::default();
    let mut ends = FxHashMap::default();
    let mut differences = vec![[const { Differences([0; 256]) }; 3]; LONGEST];
    let middle = &keys[(keys.len() / 2).saturating_sub(MOST_JUDGED / 2)..];
    let mut example = 0;
    for three in middle
        .array_windows()
        .filter(|[first, _, _]| *first as usize >= LONGEST)
        .take(MOST_JUDGED)
    {
        let [before, key, after] = three.map(|key| key as usize);
        if let (Some(start), Some(end)) = (
            starts.insert(after - key, key),
            ends.insert(key - before, key),
        ) {
            example = key;
            for (back, differences) in (1..).zip(&mut differences) {
                for (counts, other) in differences.iter_mut().zip([before, start, end]) {
                    counts.0[usize::from(data[key - back].wrapping_sub(data[other - back]))] += 1;
                }
            }
        }
    }
    let mut savings = [0.0; LONGEST + 1];
    for (back, differences) in (1..).zip(&differences).filter(|_| example > 0) {
        let [by_header, by_next, by_last] = differences.each_ref().map(Differences::mean_bits);
        let is_alike = by_header < 0.5 && data[example - back] != 0;
        let saving = by_last - by_header.min(by_next) - LEAST_SAVING;
        savings[back] = savings[back - 1] + saving + if is_alike { ALIKE_SAVING } else { 0.0 };
    }
    savings
}
