//! Cuts records into cells, and groups those that are cut alike.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::column::rough_bits;
use super::sample::{Cell, Sample, runs};
use rvlcz_grammar::{Check, Checksum, Format};
use rvlcz_grammar::{checks, tokens};

const MOST_CELLS: usize = 400;
/// A longer line is cut after its closing braces, since its parts are likelier to recur than the whole.
const LONG_LINE: usize = 500;
/// Cells at the start of a line that may have a template, though the rest of it has none.
const HEAD_CELLS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// The same in every row.
    Fixed,
    Token,
    Binary(Format),
    Check(Check),
}

/// Where a record starts, and where each of its cells ends.
pub(super) type Row = Vec<u32>;

pub(super) fn cell(row: &[u32], column: usize) -> Cell {
    Cell {
        start: row[column],
        end: row[column + 1],
    }
}

pub(super) struct Group {
    pub kinds: Vec<Kind>,
    pub rows: Vec<Row>,
    pub is_binary: bool,
}

/// The lines in `ranges`.
pub(super) fn lines(sample: &Sample, ranges: impl Iterator<Item = Range<usize>>) -> Vec<Group> {
    let (mut shapes, mut groups) = (HashMap::new(), Vec::new());
    for range in ranges {
        let mut at = range.start;
        for line in sample.data[range].split_inclusive(|&byte| byte == b'\n') {
            for record in
                line.split_inclusive(|&byte| line.len() > LONG_LINE && tokens::ends_record(byte))
            {
                if let Some((row, kinds)) = cut_line(sample, at..at + record.len()) {
                    add_row(sample, row, kinds, &mut shapes, &mut groups);
                }
                at += record.len();
            }
        }
    }
    groups
        .iter_mut()
        .for_each(|group| find_text_check(sample, group));
    groups
}

/// The starts of lines that have no template, as far as their last number near the start.
pub(super) fn heads(sample: &Sample, rejected: &[Group]) -> Vec<Group> {
    let (mut shapes, mut groups) = (HashMap::new(), Vec::new());
    for (row, kinds) in rejected
        .iter()
        .filter(|group| !group.is_binary)
        .flat_map(|group| group.rows.iter().map(|row| (row, &group.kinds)))
    {
        let is_number = |&column: &usize| {
            kinds[column] == Kind::Token
                && sample
                    .bytes(cell(row, column))
                    .first()
                    .is_some_and(u8::is_ascii_digit)
        };
        let has_time = |column: usize| sample.bytes(cell(row, column)).contains(&b':');
        let numbers = || (0..kinds.len().saturating_sub(2).min(HEAD_CELLS)).filter(is_number);
        if let Some(last) = numbers()
            .rfind(|&column| has_time(column))
            .or(numbers().next().filter(|&first| first < 2))
        {
            add_row(
                sample,
                row[..last + 2].to_vec(),
                kinds[..=last].to_vec(),
                &mut shapes,
                &mut groups,
            );
        }
    }
    groups
        .iter_mut()
        .for_each(|group| group.rows.sort_unstable());
    groups
}

fn add_row(
    sample: &Sample,
    row: Row,
    kinds: Vec<Kind>,
    shapes: &mut HashMap<Vec<u8>, usize>,
    groups: &mut Vec<Group>,
) {
    let mut shape = Vec::with_capacity(2 * kinds.len());
    for (column, kind) in kinds.iter().enumerate() {
        shape.extend_from_slice(if *kind == Kind::Fixed {
            sample.bytes(cell(&row, column))
        } else {
            b"0"
        });
    }
    let index = *shapes.entry(shape).or_insert(groups.len());
    if index == groups.len() {
        groups.push(Group {
            kinds,
            rows: Vec::new(),
            is_binary: false,
        });
    }
    groups[index].rows.push(row);
}

fn cut_line(sample: &Sample, range: Range<usize>) -> Option<(Row, Vec<Kind>)> {
    let (data, mut row, mut kinds, mut at) = (
        sample.data,
        vec![range.start as u32],
        Vec::new(),
        range.start,
    );
    while at < range.end {
        let before = at.checked_sub(1).map_or(0, |before| data[before]);
        let len = tokens::token_len(&data[at..range.end], before, sample.point);
        if len > 0 || kinds.last() == Some(&Kind::Fixed) && tokens::is_empty_cell(before, data[at])
        {
            kinds.push(Kind::Token);
            row.push((at + len) as u32);
        } else if kinds.last() == Some(&Kind::Fixed) {
            *row.last_mut()? += 1;
        } else {
            kinds.push(Kind::Fixed);
            row.push(at as u32 + 1);
        }
        at = *row.last().filter(|_| kinds.len() <= MOST_CELLS)? as usize;
    }
    Some((row, kinds))
}

/// The check that nearly all of `records` have.
fn find_check(
    sample: &Sample,
    records: &[(u32, Cell)],
    formats: &[Format],
    gaps: Range<u8>,
) -> Option<Check> {
    let len = records
        .first()
        .filter(|_| records.len() >= 3)
        .map(|(_, cell)| cell.end - cell.start)?;
    let fits = |checksum, format| match format {
        Format::Hex { width, .. } => width == 2 * checks::len(checksum) && len == u32::from(width),
        _ => len == u32::from(checks::len(checksum)),
    };
    let pairs = Checksum::ALL.into_iter().flat_map(|checksum| {
        formats
            .iter()
            .filter(move |&&format| fits(checksum, format))
            .map(move |&format| (checksum, format))
    });
    let mut all = pairs.flat_map(|(checksum, format)| {
        gaps.clone().flat_map(move |gap| {
            (0..5).map(move |skipped| Check {
                checksum,
                format,
                skipped,
                gap,
            })
        })
    });
    all.find(|&check| {
        let mut wrong = records.iter().filter(|&&(start, cell)| {
            checks::compute(check, &sample.data[start as usize..cell.start as usize])
                .is_none_or(|digits| digits.bytes() != sample.bytes(cell))
        });
        wrong.nth(records.len() / 16).is_none()
    })
}

fn find_text_check(sample: &Sample, group: &mut Group) {
    let Some(last) = group.kinds.iter().rposition(|kind| *kind == Kind::Token) else {
        return;
    };
    let records: Vec<_> = group
        .rows
        .iter()
        .step_by(group.rows.len().div_ceil(32))
        .map(|row| (row[0], cell(row, last)))
        .collect();
    let width = records[0].1.end - records[0].1.start;
    let formats = [true, false].map(|is_upper| Format::Hex {
        width: width.min(16) as u8,
        is_upper,
    });
    let is_varied = records
        .iter()
        .any(|(_, cell)| sample.bytes(*cell) != sample.bytes(records[0].1));
    if let Some(check) = find_check(sample, &records, &formats, 0..2).filter(|_| is_varied) {
        group.kinds[last] = Kind::Check(check);
    }
}

/// Groups messages by their heads, which are at least `head_len` bytes.
pub(super) fn messages(sample: &Sample, messages: &[Range<usize>], head_len: usize) -> Vec<Group> {
    let by_head = |len: usize, messages: &[Range<usize>]| {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        messages.iter().for_each(|message| {
            groups
                .entry((
                    message.len(),
                    &sample.data[message.clone()][..len.min(message.len())],
                ))
                .or_default()
                .push(message.clone())
        });
        groups.into_values().collect::<Vec<_>>()
    };
    let mut groups = Vec::new();
    for same_len in by_head(head_len, messages)
        .into_iter()
        .filter(|same| same.len() >= 3)
    {
        // Bytes that take few values are likely to say what kind of message it is.
        let is_telling =
            |&len: &usize| by_head(len, &same_len).len() <= 1 + (same_len.len() / 24).min(12);
        let head_len = (head_len + 1..=head_len + 3)
            .take_while(is_telling)
            .last()
            .unwrap_or(head_len)
            .min(same_len[0].len());
        for same in by_head(head_len, &same_len)
            .into_iter()
            .filter(|same| same.len() >= 3)
        {
            groups.push(
                binary(
                    sample,
                    &Vec::from_iter(same.iter().map(|message| message.start as u32)),
                    head_len..same[0].len(),
                )
                .0,
            );
        }
    }
    groups
}

/// Cuts the records at `starts` into the numbers that cost least. Their bytes before `body` are fixed.
/// Returns about what a record then costs.
pub(super) fn binary(sample: &Sample, starts: &[u32], body: Range<usize>) -> (Group, f32) {
    let some = runs(starts, 128);
    let cells = |range: Range<usize>| {
        some.iter()
            .map(|start| Cell {
                start: start + range.start as u32,
                end: start + range.end as u32,
            })
            .collect::<Vec<_>>()
    };
    let check = [4, 2, 1]
        .into_iter()
        .filter(|&len| body.len() > len + 2)
        .find_map(|len| {
            let records: Vec<_> = some
                .iter()
                .copied()
                .zip(cells(body.end - len..body.end))
                .collect();
            let formats = [false, true].map(|is_big_endian| Format::Binary {
                len: len as u8,
                is_big_endian,
                is_float: false,
            });
            let is_varied = records
                .iter()
                .any(|(_, cell)| sample.bytes(*cell) != sample.bytes(records[0].1));
            Some((
                len,
                find_check(sample, &records, &formats, 0..1).filter(|_| is_varied)?,
            ))
        });
    let (numbers, bits) = cut_numbers(
        sample,
        starts,
        body.start..body.end - check.map_or(0, |(len, _)| len),
    );
    let head = (body.start > 0).then_some((body.start, Kind::Fixed));
    let cuts = head
        .into_iter()
        .chain(numbers)
        .chain(check.map(|(_, check)| (body.end, Kind::Check(check))));
    (binary_group(starts, &Vec::from_iter(cuts)), bits)
}

/// Cuts the columns that `are_loose` anew, now that the rows are all of one kind.
pub(super) fn recut(sample: &Sample, group: &Group, are_loose: &[bool]) -> Group {
    let (starts, first) = (
        Vec::from_iter(group.rows.iter().map(|row| row[0])),
        &group.rows[0],
    );
    let (place, mut cuts) = (
        |column: usize| (first[column] - first[0]) as usize,
        Vec::new(),
    );
    let is_loose =
        |column: usize| are_loose[column] && matches!(group.kinds[column], Kind::Binary(_));
    for alike in
        Vec::from_iter(0..group.kinds.len()).chunk_by(|&one, &next| is_loose(one) && is_loose(next))
    {
        let range = place(alike[0])..place(alike[alike.len() - 1] + 1);
        match is_loose(alike[0]) {
            true => cuts.extend(cut_numbers(sample, &starts, range).0),
            false => cuts.push((range.end, group.kinds[alike[0]])),
        }
    }
    binary_group(&starts, &cuts)
}

/// Where each number in `range` of the records ends, and about what they cost together.
fn cut_numbers(sample: &Sample, starts: &[u32], range: Range<usize>) -> (Vec<(usize, Kind)>, f32) {
    let (some, end) = (runs(starts, 96), range.end);
    let field_bits = 150.0 * sample.aim.table_weight / starts.len() as f32 + 0.1;
    let is_steady = |place: usize| {
        some.iter().all(|&start| {
            sample.data[start as usize + place] == sample.data[some[0] as usize + place]
        })
    };
    // By place: the least that the bytes from there on cost, and the first number of them.
    let mut best = vec![(0.0, Format::Words, 0); end + 1];
    for at in range.clone().rev() {
        best[at].0 = f32::INFINITY;
        let steady = (at..end.min(at + 8))
            .take_while(|&place| is_steady(place))
            .count();
        let shapes = [
            (1, false),
            (2, false),
            (4, false),
            (4, true),
            (8, false),
            (8, true),
            (3, false),
        ];
        for (len, is_float) in shapes
            .into_iter()
            .filter(|&(len, is_float)| at + len <= end && !(is_float && len <= steady))
        {
            for is_big_endian in
                [false, true]
                    .into_iter()
                    .take(if len <= steady.max(1) { 1 } else { 2 })
            {
                let format = Format::Binary {
                    len: len as u8,
                    is_big_endian,
                    is_float,
                };
                let cells = || {
                    Vec::from_iter(some.iter().map(|start| Cell {
                        start: start + at as u32,
                        end: start + (at + len) as u32,
                    }))
                };
                let bits = if len <= steady {
                    field_bits / 3.0
                } else {
                    rough_bits(sample, &cells(), format) + field_bits
                } + best[at + len].0;
                if bits < best[at].0 {
                    best[at] = (bits, format, len);
                }
            }
        }
    }
    let places = std::iter::successors(Some(range.start), |&at| Some(at + best[at].2))
        .take_while(|&at| at < end);
    (
        places
            .map(|at| (at + best[at].2, Kind::Binary(best[at].1)))
            .collect(),
        best[range.start.min(end)].0,
    )
}

/// `cuts` say where each cell ends.
fn binary_group(starts: &[u32], cuts: &[(usize, Kind)]) -> Group {
    let row = |&start: &u32| {
        [start]
            .into_iter()
            .chain(cuts.iter().map(|&(end, _)| start + end as u32))
            .collect()
    };
    Group {
        rows: starts.iter().map(row).collect(),
        kinds: cuts.iter().map(|&(_, kind)| kind).collect(),
        is_binary: true,
    }
}
