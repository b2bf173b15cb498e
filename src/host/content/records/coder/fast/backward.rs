//! Reads all units from a payload's last bit back, and then gives them in order.

use rvlcz_grammar::reader::{Rules, Source};
use rvlcz_grammar::{ANCHORS, OUTSIDE, PATCH, TEXT, TextCode};

use super::lookups::{Code, LONGEST_SHORT_UNIT, Unit};
use super::program::{Exit, Program};
use super::slow::{self, Padded, low};
use super::units::{MOST_INSTRUCTIONS, Units};
use crate::host::content::records::coder::ready::Ready;

pub(crate) struct Backward<'a> {
    ready: &'a Ready,
    program: &'a Program,
    padded: &'a Padded,
    position: usize,
    /// The bits before `position` that are left over from the unit before, and that unit's length.
    ahead: u64,
    passed: u32,
    /// Not zero once the two copies of a codeword have differed.
    mismatch: u64,
    stack: Vec<Unit>,
}

impl<'a> Backward<'a> {
    /// `stack` is memory to use again. `None` if the payload is not sound.
    #[inline(always)]
    pub fn read<'b>(
        ready: &'a Ready,
        program: &'a Program,
        padded: &'a Padded,
        stack: &'b mut Vec<Unit>,
    ) -> Option<impl Units + use<'b>> {
        stack.clear();
        let mut reader = Self {
            ready,
            program,
            padded,
            position: padded.end,
            ahead: padded.before(padded.end),
            passed: 0,
            mismatch: 0,
            stack: std::mem::take(stack),
        };
        let is_sound =
            reader.payload().is_some() && reader.position == Padded::START && reader.mismatch == 0;
        *stack = reader.stack;
        is_sound.then_some(Replay(stack))
    }

    #[inline(always)]
    fn payload(&mut self) -> Option<()> {
        let (ready, program) = (self.ready, self.program);
        let mut target = program.target(OUTSIDE);
        let mut exit = program.state(target)?.1;
        while self.position > Padded::START {
            if !ready.has_records() {
                self.text()?;
                continue;
            }
            self.stack.push(Unit::number(target.start.into()));
            let unit = self.unit(&program.transitions)?;
            target = match unit.kind {
                Unit::NUMBER => program.across(exit, unit.value)?,
                _ => program.target(self.slowly(|bits| {
                    slow::jump(bits, ready, &program.transitions, unit, exit.state)
                })?),
            };
            let instructions;
            (instructions, exit) = program.state(target)?;
            match target.state {
                TEXT => self.text()?,
                PATCH => {
                    let patch =
                        self.slowly(|bits| Some([bits.wide()?, bits.raw(ready.field_bits())?]))?;
                    self.stack.extend(patch.map(Unit::number));
                }
                ANCHORS => self.go_to(self.position.checked_sub(program.anchor_bits)?),
                _ => {
                    for instruction in instructions.iter().rev() {
                        if instruction.has_field {
                            let code = &instruction.code;
                            let unit = self.unit(code)?;
                            if unit.kind == Unit::TEXT {
                                self.text()?;
                                self.slowly(|bits| slow::close(bits, code, unit))?;
                            }
                            self.stack.push(unit);
                        }
                    }
                }
            }
            (self.stack.len() < MOST_INSTRUCTIONS).then_some(())?;
        }
        (target.state == OUTSIDE).then_some(())
    }

    #[inline(always)]
    fn text(&mut self) -> Option<()> {
        let [counts, literals, lengths, distances] = &self.program.text;
        let mut count = self.keep(counts)?;
        while count > 0 {
            (count <= TextCode::MOST_LITERALS + 1).then_some(())?;
            self.keep(distances)?;
            self.keep(lengths)?;
            for _ in 1..count {
                self.keep(literals)?;
            }
            count ^= self.keep(counts)?;
        }
        Some(())
    }

    /// Reads a unit, which rendering will check, and returns its value.
    #[inline(always)]
    fn keep(&mut self, code: &Code) -> Option<u64> {
        let unit = self.unit(code)?;
        self.stack.push(unit);
        Some(unit.value)
    }

    #[inline(always)]
    fn unit(&mut self, code: &Code) -> Option<Unit> {
        let (program, window) = (self.program, self.padded.before(self.position));
        // The codeword lies behind the low bits.
        if self.passed + u32::from(code.low_bits) > LONGEST_SHORT_UNIT {
            std::hint::cold_path();
            self.ahead = window;
        }
        let index = self.ahead.wrapping_shr(code.low_bits.into())
            & u64::MAX.wrapping_shr(code.beside_lookup.into());
        let entry = program.lookups.entries[code.entries_start as usize + index as usize];
        self.position = self.position.checked_sub(entry.len() as usize)?;
        (self.ahead, self.passed) = (window >> entry.len(), entry.len());
        if entry.is_plain() {
            return Some(entry.number(low(window, entry.len() as u8), code));
        }
        if entry.is_slow() {
            return self.slowly(|bits| slow::unit(bits, program, code));
        }
        let from_codeword = window.wrapping_shr(code.low_bits.into());
        let recipe = &program.lookups.recipes[code.recipes_start as usize + entry.symbol()];
        self.mismatch |= (from_codeword ^ from_codeword >> recipe.gap) << recipe.beside_codeword;
        let raw = low(
            from_codeword.rotate_left(recipe.beside_codeword.into()),
            recipe.raw_bits,
        ) << recipe.low_bits;
        Some(Unit {
            value: recipe.base | raw | low(window, recipe.low_bits),
            kind: recipe.kind,
        })
    }

    #[inline(always)]
    fn slowly<T>(&mut self, read: impl FnOnce(&mut slow::Bits<true>) -> Option<T>) -> Option<T> {
        let (value, position) =
            slow::read(self.ready, self.padded, Padded::START..self.position, read)?;
        self.go_to(position);
        Some(value)
    }

    #[inline(always)]
    fn go_to(&mut self, position: usize) {
        (self.position, self.ahead) = (position, self.padded.before(position));
    }
}

/// Units that were read backward, with the instruction that each transition leads to in its place.
#[derive(Clone, Copy)]
struct Replay<'a>(&'a [Unit]);

impl Replay<'_> {
    #[inline(always)]
    fn next(&mut self) -> Option<Unit> {
        self.0.split_off_last().copied()
    }
}

impl Units for Replay<'_> {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    fn is_sound(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    fn unit(&mut self, _: &Code) -> Option<Unit> {
        self.next()
    }

    #[inline(always)]
    fn close(&mut self, _: &Code, _: Unit) -> Option<()> {
        Some(())
    }

    #[inline(always)]
    fn transition(&mut self, _: &Exit) -> Option<u32> {
        Some(self.next()?.value as u32)
    }

    #[inline(always)]
    fn usual_transition(&mut self, _: &Code, exit: &Exit) -> Option<u32> {
        self.transition(exit)
    }

    #[inline(always)]
    fn usual_unit(&mut self, _: &Code) -> Option<Unit> {
        self.0.last().filter(|unit| unit.kind != Unit::TEXT)?;
        self.next()
    }

    #[inline(always)]
    fn patch(&mut self) -> Option<(u64, u64)> {
        Some((self.next()?.value, self.next()?.value))
    }

    #[inline(always)]
    fn skip_anchors(&mut self) {}
}
