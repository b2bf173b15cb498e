//! How far bytes can be trusted.

use std::fmt;

/// How far a byte of output can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// Its packet passed its check as it was found.
    Intact,
    /// Its packet was corrected or rebuilt, and then passed its check.
    Repaired,
    /// It was decoded from a damaged packet, and may be wrong.
    Estimated,
    /// Nothing is known of it.
    Lost,
}

impl Status {
    /// Whether the byte is the original's.
    pub const fn is_proven(self) -> bool {
        matches!(self, Self::Intact | Self::Repaired)
    }

    /// The name in lower case, as reports have it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Intact => "intact",
            Self::Repaired => "repaired",
            Self::Estimated => "estimated",
            Self::Lost => "lost",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Bytes of the original that have one status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// The offset of the first byte.
    pub start: u64,
    /// The offset just past the last.
    pub end: u64,
    /// What is known of them.
    pub status: Status,
}

impl Span {
    /// How many bytes they are.
    #[expect(clippy::len_without_is_empty, reason = "a span is never empty")]
    pub const fn len(&self) -> u64 {
        self.end - self.start
    }

    /// Appends this span to `spans`, or lengthens the last one if it continues that.
    pub(crate) fn append_to(self, spans: &mut Vec<Self>) {
        match spans.last_mut() {
            Some(last) if (last.end, last.status) == (self.start, self.status) => {
                last.end = self.end
            }
            _ if self.start < self.end => spans.push(self),
            _ => {}
        }
    }
}
