//! What the reader tells whoever observes it.

use std::ops::Range;

use super::book::CodeName;

/// `unread` is what was left of the lane before.
pub(crate) enum Sight {
    /// The next codeword is a unit of this field.
    Unit(u16),
    Codeword {
        code: CodeName,
        lane: usize,
        unread: Range<usize>,
        symbol: Option<u16>,
    },
    /// There may be fewer than `count` left.
    Raw {
        owner: Owner,
        lane: usize,
        unread: Range<usize>,
        count: usize,
    },
}

/// The codeword that some raw bits go with.
#[derive(Clone, Copy)]
pub(crate) enum Owner {
    Step,
    Unit,
    None,
}
