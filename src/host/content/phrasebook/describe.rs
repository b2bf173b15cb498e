//! Puts a table into words: its commonest records with what their fields cost, and any one symbol.

use std::fmt::Write;

use super::book::{DISTANCE, Item, LITERAL, POSITION, Phrasebook, Source, Step};
use super::numbers::Notation;
use crate::host::content::notes::quote;

const MOST_TEMPLATES: usize = 100;
const LONGEST_LINE: usize = 400;
/// The bytes of a phrase that are shown for its symbol.
const LONGEST_SYMBOL: usize = 120;

/// A line for each of the phrases with fields, from the one with the shortest codeword.
pub(super) fn templates(book: &Phrasebook) -> Vec<String> {
    let steps = book.steps.symbols.iter().zip(&book.steps.codewords);
    let mut phrases = Vec::from_iter(steps.filter_map(|(step, codeword)| match *step {
        Step::Phrase(index) => Some((codeword.length(), &book.phrases[index as usize])),
        _ => None,
    }));
    phrases.retain(|(_, items)| items.iter().any(|item| matches!(item, Item::Field(_))));
    phrases.sort_by_key(|&(length, _)| length);
    phrases
        .iter()
        .take(MOST_TEMPLATES)
        .map(|(_, items)| line(book, items))
        .collect()
}

fn line(book: &Phrasebook, items: &[Item]) -> String {
    let mut line = String::new();
    for item in items {
        if line.len() > LONGEST_LINE {
            return line + "...";
        }
        match *item {
            Item::Text(ref range) => {
                for &byte in book.text_of(range).iter().take(LONGEST_LINE) {
                    match byte {
                        b' '..=b'~' => line.push(byte.into()),
                        _ => line.extend(byte.escape_ascii().map(char::from)),
                    }
                }
            }
            Item::Field(index) => {
                let tenths = mean_tenths(book, index);
                let name = name(book.fields[usize::from(index)].format.notation);
                _ = write!(line, "<{name} {}.{}>", tenths / 10, tenths % 10);
            }
            Item::Check(_) => line.push_str("<check>"),
            Item::Mask(_) => {}
        }
    }
    line
}

/// The mean tenths of a bit in a unit of the field, if each symbol comes as often as its codeword suggests.
fn mean_tenths(book: &Phrasebook, field: u16) -> u64 {
    let code = book.code_of(field);
    let mut weights = 0;
    let mut sum = 0;
    for (symbol, bin) in code.symbols.iter().enumerate() {
        let length = code.codewords.get(symbol).map_or(0, |word| word.length());
        weights += 1 << (24 - length);
        sum += u64::from(length + u32::from(bin.span.bits)) << (24 - length);
    }
    10 * sum / weights
}

fn name(notation: Notation) -> String {
    match notation {
        Notation::Words => "word".into(),
        Notation::Decimal(_) | Notation::Scientific(_) => "number".into(),
        Notation::Hex { .. } => "hex".into(),
        Notation::Clock(_) => "time".into(),
        Notation::Address => "address".into(),
        Notation::Grid(grid) => format!("f{} on a grid", 8 * grid.len),
        Notation::Binary {
            len,
            is_big_endian,
            is_float,
        } => {
            format!(
                "{}{}{}",
                if is_float { "f" } else { "i" },
                8 * len,
                if is_big_endian { "be" } else { "" }
            )
        }
    }
}

/// What a symbol of the code of steps says with these raw bits.
pub(super) fn step(book: &Phrasebook, symbol: u16, raw: u64) -> String {
    match book.steps.symbols[usize::from(symbol)] {
        Step::Literals(1) => "1 literal".to_owned(),
        Step::Literals(count) => format!("{count} literals"),
        Step::Repeat(span) => format!("repeat {} bytes", span.number(raw)),
        Step::Copy(span) => format!("copy {} bytes", span.number(raw)),
        Step::Phrase(index) => phrase(book, &book.phrases[index as usize]),
    }
}

/// Its text, with the number of each field in angle brackets.
fn phrase(book: &Phrasebook, items: &[Item]) -> String {
    let mut text = Vec::new();
    for item in items {
        match *item {
            Item::Text(ref range) => text.extend(book.text_of(range).iter().take(LONGEST_LINE)),
            Item::Field(index) => text.extend(format!("<{index}>").bytes()),
            Item::Check(_) => text.extend(b"<check>"),
            Item::Mask(_) => {}
        }
        if text.len() > LONGEST_SYMBOL {
            return quote(&text[..LONGEST_SYMBOL]) + "...";
        }
    }
    quote(&text)
}

/// What a symbol of a field's code says with these raw bits.
pub(super) fn unit(book: &Phrasebook, index: u16, symbol: u16, raw: u64) -> String {
    let field = &book.fields[usize::from(index)];
    let bin = book.code_of(index).symbols[usize::from(symbol)];
    let said = bin.span.number(raw);
    let absolute = || {
        let number = field.number_at(said)?;
        let mut bytes = Vec::new();
        match index {
            LITERAL => bytes.push(number.try_into().ok()?),
            DISTANCE | POSITION => return Some(number.to_string()),
            _ => field.format.spell(number, &mut bytes)?,
        }
        Some(quote(&bytes))
    };
    let word = || Some(quote(field.words.get(usize::try_from(said).ok()?)?));
    let value = match bin.source {
        Source::Absolute => absolute(),
        Source::Word => word(),
        Source::Residual => Some(format!("predicted {said:+}")),
        Source::Recent => Some(format!("recent number {said}")),
        Source::Same => Some("as before".to_owned()),
        Source::Escape => Some("a change follows".to_owned()),
        Source::Spelled => Some("bytes follow".to_owned()),
    };
    let value = value.unwrap_or_else(|| "no such value".to_owned());
    match index {
        LITERAL => value,
        DISTANCE => format!("distance {value}"),
        POSITION => format!("position {value}"),
        _ => format!("<{index}> {value}"),
    }
}

pub(super) fn mask(book: &Phrasebook, index: u16, symbol: u16) -> String {
    let mask = &book.masks[usize::from(index)];
    let changed = mask.patterns.symbols[usize::from(symbol)].count_ones();
    format!("{changed} of {} fields change", mask.width)
}
