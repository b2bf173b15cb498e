//! What runs without `std` and without an allocator.

// The host has uses for parts that firmware has none for.
#![cfg_attr(not(feature = "std"), allow(dead_code, unused_imports))]

pub mod embedded;
pub(crate) mod packet;
pub(crate) mod payload;
pub(crate) mod pointer_coder;
