//! Higgie and Fong's pointer-table coder: one bit at a time, with no allocator.
//!
//! It is the coder for firmware and for short inputs, and the reference that the fast coder is tested against.
//! `rvlcz_codegen::PointerTable` generates the tables and explains their layout.

mod backward_decoder;
mod encoder;
mod forward_decoder;
#[cfg(all(test, feature = "std"))]
pub(crate) mod tests;

pub(crate) use backward_decoder::BackwardDecoder;
pub(crate) use encoder::Encoder;
pub(crate) use forward_decoder::ForwardDecoder;
pub(crate) use rvlcz_grammar::pointer_table::{Entry, Fault, PointerTable};
