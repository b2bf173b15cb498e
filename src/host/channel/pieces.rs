//! Puts stored tables together from their pieces.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use rvlcz_codegen::{Table, TableError};

use super::erasure::{self, Use};
use crate::firmware::packet::{Packet, Version};
use crate::host::exchange::{Event, KnownTables, PartialTable};

/// A table in more shards than this has no recovery shards.
pub(super) const MOST_CODED_SHARDS: usize = 4096;
/// Unfinished tables are given up, oldest first, beyond this much memory.
const MOST_HELD: usize = 16 << 20;
/// About the memory that a table or a piece takes beside its bytes.
const OVERHEAD: usize = 128;

/// Pieces fit together if they agree on this.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    id: u32,
    len: usize,
    /// `None` in format 1, where copies are cut into pieces at different places.
    shard_len: Option<usize>,
}

#[derive(Default)]
struct Partial {
    /// By index or, in format 1, by where they start.
    pieces: BTreeMap<usize, Vec<u8>>,
    /// Format 1: how far the pieces cover the table without a break.
    covered: usize,
    held: usize,
}

#[derive(Default)]
pub(super) struct Pieces {
    partials: HashMap<Key, Partial>,
    /// Oldest first. It may name tables that have been finished since.
    arrivals: VecDeque<Key>,
    held: usize,
    /// Tables that the content has not heard of yet.
    just_finished: HashSet<Key>,
}

impl Pieces {
    /// Call this once the content has been told of the tables so far.
    pub fn forget_finished(&mut self) {
        self.just_finished.clear();
    }

    /// Takes a proven table packet, and gives the table that it completes.
    pub fn add(
        &mut self,
        packet: &Packet,
        known: &dyn KnownTables,
    ) -> Result<Option<Event>, TableError> {
        let (position, len) = packet.header.piece_and_table_len();
        if len > Table::MAX_STORED_LEN {
            let (what, limit) = ("a stored size", Table::MAX_STORED_LEN);
            return Err(TableError::PastLimit {
                what,
                limit,
                found: len,
            });
        }
        let piece = &packet.payload()[..packet.header.count.into()];
        let shard_len = (packet.header.shape.version() == Version::Two).then_some(piece.len());
        let key = Key {
            id: packet.table_id().unwrap_or_default(),
            len,
            shard_len,
        };
        // Not by the id alone, which two tables may share. A recovery shard lies past the end.
        let is_it = |stored: &[u8]| {
            let own = stored
                .iter()
                .skip(position.saturating_mul(shard_len.unwrap_or(1)));
            stored.len() == len && own.zip(piece).all(|(a, b)| a == b)
        };
        if !key.admits(position, piece.len())
            || self.just_finished.contains(&key)
            || known.stored(key.id).is_some_and(is_it)
        {
            return Ok(None);
        }
        self.make_room();
        let partial = self.partials.entry(key).or_insert_with(|| {
            self.arrivals.push_back(key);
            Partial::default()
        });
        if partial
            .pieces
            .get(&position)
            .is_some_and(|held| held.len() >= piece.len())
        {
            return Ok(None);
        }
        partial.pieces.insert(position, piece.to_vec());
        partial.held += piece.len() + OVERHEAD;
        self.held += piece.len() + OVERHEAD;
        if !partial.is_complete(key, position) {
            return Ok(None);
        }
        let bytes = self.remove(key).and_then(|partial| partial.assemble(key));
        // Bytes that are no table must not keep later pieces from making the true one.
        let bytes = bytes.filter(|bytes| bytes.ends_with(&key.id.to_le_bytes()));
        self.just_finished.extend(bytes.is_some().then_some(key));
        Ok(bytes.map(|bytes| Event::Table { id: key.id, bytes }))
    }

    /// The plain shards that have come of the unfinished table with this id, if they have more than `known_len` bytes.
    pub fn unfinished(&self, id: u32, known_len: usize) -> Option<PartialTable> {
        let own = self.partials.iter().filter(|(key, _)| key.id == id);
        let plain = own.filter_map(|(key, partial)| {
            let shard_len = key.shard_len?;
            let shards = partial.pieces.range(..key.len.div_ceil(shard_len));
            Some((
                shards.clone().count() * shard_len,
                key.len,
                shard_len,
                shards,
            ))
        });
        let fullest =
            plain.max_by_key(|&(found_len, len, shard_len, _)| (found_len, len, shard_len));
        let (_, len, shard_len, shards) = fullest.filter(|found| found.0 > known_len)?;
        let mut found = PartialTable {
            bytes: vec![0; len.next_multiple_of(shard_len)],
            shard_len,
            is_there: vec![false; len.div_ceil(shard_len)],
        };
        for (&index, shard) in shards {
            found.bytes[index * shard_len..][..shard_len].copy_from_slice(shard);
            found.is_there[index] = true;
        }
        found.bytes.truncate(len);
        Some(found)
    }

    fn make_room(&mut self) {
        while self.held + 4 * OVERHEAD * self.arrivals.len() > MOST_HELD
            && let Some(oldest) = self.arrivals.pop_front()
        {
            self.remove(oldest);
        }
    }

    fn remove(&mut self, key: Key) -> Option<Partial> {
        self.partials
            .remove(&key)
            .inspect(|partial| self.held -= partial.held)
    }
}

impl Key {
    fn admits(&self, position: usize, piece_len: usize) -> bool {
        match self
            .shard_len
            .map(|shard_len| self.len.div_ceil(shard_len.max(1)))
        {
            _ if piece_len == 0 => false,
            None => position + piece_len <= self.len,
            // The limit bounds the memory that decoding takes.
            Some(count @ 1..=MOST_CODED_SHARDS) => position < 5 * count + 256,
            Some(count) => position < count,
        }
    }
}

impl Partial {
    /// `position` is that of the latest piece.
    fn is_complete(&mut self, key: Key, position: usize) -> bool {
        if let Some(shard_len) = key.shard_len {
            return self.pieces.len() >= key.len.div_ceil(shard_len);
        }
        for (&start, piece) in self.pieces.range(position..) {
            if start > self.covered {
                break;
            }
            self.covered = self.covered.max(start + piece.len());
        }
        self.covered >= key.len
    }

    fn assemble(mut self, key: Key) -> Option<Vec<u8>> {
        if let Some(shard_len) = key.shard_len {
            let count = key.len.div_ceil(shard_len);
            let recovery = self.pieces.split_off(&count);
            if let Some((&last, _)) = recovery.last_key_value() {
                let originals = self
                    .pieces
                    .iter()
                    .map(|(&index, shard)| (index, &shard[..]))
                    .collect();
                let recovery = recovery
                    .iter()
                    .map(|(&index, shard)| (index - count, &shard[..]))
                    .collect();
                let restored = erasure::decode(
                    Use::Table,
                    (count, last + 1 - count),
                    shard_len,
                    originals,
                    recovery,
                )?;
                self.pieces.extend(restored);
            }
        }
        let mut bytes = vec![0; key.len];
        for (position, piece) in self.pieces {
            let rest = &mut bytes[position * key.shard_len.unwrap_or(1)..];
            let len = rest.len().min(piece.len());
            rest[..len].copy_from_slice(&piece[..len]);
        }
        Some(bytes)
    }
}
