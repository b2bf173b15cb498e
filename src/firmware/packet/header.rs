//! The twelve bytes at the start of every packet.

use core::ops::{BitOr, Range};

use super::arithmetic::Arithmetic;
use super::shape::{HEADER_LEN, Kind, Shape, Version};

pub(crate) const MAX_OFFSET: u64 = (1 << 44) - 1;
/// Bytes that a data packet spends on belonging to a parity group.
pub(crate) const GROUP_PREFIX_LEN: usize = 12;
/// Bytes that name the table of a coded packet or of a table packet.
pub(crate) const TABLE_ID_LEN: usize = 4;

/// XORed onto a header of format 2, which therefore fails the check of format 1 by four bits at
/// least. It also takes away the zeros that every header would have, and that some links eat.
const MASK: [u8; HEADER_LEN] = *b"\x2e\x35\x35\x69\xe8\x47\xd2\xe2\xc6\x5c\x56\xb4";
/// The count of a packet of instalments, whose header is written before the true one is known.
const INSTALMENTS_COUNT: u16 = u16::MAX;

#[inline]
fn masked(bytes: &[u8; HEADER_LEN], version: Version) -> [u8; HEADER_LEN] {
    match version {
        Version::One => *bytes,
        Version::Two => core::array::from_fn(|i| bytes[i] ^ MASK[i]),
    }
}

/// Reads a little-endian number of up to eight bytes.
#[inline]
pub(crate) fn read_le(bytes: &[u8]) -> u64 {
    let mut word = [0; 8];
    word[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(u8);

impl Flags {
    pub const NONE: Self = Self(0);
    /// The original ends where this packet's bytes end.
    pub const LAST: Self = Self(1);
    /// The packet belongs to a parity group, and has a group prefix.
    pub const GROUPED: Self = Self(2);
    /// The bytes were estimates when they were written, and stay so.
    pub const ESTIMATED: Self = Self(4);
    /// The packet's table is neither in the stream nor built in: the reader must be given it.
    pub const EXTERNAL: Self = Self(8);
    /// The payload is a row of instalments. The header says so in place of its count.
    pub const INSTALMENTS: Self = Self(16);

    #[inline]
    pub const fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    /// These flags if `condition` holds, and none otherwise.
    #[inline]
    pub const fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::NONE }
    }

    /// What a parity group's flags mean for one of its packets: only a coded one has a table.
    pub fn for_kind(self, kind: Kind) -> Self {
        match kind {
            Kind::Coded => self,
            _ => Self(self.0 & !Self::EXTERNAL.0),
        }
    }

    /// The four that have a bit in the header.
    pub const fn bits(self) -> u8 {
        self.0 & 15
    }

    pub const fn from_bits(bits: u8) -> Self {
        Self(bits & 15)
    }
}

impl BitOr for Flags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub shape: Shape,
    pub flags: Flags,
    /// Data: where the packet's first byte belongs in the original. Parity: the same for its
    /// group. Table: see [`Header::table_piece`].
    pub offset: u64,
    /// Data: bytes of the original. Parity: data packets in the group. Table: bytes of the piece.
    pub count: u16,
}

const TABLE_POSITION_BITS: u32 = 22;

impl Header {
    /// How the syndromes of the same bytes differ between the formats.
    pub const MASK_SYNDROME: u16 = {
        const CRC: crc::Crc<u16, crc::NoTable> =
            crc::Crc::<u16, crc::NoTable>::new(&crc::CRC_16_DNP);
        let [fields @ .., low, high] = MASK;
        CRC.checksum(&fields) ^ CRC.checksum(&[0; 10]) ^ u16::from_le_bytes([low, high])
    };

    /// The header of the packet that holds shard `index` of a table of `table_len` bytes.
    pub fn table_piece(shape: Shape, index: usize, shard_len: usize, table_len: usize) -> Self {
        Self {
            shape,
            flags: Flags::NONE,
            offset: (table_len as u64) << TABLE_POSITION_BITS | index as u64,
            count: shard_len as u16,
        }
    }

    /// The index of a table packet's shard or, in format 1, where its bytes lie in the table. And
    /// the table's length.
    pub fn piece_and_table_len(&self) -> (usize, usize) {
        let position = self.offset & ((1 << TABLE_POSITION_BITS) - 1);
        (
            position as usize,
            (self.offset >> TABLE_POSITION_BITS) as usize,
        )
    }

    /// Reads the fields and ignores the header check, which the packet's own check makes
    /// needless for a proven packet.
    #[inline]
    pub fn from_bytes(bytes: &[u8; HEADER_LEN], version: Version) -> Self {
        let bytes = masked(bytes, version);
        let place = read_le(&bytes[2..8]);
        let header = Self {
            shape: Shape::from_word(read_le(&bytes[..2]) as u16, version),
            flags: Flags::from_bits((place >> 44) as u8),
            offset: place & MAX_OFFSET,
            count: 0,
        };
        header.with_count_field(read_le(&bytes[8..10]) as u16)
    }

    /// Takes the count as a header has it.
    #[inline]
    pub fn with_count_field(self, count: u16) -> Self {
        match (count, self.shape.version()) {
            (INSTALMENTS_COUNT, Version::Two) if self.shape.kind().is_data() => Self {
                flags: self.flags | Flags::INSTALMENTS,
                count: 0,
                ..self
            },
            _ => Self { count, ..self },
        }
    }

    #[inline]
    pub fn count_field(&self) -> u16 {
        if self.flags.has(Flags::INSTALMENTS) {
            INSTALMENTS_COUNT
        } else {
            self.count
        }
    }

    /// The count field of the header at the start of `bytes`.
    #[inline]
    pub fn count_in(bytes: &[u8], version: Version) -> u16 {
        (read_le(&bytes[8..10]) ^ read_le(&masked(&[0; _], version)[8..10])) as u16
    }

    /// The header at the start of `bytes`, if it is just like this one and has the next bytes of
    /// the original. This is quicker than reading it.
    #[inline]
    pub fn follower(&self, bytes: &[u8]) -> Option<Self> {
        let version = self.shape.version();
        let next = Self {
            offset: self.end(),
            count: Self::count_in(bytes, version),
            ..*self
        };
        let first_word = read_le(&bytes[..8]) ^ read_le(&masked(&[0; _], version)[..8]);
        let is_there = next.offset <= MAX_OFFSET && first_word == next.first_word();
        (is_there && (1..INSTALMENTS_COUNT).contains(&next.count) && next.is_possible())
            .then_some(next)
    }

    #[inline]
    fn first_word(&self) -> u64 {
        debug_assert!(self.offset <= MAX_OFFSET);
        (u64::from(self.flags.bits()) << 44 | self.offset) << 16 | u64::from(self.shape.word())
    }

    pub fn to_bytes<A: Arithmetic>(self) -> [u8; HEADER_LEN] {
        let mut bytes = [0; HEADER_LEN];
        bytes[..8].copy_from_slice(&self.first_word().to_le_bytes());
        bytes[8..10].copy_from_slice(&self.count_field().to_le_bytes());
        let check = Self::syndrome::<A>(&bytes, Version::One);
        bytes[10..].copy_from_slice(&check.to_le_bytes());
        masked(&bytes, self.shape.version())
    }

    /// Zero when the header check passes; otherwise it depends on the flipped bits alone.
    #[inline]
    pub fn syndrome<A: Arithmetic>(bytes: &[u8; HEADER_LEN], version: Version) -> u16 {
        let [fields @ .., low, high] = masked(bytes, version);
        A::header_check(&fields) ^ u16::from_le_bytes([low, high])
    }

    /// The format under which the header check passes.
    #[inline]
    pub fn version_of<A: Arithmetic>(bytes: &[u8; HEADER_LEN]) -> Option<Version> {
        match Self::syndrome::<A>(bytes, Version::One) {
            0 => Some(Version::One),
            Self::MASK_SYNDROME => Some(Version::Two),
            _ => None,
        }
    }

    /// Bytes of the body that come before the payload.
    #[inline]
    pub const fn prefix_len(kind: Kind, flags: Flags) -> usize {
        let grouped = kind.is_data() && flags.has(Flags::GROUPED);
        let names_table = matches!(kind, Kind::Coded | Kind::Table);
        GROUP_PREFIX_LEN * grouped as usize + TABLE_ID_LEN * names_table as usize
    }

    /// Where the payload is in the packet. Needs [`Header::is_possible`].
    #[inline]
    pub const fn payload(&self) -> Range<usize> {
        HEADER_LEN + Self::prefix_len(self.shape.kind(), self.flags)..self.shape.check_at()
    }

    /// Whether everything that the header promises fits in the packet.
    #[inline]
    pub const fn is_possible(&self) -> bool {
        let kind = self.shape.kind();
        let plain_bytes = match kind {
            Kind::Stored | Kind::Table => self.count as usize,
            Kind::Coded | Kind::Parity => 0,
        };
        self.shape.len()
            >= HEADER_LEN
                + Self::prefix_len(kind, self.flags)
                + plain_bytes
                + self.shape.trailer_len()
    }

    /// The offset just past a data packet's bytes.
    #[inline]
    pub const fn end(&self) -> u64 {
        self.offset + self.count as u64
    }
}
