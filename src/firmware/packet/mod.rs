//! Packets: the unit of framing, checking and correction. Needs no allocator.
//!
//! ```text
//! header | group prefix? | table id? | payload | check | BCH bits
//! ```
//!
//! docs/format.md is the specification.

pub(crate) mod bch;
mod checksum;
#[cfg(feature = "std")]
mod end_record;
#[cfg(feature = "std")]
mod group;
mod header;
mod payload;
#[cfg(feature = "std")]
mod row;
mod shape;
pub(crate) mod signature;

pub(crate) use checksum::checksum;
#[cfg(feature = "std")]
pub(crate) use end_record::EndRecord;
#[cfg(feature = "std")]
pub(crate) use group::{MAX_GROUP_LEN, Member, ParityHead, SHARD_HEAD_LEN, push_shard};
pub(crate) use header::{Flags, HEADER_LEN, Header, MAX_COUNT, MAX_OFFSET};
pub(crate) use payload::{end_bit, mask_stored, unmask_stored};
#[cfg(feature = "std")]
pub(crate) use row::Row;
pub use shape::Protection;
pub(crate) use shape::{CHECK_LEN, Kind, MAX_PACKET_SIZE, MIN_PACKET_SIZE, Shape};

/// Bytes that a data packet spends on belonging to a parity group.
pub(crate) const GROUP_PREFIX_LEN: usize = 12;
/// Bytes that name the table of a coded packet or of a table packet.
pub(crate) const TABLE_ID_LEN: usize = 4;

/// Reads a little-endian number of up to eight bytes.
#[inline]
pub(crate) fn read_le(bytes: &[u8]) -> u64 {
    let mut word = [0; 8];
    word[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}

/// Finishes a packet whose body is in place: writes its header, check and BCH bits.
///
/// `packet` must be as long as the header's shape says. Returns the check.
pub(crate) fn seal(packet: &mut [u8], header: &Header, stream_id: u32) -> u32 {
    let shape = header.shape;
    debug_assert_eq!(packet.len(), shape.len());
    packet[..HEADER_LEN].copy_from_slice(&header.to_bytes());
    let check_at = shape.check_at();
    let check = checksum(&packet[..check_at]) ^ stream_id;
    packet[check_at..check_at + CHECK_LEN].copy_from_slice(&check.to_le_bytes());
    let (message, bch_bits) = packet.split_at_mut(check_at + CHECK_LEN);
    for (section, bits) in shape.sections().zip(bch_bits.chunks_mut(shape.bch_len())) {
        bch::encode(shape.correctable(), &message[section], bits);
    }
    check
}

/// A view of a whole packet. It says nothing about whether the packet is damaged.
#[derive(Clone, Copy)]
pub(crate) struct Packet<'a> {
    pub header: Header,
    pub bytes: &'a [u8],
}

impl<'a> Packet<'a> {
    /// The packet at the start of `bytes`, if its header describes a possible one that fits.
    #[inline]
    pub fn at(bytes: &'a [u8]) -> Option<Self> {
        let header = Header::from_bytes(bytes.first_chunk()?);
        let bytes = bytes.get(..header.shape.len())?;
        header.is_possible().then_some(Self { header, bytes })
    }

    #[inline]
    pub fn check(&self) -> u32 {
        read_le(&self.bytes[self.header.shape.check_at()..][..CHECK_LEN]) as u32
    }

    /// The stream id under which the check passes. A packet is proven by comparing this with
    /// the id of a known stream, or by [`Packet::is_codeword`].
    #[inline]
    pub fn stream_id(&self) -> u32 {
        checksum(&self.bytes[..self.header.shape.check_at()]) ^ self.check()
    }

    /// Whether the BCH bits match, which proves a packet without knowing its stream.
    pub fn is_codeword(&self) -> bool {
        let shape = self.header.shape;
        (0..shape.section_count()).all(|section| syndrome(self.bytes, shape, section).is_zero())
    }

    /// The id of the table that a coded packet needs, or that a table packet is a piece of.
    #[inline]
    pub fn table_id(&self) -> Option<u32> {
        let end = self.header.payload().start;
        matches!(self.header.shape.kind(), Kind::Coded | Kind::Table)
            .then(|| read_le(&self.bytes[end - TABLE_ID_LEN..end]) as u32)
    }

    #[inline]
    pub fn payload(&self) -> &'a [u8] {
        &self.bytes[self.header.payload()]
    }
}

/// How the BCH bits of one section differ from those that its message calls for.
pub(crate) fn syndrome(packet: &[u8], shape: Shape, section: usize) -> bch::Remainder {
    let message = &packet[shape.section(section)];
    bch::syndrome(
        shape.correctable(),
        message,
        &packet[shape.bch_bits(section)],
    )
}

/// Makes every packet that follows from the first one's header pass its checks.
#[cfg(fuzzing)]
#[doc(hidden)]
pub fn reseal(input: &[u8]) -> Vec<u8> {
    let mut bytes = input.to_vec();
    let mut at = signature::parse(input, 0).map_or(0, |_| signature::LEN);
    while let Some(Packet { header, .. }) = Packet::at(&bytes[at..]) {
        seal(&mut bytes[at..][..header.shape.len()], &header, 1);
        at += header.shape.len();
    }
    bytes
}
