//! Constant arrays in C.

use std::fmt::Display;

const LINE_LEN: usize = 100;

/// Items with commas after them, wrapped and indented by `depth` levels.
pub(super) fn lines(items: impl IntoIterator<Item = impl Display>, depth: usize) -> String {
    let (mut text, mut line_len) = (String::new(), LINE_LEN);
    for item in items.into_iter().map(|item| format!("{item},")) {
        if line_len + 1 + item.len() > LINE_LEN {
            text += &format!("\n{}", "    ".repeat(depth));
            line_len = 4 * depth + item.len();
        } else {
            text.push(' ');
            line_len += 1 + item.len();
        }
        text += &item;
    }
    text
}

/// C has no empty arrays, so one without items gets a zero.
pub(super) fn array(
    comment: &str,
    element: &str,
    name: &str,
    items: impl IntoIterator<Item = impl Display>,
) -> String {
    let body = Some(lines(items, 1))
        .filter(|body| !body.is_empty())
        .map_or("0".to_owned(), |body| body + "\n");
    format!("\n/* {comment} */\nstatic const RVLCZ_FLASH {element} {name}[] = {{{body}}};\n")
}

/// Stops the build for an AVR if the arrays that `source` defines cannot all be read there.
pub(super) fn flash_check(source: &str) -> String {
    let names = source.lines().filter_map(|line| {
        let (declaration, _) = line
            .strip_prefix("static const RVLCZ_FLASH ")?
            .split_once("[] =")?;
        declaration.rsplit([' ', '*']).next()
    });
    let sizes = String::from_iter(names.map(|name| format!("\n    + sizeof {name}")));
    format!(include_str!("flash.c.in"), sizes = sizes)
}

/// The smallest type for numbers up to `most`.
pub(super) fn narrowest(most: u64) -> String {
    let bits = (64 - most.leading_zeros()).next_power_of_two().max(8);
    format!("uint{bits}_t")
}
