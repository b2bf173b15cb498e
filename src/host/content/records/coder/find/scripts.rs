//! Reads one record by one template.

use std::ops::Range;

use rvlcz_codegen::grammar::Symbol;
use rvlcz_grammar::numbers::{self, width, wrap};
use rvlcz_grammar::{Check, Format, Step, checks, tokens};

use super::values::{binary, parse, scan, token_len, word_at};
use crate::host::content::records::coder::ready::Ready;
use crate::host::content::records::coder::steps::with_constants;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Value {
    Number(i64),
    /// The index of its symbol.
    Word(u32),
    Text {
        start: u32,
        end: u32,
    },
}

/// The bytes that one state stands for.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub state: u32,
    pub start: u32,
    pub end: u32,
    pub first_value: u32,
}

/// In order. What lies between pieces is free text.
#[derive(Default)]
pub(crate) struct Records {
    pub pieces: Vec<Piece>,
    pub values: Vec<Value>,
}

impl Records {
    pub fn clear(&mut self) {
        self.pieces.clear();
        self.values.clear();
    }
}

#[derive(Clone, Copy)]
#[repr(u8)]
enum Reading {
    Binary {
        len: u8,
        is_big_endian: bool,
        is_float: bool,
    },
    /// The constant after it shows that it has ended, so its token need not be found first.
    Number {
        field: u32,
        format: Format,
    },
    Token {
        field: u32,
    },
    Check(Check),
    Mark,
    Nothing,
}

struct Constant {
    /// Its first eight bytes, and which of those it has.
    head: u64,
    mask: u64,
    range: Range<usize>,
}

impl Constant {
    fn new(ready: &Ready, range: Range<usize>) -> Self {
        let mask = !u64::MAX.unbounded_shl(8 * range.len().min(8) as u32);
        Self {
            head: word_at(&ready.states.constants, range.start) & mask,
            mask,
            range,
        }
    }

    /// Where it ends, if it is at `at`.
    #[inline(always)]
    fn pass(&self, ready: &Ready, data: &[u8], at: usize) -> Option<usize> {
        let end = at + (self.range.end - self.range.start);
        let is_there = word_at(data, at) & self.mask == self.head
            && end <= data.len()
            && (end - at <= 8 || data[at..end] == ready.states.constants[self.range.clone()]);
        is_there.then_some(end)
    }
}

/// By state: each thing to read, and the constant after it.
pub(super) struct Scripts(Vec<Vec<(Reading, Constant)>>);

impl Scripts {
    pub fn new(ready: &Ready) -> Self {
        let reading = |step, is_closed: bool| match step {
            Some(Step::Field(field)) => match ready.grammar.fields[field as usize].format {
                _ if ready.grammar.is_wide => Reading::Token { field },
                Format::Binary {
                    len,
                    is_big_endian,
                    is_float,
                } => Reading::Binary {
                    len,
                    is_big_endian,
                    is_float,
                },
                format if is_closed && format != Format::Words => Reading::Number { field, format },
                _ => Reading::Token { field },
            },
            Some(Step::Check(check)) => Reading::Check(check),
            Some(Step::Mark) => Reading::Mark,
            Some(Step::Constant { .. }) | None => Reading::Nothing,
        };
        let script = |steps: &Vec<Step>| {
            let parts = with_constants(steps);
            parts
                .map(|(step, range)| {
                    (
                        reading(step, !range.is_empty()),
                        Constant::new(ready, range),
                    )
                })
                .collect()
        };
        Self(ready.states.steps.iter().map(script).collect())
    }

    /// Adds the record at `start` and returns where it ends, unless the template cannot say it.
    #[inline(always)]
    pub fn read(
        &self,
        ready: &Ready,
        template: u32,
        data: &[u8],
        start: usize,
        records: &mut Records,
    ) -> Option<usize> {
        let (pieces, values) = (records.pieces.len(), records.values.len());
        let end = self
            .add(ready, template, data, start, records)
            .filter(|&end| end > start);
        if end.is_none() {
            records.pieces.truncate(pieces);
            records.values.truncate(values);
        }
        end
    }

    #[inline(always)]
    fn add(
        &self,
        ready: &Ready,
        template: u32,
        data: &[u8],
        mut at: usize,
        Records { pieces, values }: &mut Records,
    ) -> Option<usize> {
        let mut mark = at;
        for state in ready.states.pieces[template as usize].clone() {
            let (start, first_value) = (at as u32, values.len() as u32);
            for (reading, constant) in &self.0[state as usize] {
                match *reading {
                    Reading::Binary {
                        len,
                        is_big_endian,
                        is_float,
                    } => {
                        values.push(Value::Number(binary(
                            word_at(data, at),
                            len,
                            is_big_endian,
                            is_float,
                        )));
                        at = Some(at + usize::from(len)).filter(|&end| end <= data.len())?;
                    }
                    Reading::Number { field, ref format } => {
                        if let Some((value, end)) = scan(data, at..data.len(), format)
                            && let Some(end) = constant.pass(ready, data, end)
                        {
                            values.push(Value::Number(value));
                            at = end;
                            continue;
                        }
                        at = add_token(ready, field, data, at, values)?;
                    }
                    Reading::Token { field } => at = add_token(ready, field, data, at, values)?,
                    Reading::Check(ref check) => {
                        let expected = checks::value(*check, &data[mark..at])
                            .filter(|_| !ready.grammar.is_wide)?;
                        let (value, end) = scan(data, at..data.len(), &check.format)?;
                        at = (value == wrap(expected, width(check.format))).then_some(end)?;
                    }
                    Reading::Mark => mark = at,
                    Reading::Nothing => {}
                }
                if constant.mask != 0 {
                    at = constant.pass(ready, data, at)?;
                }
            }
            pieces.push(Piece {
                state,
                start,
                end: at as u32,
                first_value,
            });
        }
        Some(at)
    }
}

/// That of the token at `at`, in UTF-16 if the grammar is wide.
#[inline]
pub(super) fn token_len_in(ready: &Ready, data: &[u8], at: usize) -> usize {
    if !ready.grammar.is_wide {
        return token_len(data, at..data.len(), ready.grammar.point);
    }
    let narrow = Vec::from_iter(tokens::narrowed(&data[at..]).take(tokens::LONGEST));
    2 * tokens::token_len(
        &narrow,
        at.checked_sub(2).map_or(0, |before| data[before]),
        ready.grammar.point,
    )
}

/// Adds the token at `at` as a number, a word or free text, if `field` can say it. Returns where it ends.
#[inline(never)]
fn add_token(
    ready: &Ready,
    field: u32,
    data: &[u8],
    at: usize,
    values: &mut Vec<Value>,
) -> Option<usize> {
    let (field, end) = (
        &ready.grammar.fields[field as usize],
        at + token_len_in(ready, data, at),
    );
    let number = match ready.grammar.is_wide {
        true => numbers::parse(
            &Vec::from_iter(tokens::narrowed(&data[at..end])),
            field.format,
        )
        .filter(|_| !matches!(field.format, Format::Binary { .. })),
        false => parse(data, at..end, field.format),
    };
    let word = || {
        field
            .code
            .find_word(&data[at..end])
            .map(|symbol| Value::Word(symbol as u32))
    };
    let text = || {
        field.code.find(&Symbol::Text).map(|_| Value::Text {
            start: at as u32,
            end: end as u32,
        })
    };
    values.push(number.map(Value::Number).or_else(word).or_else(text)?);
    Some(end)
}
