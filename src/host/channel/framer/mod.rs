//! Finds the packets in a run of bytes, whatever has happened to it.
//!
//! While each packet is followed by another, the framer walks from header to header. When that
//! fails it searches for the next header, and then tries to explain the bytes in between.

mod gap;

use std::collections::VecDeque;

use super::Repaired;
use super::correct::correct;
use super::headers::{Expectation, Guess, corrected, is_blank};
use crate::firmware::packet::{
    CHECK_LEN, HEADER_LEN, Header, Kind, MAX_PACKET_SIZE, Packet, Protection, Row, Shape, signature,
};
use gap::{Gap, Remnant};

/// The bytes after a damaged packet's start, and before its end, that explaining it can take.
const REACH: usize = MAX_PACKET_SIZE + 2 * HEADER_LEN;
/// Stream ids that a corrected packet may have. Each adds to the chance of a false match.
const MOST_STREAM_IDS: usize = 2;
/// Flipped bits that are overlooked in a signature where a packet could start.
const SIGNATURE_TOLERANCE: u32 = 5;
/// Above this a version byte is more likely text that happens to begin with the magic.
const HIGHEST_VERSION: u8 = 31;

/// Whether more input is to be waited for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Urgency {
    /// More is coming.
    Patient,
    /// More may come, but not soon.
    Idle,
    Final,
}

/// Which part of a packet a scrap is.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Part {
    Whole,
    Front,
    /// A front that runs right up to the next packet, and so may be all that is left of a packet
    /// that lost or gained bytes in its middle.
    Bridge,
    Back,
}

/// A damaged data packet, or one end of it.
pub(crate) struct Scrap {
    pub guess: Guess,
    pub part: Part,
    pub bytes: Vec<u8>,
    /// Where it starts in the input.
    pub position: u64,
}

pub(crate) struct Found<'a> {
    pub packet: Packet<'a>,
    pub stream_id: u32,
    pub is_repaired: bool,
    /// Where it ends in the input.
    pub end: u64,
}

impl<'a> Found<'a> {
    /// The first packet of a row that ends at `end`.
    pub fn first_of(row: &Row<'a>, stream_id: u32, end: u64) -> Self {
        Self {
            packet: row.first,
            stream_id,
            is_repaired: false,
            end: end - (row.bytes.len() - row.first.bytes.len()) as u64,
        }
    }
}

pub(crate) trait Listener {
    /// A stream starts, with a signature that ends at this place in the input. The id is unproven.
    fn signature(&mut self, _end: u64, _stream_id: Option<u32>) {}
    fn packet(&mut self, found: Found);
    /// Takes the packets of a row, which ends at `end` in the input, one by one or more quickly.
    fn row(&mut self, row: Row, stream_id: u32, end: u64) {
        for row in std::iter::successors(Some(row), Row::rest) {
            self.packet(Found::first_of(&row, stream_id, end));
        }
    }
    fn scrap(&mut self, _scrap: Scrap) {}
}

/// Which packets are worth the framer's work.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    Everything,
    /// Data packets are not corrected. Tables still are, or nothing could be read.
    NoRepair,
    /// Data packets are passed over.
    Tables,
}

pub(crate) struct Framer {
    scope: Scope,
    /// Input that is not dealt with yet, from `cursor` on, after some that is.
    carried: Vec<u8>,
    cursor: usize,
    /// Where the bytes being scanned start in the input.
    origin: u64,
    stream_ids: Vec<u32>,
    /// The id of the latest packet. Only this one is believed on the check alone: a bit flipped in
    /// a signature's id and the same bit flipped in a check would agree on a stream that never was.
    proven_id: Option<u32>,
    expectation: Expectation,
    /// How much shorter the last packet or signature may have been without that being noticed.
    overlap: usize,
    gap: Option<Gap>,
    remnants: VecDeque<Remnant>,
    /// Whether anything has shown that the input is rvlcz.
    pub has_recognised: bool,
    /// The version in a signature that no packet has followed.
    pub newer_version: Option<u8>,
    /// Bytes that belong to no packet, and are not blank.
    pub unexplained: u64,
}

impl Framer {
    /// For input from `position` on.
    pub fn new(scope: Scope, position: u64) -> Self {
        Self {
            scope,
            carried: Vec::new(),
            cursor: 0,
            origin: position,
            stream_ids: Vec::new(),
            proven_id: None,
            expectation: Expectation::default(),
            overlap: 0,
            gap: None,
            remnants: VecDeque::new(),
            has_recognised: false,
            newer_version: None,
            unexplained: 0,
        }
    }

    /// The end of the input so far.
    pub fn position(&self) -> u64 {
        self.origin + self.carried.len() as u64
    }

    pub fn feed(&mut self, input: &[u8], urgency: Urgency, listener: &mut impl Listener) {
        let mut carried = std::mem::take(&mut self.carried);
        let mut data = input;
        if !carried.is_empty() {
            // Only the seam is copied: past it, the cursor is well inside `input`.
            let seam = if input.len() > 3 * REACH {
                2 * REACH
            } else {
                input.len()
            };
            let before = carried.len();
            carried.extend_from_slice(&input[..seam]);
            if seam < input.len() {
                self.scan(&carried, Urgency::Patient, listener);
                self.cursor -= before;
                self.origin += before as u64;
            } else {
                data = &carried;
            }
        }
        self.scan(data, urgency, listener);
        let forgotten = self.cursor.saturating_sub(REACH);
        self.carried = data[forgotten..].to_vec();
        self.cursor -= forgotten;
        self.origin += forgotten as u64;
    }

    fn scan(&mut self, data: &[u8], urgency: Urgency, listener: &mut impl Listener) {
        loop {
            if self.gap.is_some() && !self.cross_gap(data, urgency, listener) {
                return;
            }
            self.take_intact(data, listener);
            if self.cursor == data.len() || !self.take_other(data, urgency, listener) {
                return;
            }
        }
    }

    /// The fast path: packets that pass the check of the current stream.
    fn take_intact(&mut self, data: &[u8], listener: &mut impl Listener) {
        while let Some(packet) = Packet::at(&data[self.cursor..]) {
            if self.scope == Scope::Tables && packet.header.shape.kind() != Kind::Table {
                let Some(guess) = corrected(packet.bytes, 1) else {
                    return;
                };
                self.expectation.learn(&guess.header);
                self.cursor += guess.header.shape.len().min(data.len() - self.cursor);
                continue;
            }
            let stream_id = packet.stream_id();
            if self.proven_id != Some(stream_id) {
                return;
            }
            if !Row::admits(&packet.header) {
                self.accept(packet, stream_id, false, listener);
                continue;
            }
            let row = Row::starting_with(packet, stream_id, &data[self.cursor..]);
            self.step_over(row.bytes.len(), packet.header.shape);
            self.note(&row.last.header, stream_id);
            listener.row(row, stream_id, self.origin + self.cursor as u64);
        }
    }

    /// Moves past `len` bytes that end with a proven packet of this shape.
    fn step_over(&mut self, len: usize, shape: Shape) {
        self.cursor += len;
        self.overlap = shape.trailer_len() - CHECK_LEN;
    }

    /// Learns from the header of a proven packet.
    fn note(&mut self, header: &Header, id: u32) {
        if self.proven_id != Some(id) {
            self.expect_stream(id);
            self.proven_id = Some(id);
        }
        (self.has_recognised, self.newer_version) = (true, None);
        self.expectation.learn(header);
    }

    /// Passes on a packet that starts at the cursor.
    fn accept(&mut self, packet: Packet, id: u32, is_repaired: bool, listener: &mut impl Listener) {
        self.step_over(packet.bytes.len(), packet.header.shape);
        self.announce(packet, id, is_repaired, listener);
    }

    fn announce(
        &mut self,
        packet: Packet,
        id: u32,
        is_repaired: bool,
        listener: &mut impl Listener,
    ) {
        self.note(&packet.header, id);
        listener.packet(Found {
            packet,
            stream_id: id,
            is_repaired,
            end: self.origin + self.cursor as u64,
        });
    }

    pub fn expect_stream(&mut self, id: u32) {
        self.proven_id = None;
        self.stream_ids.retain(|&known| known != id);
        self.stream_ids.insert(0, id);
        self.stream_ids.truncate(MOST_STREAM_IDS);
    }

    /// Deals with whatever stopped the fast path. False if that takes more input.
    fn take_other(&mut self, data: &[u8], urgency: Urgency, listener: &mut impl Listener) -> bool {
        let rest = &data[self.cursor..];
        if let Some((version, id)) = signature::parse(rest, SIGNATURE_TOLERANCE) {
            let is_exact = rest.starts_with(&signature::MAGIC) && version <= HIGHEST_VERSION;
            self.has_recognised |= is_exact;
            if is_exact && version > signature::VERSION {
                self.newer_version = Some(version);
            }
            self.expect_stream(id);
            (self.expectation, self.overlap) = (Expectation::default(), signature::LEN - 1);
            self.cursor += signature::LEN;
            listener.signature(self.origin + self.cursor as u64, Some(id));
            return true;
        }
        if let Some(packet) = sound_packet(rest) {
            self.accept(packet, packet.stream_id(), false, listener);
            return true;
        }
        let guess = self.expectation.guess(rest);
        let wanted = match urgency {
            Urgency::Patient => REACH,
            Urgency::Idle => guess.map_or(HEADER_LEN, |guess| guess.header.shape.len()),
            Urgency::Final => 0,
        };
        if rest.len() < wanted {
            return false;
        }
        let shapes = self.likely_shapes(rest, guess);
        if let Some(repaired) = shapes
            .into_iter()
            .find_map(|shape| self.correct(rest, shape))
        {
            self.accept(repaired.packet(), repaired.stream_id, true, listener);
        } else if let Some(guess) = guess.filter(|guess| self.is_followed(rest, guess, urgency)) {
            let len = guess.header.shape.len();
            self.has_recognised |= is_chained(rest, &guess);
            self.newer_version.take_if(|_| guess.flips.is_some());
            self.pass_scrap(
                guess,
                Part::Whole,
                &rest[..len],
                self.origin + self.cursor as u64,
                listener,
            );
            (self.cursor, self.overlap) = (self.cursor + len, 0);
        } else {
            // The next header can then be known by its offset, even if its packet is damaged too.
            if let Some(guess) = guess.filter(|guess| guess.flips == Some(0)) {
                self.expectation.learn(&guess.header);
            }
            let start = self.origin + self.cursor as u64;
            self.gap = Some(Gap::new(start));
            self.cursor = self.cursor + 1 - self.overlap.min(self.cursor);
            self.overlap = 0;
        }
        true
    }

    fn correct(&self, bytes: &[u8], shape: Shape) -> Option<Repaired> {
        self.allowed(correct(bytes, shape, &self.stream_ids))
    }

    fn allowed(&self, repaired: Option<Repaired>) -> Option<Repaired> {
        repaired.filter(|r| self.scope == Scope::Everything || r.header.shape.kind() == Kind::Table)
    }

    /// The lengths and protections that the packet at the start of `bytes` may have.
    fn likely_shapes(&self, bytes: &[u8], guess: Option<Guess>) -> Vec<Shape> {
        let Some(header) = bytes
            .first_chunk::<HEADER_LEN>()
            .filter(|header| !is_blank(*header))
        else {
            return Vec::new();
        };
        let mut shapes = Vec::from_iter(guess.map(|guess| guess.header.shape));
        if guess.is_none_or(|guess| guess.flips.is_none_or(|flips| flips > 1)) {
            let found = Header::from_bytes(header).shape;
            let usual = self.expectation.usual_shape();
            shapes.extend([Some(found), usual].into_iter().flatten());
            // So much hangs on a table that it is worth trying every length one bit off.
            let as_table = |len| Shape::new(Kind::Table, Protection::Max, len);
            let table_word = as_table(found.len()).word();
            if (found.word() ^ table_word).count_ones() <= 1 {
                shapes.extend(usual.map(|usual| as_table(usual.len())));
                shapes.push(Shape::from_word(table_word));
                shapes.extend((0..12).map(|bit| Shape::from_word(table_word ^ 1 << bit)));
            }
        }
        if self.scope != Scope::Everything {
            shapes.retain(|shape| shape.protection() == Protection::Max);
        }
        distinct(shapes)
    }

    /// Whether something that can follow a packet follows this one.
    fn is_followed(&self, bytes: &[u8], guess: &Guess, urgency: Urgency) -> bool {
        bytes.get(guess.header.shape.len()..).is_some_and(|next| {
            (next.is_empty() && urgency == Urgency::Final)
                || signature::parse(next, SIGNATURE_TOLERANCE).is_some()
                || self.expectation.guess(next).is_some()
        })
    }

    fn pass_scrap(
        &mut self,
        guess: Guess,
        part: Part,
        bytes: &[u8],
        position: u64,
        listener: &mut impl Listener,
    ) {
        if guess.flips.is_some_and(|flips| flips <= 1) {
            self.expectation.learn(&guess.header);
        }
        if guess.header.shape.kind().is_data() && self.scope != Scope::Tables {
            let bytes = bytes.to_vec();
            listener.scrap(Scrap {
                guess,
                part,
                bytes,
                position,
            });
        }
    }
}

/// The packet at the start of `bytes`, if it is undamaged, whatever stream it is from.
pub(crate) fn sound_packet(bytes: &[u8]) -> Option<Packet<'_>> {
    let header_holds = Header::syndrome(bytes.first_chunk()?) == 0;
    Packet::at(bytes).filter(|packet| header_holds && packet.is_codeword())
}

/// Whether an undamaged header is followed by that of the next bytes of the original.
fn is_chained(bytes: &[u8], guess: &Guess) -> bool {
    let next = bytes
        .get(guess.header.shape.len()..)
        .and_then(|next| corrected(next, 2));
    guess.flips == Some(0)
        && guess.header.count > 0
        && next.is_some_and(|next| next.header.offset == guess.header.end())
}

/// Drops shapes that lay a packet out as an earlier one does.
fn distinct(shapes: impl IntoIterator<Item = Shape>) -> Vec<Shape> {
    let mut kept: Vec<Shape> = Vec::new();
    for shape in shapes {
        let layout = |shape: &Shape| (shape.len(), shape.correctable());
        if shape.is_possible() && !kept.iter().any(|other| layout(other) == layout(&shape)) {
            kept.push(shape);
        }
    }
    kept
}
