//! Turns the symbols and raw bits of a block into its bytes, in one pass.

use std::hint::select_unpredictable;

use rvlcz_grammar::unzigzag;

use super::lanes::{Cursor, LaneBits};
use super::output::Output;
use super::symbols::BlockSymbols;
use crate::host::content::phrasebook::book::{
    DISTANCE, LENGTH_BITS, LITERAL, MOST_WORK, POSITION, Phrasebook, Source, expected_change,
};
use crate::host::content::phrasebook::lanes::{Cuts, MASKS, STEPS, UNITS};
use crate::host::content::phrasebook::lookups::Entry;
use crate::host::content::phrasebook::numbers::Format;
use crate::host::content::phrasebook::program::{
    Action, Instruction, Opening, Program, Register, Slot, UnitCode,
};
use crate::host::content::phrasebook::renderer::Text;
use crate::host::content::phrasebook::speller::{Room, Speller};

/// The latest numbers of a packet's fields. `rvlcz` refers no further back than this.
pub(super) type Recents = [i64; 256];

/// The sources whose value is the number that they say, plus a base.
const SUMS: [Source; 3] = [Source::Absolute, Source::Residual, Source::Same];

/// Every method gives `None` where the block makes no sense, and also where it is merely unusual.
pub(super) struct Machine<'a, S> {
    pub book: &'a Phrasebook,
    pub program: &'a Program,
    pub text: Text<'a>,
    pub symbols: S,
    pub bits: LaneBits<'a>,
    pub raw: Cursor,
    pub slots: &'a mut [Slot],
    pub recents: &'a mut Recents,
    pub recent_count: usize,
    pub out: Output<'a>,
}

impl<S: BlockSymbols> Machine<'_, S> {
    /// The output is to end at `end`.
    #[inline(always)]
    pub fn run(&mut self, cuts: Cuts, end: usize) -> Option<()> {
        let program = self.program;
        // With the bytes of the output, this is no less than the plain reader counts.
        let mut work = end;
        let mut is_first = true;
        while self.symbols.has_steps() {
            let step = self.symbols.next::<STEPS>(program.steps)?;
            match *program.actions.get(usize::from(step.symbol()))? {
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
            if work > MOST_WORK || self.out.len > end {
                return None;
            }
        }
        (self.symbols.is_used_up() && self.out.len == end).then_some(())
    }

    #[inline(always)]
    fn raw(&mut self, count: u8) -> u64 {
        self.bits.raw(&mut self.raw, count)
    }

    /// The next unit's symbol, and the number that it says. That is zero for a source without numbers.
    #[inline(always)]
    fn unit(&mut self, code: UnitCode) -> Option<(Entry, i64)> {
        let entry = self.symbols.next::<UNITS>(code.place)?;
        let bin = code.first_bin as usize + usize::from(entry.symbol());
        let lower = *self.program.lowers.get(bin)?;
        Some((entry, lower.wrapping_add(self.raw(entry.raw_bits()) as i64)))
    }

    #[inline(always)]
    fn literals(&mut self, count: u8) -> Option<()> {
        let code = self.slots.get(usize::from(LITERAL))?.code;
        for _ in 0..count {
            let byte = self.unit(code)?.1.try_into().ok()?;
            self.out.push([byte], 1);
        }
        Some(())
    }

    /// The distance of a repeat, or the position of a copy. The next is predicted to be `advance` more.
    #[inline(always)]
    fn source(&mut self, index: u16, advance: usize) -> Option<usize> {
        let index = usize::from(index);
        let (entry, said) = self.unit(self.slots.get(index)?.code)?;
        let latest = self.slots[index].register.number;
        let number = if entry.is_any(SUMS) {
            select_unpredictable(entry.is(Source::Absolute), 0, latest).wrapping_add(said)
        } else if entry.is(Source::Escape) {
            latest.wrapping_add(self.escaped()?)
        } else {
            return None;
        };
        self.slots[index].register.number = number.wrapping_add(advance as i64);
        number.try_into().ok()
    }

    #[inline(always)]
    fn repeat(&mut self, len: usize) -> Option<()> {
        let distance = self.source(DISTANCE, 0)?;
        let is_within = (1..=self.out.len - self.program.prelude.len()).contains(&distance);
        is_within.then(|| self.out.repeat(distance, len))
    }

    #[inline(always)]
    fn copy(&mut self, len: usize) -> Option<()> {
        let start = self.source(POSITION, len)?;
        let doubtful = self.text.is_unknown.get(start..).unwrap_or_default();
        if doubtful.iter().take(len).any(|&lacks| lacks) {
            return None;
        }
        self.out.append(self.text.bytes.get(start..)?, len)
    }

    #[inline(always)]
    fn phrase(&mut self, instructions: &[Instruction], has_raw_checks: bool) -> Option<()> {
        let mut with_unit = -1_i64;
        for instruction in instructions {
            let index = usize::from(instruction.index);
            let has_unit = with_unit >> instruction.place & 1 == 1;
            match instruction.opening {
                Opening::Nothing => {}
                Opening::Binary => self.binary::<false>(index, has_unit)?,
                Opening::PredictedBinary => self.binary::<true>(index, has_unit)?,
                Opening::Field if has_unit => self.field(index)?,
                Opening::Field => self.same(index)?,
                Opening::Mask => {
                    let mask = self.program.masks.get(index)?;
                    let symbol = self.symbols.next::<MASKS>(mask.place)?.symbol();
                    with_unit = *mask.with_unit.get(usize::from(symbol))?;
                }
                Opening::Check => self.check(index, has_raw_checks)?,
            }
            let len = instruction.text_len as usize;
            if len <= instruction.short_text.len() {
                self.out.push(instruction.short_text, len);
            } else {
                let text = self.program.text.get(instruction.text_start as usize..)?;
                self.out.append(text, len)?;
            }
        }
        Some(())
    }

    #[inline(always)]
    fn remember(&mut self, number: i64) {
        self.recents[self.recent_count % self.recents.len()] = number;
        self.recent_count += 1;
    }

    /// Spelling such a number is as quick as copying it, so an unchanged one takes no branch of its own.
    #[inline(always)]
    fn binary<const HAS_TERMS: bool>(&mut self, index: usize, has_unit: bool) -> Option<()> {
        let slot = self.slots.get(index)?;
        let latest = slot.register.number;
        let mut number = latest;
        let mut change = 0;
        if has_unit {
            let spare_bits = slot.spare_bits;
            let wrap = |number: i64| number << spare_bits >> spare_bits;
            let (entry, said) = self.unit(slot.code)?;
            if entry.is_any(SUMS) {
                let mut base = select_unpredictable(entry.is(Source::Absolute), 0, latest);
                if HAS_TERMS {
                    let expected = self.expected_change(index)?;
                    base = base.wrapping_add(select_unpredictable(
                        entry.is(Source::Residual),
                        expected,
                        0,
                    ));
                }
                number = wrap(base.wrapping_add(said));
            } else if entry.is(Source::Spelled) {
                return self.spelled();
            } else {
                number = self
                    .unpredicted(entry, said, latest)
                    .filter(|&number| wrap(number) == number)?;
            }
            change = wrap(number.wrapping_sub(latest));
        }
        let slot = &mut self.slots[index];
        slot.register.number = number;
        slot.register.change = select_unpredictable(slot.register.has_number, change, 0);
        slot.register.has_number = true;
        self.out.push(
            slot.bytes.spell(number).to_le_bytes(),
            slot.bytes.len.into(),
        );
        self.remember(number);
        Some(())
    }

    #[inline(always)]
    fn same(&mut self, index: usize) -> Option<()> {
        let register = &mut self.slots.get_mut(index)?.register;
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
        (text_len != Register::NO_TEXT)
            .then(|| self.out.append_own(text_start as usize, text_len.into()))
    }

    #[inline(always)]
    fn field(&mut self, index: usize) -> Option<()> {
        let (entry, said) = self.unit(self.slots.get(index)?.code)?;
        let slot = &self.slots[index];
        let latest = slot.register;
        let (first_rank, rank_count) = (slot.first_rank as usize, slot.rank_count as usize);
        let ranks = || self.program.ranks.get(first_rank..first_rank + rank_count);
        let spare_bits = if rank_count == 0 { slot.spare_bits } else { 0 };
        let wrap = |number: i64| number << spare_bits >> spare_bits;
        let (number, rank) = if entry.is_any([Source::Absolute, Source::Residual]) {
            let predicted = match slot.has_terms {
                true => latest.rank.wrapping_add(self.expected_change(index)?),
                false => latest.rank,
            };
            let base = select_unpredictable(entry.is(Source::Absolute), 0, predicted);
            let rank = wrap(base.wrapping_add(said));
            match rank_count {
                0 => (rank, rank),
                _ => (*ranks()?.get(usize::try_from(rank).ok()?)?, rank),
            }
        } else if entry.is(Source::Same) {
            return self.same(index);
        } else if entry.is(Source::Word) {
            return self.word(index, said);
        } else if entry.is(Source::Spelled) {
            return self.spelled();
        } else {
            let ranks = ranks()?;
            let number = self.unpredicted(entry, said, latest.number)?;
            match rank_count {
                0 => (number, number),
                _ => (
                    number,
                    ranks.partition_point(|&listed| listed < number) as i64,
                ),
            }
        };
        let slot = &mut self.slots[index];
        let start = self.out.len;
        let len = match slot.speller.spell(number, self.out.room()) {
            Some(len) => len,
            None => spell_slowly(&self.book.fields[index].format, number, self.out.room())?,
        };
        self.out.len += len;
        slot.register = Register {
            number,
            rank,
            change: select_unpredictable(
                latest.has_number,
                wrap(rank.wrapping_sub(latest.rank)),
                0,
            ),
            text_start: start as u32,
            text_len: len as u16,
            has_number: true,
            is_word: false,
        };
        self.remember(number);
        Some(())
    }

    #[inline(always)]
    fn expected_change(&self, index: usize) -> Option<i64> {
        let mut shares = 0_i64;
        for term in self.slots[index].terms {
            let change = self.slots.get(usize::from(term.field))?.register.change;
            shares = shares.wrapping_add(change.wrapping_mul(term.weight.into()));
        }
        Some(expected_change(shares))
    }

    /// A recent number, or an escaped one.
    #[inline(always)]
    fn unpredicted(&mut self, entry: Entry, said: i64, latest: i64) -> Option<i64> {
        if entry.is(Source::Escape) {
            return Some(latest.wrapping_add(self.escaped()?));
        }
        let back = usize::try_from(said).ok()?;
        let is_kept = entry.is(Source::Recent) && back < self.recent_count.min(self.recents.len());
        is_kept.then(|| self.recents[(self.recent_count - 1 - back) % self.recents.len()])
    }

    #[inline(always)]
    fn word(&mut self, index: usize, word: i64) -> Option<()> {
        let slot = &mut self.slots[index];
        let word = u8::try_from(word)
            .ok()
            .filter(|&word| word < slot.word_count)?;
        let range = self
            .program
            .words
            .get(slot.first_word as usize + usize::from(word))?;
        slot.register.is_word = true;
        slot.register.text_start = self.out.len as u32;
        slot.register.text_len = range.len() as u16;
        self.out
            .append(self.program.text.get(range.start as usize..)?, range.len())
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
            let byte = self.raw(8) as u8;
            self.out.push([byte], 1);
        }
        (self.raw(LENGTH_BITS as u8) == length).then_some(())
    }

    #[inline(always)]
    fn check(&mut self, index: usize, is_raw: bool) -> Option<()> {
        let check = self.book.checks.get(index)?;
        let number = match is_raw {
            true => self.raw(check.bits()) as i64,
            false => check.compute(
                self.out
                    .bytes
                    .get(self.program.prelude.len()..self.out.len)?,
            )?,
        };
        self.out.len += Speller::new(&check.format).spell(number, self.out.room())?;
        Some(())
    }
}

/// Writes `number` at the start of `room`, and returns its length.
#[inline(never)]
fn spell_slowly(format: &Format, number: i64, room: &mut Room) -> Option<usize> {
    let mut len = 0;
    format.spell_with(number, &mut |byte| {
        *room.get_mut(len)? = byte;
        len += 1;
        Some(())
    })?;
    Some(len)
}
