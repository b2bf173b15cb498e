//! Fills payloads with blocks.

use std::ops::Range;

use super::bare;
use super::decoder::Decoder;
use super::encoder::{BlockWriter, Effort, Parser, Ready};
use super::loaded::PhrasebookModel;
use super::registers::Registers;
use crate::firmware::payload::MAX_COUNT;
use crate::host::content::histogram::Histogram;
use crate::host::content::kinds::Coder;
use crate::host::content::model::{Encoder, Filler, Pace};
use crate::host::content::symbols::ReadDirection;

/// About the bits of the head of a short block.
const FLUSH_BITS: usize = 5;

pub(super) struct PhrasebookEncoder {
    model: PhrasebookModel,
    ready: Ready,
    /// How much of the text there is with none of the dictionary's pieces, with one, and so on.
    text_lens: Vec<usize>,
}

impl PhrasebookEncoder {
    pub fn new(model: PhrasebookModel) -> Self {
        let mut text_lens = vec![if model.is_growing {
            model.book.text.len()
        } else {
            model.book.dictionary_start
        }];
        // No stream could carry the pieces of a dictionary that is not whole.
        if model.stored.len() > model.core_len {
            model
                .index
                .counts
                .iter()
                .for_each(|count| text_lens.push(text_lens[text_lens.len() - 1] + count));
        }
        Self {
            ready: Ready::new(model.book.clone()),
            model,
            text_lens,
        }
    }
}

impl Encoder for PhrasebookEncoder {
    fn counts_bytes(&self) -> bool {
        false
    }

    fn exact_bits(&self, _: &Histogram) -> Option<f32> {
        None
    }

    fn is_complete(&self) -> bool {
        true
    }

    fn measure(&self, data: &[u8], packet_bits: usize, pace: Pace) -> f32 {
        self.ready
            .measure(data, pace.offset, packet_bits, Effort::of_level(pace.level))
    }

    fn flush_bits(&self) -> usize {
        FLUSH_BITS + self.ready.shape.record_bits as usize
    }

    fn can_continue(&self) -> bool {
        true
    }

    fn filler<'a>(&'a self, data: &'a [u8], pace: Pace) -> Box<dyn Filler + 'a> {
        let mut filler = BlockFiller {
            encoder: self,
            parser: Parser::new(&self.ready, data, Effort::of_level(pace.level)),
            writer: BlockWriter::default(),
            by_pointers: pace.coder == Coder::Pointer,
            resumed: None,
        };
        filler.parser.find_records(pace.offset);
        filler.allow_pieces(usize::MAX);
        Box::new(filler)
    }

    fn bare_payload(&self, data: &[u8], pace: Pace) -> Option<Vec<u8>> {
        bare::write(&self.ready, data, Effort::of_level(pace.level))
    }
}

struct BlockFiller<'a> {
    encoder: &'a PhrasebookEncoder,
    parser: Parser<'a>,
    writer: BlockWriter,
    by_pointers: bool,
    /// As the packet's earlier instalments left them.
    resumed: Option<Registers>,
}

impl Filler for BlockFiller<'_> {
    fn follow_line_feed(&mut self) {
        self.parser.starts_line = true;
    }

    fn expect_instalments(&mut self) {
        self.writer.expects_instalments = true;
    }

    fn skip(&mut self, len: usize) {
        self.parser.skip_to(len);
    }

    fn allow_pieces(&mut self, count: usize) {
        let text_lens = &self.encoder.text_lens;
        self.parser.text_len = text_lens[count.min(text_lens.len() - 1)];
    }

    fn resume(&mut self, payloads: &[Vec<u8>]) {
        let model = &self.encoder.model;
        let lookups = model.codebook.lookups(&model.book, ReadDirection::Forward);
        let mut decoder = Decoder::new(&model.book);
        decoder.renderer.start_packet(MAX_COUNT);
        for payload in payloads {
            decoder
                .payload::<false>(lookups, model.text(), payload)
                .expect("this encoder wrote it");
        }
        self.resumed = Some(decoder.renderer.registers);
    }

    fn fill(
        &mut self,
        context: Range<usize>,
        payload: &mut [u8],
        room: usize,
    ) -> Option<(usize, usize)> {
        let bytes = context.end..self.parser.data().len();
        let end = self.parser.block(
            context.start,
            bytes,
            self.resumed.take().as_ref(),
            (8 * room).checked_sub(1)?,
        )?;
        let model = &self.encoder.model;
        let pointers = self
            .by_pointers
            .then(|| &model.codebook.pointers(&model.book).0[..]);
        let block = self.writer.write(&self.parser, pointers)?;
        payload[..room]
            .get_mut(..block.len())?
            .copy_from_slice(block);
        Some((end - context.end, block.len()))
    }
}
