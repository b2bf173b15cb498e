//! A part of the original that is held in memory, and reading through it.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use super::Archive;
use crate::host::channel::place::MOST_EXPANSION;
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
}

impl<R: Read + Seek> Archive<R> {
    /// Windows grow while reading goes on from one to the next.
    pub(super) fn window_len(&self, is_adjacent: bool) -> u64 {
        let last = self.window.range.end - self.window.range.start;
        match self.extents {
            None => UNMAPPED,
            Some(_) if is_adjacent => (4 * last).clamp(SHORTEST, LONGEST),
            Some(_) => SHORTEST,
        }
    }

    /// Makes `range`, which lies inside the original, the window.
    pub(super) fn load(&mut self, range: Range<u64>, filled: u64) -> Result<Summary, Error> {
        let options = self.options.clone().range(range.clone());
        // The window's own zeros are bounded by its length, and are no output if gaps are skipped.
        let limit = if options.gaps == Gaps::Skip {
            u64::MAX
        } else {
            options.max_gap
        };
        let options = options.strict(false).gaps(Gaps::Zero).max_gap(limit);
        let mut window = std::mem::take(&mut self.window);
        window.bytes.clear();
        window.spans.clear();
        let mut summary = self.read_with(&options, filled, &mut |chunk| {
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
            self.check_gaps()?;
        }
        window.range = range;
        self.window = window;
        Ok(summary)
    }

    /// Refuses at once a file that would take too much filler, however little of it is needed yet.
    fn check_gaps(&self) -> Result<(), Error> {
        let needed = self
            .len
            .saturating_sub(self.source.len.saturating_mul(MOST_EXPANSION));
        match self.options.max_gap {
            limit if needed > limit => Err(Error::GapTooLong { needed, limit }),
            _ => Ok(()),
        }
    }
}

impl<R: Read + Seek> BufRead for Archive<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let position = self.position;
        let damaged = Err(Error::Damaged { offset: position }.into());
        if position >= self.len {
            return if self.is_complete || self.options.accept_damage {
                Ok(&[])
            } else {
                damaged
            };
        }
        if !self.window.range.contains(&position) {
            let len = self.window_len(position == self.window.range.end);
            self.load(position..self.len.min(position + len), 0)?;
        }
        match self.window.bytes_from(position, self.options.accept_damage) {
            [] => damaged,
            bytes => Ok(bytes),
        }
    }

    fn consume(&mut self, len: usize) {
        self.position += len as u64;
    }
}

impl<R: Read + Seek> Read for Archive<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read + Seek> Seek for Archive<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(step) => self.len.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        let invalid = || io::Error::new(io::ErrorKind::InvalidInput, "seek to a negative offset");
        self.position = position.ok_or_else(invalid)?;
        Ok(self.position)
    }
}
