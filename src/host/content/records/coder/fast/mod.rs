//! Decodes sound payloads several times as fast as `bits` and `renderer`, and gives the same bytes.
//!
//! A grammar is first flattened into a `program` with `lookups`. `forward` reads its units as `render` asks for them,
//! which leaves all but the rare ones to the tight loop in `usual`.
//! `backward` reads them all from the last, and then hands them to `render` in order, since a number
//! cannot be predicted, nor a repeat placed, before what precedes it.

mod backward;
mod decoder;
mod digits;
mod forward;
mod lookups;
mod output;
mod program;
mod render;
mod slow;
mod spelling;
#[cfg(test)]
mod tests;
mod text;
mod units;
mod usual;

pub(crate) use decoder::FastDecoder;
pub(crate) use program::Program;
