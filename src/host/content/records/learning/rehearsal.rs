//! Goes through the sample as an encoder would, and notes what that says.

use std::collections::BTreeMap;
use std::ops::Range;

use rvlcz_codegen::grammar::Field;
use rvlcz_grammar::{ANCHORS, OUTSIDE, PATCH, TEXT, zigzag};

use super::sample::Aim;
use crate::host::content::records::coder::{
    Ready, Recogniser, Records, Registers, Spellers, Value,
};
use rvlcz_grammar::numbers::{width, wrap};

/// About what a byte of free text costs, in quarters of a bit.
const TEXT_COST: usize = 8;

/// What the encoder would say of one field.
#[derive(Clone, Default)]
pub(super) struct Said {
    pub numbers: Vec<u64>,
    /// By the index of a word's symbol; free text has none.
    pub others: BTreeMap<Option<u32>, u64>,
    /// For each packet that uses it, the differences that it ends with.
    pub endings: Vec<[i64; Field::MOST_ORDER as usize]>,
}

#[derive(Default)]
pub(super) struct Rehearsal {
    pub fields: Vec<Said>,
    /// For each packet, its numbers in order: their fields, and what those predictions were off by.
    pub misses: Vec<Vec<(u32, i64)>>,
    /// The states, with [`OUTSIDE`] between packets and [`ANCHORS`] before it if they are full.
    pub states: Vec<u32>,
    /// Where each starts, and its free text.
    pub packets: Vec<(usize, Vec<Range<usize>>)>,
}

impl Rehearsal {
    pub fn of(ready: &Ready, data: &[u8], aim: Aim) -> Self {
        let Records { pieces, values } =
            Recogniser::new(ready).records(ready, &Spellers::new(ready).fields, data, 0);
        let mut this = Self {
            fields: vec![Said::default(); ready.grammar.fields.len()],
            misses: vec![Vec::new()],
            states: vec![OUTSIDE],
            packets: vec![(0, Vec::new())],
        };
        let (mut registers, mut used) = (Registers::new(&ready.grammar.fields), Vec::new());
        let (mut pieces, mut at, mut cost, mut flushed) = (pieces.iter().peekable(), 0, 0, 0);
        while at < data.len() {
            if let Some(piece) = pieces.next_if(|piece| piece.range.start as usize == at) {
                let fields = ready.states.fields_of(piece.state);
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
                this.misses.push(Vec::new());
                cost = 0;
            } else if at - flushed >= aim.flush_len / 2 {
                this.states.push(OUTSIDE);
                (flushed, cost) = (at, (cost + 4 * 56).min(4 * aim.packet_bits));
            }
        }
        this.states.push(OUTSIDE);
        this
    }

    /// Works out each field's numbers, now that its partner is chosen.
    pub fn say_numbers(&mut self, fields: &[Field]) {
        let mut latest = vec![0; fields.len()];
        for misses in &self.misses {
            for &(index, miss) in misses {
                let field = &fields[index as usize];
                let expected = field
                    .partner
                    .map_or(0, |partner| partner.share(latest[partner.field as usize]));
                self.fields[index as usize].numbers.push(zigzag(wrap(
                    miss.wrapping_sub(expected),
                    width(field.format),
                )));
                latest[index as usize] = miss;
            }
            misses
                .iter()
                .for_each(|&(index, _)| latest[index as usize] = 0);
        }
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
            Value::Number(value) => match register.follow(value, field) {
                0 if field.code.is_silent() => {}
                _ if field.code.is_silent() => self.states.push(PATCH),
                miss => self
                    .misses
                    .last_mut()
                    .into_iter()
                    .for_each(|misses| misses.push((index, miss))),
            },
            Value::Word(symbol) => *said.others.entry(Some(symbol)).or_default() += 1,
            Value::Text { start, end } => {
                *said.others.entry(None).or_default() += 1;
                self.text(start as usize..end as usize);
            }
        }
    }
}
