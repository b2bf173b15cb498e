//! Detects records of fixed width, whose differences are smaller than their values.

use crate::host::content::histogram::Histogram;
use crate::host::content::symbols::coder::differences;

const LONGEST_STRIDE: usize = 64;
const PIECES: usize = 4;
const PIECE_LEN: usize = 1024;
/// Differences must bring the entropy down to this share before they are worth a trial.
const PROMISING: f32 = 0.9;

/// The most promising stride, if any, for payloads of `payload_len` bytes.
pub(crate) fn best_stride(data: &[u8], payload_len: usize) -> Option<usize> {
    if data.len() < PIECES * PIECE_LEN {
        return None;
    }
    let pieces = data.chunks_exact(data.len() / PIECES).take(PIECES);
    let pieces: Vec<_> = pieces
        .map(|p| &p[(p.len() - PIECE_LEN) / 2..][..PIECE_LEN])
        .collect();
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    if pieces.iter().all(|piece| piece.iter().all(is_text)) {
        return None;
    }
    let bits_per_byte = |pieces: &mut dyn Iterator<Item = &[u8]>| {
        let histogram = Histogram::of_pieces(pieces);
        histogram.entropy_bits() / histogram.total() as f32
    };
    let with_stride = |stride: usize| {
        let steps: Vec<_> = pieces.iter().map(|p| differences(p, stride)).collect();
        let rate = bits_per_byte(&mut steps.iter().map(|steps| &steps[stride..]));
        // Every packet spends two strides on plain bytes.
        (
            stride,
            rate * payload_len as f32 / (payload_len - 2 * stride) as f32,
        )
    };
    let strides = (1..=LONGEST_STRIDE.min(payload_len / 6)).map(with_stride);
    let (stride, rate) = strides.min_by(|a, b| a.1.total_cmp(&b.1))?;
    (rate < PROMISING * bits_per_byte(&mut pieces.iter().copied())).then_some(stride)
}
