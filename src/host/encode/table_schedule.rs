//! Decides which shards of the stored tables each block carries.
//!
//! One copy of a table goes ahead of its data, so that any front of a file decodes. Recovery shards
//! follow among the data, enough that the last two thirds of the file give the table by themselves,
//! however long the file becomes.

use std::sync::Arc;

use crate::host::channel::{Geometry, Shards, TableShards};
use crate::host::content::{Choice, Delivery};
use crate::host::exchange::Room;

/// Nobody knows where a live log will end. Its table's shards are spread over this many times the
/// table's size.
const LIVE_SPAN: f32 = 8.0;
/// Beyond that span, a copy's worth of shards goes into each stretch of this share of all before it.
/// That is a little more than one copy each time that the file triples.
const GROWTH_PER_COPY: f32 = 0.9;
/// A reader that joins anywhere gets a table within this many times its size,
const LONGEST_WAIT: f32 = 64.0;
/// and never further on than it will hold packets or search.
const LONGEST_WAIT_BYTES: f32 = (4 << 20) as f32;

/// What a block carries beside its data.
#[derive(Default)]
pub(super) struct Cargo {
    pub first_copy: Option<Arc<TableShards>>,
    pub recovery: Vec<Shards>,
}

/// A table that is in use, or whose recovery shards have not all been written.
struct Entry {
    id: u32,
    table: Arc<TableShards>,
    copy_size: f32,
    /// Bytes of data since its first copy.
    age: f32,
    /// Its first `planned` recovery shards are spread over `span` bytes of data.
    span: f32,
    planned: usize,
    /// The recovery shards that are due by now, and those that blocks have been given.
    due: f32,
    given: usize,
}

pub(super) struct TableSchedule {
    geometry: Geometry,
    room: Room,
    entries: Vec<Entry>,
    in_use: Option<u32>,
}

impl TableSchedule {
    pub fn new(geometry: Geometry) -> Self {
        Self {
            geometry,
            room: geometry.full_room(),
            entries: Vec::new(),
            in_use: None,
        }
    }

    /// For a block of about `size` bytes. `known_size` is that of all the blocks at hand from this one
    /// on, and `is_live` says that the writer cannot wait for more.
    pub fn cargo(&mut self, choice: &Choice, size: f32, known_size: f32, is_live: bool) -> Cargo {
        let packer = choice.packer.as_ref();
        let stored = packer.filter(|packer| packer.delivery == Delivery::Stored);
        self.in_use = stored.map(|packer| packer.table.id());
        let mut first_copy = None;
        if let Some(table) = stored.map(|packer| &packer.table)
            && self.entries.iter().all(|entry| entry.id != table.id())
        {
            let shards = Arc::new(TableShards::new(
                table.as_bytes(),
                table.id(),
                &self.geometry,
            ));
            let copy_size = self.room.copy_size(table.as_bytes().len());
            let span = known_size.max(if is_live { LIVE_SPAN * copy_size } else { 1.0 });
            self.entries.push(Entry {
                id: table.id(),
                table: shards.clone(),
                copy_size,
                age: 0.0,
                span,
                planned: self.room.recovery_shards(shards.count(), copy_size, span),
                due: 0.0,
                given: 0,
            });
            first_copy = Some(shards);
        }
        self.count(size);
        let recovery = self
            .entries
            .iter_mut()
            .filter_map(|entry| entry.give(entry.due.round() as usize))
            .collect();
        self.entries
            .retain(|entry| Some(entry.id) == self.in_use || entry.given < entry.planned);
        Cargo {
            first_copy,
            recovery,
        }
    }

    /// Notes that about `size` more bytes of data have been written.
    pub fn count(&mut self, size: f32) {
        for entry in &mut self.entries {
            entry.grow_older(size, self.in_use == Some(entry.id));
        }
    }

    /// Whether shards may follow the last block.
    pub fn has_tables(&self) -> bool {
        !self.entries.is_empty()
    }

    /// What the tables still lack when the file ends sooner than was planned for.
    pub fn last_shards(&mut self) -> Vec<Shards> {
        let lacking = |entry: &mut Entry| {
            let count = entry.table.count();
            let enough = self.room.recovery_shards(count, entry.copy_size, entry.age);
            entry.give(enough.min(entry.planned))
        };
        self.entries.iter_mut().filter_map(lacking).collect()
    }
}

impl Entry {
    fn grow_older(&mut self, size: f32, is_in_use: bool) {
        let count = self.table.count() as f32;
        let within = (self.span - self.age).clamp(0.0, size);
        let beyond = size - within;
        self.age += size;
        let middle_age = (self.age - beyond / 2.0).max(1.0);
        let planned = self.planned as f32 * within / self.span;
        let for_growth = count * beyond / (GROWTH_PER_COPY * middle_age);
        let for_joining = count * size / (LONGEST_WAIT * self.copy_size).min(LONGEST_WAIT_BYTES);
        self.due += match is_in_use {
            true => for_joining.max(planned + for_growth),
            false => planned,
        };
    }

    /// The shards that bring the recovery shards that have been given up to `total`.
    fn give(&mut self, total: usize) -> Option<Shards> {
        let count = self.table.count();
        let numbers = count + self.given..count + total;
        self.given = self.given.max(total);
        (!numbers.is_empty()).then(|| Shards {
            table: self.table.clone(),
            numbers,
        })
    }
}
