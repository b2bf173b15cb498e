//! What the fields of one packet have been so far, in a fixed amount of memory.
//!
//! A field gets room only once it differs from how a packet starts it. When there is no more, the
//! packet must end.

use rvlcz_grammar::compiled::Field;
use rvlcz_grammar::numbers::{width, wrap};
use rvlcz_grammar::{unzigzag, zigzag};

const MOST_SLOTS: usize = 56;
const MOST_WORDS: usize = 96;

#[derive(Clone, Copy)]
struct Slot {
    field: u16,
    /// Where its differences start. Its latest residual follows them, if it is a partner.
    first_word: u8,
    has_value: bool,
}

pub(super) struct Registers {
    slots: [Slot; MOST_SLOTS],
    words: [i64; MOST_WORDS],
    slot_count: u8,
    word_count: u8,
}

impl Registers {
    pub const fn new() -> Self {
        let slot = Slot {
            field: 0,
            first_word: 0,
            has_value: false,
        };
        Self {
            slots: [slot; _],
            words: [0; _],
            slot_count: 0,
            word_count: 0,
        }
    }

    pub fn clear(&mut self) {
        (self.slot_count, self.word_count) = (0, 0);
    }

    fn find(&self, index: usize) -> Option<usize> {
        self.slots[..self.slot_count.into()]
            .iter()
            .position(|slot| usize::from(slot.field) == index)
    }

    fn words_of(&self, index: usize) -> Option<&[i64]> {
        Some(&self.words[self.slots[self.find(index)?].first_word.into()..])
    }

    fn claim(&mut self, field: &Field, index: usize) -> Option<usize> {
        self.find(index).or_else(|| {
            let (slot, first_word) = (usize::from(self.slot_count), self.word_count);
            let len = field.order + u8::from(field.is_partner);
            let words = self
                .words
                .get_mut(first_word.into()..(first_word + len).into())?;
            *self.slots.get_mut(slot)? = Slot {
                field: index as u16,
                first_word,
                has_value: false,
            };
            words.fill(0);
            words[..field.order.into()]
                .iter_mut()
                .zip([field.base, field.step])
                .for_each(|(word, start)| *word = start);
            (self.slot_count, self.word_count) = (self.slot_count + 1, first_word + len);
            Some(slot)
        })
    }

    fn prediction(&self, field: &Field, index: usize) -> i64 {
        match (field.order, self.words_of(index)) {
            (0, _) => field.base,
            (_, None) => field.base.wrapping_add(field.step),
            (1, Some(words)) => words[0].wrapping_add(field.step),
            (order, Some(words)) => words[..order.into()]
                .iter()
                .fold(0, |sum, &word| sum.wrapping_add(word)),
        }
    }

    /// What the field's own prediction of `value` is off by.
    pub fn residual(&self, fields: &[Field], index: usize, value: i64) -> i64 {
        wrap(
            value.wrapping_sub(self.prediction(&fields[index], index)),
            width(fields[index].format),
        )
    }

    fn expected_residual(&self, fields: &[Field], index: usize) -> i64 {
        let share = fields[index].partner.and_then(|partner| {
            let other = partner.field as usize;
            Some(partner.share(self.words_of(other)?[usize::from(fields[other].order)]))
        });
        share.unwrap_or(0)
    }

    /// Takes `value` in, and returns the number that says it. `None` if there is no room.
    pub fn encode(&mut self, fields: &[Field], index: usize, mut value: i64) -> Option<u64> {
        let (field, residual) = (&fields[index], self.residual(fields, index, value));
        let number = zigzag(wrap(
            residual.wrapping_sub(self.expected_residual(fields, index)),
            width(field.format),
        ));
        let changes_nothing = !field.is_partner
            && (field.order == 0
                || field.order == 1 && value == field.base && self.find(index).is_none());
        if !changes_nothing {
            let slot = self.claim(field, index)?;
            let slot = &mut self.slots[slot];
            // A step from the base would say nothing of the next.
            let count = if core::mem::replace(&mut slot.has_value, true) {
                field.order
            } else {
                field.order.min(1)
            };
            let words = &mut self.words[slot.first_word.into()..];
            for difference in &mut words[..count.into()] {
                (*difference, value) = (value, value.wrapping_sub(*difference));
            }
            if field.is_partner {
                words[usize::from(field.order)] = residual;
            }
        }
        Some(number)
    }

    pub fn decode(&mut self, fields: &[Field], index: usize, number: u64) -> Option<i64> {
        let residual = self
            .expected_residual(fields, index)
            .wrapping_add(unzigzag(number));
        let value = wrap(
            self.prediction(&fields[index], index)
                .wrapping_add(residual),
            width(fields[index].format),
        );
        self.encode(fields, index, value).map(|_| value)
    }

    pub fn patch(&mut self, fields: &[Field], index: usize, change: i64) -> Option<()> {
        if fields[index].order > 0 {
            let slot = self.claim(&fields[index], index)?;
            let latest = &mut self.words[usize::from(self.slots[slot].first_word)];
            *latest = latest.wrapping_add(change);
        }
        Some(())
    }
}
