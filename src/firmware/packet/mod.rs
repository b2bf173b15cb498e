//! Packets: the unit of framing, checking and correction. Needs no allocator.
//!
//! ```text
//! header | group prefix? | table id? | payload | check | BCH bits
//! ```
//!
//! docs/format.md is the specification.

mod arithmetic;
pub(crate) mod bch;
mod correction;
mod header;
mod instalment;
mod shape;
pub(crate) mod signature;
mod whole;

pub(crate) use arithmetic::{Arithmetic, Compact};
pub(crate) use correction::correct;
pub(crate) use header::{Flags, GROUP_PREFIX_LEN, Header, MAX_OFFSET, TABLE_ID_LEN, read_le};
pub(crate) use instalment::Instalment;
pub use shape::Protection;
pub(crate) use shape::{
    CHECK_LEN, HEADER_LEN, Kind, MAX_PACKET_SIZE, MIN_PACKET_SIZE, Shape, Version,
};
pub(crate) use whole::{Packet, seal, syndrome};
