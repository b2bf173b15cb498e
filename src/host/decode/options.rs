//! Choices for decoding.

use std::ops::{Bound, Range, RangeBounds};

use crate::host::content::{Coder, Reading, Table};
use crate::host::exchange::Direction;

/// What stands for lost bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gaps {
    /// Zeros, so that every other byte keeps its offset.
    #[default]
    Zero,
    /// Nothing.
    Skip,
}

/// How to decode.
///
/// ```
/// use rvlcz::{CompressOptions, DecodeOptions, Direction};
///
/// let packed = rvlcz::compress(b"one two three", &CompressOptions::new())?;
/// let options = DecodeOptions::new().direction(Direction::Backward).range(4..7);
/// assert_eq!(rvlcz::decode(&packed, &options)?.bytes, b"two");
/// # Ok::<(), rvlcz::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DecodeOptions {
    pub(crate) direction: Direction,
    pub(crate) repair: bool,
    pub(crate) effort: u8,
    pub(crate) strict: bool,
    pub(crate) accept_damage: bool,
    pub(crate) gaps: Gaps,
    pub(crate) max_gap: u64,
    pub(crate) range: Range<u64>,
    pub(crate) tables: Vec<Table>,
    pub(crate) threads: usize,
    pub(crate) patience: u32,
    coder: Coder,
}

impl Default for DecodeOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl DecodeOptions {
    /// The [effort](Self::effort) unless another is chosen.
    pub const DEFAULT_EFFORT: u8 = 3;
    /// The [limit on filler](Self::max_gap) unless another is chosen: 4 GiB.
    pub const DEFAULT_MAX_GAP: u64 = 4 << 30;

    /// Recovers all that it can, on one thread.
    pub fn new() -> Self {
        Self {
            direction: Direction::Both,
            repair: true,
            effort: Self::DEFAULT_EFFORT,
            strict: false,
            accept_damage: false,
            gaps: Gaps::Zero,
            max_gap: Self::DEFAULT_MAX_GAP,
            range: 0..u64::MAX,
            tables: Vec::new(),
            threads: 1,
            patience: 0,
            coder: Coder::Auto,
        }
    }

    /// The end from which codewords are read.
    pub fn direction(mut self, direction: Direction) -> Self {
        self.direction = direction;
        self
    }

    /// With `false`, shows what the code does alone: no correction, parity or search. Tables and
    /// headers are still corrected, or nothing could be decoded or placed.
    pub fn repair(mut self, repair: bool) -> Self {
        self.repair = repair;
        self
    }

    /// How hard to search in packets that stay damaged, up to 9. Zero only decodes them from both
    /// ends.
    pub fn effort(mut self, effort: u8) -> Self {
        self.effort = effort.min(9);
        self
    }

    /// Ends the output before the first byte that is not proven.
    pub fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    /// Whether the [`Read`](std::io::Read) adapters pass unproven bytes on as if nothing were wrong.
    /// By default they give [`Error::Damaged`](crate::Error::Damaged), since a caller of `read`
    /// sees no status.
    pub fn accept_damage(mut self, accept: bool) -> Self {
        self.accept_damage = accept;
        self
    }

    /// What stands for lost bytes.
    pub fn gaps(mut self, gaps: Gaps) -> Self {
        self.gaps = gaps;
        self
    }

    /// The most zeros to write for lost bytes, all gaps together. One small packet can claim any
    /// offset, so choose what you can afford when the input is not trusted.
    pub fn max_gap(mut self, bytes: u64) -> Self {
        self.max_gap = bytes;
        self
    }

    /// Decodes only these offsets of the original. The input before them is still read; an
    /// [`Archive`](crate::Archive) goes straight there.
    pub fn range(mut self, range: impl RangeBounds<u64>) -> Self {
        self.range = to_range(range);
        self
    }

    /// Adds a table, for streams that were written [without it](crate::CompressOptions::store_table).
    pub fn table(mut self, table: Table) -> Self {
        self.tables.push(table);
        self
    }

    /// Has a missing packet waited for through this many calls of [`Decoder::idle`](crate::Decoder::idle),
    /// counted from when it was first missed. Call that at a steady pace, and late packets get that long to
    /// come. By default the first call gives up.
    pub fn patience(mut self, idles: u32) -> Self {
        self.patience = idles;
        self
    }

    /// How many threads decode; zero means one for each core. The output does not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// What reads the codewords of proven packets. The output does not depend on it.
    pub fn coder(mut self, coder: Coder) -> Self {
        self.coder = coder;
        self
    }

    pub(crate) fn reading(&self) -> Reading {
        Reading {
            direction: self.direction,
            coder: self.coder,
        }
    }

    pub(crate) fn searches(&self) -> bool {
        self.repair && self.effort > 0 && self.direction == Direction::Both
    }
}

pub(crate) fn to_range(range: impl RangeBounds<u64>) -> Range<u64> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&start) => start.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&end) => end.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => u64::MAX,
    };
    start..end.max(start)
}
