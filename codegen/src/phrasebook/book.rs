//! What a table of version 3 holds. docs/phrasebook.md is the specification.

use std::ops::Range;

use crate::Codeword;

use super::framing::Framing;
use rvlcz_grammar::phrasebook::check::Check;
use rvlcz_grammar::phrasebook::numbers::Format;
pub use rvlcz_grammar::phrasebook::parts::*;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Phrasebook {
    pub steps: Code<Step>,
    pub phrases: Vec<Vec<Item>>,
    pub fields: Vec<Field>,
    /// Several fields may share one.
    pub codes: Vec<Code<Bin>>,
    pub masks: Vec<Mask>,
    pub checks: Vec<Check>,
    pub anchors: Vec<Anchor>,
    /// `None` if its records are lines, or there are none.
    pub framing: Option<Framing>,
    /// What copies are taken from: the text of the phrases, and from `dictionary_start` on the dictionary.
    pub text: Vec<u8>,
    pub dictionary_start: usize,
}

/// Symbols and their reversible codewords.
#[derive(Clone, Debug, PartialEq)]
pub struct Code<S> {
    pub symbols: Vec<S>,
    /// Empty while the table is being learned.
    pub codewords: Vec<Codeword>,
    /// How often each symbol is expected. Only a table that is being learned has these.
    pub weights: Vec<f32>,
}

impl<S> Default for Code<S> {
    fn default() -> Self {
        Self::weighted([])
    }
}

impl<S> Code<S> {
    pub fn weighted(symbols: impl IntoIterator<Item = (S, f32)>) -> Self {
        let (symbols, weights) = symbols.into_iter().unzip();
        Self {
            symbols,
            codewords: Vec::new(),
            weights,
        }
    }
}

/// A payload is a row of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    /// So many single bytes.
    Literals(u8),
    /// Earlier bytes of the packet, as many as one of these numbers.
    Repeat(Span),
    /// Bytes of the table's text.
    Copy(Span),
    Phrase(u32),
}

/// A part of a phrase.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    /// These bytes of the table's text.
    Text(Range<u32>),
    Field(u16),
    /// Says which of the next fields have a unit. The others are the same as before.
    Mask(u16),
    Check(u16),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mask {
    /// The fields that it speaks for.
    pub width: u8,
    /// The lowest bit of a pattern is for the first of them.
    pub patterns: Code<u32>,
}

/// A place in phrases whose bytes vary.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Field {
    pub format: Format,
    pub code: u16,
    /// Its value at the start of each packet.
    pub initial: Value,
    /// Unless this is empty, the field counts and predicts places in it, and not numbers. It ascends.
    pub ranks: Vec<i64>,
    /// What it may hold in place of a number.
    pub words: Vec<Vec<u8>>,
    pub terms: Vec<Term>,
}

/// A long block ends with the low `bits` of this field's last rank. Without that, a reader from the end would
/// know only how the field changes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Anchor {
    pub field: u16,
    pub bits: u8,
}

/// One of a table's codes.
#[derive(Clone, Copy)]
pub enum CodeName {
    Steps,
    Bins(u16),
    Mask(u16),
}

impl Field {
    #[inline]
    fn ranking(&self) -> Ranking<'_> {
        Ranking {
            listed: &self.ranks,
            notation: &self.format.notation,
        }
    }

    #[inline]
    pub fn rank_of(&self, number: i64) -> i64 {
        self.ranking().rank_of(number)
    }

    #[inline]
    pub fn number_at(&self, rank: i64) -> Option<i64> {
        self.ranking().number_at(rank)
    }

    #[inline]
    pub fn difference(&self, rank: i64, other: i64) -> i64 {
        self.ranking().difference(rank, other)
    }
}

impl Phrasebook {
    pub fn anchor_bits(&self) -> u32 {
        self.anchors
            .iter()
            .map(|anchor| u32::from(anchor.bits))
            .sum()
    }

    /// The bits of a count of items.
    pub fn item_bits(&self) -> u32 {
        self.phrases
            .iter()
            .map(Vec::len)
            .fold(1, usize::max)
            .ilog2()
            + 1
    }

    /// The bits of a count of a record's bytes.
    pub fn record_bits(&self) -> u32 {
        self.framing
            .as_ref()
            .map_or(0, |framing| framing.count_bits.into())
    }

    /// The place of a code among all of them.
    #[inline]
    pub fn code_index(&self, name: CodeName) -> usize {
        match name {
            CodeName::Steps => 0,
            CodeName::Bins(code) => 1 + usize::from(code),
            CodeName::Mask(mask) => 1 + self.codes.len() + usize::from(mask),
        }
    }

    /// In the order of [`Phrasebook::code_index`]. A code of one symbol has no codeword.
    pub fn all_codewords(&self) -> impl Iterator<Item = &[Codeword]> {
        let bins = self.codes.iter().map(|code| &code.codewords[..]);
        let masks = self.masks.iter().map(|mask| &mask.patterns.codewords[..]);
        [&self.steps.codewords[..]]
            .into_iter()
            .chain(bins)
            .chain(masks)
    }

    #[inline]
    pub fn code_of(&self, field: u16) -> &Code<Bin> {
        &self.codes[usize::from(self.fields[usize::from(field)].code)]
    }

    #[inline]
    pub fn text_of(&self, range: &Range<u32>) -> &[u8] {
        &self.text[range.start as usize..range.end as usize]
    }

    pub fn dictionary(&self) -> &[u8] {
        &self.text[self.dictionary_start..]
    }
}
