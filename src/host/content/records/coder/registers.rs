//! What each field has been so far in a packet, from which its next value is predicted.

use rvlcz_codegen::grammar::{Field, unzigzag, zigzag};

use crate::host::content::records::spelling::numbers::{width, wrap};

#[derive(Clone, Copy, Default)]
pub(crate) struct Register {
    /// The latest value, and then its differences of each order.
    pub differences: [i64; Field::MOST_ORDER as usize],
    is_used: bool,
    /// The packet that this is true of.
    packet: u64,
}

impl Register {
    pub fn new(field: &Field) -> Self {
        Self {
            differences: [field.base, field.step, 0, 0],
            ..Self::default()
        }
    }

    #[inline]
    fn prediction(&self, field: &Field) -> i64 {
        match field.order {
            0 => field.base,
            // The first difference is then the field's step for good.
            order => self.differences[..usize::from(order.max(2))]
                .iter()
                .fold(0, |sum, &term| sum.wrapping_add(term)),
        }
    }

    #[inline]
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

    /// The number that says `value`.
    #[inline]
    pub fn encode(&mut self, value: i64, field: &Field) -> u64 {
        let number = self.miss(value, field);
        self.take(value, field);
        number
    }

    /// The same, and nothing changes.
    #[inline]
    pub fn miss(&self, value: i64, field: &Field) -> u64 {
        zigzag(wrap(
            value.wrapping_sub(self.prediction(field)),
            width(field.format),
        ))
    }

    #[inline]
    pub fn decode(&mut self, number: u64, field: &Field) -> i64 {
        let value = wrap(
            self.prediction(field).wrapping_add(unzigzag(number)),
            width(field.format),
        );
        self.take(value, field);
        value
    }

    /// Goes back to what it was before `number`.
    pub fn undo(&mut self, number: u64, field: &Field) {
        let (order, after) = (usize::from(field.order), self.differences);
        for (level, difference) in self.differences[..order].iter_mut().enumerate() {
            let change = match level + 1 {
                1 if order == 1 => unzigzag(number).wrapping_add(field.step),
                next if next == order => unzigzag(number),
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

    #[inline]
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
}
