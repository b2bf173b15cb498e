//! The framer between packets: the search for the next header, and what to make of the bytes
//! that the search passed over.

use super::{
    Framer, HIGHEST_VERSION, Listener, Part, REACH, Urgency, distinct, is_chained, sound_packet,
};
use crate::firmware::packet::{HEADER_LEN, Kind, MAX_PACKET_SIZE, Protection, Shape, signature};
use crate::host::channel::Repaired;
use crate::host::channel::headers::{corrected, is_blank};
use crate::host::channel::mend::{joined, slipped, slipped_in_header};

/// Ends of earlier gaps that are kept in case their other halves turn up.
const MOST_REMNANTS: usize = 4;

/// A packet that lost its last BCH bits still passes its check, and takes this many bytes of the
/// gap for its own.
const LONGEST_OVERLAP: usize = 104;

/// Bytes that no packet has been found in so far.
pub(super) struct Gap {
    start: u64,
    /// The first of them, up to [`REACH`].
    front: Vec<u8>,
}

impl Gap {
    pub fn new(start: u64) -> Self {
        Self {
            start,
            front: Vec::new(),
        }
    }
}

/// The two ends of a gap.
pub(super) struct Remnant {
    front: Vec<u8>,
    back: Vec<u8>,
    /// The lengths that a packet starting at the front may have.
    lens: Vec<usize>,
}

impl Framer {
    /// Searches on from the cursor. True once the gap has ended and been dealt with.
    pub(super) fn cross_gap(
        &mut self,
        data: &[u8],
        urgency: Urgency,
        listener: &mut impl Listener,
    ) -> bool {
        let Some(mut gap) = self.gap.take() else {
            return true;
        };
        if gap.front.len() < REACH {
            let from = (gap.start + gap.front.len() as u64 - self.origin) as usize;
            gap.front
                .extend(data[from..].iter().take(REACH - gap.front.len()));
        }
        if !self.find_header(data, gap.start, urgency) {
            if urgency != Urgency::Final {
                self.gap = Some(gap);
                return false;
            }
            self.cursor = data.len();
        }
        let len = (self.origin + self.cursor as u64).saturating_sub(gap.start);
        let kept = len.min(REACH as u64) as usize;
        gap.front.truncate(kept);
        let back = &data[self.cursor.saturating_sub(kept)..self.cursor];
        let is_tail = self.cursor == data.len();
        let is_padding = is_blank(&gap.front) && is_blank(back);
        if len > 0 && !is_padding {
            // Where the input starts inside a packet, only the next one shows what it was like.
            let next = corrected(&data[self.cursor..], 1);
            if let Some(next) = next.filter(|_| self.expectation.usual.is_none()) {
                self.expectation.learn(&next.header);
            }
            let with_overlap = &data[self
                .cursor
                .saturating_sub(REACH.min(kept + LONGEST_OVERLAP))
                ..self.cursor];
            self.explain(gap, with_overlap, len, is_tail, listener);
        }
        true
    }

    /// Moves the cursor to the next believable header or signature, other than at `failed`.
    fn find_header(&mut self, data: &[u8], failed: u64, urgency: Urgency) -> bool {
        let least = if urgency == Urgency::Final {
            signature::LEN
        } else {
            HEADER_LEN
        };
        while let Some(rest) = data.get(self.cursor..).filter(|rest| rest.len() >= least) {
            if is_blank(&rest[..least]) {
                let run = rest.iter().position(|&byte| byte != rest[0]);
                self.cursor += run.unwrap_or(rest.len()) - (least - 1);
                continue;
            }
            if self.origin + self.cursor as u64 != failed {
                match self.is_start(rest, urgency) {
                    Some(true) => return true,
                    Some(false) => {}
                    None => return false,
                }
            }
            self.cursor += 1;
        }
        false
    }

    /// `None` if it takes more input to tell.
    #[inline]
    fn is_start(&self, bytes: &[u8], urgency: Urgency) -> Option<bool> {
        if bytes.starts_with(&signature::MAGIC) && (1..=HIGHEST_VERSION).contains(&bytes[5]) {
            return Some(true);
        }
        let Some(guess) = corrected(bytes, 1) else {
            return Some(false);
        };
        let (header, shape) = (guess.header, guess.header.shape);
        let is_usual = Some(shape) == self.expectation.usual_shape();
        let is_near = self.expectation.is_near(&header);
        let fills_slot = is_near && self.expectation.fills_slot(shape);
        if fills_slot || is_usual && (is_near || guess.flips == Some(0)) {
            return Some(true);
        }
        // Checking costs time, and one place in 700 is a header with one flipped bit by chance.
        if guess.flips != Some(0) && !is_near && self.expectation.usual.is_some() {
            return Some(false);
        }
        let wanted = shape.len()
            + if urgency == Urgency::Patient {
                HEADER_LEN
            } else {
                0
            };
        if bytes.len() < wanted && urgency != Urgency::Final {
            return None;
        }
        // An undamaged header that makes sense here can be a torn packet's.
        let is_table = self.has_recognised && is_near && shape.kind() == Kind::Table;
        let is_torn = guess.flips == Some(0) && (is_table || self.expectation.continues(&header));
        Some(
            is_torn
                || is_chained(bytes, &guess)
                || sound_packet(bytes).is_some()
                || self.correct(bytes, shape).is_some(),
        )
    }

    /// `is_tail` says that the input ends with the gap, and no packet follows it.
    fn explain(
        &mut self,
        gap: Gap,
        back: &[u8],
        len: u64,
        is_tail: bool,
        listener: &mut impl Listener,
    ) {
        let front = gap.front;
        if is_tail && signature::MAGIC.starts_with(&front[..front.len().min(5)]) {
            self.has_recognised |= front.len() >= 5;
            return listener.signature(gap.start + len, None);
        }
        let guess = self.expectation.guess(&front);
        let usual = self.expectation.usual_shape();
        let shapes = distinct(
            [guess.map(|guess| guess.header.shape), usual]
                .into_iter()
                .flatten(),
        );
        let remnant = Remnant {
            lens: shapes.iter().map(|shape| shape.len()).collect(),
            front,
            back: back.to_vec(),
        };
        let mut mended = self.mend(&remnant, len, &shapes);
        // A file that is cut short must never pass for whole, though its last bytes can be told.
        mended.retain(|repaired| !(is_tail && repaired.bytes.starts_with(&remnant.front)));
        let explained: usize = mended.iter().map(|repaired| repaired.bytes.len()).sum();
        let is_explained = explained > 0 && len.abs_diff(explained as u64) <= 2;

        let front = &remnant.front;
        let whole = guess.or_else(|| self.expectation.assume(front));
        match (whole, guess) {
            _ if is_explained => {}
            (Some(whole), _) if whole.header.shape.len() as u64 == len => {
                self.pass_scrap(whole, Part::Whole, front, gap.start, listener);
            }
            (_, guess) => {
                self.unexplained += len;
                if let Some(guess) = guess {
                    let is_bridge =
                        !is_tail && len <= front.len().min(2 * guess.header.shape.len()) as u64;
                    let (part, bytes) = match is_bridge {
                        true => (Part::Bridge, &front[..]),
                        false => (
                            Part::Front,
                            &front[..front.len().min(guess.header.shape.len())],
                        ),
                    };
                    self.pass_scrap(guess, part, bytes, gap.start, listener);
                }
                if let Some(guess) = self.expectation.assume(&[]).filter(|_| !is_tail) {
                    let kept = len.min(guess.header.shape.len() as u64) as usize;
                    let bytes = &back[back.len().saturating_sub(kept)..];
                    let position = gap.start + len - bytes.len() as u64;
                    self.pass_scrap(guess, Part::Back, bytes, position, listener);
                }
            }
        }
        for repaired in mended {
            self.announce(repaired.packet(), repaired.stream_id, true, listener);
        }
        if !is_explained {
            self.remnants.truncate(MOST_REMNANTS - 1);
            self.remnants.push_front(remnant);
        }
    }

    /// The packets that can be proven from a gap of `len` bytes, alone or with earlier gaps.
    fn mend(&self, gap: &Remnant, len: u64, shapes: &[Shape]) -> Vec<Repaired> {
        let ids = &self.stream_ids[..];
        let any_protection = |len: usize| {
            let lens = (1..=MAX_PACKET_SIZE)
                .contains(&len)
                .then_some(len)
                .into_iter();
            lens.flat_map(|len| Protection::ALL.map(|p| Shape::new(Kind::Coded, p, len)))
        };
        if len <= gap.front.len() as u64 {
            let (bytes, len) = (&gap.front[..], len as usize);
            let same_len = distinct(any_protection(len)).into_iter();
            let same_len = same_len.filter_map(|shape| self.correct(bytes, shape));
            let slips = shapes
                .iter()
                .filter_map(|&shape| slipped(bytes, shape, ids));
            // A slip in the header hides the packet's length.
            let hidden =
                distinct([len + 1, len - 1].into_iter().flat_map(any_protection)).into_iter();
            let hidden = hidden.filter_map(|shape| slipped_in_header(bytes, shape, ids));
            let alone = self.allowed(same_len.chain(slips).chain(hidden).next());
            if let Some(repaired) = alone {
                return vec![repaired];
            }
        }

        let mut mended = Vec::new();
        for &shape in shapes {
            // Two neighbours with a slip each, where the second's hid its header.
            let half = (len / 2) as usize;
            if len.is_multiple_of(2) && len / 2 <= REACH as u64 && half.abs_diff(shape.len()) == 1 {
                mended.extend(slipped(&gap.front[..half], shape, ids));
                mended.extend(slipped(&gap.back[gap.back.len() - half..], shape, ids));
            }
            // A long burst that ended a few bytes into a packet.
            if let Some(start) = gap
                .back
                .len()
                .checked_sub(shape.len())
                .filter(|_| len > shape.len() as u64)
            {
                mended.extend(self.correct(&gap.back[start..], shape));
            }
        }
        let earlier = self
            .remnants
            .iter()
            .flat_map(|earlier| [(earlier, gap), (gap, earlier)]);
        for (first, second) in earlier.chain([(gap, gap)]) {
            let join = |&len: &usize| joined(&first.front, &second.back, len, ids);
            mended.extend(first.lens.iter().find_map(join));
        }
        mended
            .into_iter()
            .filter_map(|repaired| self.allowed(Some(repaired)))
            .collect()
    }
}
