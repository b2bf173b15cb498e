//! A writer of records, phrases and repeats. codegen/src/emit/logger/ has its twin in C, which gives
//! the same bytes: change both or neither.

mod bits;
mod content;
mod filler;
mod grammar;
mod resume;
mod stream;
mod window;
mod writer;

pub use writer::Logger;
