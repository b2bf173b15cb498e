//! What needs `std`. docs/architecture.md is the map.

mod archive;
mod channel;
mod content;
mod decode;
mod encode;
mod error;
mod exchange;
mod lab;
mod order;
mod report;
mod support;

pub use archive::{Archive, BackwardReader, Image, Merged, is_pristine, restore};
pub use channel::Diagnosis;
#[cfg(fuzzing)]
pub use channel::reseal;
pub use content::{BareCoder, CodeKind, Coder, Model, Table, TableInfo};
pub use decode::{
    Collector, DecodeOptions, Decoded, Decoder, Gaps, ProvenLines, Reader, Stretch, decode,
    decode_into,
};
pub use encode::{CompressOptions, Medium, Writer, compress, compress_into};
pub use error::Error;
pub use exchange::{Alteration, Direction, Original, Span, Status};
pub use lab::{bench, damage, trace};
// For the command, which words its other messages alike.
#[doc(hidden)]
pub use report::amounts;
pub use report::{Chunk, Explanation, LinkQuality, Report, ReportWriter, Summary};
pub use rvlcz_codegen::TableError;
pub use support::lock::WriteLock;
pub use support::sectors::SectorReader;
