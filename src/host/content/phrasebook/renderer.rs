//! Turns ops into the bytes that they stand for.

use std::ops::Range;

use super::book::{Bin, DISTANCE, Item, LITERAL, POSITION, Phrasebook, Source, Step, Value};
use super::check::Check;
use super::lanes::Cuts;
use super::ops::{Changes, Op};
use super::registers::Registers;

/// The bytes of a packet, and which of them are unknown.
#[derive(Clone, Default)]
pub(crate) struct Output {
    pub bytes: Vec<u8>,
    /// No longer than it must be, so it is empty while all are known. Unknown bytes are zeros.
    pub is_unknown: Vec<bool>,
}

impl Output {
    pub fn push_unknown(&mut self, len: usize) {
        if len > 0 {
            self.is_unknown.resize(self.bytes.len(), false);
            self.bytes.resize(self.bytes.len() + len, 0);
            self.is_unknown.resize(self.bytes.len(), true);
        }
    }

    pub fn append(&mut self, other: &Self) {
        if !other.is_unknown.is_empty() {
            self.is_unknown.resize(self.bytes.len(), false);
            self.is_unknown.extend(&other.is_unknown);
        }
        self.bytes.extend(&other.bytes);
    }

    pub fn truncate(&mut self, len: usize) {
        self.bytes.truncate(len);
        self.is_unknown.truncate(len);
    }

    /// Its last `len` bytes, with unknown ones before them if it has too few.
    pub fn last(&self, len: usize) -> Self {
        let start = self.bytes.len().saturating_sub(len);
        let mut last = Self::default();
        last.push_unknown(len - (self.bytes.len() - start));
        last.append(&Self {
            bytes: self.bytes[start..].to_vec(),
            is_unknown: self.is_unknown.get(start..).unwrap_or_default().to_vec(),
        });
        last
    }

    pub fn as_text(&self) -> Text<'_> {
        Text {
            bytes: &self.bytes,
            is_unknown: &self.is_unknown,
            may_go_on: false,
        }
    }

    pub fn lacks(&self, at: usize) -> bool {
        self.is_unknown.get(at) == Some(&true)
    }

    /// Says of the latest `len` bytes that they are unknown if their source is.
    fn inherit(&mut self, len: usize, mut source_lacks: impl FnMut(&Self, usize) -> bool) {
        let start = self.bytes.len() - len;
        self.is_unknown.resize(start, false);
        for index in 0..len {
            let lacks = source_lacks(self, index);
            self.is_unknown.push(lacks);
        }
    }

    pub fn unknown_ranges(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        let stretches = self.is_unknown.chunk_by(|a, b| a == b);
        stretches.filter_map(move |stretch| {
            end += stretch.len();
            stretch[0].then(|| end - stretch.len()..end)
        })
    }
}

/// The table's text, as far as it has survived.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    pub bytes: &'a [u8],
    /// As in an [`Output`].
    pub is_unknown: &'a [bool],
    /// Whether more of it may be missing at its end.
    pub may_go_on: bool,
}

#[derive(Clone)]
pub(crate) struct Renderer<'a> {
    book: &'a Phrasebook,
    pub registers: Registers,
    pub out: Output,
    /// The most bytes that there may be.
    pub limit: usize,
    /// The ops are the back of a packet whose middle is gone, so what they refer to may be missing.
    pub is_after_gap: bool,
}

impl<'a> Renderer<'a> {
    pub fn new(book: &'a Phrasebook) -> Self {
        Self {
            book,
            registers: Registers::new(&book.fields),
            out: Output::default(),
            limit: 0,
            is_after_gap: false,
        }
    }

    pub fn start_packet(&mut self, limit: usize) {
        self.registers.start_packet();
        self.out.bytes.clear();
        self.out.is_unknown.clear();
        self.limit = limit;
        self.is_after_gap = false;
    }

    /// Appends the bytes of a block. `None` at the first step that makes no sense.
    pub fn render(&mut self, text: Text, mut ops: &[Op], cuts: Cuts) -> Option<()> {
        let last = ops.iter().rposition(|op| matches!(op, Op::Step { .. }))?;
        let after_last = ops.len() - last - 1;
        let mut is_first = true;
        while !ops.is_empty() {
            let is_last = ops.len() - 1 == after_last;
            self.step(text, &mut ops, cuts, is_first, is_last)?;
            is_first = false;
        }
        Some(())
    }

    /// Takes one step off `ops`.
    #[inline]
    pub fn step(
        &mut self,
        text: Text,
        ops: &mut &[Op],
        cuts: Cuts,
        is_first: bool,
        is_last: bool,
    ) -> Option<()> {
        let &Op::Step { symbol, raw } = ops.split_off_first()? else {
            return None;
        };
        match self.book.steps.symbols[symbol as usize] {
            Step::Literals(count) => {
                for _ in 0..count {
                    let byte = self.number(LITERAL, ops)?;
                    self.out.bytes.push(byte.try_into().ok()?);
                }
            }
            Step::Repeat(span) => {
                let distance = self.number(DISTANCE, ops)?;
                self.repeat(
                    distance.try_into().ok()?,
                    self.checked(span.number(raw.into()))?,
                )?;
            }
            Step::Copy(span) => {
                let len = self.checked(span.number(raw.into()))?;
                let position = self.number(POSITION, ops)?;
                self.registers.end_copy(len);
                self.copy(text, position.try_into().ok()?, len)?;
            }
            Step::Phrase(index) => {
                let items = &self.book.phrases[index as usize];
                let kept = cuts.items(items.len(), is_first, is_last)?;
                self.phrase(&items[kept.clone()], kept.start > 0, ops)?;
            }
        }
        (self.out.bytes.len() <= self.limit).then_some(())
    }

    fn checked(&self, len: i64) -> Option<usize> {
        usize::try_from(len).ok().filter(|&len| len <= self.limit)
    }

    #[inline]
    fn repeat(&mut self, distance: usize, len: usize) -> Option<()> {
        let bytes = &mut self.out.bytes;
        let Some(start) = bytes.len().checked_sub(distance).filter(|_| distance > 0) else {
            return self.is_after_gap.then(|| self.out.push_unknown(len));
        };
        let end = bytes.len() + len;
        while bytes.len() < end {
            let piece = (bytes.len() - start).min(end - bytes.len());
            bytes.extend_from_within(start..start + piece);
        }
        if start < self.out.is_unknown.len() {
            self.out.inherit(len, |out, index| out.lacks(start + index));
        }
        Some(())
    }

    #[inline]
    fn copy(&mut self, text: Text, start: usize, len: usize) -> Option<()> {
        let Some(source) = text.bytes.get(start..).and_then(|rest| rest.get(..len)) else {
            return (self.is_after_gap || text.may_go_on).then(|| self.out.push_unknown(len));
        };
        self.out.bytes.extend_from_slice(source);
        if start < text.is_unknown.len() {
            let lacks = |_: &Output, index| text.is_unknown.get(start + index) == Some(&true);
            self.out.inherit(len, lacks);
        }
        Some(())
    }

    #[inline]
    fn phrase(&mut self, items: &[Item], has_raw_checks: bool, ops: &mut &[Op]) -> Option<()> {
        let mask_count = ops
            .iter()
            .take_while(|op| matches!(op, Op::Mask { .. }))
            .count();
        let mut masks = ops.split_off(..mask_count)?.iter();
        let mut changes = Changes::UNMASKED;
        for item in items {
            match item {
                Item::Text(range) => self.out.bytes.extend_from_slice(self.book.text_of(range)),
                Item::Mask(_) => changes = masks.next()?.changes(self.book)?,
                &Item::Field(index) => {
                    let unit = match changes.next_has_unit() {
                        true => self.unit(ops)?,
                        false => (Bin::plain(Source::Same), 0),
                    };
                    self.field(index, unit, ops)?;
                }
                &Item::Check(index) => {
                    let check = &self.book.checks[usize::from(index)];
                    match has_raw_checks {
                        true => check
                            .format
                            .spell(take_raw(ops)?.into(), &mut self.out.bytes)?,
                        false => self.check(check)?,
                    }
                }
            }
            if self.out.bytes.len() > self.limit {
                return None;
            }
        }
        Some(())
    }

    #[inline]
    fn unit(&self, ops: &mut &[Op]) -> Option<(Bin, u64)> {
        match *ops.split_off_first()? {
            Op::Unit { field, symbol, raw } => {
                Some((self.book.code_of(field).symbols[usize::from(symbol)], raw))
            }
            _ => None,
        }
    }

    #[inline]
    fn value(&mut self, index: u16, (bin, raw): (Bin, u64)) -> Option<Value> {
        let field = &self.book.fields[usize::from(index)];
        let (value, rank) = match self.registers.value(index, field, bin, raw) {
            None if self.is_after_gap => {
                self.registers
                    .value(index, field, Bin::plain(Source::Same), 0)?
            }
            found => found?,
        };
        self.registers.set(index, field, value, rank);
        Some(value)
    }

    #[inline]
    fn number(&mut self, index: u16, ops: &mut &[Op]) -> Option<i64> {
        match self.value(index, self.unit(ops)?)? {
            Value::Number(number) => Some(number),
            _ => None,
        }
    }

    #[inline]
    fn field(&mut self, index: u16, unit: (Bin, u64), ops: &mut &[Op]) -> Option<()> {
        let field = &self.book.fields[usize::from(index)];
        match self.value(index, unit)? {
            Value::Number(number) => field.format.spell(number, &mut self.out.bytes)?,
            Value::Word(word) => {
                let word = field.words.get(usize::from(word))?;
                self.out.bytes.extend_from_slice(word);
            }
            Value::Spelled => {
                for _ in 0..unit.1 {
                    self.out.bytes.push(take_raw(ops)? as u8);
                }
            }
        }
        Some(())
    }

    fn check(&mut self, check: &Check) -> Option<()> {
        let start = self.out.bytes.len();
        let is_known = |from: usize| !self.out.is_unknown.iter().skip(from).any(|&lacks| lacks);
        let covered = check.start(&self.out.bytes);
        if covered.is_some_and(is_known) {
            return check
                .format
                .spell(check.compute(&self.out.bytes)?, &mut self.out.bytes);
        }
        // Even the byte that its coverage starts after may be among the unknown ones.
        if !self.is_after_gap && is_known(0) {
            return None;
        }
        check.format.spell(0, &mut self.out.bytes)?;
        let len = self.out.bytes.split_off(start).len();
        self.out.push_unknown(len);
        Some(())
    }
}

fn take_raw(ops: &mut &[Op]) -> Option<u32> {
    match *ops.split_off_first()? {
        Op::Raw { raw, .. } => Some(raw),
        _ => None,
    }
}
