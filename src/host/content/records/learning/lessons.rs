//! Takes a sample, tries each way of finding records in it, and keeps the best.

use std::borrow::Cow;
use std::ops::Range;

use rvlcz_codegen::grammar::{Grammar, Item, Symbol, SymbolCode};

use super::finish::finish;
use super::sample::{Aim, Sample};
use super::shape::{Shape, decimal_mark};
use crate::host::content::samples::{sample, whole_lines};
use rvlcz_grammar::tokens::widened;

/// The first sample has at least one in this many bytes of the input.
const FIRST_SHARE: usize = 20;
/// Templates must save this many bits on a byte of the sample, and must promise to on a first one.
const LEAST_SAVING: f32 = 0.25;
const LEAST_PROMISE: f32 = 0.05;

/// What the pieces of a sample are made of.
#[derive(Clone, Copy)]
enum Unit {
    Line,
    Bytes(usize),
}

/// About `wanted` bytes of `data`, in whole `unit`s, and the aim in bits of those.
fn gather(data: &[u8], wanted: usize, unit: Unit, mut aim: Aim) -> (Cow<'_, [u8]>, Aim) {
    let pieces = sample(data.len(), wanted, 0);
    if pieces.len() == 1 {
        return (data.into(), aim);
    }
    let whole = |piece: Range<usize>| match unit {
        Unit::Line => whole_lines(data, piece),
        Unit::Bytes(len) => piece.start / len * len..piece.end / len * len,
    };
    let bytes = Vec::from_iter(pieces.into_iter().map(|piece| &data[whole(piece)])).concat();
    aim.table_weight *= bytes.len() as f32 / data.len() as f32;
    (bytes.into(), aim)
}

/// The stored form of `draft`, once it is finished for `input_len` bytes like the sample.
fn stored(draft: Grammar, sample: &[u8], input_len: usize, aim: Aim) -> Option<Vec<u8>> {
    let anything = SymbolCode {
        symbols: vec![Symbol::Any],
        ..SymbolCode::default()
    };
    let draft = Grammar {
        text: [(); 4].map(|()| anything.clone()),
        ..draft
    };
    finish(draft, sample, aim, input_len as f32 / sample.len() as f32)
        .and_then(|grammar| grammar.to_bytes())
        .ok()
}

/// The stored form of a grammar of free text for `data`, which is not empty.
pub(crate) fn learn_text(data: &[u8], aim: Aim) -> Option<Vec<u8>> {
    let (bytes, aim) = gather(
        data,
        aim.text_len(data.len()).min(aim.effort().sample_lens[1]),
        Unit::Line,
        aim,
    );
    stored(Grammar::default(), &bytes, data.len(), aim)
}

/// The stored form of a grammar for the records in `data`, which is not empty, if it shows any.
pub(crate) fn learn_records(data: &[u8], aim: Aim) -> Option<Vec<u8>> {
    learn_shape(&Shape::of(data, false)?, data, aim)
}

/// The same, if `data` is text. Binary records take longer to find and to decode.
pub(crate) fn learn_lines(data: &[u8], aim: Aim) -> Option<Vec<u8>> {
    learn_shape(&Shape::of(data, true)?, data, aim)
}

fn learn_shape(shape: &Shape, data: &[u8], aim: Aim) -> Option<Vec<u8>> {
    let [least, most] = aim.effort().sample_lens;
    let unit = if shape.is_text && shape.wide_from.is_none() {
        Unit::Line
    } else {
        Unit::Bytes(shape.stride.unwrap_or(2))
    };
    let first = least.max(data.len() / FIRST_SHARE);
    // A first sample saves time only where it is far the shorter, and input that is yet to come has no end.
    let lens = [
        (!aim.is_open && 2 * first < most.min(data.len())).then_some(first),
        Some(most),
    ];
    for len in lens.into_iter().flatten() {
        let (bytes, aim) = gather(data, len, unit, aim);
        let narrow = shape
            .wide_from
            .map(|start| Vec::from_iter(bytes.iter().skip(start).step_by(2).copied()));
        let text = narrow.as_deref().unwrap_or(&bytes);
        let span = (aim.packet_bits as u32 * if shape.is_text { 4 } else { 1 } / 4).max(64);
        let sample = Sample {
            data: text,
            aim,
            span_bits: (span * 4 / 3).ilog2(),
            point: decimal_mark(text),
            share: bytes.len() as f32 / data.len() as f32,
        };
        let (sorter, stride) = shape.best_sorter(&sample);
        let saving = sorter.saving / text.len() as f32;
        if len < most && saving > LEAST_PROMISE && !sorter.is_settled() {
            continue;
        }
        (saving > LEAST_SAVING).then_some(())?;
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
        return stored(draft, &bytes, data.len(), aim);
    }
    None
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
