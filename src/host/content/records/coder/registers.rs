//! What each field has been so far in a packet, from which its next value is predicted.
//!
//! Values are right in as many low bits as their format has, and only those are ever written.

use std::hint::select_unpredictable;

use rvlcz_codegen::grammar::Field;
use rvlcz_grammar::numbers::width;
use rvlcz_grammar::{Partner, unzigzag, zigzag};

#[derive(Clone, Copy)]
pub(crate) struct Register {
    /// The latest value, and then its differences of each order. They add up to the prediction.
    pub differences: [i64; Field::MOST_ORDER as usize],
    /// What its own prediction was last off by.
    pub residual: i64,
    /// Its weight is zero if there is none.
    partner_field: u32,
    partner_weight: i8,
    order: u8,
    /// The highest difference that the next residual changes. A step from the base would say nothing of
    /// the next, so the first residual of a packet changes only the value.
    level: u8,
    /// 64 less the bits at which its numbers wrap.
    unused_bits: u8,
}

#[derive(Clone, Copy)]
pub(crate) struct Trace {
    residual: i64,
    level: u8,
}

impl Register {
    pub fn new(field: &Field) -> Self {
        let partner = field.partner.unwrap_or_default();
        Self {
            differences: [
                field.base,
                if field.order > 0 { field.step } else { 0 },
                0,
                0,
            ],
            residual: 0,
            partner_field: partner.field,
            partner_weight: partner.weight,
            order: field.order,
            level: 0,
            unused_bits: (64 - width(field.format)) as u8,
        }
    }

    #[inline(always)]
    fn wrap(&self, value: i64) -> i64 {
        value
            .wrapping_shl(self.unused_bits.into())
            .wrapping_shr(self.unused_bits.into())
    }

    /// What the prediction of `value` is off by.
    #[inline(always)]
    pub fn residual_of(&self, value: i64) -> i64 {
        self.wrap(
            self.differences
                .iter()
                .fold(value, |rest, &term| rest.wrapping_sub(term)),
        )
    }

    /// Takes in the value that the prediction is off by `residual` from, and returns it.
    #[inline(always)]
    pub fn take(&mut self, residual: i64) -> i64 {
        self.residual = residual;
        let differences = &mut self.differences;
        if self.order < 2 {
            // The first difference is then the field's step for good.
            let value = differences[0]
                .wrapping_add(differences[1])
                .wrapping_add(residual);
            differences[0] = select_unpredictable(self.order == 0, differences[0], value);
            return value;
        }
        let highest =
            &mut differences[usize::from(std::mem::replace(&mut self.level, self.order - 1)) % 4];
        *highest = highest.wrapping_add(residual);
        for level in (0..3).rev() {
            differences[level] = differences[level].wrapping_add(differences[level + 1]);
        }
        differences[0]
    }

    /// What [`Register::take`] is about to forget.
    #[inline(always)]
    pub fn trace(&self) -> Trace {
        Trace {
            residual: self.residual,
            level: self.level,
        }
    }

    /// Goes back to what it was before its latest value, when it had this `trace`.
    pub fn go_back(&mut self, trace: Trace) {
        if self.order > 0 {
            let differences = &mut self.differences;
            for level in 0..if self.order == 1 { 1 } else { 3 } {
                differences[level] = differences[level].wrapping_sub(differences[level + 1]);
            }
            differences[usize::from(trace.level)] =
                differences[usize::from(trace.level)].wrapping_sub(self.residual);
        }
        (self.residual, self.level) = (trace.residual, trace.level);
    }

    /// The same for a value with this `residual` that was not the first of its packet.
    pub fn undo(&mut self, residual: i64) {
        let trace = Trace {
            residual: self.residual,
            level: self.order.saturating_sub(1),
        };
        self.residual = residual;
        self.go_back(trace);
    }

    pub fn patch(&mut self, change: i64) {
        if self.order > 0 {
            self.differences[0] = self.differences[0].wrapping_add(change);
        }
    }
}

/// What the partner of `field` leads one to expect of its residual.
#[inline(always)]
fn expected_residual(registers: &[Register], field: usize) -> i64 {
    match registers[field] {
        Register {
            partner_weight: 0, ..
        } => 0,
        Register {
            partner_field: field,
            partner_weight: weight,
            ..
        } => {
            let partner = &registers[field as usize];
            Partner { field, weight }.share(partner.wrap(partner.residual))
        }
    }
}

/// The number that says `value`.
#[inline(always)]
pub(super) fn encode(registers: &mut [Register], field: u32, value: i64) -> u64 {
    let expected = expected_residual(registers, field as usize);
    let register = &mut registers[field as usize];
    let residual = register.residual_of(value);
    register.take(residual);
    zigzag(register.wrap(residual.wrapping_sub(expected)))
}

/// The value that `number` says.
#[inline(always)]
pub(super) fn decode(registers: &mut [Register], field: u32, number: u64) -> i64 {
    let residual = expected_residual(registers, field as usize).wrapping_add(unzigzag(number));
    registers[field as usize].take(residual)
}

/// One for each field.
#[derive(Clone)]
pub(crate) struct Registers {
    /// As they are at the start of a packet.
    pub fresh: Vec<Register>,
    pub now: Vec<Register>,
}

impl Registers {
    pub fn new(fields: &[Field]) -> Self {
        let fresh = Vec::from_iter(fields.iter().map(Register::new));
        Self {
            now: fresh.clone(),
            fresh,
        }
    }

    #[inline]
    pub fn start_packet(&mut self) {
        self.now.copy_from_slice(&self.fresh);
    }

    /// How far one of a field's differences has come since the start of the packet.
    pub fn anchor(&self, field: u32, level: usize) -> i64 {
        let [now, fresh] =
            [&self.now, &self.fresh].map(|all| all[field as usize].differences[level]);
        now.wrapping_sub(fresh)
    }

    pub fn set_anchor(&mut self, field: u32, level: usize, anchor: i64) {
        let fresh = self.fresh[field as usize].differences[level];
        self.now[field as usize].differences[level] = fresh.wrapping_add(anchor);
    }
}
