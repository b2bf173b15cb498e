//! Undoes what a link did to every byte from some point on. The framer says when, and what.

mod change;
mod stage;

pub(super) use change::Change;
pub(super) use stage::Undo;
