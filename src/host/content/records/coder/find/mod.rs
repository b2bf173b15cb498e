//! Finds the records in some bytes, by the templates alone.
//!
//! At each place where a record may start, `trie` names the templates that may fit, and `scripts` reads
//! the `values` by one after another until one does. `runs` then joins records that have a template together.

mod finder;
mod runs;
mod scripts;
mod trie;
pub(super) mod values;

pub(crate) use finder::{Finder, Recogniser};
pub(crate) use scripts::Value;
