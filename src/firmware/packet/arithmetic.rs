//! The checks that protect a packet. Firmware wants them small and the host wants them fast, so each
//! brings its own way to compute them.

use super::bch::{Generator, Remainder};

pub(crate) trait Arithmetic {
    /// CRC-32C, the check of every packet.
    fn checksum(bytes: &[u8]) -> u32;

    /// CRC-16/DNP. Over a header it has distance 6, so two flipped bits can be put right.
    fn header_check(fields: &[u8; 10]) -> u16;

    /// The remainder of `message` in the BCH code that corrects `correctable` bits.
    fn divide(correctable: usize, message: &[u8]) -> Remainder;
}

/// The smallest code and tables, for firmware.
pub(crate) struct Compact;

impl Arithmetic for Compact {
    fn checksum(bytes: &[u8]) -> u32 {
        static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISCSI);
        CRC.checksum(bytes)
    }

    fn header_check(fields: &[u8; 10]) -> u16 {
        static CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_DNP);
        CRC.checksum(fields)
    }

    fn divide(correctable: usize, message: &[u8]) -> Remainder {
        Generator::new(correctable).divide(message)
    }
}
