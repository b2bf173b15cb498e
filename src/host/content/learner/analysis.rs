//! What the first step finds in a sample: where its records are, and the values in them.

use crate::host::content::phrasebook::book::{FIRST_FIELD, Field, Value};
use crate::host::content::phrasebook::check::Check;
use crate::host::content::phrasebook::grid::Grid;
use crate::host::content::phrasebook::numbers::Notation;
use crate::host::content::phrasebook::stored::MOST_FIELDS;

/// Bytes of the sample that a field or a check stands for.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub start: u32,
    pub len: u32,
    pub role: Role,
    pub value: Value,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Role {
    Field(u16),
    Check(u16),
}

pub(super) struct Analysis {
    /// Where each record ends. The last ends the sample.
    pub record_ends: Vec<u32>,
    /// The ends after which the input goes on otherwise than the sample does.
    pub breaks: Vec<u32>,
    /// In order. None crosses the end of a record.
    pub cells: Vec<Cell>,
    /// With only their formats and words.
    pub fields: Vec<Field>,
    pub checks: Vec<Check>,
}

impl Analysis {
    /// One of records without values.
    pub fn plain(record_ends: Vec<u32>) -> Self {
        Self {
            record_ends,
            breaks: Vec::new(),
            cells: Vec::new(),
            fields: vec![Field::default(); FIRST_FIELD.into()],
            checks: Vec::new(),
        }
    }

    /// Adds that of the bytes that follow this one's.
    pub fn append(&mut self, other: Self) {
        let start = self.record_ends.last().copied().unwrap_or(0);
        let earlier_fields = self.fields.len() as u16 - FIRST_FIELD;
        let earlier_checks = self.checks.len() as u16;
        self.record_ends
            .extend(other.record_ends.iter().map(|end| start + end));
        self.cells.extend(other.cells.iter().map(|cell| Cell {
            start: start + cell.start,
            role: match cell.role {
                Role::Field(field) => Role::Field(earlier_fields + field),
                Role::Check(check) => Role::Check(earlier_checks + check),
            },
            ..*cell
        }));
        self.fields
            .extend(other.fields.into_iter().skip(FIRST_FIELD.into()));
        self.checks.extend(other.checks);
    }

    /// Has the floats of `sample` that lie on a grid count as any others do.
    pub fn leave_grids(&mut self, sample: &[u8]) {
        let mut is_changed = vec![false; self.fields.len()];
        for (field, is_changed) in self.fields.iter_mut().zip(&mut is_changed) {
            if let Notation::Grid(Grid {
                len, is_big_endian, ..
            }) = field.format.notation
            {
                field.format.notation = Notation::Binary {
                    len,
                    is_big_endian,
                    is_float: true,
                };
                field.words.clear();
                *is_changed = true;
            }
        }
        for cell in &mut self.cells {
            if let Role::Field(index) = cell.role
                && is_changed[usize::from(index)]
                && let Some((number, _)) = self.fields[usize::from(index)]
                    .format
                    .read(&sample[cell.start as usize..])
            {
                cell.value = Value::Number(number);
            }
        }
    }

    pub fn add_field(&mut self, field: Field) -> Role {
        self.fields.push(field);
        Role::Field(self.fields.len() as u16 - 1)
    }

    pub fn add_check(&mut self, check: Check) -> Role {
        let known = self.checks.iter().position(|known| *known == check);
        Role::Check(known.unwrap_or_else(|| {
            self.checks.push(check);
            self.checks.len() - 1
        }) as u16)
    }
}

/// An analysis finds no more, so that two fit in a table.
pub(super) const MOST_FOUND_FIELDS: usize = MOST_FIELDS / 2;

/// Whether text may have `byte`, in UTF-8 or in an older encoding.
pub(super) fn is_in_text(byte: u8) -> bool {
    byte >= b' ' || b"\t\n\x0c\r\x1b".contains(&byte)
}

/// Whether nearly all of `bytes` may be text. One in eight of random bytes may not. Text with much that is
/// not ASCII is also UTF-8, or has spaces.
pub(crate) fn is_text(bytes: &[u8]) -> bool {
    let some = bytes.iter().step_by((bytes.len() / 2048) | 1);
    let is_within = |parts: usize, is_one: fn(u8) -> bool| {
        parts * some.clone().filter(|&&byte| is_one(byte)).count() <= some.len()
    };
    let is_utf8 = || {
        let middle = &bytes[bytes.len() / 2..];
        middle[..middle.len().min(1024)].utf8_chunks().count() <= 8
    };
    is_within(32, |byte| !is_in_text(byte))
        && (is_within(5, |byte| !byte.is_ascii())
            || !is_within(25, |byte| byte == b' ')
            || is_utf8())
}

/// Mixes `word` into `hash`.
#[inline]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline]
pub(super) fn hash_bytes(hash: u64, bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks();
    // Without the length, zeros would leave a hash of zero as it is.
    let hash = words
        .iter()
        .fold(mix(hash, bytes.len() as u64), |hash, word| {
            mix(hash, u64::from_le_bytes(*word))
        });
    let last = rest
        .iter()
        .fold(1, |word, &byte| word << 8 | u64::from(byte));
    mix(hash, last)
}

/// At most about `most` of `all`, in runs of neighbours that are spread evenly.
pub(super) fn spread_runs<T>(all: &[T], most: usize) -> impl Iterator<Item = &[T]> + Clone {
    const RUNS: usize = 8;
    let stride = match all.len() <= most {
        true => all.len().max(1),
        false => all.len().div_ceil(RUNS),
    };
    let run_len = if all.len() <= most {
        most
    } else {
        most.div_ceil(RUNS)
    };
    all.chunks(stride)
        .map(move |part| &part[..part.len().min(run_len)])
}
