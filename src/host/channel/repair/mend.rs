//! Mends packets that have lost or gained bytes, or that were torn in two.
//!
//! Every trial is a chance of a false match, so each one must satisfy the BCH bits as well as the
//! check of a known stream.

use std::collections::HashMap;

use super::correct::{Repaired, correct_flips, prove};
use crate::firmware::packet::{HEADER_LEN, Header, Packet, Shape, syndrome};
use crate::host::channel::arithmetic::Fast;

/// The bytes that a packet may have gained, or lost, and still be mended.
pub(crate) const MOST_SLIPS: u64 = 2;

/// Mends `bytes`, which are one or two more or fewer than `shape` says.
pub(crate) fn slipped(bytes: &[u8], shape: Shape, stream_ids: &[u32]) -> Option<Repaired> {
    let repaired = match bytes.len().abs_diff(shape.len()) {
        1 if shape.is_possible() => one_slip(bytes, shape, shape.len(), stream_ids),
        2 if shape.is_possible() => two_slips(bytes, shape, stream_ids),
        _ => None,
    };
    repaired.filter(|repaired| stream_ids.contains(&repaired.stream_id))
}

/// Like [`slipped`] for one slip in the header, which is far quicker to rule out.
pub(crate) fn slipped_in_header(
    bytes: &[u8],
    shape: Shape,
    stream_ids: &[u32],
) -> Option<Repaired> {
    // The first two bytes give the shape, unless the slip is in them.
    let found = Header::from_bytes(bytes.first_chunk()?, shape.version()).shape;
    let places = if found.distance(shape) <= 1 {
        HEADER_LEN
    } else {
        2
    };
    one_slip(bytes, shape, places, stream_ids)
        .filter(|repaired| stream_ids.contains(&repaired.stream_id))
}

/// Tries the slip at each of the first `places`, and lets correction find a lost byte's value along
/// with any flipped bits.
fn one_slip(bytes: &[u8], shape: Shape, places: usize, stream_ids: &[u32]) -> Option<Repaired> {
    let is_lost = bytes.len() < shape.len();
    // One of these two is within four bits of any byte, and every packet corrects four.
    let stand_ins: &[&[u8]] = match (is_lost, shape.correctable()) {
        (false, _) => &[&[]],
        (true, 8..) => &[&[0]],
        (true, _) => &[&[0], &[0xff]],
    };
    // Correction reaches a neighbouring place too, where the code is strong.
    let step = 1 + shape.correctable() / 16;
    (0..places + usize::from(!is_lost))
        .step_by(step)
        .find_map(|at| {
            stand_ins.iter().find_map(|stand_in| {
                let trial = [&bytes[..at], stand_in, &bytes[at + usize::from(!is_lost)..]].concat();
                correct_flips(&trial, shape, stream_ids)
            })
        })
}

/// The syndrome is linear, so what each slip adds to it depends on that slip alone. A table of
/// the first slip's effects is met with the second's.
fn two_slips(bytes: &[u8], shape: Shape, stream_ids: &[u32]) -> Option<Repaired> {
    let (len, is_lost) = (shape.len(), bytes.len() < shape.len());
    // What stands at `at` of the packet, if `slips` came before it.
    let seen = |at: usize, slips: usize| {
        let index = if is_lost {
            at.checked_sub(slips)
        } else {
            Some(at + slips)
        };
        index
            .and_then(|index| bytes.get(index))
            .copied()
            .unwrap_or(0)
    };
    let digests = Digests::new(shape);
    // A lost byte may have had any value; after an inserted one, nothing is unknown.
    let changes = 0..=if is_lost { u8::MAX } else { 0 };

    let mut trial: Vec<u8> = (0..len).map(|at| seen(at, 1)).collect();
    let mut digest = digests.of(&trial);
    let mut firsts = HashMap::new();
    for at in 0..len {
        for change in changes.clone() {
            firsts
                .entry(digest ^ digests.of_change(at, change))
                .or_insert((at, change));
        }
        digest ^= digests.of_change(at, seen(at, 0) ^ seen(at, 1));
    }
    let mut digest = 0;
    let (second, second_change, (first, first_change)) = (0..len).rev().find_map(|at| {
        let met = changes.clone().find_map(|change| {
            Some((
                at,
                change,
                *firsts.get(&(digest ^ digests.of_change(at, change)))?,
            ))
        });
        digest ^= digests.of_change(at, seen(at, 2) ^ seen(at, 1));
        met
    })?;
    for (at, byte) in trial.iter_mut().enumerate() {
        *byte ^= if at < first {
            seen(at, 0) ^ seen(at, 1)
        } else {
            0
        };
        *byte ^= if at > second {
            seen(at, 2) ^ seen(at, 1)
        } else {
            0
        };
    }
    trial[first] ^= first_change;
    trial[second] ^= second_change;
    prove(trial, |id| stream_ids.contains(&id))
}

/// 64 bits that are zero for a packet whose BCH bits hold, and linear in its errors.
struct Digests {
    shape: Shape,
    by_bit: Vec<[u64; 8]>,
}

impl Digests {
    fn new(shape: Shape) -> Self {
        let mut digests = Self {
            shape,
            by_bit: vec![[0; 8]; shape.len()],
        };
        let mut packet = vec![0; shape.len()];
        for section in 0..shape.section_count() {
            let blank = Self::of_section(&packet, shape, section);
            for at in shape.section(section).chain(shape.bch_bits(section)) {
                for bit in 0..8 {
                    packet[at] = 1 << bit;
                    digests.by_bit[at][bit] = Self::of_section(&packet, shape, section) ^ blank;
                }
                packet[at] = 0;
            }
        }
        digests
    }

    fn of_section(packet: &[u8], shape: Shape, section: usize) -> u64 {
        syndrome::<Fast>(packet, shape, section)
            .digest()
            .rotate_left(7 * section as u32)
    }

    fn of(&self, packet: &[u8]) -> u64 {
        let sections = 0..self.shape.section_count();
        sections.fold(0, |sum, section| {
            sum ^ Self::of_section(packet, self.shape, section)
        })
    }

    fn of_change(&self, at: usize, change: u8) -> u64 {
        let bits = self.by_bit[at].iter().enumerate();
        bits.fold(0, |sum, (bit, digest)| {
            sum ^ (digest * u64::from(change >> bit & 1))
        })
    }
}

/// Like [`joined`] where the seam, which is in the first `places` bytes, may run through a byte, and
/// other bits may be flipped.
pub(crate) fn spliced(
    front: &[u8],
    back: &[u8],
    shape: Shape,
    places: usize,
    stream_ids: &[u32],
) -> Option<Repaired> {
    let len = shape.len();
    let seams = len.saturating_sub(back.len())..=places.min(front.len());
    // Correction reaches a neighbouring place too, where the code is strong.
    seams.step_by(1 + shape.correctable() / 8).find_map(|seam| {
        correct_flips(
            &[&front[..seam], &back[back.len() - len.checked_sub(seam)?..]].concat(),
            shape,
            stream_ids,
        )
    })
}

/// A packet of this shape that begins as `front` does and ends as `back` does.
pub(crate) fn joined(
    front: &[u8],
    back: &[u8],
    shape: Shape,
    stream_ids: &[u32],
) -> Option<Repaired> {
    let len = shape.len();
    let (least, most) = (len.saturating_sub(back.len()), len.min(front.len()));
    if least > most {
        return None;
    }
    let mut trial = [&front[..least], &back[back.len() - (len - least)..]].concat();
    for split in least..=most {
        let packet = Packet::at(&trial, shape.version()).filter(|packet| packet.bytes.len() == len);
        if packet.is_some_and(|packet| stream_ids.contains(&packet.stream_id::<Fast>()))
            && let Some(repaired) = prove(trial.clone(), |_| true)
        {
            return Some(repaired);
        }
        if split < most {
            trial[split] = front[split];
        }
    }
    None
}
