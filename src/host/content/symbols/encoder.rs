//! Parses bytes into symbols, and writes their codewords.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rvlcz_codegen::Meaning;

use super::coder::{ByteCodewords, Coder, PayloadWriter, SymbolCodewords, differences};
use super::training::{BIT, Dictionary, Level, Parser};
use crate::firmware::payload::MAX_WRITTEN_COUNT;
use crate::host::content::histogram::Histogram;
use crate::host::content::model::{Encoder, Filler, Pace};
use crate::host::content::samples::probe;

pub(super) struct SymbolEncoder {
    coder: Arc<Coder>,
    /// For a table of single bytes, which needs no parser.
    byte_codewords: Option<ByteCodewords>,
    symbol_codewords: OnceLock<SymbolCodewords>,
    dictionary: OnceLock<Dictionary>,
}

impl SymbolEncoder {
    pub fn new(coder: Arc<Coder>) -> Self {
        Self {
            byte_codewords: coder.is_bytes().then(|| ByteCodewords::new(coder.table())),
            coder,
            symbol_codewords: OnceLock::new(),
            dictionary: OnceLock::new(),
        }
    }

    fn parser(&self, pace: Pace) -> Parser<'_> {
        let dictionary = self
            .dictionary
            .get_or_init(|| Dictionary::of_table(self.coder.table()));
        Parser::new(dictionary, Level::new(pace.level).thoroughness)
    }

    /// What the symbols stand for: the bytes, or their differences.
    fn source<'a>(&self, data: &'a [u8]) -> Cow<'a, [u8]> {
        match self.coder.stride() {
            0 => data.into(),
            stride => differences(data, stride).into(),
        }
    }
}

impl Encoder for SymbolEncoder {
    fn counts_bytes(&self) -> bool {
        self.coder.is_bytes() && self.coder.stride() == 0
    }

    fn exact_bits(&self, histogram: &Histogram) -> Option<f32> {
        let codewords = self
            .byte_codewords
            .as_ref()
            .filter(|_| self.counts_bytes())?;
        Some(codewords.total_bits(&histogram.0)? as f32)
    }

    fn is_complete(&self) -> bool {
        self.coder
            .table()
            .meanings()
            .filter(|meaning| matches!(meaning, Meaning::Phrase([_])))
            .count()
            == 256
    }

    fn measure(&self, data: &[u8], packet_bits: usize, pace: Pace) -> f32 {
        let (mut parser, mut bits, mut len) = (self.parser(pace), 0, 0);
        for piece in probe(data) {
            let (source, mut done) = (self.source(piece), 0);
            len += source.len();
            while done < source.len() {
                let parsed = parser.parse(&source, done, usize::MAX, packet_bits);
                bits += (parsed.cost / BIT) as usize + 16 * self.coder.stride();
                done += parsed.len.max(1);
            }
        }
        bits as f32 / len as f32
    }

    /// Differences end with plain bytes, which nothing can follow.
    fn can_continue(&self) -> bool {
        self.coder.stride() == 0
    }

    fn filler<'a>(&'a self, data: &'a [u8], pace: Pace) -> Box<dyn Filler + 'a> {
        if let Some(codewords) = &self.byte_codewords {
            codewords.expect(data.len());
        }
        let by_pointers = pace.coder.walks_pointers(false, data.len());
        let parser = (self.byte_codewords.is_none() || by_pointers).then(|| self.parser(pace));
        Box::new(SymbolFiller {
            encoder: self,
            data,
            source: self.source(data),
            parser,
            by_pointers,
        })
    }
}

struct SymbolFiller<'a> {
    encoder: &'a SymbolEncoder,
    data: &'a [u8],
    source: Cow<'a, [u8]>,
    parser: Option<Parser<'a>>,
    by_pointers: bool,
}

impl Filler for SymbolFiller<'_> {
    fn fill(
        &mut self,
        context: Range<usize>,
        payload: &mut [u8],
        room: usize,
    ) -> Option<(usize, usize)> {
        let (encoder, stride) = (self.encoder, self.encoder.coder.stride());
        let start = context.end;
        let room = (8 * room).checked_sub(16 * stride + 1)?;
        let coded = self
            .source
            .get(start + stride..self.data.len().min(start + MAX_WRITTEN_COUNT))?;

        let mut writer = PayloadWriter::new(payload);
        writer.write_plain(&self.data[start..][..stride]);
        let len = match &mut self.parser {
            None => encoder
                .byte_codewords
                .as_ref()?
                .write(coded, room, &mut writer),
            Some(parser) => {
                let len = parser
                    .parse(&self.source, start + stride, coded.len(), room)
                    .len;
                let codewords = || SymbolCodewords::new(encoder.coder.table());
                match self.by_pointers {
                    true => encoder
                        .coder
                        .write_by_pointers(&parser.symbols, &mut writer),
                    false => encoder
                        .symbol_codewords
                        .get_or_init(codewords)
                        .write(&parser.symbols, &mut writer),
                }
                len
            }
        };
        writer.write_plain(&self.data[start + len..][..stride]);
        Some((stride + len, writer.finish()))
    }
}
