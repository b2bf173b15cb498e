//! The flags that several subcommands share.

mod compression;
mod decoding;
mod files;
pub mod numbers;
mod search;
pub mod tables;

pub use compression::{Compression, percent};
pub use decoding::{Decoding, Filling, Gaps, LULL, Recovery};
pub use files::{
    Common, Conversion, Destination, NOT_A_FILE, Sources, refuse_inputs, refuse_shared_output,
};
pub use search::{EXTENSION, Search, Suffix, Wanted};
pub use tables::Tables;
