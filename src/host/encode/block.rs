//! Turns one block of input into packets.

use std::ops::Range;

use crate::firmware::payload::{MAX_COUNT, mask_stored};
use crate::host::channel::{Layout, Next};
use crate::host::content::{Choice, Delivery};
use crate::{Status, Table};

pub(super) struct Block {
    /// Tables to write first.
    pub copies: Vec<Table>,
    pub choice: Choice,
    /// Where the block is in its segment, and in the original.
    pub range: Range<usize>,
    pub offset: u64,
    pub is_estimated: bool,
    pub next: Next,
}

impl Block {
    pub fn encode(&self, segment: &[u8], layout: &mut Layout) {
        let (data, packer) = (&segment[self.range.clone()], self.choice.packer.as_deref());
        for table in &self.copies {
            layout.table_copy((table.as_bytes(), table.id()), Next::Packets);
        }
        let mut filler = packer.map(|packer| packer.filler(data, self.choice.level));
        let table_id = packer.map(|packer| packer.table.id());
        let is_external = packer.is_some_and(|packer| packer.delivery == Delivery::External);
        let mut done = 0;
        while done < data.len() {
            layout.prepare(self.offset + done as u64, self.is_estimated, is_external);
            let (room, storable) = (
                layout.room(table_id),
                layout.room(None).min(data.len() - done),
            );
            let coded = filler
                .as_mut()
                .and_then(|filler| filler.fill(done, layout.open(table_id), room));
            let (table_id, count, used) = match coded {
                Some((count, used)) if count > storable || (count == storable && used < count) => {
                    (table_id, count, used)
                }
                _ => {
                    mask_stored(&data[done..][..storable], layout.open(None));
                    (None, storable, storable)
                }
            };
            done += count;
            let next = match count {
                _ if done == data.len() => self.next,
                // A packet that is at its limit of bytes can be far from full.
                count if count > MAX_COUNT / 2 => Next::Packets,
                _ => Next::NewSlot,
            };
            layout.close(table_id, count, used, next);
        }
        if self.next == Next::NewSlot {
            layout.end_block();
        }
    }
}

/// The parts of `whole` that are not lost, each with whether it is an estimate.
pub(super) fn known_parts(
    unproven: &[(Range<usize>, Status)],
    whole: Range<usize>,
) -> Vec<(Range<usize>, bool)> {
    let first = unproven.partition_point(|(range, _)| range.end <= whole.start);
    let (mut parts, mut done) = (Vec::new(), whole.start);
    for (range, status) in unproven[first..]
        .iter()
        .take_while(|(range, _)| range.start < whole.end)
    {
        let range = range.start.max(whole.start)..range.end.min(whole.end);
        parts.push((done..range.start, false));
        done = range.end;
        parts.extend((*status == Status::Estimated).then_some((range, true)));
    }
    parts.push((done..whole.end, false));
    parts.retain(|(range, _)| !range.is_empty());
    parts
}
