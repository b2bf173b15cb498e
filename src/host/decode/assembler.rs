//! Sorts what the framer finds into streams, tables and parity groups.

use std::collections::VecDeque;

use super::stream::Stream;
use super::tables::Tables;
use crate::firmware::packet::{Flags, Header, Kind, Packet, ParityHead, Row, Shape};
use crate::host::channel::framer::{Found, Listener, Part, Scrap};
use crate::host::channel::parity::Groups;
use crate::host::channel::place::{Neighbour, place};
use crate::{Error, Status, Summary};

/// Scraps are placed after this many in a row, without waiting for a proven neighbour.
const MOST_UNPLACED: usize = 512;
/// Fewer scraps than this, and nothing else, are not taken for a stream of their own.
const FEW_SCRAPS: usize = 16;
/// Finished streams whose stray packets are still recognised.
const MOST_CLOSED: usize = 64;

#[derive(Default)]
pub(super) struct Assembler {
    /// In the order that they first appeared. Output comes from the front.
    pub streams: VecDeque<Stream>,
    /// The stream of the latest packet.
    active: usize,
    closed: VecDeque<u32>,
    /// Set when all the input is known to be of one stream, and the rest is stray.
    pub is_single: bool,
    pub uses_parity: bool,
    pub tables: Tables,
    pub groups: Groups,
    /// The shape and stream of the latest find, if that was a data packet without flags.
    plain: Option<(Shape, u32)>,
    unplaced: Vec<Scrap>,
    before: Option<Neighbour>,
    /// Where the input that is being fed ends.
    pub feed_end: u64,
    /// Data and parity packets in the largest parity group.
    largest_group: (usize, usize),
    /// The offset of the latest scrap with an undamaged header.
    pub scrap_reach: u64,
    has_coded: bool,
    pub summary: Summary,
    pub error: Option<Error>,
}

impl Assembler {
    /// Makes everything that was found available for output.
    pub fn settle(&mut self, places_scraps: bool) {
        if places_scraps {
            self.place_scraps(None);
        }
        self.streams.iter_mut().for_each(Stream::close_run);
    }

    /// Input goes on from another place.
    pub fn jump(&mut self) {
        self.settle(true);
        self.before = None;
    }

    /// Leaves out unfinished streams that the front one went on after: they are stale sectors.
    pub fn drop_strays(&mut self) {
        let (mut index, front_seen) = (0, self.streams[0].last_seen);
        let active = self.active;
        self.streams.retain(|stream| {
            let is_whole = stream.has_head && stream.total.is_some();
            let is_stray = stream.last_seen < front_seen && !is_whole;
            if is_stray {
                self.summary.foreign_packets += stream.packets;
                self.active -= usize::from(index <= active && self.active > 0);
            }
            index += 1;
            !is_stray
        });
    }

    pub fn pop_stream(&mut self) -> Option<Stream> {
        let stream = self.streams.pop_front()?;
        self.plain = None;
        self.active = self.active.saturating_sub(1);
        self.closed.truncate(MOST_CLOSED - 1);
        if let Some(id) = stream.id {
            self.closed.push_front(id);
        }
        Some(stream)
    }

    fn open_stream(&mut self, last_seen: u64) -> usize {
        self.streams.push_back(Stream::default());
        self.active = self.streams.len() - 1;
        self.streams[self.active].last_seen = last_seen;
        self.active
    }

    /// The stream that a packet belongs to; `None` for a stray.
    fn route(&mut self, packet: &Packet, id: u32, end: u64) -> Option<usize> {
        let is_first = starts_original(&packet.header);
        if self.is_single {
            return (*self.streams.front_mut()?.id.get_or_insert(id) == id).then_some(0);
        }
        if !is_first
            && self
                .streams
                .get(self.active)
                .is_some_and(|active| active.id == Some(id))
        {
            return Some(self.active);
        }
        // The last stream has no id yet if only a signature or scraps have shown that it is there.
        let announced = self
            .streams
            .len()
            .checked_sub(1)
            .filter(|&last| self.streams[last].id.is_none());
        let may_start = is_first || announced.is_some();
        let known = self
            .streams
            .iter()
            .rposition(|stream| stream.id == Some(id));
        // A file that is joined to itself has one id twice. A repeated stretch has no end before it.
        let is_over = |stream: &Stream| {
            let is_signed_again = stream.has_signature
                && announced.is_some_and(|last| self.streams[last].has_signature);
            stream.total.is_some() && (stream.has_head || is_signed_again)
        };
        match known {
            Some(index) if !(may_start && is_over(&self.streams[index])) => {
                if announced.is_some() {
                    self.streams.pop_back();
                }
                return Some(index);
            }
            None if !may_start && self.closed.contains(&id) => return None,
            _ => {}
        }
        self.groups.forget(id);
        let index = announced.unwrap_or_else(|| self.open_stream(end));
        self.streams[index].id = Some(id);
        Some(index)
    }

    /// Places the scraps since the last proven packet, given the next and the index of its stream.
    fn place_scraps(&mut self, after: Option<(Neighbour, usize)>) {
        if self.unplaced.is_empty() {
            return;
        }
        let mut scraps = std::mem::take(&mut self.unplaced);
        let has_ended = self
            .streams
            .get(self.active)
            .is_none_or(|stream| stream.is_at_end);
        let mut after = after;
        if let Some((neighbour, index)) = after.filter(|&(_, index)| index != self.active) {
            // The next stream gets the scrap that ends at its packet, or all if this one is over.
            let is_back = scraps.last().is_some_and(|last| last.part == Part::Back);
            let theirs = scraps.split_off(if has_ended {
                0
            } else {
                scraps.len() - usize::from(is_back)
            });
            for scrap in place(theirs, None, Some(neighbour)).0 {
                self.streams[index].add_scrap(scrap);
            }
            after = None;
        }
        let position = scraps.last().map_or(0, |last| last.position);
        let (placed, last_sure) = place(scraps, self.before, after.map(|after| after.0));
        self.before = last_sure;
        // Only a header that passed its check can show that another stream has begun.
        let is_new = has_ended && after.is_none() && !self.is_single;
        if is_new && placed.iter().any(|scrap| scrap.is_trusted) {
            self.open_stream(position);
        }
        if let Some(stream) = self.streams.get_mut(self.active) {
            placed.into_iter().for_each(|scrap| stream.add_scrap(scrap));
        }
    }

    fn add_data(&mut self, packet: &Packet, index: usize, status: Status, end: u64) {
        let expected = self.feed_end.saturating_sub(end) as usize + packet.bytes.len();
        self.streams[index].add(packet, status, end, expected, &mut self.tables);
        if packet.header.flags.has(Flags::EXTERNAL)
            && let Some(id) = packet.table_id()
            && self.tables.slot(id).table.get().is_none()
        {
            self.error.get_or_insert(Error::MissingTable { id });
        }
    }

    fn note(&mut self, packet: &Packet, is_repaired: bool) {
        let (summary, header) = (&mut self.summary, packet.header);
        summary.corrected_packets += u64::from(is_repaired);
        summary.packet_size = summary.packet_size.max(packet.bytes.len());
        match header.shape.kind() {
            Kind::Table => summary.table_packets += 1,
            Kind::Parity => {
                summary.parity_packets += 1;
                let parity =
                    ParityHead::split(packet.payload()).map_or(0, |head| head.0.parity_count);
                self.largest_group = self.largest_group.max((header.count.into(), parity.into()));
                let (data, parity) = self.largest_group;
                summary.parity_percent = (100 * parity / data.max(1)).clamp(1, 100) as u8;
            }
            _ if header.count == 0 => {}
            kind => {
                summary.data_packets += 1;
                self.has_coded |= kind == Kind::Coded;
                if kind == Kind::Coded || !self.has_coded {
                    summary.protection = Some(header.shape.protection());
                }
            }
        }
    }

    /// The usual case, in short: a row that is just like the packet before, and follows it.
    fn extend_run(&mut self, row: &Row, stream_id: u32, end: u64) -> bool {
        let is_alike = Some((row.first.header.shape, stream_id)) == self.plain;
        let Some(stream) = self.streams.get_mut(self.active).filter(|_| is_alike) else {
            return false;
        };
        if !stream.extend_run(row) {
            return false;
        }
        let packets = row.packet_count() as u64;
        (stream.last_seen, stream.packets) = (end, stream.packets + packets);
        self.summary.data_packets += packets;
        self.before = Some(Neighbour {
            offset: row.last.header.end(),
            position: end,
            table_id: row.last.table_id(),
        });
        true
    }

    fn sort(&mut self, found: Found) {
        let (packet, header) = (&found.packet, found.packet.header);
        self.plain = None;
        let kind = header.shape.kind();
        if kind == Kind::Table
            && let Err(error) = self.tables.add_piece(packet)
        {
            self.error.get_or_insert(error);
        }
        let active = self.active;
        let Some(index) = self.route(packet, found.stream_id, found.end) else {
            self.summary.foreign_packets += 1;
            return;
        };
        self.note(packet, found.is_repaired);
        let neighbour = |offset, position| Neighbour {
            offset,
            position,
            table_id: packet.table_id(),
        };
        if kind.is_data() || index != active {
            self.active = active.min(self.streams.len() - 1);
            let start = found.end.saturating_sub(packet.bytes.len() as u64);
            self.place_scraps(
                kind.is_data()
                    .then(|| (neighbour(header.offset, start), index)),
            );
            self.before = kind.is_data().then(|| neighbour(header.end(), found.end));
        }
        self.active = index;
        let stream = &mut self.streams[index];
        (stream.last_seen, stream.packets) = (found.end, stream.packets + 1);
        if kind.is_data() {
            let status = if found.is_repaired {
                Status::Repaired
            } else {
                Status::Intact
            };
            self.add_data(packet, index, status, found.end);
            self.streams[index].has_head |= starts_original(&header);
            self.plain = Row::admits(&header).then_some((header.shape, found.stream_id));
        }
        let is_grouped = kind.is_data() && header.flags.has(Flags::GROUPED);
        if self.uses_parity && (is_grouped || kind == Kind::Parity) {
            for rebuilt in self.groups.add(packet, found.stream_id) {
                self.summary.rebuilt_packets += 1;
                self.add_data(&rebuilt.packet(), index, Status::Repaired, self.feed_end);
            }
        }
    }
}

impl Listener for Assembler {
    fn signature(&mut self, end: u64, id: Option<u32>) {
        self.plain = None;
        self.place_scraps(None);
        self.before = Some(Neighbour {
            offset: 0,
            position: end,
            table_id: None,
        });
        if self.is_single {
            return;
        }
        // A head that changed places comes after packets of its stream, or after scraps of it.
        let is_its_own = |(index, stream): &(usize, &Stream)| match stream.id {
            Some(_) => !stream.has_signature && stream.id == id,
            None => {
                !stream.has_signature
                    && index + 1 == self.streams.len()
                    && stream.scraps.len() < FEW_SCRAPS
            }
        };
        self.active = match self.streams.iter().enumerate().rfind(is_its_own) {
            Some((index, _)) => index,
            None => self.open_stream(end),
        };
        self.streams[self.active].has_signature = true;
    }

    fn packet(&mut self, found: Found) {
        self.sort(found);
    }

    fn row(&mut self, row: Row, stream_id: u32, end: u64) {
        for row in std::iter::successors(Some(row), Row::rest) {
            if self.extend_run(&row, stream_id, end) {
                return;
            }
            self.sort(Found::first_of(&row, stream_id, end));
        }
    }

    fn scrap(&mut self, scrap: Scrap) {
        self.plain = None;
        self.summary.damaged_packets += 1;
        if scrap.guess.flips == Some(0) {
            self.scrap_reach = scrap.guess.header.offset;
        }
        self.unplaced.push(scrap);
        if self.unplaced.len() >= MOST_UNPLACED {
            self.place_scraps(None);
        }
    }
}

fn starts_original(header: &Header) -> bool {
    let is_filler = header.count == 0 && !header.flags.has(Flags::LAST);
    header.shape.kind().is_data() && header.offset == 0 && !is_filler
}
