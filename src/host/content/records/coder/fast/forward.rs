//! Reads units from a payload's first bit on.

use rvlcz_grammar::reader::{Rules, Source};

use super::lookups::{Code, Entry, LONGEST_SHORT_UNIT, Unit};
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
    /// The bits from `position` on that a lookup needs. They are left over from the unit before, since
    /// waiting for a load would double the time from one lookup to the next.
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
            entries: &program.lookups.entries,
            program,
            padded,
            position,
            end,
            ahead: padded.after(position),
            mismatch: 0,
        }
    }

    #[inline(always)]
    fn entry(&self, code: &Code) -> Entry {
        self.entries[code.entries_start as usize
            + self.ahead.wrapping_shr(code.beside_lookup.into()) as usize]
    }

    /// Passes the `len` bits of a short unit, and returns a window that starts with them.
    #[inline(always)]
    fn pass(&mut self, len: u32) -> u64 {
        let window = self.padded.after(self.position);
        self.position += len as usize;
        self.ahead = window.wrapping_shl(len);
        window
    }

    #[inline(always)]
    fn go_to(&mut self, position: usize) {
        (self.position, self.ahead) = (position, self.padded.after(position));
    }

    #[inline(always)]
    fn slowly<T>(&mut self, read: impl FnOnce(&mut slow::Bits<false>) -> Option<T>) -> Option<T> {
        let (value, position) = slow::read(self.ready, self.padded, self.position..self.end, read)?;
        self.go_to(position);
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
        let entry = self.entry(code);
        let len = entry.len();
        let window = self.pass(len);
        if entry.is_plain() {
            return Some(entry.number(window >> 1 >> (63 - len), code));
        }
        if entry.is_slow() {
            std::hint::cold_path();
            return None;
        }
        if len > LONGEST_SHORT_UNIT {
            std::hint::cold_path();
            self.go_to(self.position);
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
        (self.position < self.end).then_some(())?;
        let likeliest = &exit.likeliest;
        if likeliest.starts(self.ahead) {
            self.pass(likeliest.len.into());
            return Some(likeliest.start);
        }
        let (window, entry) = (self.padded.after(self.position), self.entry(code));
        entry.is_plain().then_some(())?;
        let target = self.program.across(
            exit,
            entry.number(window >> 1 >> (63 - entry.len()), code).value,
        )?;
        self.pass(entry.len());
        Some(target.start)
    }

    #[inline(always)]
    fn patch(&mut self) -> Option<(u64, u64)> {
        let field_bits = self.ready.field_bits();
        self.slowly(|bits| Some((bits.raw(field_bits)?, bits.wide()?)))
    }

    #[inline(always)]
    fn skip_anchors(&mut self) {
        self.go_to(self.position + self.program.anchor_bits);
    }
}
