//! What a grammar means, without `std`: the part of it that rvlcz, its firmware half and its generator
//! share. docs/grammar.md is the specification.
//!
//! This is not for other crates, and may change with any release.

#![cfg_attr(not(test), no_std)]

pub mod checks;
pub mod compiled;
pub mod numbers;
mod parts;
pub mod reader;
pub mod tokens;

pub use parts::*;
