//! Finds the longest phrase at a place: a trie that takes four bytes a step, in a hash table.
//!
//! There is a node for each phrase, and for each of its prefixes that is whole steps long. A node's
//! key is its parent's hash and its own bytes. That depends on the input alone, so a search does not
//! wait for one load to start the next. It is exact too, since no two nodes in the table share a hash.

use std::hint::select_unpredictable;

use super::matches::{MAX_LEN, Match};
use super::perfect_hash::{HASH_BITS, PerfectHash, hash};

const STEP: usize = 4;
/// Stands for the root. No step has this key, since the length in it is 1 and the bytes are more.
const ROOT: u64 = 0x1_ffff_ffff;

/// The key of the node that the first `len` bytes of `step` lead to from the one with key `parent`.
#[inline(always)]
fn child(parent: u64, step: [u8; STEP], len: usize) -> u64 {
    let taken = u32::from_le_bytes(step) & (u32::MAX >> (8 * (STEP - len)));
    u64::from(hash(parent)) << (64 - HASH_BITS) | ((len % STEP) as u64) << 32 | u64::from(taken)
}

/// Each node holds the longest phrase that it starts with.
pub(super) struct Trie {
    nodes: PerfectHash<Match>,
    /// The nodes of single bytes, which must not be lost as others can.
    by_byte: [Match; 256],
}

/// Takes phrases in ascending order.
pub(super) struct TrieBuilder {
    nodes: Vec<(u64, Match)>,
    by_byte: [Match; 256],
    /// The latest phrase, after all others that it starts with.
    path: Vec<Match>,
    /// The keys of its prefixes, by steps.
    keys: [u64; MAX_LEN / STEP + 1],
}

impl TrieBuilder {
    pub fn new() -> Self {
        Self {
            nodes: vec![(ROOT, Match::default())],
            by_byte: [Match::default(); _],
            path: Vec::new(),
            keys: [ROOT; _],
        }
    }

    /// Adds `phrase`, which `bytes` start with, and which starts with `shared` bytes of the one
    /// before. Returns the longest shorter phrase that it starts with.
    pub fn add(&mut self, bytes: &[u8; MAX_LEN], phrase: Match, shared: usize) -> Match {
        let len = phrase.len();
        if shared == len && len > 1 {
            self.nodes.pop();
        }
        let shared = shared.min(len - 1);
        while self.path.pop_if(|last| last.len() > shared).is_some() {}
        let shorter = self.path.last().copied().unwrap_or_default();
        self.path.push(phrase);
        if len == 1 {
            self.by_byte[usize::from(bytes[0])] = phrase;
            return shorter;
        }
        for steps in shared / STEP..len.div_ceil(STEP) {
            let left = len - STEP * steps;
            let parent = self.keys[steps];
            // A search starts at the root without looking it up, so what lies below a node with the
            // root's hash would be found from there. Sharing that hash keeps it out of the table.
            let key = if steps > 0 && hash(parent) == hash(ROOT) {
                ROOT
            } else {
                child(parent, bytes.as_chunks().0[steps], left.min(STEP))
            };
            self.keys[steps + 1] = key;
            let longest = if left <= STEP { phrase } else { shorter };
            self.nodes.push((key, longest));
        }
        shorter
    }

    pub fn finish(self) -> Trie {
        Trie {
            nodes: PerfectHash::new(&self.nodes),
            by_byte: self.by_byte,
        }
    }
}

impl Trie {
    /// The longest phrase that `bytes` start with or, very seldom, a shorter one.
    #[inline(always)]
    pub fn longest(&self, bytes: &[u8; MAX_LEN]) -> Match {
        let (mut key, mut longest) = (ROOT, self.by_byte[usize::from(bytes[0])]);
        for &step in bytes.as_chunks().0 {
            let next = child(key, step, STEP);
            let (true, found) = self.nodes.get(next) else {
                for len in 1..STEP {
                    let (is_found, found) = self.nodes.get(child(key, step, len));
                    longest = select_unpredictable(is_found, found, longest);
                }
                break;
            };
            (key, longest) = (next, found);
        }
        longest
    }
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::host::content::symbols::training::Dictionary;

    #[test]
    fn a_prefix_with_the_hash_of_the_root_misleads_no_search() {
        assert_eq!(hash(child(ROOT, *b"C1B\x17", STEP)), hash(ROOT));
        let phrases: [&[u8]; _] = [
            b"a",
            b"abcd",
            b"C1B\x17ab",
            b"C1B\x17abcdefgh",
            b"C1B\x17abcdij",
        ];
        let dictionary = Dictionary::new(phrases.iter().map(|p| (&p[..], 1)));
        for (text, len) in [("abx", 1), ("abcdefgh", 4), ("abcdij", 4)] {
            let padded = format!("{text:MAX_LEN$}");
            assert_eq!(dictionary.longest_phrase(padded.as_bytes()).len(), len);
        }
    }
}
