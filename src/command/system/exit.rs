//! How the command ends: exit statuses and one-line messages.

use std::fmt::{self, Display};
use std::io;
use std::sync::Mutex;

/// The exit statuses as `--help` lists them.
pub const EXIT_HELP: &str = "\
Exit status:
  0  success; decoded output is the whole original, and every byte passed a checksum
  1  an error
  2  wrong usage
  3  damage remains or the file's end is missing; the best output was still written
  4  from test --pristine: the file decodes in full, but needs repair";

/// An exit status. Of several files' statuses, the greatest is the command's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    /// Whole, but no longer as it was written.
    Rotted,
    Damaged,
    Error,
    Usage,
}

static WORST: Mutex<Status> = Mutex::new(Status::Success);

impl Status {
    /// Has this count even if a closed pipe cuts the work short. Gives it back.
    pub fn remember(self) -> Self {
        if let Ok(mut worst) = WORST.lock() {
            *worst = self.max(*worst);
        }
        self
    }

    pub(super) fn worst_remembered() -> Self {
        WORST.lock().map_or(Self::Error, |worst| *worst)
    }
}

impl From<Status> for u8 {
    fn from(status: Status) -> Self {
        match status {
            Status::Success => 0,
            Status::Error => 1,
            Status::Usage => 2,
            Status::Damaged => 3,
            Status::Rotted => 4,
        }
    }
}

/// Why work stopped.
#[derive(Debug)]
pub enum Failure {
    /// Something went wrong; the text is `FILE: cause`.
    Error(String),
    /// Likewise, for an input that has nothing of this format in it.
    NotCompressed(String),
    /// The arguments ask for something that cannot be done.
    Usage(String),
    /// The reader of the output has left, as `head` does.
    ClosedPipe,
}

impl Failure {
    /// A failure of the file called `name`.
    pub fn new(name: impl Display, cause: impl Display) -> Self {
        Self::Error(format!("{name}: {cause}"))
    }

    /// A failure to read or write the file called `name`.
    pub fn io(name: impl Display, error: io::Error) -> Self {
        // A `Failure` that was wrapped to pass through `Write` already names its own file.
        let error = match error.downcast() {
            Ok(failure) => return failure,
            Err(error) => error,
        };
        if error.kind() == io::ErrorKind::BrokenPipe {
            return Self::ClosedPipe;
        }
        let text = error.to_string();
        let cause = text.split_once(" (os error ").map_or(&*text, |(c, _)| c);
        Self::new(name, cause)
    }

    /// The library's refusal of the file called `name`, with the flag that helps.
    pub fn library(name: impl Display, error: rvlcz::Error) -> Self {
        let advice = match error {
            rvlcz::Error::Io(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                return Self::new(name, "the file shrank while it was being read");
            }
            rvlcz::Error::Io(error) => return Self::io(name, error),
            rvlcz::Error::NotRvlcz => return Self::NotCompressed(format!("{name}: {error}")),
            rvlcz::Error::MissingTable { .. } => "; give it with --table FILE",
            rvlcz::Error::GapTooLong { .. } => "; raise --max-gap, or use decode --gaps skip",
            rvlcz::Error::Altered => "; rvlcz repair writes a file that can be continued",
            _ => "",
        };
        Self::new(name, format_args!("{error}{advice}"))
    }

    /// A failure to use a nameless temporary file.
    pub fn temporary(error: io::Error) -> Self {
        Self::io(std::env::temp_dir().display(), error)
    }

    pub fn usage(text: impl Display) -> Self {
        Self::Usage(text.to_string())
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error(text) | Self::NotCompressed(text) | Self::Usage(text) => text,
            Self::ClosedPipe => "the output was closed",
        })
    }
}

impl std::error::Error for Failure {}

impl From<Failure> for io::Error {
    fn from(failure: Failure) -> Self {
        Self::other(failure)
    }
}
