//! The supplements that a decoder has met, by the table that they add to.

use std::collections::{BTreeMap, HashMap};

use super::phrasebook::supplements::{MOST_SUPPLEMENTS, Supplement};
use super::table::Table;

/// So many tables are kept with their supplements read.
const MOST_GROWN: usize = 4;
/// Reading them takes a while, so input that goes back and forth among many must not have that done for ever.
const MOST_READINGS: u32 = MOST_SUPPLEMENTS + 16;

#[derive(Default)]
struct Family {
    /// By index.
    ids: BTreeMap<u8, u32>,
    readings: u32,
}

#[derive(Default)]
pub(super) struct Supplements {
    families: HashMap<u32, Family>,
    /// The latest read first.
    grown: Vec<Table>,
}

impl Supplements {
    pub fn add(&mut self, id: u32, supplement: &Supplement) {
        let family = self.families.entry(supplement.table_id).or_default();
        family.ids.insert(supplement.index, id);
        self.grown.retain(|table| table.id() != supplement.table_id);
    }

    pub fn forget_all_of(&mut self, table_id: u32) {
        self.families.remove(&table_id);
    }

    /// Whether a table has any.
    pub fn has(&self, table_id: u32) -> bool {
        self.families.contains_key(&table_id)
    }

    /// Whether the first `count` of a table's have all come.
    pub fn has_first(&self, table_id: u32, count: u32) -> bool {
        let found = self
            .families
            .get(&table_id)
            .map_or(0, |family| family.ids.range(..count as u8).count());
        found == count as usize
    }

    /// `table` with all of its own. `stored` finds their bytes.
    pub fn apply<'a>(
        &mut self,
        table: &Table,
        stored: impl Fn(u32) -> Option<&'a [u8]>,
    ) -> Option<Table> {
        if let Some(grown) = self.grown.iter().find(|grown| grown.id() == table.id()) {
            return Some(grown.clone());
        }
        let family = self.families.entry(table.id()).or_default();
        family.readings = Some(family.readings + 1).filter(|&count| count <= MOST_READINGS)?;
        let all = Vec::from_iter(family.ids.values().filter_map(|&id| stored(id)));
        let grown = Table(table.0.with_supplements(&all)?);
        self.grown.truncate(MOST_GROWN - 1);
        self.grown.insert(0, grown.clone());
        Some(grown)
    }
}
