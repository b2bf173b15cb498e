//! Gathers data packets into a group, and writes its parity.

use super::geometry::Geometry;
use super::slots::Slots;
use crate::firmware::packet::{Flags, Header, Kind, Packet, Shape};
use crate::host::channel::erasure::{Use, encode};
use crate::host::channel::group::{Member, ParityHead, push_shard, slots_in_sector};

/// The data packets that the next parity packets will protect. No two of them share a slot, so a
/// sector takes only as many of them as it has slots.
#[derive(Default)]
pub(super) struct Group {
    start: u64,
    /// The flags that its members share.
    pub flags: Flags,
    pub len: usize,
    shards: Vec<u8>,
    digest: u32,
}

impl Group {
    pub fn new(start: u64, flags: Flags) -> Self {
        Self {
            start,
            flags,
            ..Self::default()
        }
    }

    /// Writes the group prefix of the next member.
    pub fn enrol(&self, packet: &mut [u8]) {
        Member {
            group_start: self.start,
            index: self.len as u16,
        }
        .write(packet);
    }

    pub fn add(&mut self, packet: &Packet, geometry: &Geometry) {
        push_shard(packet, &mut self.shards);
        self.len += 1;
        self.shards.resize(self.len * geometry.shard_len(), 0);
        self.digest = self.digest.wrapping_add(packet.check());
    }

    /// Writes the parity packets, from the start of a slot.
    pub fn write(self, geometry: &Geometry, slots: &mut Slots) {
        // Chance can take far more than its share from a short group, so each counts as a sector
        // longer than it is.
        let sector = slots_in_sector(geometry.packet_size);
        let count = ((self.len + sector) * geometry.parity)
            .div_ceil(100)
            .max(sector);
        let shards: Vec<_> = self.shards.chunks(geometry.shard_len()).collect();
        let header = Header {
            shape: Shape::new(Kind::Parity, geometry.protection, geometry.packet_size),
            flags: self.flags,
            offset: self.start,
            count: self.len as u16,
        };
        for (index, shard) in (0..).zip(encode(Use::Parity, &shards, geometry.shard_len(), count)) {
            let mut head = [0; ParityHead::LEN];
            ParityHead {
                index,
                parity_count: count as u16,
                digest: self.digest,
            }
            .write(&mut head);
            slots.write(&header, &[&head, &shard]);
        }
    }
}
