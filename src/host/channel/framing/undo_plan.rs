//! Where packets stop being found, looks for a change to the bytes under which they go on, and mends
//! the packet in which it began.

use std::ops::Range;

use super::belief::{Evidence, Guess};
use super::recogniser::{Recogniser, SIGNATURE_TOLERANCE, distinct, sound_packet};
use crate::firmware::packet::{
    HEADER_LEN, Header, MAX_PACKET_SIZE, Shape, Version, read_le, signature,
};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::repair::{Repaired, mend::spliced};
use crate::host::channel::text::Text;
use crate::host::channel::undo::{Change, Layer, Stack, sound_len};
use crate::host::exchange::InputState;

/// A change is taken up from this many bytes before the trouble, since slips move bytes back too.
const MARGIN: usize = 4;
/// It is taken up no further back than this from the header that showed it.
pub(super) const LOOKBACK: usize = MAX_PACKET_SIZE + 2 * HEADER_LEN;
/// Places that are looked at under one change before the next.
const WINDOW: usize = 16 << 10;
/// Escapes and bits are looked for after each so many bytes, in a sample that holds any packet.
const LOOK_STEP: usize = 4 << 10;
const SAMPLE_LEN: usize = 2 * MAX_PACKET_SIZE + 512;
/// Only headers whose offsets have at most this many bits are looked for, which is far quicker.
const OFFSET_BITS: u32 = 38;

pub(super) enum UndoPlan {
    /// A layer begins at this place in the raw bytes.
    Layer(Layer, usize),
    /// Undoing `change` from `start` of the raw bytes gives `to_skip` bytes, and then packets.
    Change {
        change: Change,
        start: usize,
        to_skip: usize,
        found_at: usize,
        mended: Option<Repaired>,
    },
}

pub(super) enum Sought {
    Found(UndoPlan),
    /// It takes more input to tell.
    Pending,
    Nothing,
}

/// A stretch in which no packet was found. Its places are in `raw`.
pub(super) struct Trouble<'a> {
    pub known: &'a Recogniser,
    pub raw: &'a [u8],
    pub current: Change,
    /// Where a word of the current change starts.
    pub word_start: usize,
    pub stack: &'a Stack,
    pub may_change: bool,
    /// Where a packet was due, if that is not long past, and how the current change has its bytes.
    pub due: Option<(usize, &'a [u8])>,
    /// The places that have not been looked at.
    pub places: Range<usize>,
    pub input_state: InputState,
}

impl Trouble<'_> {
    pub fn seek(&self) -> Sought {
        for start in self.places.clone().step_by(WINDOW) {
            let places = start..self.places.end.min(start + WINDOW);
            let layer = self.seek_layer(&places);
            let sought = match self.may_change {
                true => self.seek_change(places),
                false => Sought::Nothing,
            };
            match (layer, sought) {
                (Some(layer), sought) if self.comes_first(&layer, &sought) => {
                    return Sought::Found(layer);
                }
                (_, Sought::Nothing) => {}
                (_, sought) => return sought,
            }
        }
        let is_last = self.input_state == InputState::Ended
            && self.places.end + 2 * HEADER_LEN >= self.raw.len();
        (is_last && self.may_change)
            .then(|| self.mend_last())
            .flatten()
            .map_or(Sought::Nothing, Sought::Found)
    }

    /// A layer may be told by its looks alone, which the payload of a shifted packet can have too. So it goes
    /// before a change that gives packets nearby only if it gives more, by itself or with that change.
    fn comes_first(&self, layer: &UndoPlan, change: &Sought) -> bool {
        let (UndoPlan::Layer(layer, from), &Sought::Found(UndoPlan::Change { change, start, .. })) =
            (layer, change)
        else {
            // Damaged packets often look like bits, so those wait until no change can come.
            let is_bits = matches!(layer, UndoPlan::Layer(Layer::Demodulated(_), _));
            return !is_bits || matches!(change, Sought::Nothing);
        };
        let end = self.raw.len().min(from + LOOKBACK + SAMPLE_LEN);
        let changed_len = |bytes: &[u8]| {
            let mut undone = Vec::new();
            change.undo(bytes, true, &mut undone);
            sound_len(&undone)
        };
        let peeled = layer.try_on(&self.raw[end.min(*from)..end]);
        start >= end
            || sound_len(&peeled).max(changed_len(&peeled)) > changed_len(&self.raw[start..end])
    }

    /// Escapes come first, since text that has them is still text.
    fn seek_layer(&self, places: &Range<usize>) -> Option<UndoPlan> {
        let from = |start: usize| {
            self.due
                .map_or(0, |(due, _)| due)
                .max(start.saturating_sub(LOOKBACK))
        };
        let within = |start: usize, end: usize| self.raw.get(start..self.raw.len().min(end));
        if !self.stack.has_room() {
            return None;
        }
        let mut starts = places
            .clone()
            .step_by(LOOK_STEP)
            .filter(|_| self.may_change);
        let escaped = starts.find_map(|start| {
            let sample = within(start, start + SAMPLE_LEN)?;
            let is_undone = |escape| self.stack.layers().any(|layer| layer.covers(escape));
            if let Some(layer) = Layer::escape_in(sample, is_undone) {
                return Some(UndoPlan::Layer(layer, from(start)));
            }
            // Damaged packets can look like bits, but bits hardly hold two headers.
            let layer = (!self.known.has_recognised).then(|| Layer::demodulated_in(sample))??;
            headers(sample).nth(1).is_none().then_some(())?;
            // Whole floats, so that their signs stay where they were found.
            Some(UndoPlan::Layer(
                layer,
                start - (start - from(start).min(start)) / 8 * 8,
            ))
        });
        escaped.or_else(|| {
            let from = from(places.start);
            let at = Text::find(within(from, places.end + HEADER_LEN)?)?;
            Some(UndoPlan::Layer(Layer::Text(Box::default()), from + at))
        })
    }

    fn is_current(&self, change: Change, start: usize) -> bool {
        change == self.current
            && start
                .abs_diff(self.word_start)
                .is_multiple_of(change.word_len())
    }

    fn undone(&self, change: Change, range: Range<usize>) -> Vec<u8> {
        let (mut bytes, end) = (Vec::new(), range.end.min(self.raw.len()));
        change.undo(
            &self.raw[range.start.min(end)..end],
            end == self.raw.len() && self.input_state == InputState::Ended,
            &mut bytes,
        );
        bytes
    }

    /// The change under which a packet comes first.
    fn seek_change(&self, mut places: Range<usize>) -> Sought {
        // A hole of zeros or of erased flash is one under every change, and may be long.
        let end = self.raw.len().min(places.end + HEADER_LEN + MARGIN);
        let bytes = &self.raw[places.start.saturating_sub(MARGIN).min(end)..end];
        if bytes.iter().all(|&byte| byte == bytes[0]) {
            return Sought::Nothing;
        }
        let mut best = None;
        for (change, phase) in Change::candidates() {
            let start = places.start.saturating_sub(MARGIN) + phase;
            let bytes = self.undone(change, start..places.end + HEADER_LEN + MARGIN);
            for (at, is_inverted) in headers(&bytes).take_while(|&(at, _)| start + at <= places.end)
            {
                let change = change.inverted_if(is_inverted);
                if self.is_current(change, start) {
                    continue;
                }
                // Line ends shorten what comes before the header, so it cannot be undone from there.
                let skipped = if change.is_like(Change::NONE) && change != Change::NONE {
                    0
                } else {
                    at / MARGIN * MARGIN
                };
                let room = MAX_PACKET_SIZE + MAX_PACKET_SIZE / 8;
                let packet = self.undone(change, start + skipped..start + at + at / 8 + room);
                let packet = packet.get(at - skipped..).unwrap_or_default();
                let is_news = !change.is_like(self.current)
                    || !self.is_found_anyway(packet, start..start + at + at / 8 + room);
                let is_packet = if is_news {
                    self.is_packet(packet, change)
                } else {
                    Some(false)
                };
                if is_packet != Some(false) {
                    (best, places.end) = (
                        Some((change, start, start + at, is_packet)),
                        (start + at).saturating_sub(1),
                    );
                    break;
                }
            }
        }
        match best {
            Some((change, start, found_at, Some(_))) => {
                Sought::Found(self.take_up(change, start, found_at))
            }
            Some(_) => Sought::Pending,
            None => Sought::Nothing,
        }
    }

    /// Whether the current change proves as much of the same packet, somewhere in `range`.
    fn is_found_anyway(&self, bytes: &[u8], range: Range<usize>) -> bool {
        let Some(guess) = Guess::corrected(bytes, 0, Version::default()) else {
            return true;
        };
        let packet = &bytes[..guess.header.shape.len().min(bytes.len())];
        let current = self.undone(self.current, range);
        (0..current.len()).map(|at| &current[at..]).any(|own| {
            let is_as_good = || {
                let proof = self.proof(own, &guess);
                proof.is_some() && proof >= self.proof(bytes, &guess)
            };
            own.starts_with(&packet[..HEADER_LEN]) && (own.starts_with(packet) || is_as_good())
        })
    }

    /// How many bytes of the packet at the start of `bytes` can be proven, and whether they are sound.
    fn proof(&self, bytes: &[u8], guess: &Guess) -> Option<(usize, bool)> {
        let shape = guess.header.shape;
        if sound_packet(bytes).is_some() {
            Some((shape.len(), true))
        } else if self.known.correct(bytes, shape).is_some() {
            Some((shape.len(), false))
        } else {
            let (front, _) = self.known.instalments(bytes, guess)?;
            Some((front.bytes.len(), true))
        }
    }

    /// `None` if it takes more input to tell.
    fn is_packet(&self, bytes: &[u8], change: Change) -> Option<bool> {
        let Some(guess) = Guess::corrected(bytes, 0, self.known.expectation.version) else {
            return Some(false);
        };
        let is_proven = self.proof(bytes, &guess).is_some();
        let is_followed =
            !change.is_like(self.current) && guess.support_from_next(bytes) > Evidence::NONE;
        let is_all_there = self.input_state > InputState::Flowing
            || bytes.len() >= guess.header.shape.len() + HEADER_LEN;
        (is_proven || is_followed || is_all_there).then_some(is_proven || is_followed)
    }

    /// Where to start undoing `change`, so as to have `place` and keep the words of `word_start`.
    fn start_before(place: usize, change: Change, word_start: usize) -> usize {
        let start = place.saturating_sub(MARGIN + change.word_len() - 1);
        start + (word_start % change.word_len() + MARGIN - start % MARGIN) % change.word_len()
    }

    /// Plans to go on under `change`, which has a word at `word_start` and a header at `found_at`.
    fn take_up(&self, change: Change, word_start: usize, found_at: usize) -> UndoPlan {
        let due = self.due.filter(|&(due, _)| due + LOOKBACK >= found_at);
        let from = due
            .map_or(found_at.saturating_sub(LOOKBACK), |(due, _)| due)
            .min(found_at);
        let start = Self::start_before(from, change, word_start).min(found_at);
        let (bytes, header_at) = (
            self.undone(change, start..found_at + LOOKBACK),
            found_at - start,
        );
        let mended = due.and_then(|(due, old)| {
            self.mend(
                change,
                old,
                &bytes,
                due as isize - start as isize,
                header_at,
            )
        });
        let is_start = |&at: &usize| {
            let rest = bytes.get(at..).unwrap_or_default();
            signature::parse(rest, SIGNATURE_TOLERANCE).is_some()
                || Guess::corrected(rest, 0, Version::default()).is_some()
        };
        let to_skip = match &mended {
            Some((_, end)) => *end,
            None => (0..=header_at.min(3 * MARGIN))
                .find(is_start)
                .unwrap_or(from.saturating_sub(start)),
        };
        UndoPlan::Change {
            change,
            start,
            to_skip,
            found_at: header_at.saturating_sub(to_skip),
            mended: mended.map(|(mended, _)| mended),
        }
    }

    /// The packet that starts as `old` does and ends as some of `new` does, and where it ends there.
    /// It was due at `due` of those, and another starts at `next`.
    fn mend(
        &self,
        change: Change,
        old: &[u8],
        new: &[u8],
        due: isize,
        next: usize,
    ) -> Option<(Repaired, usize)> {
        let (version, ids) = (self.known.expectation.version, &self.known.stream_ids[..]);
        let due = due + change.carry_from(self.current);
        let len = usize::try_from(next as isize - due)
            .ok()
            .filter(|&len| len > 2 * HEADER_LEN)?;
        let guessed = self
            .known
            .expectation
            .guess(old)
            .map(|guess| guess.header.shape);
        let anywhere = guessed.into_iter().flat_map(|shape| {
            let end = (due + shape.len() as isize) as usize;
            let ends = [end]
                .into_iter()
                .chain((1..=2).contains(&end.abs_diff(next)).then_some(next));
            ends.map(move |end| (shape, end, shape.len()))
        });
        // A change that began in the header hides the packet's length.
        let shapes = [len, len - 1, len + 1]
            .into_iter()
            .flat_map(|len| Shape::layouts(len, version));
        let shapes = distinct(shapes.chain(self.known.expectation.usual_shape()));
        let in_header = shapes.into_iter().map(|shape| {
            let end = if shape.len().abs_diff(len) <= 1 {
                next
            } else {
                (due + shape.len() as isize) as usize
            };
            (shape, end, HEADER_LEN)
        });
        let trial =
            |(shape, end, places)| Some((spliced(old, new.get(..end)?, shape, places, ids)?, end));
        anywhere
            .chain(in_header)
            .find_map(trial)
            .filter(|(mended, _)| self.known.wants(mended))
    }

    /// No header follows the last packet, so each likely change is tried on the packet itself.
    fn mend_last(&self) -> Option<UndoPlan> {
        let (due, old) = self
            .due
            .filter(|(_, old)| old.len() <= MAX_PACKET_SIZE + 1)?;
        let guess = self.known.expectation.guess(old).filter(Guess::is_checked);
        (self.known.has_recognised
            && guess.is_none_or(|guess| guess.header.shape.len().abs_diff(old.len()) <= 1))
        .then_some(())?;
        let both_polarities = |(change, phase): (Change, usize)| {
            [false, true].map(|is_inverted| (change.inverted_if(is_inverted), phase))
        };
        let mut likely = Change::candidates()
            .flat_map(both_polarities)
            .filter(|(change, _)| change.is_one_step_from(self.current));
        likely.find_map(|(change, phase)| {
            let start = Self::start_before(due, change, phase).min(due);
            let new = self.undone(change, start..self.raw.len());
            let (mended, to_skip) =
                self.mend(change, old, &new, (due - start) as isize, new.len())?;
            // A file that is cut short must never pass for whole, though its last byte can be told.
            let is_all_there = (to_skip - mended.bytes.len().min(to_skip)) as isize
                >= (due - start) as isize + change.carry_from(self.current);
            is_all_there.then_some(UndoPlan::Change {
                change,
                start,
                to_skip,
                found_at: 0,
                mended: Some(mended),
            })
        })
    }
}

/// The places at which a header passes its check, each with whether it must be inverted for that.
fn headers(bytes: &[u8]) -> impl Iterator<Item = (usize, bool)> {
    let top = |header: &[u8]| read_le(&header[6..8]) >> (OFFSET_BITS - 32) & 63;
    // The top of an offset that is zero, as each format has it, inverted or not.
    let zero_top = |version| Header::from_bytes(&[0; HEADER_LEN], version).offset >> OFFSET_BITS;
    let upright = Version::default().and_other().map(zero_top);
    let tops = upright
        .iter()
        .fold(0_u64, |tops, top| tops | 1 << top | 1 << (63 - top));
    let likely = bytes
        .array_windows::<HEADER_LEN>()
        .enumerate()
        .filter(move |(_, header)| tops >> top(*header) & 1 == 1);
    likely.filter_map(move |(at, header)| {
        let is_inverted = !upright.contains(&top(header));
        let header = header.map(|byte| if is_inverted { !byte } else { byte });
        (header[..2] != [0; 2] && Header::version_of::<Fast>(&header).is_some())
            .then_some((at, is_inverted))
    })
}
