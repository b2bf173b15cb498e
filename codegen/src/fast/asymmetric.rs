//! Candidates for an asymmetric code.
//!
//! The words that start with no codeword form a tree. Each is linked to its longest proper suffix
//! in that tree, as in Aho and Corasick's automaton, so one lookup tells whether it ends with a
//! codeword. The fewer codewords a candidate contains, the lower its harm.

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

/// The words of one length. The lists are reused and never shrink, so the counts say how much of
/// each is valid.
#[derive(Default)]
struct Level {
    /// The node of the first word.
    start: usize,
    words: Vec<Word>,
    word_count: usize,
    candidates: Vec<Candidate>,
    candidate_count: usize,
}

impl Level {
    fn words(&self) -> &[Word] {
        &self.words[..self.word_count]
    }
}

pub(super) struct AsymmetricCandidates {
    nodes: Vec<Node>,
    /// Indexed by length.
    levels: Vec<Level>,
    width_limit: usize,
}

impl AsymmetricCandidates {
    pub fn new(width_limit: usize) -> Self {
        let mut single_bits = Level {
            start: 1,
            word_count: 2,
            candidate_count: 2,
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

impl Candidates for AsymmetricCandidates {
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
        level.start = parents.start + parents.word_count;
        let most = 2 * parents.word_count;
        let words = with_room(&mut level.words, most);
        let candidates = with_room(&mut level.candidates, enough.min(most) + 2);
        let (nodes, width_limit, start) = (&mut self.nodes[..], self.width_limit, level.start);
        let (mut word_count, mut candidate_count) = (0, 0);

        for (node, parent) in (parents.start..).zip(parents.words()) {
            let ends_codeword = nodes[node].ends_codeword();
            let suffix_children = nodes[parent.suffix as usize].children();
            if (ends_codeword & !parent.blocked) | (word_count >= width_limit) {
                nodes[node] = Node::new(suffix_children, ends_codeword);
                continue;
            }
            nodes[node] = Node::new((start + word_count) as u32, ends_codeword);
            let suffixes = &nodes[suffix_children as usize..][..2];
            let children = &mut words[word_count..][..2];
            for bit in 0..2 {
                let bits = parent.bits << 1 | bit as u64;
                let blocked = suffixes[bit].ends_codeword();
                // Written, then kept or not: a branch here would be unpredictable.
                candidates[candidate_count] = Candidate {
                    bits,
                    index: (word_count + bit) as u32,
                    harm: parent.contained,
                };
                candidate_count += usize::from(!blocked);
                children[bit] = Word {
                    bits,
                    suffix: suffix_children + bit as u32,
                    contained: parent.contained + u8::from(blocked),
                    blocked,
                };
            }
            word_count += 2;
            if candidate_count >= enough {
                break;
            }
        }
        (level.word_count, level.candidate_count) = (word_count, candidate_count);
        word_count
    }

    fn listed(&self, length: u32) -> &[Candidate] {
        let level = &self.levels[length as usize];
        &level.candidates[..level.candidate_count]
    }

    fn take(&mut self, length: u32, chosen: &[u32]) {
        let level = &self.levels[length as usize];
        self.nodes.truncate(level.start);
        (self.nodes).extend(level.words().iter().map(|word| Node::new(0, word.blocked)));
        for &index in chosen {
            self.nodes[level.start + index as usize] = Node::new(0, true);
        }
    }
}

fn with_room<T: Clone + Default>(list: &mut Vec<T>, room: usize) -> &mut [T] {
    if list.len() < room {
        list.resize(room, T::default());
    }
    list
}
