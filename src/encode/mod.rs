//! Compression: input is gathered into segments, each segment is cut into stretches that get a
//! table, and each stretch into blocks that threads turn into packets.

mod append;
mod block;
mod layout;
mod options;
mod packer;
mod plan;
mod writer;

pub use options::{CodeKind, CompressOptions, Model};
pub use writer::Writer;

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
    Writer::new(Vec::new(), options)?.finish_with(input)
}
