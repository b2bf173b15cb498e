//! Decides when a stored table is written: before its first packet, after its last, and now and
//! then in between.

use crate::host::content::{Choice, Delivery, Table};
use crate::host::exchange::Room;

/// A table is written again after this many times its own size,
const COPY_SPACING: f32 = 64.0;
/// or sooner for the second copy in a stream that is flushed, since its end may never be written,
const LIVE_COPY_SPACING: f32 = 8.0;
/// and never further apart than a reader will hold packets or search for it.
const MOST_COPY_DISTANCE: f32 = (8 << 20) as f32;

/// The stored table in use, and when it was last written.
struct TableInUse {
    table: Table,
    since_copy: f32,
    copies: usize,
}

#[derive(Default)]
pub(super) struct Copies(Option<TableInUse>);

impl Copies {
    /// The tables to write before a block of about `size` bytes.
    pub fn due(&mut self, choice: &Choice, size: f32, is_flush: bool, room: Room) -> Vec<Table> {
        let stored = choice
            .packer
            .as_ref()
            .filter(|packer| packer.delivery == Delivery::Stored);
        let table = stored.map(|packer| &packer.table);
        let ended = self
            .0
            .take_if(|in_use| table.is_none_or(|t| t.id() != in_use.table.id()));
        let mut copies = Vec::from_iter(ended.map(|in_use| in_use.table));
        if let Some(table) = table {
            let in_use = self.0.get_or_insert_with(|| TableInUse {
                table: table.clone(),
                since_copy: f32::INFINITY,
                copies: 0,
            });
            let spacing = if is_flush && in_use.copies == 1 {
                LIVE_COPY_SPACING
            } else {
                COPY_SPACING
            };
            let distance = spacing * room.copy_size(table.as_bytes().len());
            if in_use.since_copy >= distance.min(MOST_COPY_DISTANCE) {
                copies.push(table.clone());
                (in_use.since_copy, in_use.copies) = (0.0, in_use.copies + 1);
            }
            in_use.since_copy += size;
        }
        copies
    }

    /// Whether a copy must follow the last block.
    pub fn is_owed(&self) -> bool {
        self.0.is_some()
    }

    pub fn take_last(&mut self) -> Option<Table> {
        self.0.take().map(|in_use| in_use.table)
    }
}
