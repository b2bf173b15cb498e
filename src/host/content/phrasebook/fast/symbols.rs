//! Reads the codewords of a block: from the front as they are needed, or all of them from the back beforehand.

use super::lanes::{Cursor, LaneBits, Lanes};
use crate::host::content::phrasebook::book::{LITERAL, MOST_WORK};
use crate::host::content::phrasebook::lanes::{Block, MASKS, STEPS, UNITS};
use crate::host::content::phrasebook::lookups::{Entry, Finder, Lookups, Place};
use crate::host::content::phrasebook::program::{Action, Instruction, Program};

/// The symbols of a block, in the order of the original.
pub(super) trait BlockSymbols {
    fn has_steps(&self) -> bool;

    /// The next of a lane.
    fn next<const LANE: usize>(&mut self, code: Place) -> Option<Entry>;

    /// Whether the symbols that were taken are just those of the block.
    fn is_used_up(&self) -> bool;
}

/// Reads each lane of codewords from its first bit on.
pub(super) struct Reader<'a> {
    bits: LaneBits<'a>,
    finder: Finder<'a>,
    steps: Cursor,
    masks: Cursor,
    units: Cursor,
    /// The next 33 bits or more of the units. They are loaded a symbol ahead, so that no lookup waits for them.
    window: u64,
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
            finder: lookups.finder(),
            steps,
            masks,
            units,
            window: lanes.bits().peek(units),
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
    fn next<const LANE: usize>(&mut self, code: Place) -> Option<Entry> {
        let (cursor, window) = match LANE {
            STEPS => (&mut self.steps, None),
            MASKS => (&mut self.masks, None),
            _ => (&mut self.units, Some(self.window)),
        };
        let bits = self.bits.peek(*cursor);
        let entry = self.finder.find(code, window.unwrap_or(bits))?;
        cursor.advance(entry.len());
        if LANE == UNITS {
            self.window = bits << entry.len();
        }
        Some(entry)
    }

    #[inline(always)]
    fn is_used_up(&self) -> bool {
        [self.steps, self.masks, self.units] == self.ends
    }
}

/// The symbols of each lane, the last first.
#[derive(Default)]
pub(super) struct Stacks {
    steps: Vec<Entry>,
    masks: Vec<Entry>,
    units: Vec<Entry>,
}

impl Stacks {
    /// Reads all codewords from the block's end. `lookups` are the backward ones.
    #[inline(always)]
    pub fn fill(
        &mut self,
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
            let step = reader.next::<STEPS>(program.steps)?;
            self.steps.push(step);
            match *program.actions.get(usize::from(step.symbol()))? {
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
                    self.read_phrase(program, &mut reader, program.cut(all, count, kept)?)?;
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
        let code = program.slots.get(usize::from(field))?.code;
        self.units.push(reader.next::<UNITS>(code.place)?);
        Some(())
    }

    /// A mask lies before its fields, but in another lane, so it can be read first from this end too.
    #[inline(always)]
    fn read_phrase(
        &mut self,
        program: &Program,
        reader: &mut Reader,
        mut unread: &[Instruction],
    ) -> Option<()> {
        while let Some(last) = unread.last() {
            let mut start = 0;
            let mut with_unit = -1;
            if let Some(at) = (unread.len() - 1).checked_sub(last.since_mask.into()) {
                let mask = program.masks.get(usize::from(unread[at].index))?;
                let entry = reader.next::<MASKS>(mask.place)?;
                self.masks.push(entry);
                with_unit = *mask.with_unit.get(usize::from(entry.symbol()))?;
                start = at;
            }
            for instruction in unread.split_off(start..)?.iter().rev() {
                if instruction.opening.is_field() && with_unit >> instruction.place & 1 == 1 {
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

/// What is left of [`Stacks`].
pub(super) struct Unstacked<'a> {
    steps: &'a [Entry],
    masks: &'a [Entry],
    units: &'a [Entry],
}

impl BlockSymbols for Unstacked<'_> {
    #[inline(always)]
    fn has_steps(&self) -> bool {
        !self.steps.is_empty()
    }

    #[inline(always)]
    fn next<const LANE: usize>(&mut self, _: Place) -> Option<Entry> {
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
