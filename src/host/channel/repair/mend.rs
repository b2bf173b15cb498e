//! Mends packets that have lost or gained bytes, or that were torn in two.
//!
//! Every trial is a chance of a false match, so each one must satisfy the BCH bits as well as the
//! check of a known stream.

use super::correct::{Repaired, correct_flips, prove};
use super::digests::Digests;
use crate::firmware::packet::{HEADER_LEN, Header, Packet, Shape};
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

/// The syndrome is linear, so what each slip adds to it depends on that slip alone. The
/// first slip's effects are met with the second's.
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
    let digests = Digests::for_shape(shape);
    // A lost byte may have had any value; after an inserted one, nothing is unknown.
    let value_bits = if is_lost { 8 } else { 0 };
    let mut trial: Vec<u8> = (0..len).map(|at| seen(at, 1)).collect();
    // What the digest would be without a first slip at each place, and what a second would add to it.
    let firsts = (0..len).scan(digests.of(&trial), |digest, at| {
        let before = *digest;
        *digest ^= digests.of_change(at, seen(at, 0) ^ seen(at, 1));
        Some((at, before))
    });
    let seconds = (0..len).rev().scan(0, |digest, at| {
        let before = *digest;
        *digest ^= digests.of_change(at, seen(at, 2) ^ seen(at, 1));
        Some((at, before))
    });
    let [(first, first_change), (second, second_change)] = digests.meet(
        &Vec::from_iter(firsts),
        &Vec::from_iter(seconds),
        value_bits,
    )?;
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

/// Like [`joined`] where the joint, which is in the first `places` bytes, may run through a byte, and
/// other bits may be flipped.
pub(crate) fn spliced(
    front: &[u8],
    back: &[u8],
    shape: Shape,
    places: usize,
    stream_ids: &[u32],
) -> Option<Repaired> {
    let len = shape.len();
    let joints = len.saturating_sub(back.len())..=places.min(front.len());
    // Correction reaches a neighbouring place too, where the code is strong.
    joints
        .step_by(1 + shape.correctable() / 8)
        .find_map(|joint| {
            correct_flips(
                &[
                    &front[..joint],
                    &back[back.len() - len.checked_sub(joint)?..],
                ]
                .concat(),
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
