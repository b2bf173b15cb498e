//! A compressed file that can be read at any offset.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::RangeBounds;

use super::ranges::Ranges;
use super::window::Window;
use crate::host::decode::to_range;
use crate::{Chunk, DecodeOptions, Error, Original, Summary};

/// A compressed file that can be read at any offset of the original.
///
/// Opening it and reading a range take a few small reads each, whatever the file's size. A file
/// whose pieces are badly out of order is read from its start every time instead.
///
/// As [`Read`], it fails with [`Error::Damaged`] at a byte that is not proven, unless told to
/// [accept damage](DecodeOptions::accept_damage). Lost bytes are then zeros. Unlike a
/// [`Reader`](crate::Reader), it cannot tell that a file [is mixed](Summary::is_mixed).
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let packed = rvlcz::compress(b"0123456789", &rvlcz::CompressOptions::new())?;
/// let mut archive = rvlcz::Archive::open(Cursor::new(packed), &rvlcz::DecodeOptions::new())?;
/// archive.seek(SeekFrom::End(-3))?;
/// let mut text = String::new();
/// archive.read_to_string(&mut text)?;
/// assert_eq!(text, "789");
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub struct Archive<R> {
    pub(super) file: Ranges<R>,
    pub(super) window: Window,
    position: u64,
}

impl<R: Read + Seek> Archive<R> {
    /// Finds the streams in `source`, and the length of the original. The options'
    /// [range](DecodeOptions::range) is not used.
    pub fn open(source: R, options: &DecodeOptions) -> Result<Self, Error> {
        Ok(Self {
            file: Ranges::open(source, options)?,
            window: Window::default(),
            position: 0,
        })
    }

    /// The length of the original or, if it is [cut short](Archive::is_complete), of what is left.
    pub fn len(&self) -> u64 {
        self.file.len
    }

    /// Whether the original is empty.
    pub fn is_empty(&self) -> bool {
        self.file.len == 0
    }

    /// Whether every stream has its end mark.
    pub fn is_complete(&self) -> bool {
        self.file.is_complete
    }

    /// The separate files in it, in order. None of them is known to be [mixed](Original::is_mixed).
    pub fn originals(&self) -> &[Original] {
        &self.file.originals
    }

    /// Bytes of the source that the device failed to read so far, and that were taken as a gap.
    pub fn unreadable(&self) -> u64 {
        self.file.source.unreadable()
    }

    /// Gives the source back.
    pub fn into_inner(self) -> R {
        self.file.source.inner
    }

    /// Decodes `range` of the original, or as much of it as there is, and hands it to `sink`.
    ///
    /// Returns the totals for the range, and counts only the packets that were read for it. What
    /// takes the whole file to tell is left out: its streams, its unexplained bytes, a mixture.
    ///
    /// ```
    /// let packed = rvlcz::compress(b"0123456789", &rvlcz::CompressOptions::new())?;
    /// let source = std::io::Cursor::new(packed);
    /// let mut archive = rvlcz::Archive::open(source, &rvlcz::DecodeOptions::new())?;
    /// let mut bytes: Vec<u8> = Vec::new();
    /// let summary = archive.read_range(2..5, |chunk| Ok(bytes.extend_from_slice(chunk.bytes())))?;
    /// assert!(summary.is_whole());
    /// assert_eq!(bytes, b"234");
    /// # Ok::<(), rvlcz::Error>(())
    /// ```
    pub fn read_range(
        &mut self,
        range: impl RangeBounds<u64>,
        mut sink: impl FnMut(Chunk) -> io::Result<()>,
    ) -> Result<Summary, Error> {
        let options = self.file.options.clone().range(to_range(range));
        self.file.read(&options, 0, &mut |chunk| Ok(sink(chunk)?))
    }
}

impl<R: Read + Seek> BufRead for Archive<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let position = self.position;
        let damaged = Err(Error::Damaged { offset: position }.into());
        if position >= self.file.len {
            return if self.file.is_complete || self.file.options.accept_damage {
                Ok(&[])
            } else {
                damaged
            };
        }
        if !self.window.range.contains(&position) {
            let len = self
                .window
                .next_len(self.file.is_mapped(), position == self.window.range.end);
            let range = position..self.file.len.min(position + len);
            self.window.load(&mut self.file, range, 0)?;
        }
        match self
            .window
            .bytes_from(position, self.file.options.accept_damage)
        {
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
            SeekFrom::End(step) => self.file.len.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        let invalid = || io::Error::new(io::ErrorKind::InvalidInput, "seek to a negative offset");
        self.position = position.ok_or_else(invalid)?;
        Ok(self.position)
    }
}
