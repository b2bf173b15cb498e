//! A code as a Rust module.

use super::source::Source;
use super::template::fill;

impl Source {
    /// A Rust module with `encode`, `decode_forward` and `decode_backward`. It needs neither `std`
    /// nor any crate.
    pub fn rust(&self) -> String {
        let mut arrays = String::new();
        for array in self.arrays() {
            arrays += &format!(
                "\n/// {}\n#[rustfmt::skip]\nstatic {}: [u{}; {}] = [\n{}];\n",
                array.comment,
                array.name.to_uppercase(),
                array.bits(),
                array.values.len(),
                array.body()
            );
        }
        let mut names = String::new();
        for (number, symbol) in self.symbols.iter().enumerate() {
            names += &match symbol {
                Some(symbol) => {
                    let name = symbol.name.escape_default();
                    format!("    \"{name}\", // {number}: {}\n", symbol.codeword)
                }
                None => "    \"\",\n".to_owned(),
            };
        }
        let backward = self.backward_arrays().map_or(String::new(), |arrays| {
            let template = include_str!("templates/backward.rs.in");
            fill(template, &[("ARRAYS", &arrays.to_uppercase())])
        });
        fill(
            include_str!("templates/coder.rs.in"),
            &[
                ("symbols", &self.symbols.len().to_string()),
                ("max_length", &self.max_length.to_string()),
                ("backward", &backward),
                ("arrays", &arrays),
                ("names", &names),
            ],
        )
    }
}
