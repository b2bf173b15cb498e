//! Keeps the lines of which every byte is proven.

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
}

impl ProvenLines {
    /// The most bytes of one line that are held back.
    pub const LONGEST_LINE: usize = 64 << 20;

    /// For output that starts at the start of the original.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the next chunk, and returns the lines that end in it.
    pub fn push(&mut self, chunk: &Chunk) -> Result<&[u8], Error> {
        self.bytes.drain(..std::mem::take(&mut self.finished_len));
        self.is_spoiled &= !chunk.starts_line;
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
                self.add(before, span.status.is_proven());
                position += len;
                self.passed_originals += 1;
                // The first line of the next file must not pass for the rest of one that was cut.
                if !original.is_complete {
                    self.bytes.truncate(self.finished_len);
                    self.is_spoiled = false;
                }
            }
            self.add(bytes, span.status.is_proven());
        }
        let held = self.bytes.len() - self.finished_len;
        check_range("the length of a line", held, 0..=Self::LONGEST_LINE)?;
        Ok(&self.bytes[..self.finished_len])
    }

    /// The last line, if it has no line feed and is known to be whole.
    pub fn finish(&self, summary: &Summary) -> &[u8] {
        match summary.originals.last() {
            Some(last) if last.is_complete => &self.bytes[self.finished_len..],
            _ => &[],
        }
    }

    fn add(&mut self, mut bytes: &[u8], is_proven: bool) {
        let is_line_feed = |&byte: &u8| byte == b'\n';
        if !is_proven {
            self.bytes.truncate(self.finished_len);
            self.is_spoiled = true;
            return;
        }
        if self.is_spoiled {
            let Some(end) = bytes.iter().position(is_line_feed) else {
                return;
            };
            (bytes, self.is_spoiled) = (&bytes[end + 1..], false);
        }
        if let Some(last) = bytes.iter().rposition(is_line_feed) {
            self.finished_len = self.bytes.len() + last + 1;
        }
        self.bytes.extend_from_slice(bytes);
    }
}
