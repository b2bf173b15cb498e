//! Reads and writes the payloads of a grammar.

mod bits;
mod code;
mod reader;
mod ready;
mod recogniser;
mod registers;
mod renderer;
mod salvage;
mod search;
mod writer;

pub(super) use code::Code;
pub(super) use reader::{Op, Reader};
pub(super) use ready::{ANCHORS, FIRST_PIECE, OUTSIDE, PATCH, Ready, TEXT};
pub(super) use recogniser::{Recogniser, Records, Value};
pub(super) use registers::{Register, Registers};
pub(super) use renderer::Renderer;
pub(super) use salvage::estimate;
pub(super) use search::FlipSearcher;
pub(super) use writer::{RecordEncoder, Spellers};
