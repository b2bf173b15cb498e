//! Puts packets one after another, so that none crosses a multiple of the packet size, and adds
//! table copies, parity and the end mark.

use super::CompressOptions;
use crate::firmware::packet::{
    EndRecord, Flags, GROUP_PREFIX_LEN, HEADER_LEN, Header, Kind, MAX_GROUP_LEN, Member, Packet,
    ParityHead, SHARD_HEAD_LEN, Shape, TABLE_ID_LEN, push_shard, seal, signature,
};
use crate::{Protection, Table};

const SECTOR_LEN: usize = 4096;

/// What all packets of a stream have in common.
#[derive(Clone, Copy)]
pub(super) struct Framing {
    pub stream_id: u32,
    packet_size: usize,
    protection: Protection,
    stored_protection: Protection,
    parity: usize,
}

impl Framing {
    pub fn new(options: &CompressOptions) -> Self {
        let protection = options.protection.unwrap_or_default();
        let is_lightened = options.protection.is_none() && options.parity == 0;
        Self {
            stream_id: 0,
            packet_size: options.packet_size,
            protection,
            stored_protection: if is_lightened {
                Protection::Light
            } else {
                protection
            },
            parity: options.parity.into(),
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

    /// The most payload in a packet of full size.
    pub fn full_room(&self, kind: Kind) -> usize {
        self.room(kind, self.packet_size)
    }

    /// Whether a packet holds enough to be of use: the longest codeword, and more.
    pub fn has_room(&self) -> bool {
        self.full_room(Kind::Coded) >= 8
    }

    /// About how many bytes of the stream `payload_len` bytes of payload take.
    pub fn stream_len(&self, kind: Kind, payload_len: f32) -> f32 {
        let room = self.full_room(kind) as f32;
        let parity = if kind.is_data() { self.parity } else { 0 };
        let size = self.packet_size as f32;
        (payload_len * size / room + (size - room).min(100.0) / 2.0) * (1.0 + parity as f32 / 100.0)
    }
}

/// What follows a packet that does not need all of its slot.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    /// A new slot: the packet is padded.
    Pad,
    /// More packets, in the same slot if there is room.
    Share,
    /// Nothing, or only the stream's last packet, which may cross into the next slot.
    Tight,
}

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

pub(super) struct Layout {
    pub framing: Framing,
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
        let check = seal(
            &mut self.out[self.packet_start..],
            header,
            self.framing.stream_id,
        );
        self.advance();
        check
    }

    fn fitted(&self, kind: Kind, body_len: usize, fit: Fit) -> Shape {
        let full = self.framing.shape(kind, self.slot_room());
        let least_left = match fit {
            Fit::Pad => return full,
            Fit::Share => self.framing.least_useful_room(),
            Fit::Tight => 0,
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
    pub fn prepare(&mut self, offset: u64, flags: Flags) {
        let group = &self.group;
        if group.len >= self.group_limit || (group.end, group.flags) != (offset, flags) {
            self.close_group(true);
            (self.group.start, self.group.end, self.group.flags) = (offset, offset, flags);
        }
    }

    /// The most payload that the next packet holds.
    pub fn room(&self, kind: Kind) -> usize {
        self.framing.room(kind, self.slot_room())
    }

    /// Starts the next packet, or starts it again, and returns it from its payload on.
    pub fn open(&mut self, kind: Kind, table_id: Option<u32>) -> &mut [u8] {
        let payload_at = HEADER_LEN + self.framing.prefix_len(kind);
        let (before, payload) = self.blank(self.slot_room()).split_at_mut(payload_at);
        if let Some(id) = table_id {
            before[payload_at - TABLE_ID_LEN..].copy_from_slice(&id.to_le_bytes());
        }
        payload
    }

    /// Finishes an open data packet that holds the next `count` bytes in `used` bytes of payload.
    pub fn close(&mut self, kind: Kind, count: usize, used: usize, fit: Fit, is_last: bool) {
        let grouped = self.framing.has_parity();
        let flags = self.group.flags.for_kind(kind);
        let header = Header {
            shape: self.fitted(kind, self.framing.prefix_len(kind) + used, fit),
            flags: flags | Flags::GROUPED.when(grouped) | Flags::LAST.when(is_last),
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
            let payload = self.open(Kind::Parity, None);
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

    pub fn table_copy(&mut self, table: &Table, fit: Fit) {
        let stored = table.as_bytes();
        let mut done = 0;
        while done < stored.len() {
            let piece = done..stored.len().min(done + self.room(Kind::Table));
            self.open(Kind::Table, Some(table.id()))[..piece.len()]
                .copy_from_slice(&stored[piece.clone()]);
            done = piece.end;
            let fit = if done == stored.len() { fit } else { Fit::Pad };
            let shape = self.fitted(Kind::Table, TABLE_ID_LEN + piece.len(), fit);
            self.seal(&Header::table_piece(shape, piece, stored.len()));
        }
    }

    /// Writes what follows the data of a stream that has `written` bytes before `out`. With the
    /// original's `total` length, that is the end mark, before the rest and after it.
    pub fn trailer(&mut self, table: Option<&Table>, written: u64, total: Option<u64>) {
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
            self.table_copy(table, Fit::Tight);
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
            seal(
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
        ..Framing::new(&CompressOptions::new())
    };
    let mut layout = Layout::new(framing, Vec::new());
    let shape = layout.fitted(Kind::Stored, 0, Fit::Tight);
    layout.blank(shape.len());
    layout.seal(&empty_header(shape, Flags::LAST, total));
    layout.out
}

fn empty_header(shape: Shape, flags: Flags, offset: u64) -> Header {
    Header {
        shape,
        flags,
        offset,
        count: 0,
    }
}
