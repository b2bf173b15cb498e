//! Payloads that hold the original's bytes as they are.

use std::ops::Range;

use super::model::{Estimate, Sides};
use super::notes::{Notes, Reading, Stop, Word, quote};
use crate::firmware::payload::unmask_stored;
use crate::host::exchange::{DamagedPayload, Part, Payload};

/// Copies the stored payloads to their places in `out`, and has `decode` do the others. Returns the
/// indices of those where that fails, whose bytes are left zero.
pub(super) fn decode_each(
    buffer: &[u8],
    payloads: &[Payload],
    mut out: &mut [u8],
    mut decode: impl FnMut(&[u8], &mut [u8]) -> Option<()>,
) -> Vec<usize> {
    let mut failed = Vec::new();
    for (index, payload) in payloads.iter().enumerate() {
        let target = out.split_off_mut(..payload.count).expect("counts add up");
        let bytes = &buffer[payload.bytes.clone()];
        if payload.is_stored {
            unmask_stored(bytes, target);
        } else if decode(bytes, target).is_none() {
            target.fill(0);
            failed.push(index);
        }
    }
    failed
}

/// The bytes of the payloads with these indices, among those of all.
pub(super) fn bytes_of(payloads: &[Payload], indices: Vec<usize>) -> Vec<Range<usize>> {
    let mut end = 0;
    let ranges = payloads.iter().enumerate().filter_map(|(index, payload)| {
        end += payload.count;
        indices
            .binary_search(&index)
            .is_ok()
            .then(|| end - payload.count..end)
    });
    ranges.take(indices.len()).collect()
}

/// Stored bytes need no decoding, only the right end to count from.
pub(super) fn estimate(
    damaged: &DamagedPayload,
    sides: Sides,
    mut notes: Option<&mut Notes>,
) -> Estimate {
    let (payload, count) = (&damaged.payload[..], damaged.count());
    let mut estimate = Estimate::unknown(count);
    let padding = match damaged.part {
        Part::Back => payload.iter().rev().take_while(|&&byte| byte == 0).count(),
        _ => damaged.full_len.saturating_sub(count),
    };
    // Where bytes were lost or gained in between, each end is good for half.
    let is_resized = damaged.part == Part::Whole && payload.len() != damaged.full_len;
    let front_len = match sides.front {
        true => payload.len().min(count) / if is_resized { 2 } else { 1 },
        false => 0,
    };
    if sides.back || (sides.front && damaged.part == Part::Whole) {
        let payload = &payload[..payload.len().saturating_sub(padding)];
        let len = payload.len().min(count);
        unmask_stored(
            &payload[payload.len() - len..],
            &mut estimate.bytes[count - len..],
        );
        estimate.known[count - len..].fill(true);
        if let Some(notes) = &mut notes {
            let indices = (payload.len() - len..payload.len()).rev();
            note_bytes(&mut notes.backward, payload, indices);
            notes.backward.keep_back(vec![1; len], front_len..count);
        }
    }
    unmask_stored(&payload[..front_len], &mut estimate.bytes);
    estimate.known[..front_len].fill(true);
    if let Some(notes) = notes.filter(|_| sides.front) {
        note_bytes(&mut notes.forward, payload, 0..front_len);
        notes.forward.keep_from(0, 0, vec![1; front_len], 0..count);
        if is_resized {
            notes.forward.stop = Stop::Met;
        }
    }
    estimate
}

fn note_bytes(reading: &mut Reading, payload: &[u8], indices: impl Iterator<Item = usize>) {
    for index in indices {
        let mut byte = [0];
        unmask_stored(&payload[index..], &mut byte);
        let places = 8 * index..8 * (index + 1);
        reading.add_step(vec![Word::uncoded(payload, places, quote(&byte))]);
    }
    reading.stop = Stop::End;
}
