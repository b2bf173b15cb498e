//! Remembers the originals that have been met lately, to tell a second copy of one from a repeated
//! stretch of the first.

use std::collections::{HashMap, VecDeque};

/// Finished streams whose packets are still recognised.
const MOST_CLOSED: usize = 64;

/// The streams that have one root: an original, and any others that began like it.
#[derive(Default)]
pub(super) struct RecentOriginal {
    /// Which occurrence of it this is, in a file that holds it more than once: the time at which that began.
    pub occurrence: u64,
    /// How far the packet at offset 0 goes, once it has come.
    pub head_end: Option<u64>,
    pub is_signed: bool,
    /// The greatest index so far, and whether that stream has ended.
    furthest: u32,
    pub has_ended: bool,
    /// The streams before this index are finished.
    pub closed_count: u32,
    /// When its latest stream first appeared.
    latest: u64,
}

impl RecentOriginal {
    /// Notes that the stream with this `index`, which first appeared at `time`, is one of them.
    pub fn note(&mut self, index: u32, time: u64, has_ended: bool) {
        self.latest = self.latest.max(time);
        if index >= self.furthest {
            self.has_ended = has_ended || self.has_ended && index == self.furthest;
            self.furthest = index;
        }
    }

    /// Whether another copy begins with its signature, or with a first packet that goes up to `head_end`.
    /// Before the end that is more likely a repeated stretch, unless the first stream is long past.
    pub fn begins_again(&self, is_signed: bool, head_end: Option<u64>) -> bool {
        // A longer first packet is the same one, with more of its instalments.
        let is_head_again = head_end.is_some() && head_end <= self.head_end;
        let is_signed_again = is_signed && self.is_signed;
        let is_past = self.has_ended || is_signed && self.furthest > 0;
        (is_head_again || is_signed_again) && is_past
    }
}

struct Closed {
    id: u32,
    root: u32,
    time: u64,
    /// How many originals were finished before it.
    original: u64,
}

#[derive(Default)]
pub(super) struct RecentOriginals {
    by_root: HashMap<u32, RecentOriginal>,
    /// Newest first.
    closed: VecDeque<Closed>,
    finished_originals: u64,
}

impl RecentOriginals {
    pub fn get(&self, root: u32) -> Option<&RecentOriginal> {
        self.by_root.get(&root)
    }

    pub fn entry(&mut self, root: u32) -> &mut RecentOriginal {
        self.by_root.entry(root).or_default()
    }

    pub fn begin_again(&mut self, root: u32, time: u64) {
        self.by_root.insert(
            root,
            RecentOriginal {
                occurrence: time,
                latest: time,
                ..RecentOriginal::default()
            },
        );
        self.closed.retain(|closed| closed.root != root);
    }

    /// `None` if the stream is not known to be finished; otherwise whether its original is, too.
    pub fn is_closed(&self, id: u32) -> Option<bool> {
        let closed = self.closed.iter().find(|closed| closed.id == id)?;
        Some(closed.original < self.finished_originals)
    }

    /// Notes that a stream of this `occurrence`, which first appeared at `time`, is finished.
    pub fn close(&mut self, id: u32, root: u32, index: u32, occurrence: u64, time: u64) {
        if let Some(recent) = self
            .by_root
            .get_mut(&root)
            .filter(|recent| recent.occurrence == occurrence)
        {
            recent.closed_count = recent.closed_count.max(index.saturating_add(1));
        }
        if self
            .get(root)
            .is_none_or(|recent| recent.occurrence == occurrence)
        {
            self.closed.push_front(Closed {
                id,
                root,
                time,
                original: self.finished_originals,
            });
        }
        if self.closed.len() > MOST_CLOSED
            && let Some(oldest) = self.closed.pop_back()
        {
            self.forget(oldest.root, oldest.time);
        }
    }

    /// Forgets an original if its stream from `time`, which is gone, was its latest.
    pub fn forget(&mut self, root: u32, time: u64) {
        if self.get(root).is_some_and(|recent| recent.latest <= time) {
            self.by_root.remove(&root);
        }
    }

    pub fn finish_original(&mut self) {
        self.finished_originals += 1;
    }
}
