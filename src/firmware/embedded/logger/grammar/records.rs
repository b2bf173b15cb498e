//! Finds the template that the next bytes fit, and writes its pieces.

use core::ops::Range;

use rvlcz_grammar::compiled::Field;
use rvlcz_grammar::reader::Rules;
use rvlcz_grammar::{Format, OUTSIDE, PATCH, Step, checks, numbers, tokens, zigzag};

use super::bits::UNSAYABLE;
use super::encoder::Encoder;

/// Records of one length that are written on trial, to find where they start.
const TRIAL_RECORDS: usize = 8;

enum Value {
    Number(i64),
    Word(usize),
    Text,
}

/// `None` if the field cannot say these bytes.
fn value(field: &Field, bytes: &[u8]) -> Option<Value> {
    let word = || {
        field
            .code
            .longest_word(bytes)
            .filter(|&index| field.code.words[index].len() == bytes.len())
    };
    let number = numbers::parse(bytes, field.format).map(Value::Number);
    number
        .or_else(|| word().map(Value::Word))
        .or(field.code.has_text.then_some(Value::Text))
}

impl<const N: usize> Encoder<N> {
    /// The bytes at `at` that a step would stand for.
    fn bytes_of(&self, step: &Step, at: usize) -> Option<&[u8]> {
        let (rest, before) = (
            self.window.from(at),
            at.checked_sub(1)
                .map_or(0, |before| self.window.bytes[before]),
        );
        let format = match *step {
            Step::Constant { start, end } => return rest.get(..(end - start) as usize),
            Step::Mark => return Some(&[]),
            Step::Field(field) => self.table.fields[field as usize].format,
            Step::Check(check) => check.format,
        };
        match format {
            Format::Binary { len, .. } => rest.get(..len.into()),
            _ => rest.get(..tokens::token_len(rest, before, self.table.point)),
        }
    }

    /// Whether the bytes at `start` have the constants of these states and, if asked, values that they can say.
    fn fits(&self, states: Range<u32>, start: usize, checks_values: bool) -> bool {
        let (mut at, mut mark) = (start, start);
        for step in states.flat_map(|state| self.table.steps(state)) {
            let Some(bytes) = self.bytes_of(step, at) else {
                return false;
            };
            let fits = match *step {
                Step::Constant { start, .. } => self.table.constants[start as usize..]
                    .iter()
                    .zip(bytes)
                    .all(|(a, b)| a == b),
                Step::Mark => {
                    mark = at;
                    true
                }
                _ if !checks_values => true,
                Step::Field(field) => value(&self.table.fields[field as usize], bytes).is_some(),
                Step::Check(check) => checks::compute(check, &self.window.bytes[mark..at])
                    .is_some_and(|digits| digits.bytes() == bytes),
            };
            if !fits {
                return false;
            }
            at += bytes.len();
        }
        at > start
    }

    /// The states of the record at `at`, if there is one.
    pub(super) fn record_at(&self, at: usize) -> Option<Range<u32>> {
        (self.table.has_messages || at == 0 || tokens::ends_record(self.window.bytes[at - 1]))
            .then_some(())?;
        let mut templates = self
            .table
            .templates
            .iter()
            .map(|&(start, end)| u32::from(start)..end.into());
        // Most fail on a constant, and values are slow to read.
        templates.find(|states| {
            self.fits(states.clone(), at, false) && self.fits(states.clone(), at, true)
        })
    }

    /// The bytes from the next one up to a record, or at least up to `until`.
    pub(super) fn free_text_len(&self, until: usize) -> usize {
        let mut at = self.window.at;
        loop {
            at += match self.table.stride {
                0 if self.table.has_messages => 1,
                0 => self
                    .window
                    .from(at)
                    .iter()
                    .position(|&byte| tokens::ends_record(byte))
                    .map_or(self.window.end - at, |end| end + 1),
                stride => stride.into(),
            };
            if at >= until || self.record_at(at).is_some() {
                return at - self.window.at;
            }
        }
    }

    /// Gives the silent fields of a piece the values that they have in it.
    fn put_patches(&mut self, state: u32) -> Option<()> {
        let (table, mut at) = (self.table, self.window.at);
        for step in table.steps(state) {
            let bytes = self.bytes_of(step, at)?;
            at += bytes.len();
            if let Step::Field(index) = *step
                && table.fields[index as usize].is_silent
            {
                let value = numbers::parse(bytes, table.fields[index as usize].format)?;
                let change = self
                    .registers()?
                    .residual(table.fields, index as usize, value);
                if change != 0 {
                    self.registers()?
                        .patch(table.fields, index as usize, change)?;
                    self.enter(PATCH);
                    self.stream.bits.raw(index.into(), table.field_bits());
                    self.stream.bits.wide(zigzag(change));
                }
            }
        }
        Some(())
    }

    /// `None` if there are too few registers.
    fn put_piece(&mut self, state: u32) -> Option<()> {
        let table = self.table;
        self.put_patches(state)?;
        self.enter(state);
        for step in table.steps(state) {
            let bytes = self.bytes_of(step, self.window.at)?;
            let len = bytes.len();
            if let Step::Field(index) = *step {
                let field = &table.fields[index as usize];
                match value(field, bytes)? {
                    Value::Number(value) => {
                        let number =
                            self.registers()?
                                .encode(table.fields, index as usize, value)?;
                        self.stream.bits.number(&field.code, number);
                    }
                    Value::Word(word) => self
                        .stream
                        .bits
                        .symbol(&field.code, field.code.first_word() + word),
                    Value::Text => {
                        self.stream.bits.codeword(&field.code, field.code.text());
                        self.put_text(len);
                        self.stream.bits.symbol(&field.code, field.code.text());
                        continue;
                    }
                }
            }
            self.advance(len);
        }
        Some(())
    }

    /// Adds a piece, if the payload can then still be ended. If not, the registers are spoilt.
    pub(super) fn add_piece(&mut self, state: u32) -> bool {
        self.end_free_text();
        let before = (
            self.stream.bits.position,
            self.state,
            self.window.at,
            self.count,
        );
        let fits = self.put_piece(state).is_some()
            && self.stream.bits.position + self.transition_bits(state, OUTSIDE) <= self.limit;
        if !fits {
            (
                self.stream.bits.position,
                self.state,
                self.window.at,
                self.count,
            ) = before;
        }
        fits
    }

    /// How many bytes on the records seem to start, if nothing but their length shows that. The packet
    /// must be empty. `None` if there is too little to go by.
    pub(super) fn find_phase(&mut self) -> Option<usize> {
        let (stride, start, position) = (
            usize::from(self.table.stride),
            self.window.at,
            self.stream.bits.position,
        );
        let count = ((self.window.end - start) / stride)
            .checked_sub(1)
            .filter(|&count| count > 0)?;
        let mut best = (usize::MAX, 0);
        for phase in 0..stride {
            self.window.at = start + phase;
            let is_written = (0..count.min(TRIAL_RECORDS)).all(|_| {
                self.record_at(self.window.at)
                    .is_some_and(|mut states| states.all(|state| self.put_piece(state).is_some()))
            });
            let bits = if is_written {
                self.stream.bits.position - position
            } else {
                UNSAYABLE
            };
            // To move costs some text.
            best = best.min((bits + if phase > 0 { bits / 8 } else { 0 }, phase));
            (self.window.at, self.stream.bits.position, self.state) = (start, position, OUTSIDE);
            self.start_afresh();
        }
        Some(best.1)
    }
}
