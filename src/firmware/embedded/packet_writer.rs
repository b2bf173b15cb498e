//! Bytes in, finished packets out.

use core::fmt;

use super::sink::{Emit, WriteError, with_sink};
use super::static_table::StaticTable;
use crate::firmware::packet::{
    Compact, Flags, HEADER_LEN, Header, Kind, MAX_OFFSET, MAX_PACKET_SIZE, MIN_PACKET_SIZE,
    Protection, Shape, TABLE_ID_LEN, seal, signature,
};
use crate::firmware::payload::mask_stored;

/// Where the payload of a coded packet or a table packet starts.
const PAYLOAD_AT: usize = HEADER_LEN + TABLE_ID_LEN;

/// Compresses a stream into packets of `N` bytes, from 64 to 4096, in little over `2 * N` bytes of
/// memory. It codes single bytes. A [`Logger`](super::Logger) takes 3 KiB, and gives far smaller streams.
///
/// Each method hands the packets that it finishes to a *sink*, one call for each. The stream is
/// all that the sink was given, in order.
///
/// ```
/// use rvlcz::embedded::{BUILT_IN, PacketWriter};
///
/// let mut card = Vec::new();
/// let mut sink = |packet: &[u8]| std::io::Write::write_all(&mut card, packet);
/// let boot_count = 41;
/// let mut writer = PacketWriter::<256>::new(&BUILT_IN[0], boot_count);
/// writer.write(b"1200,21.5,1013.2\n", &mut sink)?;
/// writer.flush(&mut sink)?; // The line now outlives a power cut.
/// writer.write(b"1201,21.6,1013.1\n", &mut sink)?;
/// writer.finish(&mut sink)?;
/// assert!(card.starts_with(b"RVLCZ"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct PacketWriter<const N: usize> {
    table: &'static StaticTable,
    stream_id: u32,
    protection: Protection,
    fixed_size: bool,
    /// The most data packets between two copies of the table, or `None` for no copies.
    table_interval: Option<u32>,

    started: bool,
    data_packets: u32,
    until_table_copy: u32,
    /// Bytes in finished packets.
    offset: u64,

    /// Bytes in the unfinished packet.
    count: usize,
    /// The bits of their codewords, or `None` once those have outgrown the packet.
    coded_bits: Option<usize>,
    packet: [u8; N],
    /// The first bytes again, to be stored as they are should they not compress.
    plain: [u8; N],
}

impl<const N: usize> PacketWriter<N> {
    /// A writer at the start of a stream.
    ///
    /// Streams that may end up on the same medium need different ids, or their packets cannot be
    /// told apart. A boot counter, a clock or a random number will do.
    pub const fn new(table: &'static StaticTable, stream_id: u32) -> Self {
        const {
            assert!(
                N >= MIN_PACKET_SIZE && N <= MAX_PACKET_SIZE,
                "a packet has 64 to 4096 bytes"
            )
        };
        Self {
            table,
            stream_id,
            protection: Protection::Normal,
            fixed_size: false,
            table_interval: Some(256),
            started: false,
            data_packets: 0,
            until_table_copy: 0,
            offset: 0,
            count: 0,
            coded_bits: Some(0),
            packet: [0; N],
            plain: [0; N],
        }
    }

    /// Sets how many flipped bits a decoder can correct in each packet.
    ///
    /// # Panics
    ///
    /// If the writer has been written to.
    pub const fn protection(mut self, protection: Protection) -> Self {
        assert!(!self.started, "protection is set before writing");
        self.protection = protection;
        self
    }

    /// Makes every piece exactly `N` bytes, as flash pages and radio frames need. Flushed packets
    /// are then padded, and the ten-byte signature, which decoding does not need, is left out.
    ///
    /// # Panics
    ///
    /// If the writer has been written to.
    pub const fn fixed_size(mut self) -> Self {
        assert!(!self.started, "the size is fixed before writing");
        self.fixed_size = true;
        self
    }

    /// Repeats the table after at most this many data packets; 256 by default. There are also
    /// copies at the start, soon after it, and at the end.
    pub const fn table_every(mut self, packets: u32) -> Self {
        self.table_interval = Some(packets);
        self
    }

    /// Leaves the table out of the stream. Whoever decodes must then have it.
    pub const fn without_table(mut self) -> Self {
        self.table_interval = None;
        self
    }

    /// Takes all of `bytes`, and hands each packet that they fill to `sink`.
    pub fn write<E>(
        &mut self,
        mut bytes: &[u8],
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        if bytes.len() as u64 > MAX_OFFSET - self.offset - self.count as u64 {
            return Err(WriteError::StreamFull);
        }
        with_sink(sink, |emit| {
            while !bytes.is_empty() {
                if self.count == 0 {
                    self.emit_preamble(emit);
                }
                bytes = &bytes[self.take(bytes)..];
                if !bytes.is_empty() {
                    self.emit_data(Flags::NONE, emit);
                }
            }
        })
    }

    /// Ends the current packet early, so that all that was written is in the sink.
    pub fn flush<E>(
        &mut self,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        with_sink(sink, |emit| self.emit_pending(emit))
    }

    /// Flushes and writes the end mark, without which a stream decodes but counts as cut.
    pub fn finish<E>(
        mut self,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        with_sink(sink, |emit| {
            self.emit_signature(emit);
            if self.table_interval.is_some() && self.offset + self.count as u64 > 0 {
                self.emit_pending(emit);
                self.emit_table(emit);
            }
            self.emit_data(Flags::LAST, emit);
        })
    }

    /// Adds as many of `bytes` to the packet as fit, coded or plain, and returns their number.
    fn take(&mut self, bytes: &[u8]) -> usize {
        let mut taken = 0;
        if let Some(start) = self.coded_bits {
            let end = Shape::new(Kind::Coded, self.protection, N).check_at();
            let payload = &mut self.packet[PAYLOAD_AT..end];
            // One bit is kept for the 1 that ends the codewords.
            let room = start..8 * payload.len() - 1;
            let mut encoder = self.table.encoder(payload, room);
            taken = bytes
                .iter()
                .take_while(|&&byte| encoder.push(byte.into()).is_ok())
                .count();
            self.coded_bits = Some(encoder.finish());
        }
        let plain_len = Shape::new(Kind::Stored, self.protection, N).body_len();
        if let Some(room) = self.plain.get_mut(self.count..plain_len) {
            let fitting = room.len().min(bytes.len());
            room[..fitting].copy_from_slice(&bytes[..fitting]);
            if fitting > taken {
                (taken, self.coded_bits) = (fitting, None);
            }
        }
        self.count += taken;
        taken
    }

    fn emit_signature(&mut self, emit: Emit) {
        if !self.started && !self.fixed_size {
            emit.put(&signature::to_bytes(self.stream_id));
        }
        self.started = true;
    }

    /// Emits what is due before a data packet, while the buffer is free.
    fn emit_preamble(&mut self, emit: Emit) {
        self.emit_signature(emit);
        if let (Some(interval), 0) = (self.table_interval, self.until_table_copy) {
            self.emit_table(emit);
            // Close together at first: a short log that was never finished needs two copies too.
            self.until_table_copy = interval.min(self.data_packets.saturating_mul(3).max(4));
        }
    }

    fn emit_table(&mut self, emit: Emit) {
        let stored = self.table.as_bytes();
        let room = Shape::new(Kind::Table, Protection::Max, N).body_len() - TABLE_ID_LEN;
        // Shards are all of one length, and only the last is padded.
        let shard_len = stored.len().div_ceil(stored.len().div_ceil(room));
        for (index, piece) in stored.chunks(shard_len).enumerate() {
            self.packet[PAYLOAD_AT..][..piece.len()].copy_from_slice(piece);
            let body_len = TABLE_ID_LEN + piece.len();
            let shape = self.shape(Kind::Table, Protection::Max, TABLE_ID_LEN + shard_len);
            let header = Header::table_piece(shape, index, shard_len, stored.len());
            self.emit_packet(&header, body_len, emit);
        }
    }

    fn emit_pending(&mut self, emit: Emit) {
        if self.count > 0 {
            self.emit_data(Flags::NONE, emit);
        }
    }

    fn emit_data(&mut self, mut flags: Flags, emit: Emit) {
        let coded_len = |bits: usize| TABLE_ID_LEN + bits / 8 + 1;
        let (kind, body_len) = match self.coded_bits.filter(|&bits| coded_len(bits) < self.count) {
            Some(bits) => {
                let last = &mut self.packet[PAYLOAD_AT + bits / 8];
                *last = *last & !(0xff >> (bits % 8)) | 0x80 >> (bits % 8);
                flags = flags | Flags::EXTERNAL.when(self.table_interval.is_none());
                (Kind::Coded, coded_len(bits))
            }
            None => {
                mask_stored(&self.plain[..self.count], &mut self.packet[HEADER_LEN..]);
                (Kind::Stored, self.count)
            }
        };
        let header = Header {
            shape: self.shape(kind, self.protection, body_len),
            flags,
            offset: self.offset,
            count: self.count as u16,
        };
        self.emit_packet(&header, body_len, emit);
        (self.offset, self.count, self.coded_bits) = (header.end(), 0, Some(0));
        self.data_packets = self.data_packets.saturating_add(1);
        self.until_table_copy = self.until_table_copy.saturating_sub(1);
    }

    /// A full packet has `N` bytes even if its last codeword left a few unused.
    fn shape(&self, kind: Kind, protection: Protection, body_len: usize) -> Shape {
        let full = Shape::new(kind, protection, N);
        if self.fixed_size || body_len + 3 >= full.body_len() {
            return full;
        }
        Shape::shortest(kind, protection, body_len, N).unwrap_or(full)
    }

    fn emit_packet(&mut self, header: &Header, body_len: usize, emit: Emit) {
        let packet = &mut self.packet[..header.shape.len()];
        if header.shape.kind() != Kind::Stored {
            packet[HEADER_LEN..PAYLOAD_AT].copy_from_slice(&self.table.id().to_le_bytes());
        }
        packet[HEADER_LEN + body_len..].fill(0);
        seal::<Compact>(packet, header, self.stream_id);
        emit.put(packet);
    }
}

impl<const N: usize> fmt::Debug for PacketWriter<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PacketWriter")
            .field("table", self.table)
            .field("stream_id", &self.stream_id)
            .field("written", &(self.offset + self.count as u64))
            .finish_non_exhaustive()
    }
}
