//! Reads a file from its last packet to its first.

use std::io::{Read, Seek, Write};
use std::ops::Range;

use super::random_access::Archive;
use crate::{Chunk, Error, Gaps, Span, Status, Summary};

/// Reads the original from its end: chunk by chunk, or line by line.
///
/// With [`Direction::Backward`](crate::Direction) in the archive's options, each packet is read from its last bit too.
///
/// ```
/// use rvlcz::{Archive, BackwardReader, CompressOptions, DecodeOptions};
///
/// let packed = rvlcz::compress(b"old\nnew\n", &CompressOptions::new())?;
/// let archive = Archive::open(std::io::Cursor::new(packed), &DecodeOptions::new())?;
/// let mut reader = BackwardReader::new(archive);
/// let mut newest_first = Vec::new();
/// while let Some(line) = reader.previous_line()? {
///     reader.copy(line, &mut newest_first)?;
/// }
/// assert_eq!(newest_first, b"new\nold\n");
/// assert!(reader.summary().is_whole());
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub struct BackwardReader<R> {
    archive: Archive<R>,
    /// Everything from here on has been passed.
    position: u64,
    spans: Vec<Span>,
    summary: Summary,
    /// Lost bytes in the windows so far.
    filled: u64,
    line_end: u8,
}

impl<R: Read + Seek> BackwardReader<R> {
    /// Starts at the end of the original.
    pub fn new(archive: Archive<R>) -> Self {
        let summary = Summary {
            is_complete: archive.is_complete(),
            ..Summary::default()
        };
        Self {
            position: archive.len(),
            archive,
            spans: Vec::new(),
            summary,
            filled: 0,
            line_end: b'\n',
        }
    }

    /// Sets the byte that ends a line, in place of the line feed.
    #[must_use]
    pub fn line_end(mut self, byte: u8) -> Self {
        self.line_end = byte;
        self
    }

    /// Goes on from `offset` instead, or from the end if that comes first.
    pub fn seek(&mut self, offset: u64) {
        self.position = offset.min(self.archive.len());
    }

    /// The offset of the earliest byte that has been passed.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The totals for the bytes that have been passed.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Gives the archive back.
    pub fn into_inner(self) -> Archive<R> {
        self.archive
    }

    /// The bytes just before [the position](BackwardReader::position), in their usual order, with
    /// zeros for those that are lost. `None` at the start of the original.
    pub fn previous_chunk(&mut self) -> Result<Option<Chunk<'_>>, Error> {
        if !self.reach_back()? {
            return Ok(None);
        }
        let range = self.archive.window.range.start..self.position;
        self.pass(range.start);
        Ok(Some(Chunk {
            bytes: self.archive.window.slice(range),
            spans: &self.spans,
            fills_gaps: true,
            borders: None,
            ended: &self.archive.file.originals,
        }))
    }

    /// The offsets of the line that ends at [the position](BackwardReader::position), with its
    /// line feed if it has one. A line may be of any length, so it is not returned itself.
    pub fn previous_line(&mut self) -> Result<Option<Range<u64>>, Error> {
        let end = self.position;
        while self.reach_back()? {
            let window = &self.archive.window;
            // The last byte is this line's own line feed, if anything.
            let before = window.slice(window.range.start..self.position.min(end - 1));
            let line_feed = before.iter().rposition(|&byte| byte == self.line_end);
            self.pass(window.range.start + line_feed.map_or(0, |at| at as u64 + 1));
            if line_feed.is_some() {
                break;
            }
        }
        Ok((end > 0).then_some(self.position..end))
    }

    /// Writes `range` of the original, such as a line just found, with gaps as the options say.
    pub fn copy(&mut self, range: Range<u64>, sink: &mut impl Write) -> Result<(), Error> {
        let window = &self.archive.window;
        if range.start < window.range.start || range.end > window.range.end || range.is_empty() {
            let options = self.archive.file.options.clone().range(range).strict(false);
            self.archive
                .file
                .read(&options, 0, &mut |chunk| Ok(sink.write_all(chunk.bytes())?))?;
            return Ok(());
        }
        let skips_gaps = self.archive.file.options.gaps == Gaps::Skip;
        for span in
            clipped(&window.spans, range).filter(|span| !skips_gaps || span.status != Status::Lost)
        {
            sink.write_all(window.slice(span.start..span.end))?;
        }
        Ok(())
    }

    /// Has the window hold the byte before the position, if there is one.
    fn reach_back(&mut self) -> Result<bool, Error> {
        let (archive, end) = (&mut self.archive, self.position);
        if end > 0 && !archive.window.range.contains(&(end - 1)) {
            let start = end.saturating_sub(
                archive
                    .window
                    .next_len(archive.file.is_mapped(), end == archive.window.range.start),
            );
            let mut loaded = archive
                .window
                .load(&mut archive.file, start..end, self.filled)?;
            self.filled += loaded.lost;
            // Bytes are counted as they are passed.
            (
                loaded.intact,
                loaded.repaired,
                loaded.estimated,
                loaded.lost,
            ) = (0, 0, 0, 0);
            self.summary.add(&loaded);
        }
        Ok(end > 0)
    }

    /// Moves the position back to `start`, which is in the window.
    fn pass(&mut self, start: u64) {
        self.spans.clear();
        self.spans
            .extend(clipped(&self.archive.window.spans, start..self.position));
        self.spans.iter().for_each(|span| self.summary.count(span));
        self.position = start;
    }
}

fn clipped(spans: &[Span], range: Range<u64>) -> impl Iterator<Item = Span> {
    let spans = &spans[spans.partition_point(|span| span.end <= range.start)..];
    let inside = spans
        .iter()
        .take_while(move |span| span.start.max(range.start) < range.end);
    inside.map(move |span| Span {
        start: span.start.max(range.start),
        end: span.end.min(range.end),
        status: span.status,
    })
}
