//! Writes decoded bytes, and says that they are damaged before their reader can act on them.

use std::time::{Duration, Instant};

use rvlcz::{Chunk, Span, Status};

use crate::command::files::Output;
use crate::command::flags::Gaps;
use crate::command::system::{self, Failure, console};

/// A stream that never ends goes on telling of its damage, but does not flood the terminal.
const TIME_BETWEEN_WARNINGS: Duration = Duration::from_secs(10);

/// How much of an original is looked at to tell what it is.
const SAMPLE_LEN: usize = 1024;

/// Where a tar archive names its format.
const TAR_MAGIC_OFFSET: usize = 257;

/// The output of one input.
pub struct Delivery<'a> {
    pub output: &'a mut Output,
    name: String,
    gaps: Gaps,
    warned: Option<Instant>,
    has_damage: bool,
    /// The earliest proven bytes so far, and their offset.
    sample: Option<(u64, Vec<u8>)>,
}

impl<'a> Delivery<'a> {
    /// `name` is that of the input.
    pub fn new(output: &'a mut Output, name: &str, gaps: Gaps) -> Self {
        Self {
            output,
            name: name.to_owned(),
            gaps,
            warned: None,
            has_damage: false,
            sample: None,
        }
    }

    pub fn put(&mut self, chunk: &Chunk) -> Result<(), Failure> {
        self.look_at(chunk);
        self.warn_of(chunk.spans());
        if self.gaps != Gaps::Newline {
            return self.output.put(chunk.bytes());
        }
        chunk
            .parts()
            .try_for_each(|(span, bytes)| match span.status {
                Status::Lost => self.mark_gap(),
                _ => self.output.put(bytes),
            })
    }

    /// Writes what stands for a gap that zeros do not fill.
    pub fn mark_gap(&mut self) -> Result<(), Failure> {
        match self.gaps {
            Gaps::Newline => self.output.end_line(b'\n'),
            Gaps::Zero | Gaps::Skip => Ok(()),
        }
    }

    /// Call this before `spans` are written. A reader may stop at the damage, as tar does at zeros,
    /// and then decoding never gets to its report.
    pub fn warn_of(&mut self, spans: &[Span]) {
        if let Some(span) = spans.iter().find(|span| !span.status.is_proven()) {
            self.warn(span.start);
        }
    }

    /// Likewise, for bytes from `offset` on of which some are not proven.
    pub fn warn(&mut self, offset: u64) {
        self.has_damage = true;
        system::Status::Damaged.remember();
        let is_due = |last: Instant| last.elapsed() >= TIME_BETWEEN_WARNINGS;
        // Nobody reads a new file before it is finished.
        if !self.output.is_new_file() && self.warned.is_none_or(is_due) {
            self.warned = Some(Instant::now());
            console::say(format_args!("{}: damage at offset {offset}", self.name));
        }
    }

    /// Takes note of what kind of file `chunk` is from.
    pub fn look_at(&mut self, chunk: &Chunk) {
        if let Some((span, bytes)) = chunk.parts().find(|(span, _)| span.status.is_proven())
            && (self.sample.as_ref()).is_none_or(|(offset, _)| span.start < *offset)
        {
            self.sample = Some((span.start, bytes[..bytes.len().min(SAMPLE_LEN)].to_vec()));
        }
    }

    /// How to get more out of a file of this kind, if damage was written.
    pub fn advice(&self) -> Option<String> {
        let (_, sample) = self.sample.as_ref().filter(|_| self.has_damage)?;
        let magic = sample.get(TAR_MAGIC_OFFSET..).unwrap_or_default();
        let is_text = sample.contains(&b'\n') && !sample.contains(&0);
        let advice = match self.gaps {
            _ if magic.starts_with(b"ustar") => {
                "tar takes zeros for the end; with --ignore-zeros it goes on to the other members"
            }
            Gaps::Zero if is_text => {
                "lines at the damage may be wrong, or hold zeros that grep takes for binary; --proven-lines leaves them out"
            }
            _ if is_text => "lines at the damage may be wrong; --proven-lines leaves them out",
            _ => return None,
        };
        Some(format!("{}: {advice}", self.name))
    }
}
