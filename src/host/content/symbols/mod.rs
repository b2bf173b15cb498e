//! The model in which each codeword stands for a symbol: a byte, a phrase or a repeat.

mod coder;
mod encoder;
mod salvage;
pub(crate) mod training;

use std::sync::Arc;

use rvlcz_codegen::{Meaning, Table};

use super::kinds::CodeKind;
use super::model::{Encoder, Estimate, Examples, Searcher, Sides, TableInfo, TableModel};
use crate::host::exchange::{Direction, Payload, Scrap};
use crate::host::support::workers::Workers;
use coder::{Coder, Heading, Lanes};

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
    fn table(&self) -> &Table {
        self.coder.table()
    }

    fn info(&self) -> TableInfo {
        let (table, codewords) = (self.table(), self.table().codewords());
        let count = |is_it: fn(&Meaning) -> bool| table.meanings().filter(is_it).count();
        TableInfo {
            id: table.id(),
            built_in: None,
            code: CodeKind::new(codewords.iter().all(|&word| word == word.reversed())),
            symbols: codewords.len(),
            phrases: count(|meaning| matches!(meaning, Meaning::Phrase([_, _, ..]))),
            repeats: count(|meaning| matches!(meaning, Meaning::Repeat { .. })),
            stride: self.coder.stride(),
            longest_codeword: self.coder.longest_codeword(),
            stored_len: table.as_bytes().len(),
        }
    }

    fn footprint(&self) -> usize {
        self.coder.footprint()
    }

    fn lookup_len(&self) -> usize {
        Lanes::lookup_len(&self.coder)
    }

    fn encoder(&self) -> Box<dyn Encoder> {
        Box::new(encoder::SymbolEncoder::new(self.coder.clone()))
    }

    fn decode(
        &self,
        direction: Direction,
        buffer: &[u8],
        payloads: &[Payload],
        out: &mut [u8],
    ) -> Vec<usize> {
        let heading = match direction {
            Direction::Backward => Heading::Backward,
            Direction::Forward | Direction::Both => Heading::Forward,
        };
        coder::decode(&self.coder, &self.lanes, heading, buffer, payloads, out)
    }

    fn estimate(&self, scrap: &Scrap, sides: Sides) -> Estimate {
        salvage::estimate(scrap, &self.coder, sides)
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
