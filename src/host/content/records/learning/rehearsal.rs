//! Goes through the sample as an encoder would, and notes what that says.

use std::collections::BTreeMap;
use std::ops::Range;

use rvlcz_codegen::grammar::{Field, Speller};
use rvlcz_grammar::numbers::{width, wrap};
use rvlcz_grammar::{ANCHORS, OUTSIDE, PATCH, TEXT, unzigzag, zigzag};

use super::sample::Aim;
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
    /// For each packet that uses it, how far its differences have come.
    pub anchors: Vec<[i64; Field::MOST_ORDER as usize]>,
    /// The latest packet that has used it, counted from 1.
    packet: usize,
}

#[derive(Default)]
pub(super) struct Rehearsal {
    pub fields: Vec<Said>,
    /// For each packet, the field of each of its numbers.
    pub turns: Vec<Vec<u16>>,
    /// The states of the records and of free text,
    pub states: Vec<u32>,
    /// and all others, each with how many of those come before it. [`ANCHORS`] end each full packet.
    between: Vec<(usize, u32)>,
    /// Where each starts, and its free text.
    pub packets: Vec<(usize, Vec<Range<usize>>)>,
}

impl Rehearsal {
    pub fn of(ready: &Ready, data: &[u8], aim: Aim) -> Self {
        let (fields, recogniser) = (&ready.grammar.fields, Recogniser::new(ready));
        // Only records of fixed length need them.
        let spellers = Vec::from_iter(
            fields
                .iter()
                .filter(|_| ready.grammar.stride > 0)
                .map(|field| Speller::new(&field.code)),
        );
        let (mut finder, mut registers) = (
            Finder::new(ready, &recogniser, &spellers, data),
            Registers::new(fields),
        );
        let fields_of = Vec::from_iter(
            (0..ready.states.steps.len() as u32)
                .map(|state| Vec::from_iter(ready.states.fields_of(state))),
        );
        let mut this = Self {
            fields: vec![Said::default(); fields.len()],
            ..Self::default()
        };
        let (mut at, mut flushed, mut used) = (0, 0, Vec::new());
        while at < data.len() {
            let (start, mut cost, mut turns) = (
                at,
                0,
                Vec::with_capacity(this.turns.last().map_or(0, Vec::len) * 5 / 4),
            );
            this.packets.push((at, Vec::new()));
            while at < data.len() && cost < 4 * aim.packet_bits && at - start < u16::MAX.into() {
                match finder.next_from(at) {
                    Some(piece) if piece.start as usize == at => {
                        for (&index, value) in fields_of[piece.state as usize]
                            .iter()
                            .zip(finder.values(piece))
                        {
                            cost += fields[index as usize].cost as usize;
                            if this.say(index, *value, &fields[index as usize], &mut registers) {
                                turns.push(index as u16);
                                if std::mem::replace(
                                    &mut this.fields[index as usize].packet,
                                    this.packets.len(),
                                ) < this.packets.len()
                                {
                                    used.push(index);
                                }
                            }
                        }
                        finder.pass();
                        this.states.push(piece.state);
                        (at, cost) = (piece.end as usize, cost + TRANSITION_COST);
                    }
                    next => {
                        let most = (1 + (4 * aim.packet_bits - cost) / TEXT_COST)
                            .min(aim.flush_len.max(1));
                        let end = next
                            .map_or(data.len(), |piece| piece.start as usize)
                            .min(at + most);
                        this.text(at..end);
                        this.states.push(TEXT);
                        (cost, at) = (cost + TEXT_COST * (end - at), end);
                    }
                }
                if at - flushed >= aim.flush_len / 2 && cost < 4 * aim.packet_bits {
                    this.between.push((this.states.len(), OUTSIDE));
                    (flushed, cost) = (at, cost + FLUSH_COST);
                }
            }
            this.turns.push(turns);
            if at < data.len() {
                for index in used.drain(..) {
                    this.fields[index as usize]
                        .anchors
                        .push(std::array::from_fn(|level| registers.anchor(index, level)));
                }
                registers.start_packet();
                this.between
                    .extend([ANCHORS, OUTSIDE].map(|state| (this.states.len(), state)));
            }
        }
        this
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

    fn text(&mut self, range: Range<usize>) {
        self.packets
            .last_mut()
            .into_iter()
            .for_each(|(_, ranges)| ranges.push(range.clone()));
    }

    /// Returns whether that takes a number.
    #[inline(always)]
    fn say(&mut self, index: u32, value: Value, field: &Field, registers: &mut Registers) -> bool {
        let (said, register) = (
            &mut self.fields[index as usize],
            &mut registers.now[index as usize],
        );
        match value {
            Value::Number(value) => {
                let miss = register.miss_of(value);
                register.take(miss);
                if !field.code.is_silent() {
                    said.numbers.push(zigzag(miss));
                    return true;
                }
                self.between
                    .extend((miss != 0).then_some((self.states.len(), PATCH)));
            }
            Value::Word(symbol) => *said.others.entry(Some(symbol)).or_default() += 1,
            Value::Text { start, end } => {
                *said.others.entry(None).or_default() += 1;
                self.text(start as usize..end as usize);
            }
        }
        false
    }
}
