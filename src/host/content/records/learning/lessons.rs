//! Takes a sample, tries each way of finding records in it, and keeps the best.

use rvlcz_codegen::grammar::{Grammar, Item, Symbol, SymbolCode};

use super::excerpt::{Excerpt, Unit};
use super::finish::finish;
use super::sample::{Aim, Sample};
use super::shape::{Shape, decimal_mark};
use rvlcz_grammar::tokens::widened;

/// The first sample has at least one in this many bytes of the input.
const FIRST_SHARE: usize = 20;
/// Templates must save this many bits on a byte of the sample, and must promise to on a first one.
const LEAST_SAVING: f32 = 0.25;
const LEAST_PROMISE: f32 = 0.05;

/// The stored form of `draft`, once it is finished.
fn stored(draft: Grammar, excerpt: &Excerpt) -> Option<Vec<u8>> {
    let anything = SymbolCode {
        symbols: vec![Symbol::Any],
        ..SymbolCode::default()
    };
    let draft = Grammar {
        text: [(); 4].map(|()| anything.clone()),
        ..draft
    };
    finish(draft, excerpt)
        .and_then(|grammar| grammar.to_bytes())
        .ok()
}

/// The stored form of a grammar of free text for `data`, which is not empty.
pub(crate) fn learn_text(data: &[u8], aim: Aim) -> Option<Vec<u8>> {
    let len = aim.text_len(data.len()).min(aim.effort().sample_lens[1]);
    stored(Grammar::default(), &Excerpt::of(data, len, Unit::Line, aim))
}

/// The stored form of a grammar for the records in `data`, which is not empty, if it shows any.
pub(crate) fn learn_records(data: &[u8], aim: Aim) -> Option<Vec<u8>> {
    learn_shape(&Shape::of(data), data, aim)
}

fn learn_shape(shape: &Shape, data: &[u8], aim: Aim) -> Option<Vec<u8>> {
    let [least, most] = aim.effort().sample_lens;
    let unit = if shape.is_text && shape.wide_from.is_none() {
        Unit::Line
    } else {
        Unit::Bytes(shape.stride.unwrap_or(2))
    };
    let first = least.max(data.len() / FIRST_SHARE);
    // A first sample may be in vain, so it must be far the shorter. It never shows all that is yet to come.
    let lens = [
        (!aim.is_open && 2 * first < most && 10 * first < data.len()).then_some(first),
        Some(most),
    ];
    for len in lens.into_iter().flatten() {
        let excerpt = Excerpt::of(data, len, unit, aim);
        let Excerpt {
            ref bytes,
            share,
            aim,
            ..
        } = excerpt;
        let narrow = shape
            .wide_from
            .map(|start| Vec::from_iter(bytes.iter().skip(start).step_by(2).copied()));
        let text = narrow.as_deref().unwrap_or(bytes);
        let span = (aim.packet_bits as u32 * if shape.is_text { 4 } else { 1 } / 4).max(64);
        let sample = Sample {
            data: text,
            aim,
            span_bits: (span * 4 / 3).ilog2(),
            point: decimal_mark(text),
            share,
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
        return stored(draft, &excerpt);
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
