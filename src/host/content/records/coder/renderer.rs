//! Turns what a payload says into bytes.

use rvlcz_grammar::reader::Op;

use super::bits::read;
use super::ready::Ready;
use super::registers::{Registers, decode};
use crate::firmware::payload::end_bit;
use crate::host::content::symbols::ReadDirection;
use rvlcz_grammar::numbers::Digits;
use rvlcz_grammar::{checks, tokens};

pub(crate) struct Renderer<'a> {
    pub ready: &'a Ready,
    pub registers: Registers,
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
            ready,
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

    /// Fills `out`. `None` unless `payload` is sound, and stands for that many bytes.
    pub fn decode(
        &mut self,
        direction: ReadDirection,
        by_pointers: bool,
        payload: &[u8],
        out: &mut [u8],
    ) -> Option<()> {
        let (ready, bits) = (self.ready, 0..end_bit(payload)?);
        self.start_packet(out.len());
        if direction == ReadDirection::Backward {
            let mut ops: Vec<Op> = Vec::new();
            read::<true>(ready, payload, bits, by_pointers, |op, _| {
                ops.push(op);
                Some(())
            })?;
            ops.into_iter().rev().try_for_each(|op| self.take(op))?;
        } else {
            read::<false>(ready, payload, bits, by_pointers, |op, _| self.take(op))?;
        }
        (self.out.len() == out.len()).then(|| out.copy_from_slice(&self.out))
    }

    /// The bytes of `payload`. `None` unless it is sound, and they are at most `limit`.
    pub fn decode_bare(mut self, payload: &[u8], limit: usize) -> Option<Vec<u8>> {
        self.start_packet(limit);
        let bits = 0..end_bit(payload)?;
        read::<false>(self.ready, payload, bits, false, |op, _| self.take(op))?;
        Some(self.out)
    }

    /// `None` if no sound payload would say that.
    #[inline(always)]
    pub fn take(&mut self, op: Op) -> Option<()> {
        match op {
            Op::Bytes(bytes) => self.out.extend_from_slice(bytes),
            Op::Byte(byte) => self.out.push(byte),
            Op::Repeat { len, distance } => self.repeat(len as usize, distance as usize)?,
            Op::Number { field, number } => {
                let format = self.ready.grammar.fields[field as usize].format;
                let digits = Digits::of(decode(&mut self.registers.now, field, number), format)?;
                self.put(&digits);
            }
            Op::Mark => self.mark = self.out.len(),
            Op::Check(check) => self.put(&checks::compute(check, self.out.get(self.mark..)?)?),
            Op::Patch { field, change } => self.registers.now[field as usize].patch(change),
            Op::Anchor { .. } => {}
        }
        (self.out.len() <= self.limit).then_some(())
    }

    #[inline]
    fn put(&mut self, digits: &Digits) {
        match self.ready.grammar.is_wide {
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
