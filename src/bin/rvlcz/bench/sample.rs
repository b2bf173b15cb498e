//! Takes a bounded part of a file that stands for all of it.

use std::io::{Read, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};

use crate::exit::Failure;
use crate::input::{self, Event, Input};

/// Enough to meet a file's different parts, and few enough to leave each piece its own repeats.
const PIECES: u64 = 4;

pub struct Sample {
    pub bytes: Vec<u8>,
    /// `None` for a pipe that was not read to its end.
    pub file_len: Option<u64>,
}

impl Sample {
    /// At most `limit` bytes: evenly spaced pieces of a file, or the start of a pipe.
    pub fn read(input: &Input, limit: usize) -> Result<Self, Failure> {
        let mut bytes = Vec::new();
        if let Some(len) = input.size().filter(|_| input.is_random_access()) {
            let mut file = input.file();
            for piece in pieces(len, limit as u64) {
                let start = bytes.len();
                bytes.resize(start + (piece.end - piece.start) as usize, 0);
                file.seek(SeekFrom::Start(piece.start))
                    .and_then(|_| file.read_exact(&mut bytes[start..]))
                    .map_err(|error| Failure::library(input.name(), error.into()))?;
            }
            let file_len = Some(len);
            return Ok(Self { bytes, file_len });
        }
        input.read_until(input::Options::default(), |event| {
            if let Event::Bytes(more) = event {
                bytes.extend_from_slice(more);
            }
            Ok(if bytes.len() > limit {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        let file_len = (bytes.len() <= limit).then_some(bytes.len() as u64);
        bytes.truncate(limit);
        Ok(Self { bytes, file_len })
    }
}

/// At most `limit` of `bytes`, in evenly spaced pieces.
pub fn thin(bytes: &[u8], limit: usize) -> Vec<u8> {
    pieces(bytes.len() as u64, limit as u64)
        .flat_map(|piece| &bytes[piece.start as usize..piece.end as usize])
        .copied()
        .collect()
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
        assert_eq!(thin(&bytes, 8), [4, 5, 14, 15, 24, 25, 34, 35]);
        for limit in 1..50 {
            let sample = thin(&bytes, limit);
            assert_eq!(sample.len(), limit.min(40));
            assert!(sample.is_sorted_by(|a, b| a < b));
        }
    }
}
