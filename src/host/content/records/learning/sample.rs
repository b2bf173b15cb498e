//! What is learned from, and what for.

use crate::host::content::kinds::CodeKind;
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
    /// About how many bytes a packet will hold.
    pub span: u32,
    pub point: u8,
}

/// Where one value is in the sample.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cell {
    pub start: u32,
    pub end: u32,
}

impl<'a> Sample<'a> {
    #[inline]
    pub fn bytes(&self, cell: Cell) -> &'a [u8] {
        &self.data[cell.start as usize..cell.end as usize]
    }
}

/// At most `most` of `items`, in a few runs, so that neighbours stay neighbours.
pub(super) fn runs<T: Copy>(items: &[T], most: usize) -> Vec<T> {
    const RUNS: usize = 4;
    if items.len() <= most {
        return items.to_vec();
    }
    let mut some = Vec::with_capacity(most);
    for part in items.chunks(items.len().div_ceil(RUNS)) {
        let middle = &part[part.len().saturating_sub(most / RUNS) / 2..];
        some.extend_from_slice(&middle[..middle.len().min(most / RUNS)]);
    }
    some
}
