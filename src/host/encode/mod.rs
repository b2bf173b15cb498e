//! Compression: input is gathered into segments, each segment is cut into stretches that get a
//! table, and each stretch into blocks that threads turn into packets.

mod block;
mod chain;
mod medium;
mod options;
mod output;
mod table_schedule;
mod writer;

pub(crate) use chain::Predecessor;
pub use medium::Medium;
pub use options::CompressOptions;
pub use writer::Writer;

use std::io::Write;

use crate::Error;

/// Compresses `input` in one call.
///
/// ```
/// let text = "all work and no play\n".repeat(1000);
/// let packed = rvlcz::compress(text.as_bytes(), &rvlcz::CompressOptions::new())?;
/// assert!(packed.len() < text.len() / 10);
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub fn compress(input: &[u8], options: &CompressOptions) -> Result<Vec<u8>, Error> {
    compress_into(input, Vec::new(), options)
}

/// Like [`compress`], into the caller's sink, which it flushes and returns.
///
/// ```
/// let mut buffer = [0; 64];
/// let unused = rvlcz::compress_into(b"short", &mut buffer[..], &rvlcz::CompressOptions::new())?.len();
/// let packed = &buffer[..buffer.len() - unused];
/// assert_eq!(rvlcz::decode(packed, &rvlcz::DecodeOptions::new())?.bytes, b"short");
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub fn compress_into<W: Write>(
    input: &[u8],
    sink: W,
    options: &CompressOptions,
) -> Result<W, Error> {
    Writer::new(sink, options)?.finish_with(input)
}
