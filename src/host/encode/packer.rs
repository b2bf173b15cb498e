//! A table made ready for encoding.

use std::sync::OnceLock;

use crate::Table;
use crate::host::content::symbols::coder::{ByteCodewords, SymbolCodewords, differences};
use crate::host::content::symbols::training::{BIT, Care, Dictionary, Histogram, Parser, sample};

/// How a decoder comes by a table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Delivery {
    Stored,
    /// Every release has it.
    Released,
    External,
}

pub(super) struct Packer {
    pub table: Table,
    pub delivery: Delivery,
    /// What it spent on the input that it was chosen for.
    pub bits_per_byte: f32,
    /// For a table of single bytes.
    pub byte_codewords: Option<ByteCodewords>,
    symbol_codewords: OnceLock<SymbolCodewords>,
    dictionary: OnceLock<Dictionary>,
}

impl Packer {
    pub fn new(table: Table, bits_per_byte: f32) -> Self {
        Self {
            delivery: if table.is_released() {
                Delivery::Released
            } else {
                Delivery::Stored
            },
            bits_per_byte,
            byte_codewords: table
                .0
                .is_bytes()
                .then(|| ByteCodewords::new(table.0.table())),
            symbol_codewords: OnceLock::new(),
            table,
            dictionary: OnceLock::new(),
        }
    }

    pub fn given(table: Table, store: bool) -> Self {
        let mut packer = Self::new(table, 4.0);
        if !store && packer.delivery == Delivery::Stored {
            packer.delivery = Delivery::External;
        }
        packer
    }

    pub fn symbol_codewords(&self) -> &SymbolCodewords {
        self.symbol_codewords
            .get_or_init(|| SymbolCodewords::new(self.table.0.table()))
    }

    pub fn parser(&self, care: Care) -> Parser<'_> {
        let dictionary = self
            .dictionary
            .get_or_init(|| Dictionary::of_table(self.table.0.table()));
        Parser::new(dictionary, care, self.bits_per_byte)
    }

    /// A table that was fitted to earlier input may lack some of these bytes.
    pub fn can_encode(&self, data: &[u8]) -> bool {
        let is_complete = self.table.0.table().codewords().len() >= 256;
        is_complete || self.exact_bits(&Histogram::of(data)).is_some()
    }

    /// The exact bits for bytes with these counts, if this is a table of single bytes that has
    /// them all.
    pub fn exact_bits(&self, histogram: &Histogram) -> Option<f32> {
        let codewords = self
            .byte_codewords
            .as_ref()
            .filter(|_| self.table.0.stride() == 0)?;
        Some(codewords.total_bits(&histogram.0)? as f32)
    }

    /// The bits per byte on a sample of `data`, in packets of `packet_bits`.
    pub fn measure(&self, data: &[u8], packet_bits: usize, care: Care) -> f32 {
        let stride = self.table.0.stride();
        let mut parser = self.parser(care);
        let (mut bits, mut len) = (0, 0);
        for piece in sample(data.len(), data.len() / 64, 0) {
            let steps = (stride > 0).then(|| differences(&data[piece.clone()], stride));
            let (coded, mut done) = (steps.as_deref().unwrap_or(&data[piece]), 0);
            len += coded.len();
            while done < coded.len() {
                let parsed = parser.parse(coded, done, usize::MAX, packet_bits);
                bits += (parsed.cost / BIT) as usize + 16 * stride;
                done += parsed.len.max(1);
            }
        }
        bits as f32 / len as f32
    }
}
