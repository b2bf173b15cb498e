//! Reads the codewords of a block: from the front as they are needed, or all of them from the back beforehand.

use super::lanes::{Cursor, LaneBits, Lanes};
use crate::host::content::phrasebook::book::{CodeName, LITERAL, MOST_WORK, Phrasebook};
use crate::host::content::phrasebook::codebook::Lookups;
use crate::host::content::phrasebook::lanes::{Block, MASKS, STEPS, UNITS};
use crate::host::content::phrasebook::program::{Action, Instruction, Opening, Program};

/// The symbols of a block, in the order of the original.
pub(super) trait BlockSymbols {
    fn has_steps(&self) -> bool;

    /// The next of a lane. `code` is a place among all codes.
    fn next<const LANE: usize>(&mut self, code: usize) -> Option<u16>;

    /// Whether the symbols that were taken are just those of the block.
    fn is_used_up(&self) -> bool;
}

/// Reads each lane of codewords from its first bit on.
pub(super) struct Reader<'a> {
    bits: LaneBits<'a>,
    lookups: &'a Lookups,
    steps: Cursor,
    masks: Cursor,
    units: Cursor,
    /// In the same order.
    ends: [Cursor; 3],
}

const CODED_LANES: [usize; 3] = [STEPS, MASKS, UNITS];

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn forward(lanes: &'a Lanes, block: &Block, lookups: &'a Lookups) -> Self {
        let ends = |lane: usize| [0, block.lengths.lanes[lane]].map(|bit| Cursor::at(lane, bit));
        Self::between(CODED_LANES.map(ends), lanes, lookups)
    }

    #[inline(always)]
    fn between(ends: [[Cursor; 2]; 3], lanes: &'a Lanes, lookups: &'a Lookups) -> Self {
        let [steps, masks, units] = ends.map(|[start, _]| start);
        Self {
            bits: lanes.bits(),
            lookups,
            steps,
            masks,
            units,
            ends: ends.map(|[_, end]| end),
        }
    }
}

impl BlockSymbols for Reader<'_> {
    #[inline(always)]
    fn has_steps(&self) -> bool {
        self.steps.is_before(self.ends[0])
    }

    #[inline(always)]
    fn next<const LANE: usize>(&mut self, code: usize) -> Option<u16> {
        let cursor = match LANE {
            STEPS => &mut self.steps,
            MASKS => &mut self.masks,
            _ => &mut self.units,
        };
        self.bits.symbol(cursor, self.lookups, code)
    }

    #[inline(always)]
    fn is_used_up(&self) -> bool {
        [self.steps, self.masks, self.units] == self.ends
    }
}

/// The symbols of each lane, the last first.
#[derive(Default)]
pub(super) struct Stacks {
    steps: Vec<u16>,
    masks: Vec<u16>,
    units: Vec<u16>,
}

impl Stacks {
    /// Reads all codewords from the block's end. `lookups` are the backward ones.
    #[inline(always)]
    pub fn fill(
        &mut self,
        book: &Phrasebook,
        program: &Program,
        lookups: &Lookups,
        lanes: &mut Lanes,
        block: &Block,
    ) -> Option<()> {
        let ends = CODED_LANES.map(|lane| lanes.reverse(lane, block.lengths.lanes[lane]));
        let mut reader = Reader::between(ends, lanes, lookups);
        self.steps.clear();
        self.masks.clear();
        self.units.clear();
        while reader.has_steps() {
            let is_last = self.steps.is_empty();
            let step = reader.next::<STEPS>(book.code_index(CodeName::Steps))?;
            self.steps.push(step);
            match *program.actions.get(usize::from(step))? {
                Action::Literals(count) => {
                    for _ in 0..count {
                        self.read_unit(program, &mut reader, LITERAL)?;
                    }
                }
                Action::Match(field, ..) => self.read_unit(program, &mut reader, field)?,
                Action::Phrase(ref all, count) => {
                    let kept = block
                        .cuts
                        .items(count.into(), !reader.has_steps(), is_last)?;
                    self.read_phrase(book, program, &mut reader, program.cut(all, count, kept)?)?;
                }
            }
            if self.units.len() + self.masks.len() > MOST_WORK {
                return None;
            }
        }
        reader.is_used_up().then_some(())
    }

    #[inline(always)]
    fn read_unit(&mut self, program: &Program, reader: &mut Reader, field: u16) -> Option<()> {
        let code = program.fields.get(usize::from(field))?.code;
        self.units.push(reader.next::<UNITS>(code as usize)?);
        Some(())
    }

    /// A mask lies before its fields, but in another lane, so it can be read first from this end too.
    #[inline(always)]
    fn read_phrase(
        &mut self,
        book: &Phrasebook,
        program: &Program,
        reader: &mut Reader,
        mut unread: &[Instruction],
    ) -> Option<()> {
        while let Some(last) = unread.last() {
            let mut start = 0;
            let mut with_unit = u64::MAX;
            if let Some(at) = (unread.len() - 1).checked_sub(last.since_mask.into()) {
                let mask = unread[at].index;
                let symbol = reader.next::<MASKS>(book.code_index(CodeName::Mask(mask)))?;
                self.masks.push(symbol);
                with_unit = fields_with_unit(book, mask, symbol)?;
                start = at;
            }
            for instruction in unread.split_off(start..)?.iter().rev() {
                if instruction.opening == Opening::Field && with_unit >> instruction.place & 1 == 1
                {
                    self.read_unit(program, reader, instruction.index)?;
                }
            }
        }
        Some(())
    }

    #[inline(always)]
    pub fn symbols(&self) -> Unstacked<'_> {
        Unstacked {
            steps: &self.steps,
            masks: &self.masks,
            units: &self.units,
        }
    }
}

/// A bit for each field after a mask, the first lowest.
#[inline(always)]
pub(super) fn fields_with_unit(book: &Phrasebook, mask: u16, symbol: u16) -> Option<u64> {
    let mask = book.masks.get(usize::from(mask))?;
    let pattern = *mask.patterns.symbols.get(usize::from(symbol))?;
    Some(u64::MAX << mask.width | u64::from(pattern))
}

/// What is left of [`Stacks`].
pub(super) struct Unstacked<'a> {
    steps: &'a [u16],
    masks: &'a [u16],
    units: &'a [u16],
}

impl BlockSymbols for Unstacked<'_> {
    #[inline(always)]
    fn has_steps(&self) -> bool {
        !self.steps.is_empty()
    }

    #[inline(always)]
    fn next<const LANE: usize>(&mut self, _: usize) -> Option<u16> {
        let stack = match LANE {
            STEPS => &mut self.steps,
            MASKS => &mut self.masks,
            _ => &mut self.units,
        };
        stack.split_off_last().copied()
    }

    #[inline(always)]
    fn is_used_up(&self) -> bool {
        self.steps.is_empty() && self.masks.is_empty() && self.units.is_empty()
    }
}
