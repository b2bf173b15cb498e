//! Candidates for an asymmetric code.
//!
//! The words that start with no codeword form a tree. Each is linked to its longest proper suffix
//! in that tree, as in Aho and Corasick's automaton, so one lookup tells whether it ends with a
//! codeword. A candidate is the less harmful the fewer codewords it contains.

use super::candidates::{Candidate, Candidates, width_limit};
use crate::Codeword;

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

/// What longer words need to know of one of their suffixes.
#[derive(Clone, Copy, Default)]
struct Node {
    /// The node reached by a 0. The next one is reached by a 1.
    children: u32,
    /// Whether the word is a codeword or ends with one.
    ends_codeword: bool,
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
    pub fn new(symbols: usize) -> Self {
        let root = Node {
            children: 1,
            ends_codeword: false,
        };
        let single_bits = Level {
            start: 1,
            words: [0, 1]
                .map(|bits| Word {
                    bits,
                    ..Word::default()
                })
                .into(),
            candidates: [0, 1].map(|index| Candidate { index, harm: 0 }).into(),
        };
        Self {
            nodes: vec![root, Node::default(), Node::default()],
            levels: vec![Level::default(), single_bits],
            width_limit: width_limit(symbols),
        }
    }
}

impl Candidates for Words {
    fn list(&mut self, length: u32) -> usize {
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

        // Everything is written, then kept or not: branches here would be unpredictable.
        let room = (2 * parents.words.len()).min(self.width_limit) + 2;
        level.words.resize(room, Word::default());
        level.candidates.resize(room, Candidate::default());
        let (mut words, mut candidates) = (0, 0);
        for (node, parent) in (parents.start..).zip(&parents.words) {
            let is_codeword = self.nodes[node].ends_codeword & !parent.blocked;
            let grows = !is_codeword & (words < self.width_limit);
            let suffix_children = self.nodes[parent.suffix as usize].children;
            self.nodes[node].children = if grows {
                (level.start + words) as u32
            } else {
                suffix_children
            };
            for bit in 0..2 {
                let suffix = suffix_children + bit;
                let blocked = self.nodes[suffix as usize].ends_codeword;
                level.words[words + bit as usize] = Word {
                    bits: parent.bits << 1 | u64::from(bit),
                    suffix,
                    contained: parent.contained + u8::from(blocked),
                    blocked,
                };
                level.candidates[candidates] = Candidate {
                    index: words as u32 + bit,
                    harm: parent.contained,
                };
                candidates += usize::from(grows & !blocked);
            }
            words += 2 * usize::from(grows);
        }
        level.words.truncate(words);
        level.candidates.truncate(candidates);
        room
    }

    fn listed(&self, length: u32) -> &[Candidate] {
        &self.levels[length as usize].candidates
    }

    fn take(&mut self, length: u32, chosen: &[u32], codewords: &mut Vec<Codeword>) {
        let level = &self.levels[length as usize];
        self.nodes.truncate(level.start);
        self.nodes.extend(level.words.iter().map(|word| Node {
            children: 0,
            ends_codeword: word.blocked,
        }));
        codewords.extend(chosen.iter().map(|&index| {
            self.nodes[level.start + index as usize].ends_codeword = true;
            Codeword::new(level.words[index as usize].bits, length)
        }));
    }
}
