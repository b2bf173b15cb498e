//! Reads and writes the payloads of a grammar.

mod bits;
mod code;
mod encoder;
mod find;
mod notetaking;
mod ready;
mod registers;
mod renderer;
mod salvage;
mod search;
mod spellers;
mod steps;
mod units;
mod writer;

pub(super) use encoder::RecordEncoder;
pub(super) use ready::Ready;
pub(super) use renderer::Renderer;
pub(super) use salvage::estimate;
pub(super) use search::FlipSearcher;
