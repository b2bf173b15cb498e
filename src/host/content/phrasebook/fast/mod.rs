//! Decodes the usual packet quickly: one long block, with all of the text that it copies at hand.
//!
//! It gives up on any other, and on any that makes no sense. The plain `Decoder` then has the last word, and
//! a property test holds the two equal.

mod lanes;
mod machine;
mod output;
mod symbols;

use super::book::{MAX_COUNT, Phrasebook};
use super::codebook::Codebook;
use super::lanes::{Block, BlockShape, Cuts, RAW};
use super::lookups::Lookups;
use super::program::{Program, Slot};
use super::renderer::Text;
use crate::firmware::payload::end_bit;
use crate::host::content::symbols::ReadDirection;
use crate::host::support::cpu::with_best_instructions;
use lanes::{Cursor, Lanes};
use machine::{Machine, Recents};
use output::{Bytes, Output};
use symbols::{BlockSymbols, Reader, Stacks};

pub(super) struct FastDecoder<'a> {
    book: &'a Phrasebook,
    program: &'a Program,
    lookups: &'a Lookups,
    shape: BlockShape,
    lanes: Lanes,
    stacks: Stacks,
    memory: Memory,
}

/// What the machine writes to.
struct Memory {
    slots: Vec<Slot>,
    recents: Box<Recents>,
    out: Box<Bytes>,
}

impl<'a> FastDecoder<'a> {
    pub fn new(
        book: &'a Phrasebook,
        codebook: &'a Codebook,
        direction: ReadDirection,
    ) -> Option<Self> {
        let program = codebook.program(book)?;
        let mut out: Box<Bytes> = vec![0; size_of::<Bytes>()].try_into().ok()?;
        out[..program.prelude.len()].copy_from_slice(&program.prelude);
        Some(Self {
            book,
            program,
            lookups: codebook.lookups(book, direction),
            shape: BlockShape::of(book),
            lanes: Lanes::new(),
            stacks: Stacks::default(),
            memory: Memory {
                slots: program.slots.clone(),
                recents: Box::new([0; _]),
                out,
            },
        })
    }

    /// The `count` bytes of a packet, and what its block says of its cuts. `BACKWARD` says its direction again.
    pub fn packet<const BACKWARD: bool>(
        &mut self,
        text: Text,
        payload: &[u8],
        count: usize,
    ) -> Option<(&[u8], Cuts)> {
        let bits = 0..end_bit(payload)?;
        let (block, _) =
            Block::whole(payload, bits.clone(), self.shape).filter(|whole| whole.1 == bits.end)?;
        let start = self.program.prelude.len();
        let end = start + Some(count).filter(|count| (1..=MAX_COUNT).contains(count))?;
        let done = with_best_instructions(
            #[inline(always)]
            |_| self.block::<BACKWARD>(text, payload, &block, end),
        );
        if done.is_none() {
            // A block that runs too far wraps around.
            self.memory.out[..start].copy_from_slice(&self.program.prelude);
        }
        done.map(|()| (&self.memory.out[start..end], block.cuts))
    }

    /// The output is to end at `end`.
    #[inline(always)]
    fn block<const BACKWARD: bool>(
        &mut self,
        text: Text,
        payload: &[u8],
        block: &Block,
        end: usize,
    ) -> Option<()> {
        self.lanes.gather(block, payload)?;
        if BACKWARD {
            self.stacks
                .fill(self.program, self.lookups, &mut self.lanes, block)?;
        }
        let parts = Parts {
            book: self.book,
            program: self.program,
            lanes: &self.lanes,
            text,
            block,
            end,
        };
        match BACKWARD {
            true => parts.render(self.stacks.symbols(), &mut self.memory),
            false => parts.render(
                Reader::forward(&self.lanes, block, self.lookups),
                &mut self.memory,
            ),
        }
    }
}

/// What the machine reads, beside the symbols.
struct Parts<'a> {
    book: &'a Phrasebook,
    program: &'a Program,
    lanes: &'a Lanes,
    text: Text<'a>,
    block: &'a Block,
    end: usize,
}

impl Parts<'_> {
    #[inline(always)]
    fn render(&self, symbols: impl BlockSymbols, memory: &mut Memory) -> Option<()> {
        for (slot, first) in memory.slots.iter_mut().zip(&self.program.slots) {
            slot.register = first.register;
        }
        let mut machine = Machine {
            book: self.book,
            program: self.program,
            text: self.text,
            symbols,
            bits: self.lanes.bits(),
            raw: Cursor::at(RAW, 0),
            slots: &mut memory.slots,
            recents: &mut memory.recents,
            recent_count: 0,
            out: Output {
                bytes: &mut memory.out,
                len: self.program.prelude.len(),
            },
        };
        machine.run(self.block.cuts, self.end)?;
        (machine.raw == Cursor::at(RAW, self.block.lengths.lanes[RAW])).then_some(())
    }
}
