//! Rebuilds missing packets from the rest of their group and its parity packets.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use super::correct::Repaired;
use crate::firmware::packet::{
    Flags, GROUP_PREFIX_LEN, HEADER_LEN, Header, MAX_OFFSET, Packet, Shape, Version, read_le, seal,
};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::erasure::{self, Use};
use crate::host::channel::group::{
    MAX_GROUP_LEN, MAX_PARITY_LEN, Member, ParityHead, SHARD_HEAD_LEN, push_shard,
};

/// Older groups are given up beyond these.
const MOST_GROUPS: usize = 256;
const MOST_BYTES: usize = 24 << 20;

/// What all parity packets of a group agree on.
#[derive(Clone, Copy, PartialEq)]
struct Terms {
    data_count: usize,
    parity_count: usize,
    shard_len: usize,
    digest: u32,
    flags: Flags,
    version: Version,
}

#[derive(Default)]
struct Group {
    stream_id: u32,
    start: u64,
    terms: Option<Terms>,
    shards: Vec<u8>,
    /// Where the shards are, by index.
    data: BTreeMap<usize, Range<usize>>,
    parity: BTreeMap<usize, Range<usize>>,
    is_done: bool,
}

#[derive(Default)]
pub(crate) struct Groups {
    /// Newest first.
    groups: VecDeque<Group>,
    bytes: usize,
    open_from: Option<u64>,
}

impl Groups {
    /// The start of the group whose parity is still to come.
    pub fn open_from(&self) -> Option<u64> {
        self.open_from
    }

    /// Takes a proven packet that is grouped or parity, and returns the packets that it frees.
    pub fn add(&mut self, packet: &Packet, stream_id: u32) -> Vec<Repaired> {
        let header = packet.header;
        let member = header.shape.kind().is_data().then(|| Member::of(packet));
        let start = member.map_or(header.offset, |member| member.group_start);
        self.open_from = Some(start);
        let index = self.find_or_make(stream_id, start);
        let group = &mut self.groups[index];
        let before = group.shards.len();
        if let Some(member) = member {
            if !group.is_done && !group.data.contains_key(&member.index.into()) {
                push_shard(packet, &mut group.shards);
                group
                    .data
                    .insert(member.index.into(), before..group.shards.len());
            }
        } else if let Some((head, shard)) = ParityHead::split(packet.payload()) {
            self.open_from
                .take_if(|_| head.index >= head.parity_count.saturating_sub(1));
            let terms = Terms {
                data_count: header.count.into(),
                parity_count: head.parity_count.into(),
                shard_len: shard.len(),
                digest: head.digest,
                flags: header.flags,
                version: header.shape.version(),
            };
            let is_new = !group.is_done && !group.parity.contains_key(&head.index.into());
            if is_new && *group.terms.get_or_insert(terms) == terms {
                group.shards.extend_from_slice(shard);
                group
                    .parity
                    .insert(head.index.into(), before..group.shards.len());
            }
        }
        self.bytes += group.shards.len() - before;
        let has_enough = |terms: &Terms| group.data.len() + group.parity.len() >= terms.data_count;
        let Some(terms) = group.terms.filter(has_enough).filter(|_| !group.is_done) else {
            return Vec::new();
        };
        let rebuilt = group.rebuild(terms).unwrap_or_default();
        self.bytes -= group.shards.len();
        *group = Group {
            stream_id,
            start,
            is_done: true,
            ..Group::default()
        };
        rebuilt
    }

    /// Lets a stream that starts over, as in a file joined to itself, use its groups again.
    pub fn forget_done(&mut self, stream_id: u32) {
        self.groups
            .retain(|group| !(group.is_done && group.stream_id == stream_id));
    }

    fn find_or_make(&mut self, stream_id: u32, start: u64) -> usize {
        while self.groups.len() > MOST_GROUPS || self.bytes > MOST_BYTES {
            self.bytes -= self
                .groups
                .pop_back()
                .map_or(0, |oldest| oldest.shards.len());
        }
        let is_it = |group: &Group| (group.stream_id, group.start) == (stream_id, start);
        self.groups.iter().position(is_it).unwrap_or_else(|| {
            self.groups.push_front(Group {
                stream_id,
                start,
                ..Group::default()
            });
            0
        })
    }
}

impl Group {
    fn rebuild(&self, terms: Terms) -> Option<Vec<Repaired>> {
        if self.data.len() >= terms.data_count
            || terms.data_count > MAX_GROUP_LEN
            || terms.parity_count > MAX_PARITY_LEN
            || terms.shard_len < SHARD_HEAD_LEN
        {
            return None;
        }
        let listed = |shards: &BTreeMap<usize, Range<usize>>| {
            shards
                .iter()
                .map(|(&index, place)| (index, &self.shards[place.clone()]))
                .collect()
        };
        let purpose = match terms.version {
            Version::One => Use::Format1Parity,
            Version::Two => Use::Parity,
        };
        let counts = (terms.data_count, terms.parity_count);
        let restored = erasure::decode(
            purpose,
            counts,
            terms.shard_len,
            listed(&self.data),
            listed(&self.parity),
        )?;

        // Sealing every packet again gives their checks, which the parity packets vouch for.
        let (mut offset, mut digest, mut rebuilt) = (self.start, 0_u32, Vec::new());
        for index in 0..terms.data_count {
            let present = self
                .data
                .get(&index)
                .map(|place| &self.shards[place.clone()]);
            let shard = present.or_else(|| Some(restored.get(&index)?))?;
            let packet = self.packet(shard, index, offset, terms)?;
            (offset, digest) = (
                packet.header.end(),
                digest.wrapping_add(packet.packet().check()),
            );
            rebuilt.extend(present.is_none().then_some(packet));
        }
        (digest == terms.digest).then_some(rebuilt)
    }

    fn packet(&self, shard: &[u8], index: usize, offset: u64, terms: Terms) -> Option<Repaired> {
        let shape = Shape::from_word(read_le(&shard[..2]) as u16, terms.version);
        let header = Header {
            shape,
            flags: terms.flags.for_kind(shape.kind()) | Flags::GROUPED,
            offset,
            count: 0,
        }
        .with_count_field(read_le(&shard[2..SHARD_HEAD_LEN]) as u16);
        if !shape.kind().is_data() || !header.is_possible() || offset > MAX_OFFSET {
            return None;
        }
        let mut bytes = vec![0; shape.len()];
        let member = Member {
            group_start: self.start,
            index: index as u16,
        };
        member.write(&mut bytes);
        let body = bytes[HEADER_LEN + GROUP_PREFIX_LEN..shape.check_at()].iter_mut();
        body.zip(&shard[SHARD_HEAD_LEN..])
            .for_each(|(byte, &from)| *byte = from);
        seal::<Fast>(&mut bytes, &header, self.stream_id);
        Some(Repaired {
            flipped_bits: 0,
            header: Packet::at(&bytes, terms.version)?.header,
            bytes,
            stream_id: self.stream_id,
        })
    }
}
