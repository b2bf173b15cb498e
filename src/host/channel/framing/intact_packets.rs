//! Consecutive intact packets. They make up nearly all of an undamaged stream, and are handled in bulk.

use std::ops::Range;

use crate::firmware::packet::{CHECK_LEN, Flags, Header, Packet, read_le};
use crate::host::channel::arithmetic::Fast;

/// Packets are gathered up to this many bytes, so that they are still in the nearest cache when copied,
const FULL_LEN: usize = 16 << 10;
/// or this many bytes of the original.
const FULL_COUNT: u64 = 128 << 10;

/// Intact data packets without flags that have one shape, one stream and one table, and follow one
/// another both in the input and in the original.
#[derive(Clone, Copy)]
pub(crate) struct IntactPackets<'a> {
    pub first: Packet<'a>,
    pub last: Packet<'a>,
    pub bytes: &'a [u8],
}

impl<'a> IntactPackets<'a> {
    /// Whether a proven packet with this header can be handled in bulk.
    #[inline]
    pub fn admits(header: &Header) -> bool {
        header.flags == Flags::NONE && header.count > 0 && header.shape.kind().is_data()
    }

    pub fn of_one(packet: Packet<'a>) -> Self {
        Self {
            first: packet,
            last: packet,
            bytes: packet.bytes,
        }
    }

    /// Those at the start of `input`, where the proven packet `first` is.
    #[inline]
    pub fn starting_with(first: Packet<'a>, stream_id: u32, input: &'a [u8]) -> Self {
        let (mut last, mut len) = (first, first.bytes.len());
        while len < FULL_LEN
            && last.header.end() - first.header.offset < FULL_COUNT
            && let Some(bytes) = input.get(len..len + first.bytes.len())
            && let Some(header) = last.header.follower(bytes)
            && let next = (Packet { header, bytes })
            && next.table_id() == first.table_id()
            && next.stream_id::<Fast>() == stream_id
        {
            (last, len) = (next, len + bytes.len());
        }
        let bytes = &input[..len];
        Self { first, last, bytes }
    }

    /// All but the first packet, if there are more.
    pub fn rest(&self) -> Option<Self> {
        let bytes = &self.bytes[self.first.bytes.len()..];
        Some(Self {
            first: Packet::at(bytes, self.first.header.shape.version())?,
            bytes,
            ..*self
        })
    }

    pub fn packet_count(&self) -> usize {
        self.bytes.len() / self.first.bytes.len()
    }

    /// For each packet: where its payload is in `bytes`, its count and its check.
    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (Range<usize>, u16, u32)> {
        let (payload, len) = (self.first.header.payload(), self.first.bytes.len());
        let version = self.first.header.shape.version();
        let packets = self.bytes.chunks_exact(len).enumerate();
        packets.map(move |(index, bytes)| {
            let place = index * len + payload.start..index * len + payload.end;
            let check = read_le(&bytes[payload.end..][..CHECK_LEN]) as u32;
            (place, Header::count_in(bytes, version), check)
        })
    }
}
