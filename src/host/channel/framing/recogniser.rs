//! What the framer knows of the stream so far, and how it tells packets from other bytes by that.

use super::belief::{Evidence, Expectation, Guess, is_blank};
use super::finds::{DamagedPacket, Found, Listener, Remains};
use crate::firmware::packet::bch::MAX_SECTION_LEN;
use crate::firmware::packet::{Flags, HEADER_LEN, Header, Kind, Packet, Shape, Version, signature};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::instalments::proven_front;
use crate::host::channel::repair::{Repaired, correct, correct_blindly};
use crate::host::exchange::InputState;

/// Stream ids that a corrected packet may have. Each adds to the chance of a false match.
const MOST_STREAM_IDS: usize = 2;
/// Flipped bits that are overlooked in a signature where a packet could start.
pub(super) const SIGNATURE_TOLERANCE: u32 = 5;
/// Above this a version byte is more likely text that happens to begin with the magic.
const HIGHEST_VERSION: u8 = 31;

/// Shapes that are remembered, to be tried where a header is lost.
const MOST_SHAPES: usize = 6;
/// Trying every shape takes milliseconds. Beyond a few free tries, one may fail for each so many
/// bytes of input.
const FREE_BLIND_TRIES: u64 = 4;
const INPUT_PER_BLIND_TRY: u64 = 1 << 20;
/// A longer run of blank bytes is no burst that a packet could correct.
const LONGEST_BLANK_HEAD: usize = 40;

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
    /// The same, once a later signature has ended that stream.
    pub skipped_version: Option<u8>,
    /// Goes up whenever something is proven.
    pub proofs: u64,
    /// The check of the latest repaired packet that an original starts with.
    pub repaired_head: Option<u32>,
    /// The latest first.
    shapes: Vec<Shape>,
    failed_blind_tries: u64,
    /// Where the latest packet starts whose first bytes had to be worked out from the rest.
    headless_at: Option<u64>,
}

impl Recogniser {
    pub fn expect_stream(&mut self, id: u32) {
        self.proven_id = None;
        self.stream_ids.retain(|&known| known != id);
        self.stream_ids.insert(0, id);
        self.stream_ids.truncate(MOST_STREAM_IDS);
    }

    /// Whether `bytes` start with a signature. Damage can make a header look much like one, and taking it
    /// would forget all that is known of the stream. `None` if it takes more input to tell.
    pub fn is_signature(&self, bytes: &[u8], input_state: InputState) -> Option<bool> {
        let is_alike = signature::parse(bytes, SIGNATURE_TOLERANCE).is_some();
        let is_doubtful = is_alike && !bytes.starts_with(&signature::MAGIC);
        match self.expectation.usual_shape().filter(|_| is_doubtful) {
            Some(shape) if bytes.len() < shape.len() && input_state == InputState::Flowing => None,
            Some(shape) => Some(correct(bytes, shape, &self.stream_ids).is_none()),
            None => Some(is_alike),
        }
    }

    /// Learns from the signature at the start of `bytes`, if there is one, and returns its id.
    pub fn take_signature(&mut self, bytes: &[u8]) -> Option<u32> {
        let (version, id) = signature::parse(bytes, SIGNATURE_TOLERANCE)?;
        let is_exact = bytes.starts_with(&signature::MAGIC) && version <= HIGHEST_VERSION;
        self.has_recognised |= is_exact;
        self.skipped_version = self.newer_version.or(self.skipped_version);
        self.newer_version = (is_exact && version > signature::VERSION).then_some(version);
        self.expect_stream(id);
        self.expectation = Expectation::default();
        if version == Version::One as u8 {
            self.expectation.version = Version::One;
        }
        Some(id)
    }

    /// Learns from the header of a proven packet.
    pub fn note(&mut self, header: &Header, id: u32) {
        if self.proven_id != Some(id) {
            self.expect_stream(id);
            self.proven_id = Some(id);
        }
        (self.has_recognised, self.newer_version) = (true, None);
        self.proofs += 1;
        self.expectation.learn(header);
        if self.shapes.first() != Some(&header.shape) {
            self.shapes.retain(|&shape| shape != header.shape);
            self.shapes.insert(0, header.shape);
            self.shapes.truncate(MOST_SHAPES);
        }
    }

    pub fn pass_repaired(&mut self, repaired: &Repaired, end: u64, listener: &mut impl Listener) {
        let (packet, stream_id) = (repaired.packet(), repaired.stream_id);
        self.note(&packet.header, stream_id);
        if packet.header.shape.kind().is_data() && packet.header.offset == 0 {
            self.repaired_head = Some(packet.check());
        }
        listener.packet(Found {
            packet,
            stream_id,
            flipped_bits: Some(repaired.flipped_bits),
            end,
        });
    }

    pub fn pass_damaged_packet(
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
        if self.scope != Scope::Tables {
            let bytes = bytes.to_vec();
            listener.damaged_packet(DamagedPacket {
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
        self.is_wanted(repaired.header.shape)
    }

    fn is_wanted(&self, shape: Shape) -> bool {
        self.scope == Scope::Everything || shape.kind() == Kind::Table
    }

    /// Whether a signature or a packet starts `bytes`, at a place where none is due. `None` if it
    /// takes more input to tell.
    #[inline]
    pub fn is_start(&self, bytes: &[u8], position: u64, input_state: InputState) -> Option<bool> {
        if bytes.starts_with(&signature::MAGIC) && (1..=HIGHEST_VERSION).contains(&bytes[5]) {
            return Some(true);
        }
        if let Some(shape) = self.headless_shape(position) {
            if bytes.len() < shape.len() && input_state != InputState::Ended {
                return None;
            }
            if self.correct(bytes, shape).is_some() {
                return Some(true);
            }
        }
        let Some(guess) = Guess::corrected(bytes, 1, self.expectation.version) else {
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
        let wanted = match input_state {
            InputState::Flowing => shape.len() + HEADER_LEN,
            InputState::Paused => shape.len(),
            InputState::Ended => 0,
        };
        (bytes.len() >= wanted).then(|| {
            evidence + guess.support_from_next(bytes) >= Evidence::TO_FIND
                || sound_packet(bytes).is_some()
                || self.instalments(bytes, &guess).is_some()
                || self.correct(bytes, shape).is_some()
        })
    }

    /// Where every slot loses its first bytes, no header can be searched for. This is the shape to
    /// try at `position`, if that is a whole number of slots after such a packet.
    #[inline]
    fn headless_shape(&self, position: u64) -> Option<Shape> {
        let (distance, usual) = (
            position.checked_sub(self.headless_at?)?,
            self.expectation.usual_shape()?,
        );
        distance.is_multiple_of(usual.len() as u64).then_some(usual)
    }

    /// The packet that is due at the start of `bytes`, if correction can prove it. `guess` is its
    /// header, and `position` its place in the input.
    pub fn correct_due(
        &mut self,
        bytes: &[u8],
        guess: Option<Guess>,
        position: u64,
    ) -> Option<Repaired> {
        let header = bytes
            .first_chunk()
            .filter(|_| !is_blank(&bytes[..bytes.len().min(LONGEST_BLANK_HEAD)]))?;
        let is_lost = guess.is_none_or(|guess| guess.check < Evidence::TO_LEARN);
        // A few errors can make a header pass for one of the other format. And until a slot's length is
        // known, no usual shape stands in for a header that passes by chance.
        let is_doubtful = is_lost
            || self.expectation.full_shape().is_none()
            || guess.is_some_and(|guess| guess.header.shape.version() != self.expectation.version);
        let likely = [
            guess.map(|guess| guess.header.shape),
            self.expectation.usual_shape(),
        ];
        let others = is_doubtful.then(|| self.other_shapes(header, position));
        let ranked = likely
            .into_iter()
            .flatten()
            .chain(others.into_iter().flatten());
        let mut shapes = distinct(ranked.filter(|&shape| self.is_wanted(shape))).into_iter();
        let repaired = shapes.find_map(|shape| self.correct(bytes, shape));
        let repaired =
            repaired.or_else(|| is_lost.then(|| self.correct_blindly(bytes, position))?)?;
        if Some(repaired.header.shape) == self.expectation.usual_shape() {
            self.headless_at = is_lost.then_some(position);
        }
        Some(repaired)
    }

    /// What a packet at `position` may be if its `header` is in doubt, the likeliest first: as it says,
    /// as recent packets were, as long as the rest of a sector, or as it says with a bit flipped.
    fn other_shapes(
        &self,
        header: &[u8; HEADER_LEN],
        position: u64,
    ) -> impl Iterator<Item = Shape> {
        let version = self.expectation.version;
        let found = version
            .and_other()
            .map(|version| Header::from_bytes(header, version).shape);
        let to_sector_end = MAX_SECTION_LEN - (position % MAX_SECTION_LEN as u64) as usize;
        // A shape that one flip makes a full slot's needs no other explanation.
        let is_explained = self
            .expectation
            .full_shape()
            .is_some_and(|full| full.distance(found[0]) <= 1);
        let flipped = (0..16)
            .filter(move |_| !is_explained)
            .map(move |bit| Shape::from_word(found[0].word() ^ 1 << bit, version));
        let (unseen, longest) = (
            Shape::layouts(to_sector_end, version).chain(flipped),
            self.expectation.longest_possible(),
        );
        let seen = found.into_iter().chain(self.shapes.iter().copied());
        seen.chain(unseen.filter(move |shape| shape.len() <= longest))
    }

    pub fn correct_blindly(&mut self, bytes: &[u8], position: u64) -> Option<Repaired> {
        let is_due = self.failed_blind_tries < FREE_BLIND_TRIES + position / INPUT_PER_BLIND_TRY;
        (is_due && self.scope == Scope::Everything).then_some(())?;
        // A sound packet nearby shows the length, and the gap before it is then corrected at far less cost.
        let (version, slot) = (
            self.expectation.version,
            self.expectation
                .usual_shape()
                .map_or(MAX_SECTION_LEN, Shape::len),
        );
        let has_packet_at = |at| bytes.get(at..).and_then(sound_packet).is_some();
        (!(1..=slot).any(has_packet_at)).then_some(())?;
        let bytes = &bytes[..bytes.len().min(self.expectation.longest_possible())];
        let repaired = correct_blindly(bytes, version, &self.stream_ids);
        self.failed_blind_tries += u64::from(repaired.is_none());
        repaired
    }

    /// The proven front of the packet at the start of `bytes`, if it is one of instalments.
    pub fn instalments<'a>(&self, bytes: &'a [u8], guess: &Guess) -> Option<(Packet<'a>, u32)> {
        (guess.is_checked() && guess.header.flags.has(Flags::INSTALMENTS)).then_some(())?;
        let mut ids = self.stream_ids.iter();
        ids.find_map(|&id| Some((proven_front(guess.header, bytes, id)?, id)))
    }

    /// Whether something that can follow a packet follows this one.
    pub fn is_followed(&self, bytes: &[u8], guess: &Guess, input_state: InputState) -> bool {
        let len = guess.header.shape.len();
        let has_follower = bytes.get(len..).is_some_and(|next| {
            (next.is_empty() && input_state == InputState::Ended)
                || signature::parse(next, SIGNATURE_TOLERANCE).is_some()
                || self.expectation.guess(next).is_some()
        });
        // What comes after a torn packet may happen to fill up its length, as a later writer's bytes do.
        let starts_anew = |at: usize| {
            bytes[at..].starts_with(&signature::MAGIC) || sound_packet(&bytes[at..len]).is_some()
        };
        has_follower && !(1..len).any(starts_anew)
    }
}

/// Whether `bytes` are the start of a signature, and then at most the blanks that a power cut leaves.
pub(super) fn is_torn_signature(bytes: &[u8]) -> bool {
    let magic_len = signature::magic_len(bytes);
    let rest = &bytes[magic_len..];
    magic_len == signature::MAGIC.len() || magic_len > 0 && (rest.is_empty() || is_blank(rest))
}

/// The packet at the start of `bytes`, if it is undamaged, whatever stream it is from.
pub(crate) fn sound_packet(bytes: &[u8]) -> Option<Packet<'_>> {
    Packet::checked::<Fast>(bytes).filter(Packet::is_codeword::<Fast>)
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
