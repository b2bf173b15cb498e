//! What a grammar is made of. docs/grammar.md says what each part means.

use super::alphabet::Alphabet;
use super::code::SymbolCode;

/// Says how to read a payload as records and free text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grammar {
    /// In the order of [`TextCode`](super::TextCode).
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

/// A checksum of the record's bytes before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Check {
    /// How it is computed.
    pub checksum: Checksum,
    /// How it is written.
    pub format: Format,
    /// Bytes that it leaves out at the start of the record.
    pub skipped: u8,
    /// And just before itself.
    pub gap: u8,
}

/// The checksums that are common in records.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Checksum {
    Xor,
    Sum,
    Fletcher,
    CrcIbm3740,
    CrcXmodem,
    CrcModbus,
    Crc32,
}

impl Checksum {
    /// In the order of their numbers.
    pub const ALL: [Self; 7] = [
        Self::Xor,
        Self::Sum,
        Self::Fletcher,
        Self::CrcIbm3740,
        Self::CrcXmodem,
        Self::CrcModbus,
        Self::Crc32,
    ];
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
    /// Another field, whose latest miss foretells some of this one's.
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

/// A field that moves together with another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Partner {
    /// Its index.
    pub field: u32,
    /// The share of its miss that is expected, in eighths.
    pub weight: i8,
}

impl Partner {
    /// What is expected, if the partner's own prediction was off by `miss`.
    #[inline]
    pub fn share(self, miss: i64) -> i64 {
        miss.wrapping_mul(self.weight.into()).wrapping_add(4) >> 3
    }
}

/// A way of writing a number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Format {
    /// The field has only words and free text.
    #[default]
    Words,
    /// `width` and `least_fraction` are the fewest digits before and after the point, and `scale` the
    /// most after it. Unless `digits` is zero, no more than that many are significant.
    Decimal {
        width: u8,
        scale: u8,
        least_fraction: u8,
        digits: u8,
        point: u8,
        has_plus: bool,
    },
    /// One digit, `fraction` more, and an exponent of `width` digits, from `-depth` up.
    Scientific {
        fraction: u8,
        width: u8,
        depth: u8,
        point: u8,
        is_upper: bool,
    },
    Hex {
        width: u8,
        is_upper: bool,
    },
    /// Hours, minutes, seconds and `scale` more digits.
    Clock {
        scale: u8,
        point: u8,
    },
    /// A float has its sign moved to the lowest bit.
    Binary {
        len: u8,
        is_big_endian: bool,
        is_float: bool,
    },
}
