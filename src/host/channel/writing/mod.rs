//! The sending end of the channel: payloads in, a stream out.

mod geometry;
mod layout;
mod long_parity;
mod open_packet;
mod parity;
mod slots;
mod spread;
mod table_shards;

pub(crate) use geometry::Geometry;
pub(crate) use layout::{Grouping, Layout, Next, StreamName};
pub(crate) use long_parity::LongGroup;
pub(super) use long_parity::ending;
pub(crate) use open_packet::seal_abandoned;
pub(crate) use spread::{Extent, Shards};
pub(crate) use table_shards::TableShards;
