//! Fills payloads with records and free text.

use std::ops::Range;
use std::sync::Arc;

use rvlcz_codegen::grammar::{Parser, Speller, Symbol, TextSpeller, Unit};
use rvlcz_grammar::reader::Rules;
use rvlcz_grammar::{ANCHORS, OUTSIDE, PATCH, TEXT, unzigzag, zigzag};

use super::bits::read;
use super::ready::Ready;
use super::recogniser::{Piece, Recogniser, Records, Value};
use super::registers::{Register, Registers};
use super::renderer::Renderer;
use super::units::Writer;
use crate::firmware::payload::{MAX_COUNT, MAX_WRITTEN_COUNT, end_bit};
use crate::host::content::histogram::Histogram;
use crate::host::content::kinds::Coder;
use crate::host::content::model::{Encoder, Filler, Pace};
use crate::host::content::symbols::training::probe;

pub(crate) struct Spellers {
    pub text: TextSpeller,
    pub fields: Vec<Speller>,
    transitions: Speller,
}

impl Spellers {
    pub fn new(ready: &Ready) -> Self {
        let grammar = &ready.grammar;
        Self {
            text: TextSpeller::new(&grammar.text, &grammar.alphabet),
            fields: grammar
                .fields
                .iter()
                .map(|field| Speller::new(&field.code))
                .collect(),
            transitions: Speller::new(&grammar.transitions),
        }
    }
}

pub(crate) struct RecordEncoder {
    ready: Arc<Ready>,
    spellers: Spellers,
    recogniser: Recogniser,
}

impl RecordEncoder {
    pub fn new(ready: Arc<Ready>) -> Self {
        Self {
            spellers: Spellers::new(&ready),
            recogniser: Recogniser::new(&ready),
            ready,
        }
    }
}

impl Encoder for RecordEncoder {
    fn counts_bytes(&self) -> bool {
        false
    }

    fn exact_bits(&self, _: &Histogram) -> Option<f32> {
        None
    }

    fn text_speller(&self) -> Option<&TextSpeller> {
        Some(&self.spellers.text)
    }

    /// The room that packets leave unused counts too.
    fn measure(&self, data: &[u8], packet_bits: usize, pace: Pace) -> f32 {
        let (room, mut bytes, mut len) = (packet_bits / 8 + 1, 0, 0);
        let mut payload = vec![0; room + 8];
        for piece in probe(data.len()) {
            let (mut filler, mut done) = (
                self.filler(
                    &data[piece.clone()],
                    Pace {
                        coder: Coder::Fast,
                        level: pace.level.min(3),
                        ..pace
                    },
                ),
                0,
            );
            while done < piece.len() {
                let (count, used) = filler
                    .fill(done..done, &mut payload, room)
                    .filter(|&(count, _)| count > 0)
                    .unwrap_or((room, room));
                done += count;
                bytes += if done < piece.len() && count <= MAX_WRITTEN_COUNT / 2 {
                    room
                } else {
                    used
                };
            }
            len += piece.len();
        }
        8.0 * bytes as f32 / len as f32
    }

    /// Free text ends with two counts and an empty repeat, and records with a transition.
    fn flush_bits(&self) -> usize {
        if self.ready.states.pieces.is_empty() {
            22
        } else {
            4
        }
    }

    fn can_continue(&self) -> bool {
        true
    }

    fn is_complete(&self) -> bool {
        true
    }

    fn filler<'a>(&'a self, data: &'a [u8], pace: Pace) -> Box<dyn Filler + 'a> {
        // A short input takes little time however it is parsed.
        let level = if data.len() <= 16 << 10 && pace.level >= 4 {
            pace.level.max(7)
        } else {
            pace.level
        };
        let depth = [1, 1, 2, 2, 3, 6, 12, 24, 64][usize::from(level - 1)];
        let has_own_pointers = self.ready.states.pieces.is_empty() && pace.is_built_in;
        Box::new(RecordFiller {
            encoder: self,
            data,
            records: None,
            parser: Parser::new(&self.spellers.text, data, depth),
            registers: Registers::new(&self.ready.grammar.fields),
            changed: Vec::new(),
            out: Writer::new(pace.coder.walks_pointers(has_own_pointers, data.len())),
            state: OUTSIDE,
            is_resumed: false,
        })
    }
}

struct RecordFiller<'a> {
    encoder: &'a RecordEncoder,
    data: &'a [u8],
    records: Option<Records>,
    parser: Parser<'a>,
    registers: Registers<'a>,
    /// What the registers were before the piece that is being written.
    changed: Vec<(u32, Register)>,
    out: Writer,
    state: u32,
    is_resumed: bool,
}

impl RecordFiller<'_> {
    fn colour(&self, from: u32, to: u32) -> Option<usize> {
        self.encoder.ready.states.edges[0][from as usize]
            .iter()
            .position(|&other| other == Some(to))
    }

    fn transition_bits(&self, from: u32, to: u32) -> usize {
        let (ready, code) = (&self.encoder.ready, &self.encoder.ready.grammar.transitions);
        let escape = || {
            code.find(&Symbol::Text).map_or(u16::MAX.into(), |symbol| {
                2 * code.length(symbol) + ready.state_bits() + u32::from(code.low_bits)
            })
        };
        match self
            .colour(from, to)
            .and_then(|colour| self.encoder.spellers.transitions.spell(colour as u64))
        {
            _ if ready.states.pieces.is_empty() => 0,
            spelling => spelling.map_or_else(escape, |spelling| spelling.bits) as usize,
        }
    }

    fn enter(&mut self, state: u32) -> Option<()> {
        let (ready, from) = (
            &self.encoder.ready,
            std::mem::replace(&mut self.state, state),
        );
        if ready.states.pieces.is_empty() {
            return Some(());
        }
        let usual = self.colour(from, state).and_then(|colour| {
            self.out.unit(
                ready.transitions(),
                &self.encoder.spellers.transitions,
                Unit::Number(colour as u64),
            )
        });
        usual.or_else(|| {
            self.out.enclose(ready.transitions(), |out| {
                out.raw((from ^ state).into(), ready.state_bits());
                Some(())
            })
        })
    }

    /// What it takes to end the payload after `state`.
    fn ending_bits(&self, state: u32, anchor_bits: Option<usize>) -> usize {
        match anchor_bits {
            Some(bits) => {
                self.transition_bits(state, ANCHORS) + bits + self.transition_bits(ANCHORS, OUTSIDE)
            }
            None => self.transition_bits(state, OUTSIDE),
        }
    }

    /// Writes as much of `range` as ends by bit `limit`, and returns where that ends.
    fn text(&mut self, range: Range<usize>, limit: usize) -> Option<usize> {
        self.enter(TEXT)?;
        let tokens = self
            .parser
            .parse(range.clone(), limit.checked_sub(self.out.len)?);
        self.out
            .tokens(&self.encoder.ready, &self.encoder.spellers.text, &tokens)
            .filter(|()| !tokens.is_empty())?;
        Some(range.start + tokens.iter().map(|token| token.byte_len()).sum::<usize>())
    }

    fn piece(&mut self, piece: &Piece, values: &[Value]) -> Option<()> {
        let (encoder, ready) = (self.encoder, &*self.encoder.ready);
        let fields = ready
            .states
            .fields_of(piece.state)
            .zip(&values[piece.first_value as usize..]);
        for (index, value) in fields.clone() {
            let (register, field) = self.registers.get(index);
            self.changed.push((index, *register));
            if let Value::Number(value) = *value
                && field.code.is_silent()
                && let change @ 1.. = zigzag(register.miss_of(value, field))
            {
                register.patch(unzigzag(change));
                self.enter(PATCH)?;
                self.out.raw(index.into(), ready.field_bits());
                self.out.wide(change);
            }
        }
        self.enter(piece.state)?;
        for (index, value) in fields {
            let (code, speller) = (ready.field(index), &encoder.spellers.fields[index as usize]);
            match *value {
                Value::Number(value) => {
                    self.out.unit(
                        code,
                        speller,
                        Unit::Number(self.registers.encode(index, value)),
                    )?;
                }
                Value::Word(symbol) => self.out.unit(code, speller, Unit::Word(symbol))?,
                Value::Text { start, end } => {
                    let tokens = self
                        .parser
                        .parse(start as usize..end as usize, usize::MAX / 2);
                    (tokens.iter().map(|token| token.byte_len()).sum::<usize>()
                        == (end - start) as usize)
                        .then_some(())?;
                    self.out.enclose(code, |out| {
                        out.tokens(ready, &encoder.spellers.text, &tokens)
                    })?;
                }
            }
        }
        Some(())
    }

    fn anchors(&mut self) -> Option<()> {
        self.enter(ANCHORS)?;
        for &index in &self.encoder.ready.states.anchored {
            let (register, field) = self.registers.get(index);
            for ((now, at_first), &bits) in register
                .differences
                .iter()
                .zip(Register::new(field).differences)
                .zip(&field.anchors)
            {
                self.out.raw(now.wrapping_sub(at_first) as u64, bits.into());
            }
        }
        Some(())
    }

    /// Does `work`, and takes it back unless it succeeds.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (len, state) = (self.out.len, self.state);
        self.changed.clear();
        let result = work(self);
        if result.is_none() {
            self.out.truncate(len);
            self.state = state;
            while let Some((index, register)) = self.changed.pop() {
                *self.registers.get(index).0 = register;
            }
        }
        result
    }

    /// Writes from `start` on, and leaves room to end within `room` bits. Returns where it got to.
    fn write(
        &mut self,
        records: &Records,
        range: Range<usize>,
        room: usize,
        anchor_bits: Option<usize>,
    ) -> usize {
        let mut pieces = &records.pieces[records
            .pieces
            .partition_point(|piece| (piece.range.start as usize) < range.start)..];
        let mut at = range.start;
        while at < range.end {
            let mut text_end = pieces
                .first()
                .map_or(range.end, |piece| range.end.min(piece.range.start as usize));
            if let Some(piece) = (text_end == at).then(|| pieces.split_off_first()).flatten() {
                let (end, mut is_sayable) = (piece.range.end as usize, false);
                let fits = |this: &mut Self| {
                    is_sayable = this.piece(piece, &records.values).is_some();
                    (is_sayable
                        && end <= range.end
                        && this.out.len + this.ending_bits(piece.state, anchor_bits) <= room)
                        .then_some(())
                };
                match self.attempt(fits) {
                    Some(()) => at = end,
                    // It will fit the next packet, unless this one is empty.
                    None if is_sayable && (at > range.start || self.is_resumed) => break,
                    None => text_end = end.min(range.end),
                }
            }
            if text_end > at {
                let limit = room.saturating_sub(self.ending_bits(TEXT, anchor_bits));
                at = self
                    .attempt(|this| this.text(at..text_end, limit))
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
        let ready = &*self.encoder.ready;
        let mut renderer = Renderer::new(ready);
        renderer.start_packet(MAX_COUNT);
        for payload in payloads.iter().filter(|_| !ready.states.pieces.is_empty()) {
            read::<false>(
                ready,
                payload,
                0..end_bit(payload).unwrap_or(0),
                false,
                |op, _| renderer.take(op),
            );
        }
        (self.registers, self.is_resumed) = (renderer.registers, true);
    }

    fn fill(
        &mut self,
        context: Range<usize>,
        payload: &mut [u8],
        room: usize,
    ) -> Option<(usize, usize)> {
        let (encoder, start, room) = (self.encoder, context.end, (8 * room).checked_sub(1)?);
        let records = self.records.take().unwrap_or_else(|| {
            encoder
                .recogniser
                .records(&encoder.ready, &encoder.spellers.fields, self.data, start)
        });
        if !self.is_resumed {
            self.registers.start_packet();
        }
        self.parser.start_packet(context.start);
        self.out.truncate(0);
        self.state = OUTSIDE;

        let fields = &encoder.ready.grammar.fields;
        let anchor_bits = encoder
            .ready
            .states
            .anchored
            .iter()
            .flat_map(|&field| &fields[field as usize].anchors)
            .map(|&bits| usize::from(bits))
            .sum();
        // They would weigh too much on a packet that is far shorter than the table was made for.
        let anchor_bits =
            Some(anchor_bits).filter(|&bits| bits > 0 && 12 * bits < room && !self.is_resumed);
        let end = self.write(
            &records,
            start..self.data.len().min(start + MAX_WRITTEN_COUNT),
            room,
            anchor_bits,
        );
        self.records = Some(records);
        (end > start).then_some(())?;
        // The last packet may be continued, which would leave its anchors in the middle.
        if anchor_bits.is_some()
            && (end < self.data.len() || self.out.len + self.ending_bits(self.state, None) > room)
        {
            self.anchors()?;
        }
        self.enter(OUTSIDE)?;
        self.out.raw(1, 1);
        let used = self.out.len.div_ceil(8);
        payload
            .get_mut(..used)
            .filter(|_| self.out.len <= room + 1)?
            .copy_from_slice(&self.out.bytes[..used]);
        Some((end - start, used))
    }
}
