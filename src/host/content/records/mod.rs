//! The model with many small codes: free text with repeats, and records whose fields are predicted.

mod choice;
mod coder;
mod describe;

use std::sync::Arc;

use rvlcz_codegen::TableError;
use rvlcz_codegen::grammar::{Grammar, Symbol};
use rvlcz_grammar::TextCode;

use super::kinds::{CodeKind, Coder};
use super::model::{
    Encoder, Estimate, Examples, Outline, Reading, Searcher, Sides, TableInfo, TableModel, id_of,
};
use super::notes::Notes;
use super::pointers::Pointers;
use super::stored::{bytes_of, decode_each};
use super::symbols::{Lookup, ReadDirection};
use crate::host::exchange::{DamagedPayload, Direction, Payload};
use crate::host::support::workers::Workers;
pub(super) use choice::best_for_text;
use coder::{Ready, RecordEncoder, Renderer};

pub(super) struct Records {
    ready: Arc<Ready>,
    stored: Vec<u8>,
    has_own_pointers: bool,
}

impl Records {
    /// `pointers` are those of the codes for text, where the build has generated them.
    pub fn new(stored: &[u8], pointers: [Option<[Pointers; 2]>; 4]) -> Result<Self, TableError> {
        let has_own_pointers = pointers.iter().any(Option::is_some);
        let ready = Ready::new(Grammar::from_bytes(stored)?, pointers)?;
        Ok(Self {
            ready: Arc::new(ready),
            stored: stored.to_vec(),
            has_own_pointers,
        })
    }
}

impl TableModel for Records {
    fn stored(&self) -> &[u8] {
        &self.stored
    }

    fn info(&self) -> TableInfo {
        let (grammar, codes) = (&self.ready.grammar, || {
            self.ready.codes().map(|code| code.symbols)
        });
        let codewords = || codes().flat_map(|code| &code.codewords);
        TableInfo {
            code: CodeKind::new(codewords().all(|&word| word == word.reversed())),
            symbols: codewords().count(),
            phrases: grammar.text[TextCode::Literals as usize]
                .symbols
                .iter()
                .filter(|symbol| matches!(symbol, Symbol::Word(_)))
                .count(),
            repeats: grammar.text[TextCode::Lengths as usize].symbols.len(),
            fields: grammar.fields.len(),
            templates: describe::templates(grammar),
            longest_codeword: codewords().map(|word| word.length()).fold(0, u32::max),
            ..TableInfo::of(&self.stored)
        }
    }

    fn footprint(&self) -> usize {
        let steps: usize = self
            .ready
            .states
            .steps
            .iter()
            .map(|steps| 64 + 16 * steps.len())
            .sum();
        let symbols: usize = self
            .ready
            .codes()
            .map(|code| 512 + 96 * code.symbols.symbols.len())
            .sum();
        2 * self.memory(Coder::Fast)
            + steps
            + symbols
            + 2 * self.ready.states.constants.len()
            + 8 * self.stored.len()
    }

    fn memory(&self, coder: Coder) -> usize {
        match coder {
            Coder::Pointer => self
                .ready
                .codes()
                .map(|code| code.pointers(ReadDirection::Forward).len())
                .sum(),
            _ => self
                .ready
                .codes()
                .map(|code| Lookup::len_for(&code.symbols.codewords))
                .sum(),
        }
    }

    fn encoder(&self) -> Box<dyn Encoder> {
        Box::new(RecordEncoder::new(self.ready.clone()))
    }

    fn decode(
        &self,
        reading: Reading,
        buffer: &[u8],
        payloads: &[Payload],
        out: &mut [u8],
    ) -> Outline {
        let (ready, by_pointers) = (
            &*self.ready,
            reading
                .coder
                .walks_pointers(self.has_own_pointers, out.len()),
        );
        let direction = match reading.direction {
            Direction::Backward => ReadDirection::Backward,
            _ => ReadDirection::Forward,
        };
        let mut renderer = Renderer::new(ready);
        let failed = decode_each(buffer, payloads, out, |payload, out| {
            renderer.decode(direction, by_pointers, payload, out)
        });
        bytes_of(payloads, failed).into()
    }

    fn decode_bare(&self, payload: &[u8], limit: usize) -> Option<Vec<u8>> {
        Renderer::new(&self.ready).decode_bare(payload, limit)
    }

    fn estimate(
        &self,
        damaged: &DamagedPayload,
        sides: Sides,
        notes: Option<&mut Notes>,
    ) -> Estimate {
        coder::estimate(damaged, &self.ready, sides, notes)
    }

    fn searcher(&self, _: Examples, _: u8, _: &mut Workers) -> Arc<dyn Searcher> {
        Arc::new(coder::FlipSearcher(self.ready.clone(), id_of(&self.stored)))
    }
}
