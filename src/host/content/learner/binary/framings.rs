//! Chooses among the framings that are proposed.

use rvlcz_codegen::grammar::width_of;

use super::judge::Judge;
use super::{fixed, lead, proposals};
use crate::host::content::learner::brief::Brief;
use crate::host::content::phrasebook::framing::{Framing, Length, Mark};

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
    scored.retain(|(score, _)| *score >= least);
    let rivals = scored.into_iter().filter(|(_, framing)| {
        let own: usize = judge
            .probes
            .iter()
            .map(|probe| framing.borders(probe, 0).len())
            .sum();
        let is_new = counts.iter().all(|other| 16 * other.abs_diff(own) > own);
        counts.extend(is_new.then_some(own));
        is_new
    });
    let settled = rivals.take(count).map(|(_, mut framing)| {
        let keys = framing.borders(data, 0);
        if !matches!(framing.length, Length::Fixed(_)) {
            framing.lead = lead::find(&framing, data, &keys, brief.offset == 0) as u16;
        }
        if let Some(len) = fixed::sole_len(&framing, data, &keys) {
            framing = fixed::framing(&framing, data, &keys, len, &judge, brief);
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
