//! Turns units into bytes.

use rvlcz_grammar::reader::Rules;
use rvlcz_grammar::{ANCHORS, FIRST_PIECE, OUTSIDE, PATCH, TEXT, checks, unzigzag};

use super::lookups::Unit;
use super::output::{Buffer, Output};
use super::program::{Action, Instruction, Program, SHORT_CONSTANT};
use super::text;
use super::units::{MOST_INSTRUCTIONS, Units};
use crate::host::content::records::coder::ready::Ready;
use crate::host::content::records::coder::registers::{Register, Registers, decode};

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
    #[inline(always)]
    pub fn render(&mut self, units: impl Units, out: &mut [u8]) -> Option<()> {
        self.registers.start_packet();
        let mut run = Run {
            program: self.program,
            units,
            output: Output {
                buffer: &mut self.buffer,
                len: 0,
            },
            registers: &mut self.registers.now,
            mark: &mut 0,
            distance: &mut 0,
        };
        match self.ready.has_records() {
            true => run.records()?,
            false => {
                while !run.units.is_empty() {
                    run.text()?
                }
            }
        }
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
    /// Where the latest record with a check starts, and the distance of the latest repeat.
    mark: &'a mut usize,
    distance: &'a mut usize,
}

impl<U: Units> Run<'_, U> {
    #[inline(always)]
    fn records(&mut self) -> Option<()> {
        let (mut state, mut allowance) = (OUTSIDE, MOST_INSTRUCTIONS);
        while !self.units.is_empty() {
            state = self.units.transition(state)?;
            if state >= FIRST_PIECE {
                let instructions = self.program.instructions_of(state);
                allowance = allowance.checked_sub(instructions.len())?;
                for instruction in instructions {
                    self.follow(instruction)?;
                }
                self.output.bytes()?;
                continue;
            }
            std::hint::cold_path();
            match state {
                TEXT => self.text()?,
                PATCH => {
                    let (field, change) = self.units.patch()?;
                    self.registers
                        .get_mut(field as usize)?
                        .patch(unzigzag(change));
                }
                ANCHORS => self.units.skip_anchors(),
                _ => {}
            }
        }
        (state == OUTSIDE).then_some(())
    }

    #[inline(always)]
    fn follow(&mut self, instruction: &Instruction) -> Option<()> {
        let pool = &self.program.lookups.pool;
        if let Action::Field(field, code) = &instruction.action {
            let unit = self.units.unit(code)?;
            if unit.kind == Unit::NUMBER {
                self.output.number(
                    decode(self.registers, *field, unit.value),
                    &instruction.spelling,
                )?;
            } else if unit.kind == Unit::TEXT {
                std::hint::cold_path();
                self.text()?;
                self.units.close(code, unit)?;
            } else {
                self.output
                    .copy(pool, unit.value as usize, unit.kind as usize - 1)?;
            }
        } else if let Action::Check(check) = instruction.action {
            let value = checks::value(check, self.output.bytes()?.get(*self.mark..)?)?;
            self.output.number(value, &instruction.spelling)?;
        } else if let Action::Mark = instruction.action {
            *self.mark = self.output.len;
        }
        match instruction.constant_len as usize {
            0 => {}
            len @ ..=SHORT_CONSTANT => self.output.put(instruction.constant_head, len),
            len => self
                .output
                .copy(pool, instruction.constant_start as usize, len)?,
        }
        Some(())
    }

    #[inline(always)]
    fn text(&mut self) -> Option<()> {
        let output = Output {
            buffer: self.output.buffer,
            len: self.output.len,
        };
        (self.units, self.output.len) =
            text::render(self.program, self.units, output, self.distance)?;
        Some(())
    }
}
