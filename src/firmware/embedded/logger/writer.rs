//! The logger's settings and calls.

use core::fmt;

use super::filler::{Filler, Task};
use super::window::WINDOW_LEN;
use crate::firmware::embedded::sink::{WriteError, with_sink};
use crate::firmware::embedded::static_model::StaticModel;
use crate::firmware::packet::{MAX_OFFSET, MAX_PACKET_SIZE, MIN_PACKET_SIZE, Protection};
use crate::firmware::payload::MAX_WRITTEN_COUNT;

/// Compresses a log into packets of `N` bytes, from 64 to 4096, in about `N` bytes and 3 KiB of memory.
///
/// Each method hands what it finishes to a *sink*. The log is all that the sink was given, in order;
/// no byte of it is ever written twice.
///
/// ```
/// use rvlcz::embedded::{BUILT_IN_MODEL, Logger};
///
/// let mut card = Vec::new();
/// let mut sink = |bytes: &[u8]| std::io::Write::write_all(&mut card, bytes);
/// let serial_number = 4711;
/// let mut logger = Logger::<256>::new(&BUILT_IN_MODEL, serial_number);
/// logger.write(b"1200,21.5,1013.2\n", &mut sink)?;
/// logger.flush(&mut sink)?; // The line now outlives a power cut.
/// logger.write(b"1201,21.6,1013.1\n", &mut sink)?;
/// logger.finish(&mut sink)?;
/// assert!(card.starts_with(b"RVLCZ"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Logger<const N: usize> {
    filler: Filler<N>,
}

impl<const N: usize> Logger<N> {
    /// A logger at the start of a log.
    ///
    /// Logs that may end up on the same medium need different ids, or their packets cannot be told
    /// apart. A serial number plus the number of the file will do.
    #[inline(always)]
    pub const fn new(model: &'static StaticModel, log_id: u32) -> Self {
        const {
            assert!(
                N >= MIN_PACKET_SIZE && N <= MAX_PACKET_SIZE,
                "a packet has 64 to 4096 bytes"
            )
        };
        Self {
            filler: Filler::new(model, log_id),
        }
    }

    const fn is_unused(&self) -> bool {
        !self.filler.stream().is_started() && !self.filler.has_input()
    }

    /// Sets how many flipped bits a decoder can correct in each packet.
    ///
    /// # Panics
    ///
    /// If the logger has been written to.
    pub const fn protection(mut self, protection: Protection) -> Self {
        assert!(self.is_unused(), "set before writing");
        self.filler.stream_mut().protection = protection;
        self
    }

    /// Hands the sink exactly `N` bytes at a time, as flash pages and radio frames need. A flush then
    /// pads its page. Otherwise it adds an instalment to the packet, for about seven bytes.
    ///
    /// # Panics
    ///
    /// If the logger has been written to.
    pub const fn fixed_size(mut self) -> Self {
        assert!(self.is_unused(), "set before writing");
        self.filler.stream_mut().has_pages = true;
        self
    }

    /// Repeats a learned table after at most this many packets of data. By default it comes at the
    /// start, after 8 times its own size, then after every 64 times, and at the end.
    pub const fn table_every(mut self, packets: u32) -> Self {
        self.filler.stream_mut().table_interval = Some(packets);
        self
    }

    /// Leaves a learned table out of the stream. Whoever decodes must then have it.
    ///
    /// # Panics
    ///
    /// If the logger has been written to.
    pub const fn without_table(mut self) -> Self {
        assert!(self.is_unused(), "set before writing");
        self.filler.stream_mut().table_interval = None;
        self
    }

    /// Continues a log of `log_len` bytes that a logger with the same id and packet size wrote, as
    /// after a reboot. The sink must append to it. Decoding then gives the old content and the new.
    ///
    /// `read` fills a buffer of up to `N` bytes from a position in the log; the last one or two slots
    /// are usually all that it is asked for. What a power cut tore stays, and decodes as damage. After
    /// another log, or none, a new one starts.
    ///
    /// # Panics
    ///
    /// If the logger has been written to.
    pub fn resume<E>(
        &mut self,
        log_len: u64,
        read: impl FnMut(u64, &mut [u8]) -> Result<(), E>,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        assert!(self.is_unused(), "resume before writing");
        let ending = self
            .filler
            .stream_mut()
            .find_ending(log_len, read)
            .map_err(WriteError::Source)?;
        with_sink(sink, |emit| {
            self.filler.stream_mut().follow(&ending, log_len, emit)
        })
    }

    /// Takes all of `bytes`, and hands each packet that they fill to `sink`.
    pub fn write<E>(
        &mut self,
        bytes: &[u8],
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        let held = (MAX_WRITTEN_COUNT + WINDOW_LEN) as u64;
        if bytes.len() as u64 > MAX_OFFSET.saturating_sub(self.filler.stream().offset + held) {
            return Err(WriteError::StreamFull);
        }
        with_sink(sink, |emit| self.filler.work(Task::Write(bytes), emit))
    }

    /// Hands `sink` all that was written so far, in a form that decodes and is proven.
    pub fn flush<E>(
        &mut self,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        with_sink(sink, |emit| self.filler.work(Task::Flush, emit))
    }

    /// Flushes and writes the end mark, without which a log decodes but counts as cut.
    ///
    /// The logger is then at the start of the log's next run, as if it had [resumed](Logger::resume).
    pub fn finish<E>(
        &mut self,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        with_sink(sink, |emit| {
            self.filler.work(Task::Close, emit);
            let table = self.filler.table();
            self.filler.stream_mut().finish(&table, emit);
        })
    }
}

impl<const N: usize> fmt::Debug for Logger<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stream = self.filler.stream();
        f.debug_struct("Logger")
            .field("log_id", &stream.log_id)
            .field("run", &stream.run)
            .finish_non_exhaustive()
    }
}
