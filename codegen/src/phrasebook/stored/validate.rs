//! What must hold of a table that has been read, so that no payload and no input can upset its coders.

use crate::TableError;

use crate::phrasebook::book::{
    Anchor, FIRST_FIELD, Field, Item, LITERAL, MOST_ANCHOR_BITS, Phrasebook, Source, Step, Value,
};
use crate::phrasebook::framing::{Framing, Length};
use rvlcz_grammar::phrasebook::MAX_COUNT;
use rvlcz_grammar::phrasebook::numbers::Notation;

/// Of all codes together. It bounds the memory that lookups take.
const MOST_SYMBOLS: usize = 1 << 17;

const MOST_PHRASE_ITEMS: usize = 1023;

fn require(holds: bool, otherwise: &'static str) -> Result<(), TableError> {
    holds.then_some(()).ok_or(TableError::Invalid(otherwise))
}

pub(super) fn check(book: &Phrasebook) -> Result<(), TableError> {
    require(
        book.fields.len() >= FIRST_FIELD.into(),
        "it lacks the fields of literals and repeats",
    )?;
    require(
        book.codes.iter().all(|code| !code.symbols.is_empty()),
        "a code has no symbol",
    )?;
    let symbols: usize = book.all_codewords().map(<[_]>::len).sum();
    require(symbols <= MOST_SYMBOLS, "it has too many symbols")?;
    book.fields
        .iter()
        .try_for_each(|field| check_field(book, field))?;
    let is_plain = |field: &Field| {
        *field
            == Field {
                code: field.code,
                ..Field::default()
            }
    };
    require(
        book.fields[..FIRST_FIELD.into()].iter().all(is_plain),
        "its first fields have a format",
    )?;
    let literals = &book.code_of(LITERAL).symbols;
    require(
        literals.iter().all(|bin| bin.source == Source::Absolute),
        "a literal depends on others",
    )?;
    let is_sound = |anchor: &Anchor| {
        (1..=64).contains(&anchor.bits) && usize::from(anchor.field) < book.fields.len()
    };
    let has_room = book.anchor_bits() as usize <= MOST_ANCHOR_BITS;
    require(
        has_room && book.anchors.iter().all(is_sound),
        "an anchor is out of range",
    )?;
    let is_findable =
        |framing: &Framing| framing.length != Length::Open || !framing.marks.is_empty();
    require(
        book.framing.as_ref().is_none_or(is_findable),
        "its records have nothing to be found by",
    )?;
    for mask in &book.masks {
        require(
            mask.width > 0 && !mask.patterns.symbols.is_empty(),
            "a mask is empty",
        )?;
    }
    for check in &book.checks {
        let digits = match check.format.notation {
            Notation::Hex { width, .. } => width,
            Notation::Binary {
                len,
                is_float: false,
                ..
            } => 2 * len,
            _ => 0,
        };
        require(
            4 * digits == check.bits(),
            "a check's format does not fit it",
        )?;
    }
    require(book.steps.symbols.len() <= 1 << 16, "it has too many steps")?;
    let steps = &book.steps.symbols;
    require(
        steps.len() >= 2 && steps[0] == Step::Literals(1),
        "it has too few steps",
    )?;
    for step in steps {
        if let Step::Repeat(span) | Step::Copy(span) = step {
            let is_sound = (1..=MAX_COUNT as i64).contains(&span.lower) && span.bits <= 16;
            require(is_sound, "a repeat's length is out of range")?;
        }
    }
    book.phrases
        .iter()
        .try_for_each(|items| check_phrase(book, items))
}

fn check_field(book: &Phrasebook, field: &Field) -> Result<(), TableError> {
    require(
        usize::from(field.code) < book.codes.len(),
        "a field's code is missing",
    )?;
    require(
        field.ranks.is_sorted_by(|a, b| a < b),
        "a field's ranks are out of order",
    )?;
    let has_fields = field
        .terms
        .iter()
        .all(|term| usize::from(term.field) < book.fields.len());
    require(has_fields, "a prediction's field is missing")?;
    let has_word =
        !matches!(field.initial, Value::Word(word) if usize::from(word) >= field.words.len());
    require(has_word, "a field's first word is missing")
}

fn check_phrase(book: &Phrasebook, items: &[Item]) -> Result<(), TableError> {
    require(
        (1..=MOST_PHRASE_ITEMS).contains(&items.len()),
        "a phrase has no items, or too many",
    )?;
    let is_there = |item: &Item| match *item {
        Item::Text(_) => true,
        Item::Field(index) => (FIRST_FIELD.into()..book.fields.len()).contains(&usize::from(index)),
        Item::Mask(index) => usize::from(index) < book.masks.len(),
        Item::Check(index) => usize::from(index) < book.checks.len(),
    };
    require(items.iter().all(is_there), "a phrase's part is missing")
}
