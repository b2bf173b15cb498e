//! Payloads that hold the original's bytes as they are.

use std::ops::Range;

use super::model::{Estimate, Sides};
use crate::firmware::payload::unmask_stored;
use crate::host::exchange::{Part, Payload, Scrap};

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
pub(super) fn estimate(scrap: &Scrap, sides: Sides) -> Estimate {
    let (payload, count) = (&scrap.payload[..], scrap.count());
    let mut estimate = Estimate::unknown(count);
    let padding = match scrap.part {
        Part::Back => payload.iter().rev().take_while(|&&byte| byte == 0).count(),
        _ => scrap.full_len.saturating_sub(count),
    };
    if sides.back || (sides.front && scrap.part == Part::Whole) {
        let payload = &payload[..payload.len().saturating_sub(padding)];
        let len = payload.len().min(count);
        unmask_stored(
            &payload[payload.len() - len..],
            &mut estimate.bytes[count - len..],
        );
        estimate.known[count - len..].fill(true);
    }
    if sides.front {
        // Where bytes were lost or gained in between, each end is good for half.
        let is_resized = scrap.part == Part::Whole && payload.len() != scrap.full_len;
        let len = payload.len().min(count) / if is_resized { 2 } else { 1 };
        unmask_stored(&payload[..len], &mut estimate.bytes);
        estimate.known[..len].fill(true);
    }
    estimate
}
