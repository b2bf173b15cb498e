//! What to make of the bytes between two packets: packets that can be mended, or that stay damaged.

use std::collections::VecDeque;

use super::belief::Guess;
use super::finds::{Listener, Remains};
use super::recogniser::{Recogniser, distinct, is_torn_signature};
use crate::firmware::packet::Shape;
use crate::host::channel::repair::Repaired;
use crate::host::channel::repair::mend::{MOST_SLIPS, joined, slipped, slipped_in_header};
use crate::host::channel::text::is_binary;

/// Earlier gaps that are kept in case the other halves of their packets turn up.
const MOST_KEPT: usize = 4;

/// Bytes in which the search found no header. Only its two ends are kept.
#[derive(Default)]
pub(super) struct Gap {
    /// Where it starts in the input.
    pub start: u64,
    pub len: u64,
    pub front: Vec<u8>,
    /// It may begin before the gap does, in bytes that the packet before took for its own.
    pub back: Vec<u8>,
    /// Whether the input ends with it.
    pub is_last: bool,
}

#[derive(Default)]
pub(super) struct Gaps {
    /// Newest first, each with the shapes that a packet at its front may have.
    kept: VecDeque<(Gap, Vec<Shape>)>,
    /// Whether none is to be kept.
    pub are_apart: bool,
    /// Bytes that belong to no packet, and are not blank.
    pub unexplained: u64,
}

impl Gaps {
    pub fn explain(&mut self, gap: Gap, known: &mut Recogniser, listener: &mut impl Listener) {
        let guess = known.expectation.guess(&gap.front);
        let shapes = [
            guess.map(|guess| guess.header.shape),
            known.expectation.usual_shape(),
        ];
        let shapes = distinct(shapes.into_iter().flatten());
        let mut mended = match gap.as_one_packet(&shapes, known) {
            Some(repaired) => vec![repaired],
            None => self.mend_ends(&gap, &shapes, known),
        };
        // A file that is cut short must never pass for whole, though its last bytes can be told.
        mended.retain(|repaired| !(gap.is_last && repaired.bytes.starts_with(&gap.front)));
        let mended_len: usize = mended.iter().map(|repaired| repaired.bytes.len()).sum();
        let is_mended = mended_len > 0
            && gap.len.abs_diff(mended_len as u64) <= MOST_SLIPS * mended.len() as u64;
        if !is_mended {
            self.unexplained += gap.pass_damaged_packets(guess, known, listener);
            if may_be_packets(&gap.front) || may_be_packets(gap.own_back()) {
                listener.unreadable(gap.start + gap.len);
            }
        }
        for repaired in mended {
            known.pass_repaired(&repaired, gap.start + gap.len, listener);
        }
        if !is_mended && !self.are_apart {
            self.kept.truncate(MOST_KEPT - 1);
            self.kept.push_front((gap, shapes));
        }
    }

    /// The packets that can be proven from the ends of `gap`, alone or with earlier gaps.
    fn mend_ends(&self, gap: &Gap, shapes: &[Shape], known: &Recogniser) -> Vec<Repaired> {
        let (ids, mut mended) = (&known.stream_ids[..], Vec::new());
        let last = |len: usize| &gap.back[gap.back.len() - len..];
        for &shape in shapes {
            // Two neighbours that have both gained bytes or both lost some, where a slip hid the second's header.
            let excess = gap.len.abs_diff(2 * shape.len() as u64);
            let slips =
                (1..=MOST_SLIPS).filter(|&own| (own + 1..=own + MOST_SLIPS).contains(&excess));
            let mut lens = slips.map(|own| match gap.len > 2 * shape.len() as u64 {
                true => shape.len() + own as usize,
                false => shape.len() - own as usize,
            });
            mended.extend(
                lens.clone()
                    .find_map(|len| slipped(&gap.front[..len], shape, ids)),
            );
            mended.extend(lens.find_map(|len| slipped(last(len), shape, ids)));
            // A long burst that ended a few bytes into a packet.
            if gap.len > shape.len() as u64 {
                mended.extend(known.correct(last(shape.len()), shape));
            }
        }
        let this = (gap, shapes);
        let kept = self.kept.iter().map(|(gap, shapes)| (gap, &shapes[..]));
        let pairs = kept.flat_map(|earlier| [(earlier, this), (this, earlier)]);
        for ((first, shapes), (second, _)) in pairs.chain([(this, this)]) {
            let join = |shape: &Shape| joined(&first.front, &second.back, *shape, ids);
            // A packet that is torn near an edge may be proven from several halves. If it is an
            // original's first, a second would be taken for the start of another copy.
            let is_new = |joined: &Repaired| known.repaired_head != Some(joined.packet().check());
            mended.extend(shapes.iter().find_map(join).filter(is_new));
        }
        mended.retain(|repaired| known.wants(repaired));
        mended
    }
}

/// Text and padding are not, such as a prompt after a capture or what fills XMODEM's last block.
fn may_be_packets(bytes: &[u8]) -> bool {
    let mut varied = bytes.to_vec();
    varied.dedup();
    is_binary(&varied) || is_torn_signature(bytes)
}

impl Gap {
    /// Its back, without what the packet before took for its own.
    fn own_back(&self) -> &[u8] {
        &self.back[self.back.len().saturating_sub(self.front.len())..]
    }

    /// The packet that the gap is, give or take two bytes.
    fn as_one_packet(&self, shapes: &[Shape], known: &Recogniser) -> Option<Repaired> {
        let (bytes, ids) = (
            self.front.get(..usize::try_from(self.len).ok()?)?,
            &known.stream_ids[..],
        );
        let any_protection = |lens: &[usize]| {
            distinct(
                lens.iter()
                    .flat_map(|&len| Shape::layouts(len, known.expectation.version)),
            )
            .into_iter()
        };
        let unslipped =
            any_protection(&[bytes.len()]).filter_map(|shape| known.correct(bytes, shape));
        let slips = shapes
            .iter()
            .filter_map(|&shape| slipped(bytes, shape, ids));
        // A slip in the header hides the packet's length.
        let hidden = any_protection(&[bytes.len() + 1, bytes.len() - 1]);
        let hidden = hidden.filter_map(|shape| slipped_in_header(bytes, shape, ids));
        unslipped
            .chain(slips)
            .chain(hidden)
            .next()
            .filter(|repaired| known.wants(repaired))
    }

    /// Passes on a whole damaged packet, or else the front of one and the back of one. `guess` is
    /// the header at the gap's start. Returns how many bytes stay unexplained.
    fn pass_damaged_packets(
        &self,
        guess: Option<Guess>,
        known: &mut Recogniser,
        listener: &mut impl Listener,
    ) -> u64 {
        let full_len = |guess: &Guess| guess.header.shape.len();
        let whole = guess.or_else(|| known.expectation.assume(&self.front));
        if let Some(whole) = whole.filter(|whole| full_len(whole) as u64 == self.len) {
            known.pass_damaged_packet(whole, Remains::Whole, &self.front, self.start, listener);
            return 0;
        }
        // Noise has hidden the headers of a few packets in a row.
        if let Some(len) = known.expectation.usual_shape().map(Shape::len)
            && self.len == self.front.len() as u64
            && self
                .front
                .chunks(len)
                .all(|bytes| bytes.len() == len && known.expectation.resembles(bytes))
        {
            for (index, bytes) in self.front.chunks(len).enumerate() {
                let guess = known
                    .expectation
                    .guess(bytes)
                    .filter(|guess| full_len(guess) == len);
                if let Some(guess) = guess.or_else(|| known.expectation.assume(bytes)) {
                    known.pass_damaged_packet(
                        guess,
                        Remains::Whole,
                        bytes,
                        self.start + (index * len) as u64,
                        listener,
                    );
                }
            }
            return 0;
        }
        if let Some(guess) = guess {
            let is_short = self.len <= self.front.len().min(2 * full_len(&guess)) as u64;
            let (remains, len) = match is_short && !self.is_last {
                true => (Remains::FrontOrWhole, self.front.len()),
                false => (Remains::Front, self.front.len().min(full_len(&guess))),
            };
            known.pass_damaged_packet(guess, remains, &self.front[..len], self.start, listener);
        }
        if let Some(guess) = known.expectation.assume(&[]).filter(|_| !self.is_last) {
            let len = self.len.min(full_len(&guess) as u64);
            let bytes = &self.back[self.back.len().saturating_sub(len as usize)..];
            let position = self.start + self.len - bytes.len() as u64;
            known.pass_damaged_packet(guess, Remains::Back, bytes, position, listener);
        }
        self.len
    }
}
