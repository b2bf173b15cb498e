//! A block is written short, and then dealt into lanes if it is to be read from either end.

use rvlcz_grammar::phrasebook::compiled::{Book, Code, Item, LITERALS};
use rvlcz_grammar::phrasebook::lanes::{
    Cuts, Lane, Lengths, MASKS, RAW, SHORTEST_LONG, STEPS, UNITS, WIDTH_BITS, bit_at, set_bit,
};
use rvlcz_grammar::phrasebook::parts::{Changes, LENGTH_BITS, LITERAL, Source};
use rvlcz_grammar::phrasebook::registers::SLOTS;

use super::coder::{Coder, width_of};
use super::search::source_field;

impl Coder<'_> {
    fn item_count_bits(&self, count: usize) -> usize {
        if count == 0 {
            1
        } else {
            self.book.item_bits as usize + 2
        }
    }

    fn put_item_count(&mut self, count: usize) {
        let bits = if count == 0 {
            0
        } else {
            (1 << self.book.item_bits | count) << 1 | 1
        };
        self.put_bits(bits as u64, self.item_count_bits(count));
    }

    /// The steps are set aside in the registers while they are dealt. A logger writes no anchors.
    fn can_be_long(&self, room: usize) -> bool {
        self.book.anchor_bits == 0 && (SHORTEST_LONG..=32 * SLOTS - 8).contains(&room)
    }

    /// What a head says of where records and phrases start.
    fn opening_bits(&self, is_first: bool) -> usize {
        let record_bits = self.book.record_bits as usize;
        let of_first = record_bits.max(1) + self.item_count_bits(self.memory.skipped);
        record_bits + if is_first { of_first } else { 0 }
    }

    /// It says nothing of binary records.
    fn put_opening(&mut self, is_first: bool, starts_line: bool) {
        let record_bits = self.book.record_bits as usize;
        self.put_bits(u64::MAX, record_bits);
        if is_first {
            self.put_bits(
                if record_bits == 0 && starts_line {
                    0
                } else {
                    u64::MAX
                },
                record_bits.max(1),
            );
            self.put_item_count(self.memory.skipped);
        }
    }

    /// Starts a block that must end by bit `end`, with its head and its tail.
    pub(super) fn start_block(&mut self, start: usize, end: usize, is_first: bool) {
        let room = end.saturating_sub(start);
        let frame = match is_first && self.can_be_long(room) {
            true => 2 * (WIDTH_BITS as usize + self.book.lane_count() * width_of(room)),
            false => 2 * width_of(room),
        };
        let memory = &mut *self.memory;
        (memory.start, memory.position) = (start, start);
        memory.skipped = if memory.phrase_left > 0 {
            memory.item
        } else {
            0
        };
        (memory.step_count, memory.dropped, memory.work) = (0, 0, 0);
        self.memory.limit = end
            - (usize::from(is_first)
                + frame
                + self.opening_bits(is_first)
                + self.item_count_bits(1));
    }

    /// Ends the block that was started with this `end`. It is short if its packet `may_go_on`.
    pub(super) fn end_block(
        &mut self,
        end: usize,
        is_first: bool,
        may_go_on: bool,
        starts_line: bool,
    ) {
        self.put_literals();
        let memory = &*self.memory;
        if is_first
            && !may_go_on
            && memory.position - memory.start >= SHORTEST_LONG
            && self.can_be_long(end - memory.start)
        {
            self.end_long(starts_line);
        } else if memory.step_count > 0 {
            let (count, dropped) = (memory.step_count, memory.dropped);
            let count_bits = usize::from(is_first) + 2 * width_of(count) - 1;
            let head_bits =
                count_bits + self.opening_bits(is_first) + self.item_count_bits(dropped);
            let end = self.open_gap(memory.start, head_bits);
            self.put_bits(count as u64, count_bits);
            self.put_opening(is_first, starts_line);
            self.put_item_count(dropped);
            self.memory.position = end;
        }
    }

    fn put_lengths(&mut self, lengths: &Lengths) {
        self.put_bits(lengths.width().into(), WIDTH_BITS as usize);
        for &len in &lengths.0[..self.book.lane_count()] {
            self.put_bits(len as u64, lengths.width() as usize);
        }
    }

    fn end_long(&mut self, starts_line: bool) {
        let start = self.memory.start;
        let bits = core::mem::replace(&mut self.memory.position, start) - start;
        let len = bits.div_ceil(8);
        self.memory.registers.values.as_flattened_mut()[..len]
            .copy_from_slice(&self.output[start / 8..][..len]);
        let lengths = self.deal(bits, None);
        self.put_bits(1, 1);
        self.put_lengths(&lengths);
        self.put_opening(true, starts_line);
        self.deal(bits, Some(&lengths));

        self.memory.position += bits;
        let tail_start = self.memory.position;
        self.put_lengths(&lengths);
        self.put_item_count(self.memory.dropped);
        let mut tail = tail_start..self.memory.position;
        while let (Some(low), Some(high)) = (tail.next(), tail.next_back()) {
            let [first, last] =
                [low, high].map(|position| bit_at(self.output, position) == Some(true));
            set_bit(self.output, low, last);
            set_bit(self.output, high, first);
        }
    }

    /// Measures the lanes of the steps that were set aside. Given their `lengths`, it also writes them.
    fn deal(&mut self, bits: usize, lengths: Option<&Lengths>) -> Lengths {
        let memory = &*self.memory;
        let mut dealer = Dealer {
            book: self.book,
            steps: Lane::new(memory.registers.values.as_flattened(), 0..bits),
            dealt: 0,
            counts: Lengths::default(),
            output: lengths.map(|lengths| (&mut *self.output, memory.position, lengths)),
        };
        let cuts = Cuts {
            skipped: memory.skipped,
            dropped: memory.dropped,
        };
        let dealt = (0..memory.step_count)
            .try_for_each(|done| dealer.step(cuts, done == 0, done + 1 == memory.step_count));
        debug_assert!(dealt.is_some() && dealer.dealt == bits);
        dealer.counts
    }
}

/// Reads the steps of a short block.
struct Dealer<'a> {
    book: &'a Book<'a>,
    steps: Lane<'a>,
    dealt: usize,
    counts: Lengths,
    /// With where the lanes start, and their lengths.
    output: Option<(&'a mut [u8], usize, &'a Lengths)>,
}

impl Dealer<'_> {
    /// Adds to a lane the bits that were read since the last time.
    fn deal_to(&mut self, lane: usize) {
        while self.dealt < self.steps.unread.start {
            if let Some((output, start, lengths)) = &mut self.output {
                let bit = bit_at(self.steps.bytes, self.dealt) == Some(true);
                set_bit(
                    output,
                    *start + lengths.place(lane, self.counts.0[lane]),
                    bit,
                );
            }
            self.counts.0[lane] += 1;
            self.dealt += 1;
        }
    }

    fn symbol(&mut self, lane: usize, code: &Code) -> Option<usize> {
        let symbol = self.steps.symbol(code);
        self.deal_to(lane);
        symbol
    }

    fn raw(&mut self, count: usize) {
        self.steps.unread.start += count;
        self.deal_to(RAW);
    }

    fn unit(&mut self, field: u16) -> Option<()> {
        let code = self.book.code_of(field);
        let symbol = self.symbol(UNITS, code)?;
        let count = match code.source(symbol) {
            Source::Escape => self.steps.number(LENGTH_BITS)? as u32 + 1 + LENGTH_BITS,
            Source::Spelled => 8 * self.steps.number(LENGTH_BITS)? as u32 + LENGTH_BITS,
            _ => code.span_bits[symbol].into(),
        };
        self.raw(count as usize);
        Some(())
    }

    fn step(&mut self, cuts: Cuts, is_first: bool, is_last: bool) -> Option<()> {
        let (book, steps) = (self.book, self.book.steps());
        let symbol = self.symbol(STEPS, steps)?;
        let Some(phrase) = symbol.checked_sub(book.first_phrase()) else {
            self.raw(steps.span_bits[symbol].into());
            return match steps.group_of(symbol) {
                LITERALS => (0..=symbol).try_for_each(|_| self.unit(LITERAL)),
                kind => self.unit(source_field(kind)),
            };
        };
        let kept = cuts.items(book.items_of(phrase).len(), is_first, is_last)?;
        let items = &book.items_of(phrase)[kept.clone()];
        let mut patterns = self.steps.clone();
        for &item in items {
            if let Item::Mask(mask) = Item::new(item) {
                self.symbol(MASKS, book.mask(mask).0)?;
            }
        }
        let mut changes = Changes::UNMASKED;
        for &item in items {
            match Item::new(item) {
                Item::Mask(mask) => {
                    let (code, width) = book.mask(mask);
                    changes = Changes::masked(code.lowers[patterns.symbol(code)?] as u32, width);
                }
                Item::Field(field) if changes.next_has_unit() => self.unit(field)?,
                Item::Check(check) if kept.start > 0 => {
                    self.raw(book.checks[usize::from(check)].bits().into())
                }
                _ => {}
            }
        }
        Some(())
    }
}
