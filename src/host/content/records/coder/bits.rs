//! Takes bits and codewords off one end of a payload.

use std::ops::Range;

use rvlcz_codegen::grammar::WIDTH_BITS;

use super::code::Code;
use crate::host::content::symbols::{Heading, peek};

pub(super) struct Bits<'a, const BACKWARD: bool> {
    pub bytes: &'a [u8],
    pub unread: Range<usize>,
    pub by_pointers: bool,
}

impl<const BACKWARD: bool> Bits<'_, BACKWARD> {
    const HEADING: Heading = if BACKWARD {
        Heading::Backward
    } else {
        Heading::Forward
    };

    /// The edge between what is read and what is not.
    #[inline]
    pub fn position(&self) -> usize {
        if BACKWARD {
            self.unread.end
        } else {
            self.unread.start
        }
    }

    /// Returns where the bits start.
    #[inline]
    fn take(&mut self, count: usize) -> Option<usize> {
        (count <= self.unread.len()).then_some(())?;
        if BACKWARD {
            self.unread.end -= count;
            return Some(self.unread.end);
        }
        self.unread.start += count;
        Some(self.unread.start - count)
    }

    /// A number of up to 64 bits.
    #[inline]
    pub fn raw(&mut self, count: u32) -> Option<u64> {
        let start = self.take(count as usize)?;
        Some(match count {
            0 => 0,
            1..=56 => peek(self.bytes, start) >> (64 - count),
            _ => {
                peek(self.bytes, start) >> 32 << (count - 32)
                    | peek(self.bytes, start + 32) >> (96 - count)
            }
        })
    }

    /// A number with its width on each side.
    pub fn wide(&mut self) -> Option<u64> {
        let width = self.raw(WIDTH_BITS)?;
        let number = self.raw(width as u32 + 1)?;
        (self.raw(WIDTH_BITS)? == width).then_some(number)
    }

    #[inline]
    pub fn symbol(&mut self, code: Code) -> Option<usize> {
        let symbol = match (self.by_pointers, BACKWARD) {
            _ if code.symbols.codewords.is_empty() => return Some(0),
            (false, _) => {
                let (symbol, length) = code
                    .lookup(Self::HEADING)
                    .next(self.bytes, self.unread.clone())?;
                return self.take(length).map(|_| symbol.into());
            }
            (true, false) => code
                .pointers(Self::HEADING)
                .forward(self.bytes, self.unread.clone())
                .next(),
            (true, true) => code
                .pointers(Self::HEADING)
                .backward(self.bytes, self.unread.clone())
                .next(),
        };
        let symbol = symbol?.ok()? as usize;
        self.take(code.symbols.length(symbol) as usize)
            .map(|_| symbol)
    }
}
