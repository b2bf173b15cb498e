//! What a table of version 3 holds. docs/phrasebook.md is the specification.

use std::ops::Range;

use rvlcz_codegen::Codeword;

use super::check::Check;
use super::framing::Framing;
use super::numbers::Format;

/// The first fields of every table serve the steps that are not phrases.
pub(crate) const LITERAL: u16 = 0;
pub(crate) const DISTANCE: u16 = 1;
pub(crate) const POSITION: u16 = 2;
pub(crate) const FIRST_FIELD: u16 = 3;

pub(crate) const MOST_LITERALS: u8 = 32;
/// The most fields that one mask speaks for.
pub(crate) const MOST_MASKED: usize = 32;
/// The most bytes that a field spells out as they are.
pub(crate) const MOST_SPELLED: usize = 63;
/// Of all anchors together.
pub(crate) const MOST_ANCHOR_BITS: usize = 128;
pub(crate) const MOST_TERMS: usize = 3;
/// The weight of a term counts units of 2^-this.
pub(crate) const WEIGHT_BITS: u32 = 4;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Phrasebook {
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
pub(crate) struct Code<S> {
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
pub(crate) enum Step {
    /// So many single bytes.
    Literals(u8),
    /// Earlier bytes of the packet, as many as one of these numbers.
    Repeat(Span),
    /// Bytes of the table's text.
    Copy(Span),
    Phrase(u32),
}

/// The 2^`bits` numbers from `lower` on. That many raw bits say which is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub lower: i64,
    pub bits: u8,
}

impl Span {
    /// The raw bits for `number`, if it is one of these.
    #[inline]
    pub fn raw(self, number: i64) -> Option<u64> {
        let raw = number.wrapping_sub(self.lower) as u64;
        (raw.unbounded_shr(self.bits.into()) == 0).then_some(raw)
    }

    #[inline]
    pub fn number(self, raw: u64) -> i64 {
        self.lower.wrapping_add(raw as i64)
    }

    /// The number after the last.
    pub fn end(self) -> i64 {
        self.number(1_u64.unbounded_shl(self.bits.into()))
    }
}

/// A part of a phrase.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    /// These bytes of the table's text.
    Text(Range<u32>),
    Field(u16),
    /// Says which of the next fields have a unit. The others are the same as before.
    Mask(u16),
    Check(u16),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Mask {
    /// The fields that it speaks for.
    pub width: u8,
    /// The lowest bit of a pattern is for the first of them.
    pub patterns: Code<u32>,
}

/// A place in phrases whose bytes vary.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Field {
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
pub(crate) struct Anchor {
    pub field: u16,
    pub bits: u8,
}

/// A field is predicted to change by the sum of such shares of the latest changes of fields.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Term {
    pub field: u16,
    pub weight: i8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Value {
    Number(i64),
    /// One of the field's words.
    Word(u16),
    /// Bytes that the payload holds as they are. They leave the field as it was.
    Spelled,
}

impl Default for Value {
    fn default() -> Self {
        Self::Number(0)
    }
}

/// A symbol of a field's code: some numbers, and what they mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bin {
    pub source: Source,
    pub span: Span,
}

impl Bin {
    /// One of a source that has no numbers.
    pub fn plain(source: Source) -> Self {
        Self {
            source,
            span: Span::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    /// The value itself, or its rank.
    Absolute,
    /// What the prediction is off by.
    Residual,
    /// The packet had the same number, in any field, so many numbers before its latest.
    Recent,
    /// The index of a word.
    Word,
    /// The field's latest value again.
    Same,
    /// Any change from its latest number follows, in raw bits that say their own length.
    Escape,
    /// Bytes follow in the same way.
    Spelled,
}

impl Source {
    pub const ALL: [Self; 7] = [
        Self::Absolute,
        Self::Residual,
        Self::Recent,
        Self::Word,
        Self::Same,
        Self::Escape,
        Self::Spelled,
    ];

    pub fn has_numbers(self) -> bool {
        self < Self::Same
    }
}

impl Phrasebook {
    pub fn code_of(&self, field: u16) -> &Code<Bin> {
        &self.codes[usize::from(self.fields[usize::from(field)].code)]
    }

    pub fn text_of(&self, range: &Range<u32>) -> &[u8] {
        &self.text[range.start as usize..range.end as usize]
    }

    pub fn dictionary(&self) -> &[u8] {
        &self.text[self.dictionary_start..]
    }
}
