//! Takes a sample of whole records from the input, and has it analysed as text, as binary data or as both.

use std::ops::Range;

use super::analysis::{Analysis, is_text};
use super::brief::{Brief, Costs};
use super::{binary, text};
use crate::host::content::phrasebook::framing::{Framing, LONGEST_RECORD};
use crate::host::content::samples::{sample, whole_lines};

pub(super) struct Sample {
    pub bytes: Vec<u8>,
    pub analysis: Analysis,
    pub framing: Option<Framing>,
    /// Where the input lies in the original, and where the framing finds its records.
    pub offset: u64,
    pub input_borders: Vec<u32>,
}

impl Sample {
    fn unframed(bytes: Vec<u8>, analysis: Analysis) -> Self {
        Self {
            bytes,
            analysis,
            framing: None,
            offset: 0,
            input_borders: Vec::new(),
        }
    }

    /// Where its own binary records end.
    pub fn borders(&self) -> &[u32] {
        self.framing
            .as_ref()
            .map_or(&[], |_| &self.analysis.record_ends)
    }

    /// About `len` bytes of `data`, in which no fields are looked for.
    pub fn plain(data: &[u8], len: usize) -> Self {
        let bytes = lines(data, len);
        let analysis = Analysis::plain(text::line_ends(&bytes));
        Self::unframed(bytes, analysis)
    }

    /// One for each of up to `count` framings of binary data, the likeliest first. Unless the records are said
    /// to be there, those without fields are left out.
    pub fn framed(data: &[u8], len: usize, brief: &Brief, count: usize) -> Vec<Self> {
        let costs = brief
            .costs
            .for_share((len as f32 / data.len() as f32).min(1.0));
        let framings = binary::framings(data, brief, count).into_iter();
        let samples =
            framings.map(|framing| Self::of_records(data, len, framing, brief.offset, &costs));
        samples
            .filter(|sample| brief.record_len.is_some() || !sample.analysis.cells.is_empty())
            .collect()
    }

    /// `None` unless `data` is text.
    pub fn of_text(data: &[u8], len: usize, costs: Costs) -> Option<Self> {
        let costs = costs.for_share((len as f32 / data.len() as f32).min(1.0));
        let is_wide = text::wide_start(data).is_some();
        if !is_wide && !is_text(data) {
            return None;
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
        Some(Self::unframed(bytes, analysis))
    }

    /// Lines of text among the records come last.
    fn of_records(data: &[u8], len: usize, framing: Framing, offset: u64, costs: &Costs) -> Self {
        let input_borders = framing.borders(data, offset);
        let mut ends = Vec::from_iter(
            input_borders
                .iter()
                .copied()
                .filter(|&end| end > 0)
                .chain([data.len() as u32]),
        );
        ends.dedup();
        let mut bytes = Vec::new();
        let mut own_ends = Vec::new();
        let mut lines = Vec::new();
        let mut breaks = Vec::new();
        let mut line_breaks = Vec::new();
        for piece in sample(data.len(), len, 0) {
            for record in records_in(&ends, piece).map(|record| &data[record]) {
                if record.len() > 8
                    && record.contains(&b'\n')
                    && record.is_ascii()
                    && is_text(record)
                {
                    lines.extend_from_slice(record);
                    breaks.push(bytes.len() as u32);
                    line_breaks.push(lines.len() as u32);
                } else {
                    bytes.extend_from_slice(record);
                    own_ends.push(bytes.len() as u32);
                }
            }
        }
        let mut analysis = binary::analyse(&bytes, own_ends, costs);
        if costs.is_for_firmware {
            analysis.leave_grids(&bytes);
        }
        analysis.append(text::analyse(&lines, costs));
        breaks.extend(line_breaks.iter().map(|end| bytes.len() as u32 + end));
        analysis.breaks = breaks;
        bytes.append(&mut lines);
        Self {
            bytes,
            analysis,
            framing: Some(framing),
            offset,
            input_borders,
        }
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
    let mut start = before.max(piece.start.saturating_sub(LONGEST_RECORD));
    let within = ends[first..]
        .iter()
        .map(|&end| end as usize)
        .take_while(move |&end| end <= piece.end);
    within.map(move |end| std::mem::replace(&mut start, end)..end)
}
