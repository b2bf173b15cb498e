//! The small parts of a phrasebook, and the rules by which a field's value is predicted.

use super::numbers::Notation;

/// The most bytes of the original in one payload.
pub const MAX_COUNT: usize = u16::MAX as usize;

/// The first fields of every table serve the steps that are not phrases.
pub const LITERAL: u16 = 0;
pub const DISTANCE: u16 = 1;
pub const POSITION: u16 = 2;
pub const FIRST_FIELD: u16 = 3;

pub const MOST_LITERALS: u8 = 32;
/// The most fields that one mask speaks for.
pub const MOST_MASKED: usize = 32;
/// The most bytes that a field spells out as they are.
pub const MOST_SPELLED: usize = 63;
/// Of all anchors together.
pub const MOST_ANCHOR_BITS: usize = 128;
pub const MOST_TERMS: usize = 3;
/// The weight of a term counts units of 2^-this.
pub const WEIGHT_BITS: u32 = 4;

/// The bits that give the length of an escaped number or of spelled bytes, on each side of them.
pub const LENGTH_BITS: u32 = 6;

/// The most ops and items of phrases that a block has. It bounds the work on one whose steps take no bits or
/// make no bytes.
pub const MOST_WORK: usize = 4 * MAX_COUNT;

/// The 2^`bits` numbers from `lower` on. That many raw bits say which is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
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
    #[inline]
    pub fn end(self) -> i64 {
        self.number(1_u64.unbounded_shl(self.bits.into()))
    }
}

/// A field is predicted to change by the sum of such shares of the latest changes of fields.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Term {
    pub field: u16,
    pub weight: i8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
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
pub struct Bin {
    pub source: Source,
    pub span: Span,
}

impl Bin {
    /// One of a source that has no numbers.
    #[inline]
    pub fn plain(source: Source) -> Self {
        Self {
            source,
            span: Span::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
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

    #[inline]
    pub fn has_numbers(self) -> bool {
        self < Self::Same
    }
}

/// Says of each field of a phrase in turn whether it has a unit.
pub struct Changes(u64);

impl Changes {
    pub const UNMASKED: Self = Self(u64::MAX);

    #[inline]
    pub fn masked(pattern: u32, width: u8) -> Self {
        Self(u64::MAX << width | u64::from(pattern))
    }

    #[inline]
    pub fn next_has_unit(&mut self) -> bool {
        let has_unit = self.0 & 1 == 1;
        self.0 = self.0 >> 1 | 1 << 63;
        has_unit
    }
}

/// The change that is predicted, from the sum of each term's weight times its field's latest change.
#[inline]
pub fn expected_change(shares: i64) -> i64 {
    shares.wrapping_add(1 << WEIGHT_BITS >> 1) >> WEIGHT_BITS
}

/// What a field counts and predicts: places among its listed numbers or, if it has none, the numbers.
#[derive(Clone, Copy)]
pub struct Ranking<'a> {
    pub listed: &'a [i64],
    pub notation: &'a Notation,
}

impl Ranking<'_> {
    /// The place of `number`, or of the next one up.
    #[inline]
    pub fn rank_of(self, number: i64) -> i64 {
        match self.listed.is_empty() {
            true => number,
            false => self.listed.partition_point(|&listed| listed < number) as i64,
        }
    }

    #[inline]
    pub fn number_at(self, rank: i64) -> Option<i64> {
        match self.listed.is_empty() {
            true => Some(self.notation.wrap(rank)),
            false => self.listed.get(usize::try_from(rank).ok()?).copied(),
        }
    }

    /// How far `rank` lies above `other`.
    #[inline]
    pub fn difference(self, rank: i64, other: i64) -> i64 {
        match self.listed.is_empty() {
            true => self.notation.wrap(rank.wrapping_sub(other)),
            false => rank.wrapping_sub(other),
        }
    }
}
