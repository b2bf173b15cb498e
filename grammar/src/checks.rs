//! The checksums that records end with.

use crate::numbers::Digits;
use crate::parts::{Check, Checksum};
use crate::phrasebook::check::Checksum as Shared;

/// The most bytes that a check covers.
const LONGEST: usize = 2048;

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
    let checksum = match check.checksum {
        Checksum::Xor => return Some(xor(bytes).into()),
        Checksum::Sum => Shared::Sum,
        Checksum::Fletcher => Shared::Fletcher,
        Checksum::CrcIbm3740 => Shared::CrcIbm3740,
        Checksum::CrcXmodem => Shared::CrcXmodem,
        Checksum::CrcModbus => Shared::CrcModbus,
        Checksum::Crc32 => Shared::Crc32,
    };
    Some(checksum.of([bytes, &[]]))
}
