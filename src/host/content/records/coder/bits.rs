//! Takes bits and codewords off one end of a payload.

use std::ops::Range;

use rvlcz_grammar::reader::{self, CodeName, Op, Source};

use super::ready::Ready;
use crate::host::content::symbols::{ReadDirection, peek};

/// `None` unless `bits` of `bytes` are exactly a payload, or several. `take` is as for [`reader::read`].
pub(crate) fn read<'a, const BACKWARD: bool>(
    ready: &'a Ready,
    bytes: &[u8],
    bits: Range<usize>,
    by_pointers: bool,
    take: impl FnMut(Op<'a>, usize) -> Option<()>,
) -> Option<()> {
    reader::read::<BACKWARD>(
        ready,
        &mut Bits::<BACKWARD>::new(ready, bytes, bits, by_pointers),
        take,
    )
}

pub(super) struct Bits<'a, const BACKWARD: bool> {
    pub ready: &'a Ready,
    pub bytes: &'a [u8],
    pub unread: Range<usize>,
    by_pointers: bool,
}

impl<'a, const BACKWARD: bool> Bits<'a, BACKWARD> {
    const DIRECTION: ReadDirection = if BACKWARD {
        ReadDirection::Backward
    } else {
        ReadDirection::Forward
    };

    pub fn new(ready: &'a Ready, bytes: &'a [u8], unread: Range<usize>, by_pointers: bool) -> Self {
        Self {
            ready,
            bytes,
            unread,
            by_pointers,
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
}

impl<const BACKWARD: bool> Source for Bits<'_, BACKWARD> {
    #[inline]
    fn is_empty(&self) -> bool {
        self.unread.is_empty()
    }

    #[inline]
    fn position(&self) -> usize {
        if BACKWARD {
            self.unread.end
        } else {
            self.unread.start
        }
    }

    #[inline]
    fn raw(&mut self, count: u32) -> Option<u64> {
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

    #[inline]
    fn symbol(&mut self, code: CodeName) -> Option<usize> {
        let code = self.ready.code(code);
        let codewords = &code.symbols.codewords;
        let symbol = match (self.by_pointers, BACKWARD) {
            _ if codewords.is_empty() => return Some(0),
            (false, _) => {
                let (symbol, length) = code
                    .lookup(Self::DIRECTION)
                    .next(self.bytes, self.unread.clone())?;
                return self.take(length).map(|_| symbol.into());
            }
            (true, false) => code
                .pointers(Self::DIRECTION)
                .forward(self.bytes, self.unread.clone())
                .next(),
            (true, true) => code
                .pointers(Self::DIRECTION)
                .backward(self.bytes, self.unread.clone())
                .next(),
        };
        let symbol = symbol?.ok()? as usize;
        self.take(code.symbols.length(symbol) as usize)
            .map(|_| symbol)
    }
}
