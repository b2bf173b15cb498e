//! Fits every code of a grammar to what an encoder would say of the sample.

use std::collections::BTreeMap;

use rvlcz_codegen::TableError;
use rvlcz_codegen::grammar::{Edge, Field, Grammar, Plan, Pricing, Search, Symbol};
use rvlcz_grammar::numbers::{width, wrap};
use rvlcz_grammar::reader::Rules;
use rvlcz_grammar::{ANCHORS, Format, zigzag};

use super::excerpt::Excerpt;
use super::joins::joined_templates;
use super::partners::choose_partners;
use super::rehearsal::{Rehearsal, Said};
use super::sample::Aim;
use super::tally::Tally;
use super::text::plan_text;
use crate::host::content::records::coder::{Ready, Runs};

/// Anchors may take this share of a packet.
const ANCHOR_SHARE: f32 = 0.045;
/// What the lower levels pay for quicker decoding. See [`Pricing::haste`].
const HASTE: f32 = 0.6;
const STRAY_SAMPLE_LEN: usize = 8 << 10;
const MOST_COLOURS: u32 = 48;

/// Completes a grammar whose templates and fields are chosen, or that has none.
pub(super) fn finish(grammar: Grammar, excerpt: &Excerpt) -> Result<Grammar, TableError> {
    let (data, aim, scale) = (&excerpt.bytes[..], excerpt.aim, 1.0 / excerpt.share);
    let mut ready = Ready::new(grammar, Default::default())?;
    let mut rehearsal = Rehearsal::of(&ready, excerpt);
    let joined = joined_templates(&ready, &rehearsal.states, aim);
    if !joined.is_empty() {
        ready.grammar.templates.extend(joined);
        ready = Ready::new(ready.grammar, Default::default())?;
    }
    let mut states = rehearsal.all_states(&Runs::new(&ready));
    let (search, state_bits, mut grammar) = (aim.search(scale), ready.state_bits(), ready.grammar);
    if aim.is_open && !grammar.templates.is_empty() {
        // Records that fit no template will come, and are likely to resemble these.
        let (span, len) = (aim.packet_bits / 2, (data.len() / 4).min(STRAY_SAMPLE_LEN));
        let starts = (0..len.div_ceil(span)).map(|index| index * span * (data.len() / len));
        rehearsal.packets.extend(starts.map(|start| {
            (
                start,
                Vec::from_iter(Some(start..data.len().min(start + span))),
            )
        }));
    }
    grammar.text = plan_text(data, std::mem::take(&mut rehearsal.packets), aim, scale)
        .map(|plan| plan.fit(search).0);
    if grammar.templates.is_empty() {
        return Ok(grammar);
    }
    choose_partners(&mut grammar.fields, &rehearsal, aim);
    rehearsal.say_numbers(&grammar.fields);
    if aim.flush_len < data.len() || !choose_anchors(&mut grammar.fields, &rehearsal, aim) {
        states.retain(|&state| state != ANCHORS);
    }
    grammar
        .fields
        .iter_mut()
        .zip(rehearsal.fields)
        .filter(|(field, _)| !field.code.is_silent())
        .for_each(|(field, said)| fit_field(field, said, aim, search, aim.is_open || scale > 1.0));
    let plan;
    (grammar.edges, plan) = colour(&states, state_bits, aim);
    grammar.transitions = plan.fit(search).0;
    Ok(grammar)
}

/// Anchors the fields that packets use most, as far as there is room. False if none is.
fn choose_anchors(fields: &mut [Field], rehearsal: &Rehearsal, aim: Aim) -> bool {
    // The last is not full.
    let packets = rehearsal.turns.len().saturating_sub(1);
    let mut wanted: Vec<_> = fields
        .iter_mut()
        .zip(&rehearsal.fields)
        .filter(|(field, said)| {
            field.order > 0
                && !field.code.is_silent()
                && packets > 2
                && said.numbers.len() >= 4 * packets
        })
        .collect();
    wanted.sort_by_key(|(_, said)| !said.numbers.len());
    let mut room = (ANCHOR_SHARE * aim.packet_bits as f32) as u32;
    for (field, said) in wanted {
        let bits = |level: usize| {
            let distance = |anchors: &[i64; _]| zigzag(wrap(anchors[level], width(field.format)));
            let mut distances: Vec<_> = said.anchors.iter().map(distance).collect();
            distances.sort_unstable();
            let usual = distances
                .get(distances.len() * 97 / 100)
                .map_or(0, |distance| 64 - distance.leading_zeros());
            (usual + if aim.is_open && level == 0 { 4 } else { 0 })
                .clamp(1, width(field.format).min(63)) as u8
        };
        let anchors: Vec<_> = (0..field.order.into()).map(bits).collect();
        if let Some(left) = room.checked_sub(anchors.iter().map(|&bits| u32::from(bits)).sum()) {
            (field.anchors, room) = (anchors, left);
        }
    }
    fields.iter().any(|field| !field.anchors.is_empty())
}

/// `has_unseen` says that the input has more than the sample.
fn fit_field(field: &mut Field, mut said: Said, aim: Aim, search: Search, has_unseen: bool) {
    // Without it, one odd value would cost a record its template.
    if has_unseen && !matches!(field.format, Format::Binary { .. }) || field.format == Format::Words
    {
        said.others.entry(None).or_default();
    }
    let words = (0..)
        .zip(&field.code.symbols)
        .filter(|(_, symbol)| aim.is_open && matches!(symbol, Symbol::Word(_)));
    words.for_each(|(index, _)| _ = said.others.entry(Some(index)).or_default());
    let uses = said.numbers.len() as u64 + said.others.values().sum::<u64>();
    let others = said.others.into_iter().map(|(symbol, count)| {
        (
            symbol.map_or(Symbol::Text, |symbol| {
                field.code.symbols[symbol as usize].clone()
            }),
            count,
        )
    });
    let pricing = Pricing {
        table_weight: aim.table_weight,
        most_symbols: 256,
        width: width(field.format),
        haste: if aim.level < 7 { HASTE } else { 0.0 },
    };
    let plan = match field.format {
        Format::Words => Plan::of_symbols(
            others
                .map(|(symbol, count)| (symbol.clone(), count << u8::from(symbol.is_bracket())))
                .collect(),
        ),
        _ => Plan::new(&mut said.numbers, others.collect(), pricing),
    };
    field.code = plan.fit(search).0;
    field.cost = (4 * plan.bits_in(&field.code) / uses.max(1)).min(4000) as u32;
}

/// Gives each usual step between states the first colour that is free at both its ends.
fn colour(states: &[u32], state_bits: u32, aim: Aim) -> (Vec<Edge>, Plan) {
    let mut counted = Tally::of_pairs(states.windows(2).map(|pair| [pair[0], pair[1]]));
    counted.sort_by_key(|&(_, count)| !count);
    let (mut edges, mut weights, mut escapes) = (Vec::new(), BTreeMap::from([(0, 0)]), 0);
    let mut taken = [(); 2].map(|()| vec![0_u64; 1 << state_bits]);
    for ([from, to], count) in counted {
        let count = u64::from(count);
        let colour = (taken[0][from as usize] | taken[1][to as usize]).trailing_ones();
        if colour < MOST_COLOURS
            && (count * u64::from(state_bits + 6)) as f32
                > aim.table_weight * (state_bits + 3) as f32
        {
            taken[0][from as usize] |= 1 << colour;
            taken[1][to as usize] |= 1 << colour;
            *weights.entry(colour).or_default() += count;
            edges.push(Edge { from, colour, to });
        } else {
            escapes += 2 * count;
        }
    }
    edges.sort_unstable();
    let symbols = weights
        .into_iter()
        .map(|(colour, count)| (Symbol::Value(colour.into()), count));
    (
        edges,
        Plan::of_symbols(symbols.chain([(Symbol::Text, escapes)]).collect()),
    )
}
