//! The stage before the framer. It does nothing, and holds nothing, until it is given a change.
//!
//! ```text
//! input -> text, if any -> raw bytes -> change undone -> the framer's bytes
//! ```

use std::collections::{BTreeSet, VecDeque};

use super::change::Change;
use crate::host::channel::text::Text;
use crate::host::exchange::{Alteration, Supply};

/// The framer gets this much at a time, so that little has to be done again after a new change.
const PIECE_LEN: usize = 8 << 10;
/// Raw bytes that are kept after use. They cover all that the framer can still look back on.
const HISTORY_LEN: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Undo {
    unread: VecDeque<u8>,
    text: Option<Text>,
    /// Empty while the stage is idle: the framer's bytes are then the raw ones.
    raw: Vec<u8>,
    /// How much of `raw` the framer has.
    taken: usize,
    change: Change,
    /// Bytes that the framer is not to get, because the change had to start before them.
    to_skip: usize,
    /// Whether `text` is over, and is only kept until what it spelled has been looked at.
    has_text_ended: bool,
    /// Whether anything has been taken up, to some use or to none.
    pub has_switched: bool,
    /// What has been undone where a packet was then proven.
    pub undone: BTreeSet<Alteration>,
    pub has_armor: bool,
    pub foreign_len: u64,
}

impl Undo {
    pub fn is_idle(&self) -> bool {
        self.raw.is_empty()
            && self.unread.is_empty()
            && self.text.is_none()
            && self.change == Change::NONE
    }

    pub fn change(&self) -> Change {
        self.change
    }

    pub fn is_in_text(&self) -> bool {
        self.text.is_some()
    }

    pub fn push(&mut self, input: &[u8], data: &mut Vec<u8>) {
        match self.is_idle() {
            true => data.extend_from_slice(input),
            false => self.unread.extend(input),
        }
    }

    /// Appends the next piece to the framer's `data`. Returns what may follow that.
    pub fn supply(&mut self, data: &mut Vec<u8>, supply: Supply) -> Option<Supply> {
        if self.taken > 2 * HISTORY_LEN {
            self.raw.drain(..self.taken - HISTORY_LEN);
            self.taken = HISTORY_LEN;
        }
        if std::mem::take(&mut self.has_text_ended) {
            self.text = None;
        }
        if self.raw.len() - self.taken <= PIECE_LEN {
            let piece = Vec::from_iter(self.unread.drain(..self.unread.len().min(PIECE_LEN)));
            let supply = if self.unread.is_empty() {
                supply
            } else {
                Supply::Flowing
            };
            match &mut self.text {
                Some(text) => {
                    let binary = text.push(&piece, supply, &mut self.raw);
                    self.foreign_len += std::mem::take(&mut text.foreign_len);
                    self.has_text_ended = !binary.is_empty();
                    put_back(&binary, &mut self.unread);
                }
                None => self.raw.extend(piece),
            }
        }
        let (end, start) = (self.raw.len().min(self.taken + PIECE_LEN), data.len());
        let is_all = end == self.raw.len() && self.unread.is_empty();
        self.taken += self.change.undo(
            &self.raw[self.taken..end],
            is_all && supply == Supply::Ended,
            data,
        );
        let skipped = self.to_skip.min(data.len() - start);
        data.drain(start..start + skipped);
        self.to_skip -= skipped;
        is_all.then_some(supply)
    }

    /// Call this after a feed, to go idle if there is nothing to undo any more.
    pub fn rest(&mut self) {
        if self.change == Change::NONE && self.text.is_none() {
            (self.raw, self.taken) = (Vec::new(), 0);
        }
    }

    /// Call this when packets have been proven in what was last supplied.
    pub fn note_proof(&mut self) {
        self.undone.extend(self.change.alterations());
        if let Some(text) = &self.text {
            self.undone.extend(text.alterations());
            self.has_armor |= text.is_armor();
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

    /// Takes the [raw bytes](Undo::raw) from `start` on for text.
    pub fn switch_to_text(&mut self, data: &[u8], start: usize) {
        let raw = if self.raw.is_empty() { data } else { &self.raw };
        put_back(&raw[start..], &mut self.unread);
        (self.raw, self.taken, self.to_skip) = (Vec::new(), 0, 0);
        (self.change, self.text) = (Change::NONE, Some(Text::default()));
        self.has_switched = true;
    }
}

fn put_back(bytes: &[u8], unread: &mut VecDeque<u8>) {
    bytes.iter().rev().for_each(|&byte| unread.push_front(byte));
}
