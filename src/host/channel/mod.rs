//! The channel gets payloads through damage. It alone knows what a packet looks like.
//!
//! A [`Layout`] writes packets. A [`Receiver`] finds them again (`framing`), corrects, mends and
//! rebuilds them (`repair`), and works out where those belong that stay damaged (`place`).
//! docs/recovery.md explains what each step guarantees.

mod arithmetic;
mod batch;
mod damaged_payloads;
mod diagnosis;
mod erasure;
mod framing;
mod group;
mod instalments;
mod inventory;
mod long_group;
mod losses;
mod mark;
mod merge;
mod noise;
mod packet_scan;
mod pieces;
mod place;
mod receiver;
mod repair;
#[cfg(fuzzing)]
mod reseal;
mod scrub;
mod sorter;
mod tally;
#[cfg(test)]
mod tests;
mod text;
mod undo;
mod writing;

pub(crate) use arithmetic::extend_checksum;
pub use diagnosis::Diagnosis;
pub(crate) use inventory::{Chain, Inventory};
pub(crate) use losses::Losses;
pub(crate) use mark::MOST_ANCESTORS;
pub(crate) use merge::Merger;
pub(crate) use noise::NoiseCounts;
pub(crate) use packet_scan::{PacketScan, SeenPacket, is_signed};
pub(crate) use place::MOST_EXPANSION;
pub(crate) use receiver::Receiver;
pub(crate) use scrub::{Inspector, Restorer};
pub(crate) use tally::Tally;
pub(crate) use text::{Armorer, base64_digits, unarmor};
pub(crate) use writing::{
    Extent, Geometry, Grouping, Layout, LongGroup, Next, Shards, StreamName, TableShards,
    seal_abandoned,
};

#[cfg(fuzzing)]
pub use reseal::reseal;
