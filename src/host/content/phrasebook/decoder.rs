//! Decodes whole payloads: takes each block apart, reads its lanes, and renders them.

use std::ops::Range;

use super::book::Phrasebook;
use super::codebook::Symbols;
use super::lanes::{Bits, Block, BlockShape, MOST_LANES, ShortHead};
use super::reader::Reading;
use super::renderer::{Renderer, Text};
use crate::firmware::payload::end_bit;

pub(crate) struct Decoder<'a> {
    pub book: &'a Phrasebook,
    pub shape: BlockShape,
    pub lanes: [Bits; MOST_LANES],
    pub reading: Reading,
    pub renderer: Renderer<'a>,
    /// Where its blocks say that records or lines start in the latest packet.
    pub borders: Vec<usize>,
}

impl<'a> Decoder<'a> {
    pub fn new(book: &'a Phrasebook) -> Self {
        Self {
            book,
            shape: BlockShape::of(book),
            borders: Vec::new(),
            lanes: Default::default(),
            reading: Reading::default(),
            renderer: Renderer::new(book),
        }
    }

    /// Leaves the `count` bytes of a packet in the renderer.
    pub fn packet<const BACKWARD: bool>(
        &mut self,
        symbols: &impl Symbols,
        text: Text,
        payload: &[u8],
        count: usize,
    ) -> Option<()> {
        self.renderer.start_packet(count);
        self.borders.clear();
        self.payload::<BACKWARD>(symbols, text, payload)?;
        (self.renderer.out.bytes.len() == count).then_some(())
    }

    /// Goes on with the packet. A payload has a block for each of its instalments.
    pub fn payload<const BACKWARD: bool>(
        &mut self,
        symbols: &impl Symbols,
        text: Text,
        payload: &[u8],
    ) -> Option<()> {
        let mut unread = 0..end_bit(payload)?;
        while !unread.is_empty() {
            unread.start = self.block::<BACKWARD>(symbols, text, payload, unread.clone())?;
        }
        Some(())
    }

    /// Takes the block that starts `bits`, and returns where it ends.
    pub fn block<const BACKWARD: bool>(
        &mut self,
        symbols: &impl Symbols,
        text: Text,
        payload: &[u8],
        bits: Range<usize>,
    ) -> Option<usize> {
        let start = self.renderer.out.bytes.len();
        let (cuts, end) = match ShortHead::read(payload, bits.clone(), self.shape, start == 0) {
            Some(head) => (
                head.cuts,
                self.reading
                    .read_short(self.book, symbols, payload, &head, bits.end)?,
            ),
            None => {
                let (block, end) =
                    Block::whole(payload, bits, self.shape).filter(|_| start == 0)?;
                block.gather(payload, false, &mut self.lanes);
                let is_read = self.reading.read::<BACKWARD>(
                    self.book,
                    symbols,
                    &self.lanes,
                    block.cuts,
                    true,
                );
                is_read.then_some((block.cuts, end))?
            }
        };
        self.renderer.render(text, &self.reading.ops, cuts)?;
        let len = self.renderer.out.bytes.len() - start;
        self.borders.extend(cuts.borders(len).map(|at| start + at));
        (len > 0).then_some(end)
    }
}
