//! What has come of one stream.

use super::reorder_buffer::ReorderBuffer;
use crate::host::exchange::{EndMark, Link};

#[derive(Default)]
pub(super) struct Stream {
    /// `None` until a packet is proven.
    pub id: Option<u32>,
    /// Known from one of its marks, from a later stream's, or from its having offset 0.
    pub link: Option<Link>,
    /// Tells the copies of an original apart, in a file that is joined to itself.
    pub occurrence: u64,
    pub is_signed: bool,
    /// The id in its signature, which may be damaged.
    pub signed_id: Option<u32>,
    pub packets: u64,
    /// The time of its latest event.
    pub last_seen: u64,
    /// The least offset that a proven packet has, and the furthest that one's bytes go.
    pub start: Option<u64>,
    pub reach: u64,
    pub end: Option<EndMark>,
    pub previous_digest: Option<u32>,
    pub waiting: ReorderBuffer,
}

impl Stream {
    pub fn note_offset(&mut self, offset: u64) {
        self.start = Some(self.start.map_or(offset, |start| start.min(offset)));
    }

    /// Whether it has neither bytes nor an end, as one whose writer was stopped at its very start.
    pub fn is_bare(&self) -> bool {
        self.reach == 0 && self.end.is_none() && self.waiting.footprint() == 0
    }

    /// How far its proven bytes count. A later writer ends a torn stream where it can read no further,
    /// and what it appends may then let the torn packet be corrected.
    pub fn counted_reach(&self) -> u64 {
        self.end.map_or(self.reach, |end| self.reach.min(end.total))
    }

    /// Whether an original starts with it.
    pub fn has_head(&self) -> bool {
        self.start == Some(0)
    }
}
