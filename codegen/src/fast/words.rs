//! Candidates for an asymmetric code.
//!
//! The words that start with no codeword form a tree. Each is linked to its longest proper suffix
//! in that tree, as in Aho and Corasick's automaton, so one lookup tells whether it ends with a
//! codeword. A candidate is the less harmful the fewer codewords it contains.

use super::candidates::{Candidate, Candidates};

/// A word that has no shorter codeword as a prefix.
#[derive(Clone, Copy, Default)]
struct Word {
    bits: u64,
    /// The node of its longest proper suffix.
    suffix: u32,
    /// How many shorter codewords it contains.
    contained: u8,
    /// Whether it ends with a shorter codeword.
    blocked: bool,
}

/// What longer words need to know of one of their suffixes, packed to stay in the cache.
#[derive(Clone, Copy)]
struct Node(u32);

impl Node {
    fn new(children: u32, ends_codeword: bool) -> Self {
        Self(children << 1 | u32::from(ends_codeword))
    }

    /// The node reached by a 0. The next one is reached by a 1.
    fn children(self) -> u32 {
        self.0 >> 1
    }

    /// Whether the word is a codeword or ends with one.
    fn ends_codeword(self) -> bool {
        self.0 & 1 == 1
    }
}

#[derive(Default)]
struct Level {
    /// The node of the first word.
    start: usize,
    words: Vec<Word>,
    candidates: Vec<Candidate>,
}

pub(super) struct Words {
    nodes: Vec<Node>,
    /// Indexed by length.
    levels: Vec<Level>,
    width_limit: usize,
}

impl Words {
    pub fn new(width_limit: usize) -> Self {
        let mut single_bits = Level {
            start: 1,
            ..Level::default()
        };
        for index in 0..2 {
            let (bits, harm) = (index.into(), 0);
            single_bits.words.push(Word {
                bits,
                ..Word::default()
            });
            single_bits.candidates.push(Candidate { bits, index, harm });
        }
        Self {
            nodes: vec![Node::new(1, false)],
            levels: vec![Level::default(), single_bits],
            width_limit,
        }
    }
}

impl Candidates for Words {
    fn list(&mut self, length: u32, enough: usize) -> usize {
        let length = length as usize;
        if length == 1 {
            return 1;
        }
        if self.levels.len() == length {
            self.levels.push(Level::default());
        }
        let (shorter, rest) = self.levels.split_at_mut(length);
        let (parents, level) = (&shorter[length - 1], &mut rest[0]);
        level.start = parents.start + parents.words.len();
        let nodes = &mut self.nodes[..];
        let most = 2 * parents.words.len();
        let mut words = recycle(&mut level.words, most);
        let mut candidates = recycle(&mut level.candidates, enough.min(most) + 2);

        for (node, parent) in (parents.start..).zip(&parents.words) {
            let ends_codeword = nodes[node].ends_codeword();
            let suffix_children = nodes[parent.suffix as usize].children();
            if (ends_codeword & !parent.blocked) | (words.len() >= self.width_limit) {
                nodes[node] = Node::new(suffix_children, ends_codeword);
                continue;
            }
            nodes[node] = Node::new((level.start + words.len()) as u32, ends_codeword);
            for bit in 0..2 {
                let bits = parent.bits << 1 | u64::from(bit);
                let suffix = suffix_children + bit;
                let blocked = nodes[suffix as usize].ends_codeword();
                // Written, then kept or not: a branch here would be unpredictable.
                candidates.push(Candidate {
                    bits,
                    index: words.len() as u32,
                    harm: parent.contained,
                });
                candidates.truncate(candidates.len() - usize::from(blocked));
                words.push(Word {
                    bits,
                    suffix,
                    contained: parent.contained + u8::from(blocked),
                    blocked,
                });
            }
            if candidates.len() >= enough {
                break;
            }
        }
        (level.words, level.candidates) = (words, candidates);
        level.words.len()
    }

    fn listed(&self, length: u32) -> &[Candidate] {
        &self.levels[length as usize].candidates
    }

    fn take(&mut self, length: u32, chosen: &[u32]) {
        let level = &self.levels[length as usize];
        self.nodes.truncate(level.start);
        (self.nodes).extend(level.words.iter().map(|word| Node::new(0, word.blocked)));
        for &index in chosen {
            self.nodes[level.start + index as usize] = Node::new(0, true);
        }
    }
}

/// An empty list with `room`, and with the memory of `old` if that is enough. Growing it would
/// copy what is no longer needed.
fn recycle<T>(old: &mut Vec<T>, room: usize) -> Vec<T> {
    if old.capacity() < room {
        return Vec::with_capacity(room + room / 2);
    }
    old.clear();
    std::mem::take(old)
}
