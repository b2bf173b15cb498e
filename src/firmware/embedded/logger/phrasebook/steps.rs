//! Writes steps, each followed by its own bits.

use rvlcz_grammar::phrasebook::compiled::{COPIES, Code, Item, LITERALS, PHRASES};
use rvlcz_grammar::phrasebook::parts::{Changes, LITERAL, MOST_MASKED, Source, Value};

use super::coder::Coder;
use super::search::{Token, bucket_of, source_field};
use super::units::{UNSAYABLE, Unit};

/// About what a unit takes that only says that its field is the same.
const NEEDLESS_UNIT_BITS: usize = 3;
/// With this many items of phrases, a block stays within the work that a decoder allows it.
const MOST_ITEMS: usize = 60_000;

/// The cheapest symbol whose pattern has all the `changed` fields.
fn best_pattern(code: &Code, changed: u32) -> usize {
    let (mut best, mut least) = (0, UNSAYABLE);
    for (symbol, &pattern) in code.lowers.iter().enumerate() {
        if changed & !(pattern as u32) == 0 {
            let needless = (pattern as u32 ^ changed).count_ones() as usize;
            let bits = usize::from(code.lengths[symbol]) + NEEDLESS_UNIT_BITS * needless;
            if bits < least {
                (best, least) = (symbol, bits);
            }
        }
    }
    best
}

impl Coder<'_> {
    /// Adds a step of the bytes up to `end`. False if there is no more room.
    // Inlined, its locals would stay on the stack while a packet is sealed.
    #[inline(never)]
    pub fn add_step(&mut self, end: usize, record_len: usize) -> bool {
        if self.memory.phrase_left == 0 {
            let token = self.next_token(end, record_len);
            if token.kind == LITERALS {
                return self.add_literal();
            }
            self.put_literals();
            if token.kind != PHRASES {
                return self.add_match(token);
            }
            self.memory.phrase = token.number;
            self.memory.item = 0;
            self.memory.phrase_left = token.len;
        }
        self.add_phrase()
    }

    /// Moves past `len` bytes, which the packet now holds.
    fn take_bytes(&mut self, len: usize) {
        for _ in 0..len {
            if let Some(bucket) = bucket_of(&self.input[*self.at..]) {
                self.memory.places[bucket] = (self.memory.count / 4) as u8;
            }
            *self.at += 1;
            self.memory.count += 1;
        }
    }

    /// Writes the literals that wait for their step.
    pub fn put_literals(&mut self) {
        let count = core::mem::take(&mut self.memory.literal_count);
        if count == 0 {
            return;
        }
        let code = self.book.code_of(LITERAL);
        self.put_codeword(self.book.steps(), count - 1);
        for at in *self.at - count..*self.at {
            let mut unit = Unit::NONE;
            unit.try_symbol(code, Source::Absolute as usize, self.input[at].into(), 0);
            self.put_unit(code, &unit, 0);
        }
        self.memory.literal_bits = 0;
        self.memory.step_count += 1;
    }

    fn add_literal(&mut self) -> bool {
        let steps = self.book.steps();
        let bits = self.memory.literal_bits
            + usize::from(self.book.byte_bits[usize::from(self.input[*self.at])]);
        if !self.has_room(bits + usize::from(steps.lengths[self.memory.literal_count])) {
            return false;
        }
        self.memory.literal_bits = bits;
        self.memory.literal_count += 1;
        self.take_bytes(1);
        if self.memory.literal_count == steps.group(LITERALS).end {
            self.put_literals();
        }
        true
    }

    fn add_match(&mut self, token: Token) -> bool {
        if !self.has_room(token.bits) || !self.memory.registers.has_room() {
            return false;
        }
        let (book, steps) = (self.book, self.book.steps());
        let (index, value) = (source_field(token.kind), Value::Number(token.number as i64));
        let mut step = Unit::NONE;
        step.try_symbol(steps, token.kind, token.len as i64, 0);
        self.put_codeword(steps, step.symbol);
        self.put_bits(step.raw, steps.span_bits[step.symbol].into());
        self.put_unit(book.code_of(index), &self.find_unit(index, value, 0).0, 0);
        self.memory.registers.set(index, book.field(index), value);
        if token.kind == COPIES {
            self.memory.registers.end_copy(book, token.len);
        }
        self.take_bytes(token.len);
        self.memory.step_count += 1;
        true
    }

    /// A bit for each of the first `width` fields of `items` that changes. Their phrase `has_bytes` before them.
    fn changed_fields(&self, items: &[u16], width: usize, has_bytes: bool) -> u32 {
        let mut seen = [(0_u16, 0_u16); MOST_MASKED];
        let (mut count, mut offset, mut changed) = (0, 0, 0);
        let value_at = |index, offset: usize| {
            self.known_value(index, *self.at + offset, has_bytes || offset > 0)
        };
        for &item in items {
            offset += match Item::new(item) {
                _ if count == width => break,
                Item::Mask(_) => break,
                Item::Text(len) => len.into(),
                Item::Check(index) => self.read_check(index, *self.at + offset).1,
                Item::Field(index) => {
                    let (value, len) = value_at(index, offset);
                    let before = match seen[..count].iter().rfind(|earlier| earlier.0 == index) {
                        Some(earlier) => value_at(index, earlier.1.into()).0,
                        None => self.memory.registers.value(index, self.book.field(index)),
                    };
                    changed |= u32::from(value != before || value == Value::Spelled) << count;
                    seen[count] = (index, offset as u16);
                    count += 1;
                    len
                }
            };
        }
        changed
    }

    /// Writes the items of the phrase at hand for as long as they fit, and returns the first that does not.
    fn put_items(&mut self, items: &[u16]) -> usize {
        let (book, start, skipped) = (self.book, *self.at, self.memory.item);
        let mut masks_end = self.memory.position;
        let mut changes = Changes::UNMASKED;
        for (place, &item) in items.iter().enumerate().skip(skipped) {
            let has_bytes = skipped > 0 || *self.at > start;
            let len = match Item::new(item) {
                Item::Text(len) => len.into(),
                Item::Field(_) if !self.memory.registers.has_room() => return place,
                Item::Field(index) => {
                    let (value, len) = self.known_value(index, *self.at, has_bytes);
                    if changes.next_has_unit() {
                        let (unit, _) = self.find_unit(index, value, len);
                        if !self.has_room(unit.bits) {
                            return place;
                        }
                        self.put_unit(book.code_of(index), &unit, len);
                    }
                    self.memory.registers.set(index, book.field(index), value);
                    len
                }
                Item::Mask(index) => {
                    let (code, width) = book.mask(index);
                    let symbol = best_pattern(
                        code,
                        self.changed_fields(&items[place + 1..], width.into(), has_bytes),
                    );
                    let length = code.lengths[symbol].into();
                    if !self.has_room(length) {
                        return place;
                    }
                    let end = self.open_gap(masks_end, length);
                    self.put_codeword(code, symbol);
                    masks_end = core::mem::replace(&mut self.memory.position, end);
                    changes = Changes::masked(code.lowers[symbol] as u32, width);
                    0
                }
                Item::Check(index) => {
                    let bits = if skipped > 0 {
                        book.checks[usize::from(index)].bits().into()
                    } else {
                        0
                    };
                    if !self.has_room(bits) {
                        return place;
                    }
                    let (number, len) = self.read_check(index, *self.at);
                    self.put_bits(number as u64, bits);
                    len
                }
            };
            self.take_bytes(len);
        }
        items.len()
    }

    /// Adds what is left of the phrase at hand. False if not all of it fits: the next packet then goes on with
    /// it, unless none of it does.
    fn add_phrase(&mut self) -> bool {
        let (steps, items) = (self.book.steps(), self.book.items_of(self.memory.phrase));
        let symbol = self.book.first_phrase() + self.memory.phrase;
        let (position, start) = (self.memory.position, *self.at);
        self.memory.work += items.len();
        if self.memory.work <= MOST_ITEMS && self.has_room(steps.lengths[symbol].into()) {
            self.put_codeword(steps, symbol);
            self.memory.item = self.put_items(items);
        }
        if *self.at == start {
            self.memory.position = position;
            self.memory.phrase_left = 0;
            return false;
        }
        self.memory.step_count += 1;
        self.memory.phrase_left -= *self.at - start;
        self.memory.dropped = items.len() - self.memory.item;
        self.memory.dropped == 0
    }
}
