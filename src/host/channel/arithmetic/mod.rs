//! The host's way to compute a packet's checks, and to find errors from them.

mod checksum;
mod divider;
mod few_roots;
pub(super) mod locate;
mod logarithms;
mod roots;
#[cfg(target_arch = "x86_64")]
mod wide_divider;

use crate::firmware::packet::Arithmetic;
use crate::firmware::packet::bch::Remainder;

pub(crate) use checksum::extend_checksum;

pub(crate) struct Fast;

impl Arithmetic for Fast {
    #[inline]
    fn checksum(bytes: &[u8]) -> u32 {
        checksum::checksum(bytes)
    }

    /// Its tables take sixteen bytes at once. Leading zeros change nothing.
    #[inline]
    fn header_check(fields: &[u8; 10]) -> u16 {
        type Crc = crc::Crc<u16, crc::Table<16>>;
        static CRC: Crc = Crc::new(&crc::CRC_16_DNP);
        let mut padded = [0; 16];
        padded[6..].copy_from_slice(fields);
        CRC.checksum(&padded)
    }

    fn divide(correctable: usize, message: &[u8]) -> Remainder {
        divider::Divider::get(correctable).divide(message)
    }
}
