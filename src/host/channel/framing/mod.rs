//! Finds the packets in a run of bytes, whatever has happened to it.

mod belief;
mod finds;
mod framer;
mod gap;
mod intact_packets;
mod recogniser;
mod undo_plan;

pub(super) use belief::{Evidence, Guess};
pub(super) use finds::{DamagedPacket, Found, Listener, Remains};
pub(super) use framer::{Framer, Undoing};
pub(super) use intact_packets::IntactPackets;
pub(super) use recogniser::{Scope, sound_packet};
