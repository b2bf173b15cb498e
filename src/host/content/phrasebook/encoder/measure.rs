//! What some bytes would take, from parsing a few packets of them.

use super::effort::Effort;
use super::parser::Parser;
use super::prices::{BIT, Cost};
use super::ready::Ready;
use crate::firmware::payload::MAX_WRITTEN_COUNT;

/// A table is measured at so many places, on one packet for about this many bytes.
const MEASURED_PLACES: usize = 12;
const BYTES_PER_MEASURED: usize = 64 << 10;

impl Ready {
    /// The bits that a byte of `data` takes in payloads of `room` bits, from packets spread over it.
    /// It lies at `offset` of the original.
    pub fn measure(&self, data: &[u8], offset: u64, room: usize, effort: Effort) -> f32 {
        let mut parser = Parser::new(self, data, effort);
        parser.find_records(offset);
        let stride = data.len().div_ceil(MEASURED_PLACES);
        let mut bits = 0.0;
        let mut start = 0;
        while start < data.len() {
            let mut end = start;
            let mut spent = 0;
            for _ in 0..2 + data.len() / MEASURED_PLACES / BYTES_PER_MEASURED {
                if end < data.len() {
                    let next = parser.block(end, end..data.len(), None, room);
                    let used = parser
                        .steps
                        .iter()
                        .map(|taken| taken.cost / BIT)
                        .sum::<Cost>() as usize;
                    let is_full = next.is_none_or(|next| {
                        next < data.len() && next - end <= MAX_WRITTEN_COUNT / 2
                    });
                    spent += if is_full {
                        room
                    } else {
                        used + self.shape.overhead(used, parser.cuts, true)
                    };
                    end = next.unwrap_or(data.len().min(end + room / 8 + 1));
                }
            }
            let next = if end >= start + stride {
                end
            } else {
                parser.record_from(start + stride)
            };
            bits += spent as f32 * (next - start) as f32 / (end - start) as f32;
            start = next;
        }
        bits / data.len().max(1) as f32
    }
}
