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
mod search;
mod trie;
mod writer;

pub(crate) use chains::{Chains, common_len};
pub(crate) use effort::Effort;
pub(crate) use parser::Parser;
pub(crate) use prices::{BIT, FURTHEST_RECENT, expected_lengths};
pub(crate) use ready::Ready;
pub(crate) use writer::BlockWriter;
