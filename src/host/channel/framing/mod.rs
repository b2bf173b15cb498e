//! Finds the packets in a run of bytes, whatever has happened to it.

mod belief;
mod detour;
mod finds;
mod framer;
mod gap;
mod recogniser;
mod row;

pub(super) use belief::{Evidence, Guess};
pub(super) use finds::{Found, Fragment, Listener, Remains};
pub(super) use framer::{Framer, Undoing};
pub(super) use recogniser::{Scope, sound_packet};
pub(super) use row::Row;
