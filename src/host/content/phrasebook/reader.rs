//! Reads the lanes of a block from either end. The same steps serve both, in opposite orders.

use std::ops::Range;

use super::book::{DISTANCE, Item, LITERAL, POSITION, Phrasebook, Source, Step};
use super::codebook::Symbols;
use super::lanes::{Bits, Cuts, MASKS, MOST_LANES, RAW, STEPS, ShortHead, UNITS, bits_at};
use super::ops::{Changes, CodeName, LENGTH_BITS, MOST_WORK, Op, masks_in};
use super::sight::{Owner, Sight};

/// What a phrase has in the lanes of units and of raw bits.
#[derive(Clone, Copy)]
enum Part {
    Field(u16),
    Raw(u8),
}

/// What has been read of a block.
#[derive(Default)]
pub(crate) struct Reading {
    /// In the order of the original.
    pub ops: Vec<Op>,
    /// For each step in the order of reading: the ops so far, and the bits.
    pub progress: Vec<(usize, usize)>,
    parts: Vec<Part>,
    masks: Vec<Op>,
}

impl Reading {
    /// Reads whole steps for as long as they make sense, and says whether that took all the bits.
    /// `has_far_end` says that the lanes reach the block's other end.
    pub fn read<const BACKWARD: bool>(
        &mut self,
        book: &Phrasebook,
        symbols: &impl Symbols,
        lanes: &[Bits; MOST_LANES],
        cuts: Cuts,
        has_far_end: bool,
    ) -> bool {
        let reader = Reader::<_, BACKWARD, false> {
            book,
            symbols,
            lanes: lanes.each_ref().map(|lane| &lane.bytes[..]),
            unread: lanes.each_ref().map(|lane| 0..lane.len),
            steps_left: usize::MAX,
            cuts,
            has_far_end,
            work: 0,
            out: self,
        };
        let bits = reader.read();
        if BACKWARD {
            self.ops.reverse();
        }
        bits == lanes.iter().map(|lane| lane.len).sum::<usize>()
    }

    /// Reads the steps of a short block for as long as they make sense, up to bit `limit` of the payload.
    /// Returns where the block ends, if that was all of them.
    pub fn read_short(
        &mut self,
        book: &Phrasebook,
        symbols: &impl Symbols,
        payload: &[u8],
        head: &ShortHead,
        limit: usize,
    ) -> Option<usize> {
        let reader = Reader::<_, false, true> {
            book,
            symbols,
            lanes: [payload; _],
            unread: std::array::from_fn(|lane| if lane == STEPS { head.end..limit } else { 0..0 }),
            steps_left: head.step_count,
            cuts: head.cuts,
            has_far_end: true,
            work: 0,
            out: self,
        };
        let bits = reader.read();
        (self.progress.len() == head.step_count).then_some(head.end + bits)
    }

    /// Reads the steps of a bare message. `None` unless they take just the first `len` bits of the payload.
    pub fn read_bare(
        &mut self,
        book: &Phrasebook,
        symbols: &impl Symbols,
        payload: &[u8],
        len: usize,
    ) -> Option<()> {
        // Every step takes a bit at least, so it is the bits that run out.
        let head = ShortHead {
            step_count: usize::MAX,
            cuts: Cuts::default(),
            end: 0,
        };
        self.read_short(book, symbols, payload, &head, len);
        let &(_, bits) = self.progress.last()?;
        (bits == len).then_some(())
    }
}

/// In a short block, the lane of steps stands for all.
struct Reader<'a, S, const BACKWARD: bool, const IS_SHORT: bool> {
    book: &'a Phrasebook,
    symbols: &'a S,
    lanes: [&'a [u8]; MOST_LANES],
    unread: [Range<usize>; MOST_LANES],
    steps_left: usize,
    cuts: Cuts,
    has_far_end: bool,
    work: usize,
    out: &'a mut Reading,
}

impl<S: Symbols, const BACKWARD: bool, const IS_SHORT: bool> Reader<'_, S, BACKWARD, IS_SHORT> {
    /// Returns the bits of the steps that make sense.
    fn read(mut self) -> usize {
        self.out.ops.clear();
        self.out.progress.clear();
        let total = self.bits_left();
        while self.has_steps() && self.step().is_some() {
            let progress = (self.out.ops.len(), total - self.bits_left());
            self.out.progress.push(progress);
        }
        let (op_count, bits) = self.out.progress.last().copied().unwrap_or_default();
        self.out.ops.truncate(op_count);
        bits
    }

    #[inline(always)]
    fn has_steps(&self) -> bool {
        if IS_SHORT {
            self.steps_left > 0
        } else {
            !self.unread[STEPS].is_empty()
        }
    }

    fn bits_left(&self) -> usize {
        self.unread.iter().map(Range::len).sum()
    }

    /// Passes over `count` bits of a lane, and says where they start.
    #[inline(always)]
    fn advance(&mut self, lane: usize, count: usize) -> usize {
        let unread = &mut self.unread[lane];
        if BACKWARD {
            unread.end -= count;
            unread.end
        } else {
            unread.start += count;
            unread.start - count
        }
    }

    #[inline(always)]
    fn raw(&mut self, count: u32, owner: Owner) -> Option<u64> {
        let lane = if IS_SHORT { STEPS } else { RAW };
        self.symbols.observe(|| Sight::Raw {
            owner,
            lane,
            unread: self.unread[lane].clone(),
            count: count as usize,
        });
        if self.unread[lane].len() < count as usize {
            return None;
        }
        let start = self.advance(lane, count as usize);
        Some(bits_at(self.lanes[lane], start, count))
    }

    #[inline(always)]
    fn symbol(&mut self, lane: usize, code: CodeName) -> Option<u16> {
        let lane = if IS_SHORT { STEPS } else { lane };
        let found = self.symbols.find::<BACKWARD>(
            self.book.code_index(code),
            self.lanes[lane],
            self.unread[lane].clone(),
        );
        self.symbols.observe(|| Sight::Codeword {
            code,
            lane,
            unread: self.unread[lane].clone(),
            symbol: found.map(|(symbol, _)| symbol),
        });
        let (symbol, len) = found?;
        self.advance(lane, len);
        Some(symbol)
    }

    /// Runs two things that follow one another in the original, in the order of reading.
    #[inline(always)]
    fn in_order(
        &mut self,
        first: impl FnOnce(&mut Self) -> Option<()>,
        second: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        if BACKWARD {
            second(self)?;
            first(self)
        } else {
            first(self)?;
            second(self)
        }
    }

    #[inline]
    fn step(&mut self) -> Option<()> {
        let symbol = self.symbol(STEPS, CodeName::Steps)?;
        self.steps_left -= 1;
        let step = self.book.steps.symbols[usize::from(symbol)];
        self.out.parts.clear();
        self.out.masks.clear();
        let mut raw_bits = 0;
        match step {
            Step::Literals(count) => self.out.parts.resize(count.into(), Part::Field(LITERAL)),
            Step::Repeat(span) | Step::Copy(span) => {
                let is_repeat = matches!(step, Step::Repeat(_));
                let field = if is_repeat { DISTANCE } else { POSITION };
                self.out.parts.push(Part::Field(field));
                raw_bits = span.bits.into();
            }
            Step::Phrase(index) => self.phrase(&self.book.phrases[index as usize])?,
        }
        self.in_order(
            |this| {
                let raw = this.raw(raw_bits, Owner::Step)? as u32;
                let symbol = symbol.into();
                let Reading { ops, masks, .. } = this.out;
                ops.extend((!BACKWARD).then_some(Op::Step { symbol, raw }));
                ops.append(masks);
                ops.extend(BACKWARD.then_some(Op::Step { symbol, raw }));
                Some(())
            },
            |this| {
                let count = this.out.parts.len();
                for turn in 0..count {
                    match this.out.parts[if BACKWARD { count - 1 - turn } else { turn }] {
                        Part::Field(field) => this.unit(field)?,
                        Part::Raw(bits) => this.raw_op(bits)?,
                    }
                }
                Some(())
            },
        )?;
        (self.work + self.out.ops.len() <= MOST_WORK).then_some(())
    }

    /// Reads the masks of a phrase, and lists its parts.
    #[inline]
    fn phrase(&mut self, items: &[Item]) -> Option<()> {
        let is_near = self.out.progress.is_empty();
        let is_far = self.has_far_end && !self.has_steps();
        let kept = match BACKWARD {
            true => self.cuts.items(items.len(), is_far, is_near)?,
            false => self.cuts.items(items.len(), is_near, is_far)?,
        };
        let has_raw_checks = kept.start > 0;
        let items = &items[kept];
        self.work += items.len();
        if !self.book.masks.is_empty() {
            let mut masks = masks_in(items);
            while let Some(mask) = if BACKWARD {
                masks.next_back()
            } else {
                masks.next()
            } {
                let symbol = self.symbol(MASKS, CodeName::Mask(mask))?;
                self.out.masks.push(Op::Mask { mask, symbol });
            }
        }
        let mut masks = self.out.masks.iter();
        let mut changes = Changes::UNMASKED;
        for item in items {
            match *item {
                Item::Field(field) if changes.next_has_unit() => {
                    self.out.parts.push(Part::Field(field))
                }
                Item::Mask(_) => {
                    let op = if BACKWARD {
                        masks.next_back()
                    } else {
                        masks.next()
                    };
                    changes = op?.changes(self.book)?;
                }
                Item::Check(check) if has_raw_checks => {
                    let bits = self.book.checks[usize::from(check)].bits();
                    self.out.parts.push(Part::Raw(bits));
                }
                _ => {}
            }
        }
        Some(())
    }

    fn raw_op(&mut self, bits: u8) -> Option<()> {
        let raw = self.raw(bits.into(), Owner::None)? as u32;
        self.out.ops.push(Op::Raw { bits, raw });
        Some(())
    }

    #[inline(always)]
    fn unit(&mut self, field: u16) -> Option<()> {
        let code = self.book.fields[usize::from(field)].code;
        self.symbols.observe(|| Sight::Unit(field));
        let symbol = self.symbol(UNITS, CodeName::Bins(code))?;
        let bin = self.book.codes[usize::from(code)].symbols[usize::from(symbol)];
        if bin.source > Source::Same {
            return self.unit_with_length(field, symbol, bin.source);
        }
        let raw = self.raw(bin.span.bits.into(), Owner::Unit)?;
        self.out.ops.push(Op::Unit { field, symbol, raw });
        Some(())
    }

    #[cold]
    fn unit_with_length(&mut self, field: u16, symbol: u16, source: Source) -> Option<()> {
        let length = self.raw(LENGTH_BITS, Owner::None)?;
        let (raw, spelled) = match source {
            Source::Escape => (self.raw(length as u32 + 1, Owner::None)?, 0),
            _ => (length, length),
        };
        self.in_order(
            |this| {
                this.out.ops.push(Op::Unit { field, symbol, raw });
                Some(())
            },
            |this| (0..spelled).try_for_each(|_| this.raw_op(8)),
        )?;
        (self.raw(LENGTH_BITS, Owner::None)? == length).then_some(())
    }
}

impl Op {
    /// What a mask's op says.
    #[inline]
    pub fn changes(self, book: &Phrasebook) -> Option<Changes> {
        let Op::Mask { mask, symbol } = self else {
            return None;
        };
        let mask = &book.masks[usize::from(mask)];
        let pattern = mask.patterns.symbols[usize::from(symbol)];
        Some(Changes::masked(pattern, mask.width))
    }
}
