//! Finds the templates that are made of others.

use rvlcz_codegen::grammar::{Item, Template};

use crate::host::content::records::coder::ready::Ready;

const MOST_PARTS: usize = 256;

pub(super) fn is_run(template: &Template) -> bool {
    !template.items.is_empty()
        && template
            .items
            .iter()
            .all(|item| matches!(item, Item::Part(_)))
}

#[derive(Clone, Default)]
struct Node {
    /// The next states, each with its node.
    next: Vec<(u32, u32)>,
    /// The state that stands for all so far.
    whole: Option<u32>,
}

/// A trie of those templates, by the states of their parts. Each state is the root of those that start with it.
pub(crate) struct Runs(Vec<Node>);

impl Runs {
    pub fn new(ready: &Ready) -> Self {
        let (mut this, mut parts) = (Self(Vec::new()), Vec::<Vec<u32>>::new());
        for (template, pieces) in ready.grammar.templates.iter().zip(&ready.states.pieces) {
            let of_item = |item: &Item| match item {
                Item::Part(part) => &parts[*part as usize][..],
                _ => &[],
            };
            let states = Vec::from_iter(
                template
                    .items
                    .iter()
                    .flat_map(of_item)
                    .copied()
                    .take(MOST_PARTS + 1),
            );
            if is_run(template) && states.len() <= MOST_PARTS {
                this.0
                    .resize(this.0.len().max(ready.states.steps.len()), Node::default());
                this.add(&states, pieces.start);
                parts.push(states);
            } else {
                parts.push(vec![pieces.start]);
            }
        }
        this
    }

    fn add(&mut self, states: &[u32], whole: u32) {
        let mut node = states[0];
        for &state in &states[1..] {
            node = self.child(node, state).unwrap_or_else(|| {
                let new = self.0.len() as u32;
                self.0[node as usize].next.push((state, new));
                self.0.push(Node::default());
                new
            });
        }
        self.0[node as usize].whole.get_or_insert(whole);
    }

    #[inline]
    fn child(&self, node: u32, state: u32) -> Option<u32> {
        let next = &self.0.get(node as usize)?.next;
        next.iter().find(|edge| edge.0 == state).map(|edge| edge.1)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The state that stands for `first` and as many of the `following` as can be, and how many those are.
    #[inline]
    pub fn longest(&self, first: u32, following: impl Iterator<Item = u32>) -> (u32, usize) {
        let (mut node, mut longest) = (first, (first, 0));
        for (count, state) in (1..).zip(following) {
            let Some(child) = self.child(node, state) else {
                break;
            };
            node = child;
            longest = self.0[node as usize]
                .whole
                .map_or(longest, |whole| (whole, count));
        }
        longest
    }
}
