//! Picks the pieces of some bytes that are learned from, or measured on.

use std::ops::Range;

/// Those of a sample, unless they would be too short.
pub(crate) const PIECES: usize = 32;
const SHORTEST_PIECE: usize = 1 << 10;
const SMALLEST_SAMPLE: usize = 16 << 10;
/// No round of training has this number.
const PROBE_TURN: usize = 100;

/// About `wanted` bytes of `0..len`, in pieces spread evenly. Each `turn` picks other pieces.
pub(crate) fn sample(len: usize, wanted: usize, turn: usize) -> Vec<Range<usize>> {
    // Long pieces make fewer half-empty packets; many pieces see more of the input.
    let piece_len = (wanted / PIECES).max(SHORTEST_PIECE);
    let count = wanted.max(SMALLEST_SAMPLE) / piece_len;
    let spacing = len / count;
    if spacing <= piece_len + piece_len / 8 {
        return std::iter::once(0..len).collect();
    }
    let golden_ratio = |n: usize| u64::from((n as u32).wrapping_mul(0x9e37_79b9));
    let piece = |index: usize| {
        let jitter = (golden_ratio(turn + 3 * index) * (spacing - piece_len) as u64) >> 32;
        let start = index * spacing + jitter as usize;
        start..start + piece_len
    };
    (0..count).map(piece).collect()
}

/// The piece without the parts of lines at its ends, where those are short. Joined, they would pass for records.
pub(crate) fn whole_lines(data: &[u8], piece: Range<usize>) -> Range<usize> {
    let most = piece.len() / 3;
    let front = memchr::memchr(b'\n', &data[piece.start..][..most]).filter(|_| piece.start > 0);
    let back = memchr::memrchr(b'\n', &data[piece.end - most..piece.end])
        .filter(|_| piece.end < data.len());
    front.map_or(piece.start, |at| piece.start + at + 1)
        ..back.map_or(piece.end, |at| piece.end - most + at + 1)
}

/// The pieces of `data` on which tables are measured. Rivals must meet the same ones, and those should
/// not be just what one was learned from.
pub(crate) fn probe(data: &[u8]) -> impl Iterator<Item = &[u8]> {
    let pieces = sample(data.len(), (data.len() / 48).max(48 << 10), PROBE_TURN);
    pieces
        .into_iter()
        .map(|piece| &data[whole_lines(data, piece)])
}
