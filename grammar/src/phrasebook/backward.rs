//! Reads the lanes of a long block from their ends.
//!
//! Repeats and predictions build on what came before. So the codewords are put on a stack, from which the
//! decoder takes them in the order of the original.

use super::compiled::{Book, Code, Item, LITERALS, REPEATS};
use super::lanes::{Cuts, Lane, MASKS, MOST_LANES, RAW, STEPS, UNITS, set_bit};
use super::obstacle::Obstacle;
use super::parts::{DISTANCE, LENGTH_BITS, LITERAL, MOST_WORK, POSITION, Source};

struct Reader<'a, 's> {
    book: &'a Book<'a>,
    lanes: [Lane<'a>; MOST_LANES],
    stack: &'s mut [u8],
    /// The stack grows down from the end.
    top: usize,
    work: usize,
    obstacle: Obstacle,
}

/// Returns the codewords, each mask's just before those of its fields, and the number of steps.
pub(super) fn read<'a, 's>(
    book: &'a Book<'a>,
    lanes: [Lane<'a>; MOST_LANES],
    cuts: Cuts,
    stack: &'s mut [u8],
) -> Result<(Lane<'s>, usize), Obstacle> {
    let end = stack.len().saturating_mul(8);
    let mut reader = Reader {
        book,
        lanes,
        stack,
        top: end,
        work: 0,
        obstacle: Obstacle::Malformed,
    };
    let mut count = 0;
    while !reader.lanes[STEPS].unread.is_empty() {
        reader.step(cuts, count == 0).ok_or(reader.obstacle)?;
        count += 1;
    }
    match reader.lanes.iter().all(|lane| lane.unread.is_empty()) {
        true => Ok((Lane::new(reader.stack, reader.top..end), count)),
        false => Err(Obstacle::Malformed),
    }
}

impl Reader<'_, '_> {
    fn push(&mut self, code: &Code, symbol: usize) -> Option<()> {
        let (bits, length) = code.codeword(symbol);
        if self.top < length {
            self.obstacle = Obstacle::NoScratch;
            return None;
        }
        for place in 0..length {
            self.top -= 1;
            set_bit(self.stack, self.top, bits >> place & 1 == 1);
        }
        Some(())
    }

    fn step(&mut self, cuts: Cuts, is_last: bool) -> Option<()> {
        let steps = self.book.steps();
        let symbol = self.lanes[STEPS].symbol(steps)?;
        if let Some(phrase) = symbol.checked_sub(self.book.first_phrase()) {
            let items = self.book.items_of(phrase);
            let kept = cuts.items(items.len(), self.lanes[STEPS].unread.is_empty(), is_last)?;
            self.work += kept.len();
            self.phrase(&items[kept.clone()], kept.start > 0)?;
        } else {
            let span = steps.span(symbol);
            match steps.group_of(symbol) {
                LITERALS => (0..span.lower).try_for_each(|_| self.unit(LITERAL))?,
                REPEATS => self.unit(DISTANCE)?,
                _ => self.unit(POSITION)?,
            }
            self.lanes[RAW].skip(span.bits.into())?;
        }
        self.push(steps, symbol).filter(|()| self.work <= MOST_WORK)
    }

    /// Takes the items from the last mask on, and then those from the mask before.
    fn phrase(&mut self, mut items: &[u16], has_raw_checks: bool) -> Option<()> {
        while !items.is_empty() {
            let start = items
                .iter()
                .rposition(|&item| matches!(Item::new(item), Item::Mask(_)));
            let part = items.split_off(start.unwrap_or(0)..)?;
            let mut mask = None;
            if let Item::Mask(index) = Item::new(part[0]) {
                let (code, width) = self.book.mask(index);
                mask = Some((code, self.lanes[MASKS].symbol(code)?, usize::from(width)));
            }
            let mut place = part
                .iter()
                .filter(|&&item| matches!(Item::new(item), Item::Field(_)))
                .count();
            for &item in part.iter().rev() {
                match Item::new(item) {
                    Item::Field(field) => {
                        place -= 1;
                        if mask.is_none_or(|(code, symbol, width)| {
                            place >= width || code.lowers[symbol] >> place & 1 == 1
                        }) {
                            self.unit(field)?;
                        }
                    }
                    Item::Check(check) if has_raw_checks => {
                        self.lanes[RAW].skip(self.book.checks[usize::from(check)].bits().into())?;
                    }
                    _ => {}
                }
            }
            if let Some((code, symbol, _)) = mask {
                self.push(code, symbol)?;
            }
        }
        Some(())
    }

    fn unit(&mut self, field: u16) -> Option<()> {
        let code = self.book.code_of(field);
        let symbol = self.lanes[UNITS].symbol(code)?;
        let (raw, source) = (&mut self.lanes[RAW], code.source(symbol));
        raw.skip(code.span_bits[symbol].into())?;
        if source > Source::Same {
            let length = (raw.number(LENGTH_BITS)?.reverse_bits() >> (64 - LENGTH_BITS)) as usize;
            let between = if source == Source::Escape {
                length + 1
            } else {
                8 * length
            };
            raw.skip(between + LENGTH_BITS as usize)?;
        }
        self.push(code, symbol)
    }
}
