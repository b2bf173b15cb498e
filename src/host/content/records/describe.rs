//! Says what a grammar's templates are, and what their fields cost.

use std::fmt::Write;

use rvlcz_codegen::grammar::{Grammar, Item};
use rvlcz_grammar::Format;

const MOST_TEMPLATES: usize = 100;
const LONGEST_LINE: usize = 400;

/// A line for each of the first templates, other than those that only join others.
pub(super) fn templates(grammar: &Grammar) -> Vec<String> {
    let own = grammar
        .templates
        .iter()
        .filter(|template| !matches!(template.items.first(), Some(Item::Part(_))));
    let line = |items: &[Item]| {
        let mut line = String::new();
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
                    shown
                        .map(|&byte| {
                            if byte == b' ' || byte.is_ascii_graphic() {
                                char::from(byte).to_string()
                            } else {
                                byte.escape_ascii().to_string()
                            }
                        })
                        .try_for_each(|text| line.write_str(&text))
                }
                Item::Field(field) => {
                    let field = &grammar.fields[*field as usize];
                    write!(
                        line,
                        "<{} {:.1}>",
                        name(field.format),
                        field.cost as f32 / 4.0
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
