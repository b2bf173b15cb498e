//! The compressing [`Write`] adapter.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, Unfinished, known_parts};
use super::chain::{Chain, Predecessor};
use super::options::{CompressOptions, SEGMENT_LEN};
use super::output::Output;
use super::table_schedule::{Cargo, TableSchedule};
use crate::firmware::packet::MAX_OFFSET;
use crate::host::channel::{Geometry, Grouping, Layout, Next, StreamName};
use crate::host::content::{Planner, stretches};
use crate::host::support::workers::{InOrder, Workers};
use crate::{Chunk, Error, Status};

/// The most input in one thread's task.
const BLOCK_LEN: usize = 1 << 20;
/// Tasks under way, at most; each holds its segment and its output.
const MOST_TASKS: usize = 32;

/// Why a segment is being encoded.
#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Full,
    Flush,
    Finish,
}

/// Compresses what is written to it.
///
/// After a [`flush`](Write::flush), all that was written so far can be decoded and proven. That costs
/// about seven bytes, and the packet goes on where it stopped. A stream that is flushed often starts on a built-in table and learns a better one as it goes.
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
    output: Output<W>,
    geometry: Geometry,
    planner: Planner,
    chain: Chain,
    schedule: TableSchedule,
    segment: Vec<u8>,
    /// The parts of `segment` that are not proven, in order.
    unproven: Vec<(Range<usize>, Status)>,
    /// Where `segment` starts in the original.
    offset: u64,
    /// The byte before that, if it is proven.
    last_byte: Option<u8>,
    /// What follows the latest block. Unless that is a new slot, the next block must wait for it.
    next: Next,
    unfinished: Option<Unfinished>,
    workers: Workers,
    tasks: InOrder<Encoded>,
    lent_segments: Vec<Arc<Vec<u8>>>,
    /// Whether input has been flushed. From then on a reader may be waiting for parity.
    has_flushed: bool,
    has_failed: bool,
}

type Encoded = (Layout, Next, Option<Unfinished>);

impl<W: Write> Writer<W> {
    /// Starts a stream. Nothing is written to `sink` yet.
    pub fn new(sink: W, options: &CompressOptions) -> Result<Self, Error> {
        Self::after(sink, options, Predecessor::default())
    }

    pub(crate) fn after(
        sink: W,
        options: &CompressOptions,
        earlier: Predecessor,
    ) -> Result<Self, Error> {
        options.check()?;
        let geometry = options.geometry();
        Ok(Self {
            output: Output::new(sink, geometry, earlier.position, options.is_armored),
            geometry,
            planner: Planner::new(&options.tables, geometry.full_room()),
            chain: Chain::new(options.fingerprint(), earlier.name),
            schedule: TableSchedule::new(geometry),
            segment: Vec::new(),
            unproven: Vec::new(),
            offset: earlier.offset,
            last_byte: None,
            next: Next::NewSlot,
            unfinished: None,
            workers: Workers::new(options.threads),
            tasks: InOrder::new(),
            lent_segments: Vec::new(),
            has_flushed: false,
            has_failed: false,
        })
    }

    /// The sink, for instance to sync a file after a flush.
    pub fn get_mut(&mut self) -> &mut W {
        self.output.sink()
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
                    self.last_byte = None;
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
            this.write_trailer(false)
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
                _ => this.write_trailer(true),
            }
        })?;
        self.take_sink()
    }

    fn take_sink(mut self) -> Result<W, Error> {
        self.guarded(|this| Ok(this.output.end_line()?))?;
        let mut sink = self
            .output
            .sink
            .take()
            .expect("only finishing takes the sink");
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
        let end = self.offset + input.len() as u64;
        if end > MAX_OFFSET {
            return Err(Error::StreamTooLong { limit: MAX_OFFSET });
        }
        self.chain.absorb(&input);
        self.has_flushed |= cause == Cause::Flush;
        let start = self.continue_packet(&input, cause)?;
        let mut blocks = self.plan(&input, start, cause);
        let is_alone =
            blocks.len() == 1 && blocks[0].begins_stream && blocks[0].stream.link.index == 0;
        if let Some(last) = blocks.last_mut() {
            let is_to_the_end = last.range.end == input.len();
            last.next = match cause {
                Cause::Full => last.next,
                Cause::Flush if is_to_the_end && !last.is_estimated => Next::Instalments,
                Cause::Flush => Next::Packets,
                Cause::Finish if self.geometry.has_parity() => Next::EndMark,
                Cause::Finish if self.schedule.has_tables() => Next::Packets,
                Cause::Finish if is_alone && is_to_the_end => Next::Nothing,
                Cause::Finish => Next::EndMark,
            };
        }
        let is_worth_threads = input.len() > BLOCK_LEN || !self.tasks.is_empty();
        for block in blocks {
            if std::mem::replace(&mut self.next, block.next) != Next::NewSlot {
                self.collect(0)?;
                if block.begins_stream {
                    self.end_stream()?;
                }
            }
            if block.begins_stream && block.grouping == Grouping::Long && self.geometry.has_parity()
            {
                self.output.align()?;
            }
            let mut layout = self.output.layout();
            if is_worth_threads && self.workers.pool().is_some() {
                let segment = self.share(&mut input);
                let pool = self.workers.pool().expect("it was there just now");
                self.tasks.push(pool, move || {
                    let unfinished = block.encode(&segment, &mut layout);
                    (layout, block.next, unfinished)
                });
                self.collect((4 + 2 * self.workers.count()).min(MOST_TASKS))?;
            } else {
                let unfinished = block.encode(&input, &mut layout);
                self.deliver((layout, block.next, unfinished))?;
            }
        }
        self.offset = end;
        self.last_byte = input
            .last()
            .copied()
            .or(self.last_byte)
            .filter(|_| self.unproven.is_empty());
        self.unproven.clear();
        Ok(())
    }

    /// Adds the start of `input` to a packet that a flush left open, and returns how much that is.
    fn continue_packet(&mut self, input: &[u8], cause: Cause) -> Result<usize, Error> {
        let Some(mut unfinished) = self.unfinished.take() else {
            return Ok(0);
        };
        let mut layout = self.output.layout();
        let is_plain = self.unproven.is_empty() && layout.offset() == self.offset;
        let taken = if is_plain {
            unfinished.add(input, &mut layout)
        } else {
            0
        };
        if taken < input.len() || cause != Cause::Flush {
            layout.seal_instalments();
        }
        self.planner.remember(&input[..taken]);
        self.schedule.count(layout.bytes().len() as f32);
        let unfinished = layout.is_open().then_some(unfinished);
        self.deliver((layout, Next::Packets, unfinished))?;
        Ok(taken)
    }

    /// Writes the parity that is pending, since a group cannot go on in the next stream.
    fn end_stream(&mut self) -> Result<(), Error> {
        let mut layout = self.output.layout();
        layout.close_group();
        self.deliver((layout, Next::Packets, None))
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

    /// The stream for `len` more bytes at `offset`, and whether it begins with them.
    fn stream_for(&mut self, offset: u64, len: usize) -> (StreamName, bool) {
        let may_end =
            self.chain.current().is_none() || len >= BLOCK_LEN || self.output.is_between_groups();
        // Only after a flush has all been delivered, whatever the threads.
        let file_len =
            (self.next == Next::Instalments && len < BLOCK_LEN).then(|| self.output.stream_len());
        let begins = may_end && self.chain.is_due(offset + len as u64, file_len);
        if begins {
            self.chain.advance(offset, len);
        }
        (self.chain.current().cloned().unwrap_or_default(), begins)
    }

    /// The blocks for `input` from `start` on.
    fn plan(&mut self, input: &[u8], start: usize, cause: Cause) -> Vec<Block> {
        let (mut blocks, rest) = (Vec::new(), &input[start..]);
        if known_parts(&self.unproven, start..input.len()).is_empty() {
            return blocks;
        }
        let is_flush = cause == Cause::Flush;
        let is_long =
            cause == Cause::Full || self.offset >= SEGMENT_LEN as u64 && rest.len() > BLOCK_LEN;
        let grouping = match self.has_flushed {
            false => Grouping::Long,
            true if is_flush && rest.len() < BLOCK_LEN => Grouping::Live,
            true => Grouping::Short,
        };
        let (stream, begins) = self.stream_for(self.offset + start as u64, rest.len());
        for stretch in stretches(rest) {
            let choice = self.planner.choose(
                rest,
                self.offset + start as u64,
                &stretch,
                is_flush,
                is_long,
            );
            let (stretch, count) = (&stretch.range, stretch.range.len().div_ceil(BLOCK_LEN));
            let edge = |index: usize| start + stretch.start + stretch.len() * index / count;
            for whole in (0..count).map(|index| edge(index)..edge(index + 1)) {
                for (range, is_estimated) in known_parts(&self.unproven, whole.clone()) {
                    let expected_size =
                        choice.data_size * range.len() as f32 / stretch.len() as f32;
                    let lead = if range.start == start { start } else { 0 };
                    let before = input[..range.start - lead]
                        .last()
                        .copied()
                        .or(self.last_byte);
                    let follows_line_feed = before == Some(b'\n') && self.unproven.is_empty();
                    blocks.push(Block {
                        stream: stream.clone(),
                        begins_stream: begins && blocks.is_empty(),
                        cargo: Cargo::default(),
                        expected_size,
                        choice: choice.clone(),
                        lead,
                        offset: self.offset + range.start as u64,
                        next: if range.end == whole.end {
                            Next::NewSlot
                        } else {
                            Next::Packets
                        },
                        range,
                        stretch: self.offset + (start + stretch.start) as u64
                            ..self.offset + (start + stretch.end) as u64,
                        follows_line_feed,
                        is_estimated,
                        grouping,
                    });
                }
            }
        }
        let mut known_size = blocks.iter().map(|block| block.expected_size).sum();
        for block in &mut blocks {
            let size = block.expected_size;
            let offsets = block.offset..block.offset + block.range.len() as u64;
            block.cargo = self.schedule.cargo(
                &block.choice,
                offsets,
                block.stretch.clone(),
                size,
                known_size,
                is_flush,
            );
            known_size -= size;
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
                Some(encoded) => self.deliver(encoded)?,
                None => return Ok(()),
            }
        }
    }

    fn deliver(&mut self, (layout, next, unfinished): Encoded) -> Result<(), Error> {
        self.unfinished = unfinished;
        Ok(self.output.deliver(layout, next)?)
    }

    fn write_trailer(&mut self, is_whole: bool) -> Result<(), Error> {
        self.collect(0)?;
        let is_empty = self.chain.current().is_none();
        if is_empty {
            self.chain.advance(self.offset, 0);
        }
        let mut layout = self.output.layout();
        let grouping = match self.output.is_in_long_group() {
            true => Grouping::Long,
            false => Grouping::Short,
        };
        layout.enter(
            self.chain.current().expect("there is one now"),
            self.offset,
            grouping,
        );
        if is_empty {
            layout.begin_stream();
            self.output.deliver(layout, Next::Packets)?;
            layout = self.output.layout();
        }
        Ok(self
            .output
            .finish(layout, self.schedule.last_shards(), is_whole)?)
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
            this.collect(0)?;
            Ok(this.output.end_line()?)
        })?;
        self.get_mut().flush()
    }
}

impl<W: Write> Drop for Writer<W> {
    fn drop(&mut self) {
        if self.output.sink.is_some() && !std::thread::panicking() {
            // There is nobody to tell of a failure; callers who care call `finish`.
            _ = self.flush();
        }
    }
}
