//! Reads a payload from either end. The same steps serve both, in opposite orders.

use std::ops::Range;

use rvlcz_codegen::grammar::{Check, Symbol, TextCode, unzigzag};

use super::bits::Bits;
use super::code::Code;
use super::ready::{ANCHORS, OUTSIDE, PATCH, Ready, Step, TEXT};
use crate::firmware::payload::MAX_COUNT;

/// More than any sound payload says, so that one that says nothing over and over takes little time.
const MOST_OPS: usize = 4 * MAX_COUNT;

/// One thing that a payload says.
#[derive(Clone, Copy)]
pub(crate) enum Op<'a> {
    Bytes(&'a [u8]),
    Byte(u8),
    /// The distance is zero for that of the repeat before.
    Repeat {
        len: u64,
        distance: u64,
    },
    Number {
        field: u32,
        number: u64,
    },
    Mark,
    Check(Check),
    Patch {
        field: u32,
        change: i64,
    },
    Anchor {
        field: u32,
        level: usize,
        bits: u64,
    },
}

pub(crate) struct Reader<'a, F, const BACKWARD: bool> {
    ready: &'a Ready,
    bits: Bits<'a, BACKWARD>,
    /// Gets each op, and how far reading has come. It may stop that with `None`.
    take: F,
    ops_left: usize,
}

impl<'a, F: FnMut(Op<'a>, usize) -> Option<()>, const BACKWARD: bool> Reader<'a, F, BACKWARD> {
    /// `None` unless `bits` of `bytes` are exactly a payload, or several.
    pub fn read(
        ready: &'a Ready,
        bytes: &'a [u8],
        bits: Range<usize>,
        by_pointers: bool,
        take: F,
    ) -> Option<()> {
        let mut reader = Self {
            ready,
            bits: Bits {
                bytes,
                unread: bits,
                by_pointers,
            },
            take,
            ops_left: MOST_OPS,
        };
        let mut state = OUTSIDE;
        while !reader.bits.unread.is_empty() {
            if ready.pieces.is_empty() {
                reader.text()?;
                continue;
            }
            state = reader.transition(state)?;
            reader.state(state)?;
        }
        (state == OUTSIDE).then_some(())
    }

    #[inline]
    fn say(&mut self, op: Op<'a>) -> Option<()> {
        self.ops_left = self.ops_left.checked_sub(1)?;
        (self.take)(op, self.bits.position())
    }

    /// Reads a symbol with all its bits. A word is said at once, `inner` reads what a text symbol
    /// encloses, and anything else is a number.
    #[inline(always)]
    fn unit(
        &mut self,
        code: Code<'a>,
        inner: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<Option<u64>> {
        let low_bits = code.symbols.low_bits.into();
        let low = if BACKWARD {
            self.bits.raw(low_bits)?
        } else {
            0
        };
        let index = self.bits.symbol(code)?;
        let symbol = &code.symbols.symbols[index];
        let high = match symbol {
            Symbol::Value(value) => Some(*value),
            Symbol::Width(width) => Some(1 << (width - 1) | self.bits.raw(u32::from(*width) - 1)?),
            Symbol::Any => Some(self.bits.wide()?),
            Symbol::Text => inner(self).map(|()| None)?,
            Symbol::Word(word) => self.say(Op::Bytes(word)).map(|()| None)?,
        };
        if symbol.is_bracket() && self.bits.symbol(code)? != index {
            return None;
        }
        let low = if BACKWARD {
            low
        } else {
            self.bits.raw(low_bits)?
        };
        Some(high.map(|high| high.unbounded_shl(low_bits) | low))
    }

    #[inline]
    fn number(&mut self, code: TextCode) -> Option<u64> {
        self.unit(self.ready.text(code), |_| None)?
    }

    #[inline]
    fn transition(&mut self, state: u32) -> Option<u32> {
        let (ready, mut difference) = (self.ready, 0);
        let colour = self.unit(ready.transitions(), |this| {
            this.bits
                .raw(ready.state_bits())
                .map(|bits| difference = bits as u32)
        })?;
        match colour {
            Some(colour) => *ready.edges[usize::from(BACKWARD)][state as usize]
                .get(usize::try_from(colour).ok()?)?,
            None => Some(state ^ difference).filter(|&next| (next as usize) < ready.steps.len()),
        }
    }

    #[inline]
    fn state(&mut self, state: u32) -> Option<()> {
        let steps = &self.ready.steps[state as usize];
        match state {
            TEXT => self.text(),
            PATCH => self.patch(),
            ANCHORS => self.anchors(),
            _ => (0..steps.len())
                .try_for_each(|index| self.step(steps[Self::ordered(index, steps.len())])),
        }
    }

    #[inline]
    fn ordered(index: usize, len: usize) -> usize {
        if BACKWARD { len - 1 - index } else { index }
    }

    #[inline]
    fn step(&mut self, step: Step) -> Option<()> {
        match step {
            Step::Constant { start, end } => self.say(Op::Bytes(
                &self.ready.constants[start as usize..end as usize],
            )),
            Step::Field(field) => match self.unit(self.ready.field(field), Self::text)? {
                Some(number) => self.say(Op::Number { field, number }),
                None => Some(()),
            },
            Step::Mark => self.say(Op::Mark),
            Step::Check(check) => self.say(Op::Check(check)),
        }
    }

    fn patch(&mut self) -> Option<()> {
        let change = if BACKWARD { self.bits.wide()? } else { 0 };
        let field = Some(self.bits.raw(self.ready.field_bits())? as u32)
            .filter(|&field| (field as usize) < self.ready.grammar.fields.len())?;
        let change = if BACKWARD { change } else { self.bits.wide()? };
        self.say(Op::Patch {
            field,
            change: unzigzag(change),
        })
    }

    fn anchors(&mut self) -> Option<()> {
        let anchored = &self.ready.anchored;
        for field in (0..anchored.len()).map(|index| anchored[Self::ordered(index, anchored.len())])
        {
            let widths = &self.ready.grammar.fields[field as usize].anchors;
            for level in (0..widths.len()).map(|level| Self::ordered(level, widths.len())) {
                let bits = self.bits.raw(widths[level].into())?;
                self.say(Op::Anchor { field, level, bits })?;
            }
        }
        Some(())
    }

    fn text(&mut self) -> Option<()> {
        let mut count = self.number(TextCode::Counts)?;
        while count > 0 {
            (count <= TextCode::MOST_LITERALS + 1).then_some(())?;
            if BACKWARD {
                self.repeat()?;
            }
            for _ in 1..count {
                if let Some(byte) = self.unit(self.ready.text(TextCode::Literals), |_| None)? {
                    self.say(Op::Byte(
                        *self.ready.alphabet.get(usize::try_from(byte).ok()?)?,
                    ))?;
                }
            }
            if !BACKWARD {
                self.repeat()?;
            }
            count ^= self.number(TextCode::Counts)?;
        }
        Some(())
    }

    #[inline]
    fn repeat(&mut self) -> Option<()> {
        let distance = if BACKWARD {
            self.number(TextCode::Distances)?
        } else {
            0
        };
        let len = self.number(TextCode::Lengths)?;
        let distance = if BACKWARD {
            distance
        } else {
            self.number(TextCode::Distances)?
        };
        match len {
            0 => (distance == 0).then_some(()),
            _ if len.max(distance) > MAX_COUNT as u64 => None,
            _ => self.say(Op::Repeat {
                len: len + TextCode::LENGTH_BIAS,
                distance,
            }),
        }
    }
}
