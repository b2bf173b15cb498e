//! Designs variable-length codes and generates tables and source text for them.

mod astar;
mod builder;
mod code;
mod codeword;
mod constraints;
mod error;
mod fast;
mod greedy;
mod huffman;
mod palindrome;
mod pointer_table;
mod random;
mod ranking;
mod reserved;
mod table_file;

pub use astar::{Budget, Progress, ReferenceRun, ReferenceSearch, Solution, astar};
pub use builder::{BuildError, Builder, GeneratedTable};
pub use code::Code;
pub use codeword::Codeword;
pub use constraints::Constraints;
pub use error::Error;
pub use fast::{Effort, fast};
pub use greedy::{greedy1, greedy2, greedy3};
pub use huffman::huffman;
pub use pointer_table::{Decoded, PointerTable, PointerTable2d};
pub use ranking::{MAX_SYMBOLS, MAX_TOTAL_WEIGHT};
pub use reserved::Reserved;
pub use table_file::{Meaning, Table, TableError};
