//! Designs variable-length codes and generates tables and source text for them.

mod codeword;

pub use codeword::Codeword;
