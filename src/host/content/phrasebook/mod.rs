//! The model that the learner makes tables for: phrases that may hold fields, a dictionary, repeats and
//! literals. docs/phrasebook.md is its specification.
//!
//! `book` is what a table holds, and `stored` and `pieces` its stored form. The first two are codegen's, which
//! lays tables out for firmware. The `encoder` parses bytes into
//! `ops`, and writes those into `lanes`. The `decoder` has the `reader` read them from either end, and the
//! `renderer` turn them into bytes. `registers` predicts values for both. `fast` does the decoder's work in one
//! pass, for the usual packet. `bare` uses the same parts for a message that has no packet.

mod bare;
mod codebook;
mod decoder;
mod describe;
pub(crate) mod encoder;
mod fast;
mod filler;
mod lanes;
mod loaded;
mod lookups;
mod notetaking;
mod ops;
pub(crate) mod pieces;
mod program;
mod reader;
pub(crate) mod registers;
mod renderer;
mod salvage;
mod sight;
mod speller;
pub(crate) mod supplements;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use rvlcz_codegen::phrasebook::{book, framing, stored};
pub(crate) use rvlcz_grammar::phrasebook::{check, grid, numbers};

use super::kinds::{CodeKind, Coder};
use super::model::{
    Dictionary, Encoder, Estimate, Examples, Outline, Reading, Searcher, Sides, TableInfo,
    TableModel,
};
use super::notes::Notes;
use super::symbols::ReadDirection;
use crate::firmware::payload::unmask_stored;
use crate::host::exchange::{DamagedPayload, Direction, PartialTable, Payload};
use crate::host::support::workers::Workers;
use book::Step;
use codebook::Symbols;
use decoder::Decoder;
use fast::FastDecoder;
pub(super) use loaded::PhrasebookModel;
use lookups::Lookups;
use program::Program;

impl PhrasebookModel {
    fn decode_with<const BACKWARD: bool>(
        &self,
        symbols: &impl Symbols,
        mut fast: Option<FastDecoder>,
        buffer: &[u8],
        payloads: &[Payload],
        out: &mut [u8],
    ) -> Outline {
        let mut decoder = Decoder::new(&self.book);
        let mut lost = Vec::new();
        let mut borders = Vec::new();
        let mut end = 0;
        for payload in payloads {
            let start = end;
            end += payload.count;
            let bytes = &buffer[payload.bytes.clone()];
            if payload.is_stored {
                unmask_stored(bytes, &mut out[start..end]);
            } else if let Some((rendered, cuts)) = fast
                .as_mut()
                .and_then(|fast| fast.packet::<BACKWARD>(self.text(), bytes, payload.count))
            {
                borders.extend(cuts.borders(payload.count).map(|border| start + border));
                out[start..end].copy_from_slice(rendered);
            } else if decoder
                .packet::<BACKWARD>(symbols, self.text(), bytes, payload.count)
                .is_some()
            {
                borders.extend(decoder.borders.iter().map(|border| start + border));
                let rendered = &decoder.renderer.out;
                out[start..end].copy_from_slice(&rendered.bytes);
                lost.extend(
                    rendered
                        .unknown_ranges()
                        .map(|range| start + range.start..start + range.end),
                );
            } else {
                out[start..end].fill(0);
                lost.push(start..end);
            }
        }
        Outline {
            lost,
            borders,
            has_records: self.book.framing.is_some(),
        }
    }
}

impl TableModel for PhrasebookModel {
    fn stored(&self) -> &[u8] {
        &self.stored
    }

    fn core(&self) -> &[u8] {
        &self.stored[..self.core_len]
    }

    fn dictionary(&self) -> Option<Dictionary<'_>> {
        let after_core = &self.stored[self.core_len..];
        (!self.index.counts.is_empty()).then(|| Dictionary {
            id: self.index.id,
            piece_len: self.index.piece_len,
            piece_count: self.index.counts.len(),
            stored: after_core.split_last_chunk::<4>().map(|(pieces, _)| pieces),
        })
    }

    fn with_dictionary(&self, found: &PartialTable) -> Option<Arc<dyn TableModel>> {
        Some(Arc::new(self.with_pieces(found)))
    }

    fn with_supplements(&self, stored: &[&[u8]]) -> Option<Arc<dyn TableModel>> {
        Some(Arc::new(self.supplemented(stored)?))
    }

    fn info(&self) -> TableInfo {
        let codewords = || self.book.all_codewords().flatten();
        let is_match = |step: &&Step| matches!(step, Step::Repeat(_) | Step::Copy(_));
        TableInfo {
            code: CodeKind::new(codewords().all(|&word| word == word.reversed())),
            symbols: codewords().count(),
            phrases: self.book.phrases.len(),
            repeats: self.book.steps.symbols.iter().filter(is_match).count(),
            fields: self.book.fields.len() - usize::from(book::FIRST_FIELD),
            templates: describe::templates(&self.book),
            longest_codeword: codewords().map(|word| word.length()).fold(0, u32::max),
            dictionary_len: self.book.dictionary().len(),
            ..TableInfo::of(&self.stored)
        }
    }

    fn footprint(&self) -> usize {
        let book = &*self.book;
        let items: usize = book.phrases.iter().map(|items| 32 + 12 * items.len()).sum();
        let fields = book.fields.iter().map(|field| {
            let words: usize = field.words.iter().map(|word| 32 + word.len()).sum();
            256 + 8 * field.ranks.len() + words
        });
        5 * Lookups::footprint(book)
            + Program::footprint(book)
            + items
            + fields.sum::<usize>()
            + 2 * book.text.len()
            + self.stored.len()
    }

    fn memory(&self, coder: Coder) -> usize {
        match coder {
            Coder::Pointer => self
                .codebook
                .pointers(&self.book)
                .0
                .iter()
                .map(|[forward, _]| forward.len())
                .sum(),
            _ => Lookups::footprint(&self.book),
        }
    }

    fn encoder(&self) -> Box<dyn Encoder> {
        Box::new(filler::PhrasebookEncoder::new(self.clone()))
    }

    fn decode(
        &self,
        reading: Reading,
        buffer: &[u8],
        payloads: &[Payload],
        out: &mut [u8],
    ) -> Outline {
        let forward = || self.codebook.lookups(&self.book, ReadDirection::Forward);
        let pointers = || self.codebook.pointers(&self.book);
        let fast = |direction| FastDecoder::new(&self.book, &self.codebook, direction);
        match (reading.direction, reading.coder) {
            (Direction::Backward, Coder::Pointer) => {
                self.decode_with::<true>(pointers(), None, buffer, payloads, out)
            }
            (Direction::Backward, _) => self.decode_with::<true>(
                &self.codebook.both_ways(&self.book),
                fast(ReadDirection::Backward),
                buffer,
                payloads,
                out,
            ),
            (_, Coder::Pointer) => {
                self.decode_with::<false>(pointers(), None, buffer, payloads, out)
            }
            _ => self.decode_with::<false>(
                forward(),
                fast(ReadDirection::Forward),
                buffer,
                payloads,
                out,
            ),
        }
    }

    fn decode_bare(&self, payload: &[u8], limit: usize) -> Option<Vec<u8>> {
        let lookups = self.codebook.lookups(&self.book, ReadDirection::Forward);
        bare::read(self, lookups, payload, limit)
    }

    fn estimate(
        &self,
        damaged: &DamagedPayload,
        sides: Sides,
        notes: Option<&mut Notes>,
    ) -> Estimate {
        salvage::estimate(self, damaged, sides, notes)
    }

    fn searcher(&self, _: Examples, _: u8, _: &mut Workers) -> Arc<dyn Searcher> {
        Arc::new(self.clone())
    }
}
