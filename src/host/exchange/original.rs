//! One of the files that an input holds.

/// A separate file that was found in the input. The runs of one appended log are one original.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Original {
    /// The offset in the output of its first byte.
    pub start: u64,
    /// The offset just past its last.
    pub end: u64,
    /// Whether its beginning was found. Without one, what follows another file is most likely the
    /// remains of an older one that was overwritten.
    pub has_start: bool,
    /// Whether its end mark was reached, and none of its runs is missing or was cut short.
    pub is_complete: bool,
    /// Whether its packets come from different files that could not be told apart. None of its
    /// bytes can then be trusted, whatever their status.
    pub is_mixed: bool,
}

impl Original {
    /// One of which nothing is amiss so far.
    pub(crate) fn starting_at(start: u64) -> Self {
        Self {
            start,
            end: start,
            has_start: true,
            is_complete: true,
            is_mixed: false,
        }
    }
}
