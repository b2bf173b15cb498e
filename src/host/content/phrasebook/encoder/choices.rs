//! The values that a step has, and the registers as some row of steps leaves them.

use super::prices::{BIT, Cost, Prices, Spelling};
use super::recents::Recents;
use crate::host::content::phrasebook::book::{FIRST_FIELD, Item, MOST_MASKED, Phrasebook, Value};
use crate::host::content::phrasebook::check::Check;
use crate::host::content::phrasebook::ops::Op;
use crate::host::content::phrasebook::registers::{Register, Registers};

/// What one field or check holds, and the cheapest way to say that.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    /// `None` for a check.
    pub field: Option<u16>,
    pub value: Value,
    pub rank: i64,
    pub is_same: bool,
    pub spelling: Spelling,
    /// The least that it and the earlier choices of its step cost, which is where a mask hides all it can.
    pub total: Cost,
    /// Its bytes in the data.
    pub start: u32,
    pub len: u32,
}

/// Registers whose latest changes can be taken back.
pub(super) struct Undoable {
    pub registers: Registers,
    recents: Recents,
    log: Vec<Change>,
}

/// What a choice has overwritten.
struct Change {
    field: u16,
    register: Register,
    /// The place that noting its number replaced, if that is a recent one now.
    replaced: Option<u32>,
}

impl Undoable {
    pub fn new(book: &Phrasebook) -> Self {
        Self {
            registers: Registers::new(&book.fields),
            recents: Recents::default(),
            log: Vec::new(),
        }
    }

    /// Makes the registers as they are the earliest state.
    pub fn commit(&mut self) {
        self.log.clear();
        for (place, &number) in (0..).zip(&self.registers.recent) {
            self.recents.note(number, place);
        }
    }

    /// How many choices have been applied since then.
    #[inline]
    pub fn count(&self) -> usize {
        self.log.len()
    }

    /// Takes back the latest `count` choices.
    #[inline]
    pub fn undo(&mut self, count: usize) {
        for undone in self.log.drain(self.log.len() - count..).rev() {
            if let Some(place) = undone.replaced
                && let Some(number) = self.registers.recent.pop()
            {
                self.recents.note(number, place);
            }
            self.registers.now[usize::from(undone.field)] = undone.register;
        }
    }

    #[inline(always)]
    pub fn apply(&mut self, book: &Phrasebook, choice: &Choice) {
        if let Some(index) = choice.field {
            let count = self.registers.recent.len();
            let replaced = match choice.value {
                Value::Number(number) if index >= FIRST_FIELD => {
                    Some(self.recents.note(number, count as u32))
                }
                _ => None,
            };
            self.log.push(Change {
                field: index,
                register: *self.registers.of(index),
                replaced,
            });
            let field = &book.fields[usize::from(index)];
            self.registers.set(index, field, choice.value, choice.rank);
        }
    }

    /// How field `index` would say `value` now.
    #[inline(always)]
    pub fn choose(
        &self,
        book: &Phrasebook,
        prices: &Prices,
        index: u16,
        value: Value,
        start: usize,
        len: usize,
    ) -> Choice {
        let field = &book.fields[usize::from(index)];
        let register = self.registers.of(index);
        let is_same = register.value == value;
        let rank = match value {
            Value::Number(number) if !is_same => field.rank_of(number),
            _ => register.rank,
        };
        Choice {
            field: Some(index),
            value,
            rank,
            is_same,
            spelling: match value {
                Value::Spelled => prices.of(field).spell_bytes(len),
                _ => prices
                    .of(field)
                    .spell(&self.registers, index, field, value, rank, |number| {
                        self.recents
                            .find(&self.registers.recent, number)
                            .filter(|_| index >= FIRST_FIELD)
                    }),
            },
            total: 0,
            start: start as u32,
            len: len as u32,
        }
    }
}

impl Choice {
    /// What it costs if a mask may hide it.
    #[inline]
    pub fn least_cost(&self) -> Cost {
        if self.is_same { 0 } else { self.spelling.cost }
    }

    /// A check with this number. It takes `bits` raw bits.
    pub fn check(number: i64, bits: u8, start: usize, len: usize) -> Self {
        Self {
            field: None,
            value: Value::Number(number),
            rank: 0,
            is_same: false,
            spelling: Spelling {
                symbol: 0,
                cost: BIT * Cost::from(bits),
                raw: number as u64 & !(u64::MAX << bits),
            },
            total: 0,
            start: start as u32,
            len: len as u32,
        }
    }

    /// The same check, for a packet that lacks the bytes to compute it from.
    pub fn as_raw_check(&self, check: &Check) -> Self {
        let Value::Number(number) = self.value else {
            return *self;
        };
        Self::check(number, check.bits(), self.start as usize, self.len as usize)
    }

    pub fn push_ops(&self, data: &[u8], ops: &mut Vec<Op>) {
        let Spelling { symbol, cost, raw } = self.spelling;
        match self.field {
            Some(field) => ops.push(Op::Unit { field, symbol, raw }),
            None if cost > 0 => ops.push(Op::Raw {
                bits: (cost / BIT) as u8,
                raw: raw as u32,
            }),
            None => {}
        }
        if self.value == Value::Spelled {
            let bytes = &data[self.start as usize..][..self.len as usize];
            ops.extend(bytes.iter().map(|&byte| Op::Raw {
                bits: 8,
                raw: byte.into(),
            }));
        }
    }
}

/// Something that a phrase says after its symbol.
pub(crate) enum Said<'a> {
    Mask(Op),
    Unit(&'a Choice),
}

/// What the masks and units of `items` cost. `choices` start with those of its fields and checks.
#[inline]
pub(crate) fn spell_items<'a>(
    book: &Phrasebook,
    prices: &Prices,
    items: &[Item],
    choices: &'a [Choice],
    mut say: impl FnMut(Said<'a>),
) -> Cost {
    let has_choice = |item: &&Item| matches!(item, Item::Field(_) | Item::Check(_));
    let mut choices = &choices[..items.iter().filter(has_choice).count()];
    let mut total: Cost = 0;
    let mut without_unit = 0_u32;
    for item in items {
        match *item {
            Item::Text(_) => {}
            Item::Mask(mask) => {
                let width = book.masks[usize::from(mask)].width;
                let fields = choices.iter().filter(|choice| choice.field.is_some());
                let mut costs = [0; MOST_MASKED];
                let mut needed = 0;
                for (place, choice) in fields.take(width.into()).enumerate() {
                    costs[place] = choice.spelling.cost;
                    needed |= u32::from(!choice.is_same) << place;
                }
                let (pattern, spelling) = prices.pattern(mask, needed, &costs);
                let symbol = spelling.symbol;
                say(Said::Mask(Op::Mask { mask, symbol }));
                total = total.saturating_add(spelling.cost);
                without_unit = !pattern & u32::MAX >> (32 - width);
            }
            Item::Field(_) | Item::Check(_) => {
                let choice = choices.split_off_first().expect("they were counted");
                if choice.field.is_none() || without_unit & 1 == 0 {
                    total = total.saturating_add(choice.spelling.cost);
                    say(Said::Unit(choice));
                }
                without_unit >>= u32::from(choice.field.is_some());
            }
        }
    }
    total
}
