//! A payload, or one end of it, that could not be proven.

use std::ops::Range;

/// What is left of a damaged payload.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Part {
    /// Both ends, though bytes may be missing or added between them.
    Whole,
    Front,
    Back,
}

/// Takes a better guess at a damaged payload, and the id of its table. If the packet then passes its
/// check, gives the true payload.
pub(crate) type Prover = Box<dyn Fn(&[u8], u32) -> Option<Vec<u8>> + Send + Sync>;

pub(crate) struct DamagedPayload {
    /// The bytes of the original that it may hold. For a back only the end is known, and the start
    /// is the earliest possible.
    pub range: Range<u64>,
    pub part: Part,
    pub payload: Vec<u8>,
    /// How long the payload was before the damage.
    pub full_len: usize,
    pub is_stored: bool,
    /// The id of its table as found, and a neighbour's if that one is in doubt.
    pub table_ids: [Option<u32>; 2],
    pub prover: Option<Prover>,
}

impl DamagedPayload {
    pub fn count(&self) -> usize {
        (self.range.end - self.range.start) as usize
    }

    /// The memory that it takes, with the copy of its packet that the prover keeps.
    pub fn footprint(&self) -> usize {
        384 + self.payload.len() * (1 + usize::from(self.prover.is_some()))
    }
}
