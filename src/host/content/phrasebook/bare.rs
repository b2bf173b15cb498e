//! The payload of a bare message: whole steps, each followed by its own bits, and no head.

use super::codebook::Symbols;
use super::encoder::{BlockWriter, Effort, Parser, Ready};
use super::lanes::Cuts;
use super::loaded::PhrasebookModel;
use super::reader::Reading;
use super::renderer::Renderer;
use crate::firmware::payload::end_bit;

/// `None` if the steps of `data` would take more bits than it has.
pub(super) fn write(ready: &Ready, data: &[u8], effort: Effort) -> Option<Vec<u8>> {
    let mut parser = Parser::new(ready, data, effort);
    parser.find_records(0);
    // The parser sets bits aside for a head and a tail.
    let room = 8 * data.len() + ready.shape.overhead(usize::MAX, Cuts::default(), true);
    let end = parser.block(0, 0..data.len(), None, room)?;
    if end < data.len() || parser.cuts.dropped > 0 {
        return None;
    }
    Some(BlockWriter::default().write_bare(&parser)?.to_vec())
}

/// `None` unless all of `payload` makes sense, and stands for at most `limit` bytes that are known.
pub(super) fn read(
    model: &PhrasebookModel,
    symbols: &impl Symbols,
    payload: &[u8],
    limit: usize,
) -> Option<Vec<u8>> {
    let mut reading = Reading::default();
    reading.read_bare(&model.book, symbols, payload, end_bit(payload)?)?;
    let mut renderer = Renderer::new(&model.book);
    renderer.start_packet(limit);
    renderer.render(model.text(), &reading.ops, Cuts::default())?;
    let is_known = renderer.out.unknown_ranges().next().is_none();
    is_known.then_some(renderer.out.bytes)
}
