//! Goes through the sample as an encoder would, and fits every code to what that says.

use std::collections::BTreeMap;
use std::ops::Range;

use rvlcz_codegen::grammar::{
    Edge, Field, Format, Grammar, Item, Passages, Plan, Pricing, Search, Speller, Symbol, Template,
    train_text, zigzag,
};
use rvlcz_codegen::{Meaning, TableError};

use super::sample::Aim;
use super::templates::PIECE_BITS;
use crate::host::content::kinds::CodeKind;
use crate::host::content::records::coder::{
    ANCHORS, FIRST_PIECE, OUTSIDE, PATCH, Ready, Recogniser, Records, Register, Registers,
    Spellers, Step, TEXT, Value,
};
use crate::host::content::records::spelling::numbers::{width, wrap};
use crate::host::content::symbols::training::Trainer;

/// About what a byte of free text costs, in quarters of a bit.
const TEXT_COST: usize = 8;
/// Anchors may take this share of a packet.
const ANCHOR_SHARE: f32 = 0.045;
const STRAY_SAMPLE_LEN: usize = 8 << 10;
const MOST_COLOURS: u32 = 48;
const MOST_JOINS: usize = 40;

/// What the encoder would say of one field.
#[derive(Clone, Default)]
struct Said {
    numbers: Vec<u64>,
    /// By the index of a word's symbol; free text has none.
    others: BTreeMap<Option<u32>, u64>,
    /// For each packet that uses it, the differences that it ends with.
    endings: Vec<[i64; Field::MOST_ORDER as usize]>,
}

#[derive(Default)]
struct Rehearsal {
    fields: Vec<Said>,
    /// The states, with [`OUTSIDE`] between packets and [`ANCHORS`] before it if they are full.
    states: Vec<u32>,
    packets: Vec<(usize, Vec<Range<usize>>)>,
}

impl Rehearsal {
    fn of(ready: &Ready, data: &[u8], aim: Aim) -> Self {
        let Records { pieces, values } =
            Recogniser::new(ready).records(ready, &Spellers::new(ready).fields, data, 0);
        let mut this = Self {
            fields: vec![Said::default(); ready.grammar.fields.len()],
            states: vec![OUTSIDE],
            packets: vec![(0, Vec::new())],
        };
        let (mut registers, mut used) = (Registers::new(&ready.grammar.fields), Vec::new());
        let (mut pieces, mut at, mut cost, mut flushed) = (pieces.iter().peekable(), 0, 0, 0);
        while at < data.len() {
            if let Some(piece) = pieces.next_if(|piece| piece.range.start as usize == at) {
                let fields = ready.steps[piece.state as usize].iter().filter_map(|step| {
                    if let Step::Field(field) = step {
                        Some(*field)
                    } else {
                        None
                    }
                });
                for (index, value) in fields.zip(&values[piece.first_value as usize..]) {
                    this.say(index, *value, &mut registers);
                    cost += ready.grammar.fields[index as usize].cost as usize;
                    used.push(index);
                }
                this.states.push(piece.state);
                (at, cost) = (piece.range.end as usize, cost + 6);
            } else {
                let end = pieces
                    .peek()
                    .map_or(data.len(), |piece| piece.range.start as usize);
                let end = end
                    .min(at + 1 + (4 * aim.packet_bits - cost) / TEXT_COST)
                    .min(at.saturating_add(aim.flush_len));
                this.text(at..end);
                this.states.push(TEXT);
                (cost, at) = (cost + TEXT_COST * (end - at), end);
            }
            if cost >= 4 * aim.packet_bits
                || at - this.packets[this.packets.len() - 1].0 >= u16::MAX.into()
            {
                used.sort_unstable();
                used.dedup();
                used.drain(..).for_each(|index| {
                    this.fields[index as usize]
                        .endings
                        .push(registers.get(index).0.differences)
                });
                registers.start_packet();
                this.states.extend([ANCHORS, OUTSIDE]);
                this.packets.push((at, Vec::new()));
                cost = 0;
            } else if at - flushed >= aim.flush_len / 2 {
                this.states.push(OUTSIDE);
                (flushed, cost) = (at, (cost + 4 * 56).min(4 * aim.packet_bits));
            }
        }
        this.states.push(OUTSIDE);
        this
    }

    fn text(&mut self, range: Range<usize>) {
        self.packets
            .last_mut()
            .into_iter()
            .for_each(|(_, ranges)| ranges.push(range.clone()));
    }

    fn say(&mut self, index: u32, value: Value, registers: &mut Registers) {
        let (said, (register, field)) = (&mut self.fields[index as usize], registers.get(index));
        match value {
            Value::Number(value) => match register.encode(value, field) {
                1.. if field.code.is_silent() => self.states.push(PATCH),
                number => said.numbers.push(number),
            },
            Value::Word(symbol) => *said.others.entry(Some(symbol)).or_default() += 1,
            Value::Text { start, end } => {
                *said.others.entry(None).or_default() += 1;
                self.text(start as usize..end as usize);
            }
        }
    }
}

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
        },
        aim,
    )
    .map(|plan| plan.fit(search).0);
    if grammar.templates.is_empty() {
        return Ok(grammar);
    }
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

/// Templates for the usual sequences of short records, which would each pay a bit for its transition.
fn joined_templates(ready: &Ready, states: &[u32], aim: Aim) -> Vec<Template> {
    let fields = |state: u32| {
        ready.steps[state as usize].iter().filter_map(|step| {
            if let Step::Field(field) = step {
                Some(&ready.grammar.fields[*field as usize])
            } else {
                None
            }
        })
    };
    // For each template: its cost, and its steps.
    let size = |pieces: &Range<u32>| {
        (
            fields(pieces.start).map(|field| field.cost).sum::<u32>(),
            ready.steps[pieces.start as usize].len(),
        )
    };
    let mut sizes: Vec<_> = ready.pieces.iter().map(size).collect();
    let template = |&state: &u32| {
        let index = ready.pieces.partition_point(|pieces| pieces.end <= state);
        (state >= FIRST_PIECE && ready.pieces[index].len() == 1).then_some(index as u32)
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
        let table = Trainer::new(&unrepeated, aim.into()).finish().0;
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
