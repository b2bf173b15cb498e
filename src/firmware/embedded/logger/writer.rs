//! The logger's settings and calls.

use core::fmt;

use super::filler::{Filler, Task};
use super::parity::Parity;
use super::window::WINDOW_LEN;
use crate::firmware::embedded::sink::{Emit, WriteError, with_sink};
use crate::firmware::embedded::static_model::StaticModel;
use crate::firmware::packet::{MAX_OFFSET, MAX_PACKET_SIZE, MIN_PACKET_SIZE, Protection};
use crate::firmware::payload::MAX_WRITTEN_COUNT;

/// Compresses a log into packets of `N` bytes, from 64 to 4096, in about `N` bytes and 3 KiB of memory.
/// With [parity](Logger::parity) it takes `N` more for each of its `PARITY_ROWS`.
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
pub struct Logger<const N: usize, const PARITY_ROWS: usize = 0> {
    filler: Filler<N>,
    parity: Parity<N, PARITY_ROWS>,
}

impl<const N: usize, const PARITY_ROWS: usize> Logger<N, PARITY_ROWS> {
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
            parity: Parity::new(0),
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

    /// Adds this percentage of parity, from which a decoder rebuilds lost packets.
    ///
    /// The parity for a group of packets follows it. Groups are as long as the `PARITY_ROWS` allow, up to 64:
    /// `Logger::<256, 8>` with 25 percent rebuilds any 8 of 40. The open group gets its parity when it is full or
    /// the log is [finished](Logger::finish), and not on a flush.
    ///
    /// # Panics
    ///
    /// If the logger has been written to, has no rows or packets of under 96 bytes, or the percentage is over 100.
    pub const fn parity(mut self, percent: u8) -> Self {
        assert!(self.is_unused(), "set before writing");
        assert!(
            percent <= 100 && (percent == 0 || PARITY_ROWS > 0 && N >= 96),
            "parity is up to 100 percent, and needs rows and packets of 96 bytes"
        );
        self.parity = Parity::new(percent);
        self.filler.stream_mut().is_grouped = percent > 0;
        self
    }

    /// Has every stretch of this many packets of data come with enough shards to give a learned table. Fewer
    /// cost more room. [`Trickle`](super::Trickle) has the figures, and by default about 56 KiB of a log are enough.
    pub const fn table_every(mut self, packets: u32) -> Self {
        self.filler.stream_mut().table_every = Some(packets);
        self.filler.stream_mut().omits_table = false;
        self
    }

    /// Leaves a learned table out of the stream. Whoever decodes must then have it.
    ///
    /// # Panics
    ///
    /// If the logger has been written to.
    pub const fn without_table(mut self) -> Self {
        assert!(self.is_unused(), "set before writing");
        self.filler.stream_mut().omits_table = true;
        self
    }

    /// Continues a log of `log_len` bytes that a logger with the same id and packet size wrote, as
    /// after a reboot. The sink must append to it. Decoding then gives the old content and the new.
    ///
    /// `read` fills a buffer of up to `N` bytes from a position in the log; it is asked for the last one or two
    /// slots, and for the first bytes of those back to the table's latest shard. What a power cut tore stays, and decodes as damage. After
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
        let table = self.filler.table();
        let ending = self
            .filler
            .stream_mut()
            .find_ending(&table, log_len, read)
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
        self.work(sink, |filler, emit| filler.work(Task::Write(bytes), emit))
    }

    /// Hands `sink` all that was written so far, in a form that decodes and is proven.
    pub fn flush<E>(
        &mut self,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        self.work(sink, |filler, emit| filler.work(Task::Flush, emit))
    }

    /// Flushes and writes the end mark, without which a log decodes but counts as cut.
    ///
    /// The logger is then at the start of the log's next run, as if it had [resumed](Logger::resume).
    pub fn finish<E>(
        &mut self,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), WriteError<E>> {
        self.work(sink, |filler, emit| {
            filler.work(Task::Close, emit);
            let table = filler.table();
            filler.stream_mut().finish(&table, emit);
        })
    }

    fn work<E>(
        &mut self,
        sink: impl FnMut(&[u8]) -> Result<(), E>,
        work: impl FnOnce(&mut Filler<N>, Emit),
    ) -> Result<(), WriteError<E>> {
        with_sink(sink, |emit| {
            self.parity.serve(emit, |emit| work(&mut self.filler, emit))
        })
    }
}

impl<const N: usize, const PARITY_ROWS: usize> fmt::Debug for Logger<N, PARITY_ROWS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stream = self.filler.stream();
        f.debug_struct("Logger")
            .field("log_id", &stream.log_id)
            .field("run", &stream.run)
            .finish_non_exhaustive()
    }
}
