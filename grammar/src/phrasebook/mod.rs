//! Phrasebooks, which are tables of version 3.
//!
//! Host and firmware share the `parts`, the `numbers` and each `check`. The rest is firmware's: a table in
//! `compiled` form, and a `decoder` that needs no allocator. The generator reads dictionaries with that too.

#![allow(missing_docs)]

pub mod backward;
pub mod check;
pub mod compiled;
pub mod decoder;
mod digits;
pub mod grid;
pub mod lanes;
pub mod numbers;
mod obstacle;
pub mod parts;
pub mod registers;

pub use parts::MAX_COUNT;
