//! Random access, reading backward, appending, merging, carving and scrubbing: each finds its place in a file, and feeds a
//! decoder from there.

mod append;
mod backward;
mod image;
mod map;
mod merged;
mod random_access;
mod ranges;
mod scrub;
mod source;
mod tables;
mod window;

pub use backward::BackwardReader;
pub use image::Image;
pub use merged::Merged;
pub use random_access::Archive;
pub use scrub::{is_pristine, restore};
