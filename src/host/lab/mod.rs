//! Experiments on the compressor. Nothing else in the library depends on them.

pub mod bench;
pub mod damage;
pub mod trace;
