//! The small parts of a grammar.

/// The state at both ends of a payload, and of an instalment.
pub const OUTSIDE: u32 = 0;
/// Free text.
pub const TEXT: u32 = 1;
/// Changes the value of a field that takes no bits.
pub const PATCH: u32 = 2;
/// Says what the fields have come to, for a reader that starts from the end.
pub const ANCHORS: u32 = 3;
/// The states from here on are the templates, each cut at its breaks.
pub const FIRST_PIECE: u32 = 4;

/// The bits that give the width of a wide number, on each side of it.
pub const WIDTH_BITS: u32 = 6;

/// The four codes of free text.
#[derive(Clone, Copy, PartialEq)]
pub enum TextCode {
    /// The XOR of the sizes of the groups on its two sides.
    Counts,
    /// Its numbers stand for bytes, and its words are phrases.
    Literals,
    /// Zero for no repeat, and otherwise two less than its length.
    Lengths,
    /// Zero for the same as the repeat before.
    Distances,
}

impl TextCode {
    /// The most literals before a repeat.
    pub const MOST_LITERALS: u64 = 30;
    /// What a repeat is longer than its number.
    pub const LENGTH_BIAS: u64 = 2;
}

/// One thing that a state stands for.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Bytes of the grammar's constants.
    Constant {
        /// Where they start.
        start: u32,
        /// And end.
        end: u32,
    },
    /// A value of the field with this index.
    Field(u32),
    /// A record with a check starts here.
    Mark,
    /// Bytes that are computed from those since the mark.
    Check(Check),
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

/// A field that moves together with another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Partner {
    /// Its index.
    pub field: u32,
    /// The share of its residual that is expected, in eighths.
    pub weight: i8,
}

impl Partner {
    /// What is expected, if the partner's own prediction was off by `residual`.
    #[inline]
    pub fn share(self, residual: i64) -> i64 {
        residual.wrapping_mul(self.weight.into()).wrapping_add(4) >> 3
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

/// Orders numbers by their size: 0, -1, 1, -2 and so on.
#[inline]
pub fn zigzag(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

/// The inverse of [`zigzag`].
#[inline]
pub fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}
