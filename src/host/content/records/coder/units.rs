//! Writes bits, codewords and units.

use rvlcz_codegen::grammar::{Speller, Spelling, Symbol, TextSpeller, Token, Unit};
use rvlcz_grammar::WIDTH_BITS;
use rvlcz_grammar::reader::CodeName;

use super::code::Code;
use super::ready::Ready;
use crate::host::content::symbols::ReadDirection;

/// What one store can add beside an unfinished byte.
const MOST_AT_ONCE: u32 = Spelling::MOST_AT_ONCE;

pub(super) struct Writer {
    /// Zeros after the first `len` bits.
    pub bytes: Vec<u8>,
    pub len: usize,
    /// The unfinished last byte, in the top bits. Reading it back would have to wait for the store.
    open: u64,
    by_pointers: bool,
}

impl Writer {
    pub fn new(by_pointers: bool) -> Self {
        Self {
            bytes: Vec::new(),
            len: 0,
            open: 0,
            by_pointers,
        }
    }

    #[cold]
    fn make_room(&mut self) {
        self.bytes
            .resize(self.bytes.len().max(self.len / 8 + 1024), 0);
    }

    /// Writes the low `count` bits of `value`.
    #[inline]
    pub fn raw(&mut self, value: u64, mut count: u32) {
        if count > MOST_AT_ONCE {
            self.store(value >> 32, count - 32);
            count = 32;
        }
        self.store(value, count);
    }

    #[inline(always)]
    fn store(&mut self, value: u64, count: u32) {
        let (len, used) = (self.len, (self.len % 8) as u32);
        let word = self.open | value << 1 << (63 - count) >> used;
        (self.open, self.len) = (word << ((used + count) & !7), len + count as usize);
        match self.bytes.get_mut(len / 8..len / 8 + 8) {
            Some(room) => room.copy_from_slice(&word.to_be_bytes()),
            None => self.store_beyond(len / 8, word),
        }
    }

    #[cold]
    fn store_beyond(&mut self, at: usize, word: u64) {
        self.make_room();
        self.bytes[at..at + 8].copy_from_slice(&word.to_be_bytes());
    }

    fn reopen(&mut self) {
        self.open = self
            .bytes
            .get(self.len / 8)
            .map_or(0, |&byte| u64::from(byte) << 56);
    }

    pub fn wide(&mut self, number: u64) {
        let width = number.max(1).ilog2();
        self.raw(width.into(), WIDTH_BITS);
        self.raw(number, width + 1);
        self.raw(width.into(), WIDTH_BITS);
    }

    #[inline]
    fn symbol(&mut self, code: Code, symbol: u32) {
        match code.symbols.codewords.get(symbol as usize) {
            Some(_) if self.by_pointers => {
                self.make_room();
                self.len = code.pointers(ReadDirection::Forward).write(
                    [symbol],
                    &mut self.bytes,
                    self.len,
                );
                self.reopen();
            }
            Some(word) => self.raw(word.bits(), word.length()),
            None => {}
        }
    }

    #[inline(always)]
    pub fn number(
        &mut self,
        ready: &Ready,
        code: CodeName,
        speller: &Speller,
        number: u64,
    ) -> Option<()> {
        match speller.at_once(number).filter(|_| !self.by_pointers) {
            Some((bits, count)) => self.store(bits, count),
            None => self.unit(ready.code(code), speller, Unit::Number(number))?,
        }
        Some(())
    }

    /// Writes its parts one by one.
    #[inline(never)]
    pub fn unit(&mut self, code: Code, speller: &Speller, unit: Unit) -> Option<()> {
        let (symbol, number) = match unit {
            Unit::Number(number) => (speller.spell(number)?.symbol, number),
            Unit::Word(symbol) => (symbol, 0),
        };
        let (low_bits, meaning) = (
            u32::from(code.symbols.low_bits),
            &code.symbols.symbols[symbol as usize],
        );
        self.symbol(code, symbol);
        if meaning.is_bracket() {
            match meaning {
                Symbol::Width(width) => {
                    self.raw(number.unbounded_shr(low_bits), u32::from(*width) - 1)
                }
                _ => self.wide(number.unbounded_shr(low_bits)),
            }
            self.symbol(code, symbol);
        }
        self.raw(number, low_bits);
        Some(())
    }

    /// Writes the text symbol on each side of what `inner` writes.
    pub fn enclose(
        &mut self,
        code: Code,
        inner: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let symbol = code.symbols.find(&Symbol::Text)? as u32;
        self.symbol(code, symbol);
        inner(self)?;
        self.symbol(code, symbol);
        self.raw(0, code.symbols.low_bits.into());
        Some(())
    }

    pub fn tokens(&mut self, ready: &Ready, speller: &TextSpeller, tokens: &[Token]) -> Option<()> {
        let mut result = Some(());
        Token::spell(tokens, &speller.numbers, |code, unit| {
            let speller = &speller.spellers[code as usize];
            result = result.and(match unit {
                Unit::Number(number) => self.number(ready, CodeName::Text(code), speller, number),
                Unit::Word(_) => self.unit(ready.text(code), speller, unit),
            })
        });
        result
    }

    pub fn truncate(&mut self, len: usize) {
        if len < self.len {
            self.bytes[len / 8] &= !(0xff >> (len % 8));
            self.bytes[len / 8 + 1..=self.len / 8].fill(0);
        }
        self.len = len;
        self.reopen();
    }
}
