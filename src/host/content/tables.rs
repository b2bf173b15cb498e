//! The tables that a decoder knows.

use std::collections::{BTreeMap, HashMap, VecDeque};

use rvlcz_codegen::TableError;

use super::kinds::Coder;
use super::model::{Reading, Sides};
use super::phrasebook::stored::without_checksum;
use super::phrasebook::supplements::{MOST_SUPPLEMENTS, Supplement};
use super::stored;
use super::supplements::Supplements;
use super::table::Table;
use crate::host::error::Error;
use crate::host::exchange::{DamagedPayload, Direction, KnownTables, PartialTable, Run};

/// Tables from the input are forgotten, oldest first, beyond this many bytes of their stored form.
const MOST_STORED: usize = 32 << 20;
/// Only the latest used are kept ready for work, which takes far more memory.
const MOST_READY: usize = 24 << 20;
/// Reading a table takes long, so input that goes back and forth among many must not have that done
/// for ever.
const MOST_READINGS: u8 = 16;
/// A damaged packet's table id may have this many flipped bits.
const ID_TOLERANCE: u32 = 5;

struct Stored {
    bytes: Vec<u8>,
    readings: u8,
}

/// A dictionary that has not all come.
struct Lack {
    dictionary_id: u32,
    /// The bytes of it that the table has been given.
    found_len: usize,
}

#[derive(Default)]
pub(crate) struct Tables {
    given: Vec<Table>,
    stored: BTreeMap<u32, Stored>,
    /// The ids in `stored`, oldest first, with the memory that each takes.
    arrivals: VecDeque<(u32, usize)>,
    stored_len: usize,
    /// The latest used first.
    ready: VecDeque<Table>,
    /// By the id of the table.
    lacking: HashMap<u32, Lack>,
    supplements: Supplements,
}

impl Tables {
    pub fn new(given: &[Table]) -> Self {
        let mut tables = Self {
            given: given.to_vec(),
            ..Self::default()
        };
        for table in given
            .iter()
            .filter(|table| table.lacking_dictionary().is_some())
        {
            tables.admit(table.clone());
        }
        tables
    }

    /// Takes a table, a dictionary or a supplement that has come in the input. It replaces any other with the same id.
    pub fn add(&mut self, id: u32, bytes: Vec<u8>) -> Result<(), Error> {
        if self.stored(id) == Some(&bytes) {
            return Ok(());
        }
        if let Some(supplement) = Supplement::read(&bytes) {
            self.supplements.add(id, &supplement);
        } else {
            match Table::from_bytes(&bytes) {
                Ok(table) if table.id() == id => _ = self.admit(table),
                Err(Error::Table(TableError::NotATable)) if without_checksum(&bytes).is_ok() => {
                    self.renew_users_of(id)
                }
                Ok(_) | Err(Error::Table(TableError::Damaged | TableError::NotATable)) => {
                    return Ok(());
                }
                Err(error) => return Err(error),
            }
        }
        let len = bytes.capacity() + 128;
        self.stored_len += len;
        self.arrivals.push_back((id, len));
        self.stored.insert(id, Stored { bytes, readings: 1 });
        while self.stored_len > MOST_STORED
            && let Some((oldest, len)) = self.arrivals.pop_front()
        {
            let forgotten = self.stored.remove(&oldest);
            if let Some(supplement) = forgotten
                .as_ref()
                .and_then(|stored| Supplement::read(&stored.bytes))
            {
                self.supplements.forget_all_of(supplement.table_id);
            }
            self.lacking.remove(&oldest);
            self.supplements.forget_all_of(oldest);
            self.stored_len -= len;
        }
        Ok(())
    }

    /// Makes a table ready, with its dictionary if that is known.
    fn admit(&mut self, mut table: Table) -> Table {
        if let Some(stored) = table.lacking_dictionary().and_then(|id| self.stored(id)) {
            table = table.with_dictionary(&PartialTable::whole(stored));
        }
        match table.lacking_dictionary() {
            Some(dictionary_id) => self.lacking.insert(
                table.id(),
                Lack {
                    dictionary_id,
                    found_len: 0,
                },
            ),
            None => self.lacking.remove(&table.id()),
        };
        self.make_ready(table.clone());
        table
    }

    /// Has the tables that lack this dictionary admitted again when they are next wanted.
    fn renew_users_of(&mut self, dictionary_id: u32) {
        self.lacking
            .retain(|_, lack| lack.dictionary_id != dictionary_id);
    }

    /// Gives the tables in use whatever has come of their dictionaries, or only the table with this `id`.
    /// `find` gets a dictionary's id, and gives its parts if they have more than so many bytes.
    pub fn make_do(&mut self, id: Option<u32>, find: impl Fn(u32, usize) -> Option<PartialTable>) {
        for table in self
            .ready
            .iter_mut()
            .filter(|table| id.is_none_or(|id| id == table.id()))
        {
            if let Some(lack) = self.lacking.get_mut(&table.id())
                && let Some(found) = find(lack.dictionary_id, lack.found_len)
            {
                lack.found_len = found.known_len();
                *table = table.with_dictionary(&found);
            }
        }
    }

    /// The table that packets name by `id`.
    pub fn get(&mut self, id: u32) -> Option<Table> {
        match self.resolve(id)? {
            (id, 0) => self.get_plain(id),
            (id, _) => self.get_grown(id),
        }
    }

    /// The id of the table that packets name by `id`, and how many of its supplements they may copy from.
    fn resolve(&self, id: u32) -> Option<(u32, u32)> {
        if self.stored(id).is_some() {
            return Some((id, 0));
        }
        // The count changes only the id's low byte.
        let near = self
            .stored
            .range(id & !MOST_SUPPLEMENTS..=id | MOST_SUPPLEMENTS);
        let ids = near
            .map(|(&id, _)| id)
            .chain(self.given.iter().map(Table::id));
        let count = ids.map(|other| other ^ id).min()?;
        (count <= MOST_SUPPLEMENTS).then_some((id ^ count, count))
    }

    fn get_grown(&mut self, id: u32) -> Option<Table> {
        let table = self.get_plain(id)?;
        self.supplements
            .apply(&table, |id| Some(&self.stored.get(&id)?.bytes[..]))
    }

    fn get_plain(&mut self, id: u32) -> Option<Table> {
        let ready = self.ready.iter().find(|table| table.id() == id).cloned();
        let is_up_to_date =
            |table: &Table| table.lacking_dictionary().is_none() || self.lacking.contains_key(&id);
        let table = match (ready, self.stored.get_mut(&id)) {
            (Some(table), _) if is_up_to_date(&table) => table,
            (ready, Some(stored)) => {
                stored.readings =
                    Some(stored.readings + 1).filter(|&count| count <= MOST_READINGS)?;
                let table = ready.or_else(|| Table::from_bytes(&stored.bytes).ok())?;
                self.admit(table)
            }
            (_, None) => self.admit(self.given(id).cloned().or_else(|| Table::known(id))?),
        };
        if self.ready.front().is_none_or(|latest| latest.id() != id) {
            self.make_ready(table.clone());
        }
        Some(table)
    }

    /// The id of the table of `run`, if some of its bytes come from a part of the dictionary that is missing.
    pub fn with_lost_text(&mut self, run: &Run) -> Option<u32> {
        let named = run.table_id.filter(|&id| !self.is_whole(id))?;
        let id = self.get(named)?.id();
        (!self.decodes_whole(run)).then_some(id)
    }

    /// The table that a damaged payload most likely needs, if it is coded.
    pub fn get_for(&mut self, damaged: &DamagedPayload) -> Option<Table> {
        match self.id_for(damaged)? {
            id if self.supplements.has(id) => self.get_grown(id),
            id => self.get_plain(id),
        }
    }

    fn id_for(&self, damaged: &DamagedPayload) -> Option<u32> {
        damaged.table_ids.into_iter().flatten().find_map(|found| {
            let tables = self.ready.iter().chain(&self.given).map(Table::id);
            let exact = self.stored.contains_key(&found).then_some(found);
            let ids = tables
                .chain(exact)
                .chain(Table::all_known().map(|known| known.0));
            let counted = |id: u32| {
                if self.supplements.has(id) {
                    MOST_SUPPLEMENTS
                } else {
                    0
                }
            };
            let (distance, id) = ids
                .map(|id| (((id ^ found) & !counted(id)).count_ones(), id))
                .min()?;
            (distance <= ID_TOLERANCE).then_some(id)
        })
    }

    fn given(&self, id: u32) -> Option<&Table> {
        self.given.iter().find(|table| table.id() == id)
    }

    fn make_ready(&mut self, table: Table) {
        let mut len = 0;
        self.ready.retain(|other| {
            len += other.0.footprint();
            other.id() != table.id() && len <= MOST_READY
        });
        self.ready.push_front(table);
    }

    /// The most that `coder` needs for any of the tables in use.
    pub fn memory(&self, coder: Coder) -> Option<usize> {
        self.ready.iter().map(|table| table.0.memory(coder)).max()
    }
}

impl KnownTables for Tables {
    fn stored(&self, id: u32) -> Option<&[u8]> {
        let stored = self.stored.get(&id).map(|stored| &stored.bytes[..]);
        let given_dictionary = || {
            self.given
                .iter()
                .filter_map(|table| table.0.dictionary())
                .find(|given| given.id == id)?
                .stored
        };
        let stored = stored
            .or_else(|| self.given(id).map(|table| table.0.core()))
            .or_else(given_dictionary);
        stored.or_else(|| Some(Table::all_known().find(|known| known.0 == id)?.1))
    }

    fn is_whole(&self, id: u32) -> bool {
        self.resolve(id).is_some_and(|(id, count)| {
            !self.lacking.contains_key(&id) && self.supplements.has_first(id, count)
        })
    }

    fn decodes_whole(&mut self, run: &Run) -> bool {
        let reading = Reading {
            direction: Direction::Forward,
            coder: Coder::Fast,
        };
        run.table_id
            .and_then(|id| self.get(id))
            .is_some_and(|table| {
                let mut out = vec![0; (run.range.end - run.range.start) as usize];
                table
                    .0
                    .decode(reading, &run.buffer, &run.payloads, &mut out)
                    .lost
                    .is_empty()
            })
    }

    fn can_read(&self, damaged: &DamagedPayload) -> bool {
        damaged.is_stored || self.id_for(damaged).is_some()
    }

    fn front_len(&mut self, damaged: &DamagedPayload) -> usize {
        let sides = Sides {
            front: true,
            back: false,
        };
        let estimate = match self.get_for(damaged) {
            _ if damaged.is_stored => stored::estimate(damaged, sides, None),
            Some(table) => table.0.estimate(damaged, sides, None),
            None => return 0,
        };
        estimate
            .known
            .iter()
            .rposition(|&known| known)
            .map_or(0, |last| last + 1)
    }
}
