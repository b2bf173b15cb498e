//! How the decoder read one packet: its bits cut into codewords, from each end.
//!
//! ```
//! use rvlcz::{CompressOptions, DecodeOptions, Model, trace::Tracer};
//!
//! let text = "valve opened, valve closed\n".repeat(20);
//! let packed = rvlcz::compress(text.as_bytes(), &CompressOptions::new().model(Model::Bytes))?;
//! let mut tracer = Tracer::new(Some(0), &DecodeOptions::new());
//! tracer.feed(&packed)?;
//! let trace = tracer.finish()?.expect("the file has a packet");
//! assert_eq!(trace.forward.steps[0].words[0].symbol, r#""v""#);
//! assert_eq!(trace.backward.steps[0].words[0].symbol, r#""\n""#);
//! # Ok::<(), rvlcz::Error>(())
//! ```

use std::sync::Arc;

pub use crate::host::content::notes::{Reading, Step, Stop, Word};
use crate::host::content::{self, Packet, Task};
pub use crate::host::content::{Method, Trace};
use crate::host::decode::{DecodeOptions, Decoder};
use crate::host::error::Error;
use crate::host::exchange::Status;

/// Looks for one packet of data in the input that is fed to it, and traces that.
pub struct Tracer {
    /// Its tasks are taken, and only the chosen one is run.
    decoder: Decoder,
    reading: content::Reading,
    wanted: Option<u64>,
    packet_count: u64,
    best: Option<Candidate>,
    is_done: bool,
}

struct Candidate {
    task: Arc<Task>,
    packet: Packet,
    number: u64,
}

impl Tracer {
    /// For the [packet](Trace::packet) with this number. Without one, it takes the first that is past
    /// correction, or else the first that was repaired, or else the first of all.
    pub fn new(packet: Option<u64>, options: &DecodeOptions) -> Self {
        Self {
            decoder: Decoder::new(options),
            reading: options.reading(),
            wanted: packet,
            packet_count: 0,
            best: None,
            is_done: false,
        }
    }

    /// Takes the next part of the input. The errors are those of decoding.
    pub fn feed(&mut self, mut input: &[u8]) -> Result<(), Error> {
        while !input.is_empty() && !self.is_done {
            input = &input[self.decoder.feed(input)..];
            self.take_tasks()?;
        }
        Ok(())
    }

    /// Whether the packet has been found, so that the rest of the input does not matter.
    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// `None` if the input has no packet of data. A number that is too high is [`Error::OutOfRange`].
    pub fn finish(mut self) -> Result<Option<Trace>, Error> {
        if !self.is_done {
            self.decoder.end();
            self.take_tasks()?;
        }
        match (self.best, self.wanted) {
            (Some(best), _) => Ok(best.task.trace(&best.packet, best.number, self.reading)),
            (None, Some(found)) if self.packet_count > 0 => Err(Error::OutOfRange {
                option: "the packet's number",
                least: 0,
                most: self.packet_count - 1,
                found,
            }),
            (None, _) => Ok(None),
        }
    }

    fn take_tasks(&mut self) -> Result<(), Error> {
        while !self.is_done
            && let Some(task) = self.decoder.next_task()?
        {
            let task = Arc::new(task);
            for packet in task.packets() {
                self.consider(&task, packet);
                if self.is_done {
                    break;
                }
            }
        }
        Ok(())
    }

    fn consider(&mut self, task: &Arc<Task>, packet: Packet) {
        let status = packet.status();
        self.is_done = match self.wanted {
            Some(wanted) => self.packet_count == wanted,
            None => status == Status::Estimated,
        };
        let is_best_so_far = match &self.best {
            Some(best) => status == Status::Repaired && best.packet.status() == Status::Intact,
            None => self.wanted.is_none(),
        };
        if self.is_done || is_best_so_far {
            self.best = Some(Candidate {
                task: task.clone(),
                packet,
                number: self.packet_count,
            });
        }
        self.packet_count += 1;
    }
}
