//! Models: what the symbols should stand for, learned from the input.
//!
//! Everything here must decide the same way on every processor. It uses whole numbers and the
//! four basic floating-point operations, and never the platform's `log2`.

mod candidates;
mod dictionary;
mod fit;
mod histogram;
mod level;
mod parse;
mod perfect_hash;
mod repeats;
mod stretches;
mod stride;
mod train;
mod trie;

pub(crate) use dictionary::{BIT, Dictionary};
#[cfg(feature = "cli")]
pub(crate) use fit::LONGEST_BYTE_CODEWORD;
pub(crate) use fit::fit_bytes;
pub(crate) use histogram::{Histogram, log2};
pub(crate) use level::Level;
pub(crate) use parse::{Care, Parser};
pub(crate) use stretches::{Stretch, stretches};
pub(crate) use stride::best_stride;
pub(crate) use train::{Goal, Trainer, sample};
