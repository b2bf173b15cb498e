//! Differences between each byte and the one a stride before it, for fixed-width samples.
//!
//! A packet holds its first and its last stride of bytes as they are, so the differences can be
//! undone from either end.

/// The first `stride` elements are the bytes themselves.
pub(crate) fn differences(bytes: &[u8], stride: usize) -> Vec<u8> {
    let (head, rest) = bytes.split_at(stride.min(bytes.len()));
    let steps = rest.iter().zip(bytes).map(|(b, a)| b.wrapping_sub(*a));
    head.iter().copied().chain(steps).collect()
}

/// `bytes[head.len()..]` holds differences; afterwards all of `bytes` is plain.
#[inline(always)]
pub(crate) fn undo_forward(head: &[u8], bytes: &mut [u8]) {
    let stride = head.len();
    bytes[..stride].copy_from_slice(head);
    let mut done = match stride.next_power_of_two() {
        1 => undo_records::<1>(head, bytes),
        2 => undo_records::<2>(head, bytes),
        4 => undo_records::<4>(head, bytes),
        8 => undo_records::<8>(head, bytes),
        16 => undo_records::<16>(head, bytes),
        32 => undo_records::<32>(head, bytes),
        _ => stride,
    };
    while done < bytes.len() {
        let (before, after) = bytes.split_at_mut(done);
        for (byte, earlier) in after.iter_mut().zip(&before[done - stride..]) {
            *byte = byte.wrapping_add(*earlier);
        }
        done += stride;
    }
}

/// Keeps the running record in a register of `WIDTH` bytes, which is less than two records. A wide
/// store spoils the next record's differences, so they are read first. Returns the plain bytes.
#[inline(always)]
fn undo_records<const WIDTH: usize>(head: &[u8], bytes: &mut [u8]) -> usize {
    let stride = head.len();
    let steps_at = |bytes: &[u8], at: usize| bytes.get(at..)?.first_chunk::<WIDTH>().copied();
    let (Some(mut record), Some(mut steps)) = (steps_at(bytes, 0), steps_at(bytes, stride)) else {
        return stride;
    };
    let mut done = stride;
    while let Some(next) = steps_at(bytes, done + stride) {
        record = std::array::from_fn(|i| record[i].wrapping_add(steps[i]));
        bytes[done..done + WIDTH].copy_from_slice(&record);
        (done, steps) = (done + stride, next);
    }
    bytes[done..done + WIDTH].copy_from_slice(&steps);
    done
}

/// Like [`undo_forward`], but from the plain bytes at the end.
pub(crate) fn undo_backward(tail: &[u8], bytes: &mut [u8]) {
    let stride = tail.len();
    let mut record = tail.to_vec();
    // Each byte is the one a stride later, less the difference that was stored there.
    for steps in bytes.rchunks_mut(stride) {
        let skipped = stride - steps.len();
        for (step, later) in steps.iter_mut().zip(&mut record[skipped..]) {
            (*step, *later) = (*later, later.wrapping_sub(*step));
        }
    }
}
