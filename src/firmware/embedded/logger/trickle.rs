//! When the shards of a logger's table go out.

use crate::firmware::packet::{Kind, Protection, Shape, TABLE_ID_LEN, signature};

/// Unless another interval is set, about this much of a log gives its table,
const USUAL_SPAN: u32 = 56 << 10;
/// within these numbers of packets between two shards.
const USUAL_INTERVALS: (u32, u32) = (7, 63);
/// A second copy's worth comes at this interval, since the log may stay short.
const EARLY_INTERVAL: u32 = 3;
/// A table in more shards than this has no recovery shards.
pub(super) const MOST_CODED_SHARDS: u32 = 4096;

/// How a [`Logger`](super::Logger) spreads its table over a log.
///
/// One copy comes first. Then shards of an erasure code trickle out among the data, of which any that add up
/// to a copy give the table.
///
/// ```
/// let trickle = rvlcz::embedded::Trickle::new(2000, 256, rvlcz::Protection::Normal, Some(100));
/// assert!(trickle.span() <= 100 + trickle.shards());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trickle {
    pub(super) shards: u32,
    pub(super) shard_len: usize,
    /// After each `interval` slots of data come `burst` shards.
    interval: u32,
    pub(super) burst: u32,
}

impl Trickle {
    /// For a table of `table_len` bytes in packets of 64 to 4096, with a logger's
    /// [`table_every`](super::Logger::table_every) if that is set.
    pub fn new(
        table_len: usize,
        packet_size: usize,
        protection: Protection,
        table_every: Option<u32>,
    ) -> Self {
        // The first follows the signature.
        let shape = Shape::new(
            Kind::Table,
            Self::protection(protection),
            packet_size - signature::LEN,
        );
        let room = (shape.body_len() - TABLE_ID_LEN) & !1;
        let shards = table_len.div_ceil(room).max(1) as u32;
        let (shortest, longest) = USUAL_INTERVALS;
        let usual = (USUAL_SPAN / packet_size as u32 / shards).clamp(shortest + 1, longest + 1) - 1;
        let every = table_every.map_or(usual * shards, |every| every.max(1));
        Self {
            shards,
            shard_len: table_len.div_ceil(shards as usize).next_multiple_of(2),
            interval: (every / shards).clamp(1, u16::MAX.into()),
            burst: shards.div_ceil(every),
        }
    }

    /// The packets that one copy of the table takes.
    pub fn shards(&self) -> u32 {
        self.shards
    }

    /// How many packets in a row give the table, wherever in a long log they start. About as many do that
    /// are scattered.
    pub fn span(&self) -> u32 {
        self.shards
            .div_ceil(self.burst)
            .saturating_mul(self.interval + self.burst)
    }

    pub(super) fn protection(of_data: Protection) -> Protection {
        if of_data == Protection::Max {
            Protection::Max
        } else {
            Protection::Normal
        }
    }

    /// The slots from the one in which a shard starts to that of shard `number`.
    pub(super) fn distance_to(&self, number: u32) -> u32 {
        match number {
            _ if number < self.shards => 0,
            _ if number < self.first_late() => 1 + self.interval.min(EARLY_INTERVAL),
            _ => 1 + self.interval,
        }
    }

    fn first_late(&self) -> u32 {
        2 * self.shards + 2
    }

    /// The number of the shard that comes after this one. Readers take only so many.
    pub(super) fn after(&self, number: u32) -> u32 {
        if number + 1 < 5 * self.shards + 256 {
            number + 1
        } else {
            self.first_late()
        }
    }
}
