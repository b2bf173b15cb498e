//! Tables of version 2, which have many small codes: for repeats, and for the fields of records.
//!
//! This is what rvlcz's build script and its library share. It is not for other crates, and may change.

mod alphabet;
mod built_in;
mod code;
mod fit;
mod logarithm;
mod parser;
mod stored;
mod text;
mod training;
mod types;

pub use crate::builder::samples::read_samples;
pub use alphabet::Alphabet;
pub use built_in::{BuiltIn, build_in};
pub use code::{Speller, Spelling, Symbol, SymbolCode, WIDTH_BITS, unzigzag, zigzag};
pub use fit::{Plan, Pricing, Search};
pub use logarithm::log2;
pub use parser::Parser;
pub use text::{TextCode, TextSpeller, Token, Unit};
pub use training::{Passages, train_text};
pub use types::{Check, Checksum, Edge, Field, Format, Grammar, Item, Partner, Template};
