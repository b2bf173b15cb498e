//! Decides what goes into which packet, whatever the version of the table.

use super::stream::{LONGEST_HEAD, StoredTable, Stream};
use super::window::{WINDOW_LEN, Window};
use crate::firmware::embedded::sink::Emit;
use crate::firmware::packet::{CHECK_LEN, Kind};
use crate::firmware::payload::{MAX_WRITTEN_COUNT, mask_stored};

/// Codes the bytes of a window into the payloads of a stream.
pub(super) trait Content<const N: usize> {
    fn parts_mut(&mut self) -> (&mut Stream<N>, &mut Window);

    /// The bytes of the original in the open packet.
    fn count(&self) -> usize;

    /// That of the latest packet.
    fn table(&self) -> StoredTable;

    /// The bytes that must be there before the first of them is coded.
    fn lookahead(&self) -> usize;

    /// Whether the latest packet ended within something that must be finished.
    fn is_in_record(&self) -> bool;

    /// Comes before each packet is opened.
    fn choose_table(&mut self) {}

    /// Starts a payload.
    fn start(&mut self);

    /// Codes some more bytes. False if the packet is full.
    fn step(&mut self, until: usize) -> bool;

    /// Ends the payload, and returns where. Its packet `may_go_on` after it.
    fn end(&mut self, may_go_on: bool) -> usize;

    /// Moves past bytes that are stored as they are, and forgets what was thought to come next.
    fn skip(&mut self, len: usize);
}

pub(super) enum Task<'a> {
    Write(&'a [u8]),
    Flush,
    /// Flushes, and finishes the open packet.
    Close,
}

pub(super) struct Work<'a, C, const N: usize> {
    pub content: &'a mut C,
    /// While a payload is being written: the bytes that its packet held before it.
    pub earlier: &'a mut Option<usize>,
}

impl<C: Content<N>, const N: usize> Work<'_, C, N> {
    pub fn run(mut self, task: Task, emit: Emit) {
        if let Task::Write(mut bytes) = task {
            while let rest @ [_, ..] = self.window().fill(bytes) {
                self.encode(WINDOW_LEN - self.content.lookahead(), emit);
                self.window().slide();
                bytes = rest;
            }
            return;
        }
        let end = self.window().end;
        self.encode(end, emit);
        let is_closing = matches!(task, Task::Close);
        let may_go_on = !is_closing && !self.stream().has_pages;
        self.end_payload(may_go_on, emit);
        if is_closing && self.stream().sent > 0 {
            let (table, count) = (self.content.table(), self.content.count());
            self.stream().close_instalments(&table, count, emit);
        }
    }

    fn stream(&mut self) -> &mut Stream<N> {
        self.content.parts_mut().0
    }

    fn window(&mut self) -> &mut Window {
        self.content.parts_mut().1
    }

    /// Codes the bytes before `until`, and the rest of whatever the last of them is part of.
    fn encode(&mut self, until: usize, emit: Emit) {
        while self.window().at < until || self.content.is_in_record() {
            if self.earlier.is_none() {
                self.start_payload(emit);
            }
            if self.content.count() > MAX_WRITTEN_COUNT - WINDOW_LEN || !self.content.step(until) {
                self.end_payload(false, emit);
            }
        }
    }

    fn start_payload(&mut self, emit: Emit) {
        if self.stream().sent == 0 {
            self.content.choose_table();
            let table = self.content.table();
            self.stream().open(&table, emit);
        }
        self.content.start();
        *self.earlier = Some(self.content.count());
    }

    /// Ends the payload that is being written, if any. Its packet `may_go_on` after it.
    fn end_payload(&mut self, may_go_on: bool, emit: Emit) {
        let Some(earlier) = self.earlier.take() else {
            return;
        };
        let has_instalments = self.stream().sent > 0;
        let end = self.content.end(has_instalments || may_go_on);
        let (table, count) = (self.content.table(), self.content.count());
        let (stream, window) = self.content.parts_mut();
        let check_at = stream.full_shape(Kind::Coded).check_at();
        let has_room_after = |end: usize| end + LONGEST_HEAD + 2 * CHECK_LEN <= check_at;

        if has_instalments
            || may_go_on && count > 0 && has_room_after(end + LONGEST_HEAD + CHECK_LEN)
        {
            if count > earlier {
                stream.add_instalment(&table, count - earlier, end, emit);
            }
            if !may_go_on || count == earlier || !has_room_after(stream.sent) {
                stream.close_instalments(&table, count, emit);
            }
        } else if count > 0 && (stream.stored_start() + count > end || count > window.at) {
            stream.close(Kind::Coded, &table, count, end, emit);
        } else {
            self.store(emit);
        }
    }

    /// Writes the packet's bytes as they are, since coding gained nothing, and as many more as fit.
    fn store(&mut self, emit: Emit) {
        let start = self.stream().stored_start();
        let room = self.stream().full_shape(Kind::Stored).check_at() - start - self.content.count();
        let waiting = self.window().end - self.window().at;
        self.content.skip(room.min(waiting));
        let (table, count) = (self.content.table(), self.content.count());
        let (stream, window) = self.content.parts_mut();
        mask_stored(
            &window.bytes[window.at - count..window.at],
            &mut stream.bits.packet[start..],
        );
        stream.close(Kind::Stored, &table, count, start + count, emit);
    }
}
