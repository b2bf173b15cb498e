//! The ten bytes that open a stream: magic, format version and stream id.
//!
//! Nothing depends on them. They name the format for other programs, and give the stream id a
//! head start.

use super::header::read_le;
use super::shape::Version;

pub(crate) const MAGIC: [u8; 5] = *b"RVLCZ";
pub(crate) const VERSION: u8 = Version::Two as u8;
pub(crate) const LEN: usize = 10;

pub(crate) fn to_bytes(stream_id: u32) -> [u8; LEN] {
    let mut bytes = [0; LEN];
    bytes[..5].copy_from_slice(&MAGIC);
    bytes[5] = VERSION;
    bytes[6..].copy_from_slice(&stream_id.to_le_bytes());
    bytes
}

/// How many bytes of the magic `bytes` start with.
#[cfg(feature = "std")]
pub(crate) fn magic_len(bytes: &[u8]) -> usize {
    let pairs = bytes.iter().zip(&MAGIC);
    pairs.take_while(|(byte, magic)| byte == magic).count()
}

/// The version and stream id, if `bytes` start with the magic, give or take `tolerance` bits.
pub(crate) fn parse(bytes: &[u8], tolerance: u32) -> Option<(u8, u32)> {
    let bytes: &[u8; LEN] = bytes.first_chunk()?;
    let flipped = (read_le(&bytes[..5]) ^ read_le(&MAGIC)).count_ones();
    (flipped <= tolerance).then(|| (bytes[5], read_le(&bytes[6..]) as u32))
}
