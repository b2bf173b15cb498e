//! Reads units from a payload's first bit on.

use rvlcz_grammar::reader::{Rules, Source};

use super::program::{Code, Program, Unit};
use super::render::Units;
use super::slow::{self, Padded, low};
use crate::host::content::records::coder::ready::Ready;

pub(crate) struct Forward<'a> {
    ready: &'a Ready,
    lookups: &'a [u16],
    program: &'a Program,
    padded: &'a Padded,
    position: usize,
    end: usize,
    /// Enough of the next bits for a lookup, which so need not wait for memory.
    ahead: u64,
    /// Not zero once the two copies of a codeword have differed.
    mismatch: u64,
}

impl<'a> Forward<'a> {
    #[inline(always)]
    pub fn new(ready: &'a Ready, program: &'a Program, padded: &'a Padded) -> Self {
        let (position, end) = (Padded::START, padded.end);
        Self {
            ready,
            lookups: &program.lookups,
            program,
            padded,
            position,
            end,
            ahead: padded.after(position),
            mismatch: 0,
        }
    }

    #[inline(always)]
    fn move_to(&mut self, position: usize) {
        (self.position, self.ahead) = (position, self.padded.after(position));
    }

    #[inline(always)]
    fn slowly<T>(&mut self, read: impl FnOnce(&mut slow::Bits<false>) -> Option<T>) -> Option<T> {
        let (value, position) = slow::read(self.ready, self.padded, self.position..self.end, read)?;
        self.move_to(position);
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
        let entry = self.lookups
            [code.lookup_start as usize + (self.ahead >> (64 - code.lookup_bits)) as usize];
        if entry == 0 {
            let program = self.program;
            return self.slowly(|bits| slow::unit(bits, program, code));
        }
        let (window, len) = (self.padded.after(self.position), u32::from(entry % 64 - 1));
        let recipe = &self.program.recipes[code.recipes_start as usize + usize::from(entry / 64)];
        self.ahead = window << len;
        self.position += len as usize;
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
            Unit::NUMBER => ready.across(state, unit.value.try_into().ok()?, false),
            _ => self.slowly(|bits| slow::jump(bits, ready, code, unit, state)),
        }
    }

    #[inline(always)]
    fn patch(&mut self) -> Option<(u64, u64)> {
        let field_bits = self.ready.field_bits();
        self.slowly(|bits| Some((bits.raw(field_bits)?, slow::wide(bits)?)))
    }

    #[inline(always)]
    fn skip_anchors(&mut self) {
        self.move_to(self.position + self.program.anchor_bits);
    }
}
