//! What the reader of each format hands on.

/// A symbol and its weight as the file spells them.
pub(super) struct Entry {
    pub line: usize,
    pub name: String,
    pub weight: String,
    /// Empty if the file brings no code.
    pub codeword: String,
}

/// What a format's reader finds.
pub(super) struct Entries {
    pub entries: Vec<Entry>,
    pub notation: Notation,
    pub doubtful_headings: Vec<usize>,
    /// Whether the weights were taken from the second of two columns that could both hold them.
    pub is_column_guessed: bool,
}

/// What is known of a file's numbers before they are looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    /// A point is a decimal point.
    Json,
    /// Either mark may be the decimal one, and the other may group thousands.
    Unknown,
    /// The same, but they are said to be counts, so `1,234` is over a thousand.
    Counts,
}
