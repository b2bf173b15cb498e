//! Tells text from binary records, and cuts a sample in the way that suits it.

use super::frames::{Counted, likely_stride};
use super::group::Group;
use super::lines::lines;
use super::messages::{binary, messages};
use super::sample::Sample;
use super::templates::Sorter;
use crate::host::content::histogram::Histogram;

/// What the input looks like at a glance.
pub(super) struct Shape {
    pub is_text: bool,
    /// For UTF-16: whether the characters are at even or odd places.
    pub wide_from: Option<usize>,
    pub stride: Option<usize>,
    counted: Option<Counted>,
}

impl Shape {
    pub fn of(data: &[u8]) -> Self {
        let probes = || {
            data.chunks(data.len().div_ceil(8).next_multiple_of(2))
                .map(|piece| &piece[..piece.len().min(512)])
        };
        let share = |start: usize, step: usize, is_it: fn(u8) -> bool| {
            let bytes = probes().flat_map(|probe| probe.iter().skip(start).step_by(step));
            let (count, total) = bytes.fold((0, 1), |(count, total), &byte| {
                (count + usize::from(is_it(byte)), total + 1)
            });
            100 * count / total
        };
        let is_readable = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        let wide_from = (0..2).find(|&start| {
            share(start, 2, is_readable) >= 90 && share(1 - start, 2, |byte| byte == 0) >= 90
        });
        let is_text = wide_from.is_some()
            || share(0, 1, |byte| {
                byte < b' ' && !byte.is_ascii_whitespace() && byte != 0x1b
            }) < 2
                && share(0, 1, is_readable) >= 50;
        Self {
            is_text,
            wide_from,
            stride: (!is_text).then(|| likely_stride(data)).flatten(),
            counted: (!is_text).then(|| Counted::of(data)).flatten(),
        }
    }

    /// And the length of its records, if they have one.
    pub fn best_sorter<'a>(&self, sample: &'a Sample<'a>) -> (Sorter<'a>, usize) {
        if self.is_text {
            return (
                Sorter::new(sample, lines(sample, std::iter::once(0..sample.data.len()))),
                0,
            );
        }
        let (counted, histogram) = (
            Sorter::new(sample, self.counted(sample)),
            Histogram::of(&sample.data[..sample.data.len().min(16 << 10)]),
        );
        match self
            .fixed(sample)
            .map(|(group, stride)| (Sorter::new(sample, vec![group]), stride))
        {
            Some(fixed) if fixed.0.total_bits(&histogram) < counted.total_bits(&histogram) => fixed,
            _ => (counted, 0),
        }
    }

    /// Messages that say their lengths, and any lines between them.
    fn counted(&self, sample: &Sample) -> Vec<Group> {
        let Some((found, head_len)) = self.counted.map(|counted| counted.messages(sample.data))
        else {
            return lines(
                sample,
                Some(0..sample.data.len())
                    .into_iter()
                    .filter(|all| is_mostly_text(&sample.data[all.clone()])),
            );
        };
        let ends = [0]
            .into_iter()
            .chain(found.iter().map(|message| message.end));
        let between = ends
            .zip(
                found
                    .iter()
                    .map(|message| message.start)
                    .chain([sample.data.len()]),
            )
            .map(|(start, end)| start..end.max(start));
        let mut groups = lines(
            sample,
            between.filter(|range| is_mostly_text(&sample.data[range.clone()])),
        );
        groups.extend(messages(sample, &found, head_len));
        groups
    }

    /// Records of one length, and that length.
    fn fixed(&self, sample: &Sample) -> Option<(Group, usize)> {
        let (len, most) = (sample.data.len(), self.stride?);
        let strides = (1..=most).filter(|&stride| most % stride == 0 && len >= 8 * stride);
        let ways = strides.flat_map(|stride| (0..stride.min(4)).map(move |phase| (stride, phase)));
        let starts = |stride, phase: usize| {
            Vec::from_iter((phase as u32..=(len - stride) as u32).step_by(stride))
        };
        // A longer stride must earn its fields.
        let rated = ways.map(|(stride, phase)| {
            let (group, bits) = binary(sample, starts(stride, phase), 0..stride);
            (
                bits / stride as f32 * (1.0 + 0.001 * (stride + 4 * phase) as f32),
                (group, stride),
            )
        });
        rated
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, best)| best)
    }
}

fn is_mostly_text(bytes: &[u8]) -> bool {
    10 * bytes.iter().filter(|byte| byte.is_ascii_graphic()).count() > 6 * bytes.len()
}

/// A comma, if it stands between digits more often than a point, and something else parts the cells.
pub(super) fn decimal_mark(text: &[u8]) -> u8 {
    let text = &text[..text.len().min(4 << 10)];
    let between_digits = |marks: &[u8]| {
        text.windows(3)
            .filter(|three| {
                marks.contains(&three[1]) && three[0].is_ascii_digit() && three[2].is_ascii_digit()
            })
            .count()
    };
    let separators = text.iter().filter(|byte| b";\t".contains(byte)).count();
    if between_digits(b",") > between_digits(b".") && 2 * separators >= between_digits(b",") {
        b','
    } else {
        b'.'
    }
}
