//! The tables that a decoder has met, and those that it is still piecing together.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use rvlcz_codegen::TableError;

use crate::firmware::packet::Packet;
use crate::{Error, Table};

/// Tables that no waiting packet needs are forgotten, oldest first, beyond these.
const MOST_TABLES: usize = 64;
const MOST_BYTES: usize = 24 << 20;
const MOST_PARTIALS: usize = 8;
/// A damaged packet's table id may have this many flipped bits.
const ID_TOLERANCE: u32 = 5;

/// A table that may not have arrived yet.
pub(super) struct Slot {
    pub id: u32,
    pub table: OnceLock<Table>,
}

struct Partial {
    id: u32,
    len: usize,
    /// The table from its start, as far as it is unbroken, and the pieces after that.
    bytes: Vec<u8>,
    later: BTreeMap<usize, Vec<u8>>,
    later_len: usize,
}

#[derive(Default)]
pub(crate) struct Tables {
    given: Vec<Table>,
    /// Newest last.
    slots: Vec<Arc<Slot>>,
    partials: Vec<Partial>,
}

impl Tables {
    pub fn new(given: &[Table]) -> Self {
        Self {
            given: given.to_vec(),
            ..Self::default()
        }
    }

    pub(super) fn slot(&mut self, id: u32) -> Arc<Slot> {
        if let Some(slot) = self.slots.iter().rfind(|slot| slot.id == id) {
            return slot.clone();
        }
        let given = self.given.iter().find(|table| table.id() == id).cloned();
        self.add_slot(id, given.or_else(|| Table::known(id)))
    }

    fn add_slot(&mut self, id: u32, table: Option<Table>) -> Arc<Slot> {
        while self.slots.len() >= MOST_TABLES || self.footprint(false) > MOST_BYTES {
            // One that is still needed lives on with its packets, but can no longer arrive.
            let unused = self
                .slots
                .iter()
                .position(|slot| Arc::strong_count(slot) == 1);
            self.slots.remove(unused.unwrap_or(0));
        }
        let table = table.map_or_else(OnceLock::new, OnceLock::from);
        let slot = Arc::new(Slot { id, table });
        self.slots.push(slot.clone());
        slot
    }

    /// The memory of the tables that waiting packets need, or of the others.
    fn footprint(&self, needed: bool) -> usize {
        let slots = self
            .slots
            .iter()
            .filter(|slot| (Arc::strong_count(slot) > 1) == needed);
        slots
            .filter_map(|slot| Some(slot.table.get()?.0.footprint()))
            .sum()
    }

    /// Whether waiting packets hold so many tables that they should wait no longer.
    pub(super) fn is_crowded(&self) -> bool {
        let needed = self.slots.iter().filter(|slot| Arc::strong_count(slot) > 1);
        needed.count() > MOST_TABLES * 3 / 4 || self.footprint(true) > 2 * MOST_BYTES
    }

    pub fn arrived(&self) -> impl Iterator<Item = &Table> {
        self.slots.iter().filter_map(|slot| slot.table.get())
    }

    /// The table whose id is nearest to the first of `ids` that is near any.
    pub(super) fn nearest(&mut self, ids: [Option<u32>; 2]) -> Option<Table> {
        let id = ids.into_iter().flatten().find_map(|found| {
            let known = self.arrived().chain(&self.given).map(Table::id);
            let distances = known
                .chain(Table::known_ids())
                .map(|id| ((id ^ found).count_ones(), id));
            distances
                .min()
                .filter(|&(distance, _)| distance <= ID_TOLERANCE)
        })?;
        self.slot(id.1).table.get().cloned()
    }

    /// Takes a proven table packet.
    pub fn add_piece(&mut self, packet: &Packet) -> Result<(), Error> {
        let (place, len) = packet.header.piece_and_table_len();
        let (Some(id), piece) = (packet.table_id(), &packet.payload()[..place.len()]) else {
            return Ok(());
        };
        if len > rvlcz_codegen::Table::MAX_STORED_LEN {
            let (what, limit) = ("a stored size", rvlcz_codegen::Table::MAX_STORED_LEN);
            return Err(TableError::PastLimit {
                what,
                limit,
                found: len,
            }
            .into());
        }
        let mut slot = self.slot(id);
        if let Some(stored) = slot.table.get().map(Table::as_bytes) {
            if stored.len() == len && stored.get(place.clone()) == Some(piece) {
                return Ok(());
            }
            // Another table with the same id: packets from here on must not get the old one.
            slot = self.add_slot(id, None);
        }
        let index = self
            .partials
            .iter()
            .position(|p| (p.id, p.len) == (id, len));
        let mut partial = index
            .map(|index| self.partials.remove(index))
            .unwrap_or(Partial {
                id,
                len,
                bytes: Vec::new(),
                later: BTreeMap::new(),
                later_len: 0,
            });
        partial.add(place.start, piece);
        if partial.bytes.len() < len {
            self.partials.truncate(MOST_PARTIALS - 1);
            self.partials.insert(0, partial);
            return Ok(());
        }
        match Table::from_bytes(&partial.bytes) {
            Ok(table) if table.id() == id => _ = slot.table.set(table),
            Ok(_) | Err(Error::Table(TableError::Damaged | TableError::NotATable)) => {}
            Err(error) => return Err(error),
        }
        Ok(())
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
