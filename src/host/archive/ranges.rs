//! Decodes ranges of a file's original, from only the packets and the tables that they need.

use std::io::{Read, Seek};
use std::ops::Range;

use super::map::{Location, map};
use super::source::Source;
use crate::firmware::packet::MAX_PACKET_SIZE;
use crate::host::content::Tables;
use crate::host::decode::{FEED_LEN, Pipeline};
use crate::host::order::Order;
use crate::{Chunk, DecodeOptions, Decoder, Error, Gaps, Original, Summary};

/// Read before and after a range, for its damaged neighbours and for slight disorder.
const MARGIN: u64 = 16 << 10;
/// A stream up to this long is read whole before any of a range is given up as lost.
const LONGEST_SEARCHED: u64 = 16 << 20;
/// How far a copy of a table is looked for, each way. Writers put them closer.
const TABLE_DISTANCE: u64 = 12 << 20;

type Sink<'a> = &'a mut dyn FnMut(Chunk) -> Result<(), Error>;

pub(super) struct Ranges<R> {
    pub source: Source<R>,
    pub options: DecodeOptions,
    /// `None` where the file must be read from its start.
    locations: Option<Vec<Location>>,
    tables: Tables,
    /// The length of the output.
    pub len: u64,
    pub originals: Vec<Original>,
    pub is_complete: bool,
}

impl<R: Read + Seek> Ranges<R> {
    pub fn open(source: R, options: &DecodeOptions) -> Result<Self, Error> {
        let mut source = Source::new(source)?;
        let mut ranges = Self {
            locations: map(&mut source)?,
            source,
            options: options.clone(),
            tables: Tables::new(&options.tables),
            len: 0,
            originals: Vec::new(),
            is_complete: true,
        };
        ranges.measure()?;
        Ok(ranges)
    }

    /// Whether a range can be read without all that comes before it.
    pub fn is_mapped(&self) -> bool {
        self.locations.is_some()
    }

    fn measure(&mut self) -> Result<(), Error> {
        // Nothing is decoded in a range that starts after everything.
        let nothing = self.options.clone().strict(false).range(u64::MAX - 1..);
        let Some(mut locations) = self.locations.take() else {
            let mut decoder = Decoder::new(&nothing);
            self.read_from_start(&mut decoder, &mut |_| Ok(()))?;
            (self.len, self.is_complete) = (
                decoder.pipeline.order().position(),
                decoder.summary().is_complete,
            );
            self.originals.clone_from(&decoder.summary().originals);
            return Ok(());
        };
        for location in &mut locations {
            let mut len = location.last.range.end;
            if location.last.mark.end.is_none() {
                // Torn or damaged packets after the last sure one may give a little more.
                let options = nothing.clone().range(len..).gaps(Gaps::Skip).effort(0);
                len += self
                    .read_original(location, None, &options, 0, &mut |_| Ok(()))?
                    .total();
            }
            location.output = self.len..self.len + len;
            self.originals.push(Original {
                end: self.len + len,
                has_start: location.has_head,
                is_complete: location.is_complete,
                ..Original::starting_at(self.len)
            });
            self.len += len;
            self.is_complete &= location.is_complete;
        }
        self.locations = Some(locations);
        Ok(())
    }

    /// `filled` lost bytes count against the limit on gaps already.
    pub fn read(
        &mut self,
        options: &DecodeOptions,
        filled: u64,
        sink: Sink,
    ) -> Result<Summary, Error> {
        let range = options.range.clone();
        self.locations.take_if(|_| self.source.is_altered);
        let Some(locations) = &self.locations else {
            let mut decoder = Decoder::new(options);
            decoder.filled_before = filled;
            self.read_from_start(&mut decoder, sink)?;
            return Ok(decoder.summary().clone());
        };
        let mut summary = Summary::default();
        // What follows a stream that is cut short may not be at its true offset.
        let passed = locations
            .iter()
            .take_while(|location| location.output.end < range.end);
        summary.is_complete = { passed }.all(|location| location.is_complete);
        let overlaps = |location: &&Location| {
            location.output.start.max(range.start) < location.output.end.min(range.end)
        };
        for location in locations
            .iter()
            .filter(overlaps)
            .cloned()
            .collect::<Vec<_>>()
        {
            let part = range.start.max(location.output.start)..range.end.min(location.output.end);
            let total = Some(location.output.end - location.output.start);
            let options = options.clone().range(part);
            let part =
                self.read_original(&location, total, &options, filled + summary.lost, sink)?;
            summary.add(&part);
            let originals = part.originals.iter();
            summary
                .originals
                .extend(originals.map(|&original| Original {
                    has_start: location.has_head,
                    is_complete: location.is_complete,
                    ..original
                }));
            if !part.is_complete {
                summary.is_complete = false;
                break;
            }
        }
        Ok(summary)
    }

    fn read_from_start(&mut self, decoder: &mut Decoder, sink: Sink) -> Result<(), Error> {
        self.feed(decoder, 0..self.source.len, None, sink)?;
        decoder.end();
        drain(decoder, sink)
    }

    fn read_original(
        &mut self,
        location: &Location,
        total: Option<u64>,
        options: &DecodeOptions,
        filled: u64,
        sink: Sink,
    ) -> Result<Summary, Error> {
        let (place, base) = (location.place.clone(), location.output.start);
        let wanted = options.range.start - base;
        let mut start = self
            .source
            .bisect(place.clone(), |s| s.range.end > wanted)?;
        if let Some(group_start) = self
            .source
            .first_in(start..place.end)?
            .and_then(|s| s.group_start)
        {
            // The wanted packet may be missing from the end of the group before.
            let before = self
                .source
                .last_before(start)?
                .seen_packets
                .last()
                .and_then(|s| s.group_start);
            let group_start = before
                .filter(|_| group_start > wanted)
                .unwrap_or(group_start);
            start = self
                .source
                .bisect(place.start..start, |s| s.range.end > group_start)?;
        }
        let start = start.saturating_sub(MARGIN).max(place.start);

        let tables = std::mem::replace(&mut self.tables, Tables::new(&options.tables));
        let order = Order::within(options.range.clone(), location.ids.clone(), base, total);
        let mut decoder = Decoder::with(options, Pipeline::with(options, order, tables));
        decoder.filled_before = filled;
        decoder.pipeline.jump(start, location.last.stream_id);
        let mut end = self.feed(
            &mut decoder,
            start..place.end,
            Some((options.range.end - base, false)),
            sink,
        )?;
        self.find_tables(&mut decoder, &place, start..end)?;
        drain(&mut decoder, sink)?;
        if !decoder.is_done()
            && total.is_some()
            && options.repair
            && let Some(first) = self.long_group_start(&place, start..end)?
        {
            // Such a group is far longer than most ranges, so it is read only once something is missing.
            decoder.pipeline.jump(first, None);
            end = self.feed(
                &mut decoder,
                first..place.end,
                Some((options.range.end - base, true)),
                sink,
            )?;
            self.find_tables(&mut decoder, &place, first..end)?;
            drain(&mut decoder, sink)?;
        } else if !decoder.is_done() && total.is_some() {
            let is_short = place.end - place.start <= LONGEST_SEARCHED;
            let further = if is_short {
                place.end
            } else {
                place.end.min(end + 16 * MARGIN)
            };
            end = self.feed(&mut decoder, end..further, None, sink)?;
            if is_short && start > place.start && !decoder.is_done() {
                decoder.pipeline.jump(place.start, None);
                self.feed(
                    &mut decoder,
                    place.start..end.min(start + MARGIN),
                    None,
                    sink,
                )?;
            }
        }
        decoder.end();
        // A torn last packet shows only now, and may be the first to need a table.
        self.find_tables(&mut decoder, &place, start..end)?;
        drain(&mut decoder, sink)?;
        self.tables = std::mem::take(decoder.pipeline.tables());
        Ok(decoder.summary().clone())
    }

    /// Where the earliest long parity group starts that has packets in what was `read`, or just before it.
    fn long_group_start(
        &mut self,
        place: &Range<u64>,
        read: Range<u64>,
    ) -> Result<Option<u64>, Error> {
        let before = self.source.last_before(read.start)?.seen_packets.pop();
        let near = before
            .filter(|before| before.place.start >= place.start)
            .into_iter()
            .chain(self.source.first_in(read.start..place.end)?);
        let Some(offset) = near.filter_map(|seen| seen.long_start).min() else {
            return Ok(None);
        };
        let start = self
            .source
            .bisect(place.start..read.start, |seen| seen.range.end >= offset)?;
        Ok(Some(start.saturating_sub(MARGIN).max(place.start)))
    }

    /// Feeds `place` until the decoder is done or has `enough`: all before an offset, and perhaps the
    /// parity of a long group. Returns how far that was.
    fn feed(
        &mut self,
        decoder: &mut Decoder,
        place: Range<u64>,
        enough: Option<(u64, bool)>,
        sink: Sink,
    ) -> Result<u64, Error> {
        let (mut position, mut len) = (place.start, 2 * MARGIN);
        while position < place.end
            && !decoder.is_done()
            && !enough.is_some_and(|(offset, awaits_long_parity)| {
                decoder
                    .pipeline
                    .receiver()
                    .has_passed(offset, awaits_long_parity)
            })
        {
            position +=
                decoder.feed(self.source.read(position..place.end.min(position + len))?) as u64;
            len = (2 * len).min(FEED_LEN as u64);
            drain(decoder, sink)?;
        }
        Ok(position)
    }

    /// Looks outward from what was `read` for the tables that the decoder lacks.
    fn find_tables(
        &mut self,
        decoder: &mut Decoder,
        place: &Range<u64>,
        read: Range<u64>,
    ) -> Result<(), Error> {
        const STEP: u64 = 128 << 10;
        let overlap = 2 * MAX_PACKET_SIZE as u64;
        for distance in (0..TABLE_DISTANCE).step_by(STEP as usize) {
            let after = (read.end + distance).saturating_sub(overlap)..read.end + distance + STEP;
            let before = read.start.saturating_sub(distance + STEP)
                ..(read.start + overlap).saturating_sub(distance);
            let sides =
                [after, before].map(|side| side.start.max(place.start)..side.end.min(place.end));
            if sides.iter().all(Range::is_empty) || !decoder.pipeline.lacks_table() {
                break;
            }
            for side in sides {
                decoder.pipeline.feed_tables(self.source.read(side)?);
            }
        }
        Ok(())
    }
}

fn drain(decoder: &mut Decoder, sink: Sink) -> Result<(), Error> {
    while let Some(chunk) = decoder.next_chunk()? {
        sink(chunk)?;
    }
    Ok(())
}
