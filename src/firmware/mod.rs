//! What runs without `std` and without an allocator.

pub mod embedded;
// The host has uses for parts that firmware has none for.
#[cfg_attr(not(feature = "std"), allow(dead_code, unused_imports))]
pub(crate) mod packet;
pub(crate) mod pointer_coder;
