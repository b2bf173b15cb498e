//! Random access, reading backward, appending, merging and carving: each finds its place in a file, and feeds a
//! decoder from there.

mod append;
mod backward;
mod image;
mod map;
mod merged;
mod random_access;
mod ranges;
mod source;
mod tables;
mod window;

pub use backward::BackwardReader;
pub use image::Image;
pub use merged::Merged;
pub use random_access::Archive;
