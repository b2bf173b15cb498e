//! The flags that several subcommands share.

mod compression;
mod decoding;
mod files;
pub mod tables;

pub use compression::Compression;
pub use decoding::{Decoding, Filling, Recovery};
pub use files::{
    Common, Conversion, Destination, EXTENSION, NOT_A_FILE, Sources, refuse_inputs,
    refuse_shared_output,
};
pub use tables::Tables;
