//! The checksums that records end with.

use crate::parts::{Check, Checksum};
use crc::Crc;

use crate::numbers::Digits;

/// The most bytes that a check covers.
const LONGEST: usize = 2048;

/// A microcontroller has more time than flash.
#[cfg(target_os = "none")]
type Lookup = crc::NoTable;
#[cfg(not(target_os = "none"))]
type Lookup = crc::Table<1>;

static IBM_3740: Crc<u16, Lookup> = Crc::<u16, Lookup>::new(&crc::CRC_16_IBM_3740);
static XMODEM: Crc<u16, Lookup> = Crc::<u16, Lookup>::new(&crc::CRC_16_XMODEM);
static MODBUS: Crc<u16, Lookup> = Crc::<u16, Lookup>::new(&crc::CRC_16_MODBUS);
static CRC_32: Crc<u32, Lookup> = Crc::<u32, Lookup>::new(&crc::CRC_32_ISO_HDLC);

/// How many bytes a checksum has.
pub fn len(checksum: Checksum) -> u8 {
    match checksum {
        Checksum::Xor | Checksum::Sum => 1,
        Checksum::Crc32 => 4,
        _ => 2,
    }
}

/// The bytes of `record` that `check` is computed from.
#[inline]
pub fn covered(check: Check, record: &[u8]) -> Option<&[u8]> {
    record
        .get(check.skipped.into()..record.len().checked_sub(check.gap.into())?)
        .filter(|bytes| bytes.len() <= LONGEST)
}

/// That of all the bytes, a word at a time. Records are too short for vectors, which the rotation rules out.
#[inline]
pub fn xor(bytes: &[u8]) -> u8 {
    let (Some(&last), (words, rest)) = (bytes.last_chunk(), bytes.as_chunks()) else {
        return bytes.iter().fold(0, |sum, byte| sum ^ byte);
    };
    let mut sum = u64::from_le_bytes(last) >> 8 >> (56 - 8 * rest.len());
    for &word in words {
        sum = sum.rotate_left(8) ^ u64::from_le_bytes(word);
    }
    [32, 16, 8]
        .iter()
        .fold(sum, |sum, shift| sum ^ sum >> shift) as u8
}

/// What follows `record`, the bytes from its start up to the check.
pub fn compute(check: Check, record: &[u8]) -> Option<Digits> {
    Digits::of(value(check, record)?, check.format)
}

/// The same, as a number.
#[inline]
pub fn value(check: Check, record: &[u8]) -> Option<i64> {
    let bytes = covered(check, record)?;
    Some(match check.checksum {
        Checksum::Xor => xor(bytes).into(),
        Checksum::Sum => bytes
            .iter()
            .fold(0_u8, |sum, &byte| sum.wrapping_add(byte))
            .into(),
        Checksum::Fletcher => {
            u16::from_le_bytes(bytes.iter().fold([0_u8; 2], |[sum, sums], &byte| {
                [
                    sum.wrapping_add(byte),
                    sums.wrapping_add(sum).wrapping_add(byte),
                ]
            }))
            .into()
        }
        Checksum::CrcIbm3740 => IBM_3740.checksum(bytes).into(),
        Checksum::CrcXmodem => XMODEM.checksum(bytes).into(),
        Checksum::CrcModbus => MODBUS.checksum(bytes).into(),
        Checksum::Crc32 => CRC_32.checksum(bytes).into(),
    })
}
