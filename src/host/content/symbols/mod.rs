//! The model of symbols.

pub(crate) mod coder;
pub(crate) mod training;
