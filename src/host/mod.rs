//! What needs `std`. docs/architecture.md is the map.

mod archive;
mod channel;
mod content;
mod decode;
mod encode;
mod error;
mod lab;
mod report;
pub(crate) mod support;

pub use archive::{Archive, BackwardReader};
pub use content::table::{Table, TableInfo};
pub use decode::{DecodeOptions, Decoded, Decoder, Direction, Gaps, Reader, decode, decode_into};
pub use encode::{CodeKind, CompressOptions, Model, Writer, compress, compress_into};
pub use error::Error;
pub use lab::{bench, damage};
pub use report::{Chunk, Report, Span, Status, Summary};
pub use rvlcz_codegen::TableError;
pub use support::sectors::SectorReader;
