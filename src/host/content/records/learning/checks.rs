//! Finds the checksum that records end with.

use std::ops::Range;

use rvlcz_grammar::numbers::{width, wrap};
use rvlcz_grammar::{Check, Checksum, Format, checks};

use super::sample::{Cell, Sample};

/// The most bytes at the start of a record that a check leaves out.
const MOST_SKIPPED: u8 = 4;

/// The check that nearly all `records` have, in one of two `formats` of one width. Each record is its
/// start, and the cell that may hold the check.
pub(super) fn find_check(
    sample: &Sample,
    records: &[(u32, Cell)],
    formats: [Format; 2],
    gaps: Range<u8>,
) -> Option<Check> {
    let is_varied = records
        .iter()
        .any(|&(_, cell)| sample.key(cell) != sample.key(records[0].1));
    (records.len() >= 3 && is_varied).then_some(())?;
    // For each format, whether the record has that check.
    let verdicts = |check, &(start, cell): &(u32, Cell)| {
        let said = formats.map(|format| sample.number(cell, format));
        let record = &sample.data[start as usize..cell.start as usize];
        let value = (said != [None; 2])
            .then(|| checks::value(check, record))
            .flatten();
        said.map(|said| said.is_some() && said == value.map(|value| wrap(value, width(formats[0]))))
    };
    let checksums = Checksum::ALL
        .into_iter()
        .filter(|&checksum| 8 * u32::from(checks::len(checksum)) == width(formats[0]));
    let ways = checksums.flat_map(|checksum| gaps.clone().map(move |gap| (checksum, gap)));
    let mut all = ways.flat_map(|(checksum, gap)| {
        (0..=MOST_SKIPPED).map(move |skipped| Check {
            checksum,
            format: formats[0],
            skipped,
            gap,
        })
    });
    all.find_map(|check| {
        // Most are ruled out by two records.
        [&records[0], &records[records.len() / 2]]
            .into_iter()
            .find(|record| verdicts(check, record) != [false; 2])?;
        let holds = |&format: &usize| {
            records
                .iter()
                .filter(|record| !verdicts(check, record)[format])
                .nth(records.len() / 16)
                .is_none()
        };
        (0..2).find(holds).map(|format| Check {
            format: formats[format],
            ..check
        })
    })
}
