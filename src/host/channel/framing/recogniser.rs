//! What the framer knows of the stream so far, and how it tells packets from other bytes by that.

use super::belief::{Evidence, Expectation, Guess, is_blank};
use super::finds::{Remains, Found, Fragment, Listener};
use crate::firmware::packet::{HEADER_LEN, Header, Kind, Packet, Protection, Shape, signature};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::repair::{Repaired, correct};
use crate::host::exchange::Supply;

/// Stream ids that a corrected packet may have. Each adds to the chance of a false match.
const MOST_STREAM_IDS: usize = 2;
/// Flipped bits that are overlooked in a signature where a packet could start.
pub(super) const SIGNATURE_TOLERANCE: u32 = 5;
/// Above this a version byte is more likely text that happens to begin with the magic.
const HIGHEST_VERSION: u8 = 31;

/// Which packets are worth the framer's work.
#[derive(Clone, Copy, PartialEq, Default)]
pub(crate) enum Scope {
    #[default]
    Everything,
    /// Data packets are not corrected. Tables still are, or nothing could be read.
    NoRepair,
    /// Data packets are passed over.
    Tables,
}

#[derive(Default)]
pub(super) struct Recogniser {
    pub scope: Scope,
    pub stream_ids: Vec<u32>,
    /// The id of the latest packet. Only this one is believed on the check alone: a bit flipped in
    /// a signature's id and the same bit flipped in a check would agree on a stream that never was.
    pub proven_id: Option<u32>,
    pub expectation: Expectation,
    /// Whether anything has shown that the input is rvlcz.
    pub has_recognised: bool,
    /// The version in a signature that no packet has followed.
    pub newer_version: Option<u8>,
}

impl Recogniser {
    pub fn expect_stream(&mut self, id: u32) {
        self.proven_id = None;
        self.stream_ids.retain(|&known| known != id);
        self.stream_ids.insert(0, id);
        self.stream_ids.truncate(MOST_STREAM_IDS);
    }

    /// Learns from the signature at the start of `bytes`, if there is one, and returns its id.
    pub fn take_signature(&mut self, bytes: &[u8]) -> Option<u32> {
        let (version, id) = signature::parse(bytes, SIGNATURE_TOLERANCE)?;
        let is_exact = bytes.starts_with(&signature::MAGIC) && version <= HIGHEST_VERSION;
        self.has_recognised |= is_exact;
        if is_exact && version > signature::VERSION {
            self.newer_version = Some(version);
        }
        self.expect_stream(id);
        self.expectation = Expectation::default();
        Some(id)
    }

    /// Learns from the header of a proven packet.
    pub fn note(&mut self, header: &Header, id: u32) {
        if self.proven_id != Some(id) {
            self.expect_stream(id);
            self.proven_id = Some(id);
        }
        (self.has_recognised, self.newer_version) = (true, None);
        self.expectation.learn(header);
    }

    pub fn pass_repaired(&mut self, repaired: &Repaired, end: u64, listener: &mut impl Listener) {
        let (packet, stream_id) = (repaired.packet(), repaired.stream_id);
        self.note(&packet.header, stream_id);
        listener.packet(Found {
            packet,
            stream_id,
            is_repaired: true,
            end,
        });
    }

    pub fn pass_fragment(
        &mut self,
        guess: Guess,
        remains: Remains,
        bytes: &[u8],
        position: u64,
        listener: &mut impl Listener,
    ) {
        if guess.check >= Evidence::TO_LEARN {
            self.expectation.learn(&guess.header);
        }
        if guess.header.shape.kind().is_data() && self.scope != Scope::Tables {
            let bytes = bytes.to_vec();
            listener.fragment(Fragment {
                guess,
                remains,
                bytes,
                position,
            });
        }
    }

    pub fn correct(&self, bytes: &[u8], shape: Shape) -> Option<Repaired> {
        correct(bytes, shape, &self.stream_ids).filter(|repaired| self.wants(repaired))
    }

    pub fn wants(&self, repaired: &Repaired) -> bool {
        self.scope == Scope::Everything || repaired.header.shape.kind() == Kind::Table
    }

    /// Whether a signature or a packet starts `bytes`, at a place where none is due. `None` if it
    /// takes more input to tell.
    #[inline]
    pub fn is_start(&self, bytes: &[u8], supply: Supply) -> Option<bool> {
        if bytes.starts_with(&signature::MAGIC) && (1..=HIGHEST_VERSION).contains(&bytes[5]) {
            return Some(true);
        }
        let Some(guess) = Guess::corrected(bytes, 1) else {
            return Some(false);
        };
        // Before the stream is known, what comes after a header is all there is to go by.
        let evidence = match self.has_recognised {
            true => self.expectation.weigh(&guess),
            false => Evidence::TO_TRY,
        };
        if !(Evidence::TO_TRY..Evidence::TO_FIND).contains(&evidence) {
            return Some(evidence >= Evidence::TO_FIND);
        }
        let shape = guess.header.shape;
        let wanted = match supply {
            Supply::Flowing => shape.len() + HEADER_LEN,
            Supply::Paused => shape.len(),
            Supply::Ended => 0,
        };
        (bytes.len() >= wanted).then(|| {
            evidence + guess.support_from_next(bytes) >= Evidence::TO_FIND
                || sound_packet(bytes).is_some()
                || self.correct(bytes, shape).is_some()
        })
    }

    /// The lengths and protections that the packet at the start of `bytes` may have.
    pub fn likely_shapes(&self, bytes: &[u8], guess: Option<Guess>) -> Vec<Shape> {
        let Some(header) = bytes
            .first_chunk::<HEADER_LEN>()
            .filter(|header| !is_blank(*header))
        else {
            return Vec::new();
        };
        let mut shapes = Vec::from_iter(guess.map(|guess| guess.header.shape));
        if guess.is_none_or(|guess| guess.check < Evidence::TO_LEARN) {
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
    pub fn is_followed(&self, bytes: &[u8], guess: &Guess, supply: Supply) -> bool {
        bytes.get(guess.header.shape.len()..).is_some_and(|next| {
            (next.is_empty() && supply == Supply::Ended)
                || signature::parse(next, SIGNATURE_TOLERANCE).is_some()
                || self.expectation.guess(next).is_some()
        })
    }
}

/// The packet at the start of `bytes`, if it is undamaged, whatever stream it is from.
pub(crate) fn sound_packet(bytes: &[u8]) -> Option<Packet<'_>> {
    let header_holds = Header::syndrome::<Fast>(bytes.first_chunk()?) == 0;
    Packet::at(bytes).filter(|packet| header_holds && packet.is_codeword::<Fast>())
}

/// Drops shapes that lay a packet out as an earlier one does.
pub(super) fn distinct(shapes: impl IntoIterator<Item = Shape>) -> Vec<Shape> {
    let mut kept: Vec<Shape> = Vec::new();
    for shape in shapes {
        let layout = |shape: &Shape| (shape.len(), shape.correctable());
        if shape.is_possible() && !kept.iter().any(|other| layout(other) == layout(&shape)) {
            kept.push(shape);
        }
    }
    kept
}
