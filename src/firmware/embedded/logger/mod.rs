//! A writer of records, phrases and repeats. codegen/src/emit/logger/ has its twin in C, which gives
//! the same bytes: change both or neither.

mod bits;
mod content;
mod erasure;
mod filler;
mod grammar;
mod parity;
mod phrasebook;
mod resume;
mod stream;
mod trickle;
mod window;
mod writer;

pub(super) use phrasebook::encode_steps;
pub use trickle::Trickle;
pub use writer::Logger;
