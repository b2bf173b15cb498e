//! The stage before the framer. It does nothing, and holds nothing, until it is given a change.
//!
//! ```text
//! input -> layers, if any -> raw bytes -> change undone -> the framer's bytes
//! ```

use std::collections::BTreeSet;

use super::change::Change;
use super::layer::Layer;
use super::stack::{PIECE_LEN, Stack};
use crate::host::exchange::{Alteration, InputState};

/// Raw bytes that are kept after use. They cover all that the framer can still look back on.
const HISTORY_LEN: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Undo {
    stack: Stack,
    /// Empty while the stage is idle: the framer's bytes are then the raw ones.
    raw: Vec<u8>,
    /// How much of `raw` the framer has.
    taken: usize,
    change: Change,
    /// Bytes that the framer is not to get, because the change had to start before them.
    to_skip: usize,

    /// Whether anything has been taken up, to some use or to none.
    pub has_switched: bool,
    /// What has been undone where a packet was then proven.
    pub undone: BTreeSet<Alteration>,
    pub has_armor: bool,
}

impl Undo {
    pub fn is_idle(&self) -> bool {
        self.raw.is_empty()
            && self.stack.is_drained()
            && !self.has_layers()
            && self.change == Change::NONE
    }

    pub fn change(&self) -> Change {
        self.change
    }

    pub fn stack(&self) -> &Stack {
        &self.stack
    }

    fn has_layers(&self) -> bool {
        self.stack.layers().next().is_some()
    }

    /// Characters of text that have spelled nothing since the last call.
    pub fn take_foreign_len(&mut self) -> u64 {
        std::mem::take(&mut self.stack.foreign_len)
    }

    pub fn push(&mut self, input: &[u8], data: &mut Vec<u8>) {
        match self.is_idle() {
            true => data.extend_from_slice(input),
            false => self.stack.unread.extend(input),
        }
    }

    /// Appends the next piece to the framer's `data`. Returns what may follow that.
    pub fn append_next(
        &mut self,
        data: &mut Vec<u8>,
        input_state: InputState,
    ) -> Option<InputState> {
        if self.taken > 2 * HISTORY_LEN {
            self.raw.drain(..self.taken - HISTORY_LEN);
            self.taken = HISTORY_LEN;
        }
        self.stack.drop_ended(&mut self.raw);
        if self.raw.len() - self.taken <= PIECE_LEN {
            self.stack.pull(input_state, &mut self.raw);
        }
        let (end, start) = (self.raw.len().min(self.taken + PIECE_LEN), data.len());
        let is_all = end == self.raw.len() && self.stack.is_drained();
        self.taken += self.change.undo(
            &self.raw[self.taken..end],
            is_all && input_state == InputState::Ended,
            data,
        );
        let skipped = self.to_skip.min(data.len() - start);
        data.drain(start..start + skipped);
        self.to_skip -= skipped;
        is_all.then_some(input_state)
    }

    /// Call this after a feed, to go idle if there is nothing to undo any more.
    pub fn rest(&mut self) {
        if self.change == Change::NONE && !self.has_layers() {
            (self.raw, self.taken) = (Vec::new(), 0);
        }
    }

    /// Call this when packets have been proven in what was last supplied.
    pub fn note_proof(&mut self) {
        self.undone.extend(self.change.alterations());
        self.stack.note_proof();
        for layer in self.stack.layers() {
            self.undone.extend(layer.alterations());
            self.has_armor |= layer.is_armor();
        }
    }

    /// The raw bytes, where in them `data[at]` comes from, and where a word of theirs starts.
    pub fn raw<'a>(&'a self, data: &'a [u8], at: usize) -> (&'a [u8], usize, usize) {
        match self.raw.is_empty() {
            true => (data, at, 0),
            false => (
                &self.raw,
                self.change
                    .start_of_last(&self.raw[..self.taken], data.len() - at),
                self.taken,
            ),
        }
    }

    /// Starts again from `start` of the [raw bytes](Undo::raw), and leaves out the first bytes that gives.
    pub fn switch(&mut self, data: &[u8], change: Change, start: usize, to_skip: usize) {
        if self.raw.is_empty() {
            self.raw = data.to_vec();
        }
        (self.change, self.taken, self.to_skip) = (change, start, to_skip);
        self.has_switched = true;
    }

    /// Takes the [raw bytes](Undo::raw) from `start` on to have this layer too.
    pub fn add_layer(&mut self, data: &[u8], layer: Layer, start: usize) {
        let raw = if self.raw.is_empty() { data } else { &self.raw };
        self.stack.add(layer, &raw[start..]);
        (self.raw, self.taken, self.to_skip) = (Vec::new(), 0, 0);
        self.change = Change::NONE;
        self.has_switched = true;
    }
}
