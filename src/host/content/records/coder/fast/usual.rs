//! Follows instructions for as long as none needs a call, so that all that the loop uses stays in registers.

use rvlcz_grammar::{Check, Checksum, checks};

use super::lookups::Unit;
use super::output::{Buffer, Output};
use super::program::{Action, Program};
use super::units::Units;
use crate::host::content::records::coder::registers::{Register, decode};
use crate::host::support::cpu::with_best_instructions;

/// How far a payload has been rendered.
pub(super) struct Progress<'a, U> {
    pub program: &'a Program,
    pub registers: &'a mut [Register],
    pub buffer: &'a mut Buffer,
    pub units: U,
    /// The bytes so far.
    pub len: usize,
    /// The index of the next instruction, and how many more are allowed.
    pub next: usize,
    pub allowance: usize,
    /// Where the latest record with a check starts, and the distance of the latest repeat.
    pub mark: usize,
    pub distance: usize,
}

/// What is left to do of the next instruction.
pub(super) enum Stop {
    All,
    /// To write this number, and the constant.
    Number(i64),
}

impl<U: Units> Progress<'_, U> {
    /// `None` if the payload is not sound.
    #[inline(never)]
    pub fn follow_usual(&mut self) -> Option<Stop> {
        with_best_instructions(
            #[inline(always)]
            |_| {
                let (program, registers, mut units) =
                    (self.program, &mut *self.registers, self.units);
                let mut output = Output {
                    buffer: self.buffer,
                    len: self.len,
                };
                let mut rest = program.instructions.get(self.next..)?;
                let stop = loop {
                    let instruction = rest.first()?;
                    let number = if instruction.has_field {
                        match units.usual_unit(&instruction.code) {
                            None => break Stop::All,
                            Some(Unit {
                                value,
                                kind: Unit::NUMBER,
                            }) => Some(decode(registers, instruction.field, value)),
                            Some(word) => program.write_word(word, &mut output).map(|()| None)?,
                        }
                    } else if let Action::Transition(exit) = &instruction.action {
                        let Some(next) = units.usual_transition(&instruction.code, exit) else {
                            break Stop::All;
                        };
                        self.allowance = self.allowance.checked_sub(exit.len.into())?;
                        rest = program.instructions.get(next as usize..)?;
                        continue;
                    } else {
                        match instruction.action {
                            Action::None => None,
                            Action::Mark => {
                                self.mark = output.len;
                                None
                            }
                            Action::Check(
                                check @ Check {
                                    checksum: Checksum::Xor,
                                    ..
                                },
                            ) => Some(
                                checks::xor(checks::covered(
                                    check,
                                    output.bytes()?.get(self.mark..)?,
                                )?)
                                .into(),
                            ),
                            _ => break Stop::All,
                        }
                    };
                    if let Some(number) = number
                        && output.number(number, &instruction.spelling).is_none()
                    {
                        break Stop::Number(number);
                    }
                    program.write_constant(instruction, &mut output)?;
                    rest = &rest[1..];
                };
                (self.units, self.len, self.next) =
                    (units, output.len, program.instructions.len() - rest.len());
                Some(stop)
            },
        )
    }
}
