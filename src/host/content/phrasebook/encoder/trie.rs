//! The phrases of a table as a tree, for finding all that match at some place in one walk.

use std::ops::Range;

use super::chains::common_len;
use super::prices::{Cost, Spelling};
use crate::host::content::phrasebook::book::{Item, Phrasebook};

pub(super) const ROOT: u32 = 0;

#[derive(Default)]
pub(super) struct Node {
    /// Bytes that must follow, as a part of [`Trie::labels`].
    pub label: Range<u32>,
    /// The phrase that ends after them.
    pub phrase: Option<u32>,
    /// Where each next byte leads, as a part of [`Trie::branches`]. Fields and checks come after the bytes.
    pub bytes: Range<u32>,
    pub others: Range<u32>,
    /// The least that the step of any phrase from here on costs.
    pub cheapest: Cost,
}

/// A byte, a field or a check.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Letter {
    Byte(u8),
    Field(u16),
    Check(u16),
}

/// The letters of a phrase, and its index.
type Spelled = (Vec<Letter>, u32);

pub(super) struct Trie {
    pub nodes: Vec<Node>,
    pub labels: Vec<u8>,
    pub branches: Vec<(Letter, u32)>,
    /// The byte of each branch that has one, and eight more, so that they can be compared eight at a time.
    branch_bytes: Vec<u8>,
}

impl Trie {
    /// `steps` has the symbol of each phrase.
    pub fn new(book: &Phrasebook, steps: &[Spelling]) -> Self {
        let spell = |items: &Vec<Item>| {
            let mut letters = Vec::new();
            for item in items {
                match item {
                    Item::Text(range) => {
                        letters.extend(book.text_of(range).iter().map(|&b| Letter::Byte(b)))
                    }
                    Item::Field(field) => letters.push(Letter::Field(*field)),
                    Item::Check(check) => letters.push(Letter::Check(*check)),
                    Item::Mask(_) => {}
                }
            }
            letters
        };
        let mut phrases = Vec::from_iter(book.phrases.iter().map(spell).zip(0..));
        phrases.sort_unstable();
        let mut trie = Self {
            nodes: vec![Node::default()],
            labels: Vec::new(),
            branches: Vec::new(),
            branch_bytes: Vec::new(),
        };
        let mut waiting = vec![(ROOT, &phrases[..], 0)];
        while let Some((node, phrases, depth)) = waiting.pop() {
            trie.fill(node, phrases, depth, &mut waiting);
            let costs = phrases.iter().map(|&(_, index)| steps[index as usize].cost);
            trie.nodes[node as usize].cheapest = costs.min().unwrap_or(0);
        }
        let byte_of = |&(letter, _): &(Letter, u32)| match letter {
            Letter::Byte(byte) => byte,
            _ => 0,
        };
        trie.branch_bytes = trie.branches.iter().map(byte_of).chain([0; 8]).collect();
        trie
    }

    /// Fills in the node for `phrases`, which are in order and share their first `depth` letters.
    fn fill<'a>(
        &mut self,
        node: u32,
        mut phrases: &'a [Spelled],
        mut depth: usize,
        waiting: &mut Vec<(u32, &'a [Spelled], usize)>,
    ) {
        let (Some((first, _)), Some((last, _))) = (phrases.first(), phrases.last()) else {
            return;
        };
        let label_start = self.labels.len() as u32;
        while let Some(&Letter::Byte(byte)) = first.get(depth)
            && first.get(depth) == last.get(depth)
        {
            self.labels.push(byte);
            depth += 1;
        }
        let ended = phrases.partition_point(|(letters, _)| letters.len() == depth);
        let phrase = phrases[..ended].first().map(|&(_, index)| index);
        phrases = &phrases[ended..];
        let start = self.branches.len() as u32;
        let mut bytes_end = start;
        for branch in phrases.chunk_by(|a, b| a.0[depth] == b.0[depth]) {
            let letter = branch[0].0[depth];
            bytes_end += u32::from(matches!(letter, Letter::Byte(_)));
            self.branches.push((letter, self.nodes.len() as u32));
            waiting.push((self.nodes.len() as u32, branch, depth + 1));
            self.nodes.push(Node::default());
        }
        self.nodes[node as usize] = Node {
            label: label_start..self.labels.len() as u32,
            phrase,
            bytes: start..bytes_end,
            others: bytes_end..self.branches.len() as u32,
            cheapest: 0,
        };
    }

    #[inline]
    pub fn label(&self, node: &Node) -> &[u8] {
        &self.labels[node.label.start as usize..node.label.end as usize]
    }

    /// Whether a phrase that has come to `node` may go on with `bytes`.
    #[inline(always)]
    pub fn leads_on(&self, node: &Node, bytes: &[u8]) -> bool {
        let label = self.label(node);
        let has_branch = |&byte| self.after_byte(node, byte).is_some();
        let has_label = match label {
            [] => true,
            [byte] => bytes.first() == Some(byte),
            _ => common_len(label, bytes) == label.len(),
        };
        has_label
            && (node.phrase.is_some()
                || !node.others.is_empty()
                || bytes.get(label.len()).is_some_and(has_branch))
    }

    #[inline]
    pub fn after_byte(&self, node: &Node, byte: u8) -> Option<u32> {
        const ONES: u64 = u64::MAX / 255;
        let end = node.bytes.end as usize;
        let mut at = node.bytes.start as usize;
        while at < end {
            let eight = u64::from_le_bytes(*self.branch_bytes[at..].first_chunk()?);
            let differences = eight ^ (ONES * u64::from(byte));
            // The lowest bit of these lies in the first byte that is zero.
            let matches = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
            at += matches.trailing_zeros() as usize / 8;
            if matches != 0 {
                return (at < end).then(|| self.branches[at].1);
            }
        }
        None
    }
}
