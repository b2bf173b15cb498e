//! Puts packets one after another, so that none crosses a multiple of the packet size, and adds
//! table copies, parity and the end mark.

use super::arithmetic::Fast;
use super::end_record::EndRecord;
use super::group::{MAX_GROUP_LEN, Member, ParityHead, SHARD_HEAD_LEN, push_shard};
use crate::firmware::packet::{
    Flags, GROUP_PREFIX_LEN, HEADER_LEN, Header, Kind, Packet, Protection, Shape, TABLE_ID_LEN,
    seal, signature,
};
use crate::host::exchange::Room;

const SECTOR_LEN: usize = 4096;

/// What all packets of a stream have in common.
#[derive(Clone, Copy)]
pub(crate) struct Framing {
    pub stream_id: u32,
    packet_size: usize,
    protection: Protection,
    stored_protection: Protection,
    parity: usize,
}

impl Framing {
    /// Without a `protection`, stored bytes get less, since an error in them does not spread.
    pub fn new(packet_size: usize, protection: Option<Protection>, parity: u8) -> Self {
        let for_stored = if parity == 0 {
            Protection::Light
        } else {
            Protection::Normal
        };
        Self {
            stream_id: 0,
            packet_size,
            protection: protection.unwrap_or_default(),
            stored_protection: protection.unwrap_or(for_stored),
            parity: parity.into(),
        }
    }

    pub fn has_parity(&self) -> bool {
        self.parity > 0
    }

    fn shape(&self, kind: Kind, len: usize) -> Shape {
        let protection = match kind {
            Kind::Coded | Kind::Parity => self.protection,
            Kind::Stored => self.stored_protection,
            Kind::Table => Protection::Max,
        };
        Shape::new(kind, protection, len)
    }

    /// Less room than this in a slot is not worth a packet of its own.
    fn least_useful_room(&self) -> usize {
        let is_lean =
            !self.has_parity() && matches!(self.protection, Protection::Light | Protection::Normal);
        if is_lean { 56 } else { 96 }
    }

    fn shard_len(&self) -> usize {
        ParityHead::shard_len(self.shape(Kind::Parity, self.packet_size).body_len())
    }

    fn prefix_len(&self, kind: Kind) -> usize {
        Header::prefix_len(kind, Flags::GROUPED.when(self.has_parity()))
    }

    /// The most payload in a packet of `len` bytes.
    fn room(&self, kind: Kind, len: usize) -> usize {
        let mut body_len = self.shape(kind, len).body_len();
        if self.has_parity() && kind.is_data() {
            body_len = body_len.min(self.shard_len() + GROUP_PREFIX_LEN - SHARD_HEAD_LEN);
        }
        body_len.saturating_sub(self.prefix_len(kind))
    }

    pub fn full_room(&self) -> Room {
        let [coded, stored, table] =
            [Kind::Coded, Kind::Stored, Kind::Table].map(|kind| self.room(kind, self.packet_size));
        Room {
            packet_size: self.packet_size,
            coded,
            stored,
            table,
            parity_percent: self.parity,
        }
    }
}

/// What comes after a packet or a block, which decides whether it is padded.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Next {
    /// A packet that starts a slot, as that of a block from another thread does.
    NewSlot,
    /// More packets, in the same slot if there is room.
    Packets,
    /// Only the end mark, which may cross into the next slot.
    EndMark,
    /// Nothing: the last data packet is the end mark too.
    Nothing,
}

/// A stored table and its id.
pub(crate) type StoredTable<'a> = (&'a [u8], u32);

/// The data packets that the next parity packets will protect.
#[derive(Default)]
struct Group {
    start: u64,
    end: u64,
    flags: Flags,
    len: usize,
    shards: Vec<u8>,
    digest: u32,
}

pub(crate) struct Layout {
    framing: Framing,
    pub out: Vec<u8>,
    /// The wrapping sum of the checks of the data packets since it was last taken.
    pub digest: u32,
    /// The most data packets in a parity group.
    pub group_limit: usize,
    slot_used: usize,
    /// Where the packet that is being filled begins in `out`, or else its length.
    packet_start: usize,
    group: Group,
}

impl Layout {
    /// Starts at the beginning of a slot.
    pub fn new(framing: Framing, out: Vec<u8>) -> Self {
        Self {
            framing,
            out,
            digest: 0,
            group_limit: MAX_GROUP_LEN,
            slot_used: 0,
            packet_start: 0,
            group: Group::default(),
        }
    }

    /// Forgets what is in `out`, which has been written.
    pub fn clear(&mut self) {
        self.out.clear();
        self.packet_start = 0;
    }

    pub fn signature(&mut self) {
        self.out.extend(signature::to_bytes(self.framing.stream_id));
        self.advance();
        if self.slot_room() < self.framing.least_useful_room() {
            self.pad_slot(0);
        }
    }

    fn slot_room(&self) -> usize {
        self.framing.packet_size - self.slot_used
    }

    fn advance(&mut self) {
        self.slot_used += self.out.len() - self.packet_start;
        if self.slot_used >= self.framing.packet_size {
            self.slot_used = 0;
        }
        self.packet_start = self.out.len();
    }

    /// Makes the packet that is being filled `len` bytes long, all zero.
    fn blank(&mut self, len: usize) -> &mut [u8] {
        self.out.truncate(self.packet_start);
        self.out.resize(self.packet_start + len, 0);
        &mut self.out[self.packet_start..]
    }

    fn seal(&mut self, header: &Header) -> u32 {
        self.out.truncate(self.packet_start + header.shape.len());
        let check = seal::<Fast>(
            &mut self.out[self.packet_start..],
            header,
            self.framing.stream_id,
        );
        self.advance();
        check
    }

    fn fitted(&self, kind: Kind, body_len: usize, next: Next) -> Shape {
        let full = self.framing.shape(kind, self.slot_room());
        let least_left = match next {
            Next::NewSlot => return full,
            Next::Packets => self.framing.least_useful_room(),
            Next::EndMark | Next::Nothing => 0,
        };
        let longest = full.len().saturating_sub(least_left);
        Shape::shortest(kind, full.protection(), body_len, longest).unwrap_or(full)
    }

    /// Fills the rest of a slot that is in use with an empty packet.
    fn pad_slot(&mut self, offset: u64) {
        let shape = Shape::new(Kind::Stored, Protection::Normal, self.slot_room());
        if self.slot_used > 0 && shape.is_possible() {
            self.blank(shape.len());
            self.seal(&empty_header(shape, Flags::NONE, offset));
        }
        self.slot_used = 0;
    }

    /// Closes the parity group unless a packet with this offset and these flags can join it.
    pub fn prepare(&mut self, offset: u64, is_estimated: bool, is_external: bool) {
        let flags = Flags::ESTIMATED.when(is_estimated) | Flags::EXTERNAL.when(is_external);
        let group = &self.group;
        if group.len >= self.group_limit || (group.end, group.flags) != (offset, flags) {
            self.close_group(true);
            (self.group.start, self.group.end, self.group.flags) = (offset, offset, flags);
        }
    }

    /// The most payload that the next data packet holds, coded with this table or else stored.
    pub fn room(&self, table_id: Option<u32>) -> usize {
        self.framing.room(data_kind(table_id), self.slot_room())
    }

    /// Starts the next data packet, or starts it again, and returns it from its payload on.
    pub fn open(&mut self, table_id: Option<u32>) -> &mut [u8] {
        self.open_any(data_kind(table_id), table_id)
    }

    fn open_any(&mut self, kind: Kind, table_id: Option<u32>) -> &mut [u8] {
        let payload_at = HEADER_LEN + self.framing.prefix_len(kind);
        let (before, payload) = self.blank(self.slot_room()).split_at_mut(payload_at);
        if let Some(id) = table_id {
            before[payload_at - TABLE_ID_LEN..].copy_from_slice(&id.to_le_bytes());
        }
        payload
    }

    /// Finishes an open data packet that holds the next `count` bytes in `used` bytes of payload.
    pub fn close(&mut self, table_id: Option<u32>, count: usize, used: usize, next: Next) {
        let (kind, grouped) = (data_kind(table_id), self.framing.has_parity());
        let flags = self.group.flags.for_kind(kind);
        let header = Header {
            shape: self.fitted(kind, self.framing.prefix_len(kind) + used, next),
            flags: flags | Flags::GROUPED.when(grouped) | Flags::LAST.when(next == Next::Nothing),
            offset: self.group.end,
            count: count as u16,
        };
        let start = self.packet_start;
        if grouped {
            let (group_start, index) = (self.group.start, self.group.len as u16);
            Member { group_start, index }.write(&mut self.out[start..]);
        }
        let check = self.seal(&header);
        self.digest = self.digest.wrapping_add(check);
        self.group.end = header.end();
        if grouped {
            let (group, bytes) = (&mut self.group, &self.out[start..]);
            push_shard(&Packet { header, bytes }, &mut group.shards);
            group.len += 1;
            group.shards.resize(group.len * self.framing.shard_len(), 0);
            group.digest = group.digest.wrapping_add(check);
        }
    }

    /// Writes the parity packets of the open group. `covers_sector` is false only for a stream
    /// so short that a lost sector would take the parity with it.
    fn close_group(&mut self, covers_sector: bool) {
        if self.group.len == 0 {
            return;
        }
        let group = std::mem::take(&mut self.group);
        self.pad_slot(group.end);
        let (size, shard_len) = (self.framing.packet_size, self.framing.shard_len());
        // One more for a sector that starts inside a slot.
        let least = if covers_sector {
            SECTOR_LEN.div_ceil(size) + 1
        } else {
            1
        };
        let count = (group.len * self.framing.parity).div_ceil(100).max(least);
        let shards = reed_solomon_simd::encode(group.len, count, group.shards.chunks(shard_len));
        for (index, shard) in (0..).zip(shards.expect("the counts are small and the length even")) {
            let head = ParityHead {
                index,
                parity_count: count as u16,
                digest: group.digest,
            };
            let payload = self.open_any(Kind::Parity, None);
            head.write(payload);
            payload[ParityHead::LEN..][..shard_len].copy_from_slice(&shard);
            self.seal(&Header {
                shape: self.framing.shape(Kind::Parity, size),
                flags: group.flags,
                offset: group.start,
                count: group.len as u16,
            });
        }
        (self.group.start, self.group.end) = (group.end, group.end);
    }

    /// Writes pending parity and leaves the next packet a slot of its own.
    pub fn end_block(&mut self) {
        self.close_group(true);
        self.pad_slot(self.group.end);
    }

    pub fn table_copy(&mut self, (stored, id): StoredTable, next: Next) {
        let mut done = 0;
        while done < stored.len() {
            let piece = done..stored
                .len()
                .min(done + self.framing.room(Kind::Table, self.slot_room()));
            self.open_any(Kind::Table, Some(id))[..piece.len()]
                .copy_from_slice(&stored[piece.clone()]);
            done = piece.end;
            let next = if done == stored.len() {
                next
            } else {
                Next::NewSlot
            };
            let shape = self.fitted(Kind::Table, TABLE_ID_LEN + piece.len(), next);
            self.seal(&Header::table_piece(shape, piece, stored.len()));
        }
    }

    /// Writes what follows the data of a stream that has `written` bytes before `out`. With the
    /// original's `total` length, that is the end mark, before the rest and after it.
    pub fn trailer(&mut self, table: Option<StoredTable>, written: u64, total: Option<u64>) {
        let protection = self.framing.protection;
        let shortest = Shape::shortest(Kind::Stored, protection, EndRecord::LEN, usize::MAX);
        let shortest = shortest.expect("there is no limit on the length");
        let mut marks = Vec::new();
        if total.is_some() && (table.is_some() || self.group.len > 0) {
            let fills_slot = self.group.len > 0
                || self.slot_room() < shortest.len() + self.framing.least_useful_room();
            let len = if fills_slot { self.slot_room() } else { 0 };
            marks.push(self.reserve(Shape::new(
                Kind::Stored,
                protection,
                len.max(shortest.len()),
            )));
        }
        self.close_group(written + self.out.len() as u64 > SECTOR_LEN as u64);
        if let Some(table) = table {
            self.table_copy(table, Next::EndMark);
        }
        let Some(total) = total else {
            return;
        };
        marks.push(self.reserve(shortest));
        let len = self.out.len();
        for (start, shape) in marks {
            let record = EndRecord {
                digest: self.digest,
                remaining: (len - start - shape.len()) as u32,
                stream_len: written + len as u64,
            };
            let packet = &mut self.out[start..][..shape.len()];
            record.write(&mut packet[HEADER_LEN..]);
            seal::<Fast>(
                packet,
                &empty_header(shape, Flags::LAST, total),
                self.framing.stream_id,
            );
        }
    }

    fn reserve(&mut self, shape: Shape) -> (usize, Shape) {
        let start = self.packet_start;
        self.blank(shape.len());
        self.advance();
        (start, shape)
    }
}

/// An end mark that says nothing but the original's length.
pub(crate) fn bare_end_mark(stream_id: u32, total: u64) -> Vec<u8> {
    let framing = Framing {
        stream_id,
        ..Framing::new(512, None, 0)
    };
    let mut layout = Layout::new(framing, Vec::new());
    let shape = layout.fitted(Kind::Stored, 0, Next::EndMark);
    layout.blank(shape.len());
    layout.seal(&empty_header(shape, Flags::LAST, total));
    layout.out
}

fn data_kind(table_id: Option<u32>) -> Kind {
    table_id.map_or(Kind::Stored, |_| Kind::Coded)
}

fn empty_header(shape: Shape, flags: Flags, offset: u64) -> Header {
    Header {
        shape,
        flags,
        offset,
        count: 0,
    }
}
