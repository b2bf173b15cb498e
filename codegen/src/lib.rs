//! Designs variable-length codes and generates tables and source text for them.
//!
//! Weights go in, one whole number for each symbol, and a [`Code`] comes out.
//!
//! | To | Use |
//! | --- | --- |
//! | find the optimal reversible code (RVLC) | [`astar`] |
//! | find a good one at once, or for a large alphabet | [`fast`] |
//! | find a plain prefix code | [`huffman`], [`Reserved`] |
//! | repeat the papers' experiments | [`ReferenceSearch`], [`greedy1`], [`greedy2`], [`greedy3`] |
//! | code with it one bit at a time | [`PointerTable`] |
//! | write a coder in Rust, C or Verilog | [`Source`] |
//! | make a table for rvlcz | [`Table`], or [`Builder`] in a build script |
//! | write a logger in C | [`CLogger`] |
//!
//! The feature `weights` adds `Weights`, which reads CSV, TSV and JSON.

mod astar;
mod build_error;
mod builder;
mod code;
mod codeword;
mod constraints;
mod emit;
mod error;
mod fast;
#[doc(hidden)]
pub mod grammar;
mod greedy;
mod huffman;
mod palindrome;
#[doc(hidden)]
pub mod phrasebook;
mod pointer_table;
mod random;
mod ranking;
mod reserved;
mod table_file;
#[cfg(feature = "weights")]
mod weights;

pub use astar::{Budget, Progress, ReferenceRun, ReferenceSearch, Solution, astar};
pub use build_error::BuildError;
#[doc(hidden)]
pub use builder::samples::read_samples;
pub use builder::{Builder, GeneratedTable, Learner};
pub use code::Code;
pub use codeword::Codeword;
pub use constraints::Constraints;
pub use emit::{CLogger, CLoggerOptions, GeneratedModel, Source, TableSizes};
pub use error::Error;
pub use fast::{Effort, fast};
pub use greedy::{greedy1, greedy2, greedy3};
pub use huffman::huffman;
pub use pointer_table::{Decoded, PointerTable, PointerTable2d};
pub use reserved::Reserved;
pub use table_file::{Meaning, Table, TableError};
#[cfg(feature = "weights")]
pub use weights::{Weights, WeightsError};
