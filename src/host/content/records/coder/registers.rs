//! What each field has been so far in a packet, from which its next value is predicted.

use rvlcz_codegen::grammar::Field;
use rvlcz_grammar::{unzigzag, zigzag};

use rvlcz_grammar::numbers::{width, wrap};

#[derive(Clone, Copy, Default)]
pub(crate) struct Register {
    /// The latest value, and then its differences of each order.
    pub differences: [i64; Field::MOST_ORDER as usize],
    /// What its own prediction was last off by.
    pub miss: i64,
    is_used: bool,
    /// The packet that this is true of.
    packet: u64,
}

impl Register {
    #[inline(always)]
    pub fn new(field: &Field) -> Self {
        Self {
            differences: [field.base, field.step, 0, 0],
            ..Self::default()
        }
    }

    #[inline(always)]
    fn prediction(&self, field: &Field) -> i64 {
        match field.order {
            0 => field.base,
            // The first difference is then the field's step for good.
            order => self.differences[..usize::from(order.max(2))]
                .iter()
                .fold(0, |sum, &term| sum.wrapping_add(term)),
        }
    }

    #[inline(always)]
    fn take(&mut self, mut value: i64, field: &Field) {
        // A step from the base would say nothing of the next.
        let count = if std::mem::replace(&mut self.is_used, true) {
            field.order
        } else {
            field.order.min(1)
        };
        for difference in &mut self.differences[..count.into()] {
            (*difference, value) = (value, value.wrapping_sub(*difference));
        }
    }

    /// What the prediction of `value` is off by.
    #[inline(always)]
    pub fn miss_of(&self, value: i64, field: &Field) -> i64 {
        wrap(
            value.wrapping_sub(self.prediction(field)),
            width(field.format),
        )
    }

    /// The same, and takes `value` in.
    #[inline(always)]
    pub fn follow(&mut self, value: i64, field: &Field) -> i64 {
        self.miss = self.miss_of(value, field);
        self.take(value, field);
        self.miss
    }

    /// Goes back to what it was before this `miss`.
    pub fn undo(&mut self, miss: i64, field: &Field) {
        let (order, after) = (usize::from(field.order), self.differences);
        for (level, difference) in self.differences[..order].iter_mut().enumerate() {
            let change = match level + 1 {
                1 if order == 1 => miss.wrapping_add(field.step),
                next if next == order => miss,
                next => after[next],
            };
            *difference = difference.wrapping_sub(change);
        }
        self.is_used = true;
    }

    pub fn patch(&mut self, change: i64) {
        self.differences[0] = self.differences[0].wrapping_add(change);
    }
}

#[derive(Clone)]
pub(crate) struct Registers<'a> {
    fields: &'a [Field],
    registers: Vec<Register>,
    packet: u64,
}

impl<'a> Registers<'a> {
    pub fn new(fields: &'a [Field]) -> Self {
        Self {
            fields,
            registers: vec![Register::default(); fields.len()],
            packet: 1,
        }
    }

    pub fn start_packet(&mut self) {
        self.packet += 1;
    }

    #[inline(always)]
    pub fn get(&mut self, field: u32) -> (&mut Register, &'a Field) {
        let (register, field) = (
            &mut self.registers[field as usize],
            &self.fields[field as usize],
        );
        if register.packet != self.packet {
            *register = Register {
                packet: self.packet,
                ..Register::new(field)
            };
        }
        (register, field)
    }

    /// What the field's partner leads one to expect of its miss.
    #[inline(always)]
    fn expected_miss(&mut self, field: u32) -> i64 {
        let partner = self.fields[field as usize].partner;
        partner.map_or(0, |partner| partner.share(self.get(partner.field).0.miss))
    }

    /// The number that says `value`.
    #[inline(always)]
    pub fn encode(&mut self, field: u32, value: i64) -> u64 {
        let expected = self.expected_miss(field);
        let (register, field) = self.get(field);
        zigzag(wrap(
            register.follow(value, field).wrapping_sub(expected),
            width(field.format),
        ))
    }

    #[inline(always)]
    pub fn decode(&mut self, field: u32, number: u64) -> i64 {
        let miss = self.expected_miss(field).wrapping_add(unzigzag(number));
        let (register, field) = self.get(field);
        let value = wrap(
            register.prediction(field).wrapping_add(miss),
            width(field.format),
        );
        register.follow(value, field);
        value
    }
}
