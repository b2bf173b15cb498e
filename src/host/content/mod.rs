//! Content.

pub(crate) mod symbols;
pub(crate) mod table;
