//! Joins short records that usually follow one another into one template.

use std::ops::Range;

use rvlcz_codegen::grammar::{Item, Template};

use super::sample::{Aim, runs};
use super::tally::Tally;
use super::templates::PIECE_BITS;
use crate::host::content::records::coder::Ready;

const MOST_JOINS: usize = 40;
const MOST_STEPS: usize = 200;
/// States that are looked at.
const MOST_STATES: usize = 4096;

/// Templates for the usual sequences of short records, which would each pay a bit for its transition.
pub(super) fn joined_templates(ready: &Ready, states: &[u32], aim: Aim) -> Vec<Template> {
    let fields = |state| {
        ready
            .states
            .fields_of(state)
            .map(|field| &ready.grammar.fields[field as usize])
    };
    // For each template: its cost, and its steps.
    let size = |pieces: &Range<u32>| {
        (
            fields(pieces.start).map(|field| field.cost).sum::<u32>(),
            ready.states.steps[pieces.start as usize].len(),
        )
    };
    let mut sizes: Vec<_> = ready.states.pieces.iter().map(size).collect();
    let mut template_of = vec![None; ready.states.steps.len()];
    for (index, pieces) in (0..)
        .zip(&ready.states.pieces)
        .filter(|(_, pieces)| pieces.len() == 1)
    {
        template_of[pieces.start as usize] = Some(index);
    }
    let mut sequence = Vec::from_iter(
        runs(states, MOST_STATES)
            .flatten()
            .map(|&state| template_of[state as usize]),
    );
    let least = (90.0 * aim.table_weight * sequence.len() as f32 / states.len() as f32).max(8.0);
    let mut joined = Vec::new();
    loop {
        // For each template that a new one starts with: the template that follows it, and the new one.
        let (mut join_of, mut is_taken, count) = (
            vec![None; sizes.len()],
            vec![false; sizes.len()],
            joined.len(),
        );
        for [first, second] in usual_pairs(&sequence, sizes.len(), least) {
            let (cost, steps) = (
                sizes[first].0 + sizes[second].0,
                sizes[first].1 + sizes[second].1,
            );
            if cost <= 4 * PIECE_BITS
                && steps <= MOST_STEPS
                && !is_taken[first]
                && !is_taken[second]
                && joined.len() < MOST_JOINS
            {
                (is_taken[first], is_taken[second], join_of[first]) =
                    (true, true, Some((second as u32, sizes.len() as u32)));
                sizes.push((cost, steps));
                joined.push(Template {
                    items: vec![Item::Part(first as u32), Item::Part(second as u32)],
                    is_binary: false,
                });
            }
        }
        if joined.len() == count {
            return joined;
        }
        sequence.dedup_by(|second, first| {
            let join = first
                .and_then(|first| *join_of.get(first as usize)?)
                .filter(|&(follower, _)| Some(follower) == *second);
            join.map(|(_, whole)| *first = Some(whole)).is_some()
        });
    }
}

/// The templates, of `count`, that come together more than `least` times and seldom apart. The commonest are first.
fn usual_pairs(
    sequence: &[Option<u32>],
    count: usize,
    least: f32,
) -> impl Iterator<Item = [usize; 2]> + use<> {
    let mut uses = vec![0; count];
    sequence
        .iter()
        .flatten()
        .for_each(|&template| uses[template as usize] += 1);
    let mut pairs = Tally::of_pairs(
        sequence
            .windows(2)
            .filter_map(|pair| Some([pair[0]?, pair[1]?])),
    );
    pairs.retain(|&(pair, count)| {
        count as f32 > least
            && pair
                .iter()
                .any(|&part| 10 * count > 7 * uses[part as usize])
    });
    pairs.sort_by_key(|&(_, count)| !count);
    pairs
        .into_iter()
        .map(|(pair, _)| pair.map(|part| part as usize))
}
