//! Cuts lines of text into cells, and groups those that are cut alike.

use std::ops::Range;
use std::rc::Rc;

use rvlcz_grammar::{Format, tokens};

use super::checks::find_check;
use super::group::{Edges, Group, Kind};
use super::sample::Sample;
use super::tally::{Tally, gathered, mix};
use crate::host::content::records::coder::token_len;
use crate::host::support::cpu::with_best_instructions;

const MOST_CELLS: usize = 400;
/// A longer line is cut after its closing braces, since its parts are likelier to recur than the whole.
const LONG_LINE: usize = 500;
/// Cells at the start of a line that may have a template, though the rest of it has none.
const HEAD_CELLS: usize = 16;
/// Stands for any token in the key of a line's shape.
const ANY_TOKEN: u64 = 256;

static MAY_START_TOKEN: [bool; 256] = {
    let (mut table, mut byte) = ([true; _], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'+');
        byte += 1;
    }
    table
};

/// The lines in `ranges`.
pub(super) fn lines(sample: &Sample, ranges: impl Iterator<Item = Range<usize>>) -> Vec<Group> {
    let (mut shapes, mut groups) = (Tally::default(), Vec::<(Vec<Kind>, Vec<u32>)>::new());
    let (mut edges, mut are_tokens) = (Vec::with_capacity(sample.data.len() / 2), Vec::new());
    for range in ranges {
        let (mut at, mut line_end, mut is_long) = (range.start, range.start, false);
        while at < range.end {
            if at == line_end {
                line_end = memchr::memchr(b'\n', &sample.data[at..range.end])
                    .map_or(range.end, |last| at + last + 1);
                is_long = line_end - at > LONG_LINE;
            }
            let last = sample.data[at..line_end]
                .iter()
                .take_while(|_| is_long)
                .position(|&byte| tokens::ends_record(byte));
            let (record, row) = (at..last.map_or(line_end, |last| at + last + 1), edges.len());
            at = record.end;
            let Some(shape) = with_best_instructions(
                #[inline(always)]
                |_| cut_line(sample, record, &mut edges, &mut are_tokens),
            ) else {
                edges.truncate(row);
                continue;
            };
            let number = shapes.add(shape);
            if number == groups.len() {
                let kinds = are_tokens
                    .iter()
                    .map(|&is_token| if is_token { Kind::Token } else { Kind::Fixed });
                groups.push((kinds.collect(), Vec::new()));
            }
            let (kinds, rows) = &mut groups[number];
            rows.extend((kinds.len() == are_tokens.len()).then_some(row as u32));
        }
    }
    let edges = Edges::Text(Rc::new(edges));
    let group = |(kinds, rows)| {
        with_check(
            sample,
            Group {
                kinds,
                rows,
                edges: edges.clone(),
            },
        )
    };
    groups.into_iter().map(group).collect()
}

/// Adds the edges of a line's cells, says which of those are tokens, and returns the key of its shape.
#[inline(always)]
fn cut_line(
    sample: &Sample,
    range: Range<usize>,
    edges: &mut Vec<u32>,
    are_tokens: &mut Vec<bool>,
) -> Option<u64> {
    let (data, mut at, mut shape, mut is_in_fixed) = (sample.data, range.start, 1, false);
    are_tokens.clear();
    while at < range.end {
        let len = if MAY_START_TOKEN[usize::from(data[at])] {
            token_len(data, at..range.end, sample.point)
        } else {
            0
        };
        let is_token = len > 0 || is_in_fixed && tokens::is_empty_cell(data[at - 1], data[at]);
        if is_token || !is_in_fixed {
            (are_tokens.len() < MOST_CELLS).then_some(())?;
            edges.push(at as u32);
            are_tokens.push(is_token);
        }
        shape = mix(shape, if is_token { ANY_TOKEN } else { data[at].into() });
        (at, is_in_fixed) = (at + len + usize::from(!is_token), !is_token);
    }
    edges.push(at as u32);
    Some(shape)
}

/// The starts of lines that have no template, as far as their last number near the start.
pub(super) fn heads(sample: &Sample, rejected: &[Group]) -> Vec<Group> {
    let head = |(group, row): (&Group, u32)| {
        let (kinds, cell) = (&group.kinds, |column: usize| group.column(column).cell(row));
        let is_number = |&column: &usize| {
            kinds[column] != Kind::Fixed
                && sample
                    .bytes(cell(column))
                    .first()
                    .is_some_and(u8::is_ascii_digit)
        };
        let numbers = || (0..kinds.len().saturating_sub(2).min(HEAD_CELLS)).filter(is_number);
        let last = numbers()
            .rfind(|&column| sample.bytes(cell(column)).contains(&b':'))
            .or(numbers().next().filter(|&first| first < 2))?;
        let key_of = |column: usize| {
            if kinds[column] == Kind::Fixed {
                sample.key(cell(column))
            } else {
                ANY_TOKEN
            }
        };
        Some(((0..=last).map(key_of).fold(1, mix), last + 1))
    };
    let of_text = rejected.iter().filter(|group| !group.is_binary());
    let rows = of_text.flat_map(|group| group.rows.iter().map(move |&row| (group, row)));
    let alike = gathered(rows.filter_map(|(group, row)| {
        head((group, row)).map(|(shape, len)| (shape, (group, len, row)))
    }));
    let group = |alike: Vec<(&Group, usize, u32)>| {
        let (first, len, _) = alike[0];
        let mut rows = Vec::from_iter(alike.iter().filter(|head| head.1 == len).map(|head| head.2));
        rows.sort_unstable();
        Group {
            kinds: first.kinds[..len]
                .iter()
                .map(|&kind| {
                    if kind == Kind::Fixed {
                        kind
                    } else {
                        Kind::Token
                    }
                })
                .collect(),
            rows,
            edges: first.edges.clone(),
        }
    };
    alike.into_iter().map(group).collect()
}

/// Marks the last token as a check, if it is one.
fn with_check(sample: &Sample, mut group: Group) -> Group {
    let Some(last) = group.kinds.iter().rposition(|kind| *kind == Kind::Token) else {
        return group;
    };
    let some = group.rows.iter().step_by(group.rows.len().div_ceil(32));
    let records = Vec::from_iter(some.map(|&row| {
        (
            group.column(0).cell(row).start,
            group.column(last).cell(row),
        )
    }));
    let formats = [true, false].map(|is_upper| Format::Hex {
        width: records[0].1.len().min(16) as u8,
        is_upper,
    });
    group.kinds[last] =
        find_check(sample, &records, formats, 0..2).map_or(Kind::Token, Kind::Check);
    group
}
