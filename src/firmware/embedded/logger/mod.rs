//! A writer of records, phrases and repeats. codegen/src/emit/logger/ has its twin in C, which gives
//! the same bytes: change both or neither.

mod bits;
mod content;
mod filler;
mod grammar;
mod phrasebook;
mod resume;
mod stream;
mod window;
mod writer;

pub(super) use phrasebook::encode_steps;
pub use writer::Logger;
