//! Finds the fields of binary data: its records, their kinds, and the columns of each kind.

mod columns;
mod fixed;
mod framings;
mod grids;
mod judge;
mod lead;
mod proposals;
mod types;

use rustc_hash::FxHashMap;
use rvlcz_codegen::grammar::{log2, width_of};

use super::analysis::{Analysis, Cell, MOST_FOUND_FIELDS, Role};
use super::brief::Costs;
use super::split::{Splittable, split};
use crate::host::content::phrasebook::book::{Field, Value};
use crate::host::content::phrasebook::framing::LONGEST_RECORD;
use crate::host::content::phrasebook::numbers::{Format, Notation};
use columns::{Column, Row};
pub(super) use framings::framings;

/// So many bytes at the start of a record may say what kind it is, or be fields of all kinds.
const HEADER_LEN: usize = 32;
/// Kinds are told apart by this many bytes of their records.
const JUDGED_LEN: usize = 96;
/// In shorter records, what looks like a kind is the high byte of a sample.
const SHORTEST_WITH_KIND: usize = 5;
const FEWEST_RECORDS: usize = 4;

/// About the bits of the table that a kind of record takes, for each of its bytes.
const KIND_BYTE_BITS: f32 = 20.0;

/// Records that have the same columns.
struct Kind {
    members: Vec<u32>,
    /// What one of them takes.
    bits: f32,
    columns: Vec<(usize, Column)>,
}

struct Records<'a> {
    sample: &'a [u8],
    ends: &'a [u32],
    costs: &'a Costs,
}

impl<'a> Records<'a> {
    fn start(&self, record: u32) -> usize {
        record
            .checked_sub(1)
            .map_or(0, |before| self.ends[before as usize] as usize)
    }

    fn bytes(&self, record: u32) -> &'a [u8] {
        &self.sample[self.start(record)..self.ends[record as usize] as usize]
    }

    fn rows(&self, members: &[u32]) -> Vec<Row<'a>> {
        Vec::from_iter(members.iter().map(|&record| Row {
            bytes: self.bytes(record),
            before: self.bytes(record.saturating_sub(1)),
        }))
    }

    /// The kinds of all records that have one, from the kind with the most bytes.
    fn kinds(&self) -> Vec<Kind> {
        let mut by_len = Vec::from_iter(0..self.ends.len() as u32);
        by_len.sort_by_key(|&record| self.bytes(record).len());
        let mut groups =
            Vec::from_iter(by_len.chunk_by(|&a, &b| self.bytes(a).len() == self.bytes(b).len()));
        groups.retain(|same| {
            same.len() >= FEWEST_RECORDS && self.bytes(same[0]).len() <= LONGEST_RECORD
        });
        let splits = Vec::from_iter(groups.iter().map(|same| {
            let mut parts = Vec::new();
            split(self, same.to_vec(), &mut parts);
            self.without_odd(parts)
        }));
        let shareable = shareable(self, &splits.concat());
        let mut kinds = Vec::new();
        for (same, parts) in groups.into_iter().zip(splits) {
            kinds.extend(self.kinds_among(same, parts, &shareable));
        }
        // A sole kind has nothing to share with.
        if kinds.len() == 1 && !shareable.is_empty() {
            kinds = self.with_columns(vec![kinds.remove(0).members], &[]);
        }
        kinds.sort_by_key(|kind| !(kind.members.len() * self.bytes(kind.members[0]).len()));
        kinds
    }

    /// The kinds among records of the `same` length. Their bytes have told the `parts` apart, but a byte of a
    /// field may take so few values that it passes for a type. So what the fields cost decides.
    fn kinds_among(
        &self,
        same: &[u32],
        parts: Vec<Vec<u32>>,
        shareable: &[(usize, Column)],
    ) -> Vec<Kind> {
        let apart = self.with_columns(parts, shareable);
        if apart.len() < 2 {
            return apart;
        }
        let together = self.with_columns(self.without_odd(vec![same.to_vec()]), shareable);
        let plain_bits = 8.0 * self.bytes(same[0]).len() as f32;
        let saving = |kinds: &[Kind]| -> f32 {
            let of_kind = |kind: &Kind| {
                let count = kind.members.len() as f32;
                count * (plain_bits - kind.bits - log2(same.len() as f32 / count))
            };
            kinds.iter().map(of_kind).sum()
        };
        if saving(&together) > saving(&apart) {
            together
        } else {
            apart
        }
    }

    fn with_columns(&self, parts: Vec<Vec<u32>>, shareable: &[(usize, Column)]) -> Vec<Kind> {
        Vec::from_iter(parts.into_iter().map(|members| {
            let (bits, columns) = columns::choose(&self.rows(&members), shareable, self.costs);
            Kind {
                members,
                bits,
                columns,
            }
        }))
    }

    /// Those of `parts` that have enough records once their odd ones are dropped.
    fn without_odd(&self, mut parts: Vec<Vec<u32>>) -> Vec<Vec<u32>> {
        parts.iter_mut().for_each(|members| self.drop_odd(members));
        parts.retain(|members| members.len() >= FEWEST_RECORDS);
        parts
    }

    /// Drops the few records of a kind whose header lacks a byte that all the others have.
    fn drop_odd(&self, members: &mut Vec<u32>) {
        let usual = self.bytes(members[members.len() / 2]);
        for (at, &byte) in usual.iter().enumerate().take(HEADER_LEN) {
            let is_usual = |record: &u32| self.bytes(*record)[at] == byte;
            let tolerated = members.len() / 100;
            if members
                .iter()
                .filter(|record| !is_usual(record))
                .nth(tolerated)
                .is_none()
            {
                members.retain(is_usual);
            }
        }
    }
}

/// The fields that the headers of all `kinds` may share, each with its place.
fn shareable(records: &Records, kinds: &[Vec<u32>]) -> Vec<(usize, Column)> {
    let mut members = kinds.concat();
    members.sort_unstable();
    let mut lens = Vec::from_iter(members.iter().map(|&record| records.bytes(record).len()));
    lens.sort_unstable();
    let len = lens
        .get(lens.len() / 8)
        .map_or(0, |&len| len.min(HEADER_LEN));
    let headers = members
        .iter()
        .filter_map(|&record| records.bytes(record).get(..len));
    let rows = Vec::from_iter(headers.map(|bytes| Row { bytes, before: &[] }));
    match kinds.len() {
        ..2 => Vec::new(),
        _ => columns::choose(&rows, &[], records.costs).1,
    }
}

pub(super) fn analyse(sample: &[u8], ends: Vec<u32>, costs: &Costs) -> Analysis {
    let records = Records {
        sample,
        ends: &ends,
        costs,
    };
    let mut analysis = Analysis::plain(Vec::new());
    let mut shared = FxHashMap::default();
    let mut layouts = Vec::new();
    let mut layout_of = vec![usize::MAX; ends.len()];
    for Kind {
        members,
        bits,
        columns,
    } in records.kinds()
    {
        // A rare kind without constant bytes is junk, and its phrase would match anything.
        let is_junk = 4 * members.len() < ends.len()
            && columns
                .iter()
                .filter(|column| column.1 == Column::Constant)
                .count()
                < 2;
        if is_junk || bits > 1.1 * columns::bits_as_copies(&records.rows(&members)) {
            continue;
        }
        if analysis.fields.len()
            + columns
                .iter()
                .filter(|column| !matches!(column.1, Column::Again(_) | Column::Constant))
                .count()
            > MOST_FOUND_FIELDS
        {
            continue;
        }
        let mut layout: Vec<(usize, Role, Format)> = Vec::new();
        for (at, column) in columns {
            let field = |notation| Field {
                format: Format::plain(notation),
                ..Field::default()
            };
            layout.extend(match column {
                Column::Constant => None,
                Column::Own(notation) => Some((
                    at,
                    analysis.add_field(field(notation)),
                    Format::plain(notation),
                )),
                Column::Again(_) => layout.last().map(|&(_, role, format)| (at, role, format)),
                Column::Shared(notation) => {
                    let role = *shared
                        .entry((at, notation))
                        .or_insert_with(|| analysis.add_field(field(notation)));
                    Some((at, role, Format::plain(notation)))
                }
                Column::Check(check) => Some((at, analysis.add_check(check), check.format)),
            });
        }
        members
            .iter()
            .for_each(|&record| layout_of[record as usize] = layouts.len());
        layouts.push(layout);
    }
    for (record, &layout) in (0..).zip(&layout_of) {
        for &(at, role, format) in layouts.get(layout).into_iter().flatten() {
            let start = records.start(record) + at;
            let found = match (format.read(&sample[start..]), role, format.notation) {
                (Some((number, len)), ..) => Some((Value::Number(number), len)),
                (None, Role::Field(field), Notation::Grid(grid)) => {
                    let bytes = &sample[start..][..grid.len.into()];
                    Some((
                        word(&mut analysis.fields[usize::from(field)], bytes),
                        bytes.len(),
                    ))
                }
                _ => None,
            };
            analysis.cells.extend(found.map(|(value, len)| Cell {
                start: start as u32,
                len: len as u32,
                role,
                value,
            }));
        }
    }
    analysis.record_ends = ends;
    analysis
}

/// What a float off its grid is: one of the first few, such as infinity, or else just its bytes.
fn word(field: &mut Field, bytes: &[u8]) -> Value {
    const MOST_WORDS: usize = 4;
    let known = field.words.iter().position(|word| word == bytes);
    let index = known.unwrap_or(field.words.len());
    if index == MOST_WORDS {
        return Value::Spelled;
    }
    field.words.extend(known.is_none().then(|| bytes.to_vec()));
    Value::Word(index as u16)
}

impl Splittable for Records<'_> {
    const MOST_JUDGED: usize = 1024;

    fn attribute_count(&self) -> usize {
        HEADER_LEN
    }

    fn attribute(&self, member: u32, index: usize) -> u32 {
        let bytes = self.bytes(member);
        bytes
            .get(index)
            .filter(|_| bytes.len() >= SHORTEST_WITH_KIND)
            .map_or(0, |&byte| byte.into())
    }

    fn bits(&self, members: &[u32], classes: &[u16]) -> f32 {
        const BITS: [u8; 256] = {
            let mut bits = [0; 256];
            let mut difference = 1;
            while difference < 256 {
                let size = (difference as u8 as i8).unsigned_abs();
                bits[difference] = 4 + size.ilog2() as u8 - size / 32;
                difference += 1;
            }
            bits
        };
        let mut latest: Vec<&[u8]> = Vec::new();
        let mut before: &[u8] = &[];
        let mut bits = 0;
        for (&member, &class) in members.iter().zip(classes) {
            let bytes = self.bytes(member);
            let bytes = &bytes[..bytes.len().min(JUDGED_LEN)];
            latest.resize(latest.len().max(usize::from(class) + 1), before);
            let peer = std::mem::replace(&mut latest[usize::from(class)], bytes);
            bits += bytes
                .iter()
                .zip(peer)
                .map(|(a, b)| u32::from(BITS[usize::from(a.wrapping_sub(*b))]))
                .sum::<u32>();
            before = bytes;
        }
        // Each record must say which kind it is.
        let kind_bits = 0.7 * width_of(latest.len() as u64 - 1) as f32;
        bits as f32 + kind_bits * members.len() as f32
    }

    fn kind_bits(&self, members: &[u32]) -> f32 {
        self.costs.core_weight
            * (60.0 + KIND_BYTE_BITS * self.bytes(members[0]).len().min(JUDGED_LEN) as f32)
    }
}
