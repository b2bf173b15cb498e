//! Finds the longest phrase at a place: a trie that takes four bytes a step, in a hash table.
//!
//! There is a node for each phrase, and for each of its prefixes that is whole steps long. A node's
//! place depends on the input alone, so a search does not wait for one load to start the next.

use std::hint::select_unpredictable;

use super::dictionary::{MAX_LEN, Match};

const STEP: usize = 4;

/// The hash of a prefix.
#[derive(Clone, Copy)]
struct Prefix(u64);

impl Prefix {
    const EMPTY: Self = Self(0);

    /// This prefix and then the first `len` of `bytes`.
    #[inline(always)]
    fn then(self, bytes: [u8; STEP], len: usize) -> Self {
        let taken = u32::from_le_bytes(bytes) & (u32::MAX >> (8 * (STEP - len)));
        let mixed = self.0.rotate_left(32) ^ u64::from(taken) ^ (len as u64) << 32;
        Self(mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// Never zero, which marks an empty slot.
    #[inline(always)]
    fn tag(self) -> u32 {
        (self.0 >> 16) as u32 | 1
    }
}

/// Two nodes: part of the hash of each, and the longest phrase that it starts with.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Bucket {
    tags: [u32; 2],
    longest: [Match; 2],
}

pub(super) struct Trie {
    buckets: Vec<Bucket>,
    shift: u32,
}

impl Trie {
    /// With room for so many phrases, of so many bytes together.
    pub fn new(phrases: usize, text_len: usize) -> Self {
        let len = (2 * (phrases + text_len / STEP) + 1)
            .next_power_of_two()
            .max(2);
        Self {
            buckets: vec![Bucket::default(); len],
            shift: 64 - len.ilog2(),
        }
    }

    /// Whether there is a node for `prefix`, and what it holds if so.
    #[inline(always)]
    fn find(&self, prefix: Prefix) -> (bool, Match) {
        let (mut index, tag) = ((prefix.0 >> self.shift) as usize, prefix.tag());
        loop {
            let Bucket { tags, longest } = self.buckets[index & (self.buckets.len() - 1)];
            let found = select_unpredictable(tags[0] == tag, longest[0], longest[1]);
            // A bucket is seldom full, so this branch is well predicted where one on a hit is not.
            if tags[1] == 0 {
                return (tags[0] == tag, found);
            }
            if tags.contains(&tag) {
                return (true, found);
            }
            index += 1;
        }
    }

    fn node(&mut self, prefix: Prefix) -> &mut Match {
        let (mask, tag) = (self.buckets.len() - 1, prefix.tag());
        let mut place = 2 * (prefix.0 >> self.shift) as usize;
        while ![0, tag].contains(&self.buckets[(place / 2) & mask].tags[place % 2]) {
            place += 1;
        }
        let bucket = &mut self.buckets[(place / 2) & mask];
        bucket.tags[place % 2] = tag;
        &mut bucket.longest[place % 2]
    }

    /// Adds the phrase `found`, which `bytes` start with, and returns the longest shorter phrase
    /// that it starts with. Phrases must come shortest first.
    pub fn add(&mut self, bytes: &[u8; MAX_LEN], found: Match) -> Match {
        let (mut prefix, mut shorter) = (Prefix::EMPTY, Match::default());
        for (done, &step) in (0..found.len()).step_by(STEP).zip(bytes.as_chunks().0) {
            let len = STEP.min(found.len() - done);
            let is_last = done + len == found.len();
            let (is_known, longest) = self.find(prefix.then(step, STEP));
            if is_known && !is_last {
                (prefix, shorter) = (prefix.then(step, STEP), longest);
                continue;
            }
            shorter = self.within(prefix, step, len - 1, shorter);
            prefix = prefix.then(step, len);
            *self.node(prefix) = if is_last { found } else { shorter };
        }
        shorter
    }

    /// The longest phrase that is `prefix` and 1 to `most` bytes of `step`, or else `longest`.
    #[inline(always)]
    fn within(&self, prefix: Prefix, step: [u8; STEP], most: usize, mut longest: Match) -> Match {
        for len in 1..most + 1 {
            let (is_found, found) = self.find(prefix.then(step, len));
            longest = select_unpredictable(is_found, found, longest);
        }
        longest
    }

    /// The longest phrase that `bytes` start with, unless hashes collide.
    #[inline(always)]
    pub fn longest(&self, bytes: &[u8; MAX_LEN]) -> Match {
        let (mut prefix, mut longest) = (Prefix::EMPTY, Match::default());
        for &step in bytes.as_chunks().0 {
            let (true, found) = self.find(prefix.then(step, STEP)) else {
                return self.within(prefix, step, STEP - 1, longest);
            };
            (prefix, longest) = (prefix.then(step, STEP), found);
        }
        longest
    }
}
