//! Higgie and Fong's pointer tables: a whole code in one array of small numbers.
//!
//! The leaves of the code tree are numbered in dictionary order; a leaf's number is its
//! *position*. Each decision node stores the position of the first leaf under its 1 branch. A coder
//! keeps a vertical pointer, the first position still possible, and a horizontal pointer, the
//! zeros seen so far. Their sum is the index of the current node.
//!
//! The paper assumes a complete code. An RVLC seldom is one, and its missing branches are how it
//! detects errors, so they stay in the table as *dead leaves*.

mod one_dimensional;
mod two_dimensional;

pub use one_dimensional::{Decoded, PointerTable};
pub use two_dimensional::PointerTable2d;
