//! The cheapest known way to each byte of a packet.

use std::ops::Range;

use super::choices::{Checkpoint, Choice, Undoable};
use super::prices::{BIT, Cost, Spelling};
use crate::host::content::phrasebook::book::{POSITION, Phrasebook};

const NO_EDGE: u32 = u32::MAX;
/// How far a way may fall behind another and still be followed. With more, a way that has slipped by a
/// field among samples that are alike wins by luck, and is never left again.
pub(super) const SLACK: Cost = 8 * BIT;

/// A step other than literals.
#[derive(Clone)]
pub(super) struct Edge {
    /// The latest edge before it, and how many there are.
    parent: u32,
    depth: u32,
    pub start: u32,
    pub step: Spelling,
    pub len: u32,
    pub choices: Range<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub cost: Cost,
    /// The latest edge on the way here.
    edge: u32,
    /// The literals since then that share a step with the latest. Zero if there are none.
    pub run: u8,
    /// Whether a phrase with fields starts here.
    pub starts_record: bool,
    /// Whether one is likely to, so that it is tried even if a repeat or a copy goes further for less.
    pub is_promising: bool,
}

impl Place {
    const UNREACHED: Self = Self {
        cost: Cost::MAX,
        edge: NO_EDGE,
        run: 0,
        starts_record: false,
        is_promising: false,
    };
}

/// An edge that ends beyond the latest place that was visited.
struct Rival {
    end: usize,
    cost: Cost,
    choices: Range<u32>,
}

/// Places count from the start of the block.
pub(super) struct Graph {
    pub places: Vec<Place>,
    pub edges: Vec<Edge>,
    pub choices: Vec<Choice>,
    /// For each of those: where it starts, and what it and the rest of its edge's units cost.
    unpaid: Vec<(u32, Cost)>,
    /// The edges that no other beats by going further for no more cost, the furthest first.
    frontier: Vec<Rival>,
    pub state: Undoable,
    /// The edges that `state` has been through, each with the state before it.
    applied: Vec<(u32, Checkpoint)>,
    scratch: Vec<u32>,
}

impl Graph {
    pub fn new(book: &Phrasebook) -> Self {
        Self {
            places: Vec::new(),
            edges: Vec::new(),
            choices: Vec::new(),
            unpaid: Vec::new(),
            frontier: Vec::new(),
            state: Undoable::new(book),
            applied: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// Starts a block from the registers as they are.
    pub fn restart(&mut self) {
        self.places.clear();
        self.places.push(Place {
            cost: 0,
            ..Place::UNREACHED
        });
        self.edges.clear();
        self.choices.clear();
        self.unpaid.clear();
        self.frontier.clear();
        self.applied.clear();
        self.state.commit();
    }

    /// The next place after `place` that has been reached.
    #[inline]
    pub fn next_after(&mut self, place: usize) -> Option<usize> {
        let later = self.places[place + 1..].iter();
        let next = place + 1 + later.into_iter().position(|later| later.cost < Cost::MAX)?;
        while self.frontier.pop_if(|rival| rival.end <= next).is_some() {}
        Some(next)
    }

    /// Of `place` and the ends of the edges across it, the one that gets furthest for its cost, given what a
    /// byte has cost so far.
    pub fn leader(&self, place: usize) -> usize {
        let cost = self.places[place].cost;
        let worth = |end: usize| (i64::from(cost) * end as i64) / place.max(1) as i64;
        let ends = self.frontier.iter().map(|rival| (rival.end, rival.cost));
        let all = [(place, cost)].into_iter().chain(ends);
        all.min_by_key(|&(end, cost)| i64::from(cost) - worth(end))
            .map_or(place, |(end, _)| end)
    }

    /// The least that is known to reach `end` or beyond.
    #[inline]
    pub fn least_to_reach(&self, end: usize) -> Cost {
        let reaching = self.frontier.iter().rev().find(|rival| rival.end >= end);
        reaching.map_or(Cost::MAX, |rival| rival.cost)
    }

    /// The most that a way to `place` may cost and still be worth following. That is what some edge across
    /// it has cost so far, and up to [`SLACK`] of what that edge has still to pay. `at` is the same place
    /// in the data.
    #[inline]
    pub fn limit(&self, place: usize, at: usize) -> Cost {
        let across = self.frontier.iter().take_while(|rival| rival.end >= place);
        across.fold(Cost::MAX / 2, |limit, rival| {
            let unpaid = &self.unpaid[rival.choices.start as usize..rival.choices.end as usize];
            let later = unpaid.partition_point(|&(start, _)| start as usize <= at);
            let unpaid = unpaid.get(later).map_or(0, |later| later.1);
            limit.min(rival.cost - unpaid.saturating_sub(SLACK))
        })
    }

    #[inline]
    fn improves(&mut self, end: usize, cost: Cost) -> bool {
        if end >= self.places.len() {
            self.places.resize(end + 1, Place::UNREACHED);
        }
        cost < self.places[end].cost
    }

    #[inline]
    pub fn add_literal(&mut self, from: usize, run: u8, cost: Cost) {
        if self.improves(from + 1, cost) {
            self.places[from + 1] = Place {
                cost,
                edge: self.places[from].edge,
                run,
                ..self.places[from + 1]
            };
        }
    }

    /// Adds a step of `len` bytes from `from`, if nothing gets there for `cost` or less in all.
    #[inline]
    pub fn add_edge(
        &mut self,
        from: usize,
        len: usize,
        cost: Cost,
        step: Spelling,
        choices: &[Choice],
    ) {
        let end = from + len;
        if !self.improves(end, cost) {
            return;
        }
        let parent = self.places[from].edge;
        let first_choice = self.choices.len() as u32;
        self.choices.extend_from_slice(choices);
        self.unpaid.resize(self.choices.len(), (0, 0));
        let mut sum = 0;
        for (unpaid, choice) in self.unpaid.iter_mut().rev().zip(choices.iter().rev()) {
            sum += if choice.is_same {
                0
            } else {
                choice.spelling.cost
            };
            *unpaid = (choice.start, sum);
        }
        self.places[end] = Place {
            cost,
            edge: self.edges.len() as u32,
            run: 0,
            ..self.places[end]
        };
        self.edges.push(Edge {
            parent,
            depth: self
                .edges
                .get(parent as usize)
                .map_or(0, |edge| edge.depth + 1),
            start: from as u32,
            step,
            len: len as u32,
            choices: first_choice..self.choices.len() as u32,
        });
        if cost < self.least_to_reach(end) {
            self.frontier
                .retain(|rival| rival.end > end || rival.cost < cost);
            let at = self.frontier.partition_point(|rival| rival.end > end);
            let choices = first_choice..self.choices.len() as u32;
            self.frontier.insert(at, Rival { end, cost, choices });
        }
    }

    pub fn choices_of(&self, edge: &Edge) -> &[Choice] {
        &self.choices[edge.choices.start as usize..edge.choices.end as usize]
    }

    /// Puts the registers as the cheapest way to `place` leaves them.
    #[inline]
    pub fn enter(&mut self, place: usize, book: &Phrasebook) {
        let mut index = self.places[place].edge;
        let mut shared = 0;
        while let Some(edge) = self.edges.get(index as usize) {
            let depth = edge.depth as usize;
            if self
                .applied
                .get(depth)
                .is_some_and(|applied| applied.0 == index)
            {
                shared = depth + 1;
                break;
            }
            self.scratch.push(index);
            index = edge.parent;
        }
        if let Some(&(_, before)) = self.applied.get(shared) {
            self.state.rewind(before);
            self.applied.truncate(shared);
        }
        while let Some(index) = self.scratch.pop() {
            self.applied.push((index, self.state.checkpoint()));
            let edge = &self.edges[index as usize];
            for choice in &self.choices[edge.choices.start as usize..edge.choices.end as usize] {
                self.state.apply(book, choice);
                if choice.field == Some(POSITION) {
                    self.state.registers.end_copy(edge.len as usize);
                }
            }
        }
    }

    /// The edges on the cheapest way to `place`, the last first.
    pub fn way_back(&self, place: usize) -> impl Iterator<Item = &Edge> {
        let edge = |index: u32| self.edges.get(index as usize);
        std::iter::successors(edge(self.places[place].edge), move |last| edge(last.parent))
    }
}
