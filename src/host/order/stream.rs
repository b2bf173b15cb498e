//! What has come of one stream.

use super::backlog::Backlog;
use crate::host::exchange::{EndMark, Link};

#[derive(Default)]
pub(super) struct Stream {
    /// `None` until a packet is proven.
    pub id: Option<u32>,
    /// Known from one of its marks, from a later stream's, or from its having offset 0.
    pub link: Option<Link>,
    /// Tells the copies of an original apart, in a file that is joined to itself.
    pub generation: u64,
    pub is_signed: bool,
    pub packets: u64,
    /// The time of its latest event.
    pub last_seen: u64,
    /// The least offset that a proven packet has, and the furthest that one's bytes go.
    pub start: Option<u64>,
    pub reach: u64,
    pub end: Option<EndMark>,
    pub previous_digest: Option<u32>,
    pub backlog: Backlog,
}

impl Stream {
    pub fn note_offset(&mut self, offset: u64) {
        self.start = Some(self.start.map_or(offset, |start| start.min(offset)));
    }

    /// Whether an original starts with it.
    pub fn has_head(&self) -> bool {
        self.start == Some(0)
    }
}
