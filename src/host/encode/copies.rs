//! Decides when a stored table is written: before its first packet, after its last, and now and
//! then in between.

use std::sync::Arc;

use crate::host::channel::{Geometry, TableShards};
use crate::host::content::{Choice, Delivery};

/// A table is written again after this many times its own size,
const COPY_SPACING: f32 = 64.0;
/// or sooner for the second copy in a stream that is flushed, since its end may never be written,
const LIVE_COPY_SPACING: f32 = 8.0;
/// and never further apart than a reader will hold packets or search for it.
const MOST_COPY_DISTANCE: f32 = (8 << 20) as f32;

/// A table, and how many copies of it came before.
pub(super) type TableCopy = (Arc<TableShards>, usize);

/// The stored table in use, and when it was last written.
struct TableInUse {
    id: u32,
    shards: Arc<TableShards>,
    since_copy: f32,
    copies: usize,
}

#[derive(Default)]
pub(super) struct Copies(Option<TableInUse>);

impl Copies {
    /// The copies to write before a block of about `size` bytes.
    pub fn due(
        &mut self,
        choice: &Choice,
        size: f32,
        is_flush: bool,
        geometry: &Geometry,
    ) -> Vec<TableCopy> {
        let stored = choice
            .packer
            .as_ref()
            .filter(|packer| packer.delivery == Delivery::Stored);
        let table = stored.map(|packer| &packer.table);
        let has_ended = self.0.as_ref().map(|in_use| in_use.id) != table.map(|table| table.id());
        let mut copies = Vec::from_iter(has_ended.then(|| self.take_last()).flatten());
        // A live stream has had its second copy early.
        copies.retain(|&(_, earlier)| !is_flush || earlier < 2);
        if let Some(table) = table {
            let in_use = self.0.get_or_insert_with(|| TableInUse {
                id: table.id(),
                shards: Arc::new(TableShards::new(table.as_bytes(), table.id(), geometry)),
                since_copy: f32::INFINITY,
                copies: 0,
            });
            let spacing = if is_flush && in_use.copies == 1 {
                LIVE_COPY_SPACING
            } else {
                COPY_SPACING
            };
            let distance = spacing * geometry.full_room().copy_size(table.as_bytes().len());
            if in_use.since_copy >= distance.min(MOST_COPY_DISTANCE) {
                copies.push((in_use.shards.clone(), in_use.copies));
                (in_use.since_copy, in_use.copies) = (0.0, in_use.copies + 1);
            }
        }
        self.count(size);
        copies
    }

    /// Notes that about `size` more bytes have been written.
    pub fn count(&mut self, size: f32) {
        self.0
            .iter_mut()
            .for_each(|in_use| in_use.since_copy += size);
    }

    /// Whether a copy must follow the last block.
    pub fn is_owed(&self) -> bool {
        self.0.is_some()
    }

    pub fn take_last(&mut self) -> Option<TableCopy> {
        self.0.take().map(|in_use| (in_use.shards, in_use.copies))
    }
}
