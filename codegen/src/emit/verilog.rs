//! A code as Higgie and Fong's hardware coder (their section 4).

use super::c;
use super::source::{Source, Tables};
use super::template::fill;

impl Source {
    /// Verilog-2005 modules that encode and decode one bit per clock. The decoder signals invalid
    /// codewords and, for a fix-free code, has an input that turns it to reading backward.
    pub fn verilog(&self) -> String {
        let bits_for = |largest: usize| (usize::BITS - largest.leading_zeros()).max(1);
        let backward = self.backward.as_ref().unwrap_or(&self.forward);
        let position_bits = bits_for(self.forward.symbols.len().max(backward.symbols.len()));
        let symbol_bits = bits_for(self.symbols.len() - 1);

        // The backward direction gets entries of its own only if its tables differ.
        let directions: Vec<(&str, &Tables)> = match self.separate_backward() {
            Some(backward) => vec![("1'b0", &self.forward), ("1'b1", backward)],
            None => vec![("1'b0", &self.forward)],
        };
        let (mut pointers, mut symbols, mut positions) =
            (String::new(), String::new(), String::new());
        for (direction, tables) in directions {
            let case = |index| format!("            {{{direction}, {position_bits}'d{index}}}");
            for (node, pointer) in tables.pointers.iter().enumerate() {
                pointers += &format!("{}: entry = {position_bits}'d{pointer};\n", case(node));
            }
            for (position, symbol) in tables.symbols.iter().enumerate() {
                if let Some(symbol) = symbol {
                    let entry = format!("{{1'b0, {symbol_bits}'d{symbol}}}");
                    symbols += &format!("{}: entry = {entry};\n", case(position));
                }
            }
        }
        for (number, symbol) in self.symbols.iter().enumerate() {
            if let Some(symbol) = symbol {
                positions += &format!(
                    "            {symbol_bits}'d{number}: entry = {{1'b0, {position_bits}'d{}}}; \
                     // {} \"{}\"\n",
                    symbol.position,
                    symbol.codeword,
                    c::escape(&symbol.name)
                );
            }
        }

        let (port, direction) = match (&self.backward, self.separate_backward()) {
            (None, _) => ("", "1'b0"),
            (Some(_), None) => (BACKWARD_PORT, "1'b0"),
            (Some(_), Some(_)) => (BACKWARD_PORT, "backward"),
        };
        fill(
            include_str!("templates/coder.v.in"),
            &[
                ("p", &self.prefix),
                ("position", &format!("[{}:0]", position_bits - 1)),
                ("position_bits", &position_bits.to_string()),
                ("symbol", &format!("[{}:0]", symbol_bits - 1)),
                ("symbol_bits", &symbol_bits.to_string()),
                ("forward_end", &self.forward.symbols.len().to_string()),
                ("backward_end", &backward.symbols.len().to_string()),
                ("backward_port", port),
                ("direction", direction),
                ("pointers", &pointers),
                ("symbols", &symbols),
                ("positions", &positions),
            ],
        )
    }
}

const BACKWARD_PORT: &str =
    "    input  wire backward,     // bits come last first; change it only between codewords\n";
