//! Says what a table's commonest records look like, and what their fields cost.

use std::fmt::Write;

use super::book::{Item, Phrasebook, Step};
use super::numbers::Notation;

const MOST_TEMPLATES: usize = 100;
const LONGEST_LINE: usize = 400;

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
