//! What is learned from, and what for.

use rvlcz_grammar::Format;

use super::tally::mix;
use crate::host::content::kinds::CodeKind;
use crate::host::content::records::coder::{parse, word_at};
use crate::host::content::samples::PIECES;
use crate::host::content::symbols::training::{Goal, Level};

#[derive(Clone, Copy)]
pub(crate) struct Aim {
    pub level: u8,
    pub code: CodeKind,
    /// Bits of codewords in a packet.
    pub packet_bits: usize,
    /// What a bit of table costs, in bits of codewords: copies and protection multiply it.
    pub table_weight: f32,
    /// Whether the table is for input that is yet to come, whose values will drift.
    pub is_open: bool,
    /// About how many bytes come between flushes.
    pub flush_len: usize,
}

impl From<Aim> for Goal {
    fn from(aim: Aim) -> Self {
        Self {
            level: Level::new(aim.level),
            code: aim.code,
            packet_bits: aim.packet_bits,
            table_weight: aim.table_weight,
        }
    }
}

/// The bytes that records are looked for in. UTF-16 has been narrowed.
pub(super) struct Sample<'a> {
    pub data: &'a [u8],
    /// Its table weight is in bits of the sample.
    pub aim: Aim,
    /// A packet will hold about two to the power of this many bytes.
    pub span_bits: u32,
    pub point: u8,
    /// Of the input.
    pub share: f32,
}

/// Where one value is in the sample.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cell {
    pub start: u32,
    pub end: u32,
}

impl Cell {
    #[inline]
    pub fn len(self) -> u32 {
        self.end - self.start
    }
}

impl<'a> Sample<'a> {
    #[inline]
    pub fn bytes(&self, cell: Cell) -> &'a [u8] {
        &self.data[cell.start as usize..cell.end as usize]
    }

    /// The number that `format` writes as `cell`.
    #[inline(always)]
    pub fn number(&self, cell: Cell, format: Format) -> Option<i64> {
        parse(self.data, cell.start as usize..cell.end as usize, format)
    }

    /// Cells with the same key are taken to be equal. Where they are not, a record only misses its template.
    #[inline]
    pub fn key(&self, cell: Cell) -> u64 {
        let (start, len) = (cell.start as usize, cell.len());
        if len <= 8 {
            return word_at(self.data, start) & !u64::MAX.unbounded_shl(8 * len)
                ^ u64::from(len) << 56;
        }
        let last = cell.end as usize - 8;
        (start..last)
            .step_by(8)
            .chain([last])
            .fold(len.into(), |key, at| mix(key, word_at(self.data, at)))
    }

    /// About that of the pieces that it is made of, if most of the input lies between those.
    pub fn piece_len(&self) -> Option<u32> {
        (self.share < 0.5).then_some((self.data.len() / PIECES) as u32)
    }

    /// Whether a packet is likely to start between two places.
    #[inline]
    pub fn parts(&self, earlier: u32, later: u32) -> bool {
        earlier >> self.span_bits != later >> self.span_bits
    }
}

/// At most `most` of `items`, in a few runs, so that neighbours stay neighbours.
pub(super) fn runs<T>(items: &[T], most: usize) -> impl Iterator<Item = &[T]> + Clone {
    let count = if items.len() <= most { 1 } else { 4 };
    items
        .chunks(items.len().div_ceil(count).max(1))
        .map(move |part| {
            let middle = &part[part.len().saturating_sub(most / count) / 2..];
            &middle[..middle.len().min(most / count)]
        })
}
