//! Cuts a stored table into shards, any *k* of which give it back.

use std::ops::Range;
use std::sync::OnceLock;

use super::geometry::Geometry;
use super::slots::Slots;
use crate::firmware::packet::{Header, Kind, Shape, TABLE_ID_LEN};
use crate::host::channel::erasure::{Use, encode};
use crate::host::channel::pieces::MOST_CODED_SHARDS;

/// Besides its copies, a table has this many sets of spare shards, each in a sector of its own.
pub(super) const SPARE_SETS: usize = 3;
const SECTOR_LEN: usize = 512;

pub(crate) struct TableShards {
    id: u32,
    table_len: usize,
    /// The table, padded to whole shards.
    padded: Vec<u8>,
    shard_len: usize,
    /// The shortest packet that holds a shard.
    shape: Shape,
    /// Shards in a set of spares.
    set_len: usize,
    recovery: OnceLock<Vec<Vec<u8>>>,
}

impl TableShards {
    pub fn new(stored: &[u8], id: u32, geometry: &Geometry) -> Self {
        let protection = geometry.table_protection(stored.len());
        let count = stored.len().div_ceil(geometry.piece_room(protection));
        let shard_len = stored.len().div_ceil(count).next_multiple_of(2);
        let count = stored.len().div_ceil(shard_len);
        let mut padded = stored.to_vec();
        padded.resize(count * shard_len, 0);
        let shape = Shape::shortest(
            Kind::Table,
            protection,
            TABLE_ID_LEN + shard_len,
            usize::MAX,
        );
        let shape = shape.expect("a shard is no longer than a packet has room for");

        // Two copies and the spares, less what three sectors hold, must leave one copy's worth.
        let (size, is_aligned) = (
            geometry.packet_size,
            SECTOR_LEN.is_multiple_of(geometry.packet_size),
        );
        let in_sector = match size / shape.len() {
            in_slot if is_aligned => SECTOR_LEN / size * in_slot,
            _ => SECTOR_LEN.div_ceil(shape.len()) + 1,
        };
        let mut set_len = (3 * in_sector).saturating_sub(count).div_ceil(SPARE_SETS);
        if size <= SECTOR_LEN {
            // The sets lie apart, so the worst is to lose both copies and one set.
            set_len = set_len.min(count.div_ceil(2));
        }
        let for_parity = (2 * count * geometry.parity).div_ceil(100 * SPARE_SETS);
        Self {
            id,
            table_len: stored.len(),
            padded,
            shard_len,
            shape,
            set_len: set_len.max(1) + for_parity,
            recovery: OnceLock::new(),
        }
    }

    fn count(&self) -> usize {
        self.padded.len() / self.shard_len
    }

    /// The shards of a whole copy. Every second one is plain, since that is quicker to read.
    pub(super) fn copy(&self, number: usize) -> Range<usize> {
        let start = number % 2 * self.count();
        start..start + self.count()
    }

    pub(super) fn spares(&self, set: usize) -> Range<usize> {
        let start = 2 * self.count() + set * self.set_len;
        start..start + self.set_len
    }

    pub(super) fn are_spares(&self, shards: &Range<usize>) -> bool {
        shards.start >= self.spares(0).start
    }

    /// The least that one shard takes of a slot.
    pub(super) fn packet_len(&self) -> usize {
        self.shape.len()
    }

    /// The index and the bytes of a shard. A vast table has only its plain ones, over and over.
    fn shard(&self, index: usize) -> (usize, &[u8]) {
        let count = self.count();
        if index < count || count > MOST_CODED_SHARDS {
            return (
                index % count,
                &self.padded[index % count * self.shard_len..][..self.shard_len],
            );
        }
        let recovery = self.recovery.get_or_init(|| {
            let plain: Vec<_> = self.padded.chunks(self.shard_len).collect();
            encode(
                Use::Table,
                &plain,
                self.shard_len,
                self.spares(SPARE_SETS).start - count,
            )
        });
        (index, &recovery[index - count])
    }

    /// Writes these shards, at `offset` of the original. The last leaves nothing of its slot or at
    /// least `least_left` bytes.
    pub(super) fn write(
        &self,
        indices: Range<usize>,
        offset: u64,
        least_left: usize,
        slots: &mut Slots,
    ) {
        for index in indices.clone() {
            if slots.room() < self.shape.len() {
                slots.pad(offset);
            }
            let least_left = if index + 1 == indices.end {
                least_left
            } else {
                self.shape.len()
            };
            let protection = self.shape.protection();
            let shape = slots.fitted(
                Kind::Table,
                protection,
                TABLE_ID_LEN + self.shard_len,
                least_left,
            );
            // One more byte can bring two more of BCH bits, so the slot's very end may not fit.
            let shape = if shape.len() > slots.room() {
                self.shape
            } else {
                shape
            };
            let (index, shard) = self.shard(index);
            slots.write(
                &Header::table_piece(shape, index, self.shard_len, self.table_len),
                &[&self.id.to_le_bytes(), shard],
            );
        }
    }
}
