//! A field's next value in the input, and the cheapest way to say it.

use rvlcz_grammar::phrasebook::compiled::Code;
use rvlcz_grammar::phrasebook::parts::{LENGTH_BITS, MOST_SPELLED, Source, Value};
use rvlcz_grammar::zigzag;

use super::coder::Coder;

pub(super) const UNSAYABLE: usize = 10_000;
const LENGTH: usize = LENGTH_BITS as usize;

/// A symbol and its raw bits.
pub(super) struct Unit {
    pub symbol: usize,
    pub raw: u64,
    pub bits: usize,
}

/// The last symbol of a group whose span starts at or below `number`.
pub(super) fn last_span(code: &Code, group: usize, number: i64) -> Option<usize> {
    let symbols = code.group(group);
    let count = code.lowers[symbols.clone()].partition_point(|&lower| lower <= number);
    Some(symbols.start + count.checked_sub(1)?)
}

fn escaped_width(raw: u64) -> usize {
    (raw | 1).ilog2() as usize + 1
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'.'
}

impl Unit {
    pub const NONE: Self = Self {
        symbol: 0,
        raw: 0,
        bits: UNSAYABLE,
    };

    /// Takes the symbol of a group that says `number`, if it is cheaper, with so many `more` bits.
    pub fn try_symbol(&mut self, code: &Code, group: usize, number: i64, more: usize) {
        if let Some(symbol) = last_span(code, group, number)
            && let Some(raw) = code.span(symbol).raw(number)
            && let bits = usize::from(code.lengths[symbol] + code.span_bits[symbol]) + more
            && bits < self.bits
        {
            *self = Self { symbol, raw, bits };
        }
    }
}

impl Coder<'_> {
    /// For a value of `len` bytes. Also says whether that is the field's latest.
    pub(super) fn find_unit(&self, index: u16, value: Value, len: usize) -> (Unit, bool) {
        let (field, code) = (self.book.field(index), self.book.code_of(index));
        let registers = &self.memory.registers;
        let latest = registers.number(index, field);
        let is_same = value
            == registers
                .word(index, field)
                .map_or(Value::Number(latest), Value::Word);
        let mut best = Unit::NONE;
        if is_same {
            best.try_symbol(code, Source::Same as usize, 0, 0);
        }
        match value {
            Value::Spelled => {
                best.try_symbol(code, Source::Spelled as usize, 0, 2 * LENGTH + 8 * len)
            }
            Value::Word(word) => best.try_symbol(code, Source::Word as usize, word.into(), 0),
            Value::Number(number) => {
                let ranking = field.ranking();
                let rank = ranking.rank_of(number);
                if ranking.number_at(rank) == Some(number) {
                    let residual = ranking.difference(rank, registers.predict(field, latest));
                    best.try_symbol(code, Source::Residual as usize, residual, 0);
                    best.try_symbol(code, Source::Absolute as usize, rank, 0);
                }
                if best.bits > 2 * LENGTH {
                    let (raw, bits) = (zigzag(number.wrapping_sub(latest)), best.bits);
                    best.try_symbol(
                        code,
                        Source::Escape as usize,
                        0,
                        2 * LENGTH + escaped_width(raw),
                    );
                    best.raw = if best.bits < bits { raw } else { best.raw };
                }
            }
        }
        (best, is_same)
    }

    /// Bytes that are spelled out are the next `len` of the input.
    pub(super) fn put_unit(&mut self, code: &Code, unit: &Unit, len: usize) {
        self.put_codeword(code, unit.symbol);
        if unit.symbol < code.starts[Source::Escape as usize].into() {
            return self.put_bits(unit.raw, code.span_bits[unit.symbol].into());
        }
        let is_spelled = unit.symbol >= code.starts[Source::Spelled as usize].into();
        let length = if is_spelled {
            len
        } else {
            escaped_width(unit.raw) - 1
        };
        self.put_bits(length as u64, LENGTH);
        if is_spelled {
            for at in *self.at..*self.at + len {
                self.put_bits(self.input[at].into(), 8);
            }
        } else {
            self.put_bits(unit.raw, length + 1);
        }
        self.put_bits(length as u64, LENGTH);
    }

    /// The longest number or word at `at`, and its length. If there is none, or it stops within a word, the
    /// bytes up to the field's delimiter, provided that it `may_spell` those.
    pub(super) fn read_value(
        &self,
        index: u16,
        at: usize,
        may_spell: bool,
    ) -> Option<(Value, usize)> {
        let (field, bytes) = (self.book.field(index), &self.input[at..]);
        let number = field.format.read_without_floats(bytes);
        let mut found = number.map(|(number, len)| (Value::Number(number), len));
        for (word, text) in (0..).zip(field.words) {
            if found.is_none_or(|(_, len)| text.len() > len) && bytes.starts_with(text) {
                found = Some((Value::Word(word), text.len()));
            }
        }
        let is_whole = |(_, len): (Value, usize)| {
            bytes
                .get(len)
                .is_none_or(|&next| next == field.delimiter || !is_in_word(next))
        };
        if field.delimiter == 0 || !may_spell || found.is_some_and(is_whole) {
            return found;
        }
        let mut within = bytes.iter().take(MOST_SPELLED + 1);
        let len = within.position(|&byte| byte == field.delimiter || byte == b'\n');
        len.filter(|&len| bytes[len] == field.delimiter)
            .map(|len| (Value::Spelled, len))
            .or(found)
    }

    /// The same, where a phrase has matched.
    pub(super) fn known_value(&self, index: u16, at: usize, may_spell: bool) -> (Value, usize) {
        self.read_value(index, at, may_spell).unwrap_or_default()
    }

    /// A check's number at `at`, and its length. That is zero if there is none.
    pub(super) fn read_check(&self, index: u16, at: usize) -> (i64, usize) {
        let format = &self.book.checks[usize::from(index)].format;
        format
            .read_without_floats(&self.input[at..])
            .unwrap_or_default()
    }
}
