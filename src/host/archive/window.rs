//! A part of the original that is held in memory.

use std::io::{Read, Seek};
use std::ops::Range;

use super::ranges::Ranges;
use crate::host::channel::MOST_EXPANSION;
use crate::{Error, Gaps, Span, Status, Summary};

const SHORTEST: u64 = 32 << 10;
const LONGEST: u64 = 8 << 20;
/// Where each window means reading the file from its start, they should be few.
const UNMAPPED: u64 = 64 << 20;

#[derive(Default)]
pub(super) struct Window {
    pub range: Range<u64>,
    /// With zeros for what is lost.
    pub bytes: Vec<u8>,
    pub spans: Vec<Span>,
}

impl Window {
    /// The bytes from `offset` on: all of them, or only as far as they are proven.
    pub fn bytes_from(&self, offset: u64, accepts_damage: bool) -> &[u8] {
        let spans = &self.spans[self.spans.partition_point(|span| span.end <= offset)..];
        let unproven = spans
            .iter()
            .find(|span| !accepts_damage && !span.status.is_proven());
        self.slice(offset..unproven.map_or(self.range.end, |span| span.start.max(offset)))
    }

    pub fn slice(&self, range: Range<u64>) -> &[u8] {
        &self.bytes
            [(range.start - self.range.start) as usize..(range.end - self.range.start) as usize]
    }

    /// Windows grow while reading goes on from one to the next.
    pub fn next_len(&self, is_mapped: bool, is_adjacent: bool) -> u64 {
        let last = self.range.end - self.range.start;
        match is_mapped {
            false => UNMAPPED,
            true if is_adjacent => (4 * last).clamp(SHORTEST, LONGEST),
            true => SHORTEST,
        }
    }

    /// Makes `range`, which lies inside the original, the window.
    pub fn load(
        &mut self,
        file: &mut Ranges<impl Read + Seek>,
        range: Range<u64>,
        filled: u64,
    ) -> Result<Summary, Error> {
        let options = file.options.clone().range(range.clone());
        // The window's own zeros are bounded by its length, and are no output if gaps are skipped.
        let limit = if options.gaps == Gaps::Skip {
            u64::MAX
        } else {
            options.max_gap
        };
        let options = options.strict(false).gaps(Gaps::Zero).max_gap(limit);
        let mut window = std::mem::take(self);
        window.bytes.clear();
        window.spans.clear();
        let mut summary = file.read(&options, filled, &mut |chunk| {
            window.bytes.extend_from_slice(chunk.bytes());
            chunk
                .spans()
                .iter()
                .for_each(|span| span.append_to(&mut window.spans));
            Ok(())
        })?;
        // The length was measured from both ends of the last packet, and one end may give less.
        let missing = Span {
            start: range.start + window.bytes.len() as u64,
            end: range.end,
            status: Status::Lost,
        };
        missing.append_to(&mut window.spans);
        summary.count(&missing);
        window.bytes.resize((range.end - range.start) as usize, 0);
        if summary.lost == range.end - range.start {
            check_gaps(file)?;
        }
        window.range = range;
        *self = window;
        Ok(summary)
    }
}

/// Refuses at once a file that would take too much filler, however little of it is needed yet.
fn check_gaps<R>(file: &Ranges<R>) -> Result<(), Error> {
    let needed = file
        .len
        .saturating_sub(file.source.len.saturating_mul(MOST_EXPANSION));
    match file.options.max_gap {
        limit if needed > limit => Err(Error::GapTooLong { needed, limit }),
        _ => Ok(()),
    }
}
