//! Decides which shards of the stored tables each block carries.
//!
//! One copy of a table goes ahead of its data, so that any front of a file decodes. Recovery shards
//! follow among the data, enough that the last two thirds of the file give the table by themselves,
//! however long the file becomes. Less depends on each piece of a dictionary, so those go just ahead of their
//! first use, and get fewer recovery shards.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use crate::host::channel::{Geometry, Shards, TableShards};
use crate::host::content::{Choice, Delivery, Packer, id_of};
use crate::host::exchange::Room;

/// Nobody knows where a live log will end. Its table's shards are spread over this many times the
/// table's size.
const LIVE_SPAN: f32 = 12.0;
/// Little depends on a supplement, so its next copy comes only after about this many bytes, and half as many again.
const SUPPLEMENT_SPAN: f32 = 24e3;
/// Beyond that span, a copy's worth of shards goes into each stretch of this share of all before it.
/// That is a little more than one copy each time that the file triples.
const GROWTH_PER_COPY: f32 = 0.9;
/// A reader that joins anywhere gets a table within this many times its size and that of its text,
const LONGEST_WAIT: f32 = 64.0;
/// and never further on than it will hold packets or search.
const LONGEST_WAIT_BYTES: f32 = (4 << 20) as f32;

/// A dictionary has the recovery shards to survive the loss of this share of its stretch, from the front,
/// and never fewer than this many copies' worth.
const DICTIONARY_CUT: f32 = 0.2;
const LEAST_DICTIONARY_RECOVERY: f32 = 0.35;

/// What a block carries beside its data.
#[derive(Default)]
pub(super) struct Cargo {
    pub first_copy: Option<Arc<TableShards>>,
    pub supplements: Vec<Shards>,
    pub recovery: Vec<Shards>,
    /// How many pieces of the dictionary earlier blocks have, if the stream carries one, and this one's own in order.
    pub earlier_pieces: Option<usize>,
    pub pieces: VecDeque<Piece>,
}

/// A piece of a dictionary, which goes ahead of the first packet that starts at or after `offset`.
pub(super) struct Piece {
    pub offset: u64,
    pub shards: Shards,
}

/// A table or a dictionary that is in use, or whose recovery shards have not all been written.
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
    /// The pieces of a dictionary that no block has been given, and how many come before them.
    pieces: VecDeque<Piece>,
    earlier_pieces: usize,
}

pub(super) struct TableSchedule {
    geometry: Geometry,
    room: Room,
    entries: Vec<Entry>,
    /// The ids of the current table, and of its dictionary or its supplements.
    in_use: Vec<u32>,
}

impl TableSchedule {
    pub fn new(geometry: Geometry) -> Self {
        Self {
            geometry,
            room: geometry.full_room(),
            entries: Vec::new(),
            in_use: Vec::new(),
        }
    }

    /// For a block of about `size` bytes, at `offsets` of the original and in a stretch that has `stretch`.
    /// `known_size` is that of all the blocks at hand from this one on, and `is_live` says that the writer
    /// cannot wait for more.
    pub fn cargo(
        &mut self,
        choice: &Choice,
        offsets: Range<u64>,
        stretch: Range<u64>,
        size: f32,
        known_size: f32,
        is_live: bool,
    ) -> Cargo {
        let stored = choice
            .packer
            .as_ref()
            .filter(|packer| packer.delivery == Delivery::Stored);
        let dictionary_id = stored.and_then(|packer| Some(packer.table.0.dictionary()?.id));
        let table_id = stored.map(|packer| packer.table.id());
        let supplements = stored.map_or(&[][..], |packer| &packer.supplements);
        let ids = table_id.into_iter().chain(dictionary_id);
        self.in_use = ids
            .chain(supplements.iter().map(|stored| id_of(stored)))
            .collect();
        let mut cargo = Cargo::default();
        if let Some(packer) = stored {
            let span =
                |copy_size: f32| known_size.max(if is_live { LIVE_SPAN * copy_size } else { 1.0 });
            if self.entry(table_id).is_none() {
                cargo.first_copy = Some(self.add_table(packer, span));
            }
            if self.entry(dictionary_id).is_none() {
                self.add_dictionary(packer, stretch, span);
            }
        }
        for stored in supplements {
            if self.entry(Some(id_of(stored))).is_none() {
                cargo.supplements.push(self.add_supplement(stored));
            }
        }
        if let Some(entry) = self.entry(dictionary_id) {
            let count = entry
                .pieces
                .partition_point(|piece| piece.offset < offsets.end);
            cargo.earlier_pieces = Some(entry.earlier_pieces);
            cargo.pieces = entry.pieces.drain(..count).collect();
            entry.earlier_pieces += count;
        }
        self.count(size);
        cargo.recovery = self
            .entries
            .iter_mut()
            .filter_map(|entry| entry.give(entry.due.round() as usize))
            .collect();
        self.entries
            .retain(|entry| self.in_use.contains(&entry.id) || entry.given < entry.planned);
        cargo
    }

    fn entry(&mut self, id: Option<u32>) -> Option<&mut Entry> {
        self.entries.iter_mut().find(|entry| Some(entry.id) == id)
    }

    fn add_table(&mut self, packer: &Packer, span: impl Fn(f32) -> f32) -> Arc<TableShards> {
        let core = packer.table.0.core();
        let shards = Arc::new(TableShards::new(core, packer.table.id(), &self.geometry));
        let copy_size = self.room.copy_size(core.len());
        self.entries.push(Entry {
            planned: self
                .room
                .recovery_shards(shards.count(), copy_size, span(copy_size)),
            ..Entry::new(
                packer.table.id(),
                shards.clone(),
                copy_size,
                span(copy_size),
            )
        });
        shards
    }

    /// Returns its first copy.
    fn add_supplement(&mut self, stored: &[u8]) -> Shards {
        let table = Arc::new(TableShards::of_supplement(
            stored,
            id_of(stored),
            &self.geometry,
        ));
        let copy_size = self.room.copy_size(stored.len());
        self.entries.push(Entry::new(
            id_of(stored),
            table.clone(),
            copy_size,
            SUPPLEMENT_SPAN,
        ));
        Shards {
            numbers: 0..table.count(),
            table,
        }
    }

    fn add_dictionary(&mut self, packer: &Packer, stretch: Range<u64>, span: impl Fn(f32) -> f32) {
        let Some((dictionary, stored)) = packer
            .table
            .0
            .dictionary()
            .and_then(|found| Some((found, found.stored?)))
        else {
            return;
        };
        let table = Arc::new(TableShards::of_dictionary(
            stored,
            dictionary.id,
            &self.geometry,
        ));
        let covering = |pieces: usize| {
            table.covering(if pieces == dictionary.piece_count {
                stored.len()
            } else {
                pieces * dictionary.piece_len
            })
        };
        let stretch_len = stretch.end - stretch.start;
        let pieces = VecDeque::from_iter((0..dictionary.piece_count).map(|index| {
            Piece {
                offset: stretch.start
                    + packer
                        .first_uses
                        .get(index)
                        .map_or(0, |&at| (at as u64).min(stretch_len - 1)),
                shards: Shards {
                    table: table.clone(),
                    numbers: covering(index)..covering(index + 1),
                },
            }
        }));
        // What is left after a cut must make up for the pieces that lay in it.
        let early = pieces.partition_point(|piece| {
            (piece.offset - stretch.start) as f32 <= DICTIONARY_CUT * stretch_len as f32
        });
        let share = self.room.parity_percent as f32 / 100.0;
        let planned =
            covering(early) as f32 / (1.0 - DICTIONARY_CUT) + share * table.count() as f32;
        let copy_size = self.room.copy_size(stored.len());
        self.entries.push(Entry {
            planned: planned
                .max(LEAST_DICTIONARY_RECOVERY * table.count() as f32)
                .ceil() as usize
                + 1,
            pieces,
            ..Entry::new(dictionary.id, table, copy_size, span(copy_size))
        });
    }

    /// Notes that about `size` more bytes of data have been written.
    pub fn count(&mut self, size: f32) {
        let in_use = self
            .entries
            .iter()
            .filter(|entry| self.in_use.contains(&entry.id));
        let wait = (LONGEST_WAIT * in_use.map(|entry| entry.copy_size).sum::<f32>())
            .min(LONGEST_WAIT_BYTES);
        for entry in &mut self.entries {
            entry.grow_older(size, self.in_use.contains(&entry.id).then_some(wait));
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
    fn new(id: u32, table: Arc<TableShards>, copy_size: f32, span: f32) -> Self {
        Self {
            id,
            table,
            copy_size,
            age: 0.0,
            span,
            planned: 0,
            due: 0.0,
            given: 0,
            pieces: VecDeque::new(),
            earlier_pieces: 0,
        }
    }

    /// While it is in use, a reader that joins must get it within `wait` bytes.
    fn grow_older(&mut self, size: f32, wait: Option<f32>) {
        let count = self.table.count() as f32;
        let within = (self.span - self.age).clamp(0.0, size);
        let beyond = size - within;
        self.age += size;
        let middle_age = (self.age - beyond / 2.0).max(1.0);
        let planned = self.planned as f32 * within / self.span;
        let for_growth = count * beyond / (GROWTH_PER_COPY * middle_age);
        self.due += wait.map_or(planned, |wait| {
            (count * size / wait).max(planned + for_growth)
        });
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
