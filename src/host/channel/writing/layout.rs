//! Lays out a stream: its signature, its data packets, and its marks, table shards and parity.

use super::geometry::Geometry;
use super::open_packet::OpenPacket;
use super::parity::Group;
use super::slots::Slots;
use super::spread::{Extent, Shards, Spread};
use super::table_shards::TableShards;
use crate::firmware::packet::{
    CHECK_LEN, Flags, HEADER_LEN, Header, Kind, Packet, Protection, Shape, TABLE_ID_LEN, seal,
    signature,
};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::group::{MAX_GROUP_LEN, slots_in_sector};
use crate::host::channel::instalments;
use crate::host::channel::long_group::SHORTEST_MEMBER;
use crate::host::channel::mark::{self, Record};
use crate::host::exchange::Link;

/// In a flushed stream, parity should follow soon.
const LIVE_GROUP_LEN: usize = 64;
/// How far into a stream its link is said again.
const LINK_DISTANCES: [u64; 3] = [5 << 10, 14 << 10, 40 << 10];

/// What comes after a packet or a block, which decides whether it is padded.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Next {
    /// A packet that starts a slot, as that of a block from another thread does.
    NewSlot,
    /// More packets, in the same slot if there is room.
    Packets,
    /// A flush, and later more instalments of the same packet.
    Instalments,
    /// Only the end mark, which may cross into the next slot.
    EndMark,
    /// Nothing: the last data packet is the end mark too.
    Nothing,
}

/// How long parity groups are, if there is parity.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Grouping {
    /// For a few lines between flushes.
    Live,
    /// For more of a stream that is flushed, and so may have a reader waiting.
    Short,
    /// For a file. A [`LongGroup`](super::LongGroup) takes what is laid out, and adds the parity.
    Long,
}

#[derive(Clone, Default)]
pub(crate) struct StreamName {
    pub id: u32,
    pub link: Link,
}

/// A mark whose place is taken, and whose record is not known yet.
struct Reserved {
    start: usize,
    header: Header,
}

pub(crate) struct Layout {
    geometry: Geometry,
    slots: Slots,
    link: Link,
    offset: u64,
    /// The wrapping sum of the checks of the data packets since it was last taken.
    digest: u32,
    group: Group,
    grouping: Grouping,
    /// The offset at which the bytes that have been laid out begin.
    first_offset: u64,
    open: Option<OpenPacket>,
    spread: Spread,
    /// Positions at which the link is to be said again, the nearest last.
    link_positions: Vec<u64>,
    /// Recovery shards wait for this position. A full data packet comes first, which shows readers the
    /// packet size. With parity a whole sector does, so that none takes both them and the first copy.
    recovery_from: u64,
    first_mark: Option<Reserved>,
}

impl Layout {
    /// Starts at `position` of a file, or of any slot in it, and writes into `out`.
    pub fn new(geometry: Geometry, position: u64, out: Vec<u8>) -> Self {
        Self {
            geometry,
            slots: Slots::new(geometry.packet_size, position, out),
            link: Link::default(),
            offset: 0,
            digest: 0,
            group: Group::default(),
            grouping: Grouping::Short,
            first_offset: 0,
            open: None,
            spread: Spread::default(),
            link_positions: Vec::new(),
            recovery_from: 0,
            first_mark: None,
        }
    }

    /// What has been laid out since the last [`Layout::clear`].
    pub fn bytes(&self) -> &[u8] {
        &self.slots.out
    }

    /// Forgets the bytes, which have been written, and returns their share of the digest.
    pub fn clear(&mut self) -> u32 {
        self.slots.clear();
        std::mem::take(&mut self.digest)
    }

    /// Where the next packet's bytes start in the original.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// If the bytes are for a long group: the offset at which they begin.
    pub fn long_start(&self) -> Option<u64> {
        self.slots.has_tags.then_some(self.first_offset)
    }

    /// The bytes from the next packet's place to the start of a slot.
    pub fn to_next_slot(&self) -> usize {
        self.slots.room() % self.geometry.packet_size
    }

    fn has_short_groups(&self) -> bool {
        self.geometry.has_parity() && !self.slots.has_tags
    }

    pub fn into_buffer(self) -> Vec<u8> {
        self.slots.out
    }

    /// Says which stream the next packets are of, and where their bytes start in the original.
    pub fn enter(&mut self, name: &StreamName, offset: u64, grouping: Grouping) {
        if offset != self.offset {
            self.close_group();
        }
        (self.slots.stream_id, self.link) = (name.id, name.link.clone());
        (self.offset, self.first_offset, self.grouping) = (offset, offset, grouping);
        self.slots.has_tags = grouping == Grouping::Long && self.geometry.has_parity();
    }

    /// Starts the stream that has been [entered](Layout::enter).
    pub fn begin_stream(&mut self) {
        self.slots.put(&signature::to_bytes(self.slots.stream_id));
        self.link_positions.clear();
        if self.link.index > 0 {
            self.first_mark = Some(self.reserve_mark(
                Protection::Max,
                Flags::NONE,
                self.geometry.least_useful_room(),
            ));
            self.link_positions.extend(
                LINK_DISTANCES
                    .iter()
                    .rev()
                    .map(|distance| self.slots.position() + distance),
            );
        }
    }

    /// If the bytes begin a later stream, completes its first mark with the digest and the length of
    /// the stream before, and says so.
    pub fn follow(&mut self, digest: u32, stream_len: u64) -> bool {
        let mark = self.first_mark.take();
        mark.map(|mark| {
            self.seal_mark(
                &mark,
                Record {
                    digest,
                    remaining: 0,
                    stream_len,
                },
            )
        })
        .is_some()
    }

    fn reserve_mark(
        &mut self,
        protection: Protection,
        flags: Flags,
        least_left: usize,
    ) -> Reserved {
        let flags = flags | Flags::GROUPED.when(self.slots.has_tags);
        let len = Header::prefix_len(Kind::Stored, flags)
            + mark::payload(Record::default(), &self.link).len();
        // Only a mark that nothing follows, or that no slot can hold, crosses into the next.
        let shortest = self.slots.fitted(Kind::Stored, protection, len, 0).len();
        let fits_next = (self.slots.room() + 1..=self.geometry.packet_size).contains(&shortest);
        if least_left > 0 && fits_next || self.slots.room() < SHORTEST_MEMBER && self.slots.has_tags
        {
            self.slots.pad(self.offset);
        }
        let shape = self.slots.fitted(Kind::Stored, protection, len, least_left);
        self.slots.blank(shape.len());
        let header = Header {
            shape,
            flags,
            offset: self.offset,
            count: 0,
        };
        Reserved {
            start: self.slots.advance(shape.len()),
            header,
        }
    }

    fn seal_mark(&mut self, Reserved { start, header }: &Reserved, record: Record) {
        let (packet, payload) = (
            &mut self.slots.out[*start..][..header.shape.len()],
            mark::payload(record, &self.link),
        );
        packet[header.payload()][..payload.len()].copy_from_slice(&payload);
        seal::<Fast>(packet, header, self.slots.stream_id);
    }

    /// Writes the copy of a table that goes ahead of its data.
    pub fn write_table(&mut self, table: &TableShards) {
        let least_left = self.geometry.least_useful_room();
        table.write(0..table.count(), self.offset, least_left, &mut self.slots);
        let size = self.geometry.packet_size;
        let slots = match self.geometry.has_parity() {
            true => slots_in_sector(size),
            false => 2,
        };
        self.recovery_from = self.slots.position() + (slots * size) as u64;
    }

    /// Writes these shards now, among the data.
    pub fn write_now(&mut self, shards: Shards) {
        self.write_shards(shards, self.geometry.least_useful_room());
    }

    /// Has these shards written among the data packets of a block.
    pub fn spread(&mut self, extent: Extent, shards: &[Shards]) {
        self.spread.start(extent, shards, self.geometry.packet_size);
    }

    fn write_shards(&mut self, Shards { table, numbers }: Shards, least_left: usize) {
        table.write(numbers, self.offset, least_left, &mut self.slots);
    }

    /// Writes the shards and marks whose place has come.
    fn write_due(&mut self) {
        let (position, least_left) = (self.slots.position(), self.geometry.least_useful_room());
        if self
            .link_positions
            .pop_if(|&mut from| from <= position)
            .is_some()
        {
            let mark = self.reserve_mark(Protection::Max, Flags::NONE, least_left);
            self.seal_mark(&mark, Record::default());
        }
        while position >= self.recovery_from
            && let Some(shards) = self.spread.next_due(self.offset)
        {
            self.write_shards(shards, least_left);
        }
    }

    /// Gets ready for a data packet: closes a parity group that it cannot join, and writes what is due.
    pub fn prepare(&mut self, is_estimated: bool, is_external: bool) {
        let flags = Flags::ESTIMATED.when(is_estimated) | Flags::EXTERNAL.when(is_external);
        if self.is_group_full() || self.group.flags != flags {
            self.close_group();
        }
        if self.group.len == 0 {
            self.group = Group::new(self.offset, flags);
        }
        self.write_due();
        if self.slots.room() < self.geometry.least_useful_room() {
            self.slots.pad(self.offset);
        }
    }

    /// Whether the open parity group would end here anyway.
    pub fn is_group_full(&self) -> bool {
        self.group.len
            >= if self.grouping == Grouping::Live {
                LIVE_GROUP_LEN
            } else {
                MAX_GROUP_LEN
            }
    }

    /// The most payload that the next data packet holds, coded with this table or else stored.
    pub fn room(&self, table_id: Option<u32>) -> usize {
        self.geometry.room(data_kind(table_id), self.slots.room())
    }

    /// Starts the next data packet, or starts it again, and returns it from its payload on.
    pub fn open(&mut self, table_id: Option<u32>) -> &mut [u8] {
        let payload_at = HEADER_LEN + self.geometry.prefix_len(data_kind(table_id));
        let enrols = self.has_short_groups();
        let (before, payload) = self.slots.blank(self.slots.room()).split_at_mut(payload_at);
        if enrols {
            self.group.enrol(before);
        }
        if let Some(id) = table_id {
            before[payload_at - TABLE_ID_LEN..].copy_from_slice(&id.to_le_bytes());
        }
        payload
    }

    /// Finishes a data packet that holds the next `count` bytes in `used` bytes of payload, or
    /// makes them its first instalment.
    pub fn close(&mut self, table_id: Option<u32>, count: usize, used: usize, next: Next) {
        let (kind, geometry) = (data_kind(table_id), self.geometry);
        let flags = self.group.flags.for_kind(kind)
            | Flags::GROUPED.when(geometry.has_parity())
            | Flags::LAST.when(next == Next::Nothing);
        let full = Shape::new(kind, geometry.protection, self.slots.room());
        let mut header = Header {
            shape: full,
            flags,
            offset: self.offset,
            count: count as u16,
        };
        let least_left = match next {
            // The head and the check of an instalment, and room for more after it.
            Next::Instalments if used + 4 * CHECK_LEN <= self.room(table_id) => {
                let header = Header {
                    flags: flags | Flags::INSTALMENTS,
                    count: 0,
                    ..header
                };
                let room = self.room(table_id);
                let (start, rest) = self.slots.filling().split_at(header.payload().start);
                let (packet, payload) =
                    (OpenPacket::new(header, start, room), rest[..used].to_vec());
                self.slots.put(packet.bytes());
                self.open = Some(packet);
                return self.add_instalment(&payload, count);
            }
            Next::EndMark | Next::Nothing => 0,
            Next::Packets if !geometry.has_parity() => geometry.least_useful_room(),
            _ => full.len(),
        };
        let longest = full.len().saturating_sub(least_left);
        header.shape = Shape::shortest(
            kind,
            geometry.protection,
            geometry.prefix_len(kind) + used,
            longest,
        )
        .unwrap_or(full);
        self.spread.count_data(header.shape.len());
        let is_member = self.has_short_groups();
        let packet = Packet {
            header,
            bytes: self.slots.seal(&header),
        };
        (self.offset, self.digest) = (header.end(), self.digest.wrapping_add(packet.check()));
        if is_member {
            self.group.add(&packet, &geometry);
        }
    }

    /// Whether the latest packet takes another instalment.
    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// The most payload of that instalment, and how many of `count` bytes it may hold.
    pub fn instalment_room(&self, count: usize) -> Option<(usize, usize)> {
        self.open.as_ref().map(|packet| packet.room(count))
    }

    pub fn add_instalment(&mut self, payload: &[u8], count: usize) {
        let packet = self.open.as_mut().expect("the caller asked for its room");
        let written = packet.bytes().len();
        packet.add(payload, count, self.slots.stream_id);
        self.slots.put(&packet.bytes()[written..]);
        self.offset += count as u64;
        if packet.is_full() {
            self.seal_instalments();
        }
    }

    pub fn seal_instalments(&mut self) {
        if let Some(mut open) = self.open.take() {
            let written = open.bytes().len();
            let packet = open.seal(self.slots.stream_id);
            self.slots.put(&packet.bytes[written..]);
            self.digest = self.digest.wrapping_add(instalments::digest(&packet));
            if self.geometry.has_parity() {
                self.group.add(&packet, &self.geometry);
            }
        }
    }

    /// Writes the parity packets of the open group.
    pub fn close_group(&mut self) {
        if self.group.len > 0 {
            self.slots.pad(self.offset);
            std::mem::take(&mut self.group).write(&self.geometry, &mut self.slots);
        }
    }

    /// Writes pending parity and shards, and leaves the next packet a slot of its own.
    pub fn end_block(&mut self) {
        self.close_group();
        for shards in self.spread.take_rest() {
            self.write_shards(shards, 0);
        }
        self.slots.pad(self.offset);
    }

    /// Writes what follows the data: parity, the shards that still wait, and the `last` ones. Given the
    /// digest and the length of the stream before these bytes, there is an end mark before all that
    /// and one after.
    pub fn trailer(&mut self, last: Vec<Shards>, so_far: Option<(u32, u64)>) {
        let protection = self.geometry.protection;
        let mut sets = self.spread.take_rest();
        sets.extend(last);

        let mut marks = Vec::new();
        if so_far.is_some() && (self.group.len > 0 || !sets.is_empty()) {
            let next_len = sets
                .first()
                .filter(|_| self.group.len == 0)
                .map(|shards| shards.table.packet_len());
            marks.push(self.reserve_mark(
                protection,
                Flags::LAST,
                next_len.unwrap_or(self.geometry.packet_size),
            ));
        }
        self.close_group();
        for shards in sets {
            self.write_shards(shards, 0);
        }
        let Some((digest, written)) = so_far else {
            return;
        };
        marks.push(self.reserve_mark(protection, Flags::LAST, 0));
        let (digest, len) = (digest.wrapping_add(self.digest), self.bytes().len());
        for mark in marks {
            let remaining = (len - mark.start - mark.header.shape.len()) as u32;
            self.seal_mark(
                &mark,
                Record {
                    digest,
                    remaining,
                    stream_len: written + len as u64,
                },
            );
        }
    }

    /// Like [`Layout::trailer`] at the end of a long group, which ends with the first end mark. `parity_len`
    /// says how long its parity is, given these bytes.
    pub fn long_trailer(
        &mut self,
        last: Vec<Shards>,
        so_far: Option<(u32, u64)>,
        parity_len: impl Fn(usize) -> usize,
    ) {
        let Geometry {
            protection,
            packet_size,
            ..
        } = self.geometry;
        for shards in self.spread.take_rest().into_iter().chain(last) {
            self.write_shards(shards, 0);
        }
        let Some((digest, written)) = so_far else {
            return self.slots.pad(self.offset);
        };
        let mark = self.reserve_mark(protection, Flags::LAST, packet_size);
        let payload_len = mark::payload(Record::default(), &self.link).len();
        let last_mark = self.slots.fitted(Kind::Stored, protection, payload_len, 0);
        let remaining = parity_len(self.bytes().len()) + last_mark.len();
        let stream_len = written + (self.bytes().len() + remaining) as u64;
        self.seal_mark(
            &mark,
            Record {
                digest,
                remaining: remaining as u32,
                stream_len,
            },
        );
    }

    /// Ends a stream that an earlier writer left without an end mark, and perhaps `is_torn`.
    pub fn end_abandoned(&mut self, is_torn: bool) {
        let mark = self.reserve_mark(
            self.geometry.protection,
            Flags::LAST | Flags::ESTIMATED.when(is_torn),
            0,
        );
        self.seal_mark(&mark, Record::default());
    }
}

fn data_kind(table_id: Option<u32>) -> Kind {
    table_id.map_or(Kind::Stored, |_| Kind::Coded)
}
