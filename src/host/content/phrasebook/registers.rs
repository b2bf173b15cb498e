//! What a packet has said so far, from which its next values are predicted. Writer and reader share it.

use rvlcz_grammar::unzigzag;

use super::book::{
    Anchor, Bin, FIRST_FIELD, Field, POSITION, Phrasebook, Source, Value, expected_change,
};

#[derive(Clone, Copy)]
pub(crate) struct Register {
    pub value: Value,
    /// Its latest number, and that number's rank. Without ranks the two are the same.
    pub number: i64,
    pub rank: i64,
    /// How far its latest number moved the rank. The first in a packet moves it by zero.
    pub change: i64,
    pub has_number: bool,
}

#[derive(Clone)]
pub(crate) struct Registers {
    initial: Vec<Register>,
    pub now: Vec<Register>,
    /// The numbers of the phrases' fields, in order.
    pub recent: Vec<i64>,
}

impl Registers {
    pub fn new(fields: &[Field]) -> Self {
        let initial = Vec::from_iter(fields.iter().map(|field| {
            let number = match field.initial {
                Value::Number(number) => number,
                _ => 0,
            };
            Register {
                value: field.initial,
                number,
                rank: field.rank_of(number),
                change: 0,
                has_number: false,
            }
        }));
        Self {
            now: initial.clone(),
            initial,
            recent: Vec::new(),
        }
    }

    pub fn start_packet(&mut self) {
        self.now.copy_from_slice(&self.initial);
        self.recent.clear();
    }

    #[inline]
    pub fn of(&self, index: u16) -> &Register {
        &self.now[usize::from(index)]
    }

    /// The rank that is expected of field `index`.
    #[inline]
    pub fn predict(&self, index: u16, field: &Field) -> i64 {
        let shares = field.terms.iter().fold(0_i64, |sum, term| {
            sum.wrapping_add(self.of(term.field).change.wrapping_mul(term.weight.into()))
        });
        let change = expected_change(shares);
        self.of(index).rank.wrapping_add(change)
    }

    /// The value that a unit stands for, and its rank if it is a number.
    #[inline]
    pub fn value(&self, index: u16, field: &Field, bin: Bin, raw: u64) -> Option<(Value, i64)> {
        let said = bin.span.number(raw);
        let register = self.of(index);
        let from_number = |number| (Value::Number(number), field.rank_of(number));
        let from_rank = |rank| {
            let number = field.number_at(rank)?;
            let rank = if field.ranks.is_empty() { number } else { rank };
            Some((Value::Number(number), rank))
        };
        Some(match bin.source {
            Source::Absolute => from_rank(said)?,
            Source::Residual => from_rank(self.predict(index, field).wrapping_add(said))?,
            Source::Recent => from_number(*self.recent.iter().nth_back(said.try_into().ok()?)?),
            Source::Word => (Value::Word(said.try_into().ok()?), 0),
            Source::Same => (register.value, register.rank),
            Source::Escape => from_number(register.number.wrapping_add(unzigzag(raw))),
            Source::Spelled => (Value::Spelled, 0),
        })
    }

    /// Moves the anchored fields by as much as they lie from their `anchors` in the `later` registers.
    pub fn align(&mut self, later: &Self, book: &Phrasebook, mut anchors: u128) {
        for &Anchor { field: index, bits } in book.anchors.iter().rev() {
            let spare = 64 - bits;
            let offset = (anchors as i64).wrapping_sub(later.of(index).rank) << spare >> spare;
            anchors >>= bits;
            let register = &mut self.now[usize::from(index)];
            register.rank = register.rank.wrapping_add(offset);
            if let Some(number) = book.fields[usize::from(index)].number_at(register.rank) {
                register.number = number;
                register.value = Value::Number(number);
            }
        }
    }

    /// The next copy's position is predicted from where the latest one, of `len` bytes, ended.
    #[inline]
    pub fn end_copy(&mut self, len: usize) {
        let register = &mut self.now[usize::from(POSITION)];
        register.number = register.number.wrapping_add(len as i64);
        register.rank = register.number;
        register.value = Value::Number(register.number);
    }

    #[inline(always)]
    pub fn set(&mut self, index: u16, field: &Field, value: Value, rank: i64) {
        let register = &mut self.now[usize::from(index)];
        match value {
            Value::Number(number) => {
                *register = Register {
                    value,
                    number,
                    rank,
                    change: match register.has_number {
                        true => field.difference(rank, register.rank),
                        false => 0,
                    },
                    has_number: true,
                };
                if index >= FIRST_FIELD {
                    self.recent.push(number);
                }
            }
            Value::Word(_) => register.value = value,
            Value::Spelled => {}
        }
    }
}
