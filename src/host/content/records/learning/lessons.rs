//! Takes a sample, tries each way of finding records in it, and keeps the best.

use rvlcz_codegen::grammar::{Grammar, Item, Symbol, SymbolCode};

use super::finish::finish;
use super::sample::{Aim, Sample};
use super::templates::Sorter;
use super::{frames, rows};
use crate::host::content::symbols::training::sample;
use rvlcz_grammar::tokens::widened;

/// The most that is learned from, by level.
const SAMPLE_LENS: [usize; 9] = [
    64 << 10,
    96 << 10,
    128 << 10,
    192 << 10,
    256 << 10,
    384 << 10,
    768 << 10,
    1536 << 10,
    4 << 20,
];

/// The bytes of `data` to learn from, in whole `unit`s, and the aim in bits of those.
fn gather(data: &[u8], unit: usize, mut aim: Aim) -> (Vec<u8>, Aim) {
    let pieces = sample(data.len(), SAMPLE_LENS[usize::from(aim.level - 1)], 0);
    let whole = |at: usize| {
        if at == data.len() {
            at
        } else {
            at / unit * unit
        }
    };
    let bytes: Vec<u8> = pieces
        .into_iter()
        .map(|piece| &data[whole(piece.start)..whole(piece.end)])
        .collect::<Vec<_>>()
        .concat();
    aim.table_weight *= bytes.len() as f32 / data.len() as f32;
    (bytes, aim)
}

/// The stored form of `draft`, once it is finished.
fn stored(draft: Grammar, sample: &[u8], aim: Aim) -> Option<Vec<u8>> {
    let anything = SymbolCode {
        symbols: vec![Symbol::Any],
        ..SymbolCode::default()
    };
    let draft = Grammar {
        text: [(); 4].map(|()| anything.clone()),
        ..draft
    };
    finish(draft, sample, aim)
        .and_then(|grammar| grammar.to_bytes())
        .ok()
}

/// The stored form of a grammar of free text for `data`, which is not empty.
pub(crate) fn learn_text(data: &[u8], aim: Aim) -> Option<Vec<u8>> {
    let (bytes, aim) = gather(data, 1, aim);
    stored(Grammar::default(), &bytes, aim)
}

/// The stored form of a grammar for the records in `data`, which is not empty, if it shows any.
pub(crate) fn learn_records(data: &[u8], aim: Aim) -> Option<Vec<u8>> {
    let shape = Shape::of(data);
    let (bytes, aim) = gather(data, shape.stride.unwrap_or(2), aim);
    let narrow = shape.wide_from.map(|start| {
        bytes
            .iter()
            .skip(start)
            .step_by(2)
            .copied()
            .collect::<Vec<_>>()
    });
    let text = narrow.as_deref().unwrap_or(&bytes);
    let span = (aim.packet_bits as u32 * if shape.is_text { 4 } else { 1 } / 4).max(64);
    let sample = Sample {
        data: text,
        aim,
        span,
        point: decimal_mark(text),
    };
    let (sorter, stride) = shape.best_sorter(&sample);
    (sorter.saving > 0.25 * text.len() as f32).then_some(())?;
    let (templates, fields) = sorter.finish();
    let mut draft = Grammar {
        templates,
        fields,
        stride: stride as u32,
        point: sample.point,
        ..Grammar::default()
    };
    if narrow.is_some() {
        widen(&mut draft);
    }
    stored(draft, &bytes, aim)
}

/// What the input looks like at a glance.
struct Shape {
    is_text: bool,
    /// For UTF-16: whether the characters are at even or odd places.
    wide_from: Option<usize>,
    stride: Option<usize>,
}

impl Shape {
    fn of(data: &[u8]) -> Self {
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
            stride: (!is_text).then(|| frames::likely_stride(data)).flatten(),
        }
    }

    /// And the length of its records, if they have one.
    fn best_sorter<'a>(&self, sample: &'a Sample<'a>) -> (Sorter<'a>, usize) {
        let len = sample.data.len();
        if self.is_text {
            return (
                Sorter::new(sample, rows::lines(sample, std::iter::once(0..len))),
                0,
            );
        }
        let (messages, head_len) = frames::messages(sample.data).unwrap_or_default();
        let ends = [0]
            .into_iter()
            .chain(messages.iter().map(|message| message.end));
        let between = ends
            .zip(messages.iter().map(|message| message.start).chain([len]))
            .map(|(start, end)| start..end.max(start));
        let is_readable = |range: &std::ops::Range<usize>| {
            10 * sample.data[range.clone()]
                .iter()
                .filter(|byte| byte.is_ascii_graphic())
                .count()
                > 6 * range.len()
        };
        let mut groups = rows::lines(sample, between.filter(is_readable));
        groups.extend(rows::messages(sample, &messages, head_len));
        let counted = Sorter::new(sample, groups);

        let strides = self.stride.into_iter().flat_map(|most| {
            (1..=most).filter(move |&stride| most % stride == 0 && len >= 8 * stride)
        });
        let phases =
            strides.flat_map(|stride| (0..stride.min(4)).map(move |phase| (stride, phase)));
        let cut = |(stride, phase): (usize, usize), most: usize| {
            let starts: Vec<_> = (phase..=len - stride)
                .step_by(stride)
                .map(|start| start as u32)
                .collect();
            rows::binary(sample, &super::sample::runs(&starts, most), 0..stride)
        };
        // A longer stride must earn its fields.
        let rate = |&(stride, phase): &(usize, usize)| {
            (
                cut((stride, phase), 4096).1 / stride as f32
                    * (1.0 + 0.001 * (stride + 4 * phase) as f32),
                (stride, phase),
            )
        };
        let fixed = phases
            .map(|way| rate(&way))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        match fixed.map(|(_, way)| (Sorter::new(sample, vec![cut(way, usize::MAX).0]), way.0)) {
            Some(fixed) if fixed.0.total_bits() < counted.total_bits() => fixed,
            _ => (counted, 0),
        }
    }
}

/// A comma, if it stands between digits more often than a point, and something else parts the cells.
fn decimal_mark(text: &[u8]) -> u8 {
    let text = &text[..text.len().min(16 << 10)];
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

fn widen(grammar: &mut Grammar) {
    grammar.is_wide = true;
    grammar.templates.retain(|template| {
        !template
            .items
            .iter()
            .any(|item| matches!(item, Item::Check(_)))
    });
    for item in grammar
        .templates
        .iter_mut()
        .flat_map(|template| &mut template.items)
    {
        if let Item::Constant(bytes) = item {
            *bytes = widened(bytes).collect();
        }
    }
    for symbol in grammar
        .fields
        .iter_mut()
        .flat_map(|field| &mut field.code.symbols)
    {
        if let Symbol::Word(bytes) = symbol {
            *bytes = widened(bytes).collect();
        }
    }
}
