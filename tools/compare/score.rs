//! How much of an original a salvage gave back.

use std::collections::HashMap;
use std::ops::Range;

/// Long enough that garbage seldom matches, and short beside any compressor's blocks.
const PIECE_LEN: usize = 64;

/// The share of `original` that `output` has at the same offsets, within `ranges`.
pub fn in_place(original: &[u8], output: &[u8], ranges: impl Iterator<Item = Range<usize>>) -> f64 {
    let end = original.len().min(output.len());
    let offsets = ranges.flat_map(|range| range.start..range.end.min(end));
    offsets.filter(|&at| original[at] == output[at]).count() as f64 / original.len() as f64
}

/// For a tool that does not keep offsets: the share of bytes in place, or the share in whole pieces
/// found anywhere, whichever is greater.
pub fn anywhere(original: &[u8], output: &[u8]) -> f64 {
    let placed = in_place(original, output, std::iter::once(0..output.len()));
    if placed == 1.0 || output.is_empty() {
        return placed;
    }
    let mut unclaimed = HashMap::<&[u8], usize>::new();
    for piece in original.chunks_exact(PIECE_LEN) {
        *unclaimed.entry(piece).or_default() += 1;
    }
    let (mut rest, mut found) = (output, 0);
    while let Some(window) = rest.get(..PIECE_LEN) {
        let step = match unclaimed.get_mut(window) {
            Some(count @ 1..) => {
                *count -= 1;
                found += PIECE_LEN;
                PIECE_LEN
            }
            _ => 1,
        };
        rest = &rest[step..];
    }
    placed.max(found as f64 / original.len() as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifted_bytes_count_once() {
        let original: Vec<u8> = (0..=255).collect();
        let half = &original[128..];
        assert_eq!(anywhere(&original, &[b"x", half, half].concat()), 0.5);
        assert_eq!(anywhere(&original, &original), 1.0);
        assert_eq!(anywhere(&original, b""), 0.0);
    }

    #[test]
    fn only_the_given_ranges_count_in_place() {
        assert_eq!(
            in_place(b"ab\0\0", b"ax\0\0!", [0..2, 3..9].into_iter()),
            0.5
        );
    }
}
