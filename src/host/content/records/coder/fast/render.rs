//! Turns units into bytes.

use rvlcz_grammar::reader::Rules;
use rvlcz_grammar::{ANCHORS, OUTSIDE, PATCH, TEXT, checks, unzigzag};

use super::lookups::Unit;
use super::output::{Buffer, Output};
use super::program::{Action, Instruction, Program};
use super::text;
use super::units::{MOST_INSTRUCTIONS, Units};
use super::usual::{Progress, Stop};
use crate::host::content::records::coder::ready::Ready;
use crate::host::content::records::coder::registers::{Registers, decode};

/// What decoding keeps from one packet to the next, to save making it anew.
pub(crate) struct Machine<'a> {
    ready: &'a Ready,
    program: &'a Program,
    buffer: Box<Buffer>,
    registers: Registers,
}

impl<'a> Machine<'a> {
    pub fn new(ready: &'a Ready, program: &'a Program) -> Self {
        Self {
            ready,
            program,
            buffer: vec![0; size_of::<Buffer>()]
                .try_into()
                .expect("that length"),
            registers: Registers::new(&ready.grammar.fields),
        }
    }

    /// Fills `out`. `None` if the payload is not sound, or has more than [`MOST_INSTRUCTIONS`].
    pub fn render(&mut self, units: impl Units, out: &mut [u8]) -> Option<()> {
        self.registers.start_packet();
        let mut progress = Progress {
            program: self.program,
            registers: &mut self.registers.now,
            buffer: &mut self.buffer,
            units,
            len: 0,
            next: self.program.target(OUTSIDE).start as usize,
            allowance: MOST_INSTRUCTIONS,
            mark: 0,
            distance: 0,
        };
        match self.ready.has_records() {
            true => progress.records()?,
            false => {
                while !progress.units.is_empty() {
                    progress.text()?
                }
            }
        }
        let bytes = progress
            .buffer
            .get(..progress.len)
            .filter(|bytes| bytes.len() == out.len() && progress.units.is_sound())?;
        out.copy_from_slice(bytes);
        Some(())
    }
}

impl<U: Units> Progress<'_, U> {
    fn records(&mut self) -> Option<()> {
        loop {
            let (stop, instruction) = (self.follow_usual()?, &self.program.instructions[self.next]);
            self.next += 1;
            let number = match (stop, instruction.action) {
                (Stop::Number(number), _) => Some(number),
                (_, Action::Special(OUTSIDE)) if self.units.is_empty() => return Some(()),
                _ => self.follow_rare(instruction)?,
            };
            self.write(|output, program| {
                if let Some(number) = number {
                    output
                        .number(number, &instruction.spelling)
                        .or_else(|| output.any_number(number, &instruction.spelling))?;
                }
                program.write_constant(instruction, output)
            })?;
        }
    }

    fn write(&mut self, work: impl FnOnce(&mut Output, &Program) -> Option<()>) -> Option<()> {
        let mut output = Output {
            buffer: self.buffer,
            len: self.len,
        };
        work(&mut output, self.program)?;
        self.len = output.bytes()?.len();
        Some(())
    }

    /// Returns any number that is then to be written.
    fn follow_rare(&mut self, instruction: &Instruction) -> Option<Option<i64>> {
        match instruction.action {
            _ if instruction.has_field => match self.units.unit(&instruction.code)? {
                Unit {
                    value,
                    kind: Unit::NUMBER,
                } => return Some(Some(decode(self.registers, instruction.field, value))),
                opening @ Unit {
                    kind: Unit::TEXT, ..
                } => {
                    self.text()?;
                    self.units.close(&instruction.code, opening)?;
                }
                word => self.write(|output, program| program.write_word(word, output))?,
            },
            Action::Check(check) => {
                return checks::value(check, self.buffer.get(self.mark..self.len)?).map(Some);
            }
            Action::Transition(exit) => {
                self.allowance = self.allowance.checked_sub(exit.len.into())?;
                self.next = self.units.transition(&exit)? as usize;
            }
            Action::Special(TEXT) => self.text()?,
            Action::Special(PATCH) => {
                let (field, change) = self.units.patch()?;
                self.registers
                    .get_mut(field as usize)?
                    .patch(unzigzag(change));
            }
            Action::Special(ANCHORS) => self.units.skip_anchors(),
            Action::Special(_) | Action::None | Action::Mark => {}
        }
        Some(None)
    }

    fn text(&mut self) -> Option<()> {
        let output = Output {
            buffer: self.buffer,
            len: self.len,
        };
        (self.units, self.len) =
            text::render(self.program, self.units, output, &mut self.distance)?;
        Some(())
    }
}
