//! What needs `std`. docs/architecture.md is the map.

mod archive;
mod channel;
mod content;
mod decode;
mod encode;
mod error;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod for_command;
mod report;
pub(crate) mod support;

pub use archive::{Archive, BackwardReader};
pub use content::table::{Table, TableInfo};
pub use decode::{DecodeOptions, Decoded, Decoder, Direction, Gaps, Reader, decode, decode_into};
pub use encode::{CodeKind, CompressOptions, Model, Writer, compress, compress_into};
pub use error::Error;
pub use report::{Chunk, Report, Span, Status, Summary};
pub use rvlcz_codegen::TableError;
