//! Decodes the payloads of a phrasebook, with no allocator.

use core::ops::Range;

use super::backward;
use super::compiled::{Book, Code, Item, LITERALS, REPEATS};
use super::lanes::{Cuts, Lane, MASKS, MOST_LANES, RAW, STEPS, UNITS};
pub use super::obstacle::Obstacle;
use super::parts::{
    Changes, DISTANCE, FIRST_FIELD, LENGTH_BITS, LITERAL, MOST_WORK, POSITION, Source, Value,
};
use super::registers::{Registers, SLOTS};
use crate::unzigzag;

/// Where the parts of steps are read from.
struct Input<'a> {
    lanes: [Lane<'a>; MOST_LANES],
    /// For each kind of part, its lane among those.
    routes: [usize; MOST_LANES],
}

impl<'a> Input<'a> {
    /// The second lane is for the masks of the step at hand, which come before its units.
    fn short(bits: Lane<'a>) -> Self {
        Self {
            lanes: core::array::from_fn(|_| bits.clone()),
            routes: [STEPS, STEPS, STEPS, MASKS],
        }
    }

    fn is_short(&self) -> bool {
        self.routes[RAW] == STEPS
    }

    fn symbol(&mut self, lane: usize, code: &Code) -> Option<usize> {
        self.lanes[self.routes[lane]].symbol(code)
    }

    fn raw(&mut self, count: u32) -> Option<u64> {
        self.lanes[self.routes[RAW]].number(count)
    }
}

/// The bytes of one packet so far.
pub struct Decoder<'a, const N: usize = SLOTS> {
    book: &'a Book<'a>,
    registers: Registers<N>,
    /// A ring of the latest numbers, and how many there have been.
    recent: &'a mut [i64],
    number_count: usize,
    output: &'a mut [u8],
    pub len: usize,
    work: usize,
    obstacle: Obstacle,
}

impl<'a, const N: usize> Decoder<'a, N> {
    /// `recent` is not empty.
    pub fn new(book: &'a Book<'a>, recent: &'a mut [i64], output: &'a mut [u8]) -> Self {
        Self {
            book,
            registers: Registers::new(),
            recent,
            number_count: 0,
            output,
            len: 0,
            work: 0,
            obstacle: Obstacle::Malformed,
        }
    }

    /// Takes the blocks in `bits`. Given `scratch`, it reads a long one from its end.
    pub fn payload(
        &mut self,
        bytes: &[u8],
        bits: Range<usize>,
        mut scratch: Option<&mut [u8]>,
    ) -> Result<(), Obstacle> {
        let mut rest = Lane::new(bytes, bits);
        while !rest.unread.is_empty() {
            self.block(&mut rest, scratch.take()).ok_or(self.obstacle)?;
        }
        Ok(())
    }

    /// Takes the body of a bare message.
    pub fn bare(&mut self, bytes: &[u8], bits: Range<usize>) -> Result<(), Obstacle> {
        let mut input = Input::short(Lane::new(bytes, bits));
        while !input.lanes[STEPS].unread.is_empty() {
            self.step(&mut input, Cuts::default(), false, |_| false)
                .ok_or(self.obstacle)?;
        }
        Ok(())
    }

    fn block(&mut self, rest: &mut Lane, scratch: Option<&mut [u8]>) -> Option<()> {
        let start = self.len;
        self.work = 0;
        match start == 0 && rest.bit()? {
            true => self.long_block(rest, scratch)?,
            false => self.short_block(rest)?,
        }
        (self.len > start).then_some(())
    }

    /// Passes over what says where records start, and returns the skipped items.
    fn opening(&self, head: &mut Lane) -> Option<usize> {
        head.skip(self.book.record_bits as usize)?;
        if self.len > 0 {
            return Some(0);
        }
        head.skip(self.book.record_bits.max(1) as usize)?;
        head.item_count(self.book)
    }

    fn short_block(&mut self, rest: &mut Lane) -> Option<()> {
        let zeros = (0..24).find(|_| rest.bit() == Some(true))?;
        let count = 1 << zeros | rest.number(zeros)?;
        let cuts = Cuts {
            skipped: self.opening(rest)?,
            dropped: rest.item_count(self.book)?,
        };
        let mut input = Input::short(rest.clone());
        for done in 0..count {
            self.step(&mut input, cuts, done == 0, |_| done + 1 == count)?;
        }
        rest.unread = input.lanes[STEPS].unread.clone();
        Some(())
    }

    fn long_block(&mut self, rest: &mut Lane, scratch: Option<&mut [u8]>) -> Option<()> {
        let book = self.book;
        let head_start = rest.unread.start;
        let lengths = rest.lengths(book)?;
        let lengths_bits = rest.unread.start - head_start;
        let skipped = self.opening(rest)?;
        let start = rest.unread.start;
        // The tail is in reverse order, and only its count of items varies in length.
        rest.unread.start += lengths.total() + book.anchor_bits as usize;
        rest.item_count(book)?;
        rest.skip(lengths_bits)?;
        let mut tail = Lane {
            is_backward: true,
            ..Lane::new(rest.bytes, start..rest.unread.start)
        };
        if tail.lengths(book)? != lengths {
            return None;
        }
        let cuts = Cuts {
            skipped,
            dropped: tail.item_count(book)?,
        };
        let mut input = Input {
            lanes: Lane::all(rest.bytes, start, &lengths, false),
            routes: [STEPS, UNITS, RAW, MASKS],
        };
        let mut count = None;
        if let Some(scratch) = scratch {
            let lanes = Lane::all(rest.bytes, start, &lengths, true);
            let read = backward::read(book, lanes, cuts, scratch);
            let (codewords, steps) = read.map_err(|obstacle| self.obstacle = obstacle).ok()?;
            input.lanes[STEPS] = codewords;
            input.routes = [STEPS, STEPS, RAW, STEPS];
            count = Some(steps);
        }
        let is_done = |input: &Input, done: usize| {
            count.map_or(input.lanes[STEPS].unread.is_empty(), |count| done == count)
        };
        let mut done = 0;
        while !is_done(&input, done) {
            done += 1;
            self.step(&mut input, cuts, done == 1, |input| is_done(input, done))?;
        }
        input
            .routes
            .iter()
            .all(|&lane| input.lanes[lane].unread.is_empty())
            .then_some(())
    }

    /// `is_last` is asked once the step's codeword has been read.
    fn step(
        &mut self,
        input: &mut Input,
        cuts: Cuts,
        is_first: bool,
        is_last: impl Fn(&Input) -> bool,
    ) -> Option<()> {
        let symbol = input.symbol(STEPS, self.book.steps())?;
        self.work += 1;
        match symbol.checked_sub(self.book.first_phrase()) {
            Some(phrase) => {
                let kept =
                    cuts.items(self.book.items_of(phrase).len(), is_first, is_last(input))?;
                self.phrase(input, phrase, kept)?;
            }
            None => self.plain_step(input, symbol)?,
        }
        (self.work <= MOST_WORK).then_some(())
    }

    fn plain_step(&mut self, input: &mut Input, symbol: usize) -> Option<()> {
        let steps = self.book.steps();
        let span = steps.span(symbol);
        let len = span.number(input.raw(span.bits.into())?) as usize;
        match steps.group_of(symbol) {
            LITERALS => (0..len).try_for_each(|_| {
                let byte = self.number(input, LITERAL)?;
                self.put(byte.try_into().ok()?)
            }),
            REPEATS => {
                let distance = self
                    .number(input, DISTANCE)
                    .filter(|&distance| distance > 0)?;
                let start = self.len.checked_sub(distance)?;
                (start..start + len).try_for_each(|source| self.put(self.output[source]))
            }
            _ => {
                let position = self.number(input, POSITION)?;
                self.registers.end_copy(self.book, len);
                self.put_all(self.book.text.get(position..)?.get(..len)?)
            }
        }
    }

    fn phrase(&mut self, input: &mut Input, phrase: usize, kept: Range<usize>) -> Option<()> {
        let book = self.book;
        let items = &book.items_of(phrase)[..kept.end];
        self.work += kept.len();
        if input.is_short() {
            input.lanes[MASKS] = input.lanes[STEPS].clone();
            for &item in &items[kept.start..] {
                if let Item::Mask(mask) = Item::new(item) {
                    input.symbol(STEPS, book.mask(mask).0)?;
                }
            }
        }
        let mut text = &book.text[book.phrases[phrase].1 as usize..];
        let mut changes = Changes::UNMASKED;
        for (place, &item) in items.iter().enumerate() {
            match Item::new(item) {
                Item::Text(len) => {
                    let bytes = text.split_off(..len.into())?;
                    self.put_all(if place < kept.start { &[] } else { bytes })?;
                }
                _ if place < kept.start => {}
                Item::Mask(mask) => {
                    let (code, width) = book.mask(mask);
                    changes =
                        Changes::masked(code.lowers[input.symbol(MASKS, code)?] as u32, width);
                }
                Item::Field(index) => {
                    let field = book.field(index);
                    match self.value(input, index, changes.next_has_unit())? {
                        Value::Number(number) => field
                            .format
                            .spell_with(number, &mut |byte| self.put(byte))?,
                        Value::Word(word) => self.put_all(field.words[usize::from(word)])?,
                        Value::Spelled => {}
                    }
                }
                Item::Check(index) => {
                    let check = &book.checks[usize::from(index)];
                    let number = match kept.start {
                        0 => check.compute(&self.output[..self.len])?,
                        _ => input.raw(check.bits().into())? as i64,
                    };
                    check
                        .format
                        .spell_with(number, &mut |byte| self.put(byte))?;
                }
            }
        }
        Some(())
    }

    fn number(&mut self, input: &mut Input, index: u16) -> Option<usize> {
        match self.value(input, index, true)? {
            Value::Number(number) => number.try_into().ok(),
            _ => None,
        }
    }

    /// Gives a field its next value. Bytes that are spelled out go straight to the output.
    fn value(&mut self, input: &mut Input, index: u16, has_unit: bool) -> Option<Value> {
        let field = self.book.field(index);
        let value = match has_unit {
            true => self.unit(input, index)?,
            false => self.registers.value(index, field),
        };
        // Nothing depends on the latest literal.
        if index != LITERAL {
            if !self.registers.has_room() {
                return self.fail(Obstacle::NoRegister);
            }
            self.registers.set(index, field, value);
        }
        if let (Value::Number(number), FIRST_FIELD..) = (value, index) {
            self.recent[self.number_count % self.recent.len()] = number;
            self.number_count += 1;
        }
        Some(value)
    }

    fn unit(&mut self, input: &mut Input, index: u16) -> Option<Value> {
        let (field, code) = (self.book.field(index), self.book.code_of(index));
        let symbol = input.symbol(UNITS, code)?;
        let span = code.span(symbol);
        let said = span.number(input.raw(span.bits.into())?);
        let latest = self.registers.number(index, field);
        Some(match code.source(symbol) {
            Source::Absolute => Value::Number(field.ranking().number_at(said)?),
            Source::Residual => {
                let rank = self.registers.predict(field, latest).wrapping_add(said);
                Value::Number(field.ranking().number_at(rank)?)
            }
            Source::Recent => {
                let back = usize::try_from(said)
                    .ok()
                    .filter(|&back| back < self.number_count)?;
                if back >= self.recent.len() {
                    return self.fail(Obstacle::NoRegister);
                }
                Value::Number(self.recent[(self.number_count - 1 - back) % self.recent.len()])
            }
            Source::Word => Value::Word(
                u16::try_from(said)
                    .ok()
                    .filter(|&word| usize::from(word) < field.words.len())?,
            ),
            Source::Same => self.registers.value(index, field),
            source => {
                let length = input.raw(LENGTH_BITS)?;
                let value = match source {
                    Source::Escape => {
                        Value::Number(latest.wrapping_add(unzigzag(input.raw(length as u32 + 1)?)))
                    }
                    _ => {
                        (0..length).try_for_each(|_| self.put(input.raw(8)? as u8))?;
                        Value::Spelled
                    }
                };
                (input.raw(LENGTH_BITS)? == length).then_some(value)?
            }
        })
    }

    fn fail<T>(&mut self, obstacle: Obstacle) -> Option<T> {
        self.obstacle = obstacle;
        None
    }

    fn put(&mut self, byte: u8) -> Option<()> {
        let Some(place) = self.output.get_mut(self.len) else {
            return self.fail(Obstacle::NoOutput);
        };
        *place = byte;
        self.len += 1;
        Some(())
    }

    fn put_all(&mut self, bytes: &[u8]) -> Option<()> {
        bytes.iter().try_for_each(|&byte| self.put(byte))
    }
}
