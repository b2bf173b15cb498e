//! Random access, reading backward and appending: each finds its place in a file, and feeds a
//! decoder from there.

mod append;
mod backward;
mod map;
mod random_access;
mod ranges;
mod source;
mod window;

pub use backward::BackwardReader;
pub use random_access::Archive;
