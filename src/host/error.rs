//! What can go wrong. Damage as such is reported in a [`Summary`](crate::Summary) instead.

use std::io;

use rvlcz_codegen::TableError;

/// Why compressing or decoding could not go on.
///
/// The [`Read`](io::Read) and [`Write`](io::Write) adapters wrap this in an [`io::Error`];
/// converting that back with [`From`] unwraps it.
///
/// ```
/// let result = rvlcz::decode(b"plain text", &rvlcz::DecodeOptions::new());
/// assert!(matches!(result, Err(rvlcz::Error::NotRvlcz)));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input holds no signature and no packet.
    #[error("not an rvlcz file")]
    NotRvlcz,
    /// A later release wrote the stream.
    #[error("format version {found} is newer than this program, which reads version {supported}")]
    NewerVersion {
        /// The stream's version.
        found: u8,
        /// The newest version that this release reads.
        supported: u8,
    },
    /// The stream was written without its table, and that table was not given.
    #[error("needs table {id:08x}, which is not stored in the file")]
    MissingTable {
        /// The [id](crate::Table::id) of the table.
        id: u32,
    },
    /// A table is not usable.
    #[error(transparent)]
    Table(#[from] TableError),
    /// Keeping offsets would take more filler than [allowed](crate::DecodeOptions::max_gap).
    #[error("filling the gaps would take {needed} bytes, and the limit is {limit}")]
    GapTooLong {
        /// The lost bytes so far, this gap included.
        needed: u64,
        /// The most that may be filled.
        limit: u64,
    },
    /// A [`Read`](io::Read) adapter met damage that it could not repair, and was not told to
    /// [accept it](crate::DecodeOptions::accept_damage).
    #[error("the data is damaged or cut short at byte {offset}")]
    Damaged {
        /// The first byte that is not proven.
        offset: u64,
    },
    /// The caller's buffer cannot hold the output.
    #[error("the output needs at least {needed} bytes, and the buffer has {available}")]
    BufferTooSmall {
        /// A lower bound on the size of the output.
        needed: u64,
        /// The size of the buffer.
        available: usize,
    },
    /// The input is longer than one stream can be.
    #[error("a stream holds at most {limit} bytes")]
    StreamTooLong {
        /// The most bytes in a stream.
        limit: u64,
    },
    /// An option has a value that it cannot take.
    #[error("{option} must be from {least} to {most}, not {found}")]
    OutOfRange {
        /// The option's name.
        option: &'static str,
        /// The smallest value that it can take, given the other options.
        least: u64,
        /// The largest value that it can take.
        most: u64,
        /// The value that it was given.
        found: u64,
    },
    /// A file cannot be appended to, because its end decodes only when an [`Alteration`](crate::Alteration) is undone.
    #[error("its bytes were changed on the way, so nothing can be added to them")]
    Altered,
    /// Not all of the inputs that were to be [merged](crate::Merged) are copies of one file.
    #[error("the inputs are copies of different files")]
    DifferentFiles {
        /// The indices of those that differ from the largest group.
        others: Vec<usize>,
    },
    /// A [bare message](crate::BareCoder) makes no sense under the table.
    #[error("not a bare message of this table: it is damaged, or was written with another")]
    BadMessage,
    /// Reading or writing failed.
    #[error(transparent)]
    Io(io::Error),
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Io)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Io(error) => error,
            Error::OutOfRange { .. } => Self::new(io::ErrorKind::InvalidInput, error),
            _ => Self::new(io::ErrorKind::InvalidData, error),
        }
    }
}

pub(crate) fn check_range(
    option: &'static str,
    found: usize,
    range: std::ops::RangeInclusive<usize>,
) -> Result<(), Error> {
    if range.contains(&found) {
        return Ok(());
    }
    Err(Error::OutOfRange {
        option,
        least: *range.start() as u64,
        most: *range.end() as u64,
        found: found as u64,
    })
}
