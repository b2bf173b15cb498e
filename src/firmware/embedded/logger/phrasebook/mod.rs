//! Writes phrasebooks, which are tables of version 3.
//!
//! `search` chooses each step, `steps` and `units` write it, and `blocks` makes a payload of those.

mod blocks;
mod coder;
mod phase;
mod search;
mod steps;
mod units;

use rvlcz_grammar::phrasebook::compiled::Book;

use super::content::Content;
use super::stream::{StoredTable, Stream};
use super::window::Window;
use crate::firmware::packet::Kind;
use coder::{Coder, Memory};

/// The bytes that must be there before the first of them is coded. No phrase is learned longer.
const LOOKAHEAD: usize = 320;
/// Packets after which the start of records of one length is looked for again.
const PHASE_INTERVAL: u8 = 32;

/// Writes steps for all of `input`, then a 0, a 1 and zeros. Returns their length, if they fit `output`.
pub(crate) fn encode_steps(book: &Book, input: &[u8], output: &mut [u8]) -> Option<usize> {
    let mut memory = Memory::new();
    memory.limit = (8 * output.len()).checked_sub(2)?;
    let mut coder = Coder {
        book,
        memory: &mut memory,
        input,
        at: &mut 0,
        output,
    };
    while *coder.at < input.len() {
        if !coder.add_step(input.len(), 0) {
            return None;
        }
    }
    coder.put_literals();
    coder.put_bits(0, 1);
    Some(coder.put_end())
}

pub(super) struct PhrasebookContent<const N: usize> {
    book: &'static Book<'static>,
    pub stream: Stream<N>,
    pub window: Window,
    memory: Memory,
    starts_line: bool,
    /// If records have one length: the bytes of its record before the open packet's first.
    phase: usize,
    until_phase: u8,
}

impl<const N: usize> PhrasebookContent<N> {
    pub const fn new(book: &'static Book<'static>, log_id: u32) -> Self {
        Self {
            book,
            stream: Stream::new(log_id),
            window: Window::new(),
            memory: Memory::new(),
            starts_line: false,
            phase: 0,
            until_phase: 0,
        }
    }

    fn coder(&mut self) -> Coder<'_> {
        Coder {
            book: self.book,
            memory: &mut self.memory,
            input: &self.window.bytes[..self.window.end],
            at: &mut self.window.at,
            output: &mut self.stream.bits.packet,
        }
    }

    /// The bytes from the start of a record to the next byte, or zero if records have no one length.
    fn within_record(&self) -> usize {
        (self.phase + self.memory.count)
            .checked_rem(self.book.stride.into())
            .unwrap_or(0)
    }

    /// One bit is kept for the 1 that ends a payload.
    fn last_bit(&self) -> usize {
        8 * self.stream.full_shape(Kind::Coded).check_at() - 1
    }

    fn start_packet(&mut self) {
        self.phase = self.within_record();
        self.memory.count = 0;
        self.memory.registers.clear();
        self.starts_line = match self.window.at {
            0 => self.stream.offset == 0,
            at => self.window.bytes[at - 1] == b'\n',
        };
        self.until_phase = self.until_phase.saturating_sub(1);
        let (stride, phase) = (self.book.stride.into(), self.phase);
        if stride > 0
            && self.until_phase == 0
            && let Some(phase) = self.coder().find_phase(stride, phase)
        {
            (self.phase, self.until_phase) = (phase, PHASE_INTERVAL);
        }
    }
}

impl<const N: usize> Content<N> for PhrasebookContent<N> {
    fn parts_mut(&mut self) -> (&mut Stream<N>, &mut Window) {
        (&mut self.stream, &mut self.window)
    }

    fn count(&self) -> usize {
        self.memory.count
    }

    fn table(&self) -> StoredTable {
        StoredTable {
            bytes: &self.book.stored[..self.book.core_len],
            id: self.book.id(),
            is_released: false,
        }
    }

    fn lookahead(&self) -> usize {
        LOOKAHEAD
    }

    fn is_in_record(&self) -> bool {
        self.memory.phrase_left > 0
    }

    fn start(&mut self) {
        let is_first = self.stream.sent == 0;
        if is_first {
            self.start_packet();
        }
        let (start, end) = (8 * self.stream.payload_start(), self.last_bit());
        self.coder().start_block(start, end, is_first);
    }

    fn step(&mut self, _: usize) -> bool {
        let stride = usize::from(self.book.stride);
        let end = match self.within_record() {
            0 => self.window.end,
            within => self.window.end.min(self.window.at + stride - within),
        };
        self.coder().add_step(end, stride)
    }

    fn end(&mut self, may_go_on: bool) -> usize {
        let (end, is_first, starts_line) =
            (self.last_bit(), self.stream.sent == 0, self.starts_line);
        let mut coder = self.coder();
        coder.end_block(end, is_first, may_go_on, starts_line);
        coder.put_end()
    }

    fn skip(&mut self, len: usize) {
        self.window.at += len;
        self.memory.count += len;
        (self.memory.phrase_left, self.until_phase) = (0, 0);
    }
}
