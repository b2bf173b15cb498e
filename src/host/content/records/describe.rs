//! Says what a grammar's templates are, and what their fields cost.

use std::fmt::Write;

use rvlcz_codegen::grammar::{Field, Grammar, Item};
use rvlcz_grammar::Format;

const MOST_TEMPLATES: usize = 100;
const LONGEST_LINE: usize = 400;

/// A line for each of the first templates, other than those that only join others.
pub(super) fn templates(grammar: &Grammar) -> Vec<String> {
    let own = grammar
        .templates
        .iter()
        .filter(|template| !matches!(template.items.first(), Some(Item::Part(_))));
    let mut fields = vec![None; grammar.fields.len()];
    let mut line = |items: &[Item]| {
        let mut line = String::with_capacity(LONGEST_LINE / 2);
        for item in items {
            if line.len() > LONGEST_LINE {
                return line + "...";
            }
            _ = match item {
                Item::Constant(bytes) => {
                    let shown = bytes
                        .iter()
                        .step_by(1 + usize::from(grammar.is_wide))
                        .take(LONGEST_LINE);
                    for &byte in shown {
                        match byte {
                            b' '..=b'~' => line.push(byte.into()),
                            _ => line.extend(byte.escape_ascii().map(char::from)),
                        }
                    }
                    Ok(())
                }
                Item::Field(field) => {
                    let field = *field as usize;
                    line.write_str(
                        fields[field].get_or_insert_with(|| describe(&grammar.fields[field])),
                    )
                }
                Item::Check(_) => line.write_str("<check>"),
                Item::Part(_) | Item::Break => Ok(()),
            };
        }
        line
    };
    own.take(MOST_TEMPLATES)
        .map(|template| line(&template.items))
        .collect()
}

fn describe(field: &Field) -> String {
    // Formatting a float would take a tenth as long as decoding a short file.
    let fraction = [0, 2, 5, 8][field.cost as usize % 4];
    format!("<{} {}.{fraction}>", name(field.format), field.cost / 4)
}

fn name(format: Format) -> String {
    match format {
        Format::Words => "word".into(),
        Format::Decimal { .. } | Format::Scientific { .. } => "number".into(),
        Format::Hex { .. } => "hex".into(),
        Format::Clock { .. } => "time".into(),
        Format::Binary {
            len,
            is_big_endian,
            is_float,
        } => format!(
            "{}{}{}",
            if is_float { "f" } else { "i" },
            8 * len,
            if is_big_endian { "be" } else { "" }
        ),
    }
}
