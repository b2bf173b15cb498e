//! Conventions inside the payload of a data packet.
//!
//! A coded payload is codewords, most significant bit first, then a single 1, then zeros.
//! A stored payload is `count` masked bytes, then zeros.

/// The most bytes of the original in one payload. Format 2 has one fewer.
pub(crate) const MAX_COUNT: usize = u16::MAX as usize;
pub(crate) const MAX_WRITTEN_COUNT: usize = MAX_COUNT - 1;

/// Added to every stored byte, so that the packets of an rvlcz file that is stored inside another
/// can never be taken for the outer file's. It is odd: nesting must be 256 deep to undo it.
const STORED_MASK: u8 = 0x9d;

/// The position of the final 1 in a coded payload, which is where its codewords end.
#[inline]
pub(crate) fn end_bit(payload: &[u8]) -> Option<usize> {
    if let Some(word @ 1..) = payload.last_chunk().map(|&last| u64::from_be_bytes(last)) {
        return Some(8 * payload.len() - 1 - word.trailing_zeros() as usize);
    }
    let last = payload.iter().rposition(|&byte| byte != 0)?;
    Some(8 * last + 7 - payload[last].trailing_zeros() as usize)
}

pub(crate) fn mask_stored(original: &[u8], payload: &mut [u8]) {
    for (stored, byte) in payload.iter_mut().zip(original) {
        *stored = byte.wrapping_add(STORED_MASK);
    }
}

pub(crate) fn unmask_stored(payload: &[u8], original: &mut [u8]) {
    for (byte, stored) in original.iter_mut().zip(payload) {
        *byte = stored.wrapping_sub(STORED_MASK);
    }
}
