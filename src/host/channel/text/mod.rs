//! Streams as lines of text: armor, which we write, and the dumps that other tools make.

mod armor;
mod digits;
mod hex;
mod lines;

pub(crate) use armor::Armorer;
pub(crate) use digits::base64_digits;
pub(crate) use lines::{Text, is_binary, unarmor};
