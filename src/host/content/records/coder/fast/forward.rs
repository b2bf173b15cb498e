//! Reads units from a payload's first bit on.

use rvlcz_grammar::reader::{Rules, Source};

use super::lookups::{Code, Entry, Unit};
use super::program::Program;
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
        let window = self.padded.after(self.position);
        let entry = self.entries
            [code.entries_start as usize + window.wrapping_shr(code.beside_lookup.into()) as usize];
        let len = entry.len();
        self.position += len as usize;
        if entry.is_plain() {
            return Some(entry.number(window >> 1 >> (63 - len), code));
        }
        if entry.is_slow() {
            std::hint::cold_path();
            let program = self.program;
            return self.slowly(move |bits| slow::unit(bits, program, code));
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
    fn transition(&mut self, state: u32) -> Option<u32> {
        let (ready, code) = (self.ready, &self.program.transitions);
        let unit = self.unit(code)?;
        match unit.kind {
            Unit::NUMBER => self.program.across(state, unit.value),
            _ => self.slowly(|bits| slow::jump(bits, ready, code, unit, state)),
        }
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
