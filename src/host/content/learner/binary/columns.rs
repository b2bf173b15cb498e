//! Cuts records of one kind into fields, with the widths and the byte order that cost least.

use rvlcz_codegen::grammar::{log2, width_of};
use rvlcz_grammar::zigzag;

use super::grids;
use crate::host::content::learner::analysis::spread_runs;
use crate::host::content::learner::brief::Costs;
use crate::host::content::phrasebook::check::{Check, Checksum, Coverage};
use crate::host::content::phrasebook::grid::Grid;
use crate::host::content::phrasebook::numbers::{Format, Notation};

const MOST_ROWS: usize = 96;
/// About the bits of the table that a field takes with its code.
const FIELD_BITS: f32 = 170.0;
/// A field that all kinds share starts afresh less often in a packet, which saves about this much a value.
const SHARING_GAIN_BITS: f32 = 0.3;
/// A byte that is constant only in the sample would keep its phrase from matching later records. This is the
/// price of that risk.
const DRIFT_BITS: f32 = 0.2;
/// A check starts, and ends, within this many bytes of its record's ends.
const CHECK_REACH: usize = 14;
const KEPT_CONSTANT: usize = 4;
const CHECKED_ROWS: usize = 6;

const fn binary(len: u8, is_big_endian: bool, is_float: bool) -> Notation {
    Notation::Binary {
        len,
        is_big_endian,
        is_float,
    }
}

/// Each with its length. Where two cost the same the earlier is taken.
const NOTATIONS: [(Notation, usize); 13] = [
    (binary(1, false, false), 1),
    (binary(2, false, false), 2),
    (binary(2, true, false), 2),
    (binary(4, false, false), 4),
    (binary(4, true, false), 4),
    (binary(4, false, true), 4),
    (binary(4, true, true), 4),
    (binary(3, false, false), 3),
    (binary(3, true, false), 3),
    (binary(8, false, false), 8),
    (binary(8, true, false), 8),
    (binary(8, false, true), 8),
    (binary(8, true, true), 8),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Column {
    Constant,
    /// A field of its own.
    Own(Notation),
    /// The field of the column before, again: the next sample of an array.
    Again(Notation),
    /// A field that records of all kinds have here.
    Shared(Notation),
    Check(Check),
}

/// A record, and the one before it of any kind.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub bytes: &'a [u8],
    pub before: &'a [u8],
}

/// The mean bits of these differences, each said by its width and its other bits.
fn mean_bits(differences: impl Iterator<Item = i64>) -> f32 {
    let mut counts = [0_u16; 65];
    let mut seen = 0_u128;
    for difference in differences {
        let width = width_of(zigzag(difference));
        counts[width] += 1;
        seen |= 1 << width;
    }
    let total: f32 = counts.iter().sum::<u16>().into();
    let mut bits = 0.0;
    while seen != 0 {
        let width = seen.trailing_zeros() as usize;
        seen &= seen - 1;
        let count = f32::from(counts[width]);
        // Each width that was seen takes about two bits to learn.
        bits += count * (width.saturating_sub(1) as f32 + log2(total / count)) + 2.0;
    }
    // Whatever changes often takes a codeword, and that has a least length.
    let changed = 1.0 - f32::from(counts[0]) / total.max(1.0);
    bits / total.max(1.0) + 0.5 * changed + 0.02
}

/// Whether byte `top` of the rows is the sign and exponent of floats of an everyday size, or of zero.
fn holds_floats(rows: &[Row], top: usize) -> bool {
    let exponents = rows
        .iter()
        .map(|row| row.bytes[top] & 0x7f)
        .filter(|&exponent| exponent != 0);
    let everyday = exponents
        .clone()
        .filter(|exponent| (0x28..0x50).contains(exponent));
    10 * everyday.count() > 9 * exponents.count()
}

/// The notation like `plain` that suits the rows at `at`, unless they hold floats and it does not, or the other
/// way round. `before` is the column of that kind which ends there.
fn suited(plain: Notation, rows: &[Row], at: usize, before: Column) -> Option<Notation> {
    let Notation::Binary {
        len: len @ (4 | 8),
        is_big_endian,
        is_float,
    } = plain
    else {
        return Some(plain);
    };
    let top = at
        + if is_big_endian {
            0
        } else {
            usize::from(len) - 1
        };
    if is_float != holds_floats(rows, top) {
        return None;
    }
    let floats = rows.iter().map(|row| &row.bytes[at..]);
    if let Column::Own(Notation::Grid(grid)) | Column::Again(Notation::Grid(grid)) = before
        && floats
            .clone()
            .filter(|bytes| grid.read(bytes).is_none())
            .count()
            <= rows.len() / 4
    {
        return Some(Notation::Grid(grid));
    }
    let like = Grid {
        len,
        is_big_endian,
        is_divisor: false,
        step: 0,
    };
    let grid = is_float.then(|| grids::find(like, floats)).flatten();
    Some(grid.map_or(plain, Notation::Grid))
}

/// The mean bits of `numbers` if each has a symbol of its own, unless that is clearly more than `to_beat`.
fn listed_bits(numbers: &[i64], to_beat: f32) -> f32 {
    let mut counts: Vec<(i64, f32)> = Vec::new();
    for &number in numbers.iter().filter(|_| to_beat > 2.0) {
        match counts.iter_mut().find(|known| known.0 == number) {
            Some(known) => known.1 += 1.0,
            None => counts.push((number, 1.0)),
        }
        if 6 * counts.len() > numbers.len() {
            return to_beat;
        }
    }
    let total = numbers.len() as f32;
    let bits = counts
        .iter()
        .map(|&(_, count)| count * log2(total / count) + 16.0);
    if counts.is_empty() {
        to_beat
    } else {
        bits.sum::<f32>() / total + 0.5
    }
}

/// The bits of a record, and its columns, each with where it starts. There are at least two rows, all of one
/// length. `shareable` are the columns that the headers of all kinds have.
pub(super) fn choose(
    rows: &[Row],
    shareable: &[(usize, Column)],
    costs: &Costs,
) -> (f32, Vec<(usize, Column)>) {
    let len = rows[0].bytes.len();
    let mut is_constant = vec![true; len];
    for row in rows {
        for ((is_constant, a), b) in is_constant.iter_mut().zip(row.bytes).zip(rows[0].bytes) {
            *is_constant &= a == b;
        }
    }
    let check = find_check(rows, &is_constant);
    let judged = Vec::from_iter(
        spread_runs(rows, MOST_ROWS.min(24 + (32 << 10) / len))
            .flatten()
            .copied(),
    );
    let own_bits = costs.core_weight * FIELD_BITS / rows.len() as f32;

    let risk = if costs.is_drifting { DRIFT_BITS } else { 0.0 };

    // For each place and each notation of the column that ends there: the least bits, and how it is reached.
    const PLAIN: usize = NOTATIONS.len();
    let mut best = vec![[(f32::INFINITY, 0, 0, Column::Constant); PLAIN + 1]; len + 1];
    best[0][PLAIN].0 = 0.0;
    let mut numbers = Vec::new();
    for at in 0..len {
        let (state, least) = best[at]
            .iter()
            .map(|way| way.0)
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default();
        let ways = best[at];
        let mut offer = |end: usize, new_state: usize, bits: f32, from: usize, column: Column| {
            if bits < best[end][new_state].0 {
                best[end][new_state] = (bits, at, from, column);
            }
        };
        if is_constant[at] {
            offer(at + 1, PLAIN, least + risk, state, Column::Constant);
        }
        // The constant start of a record says which kind it is, and keeps its phrase from matching others.
        if !shareable.is_empty() && at < KEPT_CONSTANT && is_constant[at] {
            continue;
        }
        if let Some((_, check)) = check.filter(|&(start, _)| start == at) {
            offer(
                at + check.checksum.len(),
                PLAIN,
                least,
                state,
                Column::Check(check),
            );
        }
        for (index, &(notation, width)) in NOTATIONS.iter().enumerate() {
            let Some(flags) = is_constant.get(at..at + width) else {
                continue;
            };
            let is_array = ways[index].0 < least + 24.0;
            if flags.iter().all(|&is_constant| is_constant) && !is_array {
                continue;
            }
            let Some(notation) = suited(notation, &judged, at, ways[index].3) else {
                continue;
            };
            let read = |bytes: &[u8], at: usize| {
                bytes
                    .get(at..)
                    .and_then(|bytes| notation.read(bytes))
                    .map_or(0, |read| read.0)
            };
            numbers.clear();
            numbers.extend(judged.iter().map(|row| read(row.bytes, at)));
            let from = |other: &dyn Fn(&Row) -> i64| {
                mean_bits(
                    judged
                        .iter()
                        .zip(&numbers)
                        .map(|(row, number)| notation.wrap(number.wrapping_sub(other(row)))),
                )
            };
            let changes = numbers
                .windows(2)
                .map(|pair| notation.wrap(pair[1].wrapping_sub(pair[0])));
            let usual_change = changes.clone().nth(numbers.len() / 3).unwrap_or(0);
            let own = mean_bits(changes.clone())
                .min(mean_bits(changes.map(|change| {
                    notation.wrap(change.wrapping_sub(usual_change))
                })))
                .min(from(&|_| numbers[numbers.len() / 2]));
            let own = own.min(listed_bits(&numbers, own));
            // In other bytes a number may well outgrow those that vary here.
            let range = numbers
                .iter()
                .max()
                .zip(numbers.iter().min())
                .map_or(0, |(most, least)| most.abs_diff(*least));
            let headroom = if costs.is_open && range > 64 {
                -0.004
            } else {
                0.002
            } * width.min(4) as f32;
            // Two numbers that are taken as one can no longer be said as recent ones.
            let own = own + if width == 8 && own > 32.0 { 2.0 } else { 0.0 };
            offer(
                at + width,
                index,
                least + own + own_bits + headroom,
                state,
                Column::Own(notation),
            );
            if is_array
                && matches!(ways[index].3, Column::Own(before) | Column::Again(before) if before == notation)
            {
                let bits = ways[index].0 + from(&|row| read(row.bytes, at - width));
                offer(at + width, index, bits, index, Column::Again(notation));
            }
            if shareable.contains(&(at, Column::Own(notation))) {
                let bits =
                    least + from(&|row| read(row.before, at)) + own_bits / 4.0 - SHARING_GAIN_BITS;
                offer(at + width, PLAIN, bits, state, Column::Shared(notation));
            }
        }
    }
    let mut columns = Vec::new();
    let mut state = (0..=PLAIN)
        .min_by(|&a, &b| best[len][a].0.total_cmp(&best[len][b].0))
        .unwrap_or(PLAIN);
    let bits = best[len][state].0;
    let mut at = len;
    while at > 0 {
        let (_, start, from, column) = best[at][state];
        columns.push((start, column));
        at = start;
        state = from;
    }
    columns.reverse();
    (bits, columns)
}

/// About what a record takes without fields: literals where it differs from the one before, and copies between.
pub(super) fn bits_as_copies(rows: &[Row]) -> f32 {
    const COPY_BITS: usize = 14;
    let pairs = rows.array_windows().step_by((rows.len() / MOST_ROWS) | 1);
    let bits = pairs.clone().map(|[earlier, later]| {
        let is_same = Vec::from_iter(earlier.bytes.iter().zip(later.bytes).map(|(a, b)| a == b));
        let stretches = is_same.chunk_by(|a, b| a == b);
        stretches
            .map(|stretch| (8 * stretch.len()).min(if stretch[0] { COPY_BITS } else { usize::MAX }))
            .sum::<usize>()
    });
    bits.sum::<usize>() as f32 / pairs.count() as f32
}

/// A checksum near the end of the records, and where it starts.
fn find_check(rows: &[Row], is_constant: &[bool]) -> Option<(usize, Check)> {
    let len = is_constant.len();
    let rows = rows.get(..CHECKED_ROWS).filter(|_| len <= 2048)?;
    let holds = |at: usize, check: &Check, rows: &[Row]| {
        rows.iter().all(|row| {
            check.format.read(&row.bytes[at..]).map(|read| read.0)
                == check.compute(&row.bytes[..at])
        })
    };
    for checksum in Checksum::ALL.into_iter().rev() {
        let width = checksum.len();
        let places = (len.saturating_sub(CHECK_REACH).max(3)..=len.saturating_sub(width)).rev();
        let varies = |&at: &usize| {
            (at..at + width).all(|at| {
                rows.iter()
                    .filter(|row| row.bytes[at] != rows[0].bytes[at])
                    .count()
                    >= CHECKED_ROWS - 2
            })
        };
        for at in places.filter(varies) {
            for start in 0..CHECK_REACH.min(at - 2) {
                for is_big_endian in [false, true].into_iter().take(width) {
                    let plain = Check {
                        checksum,
                        format: Format::plain(binary(width as u8, is_big_endian, false)),
                        coverage: Coverage::Len((at - start) as u16),
                        gap: 0,
                        suffix: None,
                    };
                    if holds(at, &plain, rows) {
                        return Some((at, plain));
                    }
                    // Whatever a last byte adds to a CRC is the same for all records.
                    let offset = |row: &Row| {
                        Some(
                            plain.format.read(&row.bytes[at..])?.0
                                ^ Check {
                                    suffix: Some(0),
                                    ..plain
                                }
                                .compute(&row.bytes[..at])?,
                        )
                    };
                    if width == 2 && offset(&rows[0]) == offset(&rows[1]) {
                        let mut suffixed = (0..=255).map(|byte| Check {
                            suffix: Some(byte),
                            ..plain
                        });
                        if let Some(check) = suffixed.find(|check| holds(at, check, rows)) {
                            return Some((at, check));
                        }
                    }
                }
            }
        }
    }
    None
}
