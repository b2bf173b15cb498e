//! A compressor whose files survive damage.
//!
//! A stream is a row of small packets. Each says where its bytes belong, corrects its own bit
//! errors, and holds reversible codewords, so that it can be read from either end. Decoding works
//! around whatever is damaged, and gives every byte of output a status.
//!
//! | To | Use |
//! | --- | --- |
//! | work on slices | `compress`, `decode`, `decode_into` |
//! | stream, log live, append | `Writer`, `Reader` |
//! | read a range, or seek | `Archive` |
//! | read from the end | `BackwardReader` |
//! | do your own input and output | `Decoder` |
//! | do without `std` and an allocator | [`embedded`] |
//!
//! All but the last need the feature `std`. The default feature, `cli`, adds the command.

#![cfg_attr(not(any(feature = "std", test)), no_std)]

pub mod embedded;
// Firmware needs only part of it.
#[cfg_attr(not(feature = "std"), allow(dead_code, unused_imports))]
mod packet;
mod pointer_coder;
#[cfg(test)]
mod testing;

pub use packet::Protection;
#[cfg(fuzzing)]
pub use packet::reseal;

#[cfg(feature = "std")]
mod archive;
#[cfg(feature = "std")]
mod cpu;
#[cfg(feature = "std")]
mod decode;
#[cfg(feature = "std")]
mod encode;
#[cfg(feature = "std")]
mod error;
#[cfg(feature = "std")]
mod fast_coder;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod for_command;
#[cfg(feature = "std")]
mod model;
#[cfg(feature = "std")]
mod recovery;
#[cfg(feature = "std")]
mod report;
#[cfg(feature = "std")]
mod sectors;
#[cfg(feature = "std")]
mod table;
#[cfg(feature = "std")]
mod workers;

#[cfg(feature = "std")]
pub use {
    archive::{Archive, BackwardReader},
    decode::{DecodeOptions, Decoded, Decoder, Direction, Gaps, Reader, decode, decode_into},
    encode::{CodeKind, CompressOptions, Model, Writer, compress, compress_into},
    error::Error,
    report::{Chunk, Report, Span, Status, Summary},
    rvlcz_codegen::TableError,
    table::{Table, TableInfo},
};
