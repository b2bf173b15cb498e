//! Packets for firmware: no `std`, no allocator, and tables in read-only memory.
//!
//! A [`PacketWriter`] turns bytes into a stream that `rvlcz decode` reads and recovers like any
//! other. A [`Packet`] is one checked packet, which decodes alone and from either end. Correcting
//! damage is left to the larger machine.

mod packet_decoder;
mod packet_writer;
mod static_table;
#[cfg(test)]
mod tests;

pub use packet_decoder::{Packet, PacketError, stream_start};
pub use packet_writer::{PacketWriter, WriteError};
pub use static_table::{BUILT_IN, StaticTable};
