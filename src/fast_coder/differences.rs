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

/// Sixteen bytes at once, which the compiler turns into one vector addition.
const VECTOR: usize = 16;

/// `bytes[head.len()..]` holds differences; afterwards all of `bytes` is plain.
pub(crate) fn undo_forward(head: &[u8], bytes: &mut [u8]) {
    let stride = head.len();
    bytes[..stride].copy_from_slice(head);
    let mut done = stride;
    if stride <= VECTOR {
        done = undo_records::<VECTOR>(head, bytes);
    } else if stride <= 2 * VECTOR {
        done = undo_records::<{ 2 * VECTOR }>(head, bytes);
    }
    while done < bytes.len() {
        let (before, after) = bytes.split_at_mut(done);
        for (byte, earlier) in after.iter_mut().zip(&before[done - stride..]) {
            *byte = byte.wrapping_add(*earlier);
        }
        done += stride;
    }
}

/// Keeps the running record in a register of `WIDTH` bytes. A wide store spoils the differences
/// after the record, so they are read from a copy. Returns how many bytes are plain.
fn undo_records<const WIDTH: usize>(head: &[u8], bytes: &mut [u8]) -> usize {
    let stride = head.len();
    let steps = bytes.to_vec();
    let mut record = [0_u8; WIDTH];
    record[..stride].copy_from_slice(head);
    let mut done = stride;
    while let Some(step) = steps.get(done..).and_then(<[u8]>::first_chunk::<WIDTH>) {
        record = std::array::from_fn(|i| record[i].wrapping_add(step[i]));
        bytes[done..done + WIDTH].copy_from_slice(&record);
        done += stride;
    }
    bytes[done..].copy_from_slice(&steps[done..]);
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
