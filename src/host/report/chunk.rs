//! Output, as a decoder hands it over.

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
}
