//! Shortened binary BCH codes over GF(2^13), which correct 4 to 76 flipped bits in a section.
//!
//! The first bit of a message is its highest coefficient. The generator is multiplied by
//! x^k + 1 to make its degree a multiple of eight.

pub(crate) mod field;
pub(crate) mod locator;
mod remainder;

pub(crate) use field::MAX_CORRECTABLE;
pub(crate) use remainder::{Generator, MAX_SECTION_LEN, MAX_WORDS, Remainder, byte_len};
