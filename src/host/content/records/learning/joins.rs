//! Joins short records that usually follow one another into one template.

use std::ops::Range;

use rvlcz_codegen::grammar::{Item, Template};
use rvlcz_grammar::FIRST_PIECE;

use super::sample::Aim;
use super::templates::PIECE_BITS;
use crate::host::content::records::coder::Ready;

const MOST_JOINS: usize = 40;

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
    let template = |&state: &u32| {
        let index = ready
            .states
            .pieces
            .partition_point(|pieces| pieces.end <= state);
        (state >= FIRST_PIECE && ready.states.pieces[index].len() == 1).then_some(index as u32)
    };
    let (mut sequence, mut joined) = (
        Vec::from_iter(states.iter().take(1 << 15).map(template)),
        Vec::new(),
    );
    let least = 90.0 * aim.table_weight * sequence.len() as f32 / states.len() as f32;
    while joined.len() < MOST_JOINS {
        let (mut pairs, mut uses) = (
            Vec::from_iter(sequence.windows(2).filter_map(|pair| pair[0].zip(pair[1]))),
            vec![0; sizes.len()],
        );
        sequence
            .iter()
            .flatten()
            .for_each(|&template| uses[template as usize] += 1);
        pairs.sort_unstable();
        let together = |(first, second): (u32, u32)| {
            (
                sizes[first as usize].0 + sizes[second as usize].0,
                sizes[first as usize].1 + sizes[second as usize].1,
            )
        };
        let is_usual = |same: &&[(u32, u32)]| {
            let (cost, steps) = together(same[0]);
            cost <= 4 * PIECE_BITS
                && steps <= 200
                && same.len() as f32 > least.max(8.0)
                && 10 * same.len() > 7 * uses[same[0].0 as usize].min(uses[same[0].1 as usize])
        };
        let Some(&[pair, ..]) = pairs
            .chunk_by(|a, b| a == b)
            .filter(is_usual)
            .max_by_key(|same| same.len())
        else {
            break;
        };
        let whole = Some(sizes.len() as u32);
        sequence.dedup_by(|second, first| {
            (first.zip(*second) == Some(pair))
                .then(|| *first = whole)
                .is_some()
        });
        sizes.push(together(pair));
        joined.push(Template {
            items: vec![Item::Part(pair.0), Item::Part(pair.1)],
            is_binary: false,
        });
    }
    joined
}
