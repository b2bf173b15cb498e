//! What a logger's coder is made of.

/// What the coder for one version of table adds to the files.
pub(super) struct Parts {
    /// For the header: what comes before the logger's struct, in it, and after the logger's calls.
    pub types: String,
    pub members: String,
    pub calls: String,
    /// It follows the stream's source.
    pub source: String,
}
