//! Turns what a payload says into bytes.

use rvlcz_grammar::reader::Op;

use super::ready::Ready;
use super::registers::Registers;
use rvlcz_grammar::numbers::Digits;
use rvlcz_grammar::{checks, tokens};

pub(crate) struct Renderer<'a> {
    is_wide: bool,
    pub registers: Registers<'a>,
    pub out: Vec<u8>,
    /// Output beyond this is a fault.
    limit: usize,
    /// Where the latest record with a check starts, and the distance of the latest repeat.
    pub mark: usize,
    pub distance: usize,
}

impl<'a> Renderer<'a> {
    pub fn new(ready: &'a Ready) -> Self {
        Self {
            is_wide: ready.grammar.is_wide,
            registers: Registers::new(&ready.grammar.fields),
            out: Vec::new(),
            limit: 0,
            mark: 0,
            distance: 0,
        }
    }

    pub fn start_packet(&mut self, limit: usize) {
        self.registers.start_packet();
        self.out.clear();
        (self.limit, self.mark, self.distance) = (limit, 0, 0);
    }

    /// `None` if no sound payload would say that.
    #[inline(always)]
    pub fn take(&mut self, op: Op) -> Option<()> {
        match op {
            Op::Bytes(bytes) => self.out.extend_from_slice(bytes),
            Op::Byte(byte) => self.out.push(byte),
            Op::Repeat { len, distance } => self.repeat(len as usize, distance as usize)?,
            Op::Number { field, number } => {
                let format = self.registers.get(field).1.format;
                let digits = Digits::of(self.registers.decode(field, number), format)?;
                self.put(&digits);
            }
            Op::Mark => self.mark = self.out.len(),
            Op::Check(check) => self.put(&checks::compute(check, self.out.get(self.mark..)?)?),
            Op::Patch { field, change } => self.registers.get(field).0.patch(change),
            Op::Anchor { .. } => {}
        }
        (self.out.len() <= self.limit).then_some(())
    }

    #[inline]
    fn put(&mut self, digits: &Digits) {
        match self.is_wide {
            true => self.out.extend(tokens::widened(digits.bytes())),
            false => self.out.extend_from_slice(digits.bytes()),
        }
    }

    #[inline]
    fn repeat(&mut self, len: usize, distance: usize) -> Option<()> {
        self.distance = if distance > 0 {
            distance
        } else {
            self.distance
        };
        let (start, end) = (
            self.out
                .len()
                .checked_sub(self.distance)
                .filter(|_| self.distance > 0)?,
            self.out.len() + len,
        );
        (end <= self.limit).then_some(())?;
        while self.out.len() < end {
            self.out
                .extend_from_within(start..self.out.len().min(start + end - self.out.len()));
        }
        Some(())
    }
}
