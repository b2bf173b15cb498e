//! Turns one block of input into packets.

use std::ops::Range;

use super::table_schedule::Cargo;
use crate::Status;
use crate::firmware::payload::{MAX_WRITTEN_COUNT, mask_stored};
use crate::host::channel::{Extent, Grouping, Layout, Next, StreamName};
use crate::host::content::{Choice, Delivery, Packer};

pub(super) struct Block {
    pub stream: StreamName,
    pub begins_stream: bool,
    pub cargo: Cargo,
    pub choice: Choice,
    /// About how many bytes its data packets will take.
    pub expected_size: f32,
    /// Where the block is in its segment, and in the original.
    pub range: Range<usize>,
    pub offset: u64,
    /// The bytes before it that went into the packet before. A record may have begun in them.
    pub lead: usize,
    /// The offsets that its table was chosen for.
    pub stretch: Range<u64>,
    /// Whether one comes just before its lead, or before itself if it has none.
    pub follows_line_feed: bool,
    pub is_estimated: bool,
    pub grouping: Grouping,
    pub next: Next,
}

impl Block {
    /// Writes what goes ahead of its data, and says what is to go among that.
    fn open(&self, layout: &mut Layout) {
        layout.enter(&self.stream, self.offset, self.grouping);
        if self.begins_stream {
            layout.begin_stream();
        }
        if let Some(table) = &self.cargo.first_copy {
            layout.write_table(table);
        }
        for shards in &self.cargo.supplements {
            layout.write_now(shards.clone());
        }
        let extent = Extent {
            offsets: self.offset..self.offset + self.range.len() as u64,
            expected_size: self.expected_size,
        };
        layout.spread(extent, &self.cargo.recovery);
    }

    /// Returns its last packet, if that stays open for instalments.
    pub fn encode(&self, segment: &[u8], layout: &mut Layout) -> Option<Unfinished> {
        let (data, packer) = (
            &segment[self.range.start - self.lead..self.range.end],
            self.choice.packer.as_deref(),
        );
        self.open(layout);
        let data_offset = self.offset - self.lead as u64;
        let mut filler = packer.map(|packer| packer.filler(data, data_offset, self.choice.level));
        let table_id = packer.map(Packer::id);
        let is_external = packer.is_some_and(|packer| packer.delivery == Delivery::External);
        if let Some(filler) = &mut filler {
            filler.skip(self.lead);
            if self.follows_line_feed {
                filler.follow_line_feed();
            }
            if self.next == Next::Instalments {
                filler.expect_instalments();
            }
        }
        let mut pieces = self.cargo.pieces.iter().peekable();
        let mut piece_count = self.cargo.earlier_pieces;
        let mut is_last = false;
        let mut done = self.lead;
        while done < data.len() {
            while let Some(piece) =
                pieces.next_if(|piece| is_last || piece.offset <= layout.offset())
            {
                layout.write_now(piece.shards.clone());
                piece_count = piece_count.map(|count| count + 1);
            }
            if let Some((filler, count)) = filler.as_mut().zip(piece_count) {
                filler.allow_pieces(count);
            }
            layout.prepare(self.is_estimated, is_external);
            let (room, storable) = (
                layout.room(table_id),
                layout.room(None).min(data.len() - done),
            );
            let payload = layout.open(table_id);
            let coded = filler
                .as_mut()
                .and_then(|filler| filler.fill(done..done, payload, room));
            let first = coded
                .filter(|_| self.next == Next::Instalments)
                .map(|(_, used)| payload[..used].to_vec());
            // A few bytes that start a packet of instalments say little about those to come.
            let starts_instalments = |count: usize, used: usize| {
                self.next == Next::Instalments && done + count == data.len() && 2 * used < room
            };
            let (table_id, count, used) = match coded {
                Some((count, used))
                    if count > storable
                        || (count == storable && used < count)
                        || starts_instalments(count, used)
                        || packer.is_some_and(|packer| packer.codes_all) =>
                {
                    (table_id, count, used)
                }
                _ => {
                    mask_stored(&data[done..][..storable], layout.open(None));
                    (None, storable, storable)
                }
            };
            // Nothing may follow the last packet, so it is made again after the block's other pieces.
            is_last = done + count == data.len();
            if is_last && pieces.peek().is_some() {
                continue;
            }
            done += count;
            let next = match self.next {
                // A packet that is at its limit of bytes can be far from full.
                _ if done < data.len() && count > MAX_WRITTEN_COUNT / 2 => Next::Packets,
                _ if done < data.len() => Next::NewSlot,
                Next::Instalments
                    if count > MAX_WRITTEN_COUNT / 2
                        || packer.is_some_and(|packer| !packer.can_continue()) =>
                {
                    Next::Packets
                }
                next => next,
            };
            layout.close(table_id, count, used, next);
            if layout.is_open() {
                let choice = table_id.map(|_| self.choice.clone());
                return Some(Unfinished {
                    choice,
                    bytes: data[done - count..].to_vec(),
                    offset: data_offset + (done - count) as u64,
                    payloads: Vec::from_iter(first),
                });
            }
        }
        if self.next == Next::NewSlot {
            layout.end_block();
        }
        None
    }
}

/// A packet that is open for instalments.
pub(super) struct Unfinished {
    /// `None` if it is stored.
    choice: Option<Choice>,
    /// The bytes of the original that it holds, to which repeats may refer.
    bytes: Vec<u8>,
    offset: u64,
    /// Its instalments so far, from which fields are predicted.
    payloads: Vec<Vec<u8>>,
}

impl Unfinished {
    /// Adds as much of `data` as fits in one instalment, and returns how much that is.
    pub fn add(&mut self, data: &[u8], layout: &mut Layout) -> usize {
        let Some((room, most)) = layout.instalment_room(data.len()) else {
            return 0;
        };
        let (data, start) = (&data[..data.len().min(most)], self.bytes.len());
        let mut payload = vec![0; room + 8];
        self.bytes.extend_from_slice(data);
        let (count, used) = match self
            .choice
            .as_ref()
            .and_then(|choice| Some((choice.packer.as_ref()?, choice.level)))
        {
            Some((packer, level)) => {
                let mut filler = packer.filler(&self.bytes, self.offset, level);
                filler.resume(&self.payloads);
                filler
                    .fill(0..start, &mut payload, room)
                    .unwrap_or_default()
            }
            None => {
                mask_stored(data, &mut payload);
                (data.len().min(room), data.len().min(room))
            }
        };
        self.bytes.truncate(start + count);
        if count > 0 {
            layout.add_instalment(&payload[..used], count);
            payload.truncate(used);
            self.payloads.push(payload);
        }
        count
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
