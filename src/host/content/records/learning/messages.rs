//! Groups binary records, and cuts them into cells.

use std::ops::Range;

use rvlcz_grammar::Format;

use super::checks::find_check;
use super::cuts::cut_numbers;
use super::group::{Edges, Group, Kind};
use super::sample::{Cell, Sample, runs};
use super::tally::{Tally, gathered, mix};

/// Fewer messages of a kind get no template.
const LEAST_ROWS: usize = 3;

/// Groups messages by their lengths and their heads, which are at least `head_len` bytes.
pub(super) fn messages(sample: &Sample, messages: &[Range<usize>], head_len: usize) -> Vec<Group> {
    let head = |message: &Range<usize>, len: usize| {
        let cell = Cell {
            start: message.start as u32,
            end: message.end.min(message.start + len) as u32,
        };
        mix(mix(0, message.len() as u64), sample.key(cell))
    };
    let by_head = |len: usize, messages: &[Range<usize>]| {
        let mut alike = gathered(
            messages
                .iter()
                .map(|message| (head(message, len), message.clone())),
        );
        alike.retain(|same| {
            same.len() >= LEAST_ROWS && same.iter().all(|message| message.len() == same[0].len())
        });
        alike
    };
    let mut groups = Vec::new();
    for same_len in by_head(head_len, messages) {
        // Bytes that take few values are likely to say what kind of message it is.
        let is_telling = |&len: &usize| {
            let heads = Tally::of(
                same_len
                    .iter()
                    .step_by(1 + same_len.len() / 1024)
                    .map(|message| head(message, len)),
            );
            heads.counts.len() <= 1 + (same_len.len() / 24).min(12)
        };
        let len = same_len[0].len();
        let head_len = (head_len + 1..=head_len + 3)
            .take_while(is_telling)
            .last()
            .unwrap_or(head_len)
            .min(len);
        for same in by_head(head_len, &same_len) {
            groups.push(
                binary(
                    sample,
                    same.iter().map(|message| message.start as u32).collect(),
                    head_len..len,
                )
                .0,
            );
        }
    }
    groups
}

/// Cuts the records at `starts` into the numbers that cost least. Their bytes before `body` are fixed.
/// Returns about what a record then costs.
pub(super) fn binary(sample: &Sample, starts: Vec<u32>, body: Range<usize>) -> (Group, f32) {
    let check = [4, 2, 1]
        .into_iter()
        .filter(|&len| body.len() > len + 2)
        .find_map(|len| {
            let last = |start: u32| Cell {
                start: start + (body.end - len) as u32,
                end: start + body.end as u32,
            };
            let records = Vec::from_iter(
                runs(&starts, 64)
                    .flatten()
                    .map(|&start| (start, last(start))),
            );
            let formats = [false, true].map(|is_big_endian| Format::Binary {
                len: len as u8,
                is_big_endian,
                is_float: false,
            });
            Some((len, find_check(sample, &records, formats, 0..1)?))
        });
    let (numbers, bits) = cut_numbers(
        sample,
        &starts,
        body.start..body.end - check.map_or(0, |(len, _)| len),
    );
    let head = (body.start > 0).then_some((body.start, Kind::Fixed));
    let cuts = head
        .into_iter()
        .chain(numbers)
        .chain(check.map(|(_, check)| (body.end, Kind::Check(check))));
    (Group::binary(starts, &Vec::from_iter(cuts)), bits)
}

/// Cuts the binary columns that `are_loose` anew, now that the rows are all of one kind.
pub(super) fn recut(sample: &Sample, group: Group, are_loose: &[bool]) -> Group {
    let Edges::Binary(edges) = &group.edges else {
        return group;
    };
    let is_loose =
        |column: usize| are_loose[column] && matches!(group.kinds[column], Kind::Binary(_));
    let mut cuts = Vec::new();
    for alike in
        Vec::from_iter(0..group.kinds.len()).chunk_by(|&one, &next| is_loose(one) && is_loose(next))
    {
        let range = edges[alike[0]] as usize..edges[alike[0] + alike.len()] as usize;
        match is_loose(alike[0]) {
            true => cuts.extend(cut_numbers(sample, &group.rows, range).0),
            false => cuts.push((range.end, group.kinds[alike[0]])),
        }
    }
    Group::binary(group.rows, &cuts)
}
