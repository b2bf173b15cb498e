//! Tables of version 2, which have many small codes: for repeats, and for the fields of records.
//!
//! This is what rvlcz's build script and its library share. It is not for other crates, and may change.

mod alphabet;
mod built_in;
mod code;
mod compile;
mod fit;
mod logarithm;
mod parser;
mod ranks;
mod speller;
mod states;
mod stored;
mod text;
mod types;

pub use alphabet::Alphabet;
pub use built_in::{BuiltIn, SAMPLE_LEN, build_in};
pub use code::{Symbol, SymbolCode};
pub use compile::compile;
pub(crate) use compile::{TOO_LARGE, compile_pointers};
pub use fit::{Search, design_codewords};
pub use logarithm::{log2, width_of};
pub use parser::Parser;
pub use ranks::CodewordRanks;
pub use speller::{Speller, Spelling};
pub use states::States;
pub use text::{TextSpeller, Token, Unit};
pub use types::{Edge, Field, Grammar, Item, Template};
