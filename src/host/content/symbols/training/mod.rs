//! What the symbols should stand for, learned from the input, and the parser that finds them.
//!
//! Everything here must decide the same way on every processor. It uses whole numbers and the
//! four basic floating-point operations, and never the platform's `log2`.

mod candidates;
mod dictionary;
mod fit;
mod level;
mod matches;
mod parse;
mod perfect_hash;
mod train;
mod trie;

pub(super) use dictionary::Dictionary;
pub(crate) use fit::{LONGEST_BYTE_CODEWORD, fit_bytes};
pub(crate) use level::Level;
pub(super) use matches::BIT;
pub(super) use parse::Parser;
pub(crate) use train::{Goal, Trainer};

pub(crate) fn train(data: &[u8], goal: Goal) -> rvlcz_codegen::Table {
    Trainer::new(data, goal).finish()
}
