//! What a grammar is made of. docs/grammar.md says what each part means.

use rvlcz_grammar::{Check, Format, Partner, TextCode};

use super::alphabet::Alphabet;
use super::code::SymbolCode;
use crate::TableError;

/// Says how to read a payload as records and free text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grammar {
    /// In the order of [`TextCode`].
    pub text: [SymbolCode; 4],
    /// Which byte each number of the literals' code stands for.
    pub alphabet: Alphabet,
    /// None for a grammar of free text alone.
    pub templates: Vec<Template>,
    /// What the templates' items name.
    pub fields: Vec<Field>,
    /// Its numbers are the colours of edges.
    pub transitions: SymbolCode,
    /// In order.
    pub edges: Vec<Edge>,
    /// Whether a zero follows each character of a number, as in UTF-16.
    pub is_wide: bool,
    /// For the encoder: the length of every record, if they have nothing else to show where they start.
    pub stride: u32,
    /// For the encoder: the decimal mark.
    pub point: u8,
}

impl Grammar {
    /// Fails unless reading always moves on, so that it must end.
    pub(super) fn check_progress(&self) -> Result<(), TableError> {
        let takes_bits = !self.text[TextCode::Counts as usize].codewords.is_empty()
            && (self.templates.is_empty() || !self.transitions.codewords.is_empty());
        takes_bits
            .then_some(())
            .ok_or(TableError::Invalid("a count or a transition takes no bits"))
    }
}

/// A usual step from one state to the next. No two from one state, nor two to one state, have the same
/// colour, so the colour tells the other end of the step from either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    /// The state before.
    pub from: u32,
    /// What the payload says.
    pub colour: u32,
    /// The state after.
    pub to: u32,
}

/// One kind of record.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Template {
    /// In the order of their bytes.
    pub items: Vec<Item>,
    /// For the encoder: whether it may start at any byte, and not only where a line does.
    pub is_binary: bool,
}

/// A part of a template.
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    /// These bytes; never none.
    Constant(Vec<u8>),
    /// A value of the field with this index.
    Field(u32),
    /// Bytes that are computed from those before.
    Check(Check),
    /// All of the earlier template with this index.
    Part(u32),
    /// A packet may end here. What follows is a state of its own.
    Break,
}

/// A value that recurs from record to record.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Field {
    /// How its numbers are written.
    pub format: Format,
    /// How many earlier values predict the next.
    pub order: u8,
    /// The value that it is taken to have at the start of a packet.
    pub base: i64,
    /// What it is taken to grow by, until that is known.
    pub step: i64,
    /// For each of the first `order` differences: the bits of it that a packet ends with. None if empty.
    pub anchors: Vec<u8>,
    /// Another field, whose latest residual foretells some of this one's.
    pub partner: Option<Partner>,
    /// For people: what a value cost in the samples, in quarters of a bit.
    pub cost: u32,
    /// Its numbers are what the prediction is off by.
    pub code: SymbolCode,
}

impl Field {
    /// The greatest [order](Field::order).
    pub const MOST_ORDER: u8 = 4;
}
