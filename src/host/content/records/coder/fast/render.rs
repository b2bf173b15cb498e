//! Turns units into bytes.

use rvlcz_grammar::reader::Rules;
use rvlcz_grammar::{ANCHORS, OUTSIDE, PATCH, Partner, TEXT, TextCode, checks, unzigzag};

use super::output::{Buffer, Output};
use super::program::{Action, Code, Field, Program, Unit};
use crate::host::content::records::coder::ready::Ready;

/// More than any sound payload has, so that one that says nothing over and over takes little time.
pub(super) const MOST_INSTRUCTIONS: usize = 1 << 17;

/// The parts of a payload, first to last. `None` is for one that is not sound.
pub(crate) trait Units {
    fn is_empty(&self) -> bool;
    /// Whether all that was read turned out to be right, and nothing is left.
    fn is_sound(&self) -> bool;
    fn unit(&mut self, code: &Code) -> Option<Unit>;
    /// Reads what follows the text of a [`Unit::TEXT`].
    fn close(&mut self, code: &Code, opening: Unit) -> Option<()>;
    fn transition(&mut self, state: u32) -> Option<u32>;
    /// A field, and what is added to it.
    fn patch(&mut self) -> Option<(u64, u64)>;
    fn skip_anchors(&mut self);

    #[inline(always)]
    fn number(&mut self, code: &Code) -> Option<u64> {
        let unit = self.unit(code)?;
        (unit.kind == Unit::NUMBER).then_some(unit.value)
    }
}

/// As in `registers`, but the differences always add up to the prediction.
#[derive(Clone, Copy, Default)]
struct Register {
    differences: [i64; 4],
    miss: i64,
    is_used: bool,
}

/// What decoding keeps from one packet to the next, to save making it anew.
pub(crate) struct Machine<'a> {
    ready: &'a Ready,
    program: &'a Program,
    buffer: Box<Buffer>,
    fresh: Vec<Register>,
    registers: Vec<Register>,
    /// The registers that are to be made fresh before the next packet.
    used: Vec<u32>,
}

impl<'a> Machine<'a> {
    pub fn new(ready: &'a Ready, program: &'a Program) -> Self {
        let fresh = ready.grammar.fields.iter().map(|field| Register {
            differences: [
                field.base,
                if field.order > 0 { field.step } else { 0 },
                0,
                0,
            ],
            ..Register::default()
        });
        let fresh = Vec::from_iter(fresh.chain([Register::default()]));
        Self {
            ready,
            program,
            buffer: vec![0; size_of::<Buffer>()]
                .try_into()
                .expect("that length"),
            registers: fresh.clone(),
            fresh,
            used: Vec::new(),
        }
    }

    /// Fills `out`. `None` if the payload is not sound, or has more than [`MOST_INSTRUCTIONS`].
    #[inline(always)]
    pub fn render(&mut self, units: impl Units, out: &mut [u8]) -> Option<()> {
        for field in self.used.drain(..) {
            self.registers[field as usize] = self.fresh[field as usize];
        }
        let mut run = Run {
            program: self.program,
            units,
            output: Output {
                buffer: &mut self.buffer,
                len: 0,
            },
            registers: &mut self.registers,
            used: &mut self.used,
            distance: 0,
        };
        run.payload(self.ready)?;
        let bytes = run
            .output
            .bytes()
            .filter(|bytes| bytes.len() == out.len() && run.units.is_sound())?;
        out.copy_from_slice(bytes);
        Some(())
    }
}

struct Run<'a, U> {
    program: &'a Program,
    units: U,
    output: Output<'a>,
    registers: &'a mut [Register],
    used: &'a mut Vec<u32>,
    /// That of the latest repeat.
    distance: usize,
}

impl<U: Units> Run<'_, U> {
    #[inline(always)]
    fn payload(&mut self, ready: &Ready) -> Option<()> {
        let (program, has_records) = (self.program, ready.has_records());
        let (mut state, mut mark, mut allowance) = (OUTSIDE, 0, MOST_INSTRUCTIONS);
        while !self.units.is_empty() {
            if has_records {
                state = self.units.transition(state)?;
            }
            match state {
                _ if !has_records || state == TEXT => self.text()?,
                PATCH => {
                    let (field, change) = self.units.patch()?;
                    if ready.grammar.fields.get(field as usize)?.order > 0 {
                        let latest = &mut self.registers[field as usize].differences[0];
                        *latest = latest.wrapping_add(unzigzag(change));
                        self.used.push(field as u32);
                    }
                }
                ANCHORS => self.units.skip_anchors(),
                _ => {
                    let instructions = program.instructions_of(state);
                    allowance = allowance.checked_sub(instructions.len())?;
                    for instruction in instructions {
                        match &instruction.action {
                            Action::Field(field) => self.field(field)?,
                            Action::None => {}
                            Action::Mark => mark = self.output.len,
                            Action::Check(check) => {
                                let digits =
                                    checks::compute(*check, self.output.bytes()?.get(mark..)?)?;
                                self.output.digits(digits, ready.grammar.is_wide);
                            }
                        }
                        if instruction.constant_len > 0 {
                            self.output.copy(
                                &program.pool,
                                instruction.constant_start as usize,
                                instruction.constant_len as usize,
                            )?;
                        }
                    }
                    self.output.bytes()?;
                }
            }
        }
        (state == OUTSIDE).then_some(())
    }

    #[inline(always)]
    fn field(&mut self, field: &Field) -> Option<()> {
        let unit = self.units.unit(&field.code)?;
        match unit.kind {
            Unit::NUMBER => {
                let value = self.follow(field, unit.value);
                self.output.number(value, &field.spelling, &field.format)
            }
            Unit::TEXT => {
                self.text()?;
                self.units.close(&field.code, unit)
            }
            kind => self
                .output
                .copy(&self.program.pool, unit.value as usize, kind as usize - 1),
        }
    }

    /// The value that `number` says, which the field's register then takes in.
    #[inline(always)]
    fn follow(&mut self, field: &Field, number: u64) -> i64 {
        let wrap = |value: i64| {
            value
                .wrapping_shl(field.unused_bits.into())
                .wrapping_shr(field.unused_bits.into())
        };
        let partner = Partner {
            field: field.partner,
            weight: field.weight,
        };
        let miss = partner
            .share(self.registers[field.partner as usize].miss)
            .wrapping_add(unzigzag(number));
        let register = &mut self.registers[field.index as usize];
        let old = &mut register.differences;
        let value = wrap(old.iter().fold(miss, |sum, &term| sum.wrapping_add(term)));
        register.miss = wrap(miss);
        let mut order = field.order;
        if !register.is_used {
            (register.is_used, order) = (true, order.min(1));
            self.used.push(field.index);
        }
        let mut difference = value;
        for (level, old) in (0..).zip(old) {
            if level == order {
                break;
            }
            (*old, difference) = (difference, difference.wrapping_sub(*old));
        }
        value
    }

    #[inline(always)]
    fn text(&mut self) -> Option<()> {
        let ([counts, literals, lengths, distances], pool) =
            (&self.program.text, &self.program.pool[..]);
        let mut count = self.units.number(counts)?;
        while count > 0 {
            (count <= TextCode::MOST_LITERALS + 1).then_some(())?;
            for _ in 1..count {
                // The pool starts with the alphabet, so a byte is copied as a word is.
                let unit = self.units.unit(literals)?;
                let is_byte = unit.kind == Unit::NUMBER;
                if is_byte & (unit.value > 255) | (unit.kind == Unit::TEXT) {
                    return None;
                }
                self.output.copy(
                    pool,
                    unit.value as usize,
                    (unit.kind + 2 * u32::from(is_byte) - 1) as usize,
                )?;
            }
            let (len, distance) = (self.units.number(lengths)?, self.units.number(distances)?);
            if len > 0 {
                (len.max(distance) <= u16::MAX.into()).then_some(())?;
                self.distance = if distance > 0 {
                    distance as usize
                } else {
                    self.distance
                };
                self.output
                    .repeat((len + TextCode::LENGTH_BIAS) as usize, self.distance)?;
            } else if distance > 0 || self.units.is_empty() {
                return None;
            }
            count ^= self.units.number(counts)?;
        }
        Some(())
    }
}
