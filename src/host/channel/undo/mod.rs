//! Undoes what a link did to every byte from some point on. The framer says when, and what.

mod change;
mod demodulated;
mod escapes;
mod layer;
mod stack;
mod stage;

pub(super) use change::Change;
pub(super) use layer::{Layer, sound_len};
pub(super) use stack::Stack;
pub(super) use stage::Undo;
