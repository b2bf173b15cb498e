//! Tables of version 3: what they hold, their stored form, and how firmware has them.
//!
//! This is what the generator and rvlcz's library share. It is not for other crates, and may change.

pub mod book;
mod compile;
pub mod framing;
pub mod stored;
mod trie;

pub use compile::compile;
