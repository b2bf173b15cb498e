//! Reads units from a payload's first bit on.

use rvlcz_grammar::reader::{Rules, Source};

use super::lookups::{Code, Entry, Unit};
use super::program::{Exit, Program};
use super::slow::{self, Padded, low};
use super::units::Units;
use crate::host::content::records::coder::ready::Ready;

#[derive(Clone, Copy)]
pub(crate) struct Forward<'a> {
    ready: &'a Ready,
    entries: &'a [Entry],
    program: &'a Program,
    padded: &'a Padded,
    position: usize,
    end: usize,
    /// Not zero once the two copies of a codeword have differed.
    mismatch: u64,
}

impl<'a> Forward<'a> {
    #[inline(always)]
    pub fn new(ready: &'a Ready, program: &'a Program, padded: &'a Padded) -> Self {
        let (position, end) = (Padded::START, padded.end);
        Self {
            ready,
            entries: &program.lookups.entries,
            program,
            padded,
            position,
            end,
            mismatch: 0,
        }
    }

    #[inline(always)]
    fn entry(&self, code: &Code, window: u64) -> Entry {
        self.entries
            [code.entries_start as usize + window.wrapping_shr(code.beside_lookup.into()) as usize]
    }

    #[inline(always)]
    fn slowly<T>(&mut self, read: impl FnOnce(&mut slow::Bits<false>) -> Option<T>) -> Option<T> {
        let (value, position) = slow::read(self.ready, self.padded, self.position..self.end, read)?;
        self.position = position;
        Some(value)
    }
}

impl Units for Forward<'_> {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.position >= self.end
    }

    #[inline(always)]
    fn is_sound(&self) -> bool {
        self.position == self.end && self.mismatch == 0
    }

    #[inline(always)]
    fn unit(&mut self, code: &Code) -> Option<Unit> {
        let program = self.program;
        match self.usual_unit(code) {
            None => self.slowly(move |bits| slow::unit(bits, program, code)),
            usual => usual,
        }
    }

    #[inline(always)]
    fn usual_unit(&mut self, code: &Code) -> Option<Unit> {
        let window = self.padded.after(self.position);
        let entry = self.entry(code, window);
        let len = entry.len();
        self.position += len as usize;
        if entry.is_plain() {
            return Some(entry.number(window >> 1 >> (63 - len), code));
        }
        if entry.is_slow() {
            std::hint::cold_path();
            return None;
        }
        let recipe = &self.program.lookups.recipes[code.recipes_start as usize + entry.symbol()];
        self.mismatch |= (window ^ window << recipe.gap) >> recipe.beside_codeword;
        let raw = low(window.rotate_left(recipe.gap.into()), recipe.raw_bits) << recipe.low_bits;
        Some(Unit {
            value: recipe.base | raw | low(window.rotate_left(len), recipe.low_bits),
            kind: recipe.kind,
        })
    }

    #[inline(always)]
    fn close(&mut self, code: &Code, opening: Unit) -> Option<()> {
        self.slowly(|bits| slow::close(bits, code, opening))
    }

    #[inline(always)]
    fn transition(&mut self, exit: &Exit) -> Option<u32> {
        let (ready, program) = (self.ready, self.program);
        let unit = self
            .unit(&program.transitions)
            .filter(|_| self.position <= self.end)?;
        let target =
            match unit.kind {
                Unit::NUMBER => program.across(exit, unit.value)?,
                _ => program.target(self.slowly(|bits| {
                    slow::jump(bits, ready, &program.transitions, unit, exit.state)
                })?),
            };
        Some(target.start)
    }

    #[inline(always)]
    fn usual_transition(&mut self, code: &Code, exit: &Exit) -> Option<u32> {
        let window = self.padded.after(self.position);
        let entry = self.entry(code, window);
        (entry.is_plain() && self.position < self.end).then_some(())?;
        let target = self.program.across(
            exit,
            entry.number(window >> 1 >> (63 - entry.len()), code).value,
        )?;
        self.position += entry.len() as usize;
        Some(target.start)
    }

    #[inline(always)]
    fn patch(&mut self) -> Option<(u64, u64)> {
        let field_bits = self.ready.field_bits();
        self.slowly(|bits| Some((bits.raw(field_bits)?, bits.wide()?)))
    }

    #[inline(always)]
    fn skip_anchors(&mut self) {
        self.position += self.program.anchor_bits;
    }
}
