//! The fields that tie packets into a parity group.

use crate::firmware::packet::{GROUP_PREFIX_LEN, HEADER_LEN, Packet, read_le};

/// The most data packets in a group.
pub(crate) const MAX_GROUP_LEN: usize = 1024;

/// The most parity packets in a group.
pub(crate) const MAX_PARITY_LEN: usize = 2 * MAX_GROUP_LEN;

/// The slots of `packet_size` bytes that a sector of 4 KiB can touch.
pub(crate) const fn slots_in_sector(packet_size: usize) -> usize {
    4096_usize.div_ceil(packet_size) + 1
}

/// The group prefix of a data packet.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    /// The offset of the group's first byte, which names the group.
    pub group_start: u64,
    pub index: u16,
}

impl Member {
    pub fn of(packet: &Packet) -> Self {
        let prefix = &packet.bytes[HEADER_LEN..];
        Self {
            group_start: read_le(&prefix[..8]),
            index: read_le(&prefix[8..10]) as u16,
        }
    }

    pub fn write(self, packet: &mut [u8]) {
        packet[HEADER_LEN..][..8].copy_from_slice(&self.group_start.to_le_bytes());
        packet[HEADER_LEN + 8..][..2].copy_from_slice(&self.index.to_le_bytes());
    }
}

/// Bytes of a shard before the packet's body: its shape and its count.
pub(crate) const SHARD_HEAD_LEN: usize = 4;

/// Appends what parity protects of a data packet: all that its place in the group does not tell.
/// Shards are as if padded with zeros to the length of the parity shards.
pub(crate) fn push_shard(packet: &Packet, shards: &mut Vec<u8>) {
    let header = packet.header;
    shards.extend(header.shape.word().to_le_bytes());
    shards.extend(header.count_field().to_le_bytes());
    shards.extend(&packet.bytes[HEADER_LEN + GROUP_PREFIX_LEN..header.shape.check_at()]);
}

/// The start of a parity packet's payload. The shard follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ParityHead {
    pub index: u16,
    pub parity_count: u16,
    /// The wrapping sum of the checks of the group's data packets.
    pub digest: u32,
}

impl ParityHead {
    pub const LEN: usize = 8;

    /// Reed-Solomon symbols are two bytes, so an odd last byte goes unused.
    pub const fn shard_len(payload_len: usize) -> usize {
        payload_len.saturating_sub(Self::LEN) & !1
    }

    pub fn split(payload: &[u8]) -> Option<(Self, &[u8])> {
        let (head, shard) = payload.split_at_checked(Self::LEN)?;
        let head = Self {
            index: read_le(&head[..2]) as u16,
            parity_count: read_le(&head[2..4]) as u16,
            digest: read_le(&head[4..]) as u32,
        };
        Some((head, &shard[..Self::shard_len(payload.len())]))
    }

    pub fn write(self, payload: &mut [u8]) {
        payload[..2].copy_from_slice(&self.index.to_le_bytes());
        payload[2..4].copy_from_slice(&self.parity_count.to_le_bytes());
        payload[4..8].copy_from_slice(&self.digest.to_le_bytes());
    }
}
