//! Goes through the sample as an encoder would, and notes what that says.

use std::collections::BTreeMap;
use std::ops::Range;

use rvlcz_codegen::grammar::{Field, Speller};
use rvlcz_grammar::numbers::{width, wrap};
use rvlcz_grammar::{ANCHORS, OUTSIDE, PATCH, TEXT, unzigzag, zigzag};

use super::excerpt::Excerpt;
use super::sample::Aim;
use super::tally::mix;
use crate::host::content::records::coder::{Finder, Ready, Recogniser, Registers, Runs, Value};

/// In quarters of a bit: about what a byte of free text costs, a transition, and a flush.
const TEXT_COST: usize = 8;
const TRANSITION_COST: usize = 4;
const FLUSH_COST: usize = 4 * 56;

/// What the encoder would say of one field.
#[derive(Clone, Default)]
pub(super) struct Said {
    /// What its own predictions were off by, until [`Rehearsal::say_numbers`].
    pub numbers: Vec<u64>,
    /// By the index of a word's symbol; free text has none.
    pub others: BTreeMap<Option<u32>, u64>,
    /// For each leg that uses it, how far its differences have come.
    pub anchors: Vec<[i64; Field::MOST_ORDER as usize]>,
    /// The latest leg that has used it, counted from 1.
    leg: usize,
}

#[derive(Default)]
pub(super) struct Rehearsal {
    pub fields: Vec<Said>,
    /// For each packet, the field of each of its numbers.
    pub turns: Vec<Vec<u16>>,
    /// The states of the records, of free text and of flushes,
    pub states: Vec<u32>,
    /// and all others, each with how many of those come before it. [`ANCHORS`] end each full packet.
    between: Vec<(usize, u32)>,
    /// Where each starts, and its free text.
    pub packets: Vec<(usize, Vec<Range<usize>>)>,
}

impl Rehearsal {
    pub fn of(ready: &Ready, excerpt: &Excerpt) -> Self {
        let (fields, recogniser) = (&ready.grammar.fields, Recogniser::new(ready));
        // Only records of fixed length need them.
        let spellers = Vec::from_iter(
            fields
                .iter()
                .filter(|_| ready.grammar.stride > 0)
                .map(|field| Speller::new(&field.code)),
        );
        let states = 0..ready.states.steps.len() as u32;
        let mut encoder = Pretender {
            notes: Self {
                fields: vec![Said::default(); fields.len()],
                ..Self::default()
            },
            fields,
            fields_of: &Vec::from_iter(
                states.map(|state| Vec::from_iter(ready.states.fields_of(state))),
            ),
            registers: Registers::new(fields),
            aim: excerpt.aim,
            seams: &excerpt.seams,
            next_flush: excerpt.aim.flush_len,
            leg: 1,
            first_leg: 1,
            used: Vec::new(),
            turns: Vec::new(),
        };
        let (mut finder, mut at) = (
            Finder::new(ready, &recogniser, &spellers, &excerpt.bytes),
            0,
        );
        while at < excerpt.bytes.len() {
            at = encoder.packet(&mut finder, at);
        }
        encoder.notes
    }

    /// All the states in order, from [`OUTSIDE`] to it, once `runs` have joined theirs.
    pub fn all_states(&self, runs: &Runs) -> Vec<u32> {
        let (mut all, mut between, mut next) = (vec![OUTSIDE], self.between.iter().peekable(), 0);
        while let Some(&first) = self.states.get(next) {
            let (state, taken) = runs.longest(first, self.states[next + 1..].iter().copied());
            next += 1 + taken;
            // What would lie inside a run comes before it.
            all.extend(
                std::iter::from_fn(|| between.next_if(|&&(place, _)| place < next))
                    .map(|&(_, state)| state),
            );
            all.push(state);
        }
        all.push(OUTSIDE);
        all
    }

    /// Takes from each field's misses what its partner foretells, now that that is chosen.
    pub fn say_numbers(&mut self, fields: &[Field]) {
        let (mut latest, mut done) = (vec![0; fields.len()], vec![0; fields.len()]);
        for turns in self
            .turns
            .iter()
            .filter(|_| fields.iter().any(|field| field.partner.is_some()))
        {
            latest.fill(0);
            for index in turns.iter().map(|&index| usize::from(index)) {
                let number = &mut self.fields[index].numbers[done[index]];
                let miss = unzigzag(*number);
                if let Some(partner) = fields[index].partner {
                    let expected = partner.share(latest[partner.field as usize]);
                    *number = zigzag(wrap(
                        miss.wrapping_sub(expected),
                        width(fields[index].format),
                    ));
                }
                (latest[index], done[index]) = (miss, done[index] + 1);
            }
        }
    }
}

/// Stands in for the encoder. Its registers start afresh with each *leg*: a packet, or what follows a seam in one.
struct Pretender<'a> {
    notes: Rehearsal,
    fields: &'a [Field],
    /// By state.
    fields_of: &'a [Vec<u32>],
    registers: Registers,
    aim: Aim,
    /// Those that are yet to come.
    seams: &'a [usize],
    next_flush: usize,
    /// This leg, the first of this packet, and the fields that this leg has used.
    leg: usize,
    first_leg: usize,
    used: Vec<u32>,
    turns: Vec<u16>,
}

impl Pretender<'_> {
    /// Goes through the packet at `start`, and returns where that ends.
    fn packet(&mut self, finder: &mut Finder, start: usize) -> usize {
        let (len, room, flush_len) = (
            finder.data().len(),
            4 * self.aim.packet_bits,
            self.aim.flush_len.max(1),
        );
        let (mut at, mut cost) = (start, 0);
        self.first_leg = self.leg;
        self.notes.packets.push((start, Vec::new()));
        while at < len && cost < room && at - start < u16::MAX.into() {
            if self.seams.first().is_some_and(|&seam| seam <= at) {
                self.seams = &self.seams[1..];
                self.end_leg();
            }
            match finder.next_from(at) {
                Some(piece) if piece.start as usize == at => {
                    for (&index, value) in self.fields_of[piece.state as usize]
                        .iter()
                        .zip(finder.values(piece))
                    {
                        cost += self.fields[index as usize].cost as usize;
                        self.say(index, *value);
                    }
                    finder.pass();
                    self.notes.states.push(piece.state);
                    (at, cost) = (piece.end as usize, cost + TRANSITION_COST);
                }
                next => {
                    let most = (1 + (room - cost) / TEXT_COST).min(flush_len);
                    let end = next
                        .map_or(len, |piece| piece.start as usize)
                        .min(at + most);
                    self.text(at..end);
                    self.notes.states.push(TEXT);
                    (cost, at) = (cost + TEXT_COST * (end - at), end);
                }
            }
            if (self.next_flush..len).contains(&at) {
                self.notes.states.extend((cost < room).then_some(OUTSIDE));
                // Uneven steps, so that a flush falls after every kind of record and inside every run.
                let unevenness = (mix(0, at as u64) >> 32) as usize % flush_len;
                (self.next_flush, cost) = (at + flush_len / 2 + unevenness, cost + FLUSH_COST);
            }
        }
        self.notes.turns.push(self.turns.clone());
        self.turns.clear();
        if at < len {
            self.end_leg();
            self.pass_through(ANCHORS);
            self.pass_through(OUTSIDE);
        }
        at
    }

    fn end_leg(&mut self) {
        for index in self.used.drain(..) {
            let anchors = std::array::from_fn(|level| self.registers.anchor(index, level));
            self.notes.fields[index as usize].anchors.push(anchors);
        }
        self.registers.start_packet();
        self.leg += 1;
    }

    fn pass_through(&mut self, state: u32) {
        self.notes.between.push((self.notes.states.len(), state));
    }

    fn text(&mut self, range: Range<usize>) {
        self.notes
            .packets
            .last_mut()
            .into_iter()
            .for_each(|(_, ranges)| ranges.push(range.clone()));
    }

    #[inline(always)]
    fn say(&mut self, index: u32, value: Value) {
        let (said, register) = (
            &mut self.notes.fields[index as usize],
            &mut self.registers.now[index as usize],
        );
        match value {
            Value::Number(value) => {
                let (miss, field) = (register.miss_of(value), &self.fields[index as usize]);
                register.take(miss);
                let latest = std::mem::replace(&mut said.leg, self.leg);
                if latest < self.leg {
                    self.used.push(index);
                    // The input has no such jump.
                    if latest >= self.first_leg && field.order > 0 {
                        return;
                    }
                }
                if !field.code.is_silent() {
                    said.numbers.push(zigzag(miss));
                    self.turns.push(index as u16);
                } else if miss != 0 {
                    self.pass_through(PATCH);
                }
            }
            Value::Word(symbol) => *said.others.entry(Some(symbol)).or_default() += 1,
            Value::Text { start, end } => {
                *said.others.entry(None).or_default() += 1;
                self.text(start as usize..end as usize);
            }
        }
    }
}
