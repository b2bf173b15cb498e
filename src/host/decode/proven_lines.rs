//! Keeps the lines, or the binary records, of which every byte is proven.

use crate::host::content::is_text;
use crate::host::error::check_range;
use crate::{Chunk, Error, Summary};

/// Picks from a [`Decoder`](crate::Decoder)'s output the lines that are certainly as they were written.
///
/// A line counts if all its bytes are proven, and so are the line feeds before and after it. Its packet
/// may vouch for the one before, and the end mark stands in for the one after the last. As with any status, that holds unless the input turns out to be
/// [mixed](Summary::is_mixed).
///
/// ```
/// let packed = rvlcz::compress(b"1,20.5\n2,20.6", &rvlcz::CompressOptions::new())?;
/// let mut decoder = rvlcz::Decoder::new(&rvlcz::DecodeOptions::new());
/// let (mut filter, mut lines) = (rvlcz::ProvenLines::new(), Vec::new());
/// decoder.feed(&packed);
/// decoder.end();
/// while let Some(chunk) = decoder.next_chunk()? {
///     lines.extend_from_slice(filter.push(&chunk)?);
/// }
/// assert_eq!(lines, b"1,20.5\n");
/// assert_eq!(filter.finish(decoder.summary()), b"2,20.6");
/// # Ok::<(), rvlcz::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct ProvenLines {
    /// Finished lines, and then the start of the next.
    bytes: Vec<u8>,
    finished_len: usize,
    /// Whether the unfinished line has a byte that is not proven.
    is_spoiled: bool,
    passed_originals: usize,
    unit: Unit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Unit {
    #[default]
    Lines,
    /// Lines where the output is text, until a packet says that it has binary records.
    LinesOrRecords,
    Records,
}

impl ProvenLines {
    /// The most bytes of one line that are held back.
    pub const LONGEST_LINE: usize = 64 << 20;

    /// For output that starts at the start of the original.
    pub fn new() -> Self {
        Self::default()
    }

    /// Like [`ProvenLines::new`], but of binary data it keeps whole records.
    ///
    /// Packets say where their first and their last record lie, if compressing found the records or was
    /// [told their size](crate::CompressOptions::record_size). Otherwise an original counts as one record.
    pub fn or_records() -> Self {
        Self {
            unit: Unit::LinesOrRecords,
            ..Self::default()
        }
    }

    /// Takes the next chunk, and returns the lines that end in it.
    pub fn push(&mut self, chunk: &Chunk) -> Result<&[u8], Error> {
        self.bytes.drain(..std::mem::take(&mut self.finished_len));
        let borders = self.borders_in(chunk);
        for (span, mut bytes) in chunk.parts() {
            let mut position = span.start;
            while let Some(original) = chunk.ended.get(self.passed_originals)
                && original.end < span.end
            {
                let len = original
                    .end
                    .saturating_sub(position)
                    .min(bytes.len() as u64);
                let before = bytes.split_off(..len as usize).unwrap_or_default();
                self.add(before, position, span.status.is_proven(), borders);
                position += len;
                self.passed_originals += 1;
                // The first line of the next file must not pass for the rest of one that was cut.
                if !original.is_complete {
                    self.bytes.truncate(self.finished_len);
                    self.is_spoiled = false;
                }
            }
            self.add(bytes, position, span.status.is_proven(), borders);
        }
        let held = self.bytes.len() - self.finished_len;
        let what = if self.unit == Unit::Lines {
            "the length of a line"
        } else {
            "the length of a record"
        };
        check_range(what, held, 0..=Self::LONGEST_LINE)?;
        Ok(&self.bytes[..self.finished_len])
    }

    /// The last line, if it has no line feed and is known to be whole.
    pub fn finish(&self, summary: &Summary) -> &[u8] {
        match summary.originals.last() {
            Some(last) if last.is_complete => &self.bytes[self.finished_len..],
            _ => &[],
        }
    }

    /// Those that `chunk` knows of, for the unit that is kept from here on.
    fn borders_in<'a>(&mut self, chunk: &Chunk<'a>) -> &'a [u64] {
        let has_records = chunk.borders.is_some_and(|borders| borders.are_of_records);
        if self.unit == Unit::LinesOrRecords && has_records {
            self.unit = Unit::Records;
        }
        let fitting = chunk
            .borders
            .filter(|_| has_records == (self.unit == Unit::Records));
        fitting.map_or(&[], |borders| &borders.offsets)
    }

    /// Takes `bytes`, which start at `offset`.
    fn add(&mut self, bytes: &[u8], offset: u64, is_proven: bool, borders: &[u64]) {
        if !is_proven {
            self.bytes.truncate(self.finished_len);
            self.is_spoiled = true;
            return;
        }
        let end = offset + bytes.len() as u64;
        let borders = &borders
            [borders.partition_point(|&at| at < offset)..borders.partition_point(|&at| at <= end)];
        let said = [borders.first(), borders.last()]
            .into_iter()
            .flatten()
            .map(|at| (at - offset) as usize);
        let text = match self.unit {
            Unit::Lines => bytes,
            Unit::LinesOrRecords if is_text(bytes) => bytes,
            _ => &[],
        };
        let line_feeds = [memchr::memchr(b'\n', text), memchr::memrchr(b'\n', text)];
        let ends = said.chain(line_feeds.into_iter().flatten().map(|at| at + 1));
        let Some(start) = (if self.is_spoiled {
            ends.clone().min()
        } else {
            Some(0)
        }) else {
            return;
        };
        self.is_spoiled = false;
        if let Some(last) = ends.max() {
            self.finished_len = self.bytes.len() + last - start;
        }
        self.bytes.extend_from_slice(&bytes[start..]);
    }
}
