//! Turns the symbols and raw bits of a block into its bytes, in one pass.

use rvlcz_grammar::unzigzag;

use super::lanes::{Cursor, LaneBits};
use super::symbols::{BlockSymbols, fields_with_unit};
use crate::host::content::phrasebook::book::{
    Bin, CodeName, DISTANCE, LENGTH_BITS, LITERAL, MOST_WORK, POSITION, Phrasebook, Source,
    expected_change,
};
use crate::host::content::phrasebook::lanes::{Cuts, MASKS, STEPS, UNITS};
use crate::host::content::phrasebook::numbers::Format;
use crate::host::content::phrasebook::program::{
    Action, FieldPlan, Instruction, Opening, Program, Register, WIDE,
};
use crate::host::content::phrasebook::renderer::Text;

/// The latest numbers of a packet's fields. `rvlcz` refers no further back than this.
pub(super) type Recents = [i64; 256];

/// Every method gives `None` where the block makes no sense, and also where it is merely unusual.
pub(super) struct Machine<'a, S> {
    pub book: &'a Phrasebook,
    pub program: &'a Program,
    pub text: Text<'a>,
    pub symbols: S,
    pub bits: LaneBits<'a>,
    pub raw: Cursor,
    pub registers: &'a mut [Register],
    pub recents: &'a mut Recents,
    pub recent_count: usize,
    /// The program's prelude, the packet's bytes up to `at`, and room for the rest and for a wide store.
    pub out: &'a mut [u8],
    pub at: usize,
}

impl<S: BlockSymbols> Machine<'_, S> {
    #[inline(always)]
    pub fn run(&mut self, cuts: Cuts) -> Option<()> {
        let program = self.program;
        // With the bytes of the output, this is no less than the plain reader counts.
        let mut work = self.out.len();
        let mut is_first = true;
        while self.symbols.has_steps() {
            let step = self
                .symbols
                .next::<STEPS>(self.book.code_index(CodeName::Steps))?;
            match *program.actions.get(usize::from(step))? {
                Action::Literals(count) => self.literals(count)?,
                Action::Match(field, least, bits) => {
                    let len = least as usize + self.raw(bits) as usize;
                    match field {
                        DISTANCE => self.repeat(len)?,
                        _ => self.copy(len)?,
                    }
                }
                Action::Phrase(ref all, count) => {
                    let kept = cuts.items(count.into(), is_first, !self.symbols.has_steps())?;
                    let has_raw_checks = kept.start > 0;
                    self.phrase(program.cut(all, count, kept)?, has_raw_checks)?;
                    work += 2 * usize::from(count);
                }
            }
            is_first = false;
            work += 1;
            if work > MOST_WORK {
                return None;
            }
        }
        self.symbols.is_used_up().then_some(())
    }

    #[inline(always)]
    fn raw(&mut self, count: u8) -> u64 {
        self.bits.raw(&mut self.raw, count)
    }

    #[inline(always)]
    fn bin(&mut self, field: &FieldPlan) -> Option<Bin> {
        let symbol = self.symbols.next::<UNITS>(field.code as usize)?;
        let index = field.first_bin as usize + usize::from(symbol);
        self.program.bins.get(index).copied()
    }

    #[inline(always)]
    fn literals(&mut self, count: u8) -> Option<()> {
        let field = self.program.fields.get(usize::from(LITERAL))?;
        for _ in 0..count {
            let span = self.bin(field)?.span;
            let byte = span.number(self.raw(span.bits)).try_into().ok()?;
            *self.out.get_mut(self.at)? = byte;
            self.at += 1;
        }
        Some(())
    }

    /// The distance of a repeat, or the position of a copy. The next is predicted to be `advance` more.
    #[inline(always)]
    fn source(&mut self, index: u16, advance: usize) -> Option<usize> {
        let bin = self.bin(self.program.fields.get(usize::from(index))?)?;
        let latest = self.registers.get(usize::from(index))?.number;
        let number = match bin.source {
            Source::Absolute | Source::Residual | Source::Same => {
                let said = bin.span.number(self.raw(bin.span.bits));
                let change = if bin.source == Source::Same { 0 } else { said };
                let base = if bin.source == Source::Absolute {
                    0
                } else {
                    latest
                };
                base.wrapping_add(change)
            }
            Source::Escape => latest.wrapping_add(self.escaped()?),
            _ => return None,
        };
        self.registers[usize::from(index)].number = number.wrapping_add(advance as i64);
        number.try_into().ok()
    }

    #[inline(always)]
    fn repeat(&mut self, len: usize) -> Option<()> {
        let distance = self.source(DISTANCE, 0)?;
        if distance == 0 || distance > self.at - self.program.prelude.len() {
            return None;
        }
        let start = self.at - distance;
        let end = self.at + len;
        while end - self.at > self.at - start {
            self.append_own(start, self.at - start)?;
        }
        self.append_own(start, end - self.at)
    }

    #[inline(always)]
    fn copy(&mut self, len: usize) -> Option<()> {
        let start = self.source(POSITION, len)?;
        let doubtful = self.text.is_unknown.get(start..).unwrap_or_default();
        if doubtful.iter().take(len).any(|&lacks| lacks) {
            return None;
        }
        self.append(self.text.bytes.get(start..)?, len)
    }

    /// Appends the first `len` of `bytes`.
    #[inline(always)]
    fn append(&mut self, bytes: &[u8], len: usize) -> Option<()> {
        let room = self.out.get_mut(self.at..)?;
        match (bytes.first_chunk::<WIDE>(), room.first_chunk_mut()) {
            (Some(wide), Some(room)) if len <= WIDE => *room = *wide,
            _ => room.get_mut(..len)?.copy_from_slice(bytes.get(..len)?),
        }
        self.at += len;
        Some(())
    }

    /// Appends `len` bytes that the output has from `start` on.
    #[inline(always)]
    fn append_own(&mut self, start: usize, len: usize) -> Option<()> {
        if len <= WIDE {
            let wide: [u8; WIDE] = *self.out.get(start..)?.first_chunk()?;
            *self.out.get_mut(self.at..)?.first_chunk_mut()? = wide;
        } else {
            let (done, room) = self.out.split_at_mut_checked(self.at)?;
            room.get_mut(..len)?
                .copy_from_slice(done.get(start..start + len)?);
        }
        self.at += len;
        Some(())
    }

    #[inline(always)]
    fn phrase(&mut self, instructions: &[Instruction], has_raw_checks: bool) -> Option<()> {
        let mut with_unit = u64::MAX;
        for instruction in instructions {
            let index = instruction.index;
            if instruction.opening == Opening::Field {
                match with_unit >> instruction.place & 1 {
                    1 => self.field(index)?,
                    _ => self.same(index)?,
                }
            } else if instruction.opening == Opening::Mask {
                let code = self.book.code_index(CodeName::Mask(index));
                with_unit = fields_with_unit(self.book, index, self.symbols.next::<MASKS>(code)?)?;
            } else if instruction.opening == Opening::Check {
                self.check(index, has_raw_checks)?;
            }
            let text = self.program.text.get(instruction.text_start as usize..)?;
            self.append(text, instruction.text_len as usize)?;
        }
        Some(())
    }

    #[inline(always)]
    fn remember(&mut self, number: i64) {
        self.recents[self.recent_count % self.recents.len()] = number;
        self.recent_count += 1;
    }

    #[inline(always)]
    fn same(&mut self, index: u16) -> Option<()> {
        let register = self.registers.get_mut(usize::from(index))?;
        let Register {
            number,
            text_start,
            text_len,
            is_word,
            ..
        } = *register;
        if !is_word {
            register.change = 0;
            register.has_number = true;
            self.remember(number);
        }
        if text_len == Register::NO_TEXT {
            return None;
        }
        self.append_own(text_start as usize, text_len.into())
    }

    #[inline(always)]
    fn field(&mut self, index: u16) -> Option<()> {
        let field = self.program.fields.get(usize::from(index))?;
        let bin = self.bin(field)?;
        let latest = *self.registers.get(usize::from(index))?;
        let wrap = |number: i64| number << field.spare_bits >> field.spare_bits;
        let rank_of = |number: i64| match field.ranks.is_empty() {
            true => number,
            false => field.ranks.partition_point(|&listed| listed < number) as i64,
        };
        let (number, rank) = if bin.source <= Source::Residual {
            let said = bin.span.number(self.raw(bin.span.bits));
            let predicted = latest.rank.wrapping_add(self.expected_change(field)?);
            let base =
                std::hint::select_unpredictable(bin.source == Source::Residual, predicted, 0);
            let rank = base.wrapping_add(said);
            match field.ranks.is_empty() {
                true => (wrap(rank), wrap(rank)),
                false => (*field.ranks.get(usize::try_from(rank).ok()?)?, rank),
            }
        } else if bin.source == Source::Same {
            return (bin.span.bits == 0).then(|| self.same(index))?;
        } else {
            let number = match bin.source {
                Source::Recent => self.recent(bin)?,
                Source::Escape => latest.number.wrapping_add(self.escaped()?),
                Source::Word => return self.word(index, field, bin),
                _ => return self.spelled(),
            };
            (number, rank_of(number))
        };
        let start = self.at;
        let room = self.out.get_mut(start..)?;
        let len = match field.speller.spell(number, room.first_chunk_mut()?) {
            Some(len) => len,
            None => spell_slowly(&self.book.fields[usize::from(index)].format, number, room)?,
        };
        self.at += len;
        let change = rank.wrapping_sub(latest.rank);
        let change = if field.ranks.is_empty() {
            wrap(change)
        } else {
            change
        };
        self.registers[usize::from(index)] = Register {
            number,
            rank,
            change: std::hint::select_unpredictable(latest.has_number, change, 0),
            text_start: start as u32,
            text_len: len as u16,
            has_number: true,
            is_word: false,
        };
        self.remember(number);
        Some(())
    }

    #[inline(always)]
    fn expected_change(&self, field: &FieldPlan) -> Option<i64> {
        if !field.has_terms {
            return Some(0);
        }
        let mut shares = 0_i64;
        for term in field.terms {
            let change = self.registers.get(usize::from(term.field))?.change;
            shares = shares.wrapping_add(change.wrapping_mul(term.weight.into()));
        }
        Some(expected_change(shares))
    }

    #[inline(always)]
    fn recent(&mut self, bin: Bin) -> Option<i64> {
        let back = usize::try_from(bin.span.number(self.raw(bin.span.bits))).ok()?;
        let is_kept = back < self.recent_count.min(self.recents.len());
        is_kept.then(|| self.recents[(self.recent_count - 1 - back) % self.recents.len()])
    }

    #[inline(always)]
    fn word(&mut self, index: u16, field: &FieldPlan, bin: Bin) -> Option<()> {
        let word = usize::try_from(bin.span.number(self.raw(bin.span.bits))).ok()?;
        let range = field.words.get(word)?;
        let register = self.registers.get_mut(usize::from(index))?;
        register.is_word = true;
        register.text_start = self.at as u32;
        register.text_len = range.len() as u16;
        self.append(self.program.text.get(range.start as usize..)?, range.len())
    }

    #[inline(always)]
    fn escaped(&mut self) -> Option<i64> {
        let length = self.raw(LENGTH_BITS as u8);
        let change = unzigzag(self.raw(length as u8 + 1));
        (self.raw(LENGTH_BITS as u8) == length).then_some(change)
    }

    #[inline(always)]
    fn spelled(&mut self) -> Option<()> {
        let length = self.raw(LENGTH_BITS as u8);
        for _ in 0..length {
            *self.out.get_mut(self.at)? = self.raw(8) as u8;
            self.at += 1;
        }
        (self.raw(LENGTH_BITS as u8) == length).then_some(())
    }

    #[inline(always)]
    fn check(&mut self, index: u16, is_raw: bool) -> Option<()> {
        let check = self.book.checks.get(usize::from(index))?;
        let number = match is_raw {
            true => self.raw(check.bits()) as i64,
            false => check.compute(self.out.get(self.program.prelude.len()..self.at)?)?,
        };
        self.at += spell_slowly(&check.format, number, self.out.get_mut(self.at..)?)?;
        Some(())
    }
}

/// Writes `number` at the start of `room`, and returns its length.
#[inline(never)]
fn spell_slowly(format: &Format, number: i64, room: &mut [u8]) -> Option<usize> {
    let mut len = 0;
    format.spell_with(number, &mut |byte| {
        *room.get_mut(len)? = byte;
        len += 1;
        Some(())
    })?;
    Some(len)
}
