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

    /// The kinds among records of one length. They are told apart by their bytes, and the low bytes of a float on
    /// a grid take so few values that they pass for a type. So where there is a grid, the fields' cost decides.
    fn kinds_among(&self, members: &[u32]) -> Vec<Vec<u32>> {
        let mut kinds = Vec::new();
        split(self, members.to_vec(), &mut kinds);
        if kinds.len() < 2 {
            return kinds;
        }
        let choose = |members: &[u32]| columns::choose(&self.rows(members), &[], self.costs);
        let (bits_as_one, columns) = choose(members);
        let is_grid =
            |(_, column): &(usize, Column)| matches!(column, Column::Own(Notation::Grid(_)));
        let bits_of_kind = |kind: &Vec<u32>| {
            let share = kind.len() as f32 / members.len() as f32;
            let bits = match kind.len() {
                ..FEWEST_RECORDS => 8.0 * self.bytes(kind[0]).len() as f32,
                _ => choose(kind).0,
            };
            share * (bits - log2(share))
        };
        if columns.iter().any(is_grid) && bits_as_one < kinds.iter().map(bits_of_kind).sum() {
            return vec![members.to_vec()];
        }
        kinds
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
    let mut by_len = Vec::from_iter(0..ends.len() as u32);
    by_len.sort_by_key(|&record| records.bytes(record).len());
    let mut kinds = Vec::new();
    for same in by_len.chunk_by(|&a, &b| records.bytes(a).len() == records.bytes(b).len()) {
        if same.len() >= FEWEST_RECORDS && records.bytes(same[0]).len() <= LONGEST_RECORD {
            kinds.extend(records.kinds_among(same));
        }
    }
    kinds
        .iter_mut()
        .for_each(|members| records.drop_odd(members));
    kinds.retain(|members| members.len() >= FEWEST_RECORDS);
    kinds.sort_by_key(|members| !(members.len() * records.bytes(members[0]).len()));

    let mut analysis = Analysis::plain(Vec::new());
    let shareable = shareable(&records, &kinds);
    let mut shared = FxHashMap::default();
    let mut layouts = Vec::new();
    let mut layout_of = vec![usize::MAX; ends.len()];
    for members in &kinds {
        let rows = records.rows(members);
        let (bits, columns) = columns::choose(&rows, &shareable, costs);
        // A rare kind without constant bytes is junk, and its phrase would match anything.
        let is_junk = 4 * members.len() < ends.len()
            && columns
                .iter()
                .filter(|column| column.1 == Column::Constant)
                .count()
                < 2;
        if is_junk || bits > 1.1 * columns::bits_as_copies(&rows) {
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
