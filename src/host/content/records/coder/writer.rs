//! Fills payloads with records and free text.

use std::ops::Range;

use rvlcz_codegen::grammar::{Parser, Unit};
use rvlcz_grammar::reader::{CodeName, Rules};
use rvlcz_grammar::{ANCHORS, OUTSIDE, PATCH, TEXT, zigzag};

use super::bits::read;
use super::find::{Finder, Value};
use super::ready::Ready;
use super::registers::{Registers, Trace, encode};
use super::renderer::Renderer;
use super::spellers::{Spellers, colour};
use super::units::Writer;
use crate::firmware::payload::{MAX_COUNT, MAX_WRITTEN_COUNT, end_bit};
use crate::host::content::model::Filler;
use crate::host::support::cpu::with_best_instructions;

/// The payload that is being written.
struct Draft<'a> {
    ready: &'a Ready,
    spellers: &'a Spellers,
    parser: Parser<'a>,
    registers: Registers,
    /// What the piece that is being written has done to the registers.
    patches: Vec<(u32, i64)>,
    traces: Vec<(u32, Trace)>,
    out: Writer,
    state: u32,
    has_anchors: bool,
}

impl Draft<'_> {
    #[inline(always)]
    fn enter(&mut self, state: u32) -> Option<()> {
        let (ready, from) = (self.ready, std::mem::replace(&mut self.state, state));
        if let Some(colour) = colour(ready, from, state)
            && self
                .out
                .number(
                    ready,
                    CodeName::Transitions,
                    &self.spellers.transitions,
                    colour,
                )
                .is_some()
        {
            return Some(());
        }
        self.jump(from ^ state)
    }

    /// A transition that has no edge.
    #[inline(never)]
    fn jump(&mut self, difference: u32) -> Option<()> {
        let ready = self.ready;
        if !ready.has_records() {
            return Some(());
        }
        self.out.enclose(ready.transitions(), |out| {
            out.raw(difference.into(), ready.state_bits());
            Some(())
        })
    }

    /// What it takes to end the payload after `state`.
    #[inline(always)]
    fn ending_bits(&self, state: u32) -> usize {
        let [plain, with_anchors] = self.spellers.states[state as usize].ending_bits;
        if self.has_anchors {
            with_anchors + self.spellers.anchor_bits
        } else {
            plain
        }
    }

    /// Writes as much of `range` as leaves room to end within `room` bits, and returns where that ends.
    #[inline(never)]
    fn text(&mut self, range: Range<usize>, room: usize) -> Option<usize> {
        self.enter(TEXT)?;
        let tokens = self.parser.parse(
            range.clone(),
            room.checked_sub(self.out.len + self.ending_bits(TEXT))?,
        );
        self.out
            .tokens(self.ready, &self.spellers.text, &tokens)
            .filter(|()| !tokens.is_empty())?;
        Some(range.start + tokens.iter().map(|token| token.byte_len()).sum::<usize>())
    }

    /// Writes all of `range` as the value of a field.
    #[inline(never)]
    fn text_value(&mut self, field: u32, range: Range<usize>) -> Option<()> {
        let tokens = self.parser.parse(range.clone(), usize::MAX / 2);
        (tokens.iter().map(|token| token.byte_len()).sum::<usize>() == range.len()).then_some(())?;
        self.out.enclose(self.ready.field(field), |out| {
            out.tokens(self.ready, &self.spellers.text, &tokens)
        })
    }

    #[inline(never)]
    fn patch(&mut self, field: u32, change: i64) -> Option<()> {
        self.registers.now[field as usize].patch(change);
        self.patches.push((field, change));
        self.enter(PATCH)?;
        self.out.raw(field.into(), self.ready.field_bits());
        self.out.wide(zigzag(change));
        Some(())
    }

    #[inline(always)]
    fn piece(&mut self, state: u32, values: &[Value]) -> Option<()> {
        let (ready, spellers) = (self.ready, self.spellers);
        let said = &spellers.states[state as usize];
        for &(place, field) in &said.silent {
            if let Value::Number(value) = values[place]
                && let change = self.registers.now[field as usize].residual_of(value)
                && change != 0
            {
                self.patch(field, change)?;
            }
        }
        self.enter(state)?;
        for (&field, value) in said.fields.iter().zip(values) {
            let speller = &spellers.fields[field as usize];
            match *value {
                Value::Number(value) => {
                    let registers = &mut self.registers.now[..];
                    let trace = registers[field as usize].trace();
                    let number = encode(registers, field, value);
                    self.traces.push((field, trace));
                    self.out
                        .number(ready, CodeName::Field(field), speller, number)?;
                }
                Value::Word(symbol) => {
                    self.out
                        .unit(ready.field(field), speller, Unit::Word(symbol))?
                }
                Value::Text { start, end } => {
                    self.text_value(field, start as usize..end as usize)?
                }
            }
        }
        Some(())
    }

    fn anchors(&mut self) -> Option<()> {
        self.enter(ANCHORS)?;
        for &field in self.ready.anchored() {
            for (level, &bits) in self.ready.anchor_widths(field).iter().enumerate() {
                self.out
                    .raw(self.registers.anchor(field, level) as u64, bits.into());
            }
        }
        Some(())
    }

    #[inline(never)]
    fn restore_registers(&mut self) {
        let registers = &mut self.registers.now;
        self.traces
            .iter()
            .rev()
            .for_each(|&(field, trace)| registers[field as usize].go_back(trace));
        self.patches
            .iter()
            .for_each(|&(field, change)| registers[field as usize].patch(change.wrapping_neg()));
    }

    /// Does `work`, and takes it back unless it succeeds.
    #[inline(always)]
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (len, state) = (self.out.len, self.state);
        self.patches.clear();
        self.traces.clear();
        let result = work(self);
        if result.is_none() {
            self.out.truncate(len);
            self.state = state;
            self.restore_registers();
        }
        result
    }
}

pub(super) struct RecordFiller<'a> {
    finder: Finder<'a>,
    draft: Draft<'a>,
    is_resumed: bool,
}

impl<'a> RecordFiller<'a> {
    pub fn new(
        ready: &'a Ready,
        spellers: &'a Spellers,
        finder: Finder<'a>,
        parser: Parser<'a>,
        by_pointers: bool,
    ) -> Self {
        let draft = Draft {
            ready,
            spellers,
            parser,
            registers: Registers::new(&ready.grammar.fields),
            patches: Vec::new(),
            traces: Vec::new(),
            out: Writer::new(by_pointers),
            state: OUTSIDE,
            has_anchors: false,
        };
        Self {
            finder,
            draft,
            is_resumed: false,
        }
    }

    /// Writes as much of `range` as leaves room to end within `room` bits. Returns where it got to.
    #[inline(always)]
    fn write(&mut self, range: Range<usize>, room: usize) -> usize {
        let mut at = range.start;
        while at < range.end {
            let next = self.finder.next_from(at);
            let mut text_end = next.map_or(range.end, |piece| range.end.min(piece.start as usize));
            if let Some(piece) = next.filter(|_| text_end == at) {
                let (end, values, mut is_sayable) =
                    (piece.end as usize, self.finder.values(piece), false);
                let fitted = self.draft.attempt(
                    #[inline(always)]
                    |draft| {
                        is_sayable = draft.piece(piece.state, values).is_some();
                        (is_sayable
                            && end <= range.end
                            && draft.out.len + draft.ending_bits(piece.state) <= room)
                            .then_some(())
                    },
                );
                match fitted {
                    Some(()) => at = end,
                    // It will fit the next packet, unless this one is empty.
                    None if is_sayable && (at > range.start || self.is_resumed) => break,
                    // One odd value in a run must not cost its other records their templates.
                    None if self.finder.split() => continue,
                    None => text_end = end.min(range.end),
                }
                self.finder.pass();
            }
            if text_end > at {
                at = self
                    .draft
                    .attempt(|draft| draft.text(at..text_end, room))
                    .unwrap_or(at);
                if at < text_end {
                    break;
                }
            }
        }
        at
    }
}

impl Filler for RecordFiller<'_> {
    fn resume(&mut self, payloads: &[Vec<u8>]) {
        let ready = self.draft.ready;
        let mut renderer = Renderer::new(ready);
        renderer.start_packet(MAX_COUNT);
        for payload in payloads.iter().filter(|_| ready.has_records()) {
            read::<false>(
                ready,
                payload,
                0..end_bit(payload).unwrap_or(0),
                false,
                |op, _| renderer.take(op),
            );
        }
        (self.draft.registers, self.is_resumed) = (renderer.registers, true);
    }

    fn fill(
        &mut self,
        context: Range<usize>,
        payload: &mut [u8],
        room: usize,
    ) -> Option<(usize, usize)> {
        let (start, len, room) = (
            context.end,
            self.finder.data().len(),
            (8 * room).checked_sub(1)?,
        );
        let (anchor_bits, draft) = (self.draft.spellers.anchor_bits, &mut self.draft);
        if !self.is_resumed {
            draft.registers.start_packet();
        }
        draft.parser.start_packet(context.start);
        draft.out.truncate(0);
        draft.state = OUTSIDE;
        // They would weigh too much on a packet that is far shorter than the table was made for.
        draft.has_anchors = anchor_bits > 0 && 12 * anchor_bits < room && !self.is_resumed;

        if self.is_resumed {
            self.finder.skip_to(start);
        }
        let end = with_best_instructions(
            #[inline(always)]
            |_| self.write(start..len.min(start + MAX_WRITTEN_COUNT), room),
        );
        (end > start).then_some(())?;
        let draft = &mut self.draft;
        // The last packet may be continued, which would leave its anchors in the middle.
        if std::mem::take(&mut draft.has_anchors)
            && (end < len || draft.out.len + draft.ending_bits(draft.state) > room)
        {
            draft.anchors()?;
        }
        draft.enter(OUTSIDE)?;
        draft.out.raw(1, 1);
        let used = draft.out.len.div_ceil(8);
        payload
            .get_mut(..used)
            .filter(|_| draft.out.len <= room + 1)?
            .copy_from_slice(&draft.out.bytes[..used]);
        Some((end - start, used))
    }
}
