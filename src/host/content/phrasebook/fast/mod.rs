//! Decodes the usual packet quickly: one long block, with all of the text that it copies at hand.
//!
//! It gives up on any other, and on any that makes no sense. The plain `Decoder` then has the last word, and
//! a property test holds the two equal.

mod lanes;
mod machine;
mod symbols;

use super::book::Phrasebook;
use super::codebook::{Codebook, Lookups};
use super::lanes::{Block, BlockShape, Cuts, RAW};
use super::program::{Program, Register};
use super::renderer::Text;
use super::speller::Room;
use crate::firmware::payload::end_bit;
use crate::host::content::symbols::ReadDirection;
use crate::host::support::cpu::with_best_instructions;
use lanes::{Cursor, Lanes};
use machine::{Machine, Recents};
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
    registers: Vec<Register>,
    recents: Box<Recents>,
    out: Vec<u8>,
}

impl<'a> FastDecoder<'a> {
    pub fn new(
        book: &'a Phrasebook,
        codebook: &'a Codebook,
        direction: ReadDirection,
    ) -> Option<Self> {
        let program = codebook.program(book)?;
        Some(Self {
            book,
            program,
            lookups: codebook.lookups(book, direction),
            shape: BlockShape::of(book),
            lanes: Lanes::new(),
            stacks: Stacks::default(),
            memory: Memory {
                registers: program.registers.clone(),
                recents: Box::new([0; _]),
                out: program.prelude.clone(),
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
        let end = with_best_instructions(
            #[inline(always)]
            |_| self.block::<BACKWARD>(text, payload, &block, start + count),
        )?;
        (count > 0 && end == start + count).then(|| (&self.memory.out[start..end], block.cuts))
    }

    /// Returns where the output ends. It has room up to `limit`.
    #[inline(always)]
    fn block<const BACKWARD: bool>(
        &mut self,
        text: Text,
        payload: &[u8],
        block: &Block,
        limit: usize,
    ) -> Option<usize> {
        self.lanes.gather(block, payload)?;
        if BACKWARD {
            self.stacks.fill(
                self.book,
                self.program,
                self.lookups,
                &mut self.lanes,
                block,
            )?;
        }
        let parts = Parts {
            book: self.book,
            program: self.program,
            lanes: &self.lanes,
            text,
            block,
            limit,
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
    limit: usize,
}

impl Parts<'_> {
    #[inline(always)]
    fn render(&self, symbols: impl BlockSymbols, memory: &mut Memory) -> Option<usize> {
        let room = self.limit + size_of::<Room>();
        memory.out.resize(memory.out.len().max(room), 0);
        memory.registers.copy_from_slice(&self.program.registers);
        let mut machine = Machine {
            book: self.book,
            program: self.program,
            text: self.text,
            symbols,
            bits: self.lanes.bits(),
            raw: Cursor::at(RAW, 0),
            registers: &mut memory.registers,
            recents: &mut memory.recents,
            recent_count: 0,
            out: &mut memory.out[..room],
            at: self.program.prelude.len(),
        };
        machine.run(self.block.cuts)?;
        (machine.raw == Cursor::at(RAW, self.block.lengths.lanes[RAW])).then_some(machine.at)
    }
}
