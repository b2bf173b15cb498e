//! Random access: reads only the packets and the table that a range needs.

mod append;
mod backward;
mod map;
mod source;
mod window;

use std::io::{self, Read, Seek};
use std::ops::{Range, RangeBounds};

use crate::firmware::packet::{Kind, MAX_PACKET_SIZE};
use crate::host::channel::framer::{Found, Listener, Scope};
use crate::host::decode::{FEED_LEN, Tables, to_range};
use crate::{Chunk, DecodeOptions, Decoder, Error, Gaps, Summary};
pub use backward::BackwardReader;
use map::{Extent, map};
use source::Source;
use window::Window;

/// Read before and after a range, for its damaged neighbours and for slight disorder.
const MARGIN: u64 = 16 << 10;
/// A stream up to this long is read whole before any of a range is given up as lost.
const LONGEST_SEARCHED: u64 = 16 << 20;
/// How far a copy of a table is looked for, each way. Writers put them closer.
const TABLE_DISTANCE: u64 = 12 << 20;

/// A compressed file that can be read at any offset of the original.
///
/// Opening it and reading a range take a few small reads each, whatever the file's size. A file
/// whose pieces are badly out of order is read from its start every time instead.
///
/// As [`Read`], it fails with [`Error::Damaged`] at a byte that is not proven, unless told to
/// [accept damage](DecodeOptions::accept_damage). Lost bytes are then zeros. Unlike a
/// [`Reader`](crate::Reader), it cannot tell that a file [is mixed](Summary::is_mixed).
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let packed = rvlcz::compress(b"0123456789", &rvlcz::CompressOptions::new())?;
/// let mut archive = rvlcz::Archive::open(Cursor::new(packed), &rvlcz::DecodeOptions::new())?;
/// archive.seek(SeekFrom::End(-3))?;
/// let mut text = String::new();
/// archive.read_to_string(&mut text)?;
/// assert_eq!(text, "789");
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub struct Archive<R> {
    source: Source<R>,
    options: DecodeOptions,
    /// `None` where the file must be read from its start.
    extents: Option<Vec<Extent>>,
    tables: Tables,
    len: u64,
    is_complete: bool,
    position: u64,
    window: Window,
}

type Sink<'a> = &'a mut dyn FnMut(Chunk) -> Result<(), Error>;

impl<R: Read + Seek> Archive<R> {
    /// Finds the streams in `source`, and the length of the original. The options'
    /// [range](DecodeOptions::range) is not used.
    pub fn open(source: R, options: &DecodeOptions) -> Result<Self, Error> {
        let mut source = Source::new(source)?;
        let mut archive = Self {
            extents: map(&mut source)?,
            source,
            options: options.clone(),
            tables: Tables::new(&options.tables),
            len: 0,
            is_complete: true,
            position: 0,
            window: Window::default(),
        };
        archive.measure()?;
        Ok(archive)
    }

    fn measure(&mut self) -> Result<(), Error> {
        // Nothing is decoded in a range that starts after everything.
        let nothing = self.options.clone().strict(false).range(u64::MAX - 1..);
        let Some(mut extents) = self.extents.take() else {
            let mut decoder = Decoder::new(&nothing);
            self.read_from_start(&mut decoder, &mut |_| Ok(()))?;
            (self.len, self.is_complete) = (decoder.position(), decoder.summary().is_complete);
            return Ok(());
        };
        for extent in &mut extents {
            let mut len = extent.last.header.end();
            if !extent.last.ends_stream() {
                // Torn or damaged packets after the last sure one may give a little more.
                let options = nothing.clone().range(len..).gaps(Gaps::Skip).effort(0);
                len += self
                    .read_extent(extent, None, &options, 0, &mut |_| Ok(()))?
                    .total();
            }
            extent.output = self.len..self.len + len;
            self.len += len;
            self.is_complete &= extent.is_complete;
        }
        self.extents = Some(extents);
        Ok(())
    }

    /// The length of the original or, if it is [cut short](Archive::is_complete), of what is left.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether the original is empty.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether every stream has its end mark.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Bytes of the source that the device failed to read so far, and that were taken as a gap.
    pub fn unreadable(&self) -> u64 {
        self.source.unreadable()
    }

    /// Gives the source back.
    pub fn into_inner(self) -> R {
        self.source.inner
    }

    /// Decodes `range` of the original, or as much of it as there is, and hands it to `sink`.
    ///
    /// Returns the totals for the range, and counts only the packets that were read for it. What
    /// takes the whole file to tell is left out: its streams, its unexplained bytes, a mixture.
    ///
    /// ```
    /// let packed = rvlcz::compress(b"0123456789", &rvlcz::CompressOptions::new())?;
    /// let source = std::io::Cursor::new(packed);
    /// let mut archive = rvlcz::Archive::open(source, &rvlcz::DecodeOptions::new())?;
    /// let mut bytes: Vec<u8> = Vec::new();
    /// let summary = archive.read_range(2..5, |chunk| Ok(bytes.extend_from_slice(chunk.bytes())))?;
    /// assert!(summary.is_whole());
    /// assert_eq!(bytes, b"234");
    /// # Ok::<(), rvlcz::Error>(())
    /// ```
    pub fn read_range(
        &mut self,
        range: impl RangeBounds<u64>,
        mut sink: impl FnMut(Chunk) -> io::Result<()>,
    ) -> Result<Summary, Error> {
        let options = self.options.clone().range(to_range(range));
        self.read_with(&options, 0, &mut |chunk| Ok(sink(chunk)?))
    }

    /// `filled` lost bytes count against the limit on gaps already.
    fn read_with(
        &mut self,
        options: &DecodeOptions,
        filled: u64,
        sink: Sink,
    ) -> Result<Summary, Error> {
        let range = options.range.clone();
        let Some(extents) = &self.extents else {
            let mut decoder = Decoder::new(options);
            decoder.filled_before = filled;
            self.read_from_start(&mut decoder, sink)?;
            return Ok(decoder.summary().clone());
        };
        let mut summary = Summary::default();
        // What follows a stream that is cut short may not be at its true offset.
        let passed = extents
            .iter()
            .take_while(|extent| extent.output.end < range.end);
        summary.is_complete = { passed }.all(|extent| extent.is_complete);
        let overlaps = |extent: &&Extent| {
            extent.output.start.max(range.start) < extent.output.end.min(range.end)
        };
        for extent in extents.iter().filter(overlaps).cloned().collect::<Vec<_>>() {
            let part = range.start.max(extent.output.start)..range.end.min(extent.output.end);
            let total = Some(extent.output.end - extent.output.start);
            let options = options.clone().range(part);
            let part = self.read_extent(&extent, total, &options, filled + summary.lost, sink)?;
            summary.add(&part);
            if !part.is_complete {
                summary.is_complete = false;
                break;
            }
        }
        Ok(summary)
    }

    fn read_from_start(&mut self, decoder: &mut Decoder, sink: Sink) -> Result<(), Error> {
        self.feed(decoder, 0..self.source.len, |_| false, sink)?;
        decoder.end();
        drain(decoder, sink)
    }

    fn read_extent(
        &mut self,
        extent: &Extent,
        total: Option<u64>,
        options: &DecodeOptions,
        filled: u64,
        sink: Sink,
    ) -> Result<Summary, Error> {
        let (place, base) = (extent.place.clone(), extent.output.start);
        let wanted = options.range.start - base;
        let mut start = self
            .source
            .bisect(place.clone(), |s| s.header.end() > wanted)?;
        if let Some(group_start) = self
            .source
            .first_in(start..place.end)?
            .and_then(|s| s.group_start)
        {
            // The wanted packet may be missing from the end of the group before.
            let before = self
                .source
                .last_before(start)?
                .sightings
                .last()
                .and_then(|s| s.group_start);
            let group_start = before
                .filter(|_| group_start > wanted)
                .unwrap_or(group_start);
            start = self
                .source
                .bisect(place.start..start, |s| s.header.end() > group_start)?;
        }
        let start = start.saturating_sub(MARGIN).max(place.start);

        let tables = std::mem::replace(&mut self.tables, Tables::new(&options.tables));
        let mut decoder = Decoder::within(options, extent.id, base, total, tables);
        decoder.filled_before = filled;
        decoder.jump(start);
        let mut end = self.feed(
            &mut decoder,
            start..place.end,
            Decoder::has_passed_range,
            sink,
        )?;
        self.find_tables(&mut decoder, &place, start..end)?;
        drain(&mut decoder, sink)?;
        if !decoder.is_done() && total.is_some() {
            let is_short = place.end - place.start <= LONGEST_SEARCHED;
            let further = if is_short {
                place.end
            } else {
                place.end.min(end + 16 * MARGIN)
            };
            end = self.feed(&mut decoder, end..further, |_| false, sink)?;
            if is_short && start > place.start && !decoder.is_done() {
                decoder.jump(place.start);
                self.feed(
                    &mut decoder,
                    place.start..end.min(start + MARGIN),
                    |_| false,
                    sink,
                )?;
            }
        }
        decoder.end();
        // A torn last packet shows only now, and may be the first to need a table.
        self.find_tables(&mut decoder, &place, start..end)?;
        drain(&mut decoder, sink)?;
        self.tables = std::mem::take(decoder.tables());
        Ok(decoder.summary().clone())
    }

    /// Feeds `place` until the decoder is done or `has_enough`, and returns how far that was.
    fn feed(
        &mut self,
        decoder: &mut Decoder,
        place: Range<u64>,
        has_enough: fn(&mut Decoder) -> bool,
        sink: Sink,
    ) -> Result<u64, Error> {
        let (mut position, mut len) = (place.start, 2 * MARGIN);
        while position < place.end && !decoder.is_done() && !has_enough(decoder) {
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
            if sides.iter().all(Range::is_empty) || !decoder.lacks_table() {
                break;
            }
            for side in sides {
                let mut pieces = TablePieces(decoder.tables(), Ok(()));
                self.source.scan(side, Scope::Tables, &mut pieces)?;
                pieces.1?;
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

struct TablePieces<'a>(&'a mut Tables, Result<(), Error>);

impl Listener for TablePieces<'_> {
    fn packet(&mut self, found: Found) {
        if found.packet.header.shape.kind() == Kind::Table && self.1.is_ok() {
            self.1 = self.0.add_piece(&found.packet);
        }
    }
}
