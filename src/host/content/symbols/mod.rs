//! The model in which each codeword stands for a symbol: a byte or a phrase.
//!
//! It also reads the fixed repeats of format 1, which are no longer written.

mod coder;
mod encoder;
mod salvage;
pub(crate) mod training;

use std::sync::Arc;

use rvlcz_codegen::{Meaning, Table};

use super::kinds::{CodeKind, Coder as CoderKind};
use super::model::{
    Encoder, Estimate, Examples, Outline, Reading, Searcher, Sides, TableInfo, TableModel,
};
use super::notes::Notes;
use super::stored::{bytes_of, decode_each};
use crate::host::exchange::{DamagedPayload, Direction, Payload};
use crate::host::support::workers::Workers;
use coder::{Coder, Lanes};
pub(super) use coder::{LongCodewords, Lookup, ReadDirection, fill_lookup, peek, peek_end};

pub(super) struct Symbols {
    coder: Arc<Coder>,
    lanes: Lanes,
}

impl Symbols {
    pub fn new(table: Table) -> Self {
        Self {
            coder: Arc::new(Coder::new(table)),
            lanes: Lanes::default(),
        }
    }
}

impl TableModel for Symbols {
    fn stored(&self) -> &[u8] {
        self.coder.table().as_bytes()
    }

    fn info(&self) -> TableInfo {
        let (table, codewords) = (self.coder.table(), self.coder.table().codewords());
        let count = |is_it: fn(&Meaning) -> bool| table.meanings().filter(is_it).count();
        TableInfo {
            code: CodeKind::new(codewords.iter().all(|&word| word == word.reversed())),
            symbols: codewords.len(),
            phrases: count(|meaning| matches!(meaning, Meaning::Phrase([_, _, ..]))),
            repeats: count(|meaning| matches!(meaning, Meaning::Repeat { .. })),
            stride: self.coder.stride(),
            longest_codeword: self.coder.longest_codeword(),
            ..TableInfo::of(table.as_bytes())
        }
    }

    fn footprint(&self) -> usize {
        self.coder.footprint()
    }

    fn memory(&self, coder: CoderKind) -> usize {
        if coder == CoderKind::Pointer {
            self.coder.pointers(ReadDirection::Forward).len()
        } else {
            Lanes::lookup_len(&self.coder)
        }
    }

    fn encoder(&self) -> Box<dyn Encoder> {
        Box::new(encoder::SymbolEncoder::new(self.coder.clone()))
    }

    fn decode(
        &self,
        reading: Reading,
        buffer: &[u8],
        payloads: &[Payload],
        out: &mut [u8],
    ) -> Outline {
        let direction = match reading.direction {
            Direction::Backward => ReadDirection::Backward,
            Direction::Forward | Direction::Both => ReadDirection::Forward,
        };
        let failed = match reading
            .coder
            .walks_pointers(self.coder.generated().is_some(), out.len())
        {
            true => decode_each(buffer, payloads, out, |payload, out| {
                self.coder.decode_by_pointers(direction, payload, out)
            }),
            false => coder::decode(&self.coder, &self.lanes, direction, buffer, payloads, out),
        };
        bytes_of(payloads, failed).into()
    }

    fn decode_bare(&self, payload: &[u8], limit: usize) -> Option<Vec<u8>> {
        self.coder.decode_bare(payload, limit)
    }

    fn estimate(
        &self,
        damaged: &DamagedPayload,
        sides: Sides,
        notes: Option<&mut Notes>,
    ) -> Estimate {
        salvage::estimate(damaged, &self.coder, sides, notes)
    }

    fn searcher(&self, examples: Examples, effort: u8, workers: &mut Workers) -> Arc<dyn Searcher> {
        Arc::new(salvage::SymbolSearcher::learn(
            self.coder.clone(),
            examples,
            effort,
            workers,
        ))
    }
}
