//! The decoding [`Read`] adapter.

use std::io::{self, BufRead, Read};

use super::decoder::{Decoder, FEED_LEN};
use super::options::DecodeOptions;
use crate::{Error, Summary};

/// Decodes what it reads from any source, pipes included. For [`Seek`](io::Seek), see
/// [`Archive`](crate::Archive).
///
/// It passes on all that can be recovered. If that was not the whole original, it then fails with
/// [`Error::Damaged`] where it would have ended, unless told to
/// [accept damage](DecodeOptions::accept_damage).
///
/// ```
/// use std::io::BufRead;
///
/// let packed = rvlcz::compress(b"first\nsecond\n", &rvlcz::CompressOptions::new())?;
/// let reader = rvlcz::Reader::new(&packed[..], &rvlcz::DecodeOptions::new());
/// assert_eq!(reader.lines().collect::<Result<Vec<_>, _>>()?, ["first", "second"]);
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub struct Reader<R> {
    source: R,
    decoder: Decoder,
    accepts_damage: bool,
    input: Vec<u8>,
    output: Vec<u8>,
    consumed: usize,
    /// The offset just past the output that is proven from its start.
    proven_end: u64,
}

impl<R: Read> Reader<R> {
    /// Nothing is read yet.
    pub fn new(source: R, options: &DecodeOptions) -> Self {
        Self {
            source,
            decoder: Decoder::new(options),
            accepts_damage: options.accept_damage,
            input: vec![0; FEED_LEN],
            output: Vec::new(),
            consumed: 0,
            proven_end: options.range.start,
        }
    }

    /// The totals so far.
    pub fn summary(&self) -> &Summary {
        self.decoder.summary()
    }

    /// The source, from which more may have been read than was decoded.
    pub fn into_inner(self) -> R {
        self.source
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.output.len() {
            if let Some(chunk) = self.decoder.next_chunk()? {
                chunk.bytes().clone_into(&mut self.output);
                self.consumed = 0;
                for span in chunk.spans() {
                    if span.status.is_proven() && span.start == self.proven_end {
                        self.proven_end = span.end;
                    }
                }
            } else if !self.decoder.is_done() {
                match self.source.read(&mut self.input)? {
                    0 => self.decoder.end(),
                    len => {
                        self.decoder.feed(&self.input[..len]);
                        // After a short read the next may block, and output should not wait for it.
                        self.decoder.is_flowing = len == FEED_LEN;
                    }
                }
            } else if self.accepts_damage || self.summary().is_whole() {
                break;
            } else {
                return Err(Error::Damaged {
                    offset: self.proven_end,
                }
                .into());
            }
        }
        Ok(&self.output[self.consumed..])
    }

    fn consume(&mut self, len: usize) {
        self.consumed = (self.consumed + len).min(self.output.len());
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}
