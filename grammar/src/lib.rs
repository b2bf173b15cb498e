//! What a table means, without `std`: the part of it that rvlcz, its firmware half and its generator
//! share. docs/grammar.md specifies version 2, and docs/phrasebook.md what is in [`phrasebook`].
//!
//! This is not for other crates, and may change with any release.

#![cfg_attr(not(test), no_std)]

#[cfg(feature = "host")]
extern crate alloc;

pub mod checks;
pub mod compiled;
pub mod numbers;
mod parts;
pub mod phrasebook;
pub mod pointer_table;
pub mod reader;
pub mod tokens;

pub use parts::*;

/// What a model for firmware has.
#[derive(Clone, Copy)]
pub enum Tables<'a> {
    /// One that is stored in the stream, or several of free text that are not.
    Grammars(&'a [compiled::Table<'a>]),
    /// A table of version 3.
    Phrasebook(&'a phrasebook::compiled::Book<'a>),
}
