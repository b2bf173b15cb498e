//! A whole packet: sealing it, and checking it.

use super::arithmetic::Arithmetic;
use super::bch;
use super::header::{Flags, Header, TABLE_ID_LEN, read_le};
use super::instalment::Instalment;
use super::shape::{CHECK_LEN, HEADER_LEN, Kind, Shape, Version};

/// Finishes a packet whose body is in place: writes its header, check and BCH bits.
///
/// `packet` must be as long as the header's shape says. Returns the check.
pub(crate) fn seal<A: Arithmetic>(packet: &mut [u8], header: &Header, stream_id: u32) -> u32 {
    let shape = header.shape;
    debug_assert_eq!(packet.len(), shape.len());
    packet[..HEADER_LEN].copy_from_slice(&header.to_bytes::<A>());
    let check_at = shape.check_at();
    let check = A::checksum(&packet[..check_at]) ^ stream_id;
    packet[check_at..check_at + CHECK_LEN].copy_from_slice(&check.to_le_bytes());
    let (message, bch_bits) = packet.split_at_mut(check_at + CHECK_LEN);
    for (section, bits) in shape.sections().zip(bch_bits.chunks_mut(shape.bch_len())) {
        A::divide(shape.correctable(), &message[section]).write_masked(bits);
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
    pub fn at(bytes: &'a [u8], version: Version) -> Option<Self> {
        let header = Header::from_bytes(bytes.first_chunk()?, version);
        let bytes = bytes
            .get(..header.shape.len())
            .filter(|_| header.is_possible())?;
        Self { header, bytes }.counted()
    }

    /// The packet at the start of `bytes`, if its header passes the check of some format.
    #[inline]
    pub fn checked<A: Arithmetic>(bytes: &'a [u8]) -> Option<Self> {
        Self::at(bytes, Header::version_of::<A>(bytes.first_chunk()?)?)
    }

    /// Gives a packet of instalments the count that they add up to, if that is a possible one.
    #[inline]
    pub fn counted(mut self) -> Option<Self> {
        if self.header.flags.has(Flags::INSTALMENTS) {
            let is_stored = self.header.shape.kind() == Kind::Stored;
            self.header.count = self.instalments().try_fold(0_u16, |sum, instalment| {
                (!is_stored || instalment.count == instalment.payload.len()).then_some(())?;
                sum.checked_add(instalment.count.try_into().ok()?)
            })?;
        }
        Some(self)
    }

    /// Those whose payloads are all there, if the packet has the flag for them.
    pub fn instalments(&self) -> impl Iterator<Item = Instalment> + use<'a> {
        let (bytes, area) = (self.bytes, self.header.payload());
        Instalment::all(bytes, area).take_while(|instalment| instalment.payload.end <= bytes.len())
    }

    #[inline]
    pub fn check(&self) -> u32 {
        read_le(&self.bytes[self.header.shape.check_at()..][..CHECK_LEN]) as u32
    }

    /// The stream id under which the check passes. A packet is proven by comparing this with
    /// the id of a known stream, or by [`Packet::is_codeword`].
    #[inline]
    pub fn stream_id<A: Arithmetic>(&self) -> u32 {
        A::checksum(&self.bytes[..self.header.shape.check_at()]) ^ self.check()
    }

    /// Whether the BCH bits match, which proves a packet without knowing its stream.
    pub fn is_codeword<A: Arithmetic>(&self) -> bool {
        let shape = self.header.shape;
        (0..shape.section_count())
            .all(|section| syndrome::<A>(self.bytes, shape, section).is_zero())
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
pub(crate) fn syndrome<A: Arithmetic>(
    packet: &[u8],
    shape: Shape,
    section: usize,
) -> bch::Remainder {
    let remainder = A::divide(shape.correctable(), &packet[shape.section(section)]);
    remainder.less_masked(&packet[shape.bch_bits(section)])
}
