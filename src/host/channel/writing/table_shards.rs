//! Cuts a stored table into shards, any *k* of which give it back.

use std::ops::Range;
use std::sync::OnceLock;

use super::geometry::Geometry;
use super::slots::Slots;
use crate::firmware::packet::{Flags, Header, Kind, Protection, Shape};
use crate::host::channel::erasure::{Use, encode};
use crate::host::channel::pieces::MOST_CODED_SHARDS;

/// A table has this many distinct recovery shards for each plain one, and a few more. After the last
/// they start again from the first plain one.
const RECOVERY_PER_PLAIN: usize = 2;
const MORE_RECOVERY: usize = 4;

pub(crate) struct TableShards {
    id: u32,
    table_len: usize,
    /// The table, padded to whole shards.
    padded: Vec<u8>,
    shard_len: usize,
    body_len: usize,
    /// The shortest packet that holds a shard.
    shape: Shape,
    recovery: OnceLock<Vec<Vec<u8>>>,
}

impl TableShards {
    /// Shards that are as short as their least number allows.
    pub fn new(stored: &[u8], id: u32, geometry: &Geometry) -> Self {
        Self::even(
            stored,
            id,
            geometry,
            geometry.table_protection(stored.len()),
        )
    }

    /// The same, without the care that is taken of a small table.
    pub fn of_supplement(stored: &[u8], id: u32, geometry: &Geometry) -> Self {
        Self::even(stored, id, geometry, geometry.table_protection(usize::MAX))
    }

    fn even(stored: &[u8], id: u32, geometry: &Geometry, protection: Protection) -> Self {
        let count = stored.len().div_ceil(geometry.piece_room(protection));
        let shard_len = stored.len().div_ceil(count).next_multiple_of(2);
        Self::with_shard_len(stored, id, geometry, protection, shard_len)
    }

    /// Full shards, so that they end where the pieces of a dictionary do.
    pub fn of_dictionary(stored: &[u8], id: u32, geometry: &Geometry) -> Self {
        let protection = geometry.table_protection(usize::MAX);
        let shard_len = geometry
            .piece_room(protection)
            .min(stored.len().next_multiple_of(2));
        Self::with_shard_len(stored, id, geometry, protection, shard_len)
    }

    fn with_shard_len(
        stored: &[u8],
        id: u32,
        geometry: &Geometry,
        protection: Protection,
        shard_len: usize,
    ) -> Self {
        let count = stored.len().div_ceil(shard_len);
        let mut padded = stored.to_vec();
        padded.resize(count * shard_len, 0);
        let shape = Shape::shortest(
            Kind::Table,
            protection,
            geometry.beside_shard() + shard_len,
            usize::MAX,
        );
        let shape = shape.expect("a shard is no longer than a packet has room for");
        Self {
            id,
            table_len: stored.len(),
            padded,
            shard_len,
            body_len: geometry.beside_shard() + shard_len,
            shape,
            recovery: OnceLock::new(),
        }
    }

    /// How many shards give the table.
    pub fn count(&self) -> usize {
        self.padded.len() / self.shard_len
    }

    /// How many of the first shards hold the first `len` bytes.
    pub fn covering(&self, len: usize) -> usize {
        len.div_ceil(self.shard_len).min(self.count())
    }

    /// The least that one shard takes of a slot.
    pub(super) fn packet_len(&self) -> usize {
        self.shape.len()
    }

    /// The index and the bytes of the shard that is written after `number` others.
    fn shard(&self, number: usize) -> (usize, &[u8]) {
        let count = self.count();
        let recovery_count = match count {
            ..=MOST_CODED_SHARDS => RECOVERY_PER_PLAIN * count + MORE_RECOVERY,
            _ => 0,
        };
        let index = number % (count + recovery_count);
        if let Some(plain) = self.padded.chunks(self.shard_len).nth(index) {
            return (index, plain);
        }
        let recovery = self.recovery.get_or_init(|| {
            let plain: Vec<_> = self.padded.chunks(self.shard_len).collect();
            encode(Use::Table, &plain, self.shard_len, recovery_count)
        });
        (index, &recovery[index - count])
    }

    /// Writes these shards, at `offset` of the original. The last leaves nothing of its slot or at
    /// least `least_left` bytes.
    pub(super) fn write(
        &self,
        numbers: Range<usize>,
        offset: u64,
        least_left: usize,
        slots: &mut Slots,
    ) {
        for number in numbers.clone() {
            if slots.room() < self.shape.len() {
                slots.pad(offset);
            }
            let least_left = if number + 1 == numbers.end {
                least_left
            } else {
                self.shape.len()
            };
            let protection = self.shape.protection();
            let shape = slots.fitted(Kind::Table, protection, self.body_len, least_left);
            // One more byte can bring two more of BCH bits, so the slot's very end may not fit.
            let shape = if shape.len() > slots.room() {
                self.shape
            } else {
                shape
            };
            let (index, shard) = self.shard(number);
            slots.write(
                &Header {
                    flags: Flags::GROUPED.when(slots.has_tags),
                    ..Header::table_piece(shape, index, self.shard_len, self.table_len)
                },
                &[&self.id.to_le_bytes(), shard],
            );
        }
    }
}
