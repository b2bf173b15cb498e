//! The compressing [`Write`] adapter.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, known_parts};
use super::copies::Copies;
use super::options::CompressOptions;
use crate::firmware::packet::MAX_OFFSET;
use crate::host::channel::{Framing, Layout, Next};
use crate::host::content::{Planner, stretches};
use crate::host::support::workers::{InOrder, Workers};
use crate::{Chunk, Error, Status};
use crc32c::crc32c as checksum;

/// Input that is gathered before tables are chosen for it.
const SEGMENT_LEN: usize = 4 << 20;
/// The most input in one thread's task.
const BLOCK_LEN: usize = 1 << 20;
/// Tasks under way, at most; each holds its segment and its output.
const MOST_TASKS: usize = 32;

/// In a flushed stream, parity should follow soon.
const LIVE_GROUP_LEN: usize = 64;

/// Why a segment is being encoded.
#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Full,
    Flush,
    Finish,
}

/// Compresses what is written to it.
///
/// [`flush`](Write::flush) ends a packet, so that all written so far can be decoded. A stream
/// that is flushed often starts on a built-in table and learns a better one as it goes.
///
/// Call [`finish`](Writer::finish) at the end. Dropping the writer only flushes it: the stream
/// then decodes as one that was cut short, because its input may have been.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = rvlcz::Writer::new(Vec::new(), &rvlcz::CompressOptions::new())?;
/// writeln!(writer, "engine started")?;
/// writer.flush()?;
/// writeln!(writer, "engine stopped")?;
/// let packed = writer.finish()?;
///
/// let decoded = rvlcz::decode(&packed, &rvlcz::DecodeOptions::new())?;
/// assert_eq!(decoded.bytes, b"engine started\nengine stopped\n");
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub struct Writer<W: Write> {
    /// Gone once the stream is finished.
    sink: Option<W>,
    options: CompressOptions,
    planner: Planner,
    /// Known once the first segment is.
    framing: Option<Framing>,
    segment: Vec<u8>,
    /// The parts of `segment` that are not proven, in order.
    unproven: Vec<(Range<usize>, Status)>,
    /// Where `segment` starts in the original.
    offset: u64,
    copies: Copies,
    /// A layout that ended inside a slot or a parity group, for the next block to continue.
    open: Option<Layout>,
    /// What follows the latest block. Unless that is a new slot, the next block must wait for it.
    next: Next,
    workers: Workers,
    tasks: InOrder<(Layout, Next)>,
    spare_outputs: Vec<Vec<u8>>,
    lent_segments: Vec<Arc<Vec<u8>>>,
    written: u64,
    digest: u32,
    has_failed: bool,
}

impl<W: Write> Writer<W> {
    /// Starts a stream. Nothing is written to `sink` yet.
    pub fn new(sink: W, options: &CompressOptions) -> Result<Self, Error> {
        options.check()?;
        Ok(Self {
            sink: Some(sink),
            options: options.clone(),
            planner: Planner::new(&options.tables, options.framing().full_room()),
            framing: None,
            segment: Vec::new(),
            unproven: Vec::new(),
            offset: 0,
            copies: Copies::default(),
            open: None,
            next: Next::NewSlot,
            workers: Workers::new(options.threads),
            tasks: InOrder::new(),
            spare_outputs: Vec::new(),
            lent_segments: Vec::new(),
            written: 0,
            digest: 0,
            has_failed: false,
        })
    }

    /// The sink, for instance to sync a file after a flush.
    pub fn get_mut(&mut self) -> &mut W {
        self.sink.as_mut().expect("only finishing takes the sink")
    }

    /// Writes decoded bytes so that they keep their status: estimates stay estimates, and what is
    /// lost stays a gap. This is how a damaged file is healed without vouching for guesses.
    pub fn write_chunk(&mut self, chunk: &Chunk) -> Result<(), Error> {
        for (span, mut bytes) in chunk.parts() {
            // A gap that the decoder did not fill has no bytes.
            let mut left = span.len();
            while left > 0 {
                self.make_room()?;
                let start = self.segment.len();
                if span.status == Status::Lost && start == 0 {
                    self.offset += left;
                    break;
                }
                let len = left.min((SEGMENT_LEN - start) as u64) as usize;
                self.segment
                    .extend_from_slice(bytes.split_off(..len).unwrap_or_default());
                self.segment.resize(start + len, 0);
                match self.unproven.last_mut() {
                    _ if span.status.is_proven() => {}
                    Some((last, status)) if (last.end, *status) == (start, span.status) => {
                        last.end += len
                    }
                    _ => self.unproven.push((start..start + len, span.status)),
                }
                left -= len as u64;
            }
        }
        Ok(())
    }

    /// Writes the rest and the end mark, flushes the sink and returns it.
    pub fn finish(self) -> Result<W, Error> {
        self.finish_with(&[])
    }

    /// Like [`Writer::finish`] but without the end mark, for an original that is not whole.
    pub fn finish_as_cut(mut self) -> Result<W, Error> {
        self.guarded(|this| {
            this.encode_segment(Cause::Full)?;
            this.write_trailer(None)
        })?;
        self.take_sink()
    }

    /// Writes `last` and finishes. Knowing that nothing follows spares a copy of it.
    pub(super) fn finish_with(mut self, last: &[u8]) -> Result<W, Error> {
        let (earlier, last) =
            last.split_at(last.len().saturating_sub(1) / SEGMENT_LEN * SEGMENT_LEN);
        self.guarded(|this| {
            for segment in earlier.chunks(SEGMENT_LEN) {
                this.encode(Input::Borrowed(segment), Cause::Full)?;
            }
            match last {
                [] => this.encode_segment(Cause::Finish)?,
                _ => this.encode(Input::Borrowed(last), Cause::Finish)?,
            }
            match this.next {
                Next::Nothing => this.collect(0),
                _ => this.write_trailer(Some(this.offset)),
            }
        })?;
        self.take_sink()
    }

    fn take_sink(mut self) -> Result<W, Error> {
        let mut sink = self.sink.take().expect("only finishing takes the sink");
        sink.flush()?;
        Ok(sink)
    }

    /// After a failure the stream has a hole, which nothing may hide by finishing it.
    fn guarded(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        if std::mem::replace(&mut self.has_failed, true) {
            return Err(io::Error::other("an earlier write failed").into());
        }
        work(self)?;
        self.has_failed = false;
        Ok(())
    }

    /// A full segment waits for one more byte, since the last one is laid out differently.
    fn make_room(&mut self) -> Result<(), Error> {
        self.guarded(|this| match this.segment.len() {
            SEGMENT_LEN => this.encode_segment(Cause::Full),
            _ => Ok(()),
        })
    }

    fn encode_segment(&mut self, cause: Cause) -> Result<(), Error> {
        let segment = Arc::new(std::mem::take(&mut self.segment));
        let result = self.encode(Input::Shared(segment.clone()), cause);
        self.lent_segments.push(segment);
        self.segment = self.spare_segment();
        result
    }

    fn spare_segment(&mut self) -> Vec<u8> {
        let returned = self
            .lent_segments
            .iter()
            .position(|s| Arc::strong_count(s) == 1);
        let returned = returned.and_then(|index| Arc::into_inner(self.lent_segments.remove(index)));
        let mut segment = returned.unwrap_or_default();
        segment.clear();
        segment
    }

    fn encode(&mut self, mut input: Input, cause: Cause) -> Result<(), Error> {
        if self.offset + input.len() as u64 > MAX_OFFSET {
            return Err(Error::StreamTooLong { limit: MAX_OFFSET });
        }
        let framing = self.start(&input);
        let mut blocks = self.plan(&input, cause);
        let is_alone = self.written == 0 && self.tasks.is_empty() && blocks.len() == 1;
        let has_trailer = self.copies.is_owed() || framing.has_parity();
        let end = self.offset + input.len() as u64;
        if let Some(last) = blocks.last_mut() {
            last.next = match cause {
                Cause::Full => last.next,
                Cause::Flush => Next::Packets,
                Cause::Finish if has_trailer => Next::Packets,
                Cause::Finish if is_alone && last.offset + last.range.len() as u64 == end => {
                    Next::Nothing
                }
                Cause::Finish => Next::EndMark,
            };
        }
        let is_worth_threads = input.len() > BLOCK_LEN || !self.tasks.is_empty();
        for block in blocks {
            if std::mem::replace(&mut self.next, block.next) != Next::NewSlot {
                self.collect(0)?;
            }
            let mut layout = self.layout(framing);
            if cause == Cause::Flush && input.len() < BLOCK_LEN {
                layout.group_limit = LIVE_GROUP_LEN;
            }
            if is_worth_threads && self.workers.pool().is_some() {
                let segment = self.share(&mut input);
                let pool = self.workers.pool().expect("it was there just now");
                self.tasks.push(pool, move || {
                    block.encode(&segment, &mut layout);
                    (layout, block.next)
                });
                self.collect((4 + 2 * self.workers.count()).min(MOST_TASKS))?;
            } else {
                block.encode(&input, &mut layout);
                self.deliver(layout, block.next)?;
            }
        }
        self.offset = end;
        self.unproven.clear();
        Ok(())
    }

    fn share(&mut self, input: &mut Input) -> Arc<Vec<u8>> {
        let segment = match input {
            Input::Shared(segment) => return segment.clone(),
            Input::Borrowed(bytes) => {
                let mut segment = self.spare_segment();
                segment.extend_from_slice(bytes);
                Arc::new(segment)
            }
        };
        self.lent_segments.push(segment.clone());
        *input = Input::Shared(segment.clone());
        segment
    }

    /// Opens the stream if `first` is its first input.
    fn start(&mut self, first: &[u8]) -> Framing {
        *self.framing.get_or_insert_with(|| {
            let options = &self.options;
            let settings = [
                u64::from(checksum(first)),
                options.salt,
                options.packet_size as u64,
                options
                    .tables
                    .table
                    .as_ref()
                    .map_or(0, |table| table.id().into()),
                u64::from_le_bytes([
                    options.tables.model as u8,
                    options.tables.code as u8,
                    options.tables.level,
                    options.parity,
                    options
                        .protection
                        .map_or(u8::MAX, |protection| protection as u8),
                    options.tables.store_table.into(),
                    0,
                    0,
                ]),
            ];
            let mut framing = options.framing();
            framing.stream_id = checksum(settings.map(u64::to_le_bytes).as_flattened());
            self.open
                .insert(Layout::new(framing, Vec::new()))
                .signature();
            framing
        })
    }

    fn layout(&mut self, framing: Framing) -> Layout {
        let fresh = || Layout::new(framing, self.spare_outputs.pop().unwrap_or_default());
        self.open.take().unwrap_or_else(fresh)
    }

    fn plan(&mut self, input: &[u8], cause: Cause) -> Vec<Block> {
        let mut blocks = Vec::new();
        let is_long =
            cause == Cause::Full || self.offset >= SEGMENT_LEN as u64 && input.len() > BLOCK_LEN;
        for stretch in stretches(input) {
            let choice = self
                .planner
                .choose(input, &stretch, cause == Cause::Flush, is_long);
            let stretch = stretch.range;
            let count = stretch.len().div_ceil(BLOCK_LEN);
            let edge = |index: usize| stretch.start + stretch.len() * index / count;
            for whole in (0..count).map(|index| edge(index)..edge(index + 1)) {
                for (range, is_estimated) in known_parts(&self.unproven, whole.clone()) {
                    let size = choice.size * range.len() as f32 / stretch.len() as f32;
                    blocks.push(Block {
                        copies: self.copies.due(
                            &choice,
                            size,
                            cause == Cause::Flush,
                            self.options.framing().full_room(),
                        ),
                        choice: choice.clone(),
                        offset: self.offset + range.start as u64,
                        next: if range.end == whole.end {
                            Next::NewSlot
                        } else {
                            Next::Packets
                        },
                        range,
                        is_estimated,
                    });
                }
            }
        }
        blocks
    }

    /// Writes finished tasks, waiting until at most `most` are left.
    fn collect(&mut self, most: usize) -> Result<(), Error> {
        loop {
            let result = if self.tasks.len() > most {
                self.tasks.pop()
            } else {
                self.tasks.pop_ready()
            };
            match result {
                Some((layout, next)) => self.deliver(layout, next)?,
                None => return Ok(()),
            }
        }
    }

    fn deliver(&mut self, mut layout: Layout, next: Next) -> Result<(), Error> {
        self.get_mut().write_all(&layout.out)?;
        self.written += layout.out.len() as u64;
        self.digest = self.digest.wrapping_add(std::mem::take(&mut layout.digest));
        layout.clear();
        match next {
            Next::NewSlot => self.spare_outputs.push(layout.out),
            _ => self.open = Some(layout),
        }
        Ok(())
    }

    fn write_trailer(&mut self, total: Option<u64>) -> Result<(), Error> {
        self.collect(0)?;
        let framing = self.start(&[]);
        let mut layout = self.layout(framing);
        layout.digest = self.digest;
        let table = self.copies.take_last();
        layout.trailer(
            table.as_ref().map(|table| (table.as_bytes(), table.id())),
            self.written,
            total,
        );
        self.deliver(layout, Next::Nothing)
    }
}

/// A segment. Other threads need it shared; this one can borrow it.
enum Input<'a> {
    Borrowed(&'a [u8]),
    Shared(Arc<Vec<u8>>),
}

impl std::ops::Deref for Input<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Borrowed(bytes) => bytes,
            Self::Shared(bytes) => bytes,
        }
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !bytes.is_empty() {
            self.make_room()?;
        }
        let len = bytes.len().min(SEGMENT_LEN - self.segment.len());
        self.segment.extend_from_slice(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.guarded(|this| {
            if !this.segment.is_empty() {
                this.encode_segment(Cause::Flush)?;
            }
            this.collect(0)
        })?;
        self.get_mut().flush()
    }
}

impl<W: Write> Drop for Writer<W> {
    fn drop(&mut self) {
        if self.sink.is_some() && !std::thread::panicking() {
            // There is nobody to tell of a failure; callers who care call `finish`.
            _ = self.flush();
        }
    }
}
