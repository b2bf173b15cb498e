//! The fast symbol coder: wide lookup tables, derived from a stored table when first needed.
//!
//! [`Coder::decode_carefully`] is the safe path. The [`Lanes`] run several packets at once, and
//! either give that same result or give up.

mod codebook;
mod differences;
mod lanes;
mod lookup;
mod read_direction;
mod single_bytes;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod vector_writer;
mod writer;

pub(super) use codebook::{Coder, read_plain};
pub(super) use differences::{differences, undo_backward, undo_forward};
pub(super) use lanes::Lanes;
pub(crate) use lookup::{LongCodewords, Lookup, fill_lookup, peek, peek_end};
pub(crate) use read_direction::ReadDirection;
pub(super) use writer::{ByteCodewords, PayloadWriter, SymbolCodewords};

use crate::host::exchange::Payload;

/// Decodes consecutive payloads into `out`, and returns the indices of those that do not decode.
pub(super) fn decode(
    coder: &Coder,
    lanes: &Lanes,
    direction: ReadDirection,
    buffer: &[u8],
    payloads: &[Payload],
    out: &mut [u8],
) -> Vec<usize> {
    let is_fast = direction == ReadDirection::Forward
        || coder.is_bytes()
        || lanes::is_worthwhile_backward(coder.table(), out.len());
    if is_fast
        && lanes
            .decode(coder, direction, buffer, payloads, out)
            .is_some()
    {
        return Vec::new();
    }
    decode_carefully(coder, direction, buffer, payloads, out)
}

fn decode_carefully(
    coder: &Coder,
    direction: ReadDirection,
    buffer: &[u8],
    payloads: &[Payload],
    out: &mut [u8],
) -> Vec<usize> {
    let mut symbols = Vec::new();
    crate::host::content::stored::decode_each(buffer, payloads, out, |bytes, out| {
        coder.decode_carefully(direction, bytes, &mut symbols, out)
    })
}
