use std::io;
use std::path::PathBuf;

use crate::{Error, TableError};

/// Why a table cannot be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A sample cannot be read.
    #[error("{}: {cause}", path.display())]
    Unreadable {
        /// The file or folder.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
    /// There are no samples, or all are empty.
    #[error("the samples for table '{name}' hold no bytes")]
    NoSamples {
        /// The table's name.
        name: String,
    },
    /// No code for 256 bytes satisfies the constraints.
    #[error(transparent)]
    Code(#[from] Error),
    /// The [`Learner`](crate::Learner) failed.
    #[error("{0}")]
    Learning(Box<dyn std::error::Error + Send + Sync>),
    /// The code cannot be stored.
    #[error(transparent)]
    Table(#[from] TableError),
}
