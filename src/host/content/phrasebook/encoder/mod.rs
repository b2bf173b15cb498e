//! Turns bytes into blocks. The learner prices its tables with the same parser.

mod chains;
mod choices;
mod effort;
mod graph;
mod measure;
mod openings;
mod parser;
mod prices;
mod ready;
mod recents;
mod search;
mod trie;
mod writer;

pub(crate) use chains::{Chains, common_len};
pub(crate) use effort::Effort;
pub(crate) use parser::Parser;
pub(crate) use prices::{BIT, expected_lengths};
pub(crate) use ready::Ready;
pub(crate) use recents::Recents;
pub(crate) use writer::BlockWriter;
