//! Lays packets out in slots of `N` bytes: data, instalments, marks and copies of the table.

use super::bits::Bits;
use crate::firmware::embedded::sink::Emit;
use crate::firmware::packet::{
    Arithmetic, CHECK_LEN, Compact, Flags, HEADER_LEN, Header, Instalment, Kind, Protection, Shape,
    TABLE_ID_LEN, seal, signature,
};

/// Each run of a log has the id of the one before plus this, so that one id tells all the others.
pub(super) const RUN_STEP: u32 = 0x9e37_79b1;
const PAYLOAD_AT: usize = HEADER_LEN + TABLE_ID_LEN;
pub(super) const LONGEST_HEAD: usize = 4;
/// Less of a slot than this is not worth a packet of data.
const LEAST_ROOM: usize = 96;
/// The strongest with which a mark fits the smallest slot.
const MARK_PROTECTION: Protection = Protection::Heavy;
/// A later run says again where it belongs after this many packets.
const LINK_INTERVAL: u32 = 8;

/// All that a stream knows of a table.
#[derive(Clone, Copy)]
pub(super) struct StoredTable {
    pub bytes: &'static [u8],
    pub id: u32,
    /// Whether every decoder has it.
    pub is_released: bool,
}

pub(super) struct Stream<const N: usize> {
    pub bits: Bits<N>,
    pub log_id: u32,
    /// How many runs of the log came before this one.
    pub run: u32,
    pub protection: Protection,
    pub has_pages: bool,
    /// The most packets of data between two copies of the table, or `None` for no copies.
    pub table_interval: Option<u32>,
    /// Where the open packet's bytes start in the original.
    pub offset: u64,
    /// The bytes from the open packet's start to the end of its slot.
    pub room: usize,
    /// Those of its bytes that have gone out as instalments.
    pub sent: usize,
    is_started: bool,
    len: u64,
    digest: u32,
    /// What the open packet adds to that, if it has instalments.
    open_digest: u32,
    packets: u32,
    copies: u32,
    since_copy: u32,
}

impl<const N: usize> Stream<N> {
    pub const fn new(log_id: u32) -> Self {
        Self {
            bits: Bits {
                packet: [0; N],
                position: 0,
            },
            log_id,
            run: 0,
            protection: Protection::Normal,
            has_pages: false,
            table_interval: Some(u32::MAX),
            offset: 0,
            room: N,
            sent: 0,
            is_started: false,
            len: 0,
            digest: 0,
            open_digest: 0,
            packets: 0,
            copies: 0,
            since_copy: 0,
        }
    }

    pub const fn is_started(&self) -> bool {
        self.is_started
    }

    fn id(&self) -> u32 {
        self.log_id.wrapping_add(self.run.wrapping_mul(RUN_STEP))
    }

    /// Hands out the rest of the first `len` bytes of the packet, and moves past them.
    fn advance(&mut self, len: usize, emit: Emit) {
        emit(&self.bits.packet[self.sent..len]);
        self.room = if len < self.room { self.room - len } else { N };
        (self.len, self.sent) = (self.len + len as u64, 0);
    }

    pub fn make_room(&mut self, len: usize, emit: Emit) {
        if self.room < len {
            self.bits.packet.fill(0);
            self.advance(self.room, emit);
        }
    }

    /// The shortest packet for `body_len` bytes, unless all are pages.
    fn fitted(&self, kind: Kind, protection: Protection, body_len: usize) -> Shape {
        let shortest = Shape::shortest(kind, protection, body_len, N).filter(|_| !self.has_pages);
        shortest.unwrap_or(Shape::new(kind, protection, N))
    }

    /// Finishes a packet whose body ends at `end`, and returns its check.
    pub fn seal(&mut self, header: &Header, end: usize, emit: Emit) -> u32 {
        let id = self.id();
        let packet = &mut self.bits.packet[..header.shape.len()];
        packet[end..].fill(0);
        let check = seal::<Compact>(packet, header, id);
        self.advance(header.shape.len(), emit);
        check
    }

    /// An end mark of a stream that `is_whole` says what a decoder must have found.
    pub fn mark(&mut self, flags: Flags, is_whole: bool, emit: Emit) {
        let end = HEADER_LEN + if self.run > 0 { 27 } else { 14 };
        let shape = self.fitted(Kind::Stored, MARK_PROTECTION, end - HEADER_LEN);
        self.make_room(shape.len(), emit);
        let (len, previous) = (
            self.len + shape.len() as u64,
            self.id().wrapping_sub(RUN_STEP),
        );
        let body = &mut self.bits.packet[HEADER_LEN..][..27];
        body.fill(0);
        if is_whole {
            body[..4].copy_from_slice(&self.digest.to_le_bytes());
            body[8..14].copy_from_slice(&len.to_le_bytes()[..6]);
        }
        body[14..18].copy_from_slice(&self.run.to_le_bytes());
        body[18..22].copy_from_slice(&self.log_id.to_le_bytes());
        body[22] = 1;
        body[23..].copy_from_slice(&previous.to_le_bytes());
        self.seal(
            &Header {
                shape,
                flags,
                offset: self.offset,
                count: 0,
            },
            end,
            emit,
        );
    }

    fn start(&mut self, emit: Emit) {
        if core::mem::replace(&mut self.is_started, true) {
            return;
        }
        if !self.has_pages {
            self.make_room(signature::LEN, emit);
        }
        self.len = 0;
        if !self.has_pages {
            let bytes = signature::to_bytes(self.id());
            self.bits.packet[..signature::LEN].copy_from_slice(&bytes);
            self.advance(signature::LEN, emit);
        }
        if self.run > 0 {
            self.mark(Flags::NONE, false, emit);
        }
    }

    fn table_protection(&self) -> Protection {
        if self.protection == Protection::Max {
            Protection::Max
        } else {
            Protection::Normal
        }
    }

    /// How many packets a copy of `table` takes, if the stream is to have copies.
    fn shard_count(&self, table: &StoredTable) -> Option<u32> {
        // The first follows the signature.
        let len = if self.has_pages {
            N
        } else {
            N - signature::LEN
        };
        let room = Shape::new(Kind::Table, self.table_protection(), len).body_len() - TABLE_ID_LEN;
        (self.table_interval.is_some() && !table.is_released)
            .then(|| table.bytes.len().div_ceil(room) as u32)
    }

    fn copy(&mut self, table: &StoredTable, shard_count: u32, emit: Emit) {
        let shard_len = table.bytes.len().div_ceil(shard_count as usize);
        let shape = self.fitted(
            Kind::Table,
            self.table_protection(),
            TABLE_ID_LEN + shard_len,
        );
        for (index, shard) in table.bytes.chunks(shard_len).enumerate() {
            self.make_room(shape.len(), emit);
            self.name(table);
            self.bits.packet[PAYLOAD_AT..][..shard.len()].copy_from_slice(shard);
            self.seal(
                &Header::table_piece(shape, index, shard_len, table.bytes.len()),
                PAYLOAD_AT + shard.len(),
                emit,
            );
        }
        (self.copies, self.since_copy) = (self.copies.saturating_add(1), 0);
    }

    fn name(&mut self, table: &StoredTable) {
        self.bits.packet[HEADER_LEN..PAYLOAD_AT].copy_from_slice(&table.id.to_le_bytes());
    }

    /// Writes whatever is due before a packet of data, and starts that.
    pub fn open(&mut self, table: &StoredTable, emit: Emit) {
        self.start(emit);
        if self.run > 0 && self.packets == LINK_INTERVAL {
            self.mark(Flags::NONE, false, emit);
        }
        if let Some((shard_count, most)) = self.shard_count(table).zip(self.table_interval) {
            // The second comes soon, since the log may never be finished.
            let interval = [0, 8, 64][self.copies.min(2) as usize] * shard_count;
            if self.since_copy >= interval.min(most) {
                self.copy(table, shard_count, emit);
            }
        }
        self.make_room(LEAST_ROOM.min(N), emit);
        self.name(table);
    }

    /// That of a packet of data that takes the rest of the slot.
    pub fn full_shape(&self, kind: Kind) -> Shape {
        Shape::new(kind, self.protection, self.room)
    }

    fn data_header(&self, kind: Kind, flags: Flags, table: &StoredTable, count: usize) -> Header {
        let is_external =
            kind == Kind::Coded && self.table_interval.is_none() && !table.is_released;
        Header {
            shape: self.full_shape(kind),
            flags: flags | Flags::EXTERNAL.when(is_external),
            offset: self.offset,
            count: count as u16,
        }
    }

    fn count_packet(&mut self, count: usize, digest: u32) {
        self.offset += count as u64;
        self.digest = self.digest.wrapping_add(if count > 0 { digest } else { 0 });
        self.packets = self.packets.saturating_add(1);
        self.since_copy = self.since_copy.saturating_add(1);
    }

    /// Finishes a packet without instalments, which holds `count` bytes in a body that ends at `end`.
    pub fn close(&mut self, kind: Kind, table: &StoredTable, count: usize, end: usize, emit: Emit) {
        let mut header = self.data_header(kind, Flags::NONE, table, count);
        let shortest = self.fitted(kind, self.protection, end - HEADER_LEN);
        if shortest.len() + LEAST_ROOM <= self.room {
            header.shape = shortest;
        }
        let check = self.seal(&header, end, emit);
        self.count_packet(count, check);
    }

    /// Where the open packet's bytes start, if they are stored as they are.
    pub fn stored_start(&self) -> usize {
        HEADER_LEN
    }

    /// Where the open packet's next payload is to be written.
    pub fn payload_start(&self) -> usize {
        if self.sent == 0 {
            PAYLOAD_AT
        } else {
            self.sent + LONGEST_HEAD
        }
    }

    /// Hands out the payload that ends at `end`, and holds `count` bytes, as an instalment.
    pub fn add_instalment(&mut self, table: &StoredTable, count: usize, end: usize, emit: Emit) {
        let (header, id) = (
            self.data_header(Kind::Coded, Flags::INSTALMENTS, table, 0),
            self.id(),
        );
        let (payload, head_at) = (self.payload_start()..end, self.sent.max(PAYLOAD_AT));
        let (head, head_len) = Instalment::head(payload.len(), count);
        let (packet, mut end) = (&mut self.bits.packet, head_at + head_len + payload.len());
        packet.copy_within(payload, head_at + head_len);
        packet[head_at..][..head_len].copy_from_slice(&head[..head_len]);
        packet[..HEADER_LEN].copy_from_slice(&header.to_bytes::<Compact>());
        self.open_digest = Compact::checksum(&packet[..end]);
        if end + CHECK_LEN <= header.shape.check_at() {
            packet[end..][..CHECK_LEN]
                .copy_from_slice(&Instalment::check(self.open_digest, id).to_le_bytes());
            end += CHECK_LEN;
        }
        emit(&packet[self.sent..end]);
        self.sent = end;
    }

    /// Finishes a packet whose instalments hold `count` bytes.
    pub fn close_instalments(&mut self, table: &StoredTable, count: usize, emit: Emit) {
        self.seal(
            &self.data_header(Kind::Coded, Flags::INSTALMENTS, table, 0),
            self.sent,
            emit,
        );
        self.count_packet(count, self.open_digest);
    }

    /// A reader of the log's end needs a table nearby, and every table needs a second copy.
    pub fn finish(&mut self, table: &StoredTable, emit: Emit) {
        self.start(emit);
        let is_due = |&shard_count: &u32| self.copies == 1 || self.since_copy > 4 * shard_count;
        if let Some(shard_count) = self.shard_count(table).filter(is_due) {
            self.copy(table, shard_count, emit);
        }
        self.mark(Flags::LAST, true, emit);
        self.next_run();
    }

    pub fn next_run(&mut self) {
        // A link at offset 0 would be taken for the start of a log, which is all that it is.
        self.run = if self.offset > 0 { self.run + 1 } else { 0 };
        (
            self.is_started,
            self.digest,
            self.packets,
            self.copies,
            self.since_copy,
        ) = (false, 0, 0, 0, 0);
    }
}
