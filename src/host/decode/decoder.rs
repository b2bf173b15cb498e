//! The decoder that everything else is built on. It does no input or output itself.

use super::options::{DecodeOptions, Gaps};
use super::pipeline::Pipeline;
use crate::host::content::{Task, Work};
use crate::host::error::Error;
use crate::host::exchange::Borders;
use crate::host::exchange::{InputState, Span, Status};
use crate::host::report::{Chunk, Summary};
use crate::host::support::workers::{InOrder, Workers};

/// The most input that one call takes. Its packets are still in the cache when they are decoded.
pub(crate) const FEED_LEN: usize = 224 << 10;
/// The most zeros in one chunk.
const GAP_CHUNK_LEN: u64 = 1 << 20;

/// Turns input that is fed to it into chunks of output, each byte with its status.
///
/// After each [`feed`](Decoder::feed), [`idle`](Decoder::idle) and [`end`](Decoder::end), call
/// [`next_chunk`](Decoder::next_chunk) until it gives `None`. Memory then stays bounded.
///
/// ```
/// use rvlcz::{CompressOptions, DecodeOptions, Decoder};
///
/// let packed = rvlcz::compress(b"over the air", &CompressOptions::new())?;
/// let mut decoder = Decoder::new(&DecodeOptions::new());
/// let (mut input, mut output) = (&packed[..], Vec::new());
/// while !decoder.is_done() {
///     match input {
///         [] => decoder.end(),
///         _ => input = &input[decoder.feed(input)..],
///     }
///     while let Some(chunk) = decoder.next_chunk()? {
///         output.extend_from_slice(chunk.bytes());
///     }
/// }
/// assert!(decoder.summary().is_whole());
/// assert_eq!(output, b"over the air");
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub struct Decoder {
    pub(crate) pipeline: Pipeline,
    options: DecodeOptions,
    workers: Workers,
    /// Whether more input is at hand, so that threads can go on working while it is fetched.
    pub(super) is_flowing: bool,
    is_done: bool,
    /// The next task, or the rest of a long gap, that has been drawn but not started.
    drawn: Option<Task>,
    running: InOrder<Finished>,
    spare_buffers: Vec<Vec<u8>>,
    buffer: Vec<u8>,
    spans: Vec<Span>,
    borders: Borders,
    /// Lost bytes that were filled in earlier parts of the same job.
    pub(crate) filled_before: u64,
}

/// The bytes of a task that another thread has run, and what is known of them.
type Finished = (Vec<u8>, (Vec<Span>, Borders));

/// Where the bytes of the next chunk go.
pub(crate) trait Destination {
    /// The next `len` bytes of output, to be filled.
    fn next(&mut self, len: usize) -> Result<&mut [u8], Error>;
}

impl Decoder {
    /// A decoder at the start of its input.
    pub fn new(options: &DecodeOptions) -> Self {
        Self::with(options, Pipeline::new(options))
    }

    pub(crate) fn with(options: &DecodeOptions, pipeline: Pipeline) -> Self {
        Self {
            pipeline,
            options: options.clone(),
            workers: Workers::new(options.threads),
            is_flowing: false,
            is_done: false,
            drawn: None,
            running: InOrder::new(),
            spare_buffers: Vec::new(),
            buffer: Vec::new(),
            spans: Vec::new(),
            borders: Borders::default(),
            filled_before: 0,
        }
    }

    /// Takes some of `input`, at least a byte of it, and returns how much.
    ///
    /// After a long input, other threads may keep some output until the next call of any kind.
    pub fn feed(&mut self, input: &[u8]) -> usize {
        if self.is_done || self.pipeline.has_ended() {
            return input.len();
        }
        // Even parts, so that the last of a long input is not taken for a trickle.
        let taken = &input[..input.len().div_ceil(input.len().div_ceil(FEED_LEN).max(1))];
        self.is_flowing = taken.len() >= FEED_LEN / 2;
        self.pipeline.feed(taken, InputState::Flowing);
        taken.len()
    }

    /// Says that no input is coming for now. Output then goes on past packets that are missing,
    /// unless parity or a table that would help is still to come.
    pub fn idle(&mut self) {
        self.stop_flow(InputState::Paused);
    }

    /// Says that the input has ended.
    pub fn end(&mut self) {
        self.stop_flow(InputState::Ended);
    }

    fn stop_flow(&mut self, input_state: InputState) {
        if !self.is_done && !self.pipeline.has_ended() {
            self.is_flowing = false;
            self.pipeline.feed(&[], input_state);
        }
    }

    /// Whether all output has been taken. That can be before the input ends, with a range or in
    /// strict mode.
    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// The totals so far. They are final once the decoder [is done](Decoder::is_done).
    pub fn summary(&self) -> &Summary {
        &self.pipeline.summary
    }

    /// The next piece of output; `None` if that takes more input, or if there is no more.
    ///
    /// After an error the decoder is done.
    pub fn next_chunk(&mut self) -> Result<Option<Chunk<'_>>, Error> {
        let Some(len) = self.advance(None)? else {
            return Ok(None);
        };
        Ok(Some(Chunk {
            bytes: &self.buffer[..len],
            spans: &self.spans,
            borders: Some(&self.borders),
            fills_gaps: self.options.gaps == Gaps::Zero,
            ended: match &self.summary().originals[..] {
                [] => self.pipeline.order().ended_originals(),
                listed => listed,
            },
        }))
    }

    /// Like [`Decoder::next_chunk`], but decodes straight into `destination` where it can.
    pub(crate) fn next_into(
        &mut self,
        destination: &mut dyn Destination,
    ) -> Result<Option<&[Span]>, Error> {
        Ok(self.advance(Some(destination))?.map(|_| &self.spans[..]))
    }

    /// The next task, which is the caller's to run. It takes the place of [`Decoder::next_chunk`].
    pub(crate) fn next_task(&mut self) -> Result<Option<Task>, Error> {
        match self.pipeline.take_error() {
            Some(error) => Err(error),
            None => Ok(self.pipeline.next_task(&mut self.workers)),
        }
    }

    fn advance(
        &mut self,
        destination: Option<&mut dyn Destination>,
    ) -> Result<Option<usize>, Error> {
        if self.is_done {
            return Ok(None);
        }
        let result = self.produce(destination);
        self.is_done |= result.is_err();
        // Strict mode can end the output at the very start of a chunk.
        Ok(result?.filter(|_| !self.spans.is_empty()))
    }

    /// Produces the next chunk's spans, and returns the length of its bytes.
    fn produce(
        &mut self,
        mut destination: Option<&mut dyn Destination>,
    ) -> Result<Option<usize>, Error> {
        if let Some(error) = self.pipeline.take_error() {
            return Err(error);
        }
        let is_full = self.start_tasks();
        let options = &self.options;
        let (reading, skips_gaps) = (options.reading(), options.gaps == Gaps::Skip);
        let is_direct = !skips_gaps && !options.strict;
        let must_wait =
            is_full || !self.is_flowing || self.pipeline.order().has_reached_range_end();
        let finished = if must_wait {
            self.running.pop()
        } else {
            self.running.pop_ready()
        };
        let len = if let Some((buffer, found)) = finished {
            self.spare_buffers
                .push(std::mem::replace(&mut self.buffer, buffer));
            (self.spans, self.borders) = found;
            self.spans.iter().map(Span::len).sum::<u64>() as usize
        } else if let Some(task) = self.take_drawn()? {
            let is_skipped = skips_gaps && matches!(task.work, Work::Gap);
            let len = if is_skipped { 0 } else { task.len() as usize };
            if let Some(destination) = destination.as_mut().filter(|_| is_direct) {
                (self.spans, self.borders) = task.run(reading, destination.next(len)?);
                self.account()?;
                return Ok(Some(len));
            }
            (self.spans, self.borders) = task.run(reading, sized(&mut self.buffer, len));
            len
        } else {
            self.is_done = self.running.is_empty() && self.pipeline.conclude();
            return Ok(None);
        };

        self.account()?;
        let len = match skips_gaps {
            true if len > 0 => drop_lost(&mut self.buffer, &self.spans),
            true => 0,
            false => self.spans.iter().map(Span::len).sum::<u64>() as usize,
        };
        if let Some(destination) = destination {
            destination.next(len)?.copy_from_slice(&self.buffer[..len]);
        }
        Ok(Some(len))
    }

    /// Hands tasks to other threads while that is worthwhile. True if no more can be started
    /// before one of them is taken.
    fn start_tasks(&mut self) -> bool {
        let reading = self.options.reading();
        // More would only push their output out of the cache.
        while self.running.len() < 1 + 2 * self.workers.count() {
            let Some(task) = self
                .drawn
                .take()
                .or_else(|| self.pipeline.next_task(&mut self.workers))
            else {
                return false;
            };
            let is_worthwhile = match &task.work {
                Work::Decode(..) => self.summary().input_len > 2 * FEED_LEN as u64,
                Work::Salvage(items) => {
                    items.iter().any(|item| item.search.is_some()) || !self.running.is_empty()
                }
                Work::Gap => task.len() <= GAP_CHUNK_LEN && !self.running.is_empty(),
            };
            let Some(pool) = is_worthwhile.then(|| self.workers.pool()).flatten() else {
                self.drawn = Some(task);
                break;
            };
            let mut buffer = self.spare_buffers.pop().unwrap_or_default();
            self.running.push(pool, move || {
                let found = task.run(reading, sized(&mut buffer, task.len() as usize));
                (buffer, found)
            });
        }
        true
    }

    /// The task to run on this thread, if it is next. A long gap is filled a part at a time.
    fn take_drawn(&mut self) -> Result<Option<Task>, Error> {
        let Some(mut task) = self.drawn.take_if(|_| self.running.is_empty()) else {
            return Ok(None);
        };
        let options = &self.options;
        if matches!(task.work, Work::Gap) && options.gaps == Gaps::Zero {
            if !options.strict {
                self.check_gap(task.len())?;
            }
            let rest = task.range.start + task.len().min(GAP_CHUNK_LEN)..task.range.end;
            task.range.end = rest.start;
            self.drawn = (!rest.is_empty()).then_some(Task {
                range: rest,
                base: task.base,
                work: Work::Gap,
            });
        }
        Ok(Some(task))
    }

    fn check_gap(&self, coming: u64) -> Result<(), Error> {
        let needed = self.filled_before + self.summary().lost + coming;
        match self.options.max_gap {
            limit if needed > limit => Err(Error::GapTooLong { needed, limit }),
            _ => Ok(()),
        }
    }

    /// Counts the spans of a chunk, and in strict mode ends them before the first unproven byte.
    fn account(&mut self) -> Result<(), Error> {
        let unproven = self.spans.iter().position(|span| !span.status.is_proven());
        if let Some(index) = unproven.filter(|_| self.options.strict) {
            self.pipeline.list_originals(self.spans[index].start);
            self.spans.truncate(index);
            self.is_done = true;
        }
        self.spans
            .iter()
            .for_each(|span| self.pipeline.summary.count(span));
        match self.options.gaps {
            Gaps::Zero => self.check_gap(0),
            Gaps::Skip => Ok(()),
        }
    }
}

/// The first `len` bytes of `buffer`. It never shrinks, so it is seldom zeroed.
fn sized(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    if buffer.len() < len {
        *buffer = vec![0; len + len / 8];
    }
    &mut buffer[..len]
}

/// Closes the gaps in `bytes`, and returns how many are left.
fn drop_lost(bytes: &mut [u8], spans: &[Span]) -> usize {
    let (mut from, mut to) = (0, 0);
    for span in spans {
        let len = span.len() as usize;
        if span.status != Status::Lost {
            bytes.copy_within(from..from + len, to);
            to += len;
        }
        from += len;
    }
    to
}
