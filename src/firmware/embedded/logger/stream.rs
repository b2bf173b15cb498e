//! Lays packets out in slots of `N` bytes: data, instalments, marks, shards of the table and parity.

use super::bits::Bits;
use super::erasure;
use super::parity::PARITY_HEAD_LEN;
use super::trickle::{MOST_CODED_SHARDS, Trickle};
use crate::firmware::embedded::sink::Emit;
use crate::firmware::packet::{
    Arithmetic, CHECK_LEN, Compact, Flags, GROUP_PREFIX_LEN, HEADER_LEN, Header, Instalment, Kind,
    Protection, Shape, TABLE_ID_LEN, seal, signature,
};

/// Each run of a log has the id of the one before plus this, so that one id tells all the others.
pub(super) const RUN_STEP: u32 = 0x9e37_79b1;
const SHARD_AT: usize = HEADER_LEN + TABLE_ID_LEN;
/// A member's shard has its shape and its count before its body.
const SHARD_HEAD_LEN: usize = 4;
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
    pub is_grouped: bool,
    pub table_every: Option<u32>,
    pub omits_table: bool,
    /// Where the open packet's bytes start in the original.
    pub offset: u64,
    /// The bytes from the open packet's start to the end of its slot.
    pub room: usize,
    /// Those of its bytes that have gone out as instalments.
    pub sent: usize,
    is_started: bool,
    /// Whether the run began before a reboot, so that its length and digest are not known.
    pub is_continued: bool,
    group_start: u64,
    len: u64,
    digest: u32,
    /// What the open packet adds to that, if it has instalments.
    open_digest: u32,
    packets: u32,
    /// The number of the next shard of the table, and the slots that have begun since the last did.
    pub next_shard: u32,
    pub since_shard: u32,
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
            is_grouped: false,
            table_every: None,
            omits_table: false,
            is_continued: false,
            group_start: 0,
            offset: 0,
            room: N,
            sent: 0,
            is_started: false,
            len: 0,
            digest: 0,
            open_digest: 0,
            packets: 0,
            next_shard: 0,
            since_shard: 0,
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
        emit.put(&self.bits.packet[self.sent..len]);
        self.since_shard = self.since_shard.saturating_add((len >= self.room).into());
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
        self.bits.packet[end..].fill(0);
        let check = seal::<Compact>(&mut self.bits.packet[..header.shape.len()], header, id);
        self.advance(
            if self.has_pages {
                N
            } else {
                header.shape.len()
            },
            emit,
        );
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
        if core::mem::replace(&mut self.is_started, true) || self.is_continued {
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

    /// `None` if the stream is to have no shards of the table.
    pub fn trickle(&self, table: &StoredTable) -> Option<Trickle> {
        (!self.omits_table && !table.is_released)
            .then(|| Trickle::new(table.bytes.len(), N, self.protection, self.table_every))
    }

    fn is_external(&self, table: &StoredTable) -> bool {
        self.omits_table && !table.is_released
    }

    /// A shard starts a slot or follows a signature that does, so that it is quickly found after a reboot.
    fn put_shard(&mut self, table: &StoredTable, trickle: &Trickle, emit: Emit) {
        let Trickle {
            shards, shard_len, ..
        } = *trickle;
        let index = if shards > MOST_CODED_SHARDS {
            self.next_shard % shards
        } else {
            self.next_shard
        };
        let shape = self.fitted(
            Kind::Table,
            Trickle::protection(self.protection),
            TABLE_ID_LEN + shard_len,
        );
        self.make_room(N - signature::LEN, emit);
        self.bits.packet[HEADER_LEN..SHARD_AT].copy_from_slice(&table.id.to_le_bytes());
        let shard = &mut self.bits.packet[SHARD_AT..][..shard_len];
        shard.fill(0);
        let size = shards.next_power_of_two();
        for (plain, number) in table.bytes.chunks(shard_len).zip(0..) {
            match index.checked_sub(shards).map(|recovery| size + recovery) {
                Some(point) => {
                    erasure::add(shard, plain, (point / size) as u16, (point ^ number) as u16)
                }
                None if number == index => shard[..plain.len()].copy_from_slice(plain),
                None => {}
            }
        }
        (self.next_shard, self.since_shard) = (trickle.after(self.next_shard), 0);
        self.seal(
            &Header::table_piece(shape, index as usize, shard_len, table.bytes.len()),
            SHARD_AT + shard_len,
            emit,
        );
    }

    /// Writes whatever is due before a packet of data, and starts that.
    pub fn open(&mut self, table: &StoredTable, emit: Emit) {
        self.start(emit);
        if self.run > 0 && self.packets == LINK_INTERVAL {
            self.mark(Flags::NONE, false, emit);
        }
        self.make_room(LEAST_ROOM.min(N - signature::LEN), emit);
        if let Some(trickle) = self.trickle(table) {
            while self.next_shard < trickle.shards {
                self.put_shard(table, &trickle, emit);
            }
            // It waits a while for a slot that it need not pad.
            let distance = trickle.distance_to(self.next_shard);
            if self.since_shard
                >= if self.room == N {
                    distance
                } else {
                    2 * distance
                }
            {
                (0..trickle.burst).for_each(|_| self.put_shard(table, &trickle, emit));
            }
        }
        self.make_room(LEAST_ROOM.min(N), emit);
        let start = self.stored_start();
        if let Some(index) = emit.groups().map(|groups| groups.len()) {
            self.group_start = if index == 0 {
                self.offset
            } else {
                self.group_start
            };
            let prefix = u128::from(index) << 64 | u128::from(self.group_start);
            self.bits.packet[HEADER_LEN..][..GROUP_PREFIX_LEN]
                .copy_from_slice(&prefix.to_le_bytes()[..GROUP_PREFIX_LEN]);
        }
        self.bits.packet[start..][..TABLE_ID_LEN].copy_from_slice(&table.id.to_le_bytes());
    }

    /// The length of a shard of parity, which is even.
    fn parity_len(&self) -> usize {
        (Shape::new(Kind::Parity, self.protection, N).body_len() - PARITY_HEAD_LEN) & !1
    }

    /// That of a packet of data that takes the rest of the slot, or as much as parity can protect.
    pub fn full_shape(&self, kind: Kind) -> Shape {
        let mut shape = Shape::new(kind, self.protection, self.room);
        while self.is_grouped
            && shape.body_len() + SHARD_HEAD_LEN > self.parity_len() + GROUP_PREFIX_LEN
        {
            shape = Shape::new(kind, self.protection, shape.len() - 1);
        }
        shape
    }

    /// Adds the packet that has just gone out to its parity group, if it has one.
    fn join_group(&mut self, header: &Header, check: u32, table: &StoredTable, emit: Emit) {
        let Some(groups) = emit.groups() else { return };
        let len = self.parity_len();
        self.bits.packet[header.shape.check_at()..].fill(0);
        let shard = &mut self.bits.packet[HEADER_LEN + GROUP_PREFIX_LEN - SHARD_HEAD_LEN..][..len];
        shard[..2].copy_from_slice(&header.shape.word().to_le_bytes());
        shard[2..SHARD_HEAD_LEN].copy_from_slice(&header.count_field().to_le_bytes());
        if groups.add(shard, check) {
            self.close_group(table, emit);
        }
    }

    fn close_group(&mut self, table: &StoredTable, emit: Emit) {
        let Some(count @ 1..) = emit.groups().map(|groups| groups.len()) else {
            return;
        };
        let header = Header {
            shape: Shape::new(Kind::Parity, self.protection, N),
            flags: Flags::EXTERNAL.when(self.is_external(table)),
            offset: self.group_start,
            count,
        };
        let end = HEADER_LEN + PARITY_HEAD_LEN + self.parity_len();
        self.make_room(N, emit);
        let mut row = 0;
        while emit
            .groups()
            .is_some_and(|groups| groups.take(row, &mut self.bits.packet[HEADER_LEN..end]))
        {
            self.seal(&header, end, emit);
            row += 1;
        }
    }

    fn data_header(&self, kind: Kind, flags: Flags, table: &StoredTable, count: usize) -> Header {
        let is_external = kind == Kind::Coded && self.is_external(table);
        Header {
            shape: self.full_shape(kind),
            flags: flags | Flags::GROUPED.when(self.is_grouped) | Flags::EXTERNAL.when(is_external),
            offset: self.offset,
            count: count as u16,
        }
    }

    fn count_packet(&mut self, count: usize, digest: u32) {
        self.offset += count as u64;
        self.digest = self.digest.wrapping_add(if count > 0 { digest } else { 0 });
        self.packets = self.packets.saturating_add(1);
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
        self.join_group(&header, check, table, emit);
    }

    /// Where the open packet's bytes start, if they are stored as they are.
    pub fn stored_start(&self) -> usize {
        HEADER_LEN + GROUP_PREFIX_LEN * usize::from(self.is_grouped)
    }

    /// Where the open packet's next payload is to be written.
    pub fn payload_start(&self) -> usize {
        if self.sent == 0 {
            self.stored_start() + TABLE_ID_LEN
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
        let (payload, head_at) = (
            self.payload_start()..end,
            self.sent.max(self.stored_start() + TABLE_ID_LEN),
        );
        let (head, head_len) = Instalment::head(payload.len(), count);
        let (packet, mut end) = (&mut self.bits.packet, head_at + head_len + payload.len());
        // Not `copy_within`, whose memmove takes 1.5 KiB of flash.
        let (from, to, len) = (payload.start, head_at + head_len, payload.len());
        for done in 0..len {
            let index = if to > from { len - 1 - done } else { done };
            packet[to + index] = packet[from + index];
        }
        packet[head_at..][..head_len].copy_from_slice(&head[..head_len]);
        packet[..HEADER_LEN].copy_from_slice(&header.to_bytes::<Compact>());
        self.open_digest = Compact::checksum(&packet[..end]);
        if end + CHECK_LEN <= header.shape.check_at() {
            packet[end..][..CHECK_LEN]
                .copy_from_slice(&Instalment::check(self.open_digest, id).to_le_bytes());
            end += CHECK_LEN;
        }
        emit.put(&packet[self.sent..end]);
        self.sent = end;
    }

    /// Finishes a packet whose instalments hold `count` bytes.
    pub fn close_instalments(&mut self, table: &StoredTable, count: usize, emit: Emit) {
        let header = self.data_header(Kind::Coded, Flags::INSTALMENTS, table, 0);
        let check = self.seal(&header, self.sent, emit);
        self.count_packet(count, self.open_digest);
        self.join_group(&header, check, table, emit);
    }

    /// A log that ends early still gets a second copy's worth of its table.
    pub fn finish(&mut self, table: &StoredTable, emit: Emit) {
        self.start(emit);
        self.close_group(table, emit);
        if let Some(trickle) = self.trickle(table) {
            while (1..2 * trickle.shards).contains(&self.next_shard) {
                self.put_shard(table, &trickle, emit);
            }
        }
        self.mark(Flags::LAST, !self.is_continued, emit);
        self.next_run();
    }

    pub fn next_run(&mut self) {
        // A link at offset 0 would be taken for the start of a log, which is all that it is.
        self.run = if self.offset > 0 { self.run + 1 } else { 0 };
        (self.is_started, self.is_continued) = (false, false);
        (self.digest, self.packets) = (0, 0);
    }
}
