//! Writes grammars, which are tables of version 2: the built-in ones, and those that were learned earlier.

mod bits;
mod encoder;
mod records;
mod text;

use core::ops::Range;

use rvlcz_grammar::OUTSIDE;
use rvlcz_grammar::compiled::Table;

use super::content::Content;
use super::stream::{StoredTable, Stream};
use super::window::Window;
use crate::firmware::packet::Kind;
use encoder::Encoder;

/// The bytes that must be there before the first of them is coded. A longer record may be free text.
const RECORD_LOOKAHEAD: usize = 448;
const TEXT_LOOKAHEAD: usize = 96;
/// The latest bytes by which a table is chosen.
const TASTE_LEN: usize = 384;
/// Packets after which the start of fixed-length records is looked for again.
const PHASE_INTERVAL: u8 = 64;

pub(super) struct GrammarContent<const N: usize> {
    tables: &'static [Table<'static>],
    encoder: Encoder<N>,
    /// What is known to come next: the pieces of a record, or so many bytes of free text.
    pieces: Range<u32>,
    text_len: usize,
    until_phase: u8,
}

impl<const N: usize> GrammarContent<N> {
    pub const fn new(tables: &'static [Table<'static>], log_id: u32) -> Self {
        Self {
            tables,
            encoder: Encoder::new(&tables[0], log_id),
            pieces: 0..0,
            text_len: 0,
            until_phase: 0,
        }
    }

    pub const fn parts(&self) -> (&Stream<N>, &Window) {
        (&self.encoder.stream, &self.encoder.window)
    }

    pub const fn stream_mut(&mut self) -> &mut Stream<N> {
        &mut self.encoder.stream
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
}

impl<const N: usize> Content<N> for GrammarContent<N> {
    fn parts_mut(&mut self) -> (&mut Stream<N>, &mut Window) {
        (&mut self.encoder.stream, &mut self.encoder.window)
    }

    fn count(&self) -> usize {
        self.encoder.count
    }

    fn table(&self) -> StoredTable {
        let table = self.encoder.table;
        StoredTable {
            bytes: table.stored,
            id: table.id(),
            is_released: table.is_released,
        }
    }

    fn lookahead(&self) -> usize {
        match self.tables[0].templates.is_empty() {
            true => TEXT_LOOKAHEAD,
            false => RECORD_LOOKAHEAD,
        }
    }

    fn is_in_record(&self) -> bool {
        !self.pieces.is_empty()
    }

    fn choose_table(&mut self) {
        self.encoder.table = self.best_table();
    }

    fn start(&mut self) {
        let is_new_packet = self.encoder.stream.sent == 0;
        if is_new_packet {
            self.encoder.start_afresh();
            self.until_phase = self.until_phase.saturating_sub(1);
        }
        let encoder = &mut self.encoder;
        encoder.stream.bits.position = 8 * encoder.stream.payload_start();
        // One bit is kept for the 1 that ends it.
        encoder.limit = 8 * encoder.stream.full_shape(Kind::Coded).check_at() - 1;
        let is_phase_due =
            encoder.table.stride > 1 && self.until_phase == 0 && self.pieces.is_empty();
        if is_new_packet
            && is_phase_due
            && let Some(phase) = encoder.find_phase()
        {
            (self.text_len, self.until_phase) = (phase, PHASE_INTERVAL);
        }
    }

    fn step(&mut self, until: usize) -> bool {
        let (start, encoder) = (self.encoder.window.at, &mut self.encoder);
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
            (encoder.stream.bits.position, encoder.state) =
                (8 * encoder.stream.payload_start(), OUTSIDE);
            (self.pieces, self.text_len) = (0..0, encoder.free_text_len(until));
        }
        encoder.count == 0
    }

    fn end(&mut self, _: bool) -> usize {
        self.encoder.end_free_text();
        self.encoder.enter(OUTSIDE);
        let bits = &mut self.encoder.stream.bits;
        let padding = 7 - bits.position as u32 % 8;
        bits.raw(1 << padding, padding + 1);
        bits.position / 8
    }

    fn skip(&mut self, len: usize) {
        self.encoder.advance(len);
        (self.pieces, self.text_len, self.until_phase) = (0..0, 0, 0);
    }
}
