//! The symbols of a table that stand for one byte each.

use rvlcz_codegen::{Codeword, Meaning, Table};

/// Each such byte with its codeword, in the table's order.
pub(super) fn single_bytes(table: &Table) -> impl Iterator<Item = (u8, Codeword)> {
    let symbols = table.meanings().zip(table.codewords());
    symbols.filter_map(|(meaning, &word)| match meaning {
        Meaning::Phrase(&[byte]) => Some((byte, word)),
        _ => None,
    })
}
