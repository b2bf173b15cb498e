//! Puts stored tables together from their pieces.

use std::collections::BTreeMap;

use rvlcz_codegen::{Table, TableError};

use crate::firmware::packet::Packet;
use crate::host::exchange::{Event, KnownTables};

const MOST_PARTIALS: usize = 8;

#[derive(Default)]
struct Partial {
    id: u32,
    len: usize,
    /// The table from its start, as far as it is unbroken, and the pieces after that.
    bytes: Vec<u8>,
    later: BTreeMap<usize, Vec<u8>>,
    later_len: usize,
}

/// Newest first.
#[derive(Default)]
pub(super) struct Pieces(Vec<Partial>);

impl Pieces {
    /// Takes a proven table packet, and gives the table that it completes.
    pub fn add(
        &mut self,
        packet: &Packet,
        known: &dyn KnownTables,
    ) -> Result<Option<Event>, TableError> {
        let (place, len) = packet.header.piece_and_table_len();
        let (id, piece) = (
            packet.table_id().unwrap_or_default(),
            &packet.payload()[..place.len()],
        );
        if len > Table::MAX_STORED_LEN {
            let (what, limit) = ("a stored size", Table::MAX_STORED_LEN);
            return Err(TableError::PastLimit {
                what,
                limit,
                found: len,
            });
        }
        // Not by the id alone, which two tables may share.
        let is_it = |stored: &[u8]| stored.len() == len && stored.get(place.clone()) == Some(piece);
        if known.stored(id).is_some_and(is_it) {
            return Ok(None);
        }
        let mut partial = match self.0.iter().position(|p| (p.id, p.len) == (id, len)) {
            Some(index) => self.0.remove(index),
            None => Partial {
                id,
                len,
                ..Partial::default()
            },
        };
        partial.add(place.start, piece);
        if partial.bytes.len() >= len {
            return Ok(Some(Event::Table {
                id,
                bytes: partial.bytes,
            }));
        }
        self.0.truncate(MOST_PARTIALS - 1);
        self.0.insert(0, partial);
        Ok(None)
    }
}

impl Partial {
    /// Copies are cut into pieces at different places, so pieces may overlap.
    fn add(&mut self, start: usize, piece: &[u8]) {
        let is_longer = self
            .later
            .get(&start)
            .is_none_or(|held| held.len() < piece.len());
        let has_room = start <= self.bytes.len() || self.later_len < 2 * self.len + (64 << 10);
        if is_longer && has_room && start + piece.len() <= self.len {
            self.later_len += piece.len() + 64;
            self.later.insert(start, piece.to_vec());
        }
        while let Some(next) = self
            .later
            .first_entry()
            .filter(|next| *next.key() <= self.bytes.len())
        {
            let (start, piece) = next.remove_entry();
            self.later_len -= piece.len() + 64;
            self.bytes
                .extend(piece.iter().skip(self.bytes.len() - start));
        }
    }
}
