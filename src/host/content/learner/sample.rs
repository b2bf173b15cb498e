//! Takes a sample of whole records from the input, and has it analysed as text, as binary data or as both.

use std::ops::Range;

use super::analysis::{Analysis, is_text};
use super::costs::Costs;
use super::{binary, text};
use crate::host::content::samples::{sample, whole_lines};

pub(super) struct Sample {
    pub bytes: Vec<u8>,
    pub analysis: Analysis,
}

impl Sample {
    /// About `len` bytes of `data`, in which no fields are looked for.
    fn plain(data: &[u8], len: usize) -> Self {
        let bytes = lines(data, len);
        let analysis = Analysis::plain(text::line_ends(&bytes));
        Self { bytes, analysis }
    }

    /// One for each way to read `data`, the likeliest first. Binary data is read in up to `framings` ways,
    /// and as having no records.
    pub fn all(
        data: &[u8],
        len: usize,
        record_len: Option<usize>,
        framings: usize,
        costs: Costs,
    ) -> Vec<Self> {
        let costs = costs.for_share((len as f32 / data.len() as f32).min(1.0));
        let is_wide = text::wide_start(data).is_some();
        if record_len.is_some() || !(is_wide || is_text(data)) {
            let framed = binary::record_ends(data, record_len, framings, &costs);
            let samples = framed
                .iter()
                .map(|ends| Self::of_records(data, len, ends, &costs));
            return samples
                .filter(|sample| !sample.analysis.cells.is_empty())
                .chain([Self::plain(data, len)])
                .collect();
        }
        let bytes = match is_wide {
            true => Vec::from_iter(
                sample(data.len(), len, 0)
                    .into_iter()
                    .flat_map(|piece| &data[piece.start & !1..piece.end & !1])
                    .copied(),
            ),
            false => lines(data, len),
        };
        let analysis = match text::wide_start(&bytes) {
            Some(start) => text::analyse_wide(&bytes, start, &costs),
            None => text::analyse(&bytes, &costs),
        };
        vec![Self { bytes, analysis }]
    }

    /// Lines of text among the records come last.
    fn of_records(data: &[u8], len: usize, ends: &[u32], costs: &Costs) -> Self {
        let mut bytes = Vec::new();
        let mut own_ends = Vec::new();
        let mut lines = Vec::new();
        for piece in sample(data.len(), len, 0) {
            for record in records_in(ends, piece).map(|record| &data[record]) {
                if record.len() > 8
                    && record.contains(&b'\n')
                    && record.is_ascii()
                    && is_text(record)
                {
                    lines.extend_from_slice(record);
                } else {
                    bytes.extend_from_slice(record);
                    own_ends.push(bytes.len() as u32);
                }
            }
        }
        let mut analysis = binary::analyse(&bytes, own_ends, costs);
        analysis.append(text::analyse(&lines, costs));
        bytes.append(&mut lines);
        Self { bytes, analysis }
    }
}

fn lines(data: &[u8], len: usize) -> Vec<u8> {
    let pieces = sample(data.len(), len, 0).into_iter();
    Vec::from_iter(pieces.map(|piece| &data[whole_lines(data, piece)])).concat()
}

/// The records that end within `piece`. One that begins far before it is cut short.
fn records_in(ends: &[u32], piece: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let first = ends.partition_point(|&end| end as usize <= piece.start);
    let before = first
        .checked_sub(1)
        .map_or(0, |before| ends[before] as usize);
    let mut start = before.max(piece.start.saturating_sub(binary::LONGEST_RECORD));
    let within = ends[first..]
        .iter()
        .map(|&end| end as usize)
        .take_while(move |&end| end <= piece.end);
    within.map(move |end| std::mem::replace(&mut start, end)..end)
}
