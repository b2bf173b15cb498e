//! Decodes the payloads of a grammar, from either end, with no allocator.

use core::ops::Range;

use rvlcz_grammar::checks;
use rvlcz_grammar::compiled::Table;
use rvlcz_grammar::numbers::Digits;
use rvlcz_grammar::phrasebook::decoder::Obstacle;
use rvlcz_grammar::reader::{CodeName, Op, Source, read};

use super::registers::Registers;
use super::static_model::pointer_table;
use crate::firmware::pointer_coder::{BackwardDecoder, ForwardDecoder};

/// The bytes of one packet so far.
pub(super) struct Unpacker<'a> {
    table: &'a Table<'a>,
    registers: Registers,
    output: &'a mut [u8],
    pub len: usize,
    /// Where the latest record with a check starts, and the distance of the latest repeat.
    mark: usize,
    distance: usize,
    obstacle: Obstacle,
}

impl<'a> Unpacker<'a> {
    pub fn new(table: &'a Table<'a>, output: &'a mut [u8]) -> Self {
        Self {
            table,
            registers: Registers::new(),
            output,
            len: 0,
            mark: 0,
            distance: 0,
            obstacle: Obstacle::Malformed,
        }
    }

    pub fn forward(&mut self, bytes: &[u8], unread: Range<usize>) -> Result<(), Obstacle> {
        let mut bits = Bits::<false> {
            table: self.table,
            bytes,
            unread,
        };
        read::<false>(self.table, &mut bits, |op, _| self.take(op)).ok_or(self.obstacle)
    }

    /// Repeats and predictions build on what came before. So what is read from the end is kept in
    /// `scratch`, and then carried out from the start.
    pub fn backward(
        &mut self,
        bytes: &[u8],
        unread: Range<usize>,
        scratch: &mut [u8],
    ) -> Result<(), Obstacle> {
        let bits = Bits::<true> {
            table: self.table,
            bytes,
            unread,
        };
        let mut recorder = Recorder {
            bits,
            stack: Stack {
                bytes: scratch,
                len: 0,
            },
        };
        if read::<true>(self.table, &mut recorder, |_, _| Some(())).is_none() {
            let is_full = recorder.stack.len == recorder.stack.bytes.len();
            return Err(if is_full {
                Obstacle::NoScratch
            } else {
                Obstacle::Malformed
            });
        }
        let mut replay = Replay {
            table: self.table,
            stack: recorder.stack,
        };
        read::<false>(self.table, &mut replay, |op, _| self.take(op)).ok_or(self.obstacle)
    }

    fn put(&mut self, bytes: &[u8]) -> Option<()> {
        self.output[self.len..]
            .get_mut(..bytes.len())?
            .copy_from_slice(bytes);
        self.len += bytes.len();
        Some(())
    }

    fn take(&mut self, op: Op) -> Option<()> {
        let fields = self.table.fields;
        let mut lack_register = || self.obstacle = Obstacle::NoRegister;
        match op {
            Op::Bytes(bytes) => self.put(bytes),
            Op::Byte(byte) => self.put(&[byte]),
            Op::Repeat { len, distance } => {
                self.distance = if distance > 0 {
                    distance as usize
                } else {
                    self.distance
                };
                let start = self
                    .len
                    .checked_sub(self.distance)
                    .filter(|_| self.distance > 0)?;
                (start..start + len as usize)
                    .try_for_each(|source| self.put(&[self.output[source]]))
            }
            Op::Number { field, number } => {
                let value = self.registers.decode(fields, field as usize, number);
                let value = value.ok_or_else(lack_register).ok()?;
                self.put(Digits::of(value, fields[field as usize].format)?.bytes())
            }
            Op::Mark => {
                self.mark = self.len;
                Some(())
            }
            Op::Check(check) => {
                self.put(checks::compute(check, &self.output[self.mark..self.len])?.bytes())
            }
            Op::Patch { field, change } => self
                .registers
                .patch(fields, field as usize, change)
                .ok_or_else(&mut lack_register)
                .ok(),
            Op::Anchor { .. } => Some(()),
        }
    }
}

struct Bits<'a, const BACKWARD: bool> {
    table: &'a Table<'a>,
    bytes: &'a [u8],
    unread: Range<usize>,
}

impl<const BACKWARD: bool> Source for Bits<'_, BACKWARD> {
    fn is_empty(&self) -> bool {
        self.unread.is_empty()
    }

    fn position(&self) -> usize {
        if BACKWARD {
            self.unread.end
        } else {
            self.unread.start
        }
    }

    fn raw(&mut self, count: u32) -> Option<u64> {
        (0..count).try_fold(0, |number, index| {
            let (place, weight) = match BACKWARD {
                true => (self.unread.next_back()?, index),
                false => (self.unread.next()?, count - 1 - index),
            };
            Some(number | u64::from(self.bytes[place / 8] >> (7 - place % 8) & 1) << weight)
        })
    }

    fn symbol(&mut self, code: CodeName) -> Option<usize> {
        let code = self.table.code(code);
        if code.lengths.is_empty() {
            return Some(0);
        }
        let (table, unread) = (pointer_table(code, BACKWARD), self.unread.clone());
        let symbol = match BACKWARD {
            true => BackwardDecoder::new(table, self.bytes, unread).next(),
            false => ForwardDecoder::new(table, self.bytes, unread).next(),
        };
        let symbol = symbol?.ok()? as usize;
        self.raw(code.lengths[symbol].into()).map(|_| symbol)
    }
}

/// Numbers in groups of seven bits. The top bit of a byte says that its number has a group below.
struct Stack<'a> {
    bytes: &'a mut [u8],
    len: usize,
}

impl Stack<'_> {
    fn push(&mut self, mut number: u64) -> Option<()> {
        let mut has_more = 0;
        loop {
            *self.bytes.get_mut(self.len)? = has_more | number as u8 & 0x7f;
            (self.len, number, has_more) = (self.len + 1, number >> 7, 0x80);
            if number == 0 {
                return Some(());
            }
        }
    }

    fn pop(&mut self) -> Option<u64> {
        let mut number = 0;
        loop {
            self.len = self.len.checked_sub(1)?;
            number = number << 7 | u64::from(self.bytes[self.len] & 0x7f);
            if self.bytes[self.len] < 0x80 {
                return Some(number);
            }
        }
    }
}

/// Reads backward, and keeps whatever took some bits.
struct Recorder<'a, 'b> {
    bits: Bits<'a, true>,
    stack: Stack<'b>,
}

impl Recorder<'_, '_> {
    fn keep(&mut self, read: impl FnOnce(&mut Bits<true>) -> Option<u64>) -> Option<u64> {
        let (before, number) = (self.bits.position(), read(&mut self.bits)?);
        if self.bits.position() < before {
            self.stack.push(number)?;
        }
        Some(number)
    }
}

impl Source for Recorder<'_, '_> {
    fn is_empty(&self) -> bool {
        self.bits.is_empty()
    }

    fn position(&self) -> usize {
        self.bits.position()
    }

    fn raw(&mut self, count: u32) -> Option<u64> {
        self.keep(|bits| bits.raw(count))
    }

    fn symbol(&mut self, code: CodeName) -> Option<usize> {
        self.keep(|bits| Some(bits.symbol(code)? as u64))
            .map(|symbol| symbol as usize)
    }
}

/// Reading forward asks for the same things as reading backward did, in the opposite order.
struct Replay<'a, 'b> {
    table: &'a Table<'a>,
    stack: Stack<'b>,
}

impl Source for Replay<'_, '_> {
    fn is_empty(&self) -> bool {
        self.stack.len == 0
    }

    fn position(&self) -> usize {
        self.stack.len
    }

    fn raw(&mut self, count: u32) -> Option<u64> {
        if count == 0 {
            Some(0)
        } else {
            self.stack.pop()
        }
    }

    fn symbol(&mut self, code: CodeName) -> Option<usize> {
        match self.table.code(code).lengths.len() {
            0 => Some(0),
            count => usize::try_from(self.stack.pop()?)
                .ok()
                .filter(|&symbol| symbol < count),
        }
    }
}
