//! Output, as a decoder hands it over.

use crate::host::content::is_text;
use crate::host::exchange::{Borders, Original, Span, Status};

/// A piece of output, with the status of each of its bytes.
#[derive(Clone, Copy, Debug)]
pub struct Chunk<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) spans: &'a [Span],
    pub(crate) fills_gaps: bool,
    pub(crate) borders: Option<&'a Borders>,
    /// The originals whose ends are known by now. Any that ends before a byte of this chunk is among them.
    pub(crate) ended: &'a [Original],
}

impl<'a> Chunk<'a> {
    /// The output. Lost bytes are zeros or are left out, as [`Gaps`](crate::Gaps) says.
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// One span or more, in order and without holes.
    pub fn spans(&self) -> &'a [Span] {
        self.spans
    }

    /// Each span with its part of [`Chunk::bytes`].
    pub fn parts(&self) -> impl Iterator<Item = (Span, &'a [u8])> + use<'a> {
        let (mut rest, fills_gaps) = (self.bytes, self.fills_gaps);
        self.spans.iter().map(move |&span| {
            let has_bytes = fills_gaps || span.status != Status::Lost;
            let len = if has_bytes { span.len() as usize } else { 0 };
            (span, rest.split_off(..len).unwrap_or_default())
        })
    }

    /// Whether the proven bytes look like text; `None` if there are none.
    ///
    /// ```
    /// let mut decoder = rvlcz::Decoder::new(&rvlcz::DecodeOptions::new());
    /// decoder.feed(&rvlcz::compress(b"1,20.5\n2,20.6\n", &rvlcz::CompressOptions::new())?);
    /// decoder.end();
    /// assert_eq!(decoder.next_chunk()?.and_then(|chunk| chunk.is_text()), Some(true));
    /// # Ok::<(), rvlcz::Error>(())
    /// ```
    pub fn is_text(&self) -> Option<bool> {
        let proven = self.parts().filter(|(span, _)| span.status.is_proven());
        let (_, longest) = proven.max_by_key(|(span, _)| span.len())?;
        Some(is_text(longest))
    }
}
