//! Finds where records start if they all have one length, and so say nothing of it.

use super::columns::{self, Row};
use super::judge::Judge;
use crate::host::content::learner::analysis::spread_runs;
use crate::host::content::learner::brief::{Brief, Costs};
use crate::host::content::phrasebook::framing::{Framing, LONGEST_RECORD, Length, Mark};

/// The length of the records, if they fill the data and all have the same.
pub(super) fn sole_len(framing: &Framing, data: &[u8], keys: &[u32]) -> Option<usize> {
    if let Length::Fixed(len) = framing.length {
        return Some(len.into());
    }
    let &[first, second] = keys.first_chunk()?;
    let len = (second - first) as usize;
    let is_regular = keys
        .array_windows()
        .all(|[start, end]| (end - start) as usize == len);
    (is_regular && len <= LONGEST_RECORD && 10 * len * keys.len() > 9 * data.len()).then_some(len)
}

/// A framing for records of one length, with its phase and the marks by which they are found again after junk.
pub(super) fn framing(
    found: &Framing,
    data: &[u8],
    keys: &[u32],
    len: usize,
    judge: &Judge,
    brief: &Brief,
) -> Framing {
    let left_over = data.len() % len;
    // The start of the data suggests one place for the first record, and the records' own bytes another.
    let by_ends = match brief.offset {
        0 if has_header(data, len, judge) => left_over,
        offset => (len - (offset % len as u64) as usize) % len,
    };
    let first_key = keys.first().map_or(0, |&key| key as usize);
    let by_content = match found.length {
        Length::Fixed(_) => (len - lead(data, keys, len, &brief.costs)) % len,
        _ => (first_key + len - usize::from(found.lead) % len) % len,
    };
    let starts = |first: usize| {
        Vec::from_iter((first as u32..data.len().saturating_sub(len) as u32).step_by(len))
    };
    let bits = |first: usize| bits_from(data, &starts(first), len, &brief.costs);
    let is_certain = brief.record_len.is_some() && by_ends == left_over;
    let first =
        if is_certain || by_ends == by_content || bits(by_ends) <= 1.03 * bits(by_content) + 0.3 {
            by_ends
        } else {
            by_content
        };
    let some = Vec::from_iter(spread_runs(&starts(first), 256).flatten().copied());
    Framing {
        phase: ((brief.offset + first as u64) % len as u64) as u16,
        ..Framing::new(
            Length::Fixed(len as u16),
            Mark::alike(data, &some, 0..len as i16, some.len() / 16),
        )
    }
}

/// Whether the bytes that whole records leave over are a header. They are not if the data starts as its records do.
fn has_header(data: &[u8], len: usize, judge: &Judge) -> bool {
    let left_over = data.len() % len;
    let likeness_to_next = |count: usize| {
        let two = data.get(count * len..(count + 1) * len + left_over);
        two.map_or(0.0, |two| judge.saving(&two[..left_over], &two[len..]))
    };
    let likeness_to_first = |count: usize| {
        let later = data.get(count * len..);
        later.map_or(0.0, |later| judge.saving(&data[..left_over], later))
    };
    let usual = (1..=8).map(likeness_to_next).sum::<f32>() / 8.0;
    3.0 * (1..=4).map(likeness_to_first).fold(0.0, f32::max) < usual
}

/// About the bits of a record, if they have these `starts`.
fn bits_from(data: &[u8], starts: &[u32], len: usize, costs: &Costs) -> f32 {
    // Neighbours differ so little that a low byte passes as well for that of the number before.
    let sparse = Vec::from_iter(
        starts
            .iter()
            .skip(starts.len() / 16)
            .step_by((starts.len() / 200).clamp(1, 48)),
    );
    let row = |&&start: &&u32| Row {
        bytes: &data[start as usize..][..len],
        before: &[],
    };
    match Vec::from_iter(spread_runs(&sparse, 96).flatten().map(row))[..] {
        [] | [_] => 0.0,
        ref rows => columns::choose(rows, &[], &costs.for_share(0.0)).0,
    }
}

/// Records of one length can be taken to begin anywhere but within a number.
fn lead(data: &[u8], cuts: &[u32], len: usize, costs: &Costs) -> usize {
    let ends = Vec::from_iter(
        spread_runs(&cuts[cuts.len() / 16..], 96)
            .flatten()
            .map(|&cut| cut as usize)
            .filter(|&cut| cut >= 2 * len),
    );
    let Some(first) = ends.get(4) else {
        return 0;
    };
    let is_constant = |back: usize| {
        ends.iter()
            .all(|end| end.checked_sub(back).map(|at| data[at]) == Some(data[first - back]))
    };
    let constants = Vec::from_iter((1..=len).map(is_constant));
    // A number seldom begins within constant bytes. Those that are not zero are likeliest to be a header.
    let mut lead = 0;
    let mut best = None;
    for run in constants.chunk_by(|a, b| a == b) {
        lead += run.len();
        let bytes = &data[first - lead..][..run.len()];
        if run[0] && run.len() >= 2 {
            best = best.max(Some((
                bytes.iter().filter(|&&byte| byte != 0).count(),
                run.len(),
                lead,
            )));
        }
    }
    if let Some((_, _, lead)) = best {
        return lead % len;
    }
    let bits = |lead: usize| {
        bits_from(
            data,
            &Vec::from_iter(
                cuts.iter()
                    .filter_map(|cut| cut.checked_sub((len + lead) as u32)),
            ),
            len,
            costs,
        )
    };
    let leads = (0..len.min(4)).map(|lead| (bits(lead), lead));
    leads
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1)
}
