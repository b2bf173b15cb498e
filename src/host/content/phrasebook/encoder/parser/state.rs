//! What a parser keeps from one block to the next, and the steps of its latest.

use std::ops::Range;

use crate::firmware::payload::MAX_WRITTEN_COUNT;
use crate::host::content::phrasebook::book::{Item, Phrasebook, Step};
use crate::host::content::phrasebook::encoder::chains::Chains;
use crate::host::content::phrasebook::encoder::choices::Choice;
use crate::host::content::phrasebook::encoder::effort::Effort;
use crate::host::content::phrasebook::encoder::graph::Graph;
use crate::host::content::phrasebook::encoder::prices::{BIT, Cost, Spelling};
use crate::host::content::phrasebook::encoder::ready::Ready;
use crate::host::content::phrasebook::encoder::search::REPEAT_KEY_LEN;
use crate::host::content::phrasebook::lanes::{BlockShape, Cuts};

/// A packet has few different places, and no repeat reaches into another.
const REPEAT_SLOTS: usize = 1 << 13;

/// A step of a block.
#[derive(Clone)]
pub(crate) struct Taken {
    /// Its bytes in the data.
    pub bytes: Range<usize>,
    pub step: Spelling,
    /// With all its masks and units.
    pub cost: Cost,
    /// Those of its items that the block has, if it is a phrase.
    pub items: Range<usize>,
    pub(super) choices: Range<u32>,
}

/// The part of a phrase that a block had no room for.
pub(super) struct Remainder {
    pub(super) start: usize,
    pub(super) step: Spelling,
    pub(super) skipped: usize,
    pub(super) choices: Vec<Choice>,
}

pub(crate) struct Parser<'a> {
    pub(super) ready: &'a Ready,
    pub(super) data: &'a [u8],
    pub(super) effort: Effort,
    /// How much of the table's text may be copied.
    pub text_len: usize,
    /// Whether the data is known to start a line.
    pub starts_line: bool,
    /// Where its binary records start or end, in order.
    pub borders: Vec<u32>,
    pub(super) repeats: Chains<REPEAT_KEY_LEN>,
    /// The places of the data before this are in `repeats`.
    pub(super) indexed: usize,
    pub(super) graph: Graph,
    pub(super) remainder: Option<Remainder>,
    /// The latest block.
    pub steps: Vec<Taken>,
    pub cuts: Cuts,
    /// Whether it is the first of its packet.
    pub is_first: bool,
}

impl<'a> Parser<'a> {
    pub fn new(ready: &'a Ready, data: &'a [u8], effort: Effort) -> Self {
        Self {
            ready,
            data,
            effort,
            text_len: ready.book.text.len(),
            starts_line: false,
            borders: Vec::new(),
            is_first: true,
            repeats: Chains::with_slots(data.len().min(MAX_WRITTEN_COUNT + 1), REPEAT_SLOTS),
            indexed: 0,
            graph: Graph::new(&ready.book),
            remainder: None,
            steps: Vec::new(),
            cuts: Cuts::default(),
        }
    }

    pub fn shape(&self) -> BlockShape {
        self.ready.shape
    }

    pub fn book(&self) -> &'a Phrasebook {
        &self.ready.book
    }

    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    pub(super) fn budget(&self, room: usize, cuts: Cuts) -> Option<Cost> {
        let lanes = room.checked_sub(self.ready.shape.overhead(room, cuts, self.is_first))?;
        Some(lanes as Cost * BIT)
    }

    pub(super) fn items_of(&self, step: Spelling) -> &'a [Item] {
        let book = &self.ready.book;
        match book.steps.symbols[usize::from(step.symbol)] {
            Step::Phrase(phrase) => &book.phrases[phrase as usize],
            _ => &[],
        }
    }

    pub(super) fn literals(&self, bytes: Range<usize>) -> Taken {
        let prices = &self.ready.prices;
        let step = prices.runs[bytes.len()];
        let costs = self.data[bytes.clone()]
            .iter()
            .map(|&byte| prices.literals[usize::from(byte)].cost);
        Taken {
            cost: step.cost + costs.sum::<Cost>(),
            bytes,
            step,
            items: 0..0,
            choices: 0..0,
        }
    }

    pub fn choices_of(&self, taken: &Taken) -> &[Choice] {
        &self.graph.choices[taken.choices.start as usize..taken.choices.end as usize]
    }
}
