//! Chooses among the framings that are proposed, and finds where their records really start.

use rvlcz_codegen::grammar::width_of;

use super::columns::{self, Row};
use super::judge::Judge;
use super::{lead, proposals};
use crate::host::content::learner::analysis::spread_runs;
use crate::host::content::learner::brief::{Brief, Costs};
use crate::host::content::phrasebook::framing::{Framing, LONGEST_RECORD, Length, Mark};

/// Less than this has no records to find.
const SHORTEST_FRAMED: usize = 256;
/// A part of a fixed length is preferred if it scores this share of what the whole does.
const PART_MARGIN: f32 = 0.9;
/// The share of the best score that a rival may lack.
const RIVAL_MARGIN: f32 = 0.15;

/// Up to `count` framings of `data`, from the one that promises most.
pub(in super::super) fn framings(data: &[u8], brief: &Brief, count: usize) -> Vec<Framing> {
    if data.len() < SHORTEST_FRAMED && brief.record_len.is_none() {
        return Vec::new();
    }
    let judge = Judge::new(data);
    let proposed = match brief.record_len {
        Some(len) => vec![Framing::new(Length::Fixed(len as u16), Vec::new())],
        None => proposals::all(data, &judge),
    };
    let mut scored = Vec::from_iter(
        proposed
            .into_iter()
            .map(|framing| (judge.score(&framing), framing)),
    );
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let broader = Vec::from_iter(
        scored
            .iter()
            .take(2)
            .filter_map(|(_, framing)| broadened(framing, &judge)),
    );
    scored.splice(
        0..0,
        broader
            .into_iter()
            .map(|framing| (judge.score(&framing), framing)),
    );
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.dedup_by(|later, earlier| later.0 == earlier.0);
    // Several records together are foretold nearly as well as each alone.
    if let Some(&(
        best,
        Framing {
            length: Length::Fixed(len),
            ..
        },
    )) = scored.first()
    {
        let is_part = |(score, other): &(f32, Framing)| {
            *score >= PART_MARGIN * best
                && matches!(other.length, Length::Fixed(part) if part < len && len % part == 0)
        };
        let part = scored.iter().position(is_part);
        scored.swap(0, part.unwrap_or(0));
    }
    // A rival must come near the best, and find other records than those before it.
    let least = scored
        .first()
        .map_or(0.0, |best| best.0 - RIVAL_MARGIN * best.0.abs());
    let mut counts: Vec<usize> = Vec::new();
    let rivals = scored.into_iter().filter(|(score, framing)| {
        let own: usize = judge
            .probes
            .iter()
            .map(|probe| framing.borders(probe, 0).len())
            .sum();
        let is_new = *score >= least && counts.iter().all(|other| 16 * other.abs_diff(own) > own);
        counts.extend(is_new.then_some(own));
        is_new
    });
    let settled = rivals.take(count).map(|(_, mut framing)| {
        let keys = framing.borders(data, 0);
        if !matches!(framing.length, Length::Fixed(_)) {
            framing.lead = lead::find(&framing, data, &keys, brief.offset == 0) as u16;
        }
        if let Some(len) = sole_len(&framing, data, &keys) {
            framing = fixed(&framing, data, &keys, len, &judge, brief);
        }
        let mut lens = Vec::from_iter(keys.array_windows().map(|[start, end]| end - start));
        lens.sort_unstable();
        let long = lens.get(lens.len() * 15 / 16).map_or(256, |&len| len);
        framing.count_bits = width_of(long.into()).clamp(1, 16) as u8;
        framing
    });
    settled.collect()
}

/// The same framing, with the marks of all that its lengths lead to. Its own may be those of just one kind.
fn broadened(framing: &Framing, judge: &Judge) -> Option<Framing> {
    let probe = &judge.probes[judge.probes.len() / 2];
    let has_length = |&key: &u32| framing.next(probe, key as usize).is_some();
    let keys = Vec::from_iter(framing.borders(probe, 0).into_iter().filter(has_length));
    let marks = Mark::alike(probe, &keys, proposals::HEADER_PLACES, keys.len() / 64);
    (!marks.is_empty()).then(|| Framing::new(framing.length.clone(), marks))
}

/// The length of the records, if they fill the data and all have the same.
fn sole_len(framing: &Framing, data: &[u8], keys: &[u32]) -> Option<usize> {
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
fn fixed(
    found: &Framing,
    data: &[u8],
    keys: &[u32],
    len: usize,
    judge: &Judge,
    brief: &Brief,
) -> Framing {
    let left_over = data.len() % len;
    let likeness = |start: usize| {
        data.get(start..start + len + left_over)
            .map_or(0.0, |two| judge.saving(&two[..left_over], &two[len..]))
    };
    let usual = (1..=8).map(|count| likeness(count * len)).sum::<f32>() / 8.0;
    // What is left over is a header, unless the data starts as its records do.
    let has_header = 3.0
        * (1..=4)
            .map(|count| {
                data.get(count * len..)
                    .map_or(0.0, |later| judge.saving(&data[..left_over], later))
            })
            .fold(0.0, f32::max)
        < usual;
    let by_ends = match brief.offset {
        0 => {
            if has_header {
                left_over
            } else {
                0
            }
        }
        offset => (len - (offset % len as u64) as usize) % len,
    };
    let first_key = keys.first().map_or(0, |&key| key as usize);
    let by_content = match found.length {
        Length::Fixed(_) => (len - fixed_lead(data, keys, len, &brief.costs)) % len,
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
fn fixed_lead(data: &[u8], cuts: &[u32], len: usize, costs: &Costs) -> usize {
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
