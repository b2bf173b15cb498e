//! Takes a bounded part of a file that stands for all of it.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// Enough to meet a file's different parts, and few enough to leave each piece its own repeats.
const PIECES: u64 = 4;

/// Reads at most `limit` bytes that stand for all of `source`, in evenly spaced pieces.
pub fn read_sample(mut source: impl Read + Seek, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for piece in pieces(source.seek(SeekFrom::End(0))?, limit as u64) {
        let start = bytes.len();
        bytes.resize(start + (piece.end - piece.start) as usize, 0);
        source.seek(SeekFrom::Start(piece.start))?;
        source.read_exact(&mut bytes[start..])?;
    }
    Ok(bytes)
}

/// Each piece lies in the middle of its own share of the file, so that a header counts no more
/// than it should.
fn pieces(len: u64, limit: u64) -> impl Iterator<Item = Range<u64>> {
    let kept = len.min(limit);
    let part = |whole: u64, halves: u64| {
        (u128::from(whole) * u128::from(halves) / u128::from(2 * PIECES)) as u64
    };
    (0..PIECES).map(move |index| {
        let skipped = part(len - kept, 2 * index + 1);
        skipped + part(kept, 2 * index)..skipped + part(kept, 2 * index + 2)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_is_spread_out_and_has_no_byte_twice() {
        let bytes: Vec<u8> = (0..40).collect();
        let thin = |limit| read_sample(io::Cursor::new(&bytes), limit).unwrap();
        assert_eq!(thin(8), [4, 5, 14, 15, 24, 25, 34, 35]);
        for limit in 1..50 {
            let sample = thin(limit);
            assert_eq!(sample.len(), limit.min(40));
            assert!(sample.is_sorted_by(|a, b| a < b));
        }
    }
}
