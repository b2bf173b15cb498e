//! The first two bytes of a packet, and the geometry that follows from them.

use core::ops::Range;

use super::bch;

pub(crate) const HEADER_LEN: usize = 12;
pub(crate) const CHECK_LEN: usize = 4;
/// The smallest size that a stream may be cut into. Single packets can be shorter.
pub(crate) const MIN_PACKET_SIZE: usize = 64;
pub(crate) const MAX_PACKET_SIZE: usize = 4096;

/// How many flipped bits a packet can correct by itself.
///
/// The figures are for 512 bytes. Longer packets have as much in each 512 bytes; shorter ones
/// have less.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Protection {
    /// 7 bits, at a cost of 12 bytes.
    Light,
    /// 18 bits, at a cost of 30 bytes.
    #[default]
    Normal,
    /// 32 bits, at a cost of 52 bytes.
    Heavy,
    /// 76 bits, at a cost of 124 bytes.
    Max,
}

impl Protection {
    /// In the order of their numbers in the header.
    pub(crate) const ALL: [Self; 4] = [Self::Normal, Self::Light, Self::Heavy, Self::Max];

    /// The name in lower case, as reports have it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Light => "light",
            Self::Normal => "normal",
            Self::Heavy => "heavy",
            Self::Max => "max",
        }
    }

    const fn number(self) -> u16 {
        match self {
            Self::Normal => 0,
            Self::Light => 1,
            Self::Heavy => 2,
            Self::Max => 3,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Coded,
    Stored,
    Parity,
    Table,
}

impl Kind {
    /// Whether packets of this kind hold bytes of the original.
    pub const fn is_data(self) -> bool {
        matches!(self, Self::Coded | Self::Stored)
    }
}

/// The format versions that can be read. Only the latest is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Version {
    One = 1,
    #[default]
    Two = 2,
}

impl Version {
    /// This one first, and then the other.
    pub const fn and_other(self) -> [Self; 2] {
        match self {
            Self::One => [Self::One, Self::Two],
            Self::Two => [Self::Two, Self::One],
        }
    }
}

/// Format 1's correctable bits in a section, by protection number and by the section's length over 64.
const CORRECTABLE_1: [[u8; 9]; 4] = [
    [4, 4, 5, 6, 7, 8, 9, 10, 11],
    [4, 4, 4, 5, 5, 6, 6, 7, 7],
    [8, 11, 14, 17, 20, 23, 26, 29, 32],
    [16, 22, 28, 34, 40, 46, 52, 58, 64],
];

/// A packet's length, protection and kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    word: u16,
    version: Version,
    // Derived from `word`, and kept because it is needed several times for every packet.
    correctable: u8,
}

impl Shape {
    pub const fn new(kind: Kind, protection: Protection, len: usize) -> Self {
        debug_assert!(len >= 1 && len <= MAX_PACKET_SIZE);
        Self::from_word(
            (kind as u16) << 14 | protection.number() << 12 | (len - 1) as u16,
            Version::Two,
        )
    }

    #[inline]
    pub const fn from_word(word: u16, version: Version) -> Self {
        let len = (word & 0xfff) as usize + 1;
        let section_len = if len <= bch::MAX_SECTION_LEN {
            len
        } else {
            len / len.div_ceil(bch::MAX_SECTION_LEN)
        };
        let shape = Self {
            word,
            version,
            correctable: 0,
        };
        let correctable = match (version, shape.protection(), shape.kind()) {
            (Version::Two, Protection::Max, _) => 12 + section_len / 8,
            (Version::Two, _, Kind::Table) => 6 + 3 * section_len / 32,
            (Version::Two, Protection::Heavy, _) => 8 + 3 * section_len / 64,
            (Version::Two, Protection::Normal, _) => 6 + 3 * section_len / 128,
            _ => CORRECTABLE_1[(word >> 12 & 3) as usize][section_len / 64] as usize,
        };
        Self {
            correctable: correctable as u8,
            ..shape
        }
    }

    /// A shape for each way to lay out a packet of `len` bytes, the likeliest first.
    pub fn layouts(len: usize, version: Version) -> impl Iterator<Item = Self> {
        let data = Protection::ALL.map(|protection| (Kind::Coded, protection));
        let all = data.into_iter().chain([(Kind::Table, Protection::Normal)]);
        let all = all.filter(move |_| (1..=MAX_PACKET_SIZE).contains(&len));
        all.map(move |(kind, protection)| {
            Self::from_word(Self::new(kind, protection, len).word, version)
        })
    }

    /// The shortest packet whose body holds `body_len` bytes, if there is one of at most
    /// `longest` bytes.
    pub fn shortest(
        kind: Kind,
        protection: Protection,
        body_len: usize,
        longest: usize,
    ) -> Option<Self> {
        (HEADER_LEN + body_len + CHECK_LEN..=longest)
            .map(|len| Self::new(kind, protection, len))
            .find(|shape| shape.is_possible() && shape.body_len() >= body_len)
    }

    #[inline]
    pub const fn word(self) -> u16 {
        self.word
    }

    /// The bits in which the two differ in a header, other than those of the kind.
    pub const fn distance(self, other: Self) -> u32 {
        ((self.word ^ other.word) << 2).count_ones()
    }

    #[inline]
    pub const fn version(self) -> Version {
        self.version
    }

    #[inline]
    pub const fn len(self) -> usize {
        (self.word & 0xfff) as usize + 1
    }

    #[inline]
    pub const fn protection(self) -> Protection {
        Protection::ALL[(self.word >> 12 & 3) as usize]
    }

    #[inline]
    pub const fn kind(self) -> Kind {
        match self.word >> 14 {
            0 => Kind::Coded,
            1 => Kind::Stored,
            2 => Kind::Parity,
            _ => Kind::Table,
        }
    }

    /// Flipped bits that each section can correct.
    #[inline]
    pub const fn correctable(self) -> usize {
        self.correctable as usize
    }

    /// Bytes of BCH bits for each section.
    #[inline]
    pub const fn bch_len(self) -> usize {
        bch::byte_len(self.correctable())
    }

    #[inline]
    pub const fn section_count(self) -> usize {
        self.len().div_ceil(bch::MAX_SECTION_LEN)
    }

    /// Bytes after the body: the check and the BCH bits.
    #[inline]
    pub const fn trailer_len(self) -> usize {
        CHECK_LEN + self.section_count() * self.bch_len()
    }

    /// Whether a header and a trailer fit. The methods below need this.
    #[inline]
    pub const fn is_possible(self) -> bool {
        self.len() >= HEADER_LEN + self.trailer_len()
    }

    #[inline]
    pub const fn check_at(self) -> usize {
        self.len() - self.trailer_len()
    }

    /// Bytes between the header and the check; zero if the shape is not possible.
    #[inline]
    pub const fn body_len(self) -> usize {
        self.len().saturating_sub(HEADER_LEN + self.trailer_len())
    }

    /// The bytes that one BCH codeword protects.
    pub const fn section(self, index: usize) -> Range<usize> {
        let (protected, count) = (self.check_at() + CHECK_LEN, self.section_count());
        if count == 1 {
            return 0..protected;
        }
        protected * index / count..protected * (index + 1) / count
    }

    pub fn sections(self) -> impl Iterator<Item = Range<usize>> {
        (0..self.section_count()).map(move |index| self.section(index))
    }

    /// Where byte `index` of a section's codeword is in the packet.
    pub const fn place_in(self, section: usize, index: usize) -> usize {
        let message = self.section(section);
        match index.checked_sub(message.end - message.start) {
            None => message.start + index,
            Some(past) => self.bch_bits(section).start + past,
        }
    }

    /// Where the BCH bits of one section are.
    pub const fn bch_bits(self, index: usize) -> Range<usize> {
        let start = self.check_at() + CHECK_LEN + index * self.bch_len();
        start..start + self.bch_len()
    }
}
