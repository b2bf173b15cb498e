//! Decides what goes into which packet.

use core::fmt;
use core::ops::Range;

use rvlcz_grammar::OUTSIDE;
use rvlcz_grammar::compiled::Table;

use super::encoder::Encoder;
use super::stream::{LONGEST_HEAD, PAYLOAD_AT};
use super::window::WINDOW_LEN;
use crate::firmware::embedded::sink::{Emit, WriteError, with_sink};
use crate::firmware::embedded::static_model::StaticModel;
use crate::firmware::packet::{
    CHECK_LEN, HEADER_LEN, Kind, MAX_OFFSET, MAX_PACKET_SIZE, MIN_PACKET_SIZE, Protection,
};
use crate::firmware::payload::{MAX_WRITTEN_COUNT, mask_stored};

/// The bytes that must be there before the first of them is coded. A longer record may be free text.
const RECORD_LOOKAHEAD: usize = 448;
const TEXT_LOOKAHEAD: usize = 96;
/// The latest bytes by which a table is chosen.
const TASTE_LEN: usize = 384;
/// Packets after which the start of fixed-length records is looked for again.
const PHASE_INTERVAL: u8 = 64;

/// Compresses a log into packets of `N` bytes, from 64 to 4096, in about `N` bytes and 3 KiB of memory.
///
/// Each method hands what it finishes to a *sink*. The log is all that the sink was given, in order;
/// no byte of it is ever written twice.
///
/// ```
/// use rvlcz::embedded::{BUILT_IN_MODEL, Logger};
///
/// let mut card = Vec::new();
/// let mut sink = |bytes: &[u8]| std::io::Write::write_all(&mut card, bytes);
/// let serial_number = 4711;
/// let mut logger = Logger::<256>::new(&BUILT_IN_MODEL, serial_number);
/// logger.write(b"1200,21.5,1013.2\n", &mut sink)?;
/// logger.flush(&mut sink)?; // The line now outlives a power cut.
/// logger.write(b"1201,21.6,1013.1\n", &mut sink)?;
/// logger.finish(&mut sink)?;
/// assert!(card.starts_with(b"RVLCZ"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Logger<const N: usize> {
    tables: &'static [Table<'static>],
    encoder: Encoder<N>,
    /// While a payload is being written: the bytes that its packet held before it.
    earlier: Option<usize>,
    /// What is known to come next: the pieces of a record, or so many bytes of free text.
    pieces: Range<u32>,
    text_len: usize,
    until_phase: u8,
}

impl<const N: usize> Logger<N> {
    /// A logger at the start of a log.
    ///
    /// Logs that may end up on the same medium need different ids, or their packets cannot be told
    /// apart. A serial number plus the number of the file will do.
    pub const fn new(model: &'static StaticModel, log_id: u32) -> Self {
        const {
            assert!(
                N >= MIN_PACKET_SIZE && N <= MAX_PACKET_SIZE,
                "a packet has 64 to 4096 bytes"
            )
        };
        Self {
            tables: model.tables,
            encoder: Encoder::new(&model.tables[0], log_id),
            earlier: None,
            pieces: 0..0,
            text_len: 0,
            until_phase: 0,
        }
    }

    const fn is_unused(&self) -> bool {
        !self.encoder.stream.is_started() && self.encoder.window.end == 0
    }

    /// Sets how many flipped bits a decoder can correct in each packet.
    ///
    /// # Panics
    ///
    /// If the logger has been written to.
    pub const fn protection(mut self, protection: Protection) -> Self {
        assert!(self.is_unused(), "set before writing");
        self.encoder.stream.protection = protection;
        self
    }

    /// Hands the sink exactly `N` bytes at a time, as flash pages and radio frames need. A flush then
    /// pads its page. Otherwise it adds an instalment to the packet, for about seven bytes.
    ///
    /// # Panics
    ///
    /// If the logger has been written to.
    pub const fn fixed_size(mut self) -> Self {
        assert!(self.is_unused(), "set before writing");
        self.encoder.stream.has_pages = true;
        self
    }

    /// Repeats a learned table after at most this many packets of data. By default it comes at the
    /// start, after 8 times its own size, then after every 64 times, and at the end.
    pub const fn table_every(mut self, packets: u32) -> Self {
        self.encoder.stream.table_interval = Some(packets);
        self
    }

    /// Leaves a learned table out of the stream. Whoever decodes must then have it.
    ///
    /// # Panics
    ///
    /// If the logger has been written to.
    pub const fn without_table(mut self) -> Self {
        assert!(self.is_unused(), "set before writing");
        self.encoder.stream.table_interval = None;
        self
    }

    /// Continues a log of `log_len` bytes that a logger with the same id and packet size wrote, as
    /// after a reboot. The sink must append to it. Decoding then gives the old content and the new.
    ///
    /// `read` fills a buffer of up to `N` bytes from a position in the log; the last one or two slots
    /// are usually all that it is asked for. What a power cut tore stays, and decodes as damage. After
    /// another log, or none, a new one starts.
    ///
    /// # Panics
    ///
    /// If the logger has been written to.
    pub fn resume<E>(
        &mut self,
        log_len: u64,
        read: impl FnMut(u64, &mut [u8]) -> Result<(), E>,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        assert!(self.is_unused(), "resume before writing");
        let ending = self
            .encoder
            .stream
            .find_ending(log_len, read)
            .map_err(WriteError::Source)?;
        with_sink(sink, |emit| {
            self.encoder.stream.follow(&ending, log_len, emit)
        })
    }

    /// Takes all of `bytes`, and hands each packet that they fill to `sink`.
    pub fn write<E>(
        &mut self,
        mut bytes: &[u8],
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        let held = (MAX_WRITTEN_COUNT + WINDOW_LEN) as u64;
        if bytes.len() as u64 > MAX_OFFSET.saturating_sub(self.encoder.stream.offset + held) {
            return Err(WriteError::StreamFull);
        }
        let lookahead = if self.tables[0].templates.is_empty() {
            TEXT_LOOKAHEAD
        } else {
            RECORD_LOOKAHEAD
        };
        with_sink(sink, |emit| {
            while let rest @ [_, ..] = self.encoder.window.fill(bytes) {
                self.encode(WINDOW_LEN - lookahead, emit);
                self.encoder.window.slide();
                bytes = rest;
            }
        })
    }

    /// Hands `sink` all that was written so far, in a form that decodes and is proven.
    pub fn flush<E>(
        &mut self,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        with_sink(sink, |emit| {
            self.encode(self.encoder.window.end, emit);
            self.end_payload(!self.encoder.stream.has_pages, emit);
        })
    }

    /// Flushes and writes the end mark, without which a log decodes but counts as cut.
    ///
    /// The logger is then at the start of the log's next run, as if it had [resumed](Logger::resume).
    pub fn finish<E>(
        &mut self,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        with_sink(sink, |emit| {
            self.encode(self.encoder.window.end, emit);
            self.end_payload(false, emit);
            let Encoder {
                stream,
                table,
                count,
                ..
            } = &mut self.encoder;
            if stream.sent > 0 {
                stream.close_instalments(table, *count, emit);
            }
            stream.finish(table, emit);
        })
    }

    /// Codes the bytes before `until`, and the rest of whatever the last of them is part of.
    fn encode(&mut self, until: usize, emit: Emit) {
        while self.encoder.window.at < until || !self.pieces.is_empty() {
            if self.earlier.is_none() {
                self.start_payload(emit);
            }
            if !self.step(until) {
                self.end_payload(false, emit);
            }
        }
    }

    /// The table that spends least on the latest bytes.
    fn best_table(&self) -> &'static Table<'static> {
        let window = &self.encoder.window;
        let recent = window.from(window.end.saturating_sub(TASTE_LEN));
        let bits = |table: &&Table| {
            recent
                .iter()
                .map(|&byte| usize::from(table.byte_bits[usize::from(byte)]))
                .sum::<usize>()
        };
        match self.tables {
            [only] => only,
            tables => tables.iter().min_by_key(bits).unwrap_or(&tables[0]),
        }
    }

    fn start_payload(&mut self, emit: Emit) {
        let is_new_packet = self.encoder.stream.sent == 0;
        if is_new_packet {
            self.encoder.table = self.best_table();
            self.encoder.stream.open(self.encoder.table, emit);
            self.encoder.start_afresh();
            self.until_phase = self.until_phase.saturating_sub(1);
        }
        let encoder = &mut self.encoder;
        encoder.stream.bits.position = 8 * encoder.stream.payload_start();
        // One bit is kept for the 1 that ends it.
        encoder.limit = 8 * encoder.stream.full_shape(Kind::Coded).check_at() - 1;
        self.earlier = Some(encoder.count);
        let is_phase_due =
            encoder.table.stride > 1 && self.until_phase == 0 && self.pieces.is_empty();
        if is_new_packet
            && is_phase_due
            && let Some(phase) = encoder.find_phase()
        {
            (self.text_len, self.until_phase) = (phase, PHASE_INTERVAL);
        }
    }

    /// Adds a token or a piece. False if the packet is full.
    fn step(&mut self, until: usize) -> bool {
        let (start, encoder) = (self.encoder.window.at, &mut self.encoder);
        if encoder.count > MAX_WRITTEN_COUNT - WINDOW_LEN {
            return false;
        }
        if encoder.table.templates.is_empty() {
            return encoder.add_free_text(encoder.window.end);
        }
        if self.pieces.is_empty() && self.text_len == 0 {
            match encoder.record_at(start) {
                Some(states) => self.pieces = states,
                None => self.text_len = encoder.free_text_len(until),
            }
        }
        if self.text_len > 0 {
            let fits = encoder.add_free_text(encoder.window.end.min(start + self.text_len));
            self.text_len -= encoder.window.at - start;
            return fits;
        }
        if encoder.add_piece(self.pieces.start) {
            self.pieces.start += 1;
            return true;
        }
        // What does not fit an empty packet never will, and is free text.
        if encoder.count == 0 {
            encoder.start_afresh();
            (encoder.stream.bits.position, encoder.state) = (8 * PAYLOAD_AT, OUTSIDE);
            (self.pieces, self.text_len) = (0..0, encoder.free_text_len(until));
        }
        encoder.count == 0
    }

    /// Ends the payload that is being written, if any. Its packet `may_go_on` after it.
    fn end_payload(&mut self, may_go_on: bool, emit: Emit) {
        let Some(earlier) = self.earlier.take() else {
            return;
        };
        let encoder = &mut self.encoder;
        encoder.end_free_text();
        encoder.enter(OUTSIDE);
        let (stream, table, count) = (&mut encoder.stream, encoder.table, encoder.count);
        let padding = 7 - stream.bits.position as u32 % 8;
        stream.bits.raw(1 << padding, padding + 1);
        let (end, check_at) = (
            stream.bits.position / 8,
            stream.full_shape(Kind::Coded).check_at(),
        );
        let has_room_after = |end: usize| end + LONGEST_HEAD + 2 * CHECK_LEN <= check_at;

        if stream.sent > 0
            || may_go_on && count > 0 && has_room_after(end + LONGEST_HEAD + CHECK_LEN)
        {
            if count > earlier {
                stream.add_instalment(table, count - earlier, end, emit);
            }
            if !may_go_on || count == earlier || !has_room_after(stream.sent) {
                stream.close_instalments(table, count, emit);
            }
        } else if count > 0 && (HEADER_LEN + count > end || count > encoder.window.at) {
            stream.close(Kind::Coded, table, count, end, emit);
        } else {
            self.store(emit);
        }
    }

    /// Writes the packet's bytes as they are, since coding gained nothing, and as many more as fit.
    fn store(&mut self, emit: Emit) {
        let encoder = &mut self.encoder;
        let room = encoder.stream.full_shape(Kind::Stored).body_len() - encoder.count;
        encoder.advance(room.min(encoder.window.end - encoder.window.at));
        let (at, count) = (encoder.window.at, encoder.count);
        mask_stored(
            &encoder.window.bytes[at - count..at],
            &mut encoder.stream.bits.packet[HEADER_LEN..],
        );
        encoder
            .stream
            .close(Kind::Stored, encoder.table, count, HEADER_LEN + count, emit);
        (self.pieces, self.text_len, self.until_phase) = (0..0, 0, 0);
    }
}

impl<const N: usize> fmt::Debug for Logger<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stream = &self.encoder.stream;
        f.debug_struct("Logger")
            .field("log_id", &stream.log_id)
            .field("run", &stream.run)
            .finish_non_exhaustive()
    }
}
