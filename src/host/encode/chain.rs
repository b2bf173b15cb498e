//! Cuts an original into streams, and names each after all the content up to it.

use crate::host::channel::{MOST_ANCESTORS, StreamName, extend_checksum};
use crate::host::exchange::Link;

/// A live stream ends once it holds as much as all those before it, within these limits. The sooner
/// it does, the sooner two logs that began alike can be told apart, but each costs some marks.
const SHORTEST_STREAM: u64 = 4 << 10;
const LONGEST_EARLY_STREAM: u64 = 64 << 10;
/// Further on, a stream is this share of all before it.
const LATE_SHARE: u64 = 256;
const LONGEST_STREAM: u64 = 4 << 20;
/// After the first few, a stream also takes this much of the file, so that its marks weigh little.
const LEAST_FILE_LEN: u64 = 6 << 10;
const FIRST_FEW: u32 = 2;
/// A stream that starts with less than this names only a few of those before it.
const SHORTEST_WITH_ALL_ANCESTORS: usize = 256 << 10;
const FEW_ANCESTORS: usize = 3;

/// The last stream of a file that is being appended to.
#[derive(Default)]
pub(crate) struct Predecessor {
    /// `None` if a new original starts.
    pub name: Option<StreamName>,
    /// Where its bytes end in the original, and where the file ends.
    pub offset: u64,
    pub position: u64,
}

pub(super) struct Chain {
    /// The latest stream, which may be an earlier writer's.
    latest: Option<StreamName>,
    /// Where that starts in the original, if it is this writer's.
    start: Option<u64>,
    /// Of the options, the stream before this writer's first, and the content since.
    checksum: u32,
}

impl Chain {
    pub fn new(fingerprint: u32, earlier: Option<StreamName>) -> Self {
        let id = earlier.as_ref().map_or(0, |name| name.id);
        Self {
            latest: earlier,
            start: None,
            checksum: extend_checksum(fingerprint, &id.to_le_bytes()),
        }
    }

    pub fn absorb(&mut self, content: &[u8]) {
        self.checksum = extend_checksum(self.checksum, content);
    }

    /// This writer's latest stream.
    pub fn current(&self) -> Option<&StreamName> {
        self.latest.as_ref().filter(|_| self.start.is_some())
    }

    /// Whether bytes that end at `end` of the original should go into a new stream. The latest takes
    /// `file_len` bytes so far, if that is known.
    pub fn is_due(&self, end: u64, file_len: Option<u64>) -> bool {
        let is_early = self
            .latest
            .as_ref()
            .is_none_or(|name| name.link.index < FIRST_FEW);
        let is_heavy = is_early || file_len.is_none_or(|len| len >= LEAST_FILE_LEN);
        self.start.is_none_or(|start| {
            let longest = (start / LATE_SHARE).clamp(LONGEST_EARLY_STREAM, LONGEST_STREAM);
            end - start
                > if is_heavy {
                    start.clamp(SHORTEST_STREAM, longest)
                } else {
                    LONGEST_STREAM
                }
        })
    }

    /// Starts a stream at `offset`, whose first `len` bytes have been absorbed.
    pub fn advance(&mut self, offset: u64, len: usize) {
        let most = if len < SHORTEST_WITH_ALL_ANCESTORS {
            FEW_ANCESTORS
        } else {
            MOST_ANCESTORS
        };
        // With the offset, even a stream that adds nothing gets an id of its own.
        self.checksum = extend_checksum(self.checksum, &offset.to_le_bytes());
        let id = self.checksum;
        let link = self
            .latest
            .as_ref()
            .map_or(Link::first(id), |last| last.link.next(last.id, most));
        (self.latest, self.start) = (Some(StreamName { id, link }), Some(offset));
    }
}
