//! Fits every code of a grammar to what an encoder would say of the sample.

use std::collections::BTreeMap;
use std::ops::Range;

use rvlcz_codegen::grammar::{
    Edge, Field, Grammar, Passages, Plan, Pricing, Search, Speller, Symbol, train_text,
};
use rvlcz_codegen::{Meaning, TableError};
use rvlcz_grammar::reader::Rules;
use rvlcz_grammar::{ANCHORS, Format, zigzag};

use super::joins::joined_templates;
use super::partners::choose_partners;
use super::rehearsal::{Rehearsal, Said};
use super::sample::Aim;
use crate::host::content::kinds::CodeKind;
use crate::host::content::records::coder::{Ready, Register};
use crate::host::content::symbols::training::Trainer;
use rvlcz_grammar::numbers::{width, wrap};

/// Anchors may take this share of a packet.
const ANCHOR_SHARE: f32 = 0.045;
const STRAY_SAMPLE_LEN: usize = 8 << 10;
const MOST_COLOURS: u32 = 48;

/// Completes a grammar whose templates and fields are chosen, or that has none.
pub(super) fn finish(grammar: Grammar, data: &[u8], aim: Aim) -> Result<Grammar, TableError> {
    let mut ready = Ready::new(grammar, Default::default())?;
    let mut rehearsal = Rehearsal::of(&ready, data, aim);
    let joined = joined_templates(&ready, &rehearsal.states, aim);
    if !joined.is_empty() {
        ready.grammar.templates.extend(joined);
        ready = Ready::new(ready.grammar, Default::default())?;
        rehearsal = Rehearsal::of(&ready, data, aim);
    }
    let nodes_per_use = [0, 0, 0, 1, 1, 2, 8, 32, 128][usize::from(aim.level - 1)];
    let search = Search {
        is_symmetric: aim.code == CodeKind::Symmetric,
        nodes_per_use,
        most_nodes: 10_000 * nodes_per_use,
    };
    let (state_bits, mut grammar) = (ready.state_bits(), ready.grammar);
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
    grammar.text = fit_text(
        &Passages {
            data,
            packets: std::mem::take(&mut rehearsal.packets),
            depth: 3,
        },
        aim,
    )
    .map(|plan| plan.fit(search).0);
    if grammar.templates.is_empty() {
        return Ok(grammar);
    }
    choose_partners(&mut grammar.fields, &rehearsal.misses, aim);
    rehearsal.say_numbers(&grammar.fields);
    if aim.flush_len < data.len() || !choose_anchors(&mut grammar.fields, &rehearsal.fields, aim) {
        rehearsal.states.retain(|&state| state != ANCHORS);
    }
    grammar
        .fields
        .iter_mut()
        .zip(rehearsal.fields)
        .filter(|(field, _)| !field.code.is_silent())
        .for_each(|(field, said)| fit_field(field, said, aim, search));
    let plan;
    (grammar.edges, plan) = colour(&rehearsal.states, state_bits, aim);
    grammar.transitions = plan.fit(search).0;
    Ok(grammar)
}

fn fit_text(passages: &Passages, aim: Aim) -> [Plan; 4] {
    let pricing = [64, 264, 64, 64].map(|most_symbols| Pricing {
        table_weight: aim.table_weight,
        most_symbols,
        width: 64,
    });
    let len: usize = passages
        .packets
        .iter()
        .flat_map(|(_, ranges)| ranges)
        .map(Range::len)
        .sum();
    let unrepeated = if len >= 2000 {
        passages.unrepeated()
    } else {
        Vec::new()
    };
    let mut phrases = Vec::new();
    if unrepeated.len() >= 1200 {
        let table = Trainer::new(&unrepeated, aim.into()).finish();
        let all = table.meanings().zip(table.codewords());
        phrases.extend(all.filter_map(|(meaning, word)| match meaning {
            Meaning::Phrase(phrase @ [_, _, ..]) => Some((phrase.to_vec(), word.length().into())),
            _ => None,
        }));
        phrases.extend(
            Passages::recurring(&unrepeated)
                .into_iter()
                .map(|phrase| (phrase, 9)),
        );
        phrases.sort_unstable();
        phrases.dedup_by(|a, b| a.0 == b.0);
    }
    let most_phrases = if aim.code == CodeKind::Symmetric {
        400
    } else {
        30_000
    };
    train_text(
        passages,
        &phrases,
        most_phrases,
        pricing,
        [2, 2, 2, 3, 3, 3, 4, 6, 8][usize::from(aim.level - 1)],
    )
}

/// Anchors the fields that packets use most, as far as there is room. False if none is.
fn choose_anchors(fields: &mut [Field], said: &[Said], aim: Aim) -> bool {
    let packets = said
        .iter()
        .map(|said| said.endings.len())
        .fold(0, usize::max);
    let mut wanted: Vec<_> = fields
        .iter_mut()
        .zip(said)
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
            let distance = |ending: &[i64; _]| {
                zigzag(wrap(
                    ending[level].wrapping_sub(Register::new(field).differences[level]),
                    width(field.format),
                ))
            };
            let mut distances: Vec<_> = said.endings.iter().map(distance).collect();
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

fn fit_field(field: &mut Field, mut said: Said, aim: Aim, search: Search) {
    // Without it, one odd value would cost a record its template.
    if aim.is_open && !matches!(field.format, Format::Binary { .. })
        || field.format == Format::Words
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
    let speller = Speller::new(&field.code);
    let number_bits: u64 = said
        .numbers
        .iter()
        .filter_map(|&number| speller.spell(number))
        .map(|spelling| u64::from(spelling.bits))
        .sum();
    let words = plan
        .symbols
        .iter()
        .enumerate()
        .filter(|(_, (symbol, _))| *symbol >= Symbol::Text);
    let word_bits: u64 = words
        .map(|(index, (_, count))| {
            count * u64::from(field.code.length(index) + u32::from(field.code.low_bits))
        })
        .sum();
    field.cost = (4 * (number_bits + word_bits) / uses.max(1)).min(4000) as u32;
}

/// Gives each usual step between states the first colour that is free at both its ends.
fn colour(states: &[u32], state_bits: u32, aim: Aim) -> (Vec<Edge>, Plan) {
    let mut steps: Vec<_> = states.windows(2).map(|pair| (pair[0], pair[1])).collect();
    steps.sort_unstable();
    let mut counted: Vec<_> = steps
        .chunk_by(|a, b| a == b)
        .map(|same| (same[0], same.len() as u64))
        .collect();
    counted.sort_by_key(|&(_, count)| !count);
    let (mut edges, mut weights, mut escapes) = (Vec::new(), BTreeMap::from([(0, 0)]), 0);
    let mut taken = [(); 2].map(|()| vec![0_u64; 1 << state_bits]);
    for ((from, to), count) in counted {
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
