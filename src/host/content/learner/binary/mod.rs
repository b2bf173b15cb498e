//! Finds the fields of binary data: its records, their kinds, and the columns of each kind.

mod columns;
mod framing;
mod judge;
mod proposals;

use rustc_hash::FxHashMap;
use rvlcz_codegen::grammar::width_of;

use super::analysis::{Analysis, Cell, MOST_FOUND_FIELDS, Role, spread_runs};
use super::costs::Costs;
use super::split::{Splittable, split};
use crate::host::content::phrasebook::book::{Field, Value};
use crate::host::content::phrasebook::numbers::Format;
use columns::{Column, Row};
use framing::Framing;
pub(crate) use framing::LONGEST_RECORD;
use judge::Judge;

/// So many bytes at the start of a record may say what kind it is, or be fields of all kinds.
const HEADER_LEN: usize = 32;
/// Kinds are told apart by this many bytes of their records.
const JUDGED_LEN: usize = 96;
/// In shorter records, what looks like a kind is the high byte of a sample.
const SHORTEST_WITH_KIND: usize = 5;
const FEWEST_RECORDS: usize = 4;

/// About the bits of the table that a kind of record takes, for each of its bytes.
const KIND_BYTE_BITS: f32 = 20.0;
/// Less than this has no records to find.
const SHORTEST_FRAMED: usize = 256;

/// Where the records of `data` end, by the `count` framings that promise most. `hint` is a length that all
/// of them have.
pub(super) fn record_ends(
    data: &[u8],
    hint: Option<usize>,
    count: usize,
    costs: &Costs,
) -> Vec<Vec<u32>> {
    if data.len() < SHORTEST_FRAMED {
        return Vec::new();
    }
    let judge = Judge::new(data);
    let framings = hint.map_or_else(|| proposals::all(&judge), |len| vec![Framing::Fixed(len)]);
    let mut scored = Vec::from_iter(
        framings
            .into_iter()
            .map(|framing| (judge.score(framing), framing)),
    );
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.dedup_by_key(|found| found.1);
    let ends = |&(_, framing): &(f32, Framing)| {
        let cuts = framing.cuts(data);
        let lead = match framing {
            Framing::Fixed(len) => fixed_lead(data, &cuts, len, costs),
            _ => judge.lead(data, &cuts),
        };
        let mut ends = Vec::from_iter(
            cuts.iter()
                .filter_map(|cut| cut.checked_sub(lead as u32))
                .filter(|&end| end > 0),
        );
        ends.push(data.len() as u32);
        ends.dedup();
        ends
    };
    scored.iter().take(count).map(ends).collect()
}

/// Records of one length can be taken to begin anywhere but within a number.
fn fixed_lead(data: &[u8], cuts: &[u32], len: usize, costs: &Costs) -> usize {
    // Neighbours differ so little that a low byte passes as well for that of the number before.
    let sparse = Vec::from_iter(cuts.iter().step_by((cuts.len() / 200).clamp(1, 48)));
    let some = spread_runs(&sparse, 96).flatten().map(|&&cut| cut as usize);
    let ends = Vec::from_iter(some.filter(|&cut| cut >= 2 * len + 4 && cut >= data.len() / 16));
    let Some(first) = ends.get(FEWEST_RECORDS) else {
        return 0;
    };
    let is_constant = |back: usize| {
        ends.iter()
            .all(|end| end.checked_sub(back).map(|at| data[at]) == Some(data[first - back]))
    };
    let constants = Vec::from_iter((1..=len).map(is_constant));
    // A number seldom begins within constant bytes. Those that are not zero are likeliest to be a header.
    let mut lead = 0;
    let mut best = None;
    for run in constants.chunk_by(|a, b| a == b) {
        lead += run.len();
        let bytes = &data[first - lead..][..run.len()];
        if run[0] && run.len() >= 2 {
            best = best.max(Some((
                bytes.iter().filter(|&&byte| byte != 0).count(),
                run.len(),
                lead,
            )));
        }
    }
    if let Some((_, _, lead)) = best {
        return lead % len;
    }
    let bits = |lead: usize| {
        let row = |end: &usize| Row {
            bytes: &data[end - lead - len..end - lead],
            before: &[],
        };
        columns::choose(
            &Vec::from_iter(ends.iter().map(row)),
            &[],
            &costs.for_share(0.0),
        )
        .0
    };
    let leads = (0..len.min(4)).map(|lead| (bits(lead), lead));
    leads
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1)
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
            split(&records, same.to_vec(), &mut kinds);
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
        let rows = Vec::from_iter(members.iter().map(|&record| Row {
            bytes: records.bytes(record),
            before: records.bytes(record.saturating_sub(1)),
        }));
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
            analysis
                .cells
                .extend(format.read(&sample[start..]).map(|(number, len)| Cell {
                    start: start as u32,
                    len: len as u32,
                    role,
                    value: Value::Number(number),
                }));
        }
    }
    analysis.record_ends = ends;
    analysis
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
