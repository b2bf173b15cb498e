//! Reads and writes the payloads of a grammar.

mod bits;
mod code;
mod fast;
mod ready;
mod recogniser;
mod registers;
mod renderer;
mod salvage;
mod search;
mod units;
mod values;
mod writer;

pub(super) use fast::{FastDecoder, Program};
pub(super) use ready::Ready;
pub(super) use recogniser::{Recogniser, Records, Value};
pub(super) use registers::{Register, Registers};
pub(super) use renderer::Renderer;
pub(super) use salvage::estimate;
pub(super) use search::FlipSearcher;
pub(super) use values::parse;
pub(super) use writer::{RecordEncoder, Spellers};
