//! How values stand in the original: numbers, checksums, and the tokens of a line.

pub(super) mod checks;
pub(super) mod numbers;
pub(super) mod tokens;
