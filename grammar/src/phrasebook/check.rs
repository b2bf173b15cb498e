//! Checksums in records, which are computed and take no bits.

use crc::Crc;

use super::numbers::Format;

/// The most bytes that a check covers.
pub const LONGEST_COVERED: usize = 2048;

/// Their order is part of the format.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Checksum {
    #[default]
    Xor,
    Sum,
    /// Two sums modulo 256, the first in the low byte.
    Fletcher,
    CrcIbm3740,
    CrcXmodem,
    CrcModbus,
    CrcMcrf4xx,
    Crc32,
}

/// A microcontroller has more time than flash.
#[cfg(target_os = "none")]
type Lookup = crc::NoTable;
#[cfg(not(target_os = "none"))]
type Lookup = crc::Table<16>;

static CRCS_OF_16: [Crc<u16, Lookup>; 4] = [
    Crc::<u16, Lookup>::new(&crc::CRC_16_IBM_3740),
    Crc::<u16, Lookup>::new(&crc::CRC_16_XMODEM),
    Crc::<u16, Lookup>::new(&crc::CRC_16_MODBUS),
    Crc::<u16, Lookup>::new(&crc::CRC_16_MCRF4XX),
];
static CRC_32: Crc<u32, Lookup> = Crc::<u32, Lookup>::new(&crc::CRC_32_ISO_HDLC);

impl Checksum {
    pub const ALL: [Self; 8] = [
        Self::Xor,
        Self::Sum,
        Self::Fletcher,
        Self::CrcIbm3740,
        Self::CrcXmodem,
        Self::CrcModbus,
        Self::CrcMcrf4xx,
        Self::Crc32,
    ];

    /// In bytes.
    #[expect(clippy::len_without_is_empty)]
    pub fn len(self) -> usize {
        match self {
            Self::Xor | Self::Sum => 1,
            Self::Crc32 => 4,
            _ => 2,
        }
    }

    /// That of `parts`, one after another.
    pub fn of(self, parts: [&[u8]; 2]) -> i64 {
        let bytes = parts[0].iter().chain(parts[1]);
        match self {
            Self::Xor => bytes.fold(0, |sum, byte| sum ^ byte).into(),
            Self::Sum => bytes.fold(0_u8, |sum, &byte| sum.wrapping_add(byte)).into(),
            Self::Fletcher => {
                let add = |[sum, sums]: [u8; 2], &byte: &u8| {
                    let sum = sum.wrapping_add(byte);
                    [sum, sums.wrapping_add(sum)]
                };
                u16::from_le_bytes(bytes.fold([0; 2], add)).into()
            }
            Self::Crc32 => {
                let mut digest = CRC_32.digest();
                parts.into_iter().for_each(|part| digest.update(part));
                digest.finalize().into()
            }
            _ => {
                let mut digest = CRCS_OF_16[self as usize - Self::CrcIbm3740 as usize].digest();
                parts.into_iter().for_each(|part| digest.update(part));
                digest.finalize().into()
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Check {
    pub checksum: Checksum,
    pub format: Format,
    pub coverage: Coverage,
    /// Bytes just before it that it leaves out.
    pub gap: u8,
    /// A byte that it takes in after those that it covers.
    pub suffix: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coverage {
    /// So many bytes.
    Len(u16),
    /// The bytes after the latest one with this value.
    After(u8),
}

impl Default for Check {
    fn default() -> Self {
        Self {
            checksum: Checksum::Xor,
            format: Format::default(),
            coverage: Coverage::Len(0),
            gap: 0,
            suffix: None,
        }
    }
}

impl Check {
    /// Where its bytes start, if it follows `before`.
    pub fn start(&self, before: &[u8]) -> Option<usize> {
        let end = before.len().checked_sub(self.gap.into())?;
        match self.coverage {
            Coverage::Len(len) => end.checked_sub(len.into()),
            Coverage::After(byte) => {
                let from = end.saturating_sub(LONGEST_COVERED);
                #[cfg(feature = "host")]
                let found = memchr::memrchr(byte, &before[from..end]);
                #[cfg(not(feature = "host"))]
                let found = before[from..end].iter().rposition(|&other| other == byte);
                Some(from + found? + 1)
            }
        }
    }

    /// Its number, if it follows `before`.
    pub fn compute(&self, before: &[u8]) -> Option<i64> {
        let covered = &before[self.start(before)?..before.len() - usize::from(self.gap)];
        let sum = self.checksum.of([covered, self.suffix.as_slice()]);
        Some(self.format.notation.wrap(sum))
    }

    /// The raw bits that it takes where it cannot be computed.
    pub fn bits(&self) -> u8 {
        8 * self.checksum.len() as u8
    }
}
