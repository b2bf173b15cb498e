//! The C logger: written parts, and between them the tables of a model.
//!
//! src/firmware/embedded/logger/ has its twin in Rust, which gives the same bytes: change both or neither.

mod arrays;
mod content;
mod files;
mod grammar;
mod parts;
mod phrasebook;

pub use files::{CLogger, CLoggerOptions};
