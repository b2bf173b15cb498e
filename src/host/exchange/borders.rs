//! What packets say of where their lines or records start.

#[derive(Debug, Default)]
pub(crate) struct Borders {
    /// Offsets of the output, in order. They are only some of the borders.
    pub offsets: Vec<u64>,
    /// Whether they are those of binary records, and not of lines.
    pub are_of_records: bool,
}
