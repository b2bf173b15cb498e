//! A code as one C99 file.

use super::source::Source;
use super::template::fill;

impl Source {
    /// One C99 file with an encoder and both decoders. It allocates nothing and calls nothing.
    pub fn c(&self) -> String {
        let prefix = &self.prefix;
        let mut arrays = String::new();
        for array in self.arrays() {
            arrays += &format!(
                "\n/* {} */\nstatic const uint{}_t {prefix}_{}[{}] = {{\n{}}};\n",
                array.comment,
                array.bits(),
                array.name,
                array.values.len(),
                array.body()
            );
        }
        let mut names = String::new();
        for (number, symbol) in self.symbols.iter().enumerate() {
            if let Some(symbol) = symbol {
                let name = escape(&symbol.name);
                names += &format!("    [{number}] = \"{name}\", /* {} */\n", symbol.codeword);
            }
        }
        let backward = |template| match self.backward_arrays() {
            Some(arrays) => self.fill_c(template, &[("direction", arrays)]),
            None => String::new(),
        };
        self.fill_c(
            include_str!("templates/coder.c.in"),
            &[
                ("symbols", &self.symbols.len().to_string()),
                ("max_length", &self.max_length.to_string()),
                (
                    "backward_declaration",
                    &backward(include_str!("templates/backward.h.in")),
                ),
                (
                    "backward",
                    &backward(include_str!("templates/backward.c.in")),
                ),
                ("arrays", &arrays),
                ("names", &names),
            ],
        )
    }

    fn fill_c(&self, template: &str, values: &[(&str, &str)]) -> String {
        let upper = self.prefix.to_uppercase();
        fill(
            template,
            &[&[("p", &*self.prefix), ("P", &upper)], values].concat(),
        )
    }
}

/// The inside of a string literal. Octal escapes have a fixed length, and `?` could start a
/// trigraph.
pub(super) fn escape(name: &str) -> String {
    let escape = |byte: u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    name.bytes().map(escape).collect()
}
