//! Tells templates apart by the few bytes in which they differ, and passes over all the rest unread.

use rvlcz_grammar::{Format, Step};

use super::runs::is_run;
use crate::host::content::records::coder::ready::Ready;

/// Branches that are tried for one record.
const MOST_BRANCHES: usize = 200;

/// Templates that are alike for longer than this are tried in turn.
const MOST_KEYS: usize = 4096;

/// A constant byte or, from [`TOKEN`] on, a value: a token, or a binary one of as many bytes as it is more.
type Key = u16;
const TOKEN: Key = 256;

#[derive(Default)]
struct Node {
    index: u32,
    /// What its templates have alike from here on: a token after each of these numbers of bytes,
    before_tokens: Vec<u32>,
    /// and then this many bytes.
    rest: u32,
    /// By the next byte, counted from `least_byte`. Zero is for none.
    by_byte: Vec<u32>,
    least_byte: u8,
    /// Those in which a value is next.
    by_value: Vec<u32>,
    /// Those that need no more telling apart.
    templates: Vec<u32>,
}

/// What a search looks at, and what it does with the templates that may fit.
pub(super) trait Input {
    fn data(&self) -> &[u8];
    fn token_len(&self, at: usize) -> usize;
    /// Takes the record at `start` if `template` fits it, and returns where that ends.
    fn accept(&mut self, template: u32, start: usize) -> Option<usize>;
}

/// A node that a search may come back to, with how many of its `by_value` it has tried.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    node: u32,
    at: usize,
    tried: usize,
}

/// The first node is the root.
pub(super) struct Trie(Vec<Node>);

fn keys(ready: &Ready, template: usize) -> Vec<Key> {
    let mut keys = Vec::new();
    let of_value = |format| match format {
        Format::Binary { len, .. } => TOKEN + Key::from(len),
        _ => TOKEN,
    };
    for state in ready.states.pieces[template].clone() {
        for step in &ready.states.steps[state as usize] {
            match *step {
                Step::Constant { start, end } => keys.extend(
                    ready.states.constants[start as usize..end as usize]
                        .iter()
                        .take(MOST_KEYS.saturating_sub(keys.len()))
                        .map(|&byte| Key::from(byte)),
                ),
                Step::Field(field) => {
                    keys.push(of_value(ready.grammar.fields[field as usize].format))
                }
                Step::Check(check) => keys.push(of_value(check.format)),
                Step::Mark => {}
            }
        }
    }
    keys.truncate(MOST_KEYS);
    keys
}

impl Trie {
    /// That of the binary templates, or that of the others.
    pub fn new(ready: &Ready, is_binary: bool) -> Self {
        let own = ready
            .grammar
            .templates
            .iter()
            .enumerate()
            .filter(|(_, template)| template.is_binary == is_binary && !is_run(template));
        let mut sorted = Vec::from_iter(own.map(|(index, _)| (keys(ready, index), index as u32)));
        sorted.sort_unstable();
        // Each node's templates, and how many of their keys the way to it has passed.
        let (mut waiting, mut nodes) = (
            Vec::from_iter((!sorted.is_empty()).then_some((&sorted[..], 0))),
            Vec::new(),
        );
        while let Some(&(all, passed)) = waiting.get(nodes.len()) {
            let (first, last, mut node) = (
                &all[0].0,
                &all[all.len() - 1].0,
                Node {
                    index: nodes.len() as u32,
                    ..Node::default()
                },
            );
            let alike = passed
                + first[passed..]
                    .iter()
                    .zip(&last[passed..])
                    .take_while(|(a, b)| a == b)
                    .count();
            let to_pass = if first == last {
                &[]
            } else {
                &first[passed..alike]
            };
            for &key in to_pass {
                match key {
                    ..TOKEN => node.rest += 1,
                    TOKEN => node.before_tokens.push(std::mem::take(&mut node.rest)),
                    _ => node.rest += u32::from(key - TOKEN),
                }
            }
            for same in all.chunk_by(|a, b| a.0.get(alike) == b.0.get(alike)) {
                let child = waiting.len() as u32;
                match same[0].0.get(alike) {
                    None => node
                        .templates
                        .extend(same.iter().map(|&(_, template)| template)),
                    Some(&key) => {
                        node.add_child(key, child);
                        waiting.push((same, alike));
                    }
                }
            }
            nodes.push(node);
        }
        Self(nodes)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Has `input` accept the record at `start`, if there is one, and returns where it ends. Constants
    /// are tried before values, and longer templates before shorter ones. `forks` is memory to use again.
    #[inline(always)]
    pub fn find(
        &self,
        input: &mut impl Input,
        start: usize,
        forks: &mut Vec<Fork>,
    ) -> Option<usize> {
        forks.clear();
        let (mut node, mut at, mut branches) = (self.0.first()?, start, MOST_BRANCHES);
        loop {
            for &len in &node.before_tokens {
                at = input.data().len().min(at + len as usize);
                at += input.token_len(at);
            }
            at += node.rest as usize;
            let by_byte = input.data().get(at).and_then(|byte| {
                node.by_byte
                    .get(usize::from(byte.wrapping_sub(node.least_byte)))
            });
            let mut next = by_byte.copied().filter(|&child| child > 0);
            let mut fork = Fork {
                node: node.index,
                at,
                tried: 0,
            };
            if next.is_some() && !(node.by_value.is_empty() && node.templates.is_empty()) {
                forks.push(fork);
            }
            while next.is_none() {
                branches = branches.checked_sub(1)?;
                let Node {
                    by_value,
                    templates,
                    ..
                } = &self.0[fork.node as usize];
                if let Some(&child) = by_value.get(fork.tried) {
                    (next, at) = (Some(child), fork.at);
                    forks.push(Fork {
                        tried: fork.tried + 1,
                        ..fork
                    });
                    break;
                }
                for &template in templates {
                    if let Some(end) = input.accept(template, start) {
                        return Some(end);
                    }
                }
                fork = forks.pop()?;
            }
            node = &self.0[next? as usize];
        }
    }
}

impl Node {
    fn add_child(&mut self, key: Key, child: u32) {
        let Ok(byte) = u8::try_from(key) else {
            return self.by_value.push(child);
        };
        if self.by_byte.is_empty() {
            self.least_byte = byte;
        }
        self.by_byte.resize(usize::from(byte - self.least_byte), 0);
        self.by_byte.push(child);
    }
}
