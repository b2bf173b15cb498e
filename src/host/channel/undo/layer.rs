//! Layers: ways of writing bytes that make them longer. One may lie under another.

use super::demodulated::Demodulated;
use super::escapes::{Escape, Sign};
use crate::firmware::packet::{HEADER_LEN, Packet};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::text::Text;
use crate::host::exchange::{Alteration, InputState};

/// This many sequences show an escape beyond doubt. With fewer, it must uncover a packet.
const CONVINCING: usize = 8;
/// An escape is ruled out by this many signs against it, and one more for so many in its favour.
const FREE_OBJECTIONS: usize = 3;
const SIGNS_PER_OBJECTION: usize = 8;
/// A piece must be this long to show that a layer has ended.
const SHORTEST_JUDGED: usize = 2048;

pub(crate) enum Layer {
    Text(Box<Text>),
    /// With the start of a sequence that waits for its end.
    Escape(Escape, Vec<u8>),
    Demodulated(Demodulated),
}

impl Layer {
    /// The escape that `sample` shows, other than those that are being undone.
    pub fn escape_in(sample: &[u8], is_undone: impl Fn(Escape) -> bool) -> Option<Self> {
        let judge = |escape: Escape| {
            // The first look is quick, and rules nearly all out.
            (signs_for(escape, sample)? > 0).then_some(())?;
            let sample = &sample
                [..first_altered_packet(sample, |byte| escape.opens(byte)).unwrap_or(sample.len())];
            let signs = signs_for(escape, sample)?;
            let mut undone = Vec::new();
            escape.undo(sample, true, &mut undone);
            let gain = sound_len(&undone).checked_sub(sound_len(sample))?;
            (gain > 0 || signs >= CONVINCING).then_some((gain, signs, escape))
        };
        let candidates = Escape::ALL
            .into_iter()
            .rev()
            .filter(|&escape| !is_undone(escape));
        let (.., escape) = candidates
            .filter_map(judge)
            .max_by_key(|&(gain, signs, _)| (gain, signs))?;
        Some(Self::Escape(escape, Vec::new()))
    }

    pub fn demodulated_in(sample: &[u8]) -> Option<Self> {
        let form = Demodulated::of(sample)?;
        first_altered_packet(sample, |_| true)
            .is_none()
            .then_some(Self::Demodulated(form))
    }

    /// Whether undoing it undoes `escape`. KISS and SLIP have the same escapes.
    pub fn covers(&self, escape: Escape) -> bool {
        let is_framing = |escape| matches!(escape, Escape::Kiss | Escape::Slip);
        matches!(self, &Self::Escape(own, _) if own == escape || is_framing(own) && is_framing(escape))
    }

    pub fn is_armor(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_armor())
    }

    pub fn alterations(&self) -> Vec<Alteration> {
        match self {
            Self::Text(text) => text.alterations().collect(),
            Self::Escape(escape, _) => vec![escape.alteration()],
            Self::Demodulated(_) => vec![Alteration::Demodulated],
        }
    }

    /// Whether a layer that has uncovered no packet yet should go on with `piece`.
    pub fn still_fits(&self, piece: &[u8]) -> bool {
        match self {
            _ if piece.len() < SHORTEST_JUDGED => true,
            Self::Text(_) => true,
            Self::Escape(escape, _) => signs_for(*escape, piece).is_some(),
            Self::Demodulated(form) => form.fits(piece),
        }
    }

    /// Appends what `bytes` stand for. If the layer ends, returns the bytes that follow it: text ends
    /// with a line that is binary, and the others with a sound packet that they would alter.
    pub fn push(&mut self, bytes: &[u8], input_state: InputState, out: &mut Vec<u8>) -> Vec<u8> {
        let end = match *self {
            Self::Text(_) => None,
            Self::Escape(escape, _) => first_altered_packet(bytes, |byte| escape.opens(byte)),
            Self::Demodulated(_) => first_altered_packet(bytes, |_| true),
        };
        let (own, rest) = bytes.split_at(end.unwrap_or(bytes.len()));
        let is_last = input_state == InputState::Ended || end.is_some();
        match self {
            Self::Text(text) => return text.push(bytes, input_state, out),
            Self::Escape(escape, held) => {
                held.extend_from_slice(own);
                let taken = escape.undo(held, is_last, out);
                held.drain(..taken);
            }
            Self::Demodulated(form) => form.undo(own, is_last, out),
        }
        rest.to_vec()
    }

    /// What `sample` would stand for if a layer like this one began with it.
    pub fn try_on(&self, sample: &[u8]) -> Vec<u8> {
        let mut layer = match self {
            Self::Text(_) => Self::Text(Box::default()),
            Self::Escape(escape, _) => Self::Escape(*escape, Vec::new()),
            Self::Demodulated(form) => Self::Demodulated(*form),
        };
        let mut undone = Vec::new();
        layer.push(sample, InputState::Ended, &mut undone);
        undone
    }

    /// Characters that have spelled nothing since the last call.
    pub fn take_foreign_len(&mut self) -> u64 {
        match self {
            Self::Text(text) => std::mem::take(&mut text.foreign_len),
            _ => 0,
        }
    }
}

/// How many sequences of `sample` speak for `escape`; `None` if too many speak against it.
fn signs_for(escape: Escape, sample: &[u8]) -> Option<usize> {
    let (mut signs, mut objections) = (0, 0);
    for at in (0..sample.len()).filter(|&at| escape.opens(sample[at])) {
        match escape.sign(sample, at) {
            Sign::For => signs += 1,
            Sign::Against => objections += 1,
            Sign::Neither => {}
        }
        if objections > FREE_OBJECTIONS + signs / SIGNS_PER_OBJECTION {
            return None;
        }
    }
    (objections <= signs).then_some(signs)
}

/// Each packet in `bytes` that needs no repair, with its place.
fn sound_packets(bytes: &[u8]) -> impl Iterator<Item = (usize, Packet<'_>)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let mut places = next..bytes.len().saturating_sub(HEADER_LEN);
        let (at, packet) = places.find_map(|at| {
            Some((
                at,
                Packet::checked::<Fast>(&bytes[at..]).filter(Packet::is_codeword::<Fast>)?,
            ))
        })?;
        next = at + packet.bytes.len();
        Some((at, packet))
    })
}

/// The bytes of all the packets in `bytes` that need no repair.
pub(crate) fn sound_len(bytes: &[u8]) -> usize {
    sound_packets(bytes)
        .map(|(_, packet)| packet.bytes.len())
        .sum()
}

fn first_altered_packet(bytes: &[u8], alters: impl Fn(u8) -> bool) -> Option<usize> {
    let mut packets = sound_packets(bytes);
    let (at, _) = packets.find(|(_, packet)| packet.bytes.iter().any(|&byte| alters(byte)))?;
    Some(at)
}
