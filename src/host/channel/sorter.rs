//! Turns what the framer finds into events: gathers table pieces and parity groups, and holds
//! damaged packets until their neighbours show where they belong.

use super::arithmetic::Fast;
use super::batch::{Batch, Source};
use super::framing::{DamagedPacket, Found, IntactPackets, Listener, Remains};
use super::mark::Mark;
use super::pieces::Pieces;
use super::place::{Neighbour, Placement, place};
use super::repair::{Groups, LongGroups, Rebuilt, group_of};
use super::tally::Tally;
use crate::firmware::packet::{Flags, Kind, Packet};
use crate::host::error::Error;
use crate::host::exchange::{DamagedPayload, Event, KnownTables, Proven, Status};

/// Damaged packets are placed after this many in a row, without waiting for a proven neighbour.
const MOST_UNPLACED: usize = 512;

/// What lasts from one feed to the next.
#[derive(Default)]
pub(super) struct Memory {
    pub tally: Tally,
    pub pieces: Pieces,
    /// `None` if parity is not to be used.
    pub groups: Option<(Groups, LongGroups)>,
    /// The offset that the latest believable header has got to.
    pub reach: u64,
    pub error: Option<Error>,
    pub recent: Recent,
}

/// What came just before in the input.
#[derive(Default)]
pub(super) struct Recent {
    /// The stream that is being read, if one is; its id, once a packet has proven that.
    pub stream: Option<Option<u32>>,
    /// Whether the latest data packet was an end mark.
    is_at_end: bool,
    /// Where in the input that mark says its stream ends.
    end_position: u64,
    /// Whether unreadable bytes have come after that, and nothing proven since.
    has_remains: bool,
    before: Option<Neighbour>,
    unplaced: Vec<DamagedPacket>,
}

pub(super) struct Sorter<'a> {
    pub memory: &'a mut Memory,
    pub tables: &'a dyn KnownTables,
    pub batch: Batch,
}

impl Sorter<'_> {
    /// Places the damaged packets that wait as the last of their stream, or as the first of a new one.
    pub fn place_last(&mut self) {
        let recent = &mut self.memory.recent;
        let damaged_packets = std::mem::take(&mut recent.unplaced);
        let Placement {
            damaged_payloads,
            last_sure,
            is_any_believed,
        } = place(
            damaged_packets,
            recent.before,
            None,
            recent.stream.flatten(),
        );
        recent.before = last_sure;
        if is_any_believed && (recent.is_at_end || recent.stream.is_none()) {
            (recent.stream, recent.is_at_end) = (Some(None), false);
            self.batch.events.push(Event::Start {
                is_signed: false,
                id: None,
            });
        }
        self.pass(damaged_payloads);
    }

    /// Unreadable bytes after a stream's end may be all that is left of another stream.
    pub fn announce_remains(&mut self) {
        let recent = &mut self.memory.recent;
        if std::mem::take(&mut recent.has_remains) && recent.is_at_end {
            self.batch.events.push(Event::Start {
                is_signed: true,
                id: None,
            });
        }
    }

    fn pass(&mut self, damaged_payloads: Vec<DamagedPayload>) {
        self.batch
            .events
            .extend(damaged_payloads.into_iter().map(Event::Damaged));
    }

    /// Places the waiting damaged packets, given the proven packet after them. Returns those of its own
    /// stream, which must follow its event to be counted to that stream.
    fn place_before(&mut self, packet: &Packet, stream_id: u32, start: u64) -> Vec<DamagedPayload> {
        let recent = &mut self.memory.recent;
        let is_same = recent
            .stream
            .is_some_and(|id| id.is_none_or(|id| id == stream_id));
        let is_data = packet.header.shape.kind().is_data();
        if recent.unplaced.is_empty() || is_same && !is_data {
            return Vec::new();
        }
        let (offset, table_id) = (packet.header.offset, packet.table_id());
        let after = Some(Neighbour {
            offset,
            position: start,
            table_id,
        });
        let is_over = recent.is_at_end || recent.stream.is_none();
        let has_back = recent
            .unplaced
            .last()
            .is_some_and(|last| last.remains == Remains::Back);
        let theirs = match is_data {
            true if is_same || is_over => recent.unplaced.len(),
            true => usize::from(has_back),
            false => 0,
        };
        let theirs = recent.unplaced.split_off(recent.unplaced.len() - theirs);
        let before = recent.before.filter(|_| is_same && !is_over);
        self.place_last();
        place(theirs, before, after, Some(stream_id)).damaged_payloads
    }

    /// Takes proven packets that end at `end` in the input: many intact ones, or a single one.
    fn take(&mut self, intact: &IntactPackets, stream_id: u32, is_repaired: bool, end: u64) {
        let (packet, header) = (&intact.first, intact.last.header);
        let (kind, start) = (
            header.shape.kind(),
            end.saturating_sub(intact.bytes.len() as u64),
        );
        let damaged_payloads = self.place_before(packet, stream_id, start);
        self.memory.tally.corrected_packets += u64::from(is_repaired);

        let has_bytes = kind.is_data() && header.count > 0;
        match has_bytes {
            true if is_repaired => {
                self.batch
                    .add_copy(packet, Status::Repaired, Source::Found(stream_id))
            }
            true if header.flags.has(Flags::INSTALMENTS) => {
                self.batch
                    .add_copy(packet, Status::Intact, Source::Found(stream_id))
            }
            true => self.batch.add_intact(intact, stream_id, end),
            false => {}
        }
        let mark = if kind.is_data() {
            Mark::of(packet, end)
        } else {
            Mark::default()
        };
        let end_mark = mark.end;
        let tally = &mut self.memory.tally;
        tally.root = mark
            .link
            .as_ref()
            .map(|link| link.root)
            .filter(|_| tally.root.is_none())
            .or(tally.root)
            .or(Some(stream_id).filter(|_| has_bytes));
        let other = (!has_bytes).then_some((1, Proven::Other));

        for (packets, what) in mark.news(header.offset).map(|what| (0, what)).chain(other) {
            self.batch.events.push(Event::Proven {
                stream_id,
                packets,
                what,
            });
        }
        self.pass(damaged_payloads);
        self.take_table(packet);

        let recent = &mut self.memory.recent;
        recent.has_remains = false;
        if recent
            .stream
            .replace(Some(stream_id))
            .flatten()
            .is_some_and(|id| id != stream_id)
        {
            (recent.before, recent.is_at_end) = (None, false);
        }
        if kind.is_data() {
            let (offset, table_id) = (header.end(), intact.last.table_id());
            let table_id = table_id.or(recent
                .before
                .and_then(|before| before.table_id)
                .filter(|_| !has_bytes));
            recent.before = Some(Neighbour {
                offset,
                position: end,
                table_id,
            });
            recent.is_at_end = end_mark.is_some();
            recent.end_position = end_mark.map_or(0, |end| end.position);
            self.memory.reach = offset;
        }
    }

    fn take_table(&mut self, packet: &Packet) {
        if packet.header.shape.kind() == Kind::Table {
            match self.memory.pieces.add(packet, self.tables) {
                Ok(table) => self.batch.events.extend(table),
                Err(error) => _ = self.memory.error.get_or_insert(error.into()),
            }
        } else if packet.header.flags.has(Flags::EXTERNAL) {
            let missing = packet
                .table_id()
                .filter(|&id| self.tables.stored(id).is_none());
            self.batch
                .events
                .extend(missing.map(|id| Event::ExternalTable { id }));
        }
    }

    /// Rebuilds what can be of the long groups, whose packets have all come.
    pub fn finish_long_groups(&mut self) {
        if let Some((_, long)) = &mut self.memory.groups {
            long.finish()
                .iter()
                .for_each(|group| self.take_restored(group));
        }
    }

    fn take_restored(&mut self, group: &Rebuilt) {
        let before = self.memory.tally.rebuilt_packets;
        for (packet, end) in group.packets() {
            let (header, stream_id) = (packet.header, packet.stream_id::<Fast>());
            if header.shape.kind().is_data() {
                if header.count > 0 {
                    self.memory.tally.rebuilt_packets += 1;
                    self.batch
                        .add_copy(&packet, Status::Repaired, Source::Restored(stream_id));
                }
                let mut mark = Mark::of(&packet, 0);
                if let Some(mark) = &mut mark.end {
                    mark.position = mark.position.saturating_add_signed(end);
                }
                let news = mark
                    .news(header.offset)
                    .map(|what| Event::Restored { stream_id, what });
                self.batch.events.extend(news);
            }
            self.take_table(&packet);
        }
        let tally = &mut self.memory.tally;
        tally.most_rebuilt = tally
            .most_rebuilt
            .max((tally.rebuilt_packets - before) as usize);
    }

    fn take_parity(
        &mut self,
        Found {
            packet,
            stream_id,
            end,
            ..
        }: &Found,
    ) {
        let (Some((groups, long)), header) = (&mut self.memory.groups, packet.header) else {
            return;
        };
        if let Some(name) = group_of(packet) {
            return long
                .add(name, packet, *end)
                .iter()
                .for_each(|group| self.take_restored(group));
        }
        let restored = long.leave();
        let kind = header.shape.kind();
        if kind == Kind::Parity || kind.is_data() && header.flags.has(Flags::GROUPED) {
            let (tally, freed) = (&mut self.memory.tally, groups.add(packet, *stream_id));
            tally.rebuilt_packets += freed.len() as u64;
            tally.most_rebuilt = tally.most_rebuilt.max(freed.len());
            for rebuilt in freed {
                if rebuilt.header.count > 0 {
                    self.batch
                        .add_copy(&rebuilt.packet(), Status::Repaired, Source::Rebuilt);
                }
                self.take_table(&rebuilt.packet());
            }
        }
        restored.iter().for_each(|group| self.take_restored(group));
    }
}

impl Listener for Sorter<'_> {
    fn signature(&mut self, end: u64, id: Option<u32>) {
        self.place_last();
        self.announce_remains();
        if let (Some((groups, _)), Some(id)) = (&mut self.memory.groups, id) {
            groups.forget_done(id);
        }
        let before = Some(Neighbour {
            offset: 0,
            position: end,
            table_id: None,
        });
        self.memory.recent = Recent {
            stream: Some(None),
            before,
            ..Recent::default()
        };
        self.batch.events.push(Event::Start {
            is_signed: true,
            id,
        });
    }

    fn packet(&mut self, found: Found) {
        self.memory
            .tally
            .count(&found.packet, 1, found.flipped_bits);
        self.take(
            &IntactPackets::of_one(found.packet),
            found.stream_id,
            found.flipped_bits.is_some(),
            found.end,
        );
        self.take_parity(&found);
    }

    fn intact_packets(&mut self, intact: IntactPackets, stream_id: u32, end: u64) {
        self.memory
            .tally
            .count(&intact.first, intact.packet_count() as u64, None);
        self.take(&intact, stream_id, false, end);
    }

    fn instalments(&mut self, found: Found, is_all: bool) {
        self.memory.tally.count(&found.packet, is_all.into(), None);
        self.take(
            &IntactPackets::of_one(found.packet),
            found.stream_id,
            false,
            found.end,
        );
        // What comes next is this same packet again, proven or damaged.
        if let Some(before) = self.memory.recent.before.as_mut().filter(|_| !is_all) {
            (before.offset, before.position) = (found.packet.header.offset, found.start());
        }
    }

    fn damaged_packet(&mut self, damaged_packet: DamagedPacket) {
        if !damaged_packet.guess.header.shape.kind().is_data() {
            return;
        }
        self.memory.tally.damaged_packets += 1;
        if damaged_packet.remains == Remains::Whole {
            self.memory.tally.noise.count_damaged(
                damaged_packet.bytes.len(),
                damaged_packet.guess.is_checked(),
            );
        }
        if damaged_packet.guess.is_checked() {
            self.memory.reach = damaged_packet.guess.header.offset;
        }
        self.memory.recent.unplaced.push(damaged_packet);
        if self.memory.recent.unplaced.len() >= MOST_UNPLACED {
            self.place_last();
        }
    }

    fn unreadable(&mut self, end: u64) {
        let recent = &mut self.memory.recent;
        recent.has_remains |= end > recent.end_position;
    }
}
