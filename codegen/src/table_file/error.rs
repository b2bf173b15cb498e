/// Why a table cannot be made or read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TableError {
    /// The bytes are something else.
    #[error("not an rvlcz table")]
    NotATable,
    /// A later release wrote the table.
    #[error(
        "table format version {found} is newer than this program, which reads versions 1 and 2"
    )]
    NewerVersion {
        /// The table's version.
        found: u8,
    },
    /// The table's checksum fails.
    #[error("the table is damaged or cut short")]
    Damaged,
    /// The content breaks a rule of the format.
    #[error("invalid table: {0}")]
    Invalid(&'static str),
    /// Something is larger than the format allows.
    #[error("a table allows {what} of at most {limit}, and this one needs {found}")]
    PastLimit {
        /// What is too large.
        what: &'static str,
        /// The most that is allowed.
        limit: usize,
        /// What was asked for.
        found: usize,
    },
}

/// Returns `found`, unless it exceeds `limit`.
pub(crate) fn within(what: &'static str, found: usize, limit: usize) -> Result<usize, TableError> {
    if found > limit {
        return Err(TableError::PastLimit { what, limit, found });
    }
    Ok(found)
}
