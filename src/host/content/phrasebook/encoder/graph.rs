//! The cheapest known way to each byte of a packet.

use std::ops::Range;

use super::choices::{Choice, Undoable};
use super::prices::{BIT, Cost, Spelling};
use crate::host::content::phrasebook::book::{DISTANCE, FIRST_FIELD, POSITION, Phrasebook, Value};

const NO_EDGE: u32 = u32::MAX;

/// A step other than literals.
#[derive(Clone)]
pub(super) struct Edge {
    /// The latest edge before it, and how many there are.
    parent: u32,
    depth: u32,
    /// That of the latest repeat, up to this edge.
    distance: i64,
    pub start: u32,
    pub step: Spelling,
    pub len: u32,
    /// With its masks and units.
    pub cost: Cost,
    pub choices: Range<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub cost: Cost,
    /// The latest edge on the way here.
    edge: u32,
    /// The literals since then that share a step with the latest. Zero if there are none.
    pub run: u8,
    /// Whether a phrase with fields is likely to start here, so that it is tried even if a repeat or a
    /// copy goes further for less.
    pub is_promising: bool,
}

impl Place {
    const UNREACHED: Self = Self {
        cost: Cost::MAX,
        edge: NO_EDGE,
        run: 0,
        is_promising: false,
    };
}

/// An edge that ends beyond the latest place that was visited.
struct Rival {
    end: usize,
    cost: Cost,
    choices: Range<u32>,
}

/// A way is credited with this much of what an edge across it has still to pay.
const CREDIT: Cost = 8 * BIT;

/// How far a way may fall behind a phrase with fields, and behind any other step, and still be followed.
#[derive(Clone, Copy)]
pub(super) struct Slack {
    pub behind_fields: Cost,
    pub behind_text: Cost,
}

/// Places count from the start of the block.
pub(super) struct Graph {
    /// Only those that have a bit in `reached` mean anything.
    pub places: Vec<Place>,
    reached: Vec<u64>,
    /// The places at which a phrase with fields starts, in order.
    records: Vec<usize>,
    edges: Vec<Edge>,
    /// Those of the edges, and from `trial_start` on those of the step that is being tried. A phrase
    /// shares them with the phrases that it starts with.
    pub choices: Vec<Choice>,
    trial_start: usize,
    /// Where the last that any edge has ends.
    kept_len: usize,
    /// The edges that no other beats by going further for no more cost, the furthest first.
    frontier: Vec<Rival>,
    pub state: Undoable,
    /// The edges that `state` has been through, each with its count of choices by then.
    applied: Vec<(u32, usize)>,
    /// The choices that it has been through since.
    tried: Range<u32>,
    scratch: Vec<u32>,
}

impl Graph {
    pub fn new(book: &Phrasebook) -> Self {
        Self {
            places: Vec::new(),
            reached: Vec::new(),
            records: Vec::new(),
            edges: Vec::new(),
            choices: Vec::new(),
            trial_start: 0,
            kept_len: 0,
            frontier: Vec::new(),
            state: Undoable::new(book),
            applied: Vec::new(),
            tried: 0..0,
            scratch: Vec::new(),
        }
    }

    /// Starts a block from the registers as they are.
    pub fn restart(&mut self) {
        self.reached.clear();
        self.improves(0, 0);
        self.places[0].cost = 0;
        self.records.clear();
        self.edges.clear();
        self.kept_len = 0;
        self.start_trial();
        self.frontier.clear();
        self.applied.clear();
        self.tried = 0..0;
        self.state.commit();
    }

    /// The next place after `place` that has been reached.
    #[inline]
    pub fn next_after(&mut self, place: usize) -> Option<usize> {
        let mut word = place / 64;
        let mut later = self.reached[word] & !1 << (place % 64);
        while later == 0 {
            word += 1;
            later = *self.reached.get(word)?;
        }
        let next = 64 * word + later.trailing_zeros() as usize;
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

    /// Whether a phrase with fields lies across the latest place.
    pub fn is_within_fields(&self) -> bool {
        self.frontier
            .iter()
            .any(|rival| self.fields_of(rival).is_some())
    }

    /// The choices of a phrase with fields.
    #[inline(always)]
    fn fields_of(&self, rival: &Rival) -> Option<&[Choice]> {
        let choices = &self.choices[rival.choices.start as usize..rival.choices.end as usize];
        let is_phrase = choices
            .last()?
            .field
            .is_none_or(|field| field >= FIRST_FIELD);
        is_phrase.then_some(choices)
    }

    /// The least that is known to reach `end` or beyond.
    #[inline]
    pub fn least_to_reach(&self, end: usize) -> Cost {
        let reaching = self.frontier.iter().rev().find(|rival| rival.end >= end);
        reaching.map_or(Cost::MAX, |rival| rival.cost)
    }

    /// Whether a way that comes to `place` for `cost` is too far behind an edge across it to be followed.
    /// `at` is its latest byte in the data, and `latest` its choice for that byte. A way that only says what
    /// an edge says too gets no slack.
    #[inline(always)]
    pub fn is_behind(
        &self,
        place: usize,
        at: usize,
        cost: Cost,
        latest: Option<(u16, u32)>,
        slack: Slack,
    ) -> bool {
        let mut across = self.frontier.iter().take_while(|rival| rival.end >= place);
        across.any(|rival| {
            let Some(choices @ [.., last]) = self.fields_of(rival) else {
                return cost > rival.cost + slack.behind_text;
            };
            let begun = &choices[..choices.partition_point(|choice| choice.start as usize <= at)];
            let unpaid = last.total - begun.last().map_or(0, |choice| choice.total);
            match begun
                .last()
                .and_then(|choice| Some((choice.field?, choice.start)))
            {
                own @ Some(_) if own == latest => cost + unpaid > rival.cost,
                _ => cost + unpaid.saturating_sub(CREDIT) > rival.cost + slack.behind_fields,
            }
        })
    }

    #[inline]
    fn improves(&mut self, end: usize, cost: Cost) -> bool {
        if end / 64 >= self.reached.len() {
            self.reached.resize(end / 64 + 1, 0);
            let len = self.places.len().max(64 * self.reached.len());
            self.places.resize(len, Place::UNREACHED);
        }
        let bit = 1 << (end % 64);
        if self.reached[end / 64] & bit == 0 {
            self.reached[end / 64] |= bit;
            self.places[end] = Place::UNREACHED;
        }
        cost < self.places[end].cost
    }

    /// That of the latest repeat on the way to `place`.
    #[inline]
    pub fn distance_at(&self, place: usize) -> i64 {
        self.edges
            .get(self.places[place].edge as usize)
            .map_or(0, |edge| edge.distance)
    }

    /// `place` has been reached.
    pub fn promise(&mut self, place: usize) {
        self.places[place].is_promising = true;
    }

    pub fn note_record(&mut self, place: usize) {
        if self.records.last() != Some(&place) {
            self.records.push(place);
        }
    }

    /// How far into `places` the last record starts.
    pub fn last_record(&self, places: Range<usize>) -> Option<usize> {
        let count = self.records.partition_point(|&start| start < places.end);
        self.records[..count].last()?.checked_sub(places.start)
    }

    #[inline]
    pub fn add_literal(&mut self, from: usize, run: u8, cost: Cost) {
        if self.improves(from + 1, cost) {
            let edge = self.places[from].edge;
            let place = &mut self.places[from + 1];
            (place.cost, place.edge, place.run) = (cost, edge, run);
        }
    }

    /// Begins to try a step, with no choices yet.
    #[inline]
    pub fn start_trial(&mut self) {
        self.choices.truncate(self.kept_len);
        self.trial_start = self.kept_len;
    }

    /// The choices of the step that is being tried.
    #[inline]
    pub fn trial(&self) -> &[Choice] {
        &self.choices[self.trial_start..]
    }

    /// Goes back to the first `len` of those.
    #[inline]
    pub fn shorten_trial(&mut self, len: usize) {
        let kept = self.trial_start..self.trial_start + len;
        if kept.end >= self.kept_len {
            return self.choices.truncate(kept.end);
        }
        self.start_trial();
        self.choices.extend_from_within(kept);
    }

    /// Says that the registers have been through all choices of the trial, so that they need not again.
    pub fn end_applied_trial(&mut self) {
        let kept = self.kept_len.max(self.trial_start);
        let surplus = self.choices[kept..]
            .iter()
            .filter(|choice| choice.field.is_some());
        self.state.undo(surplus.count());
        self.tried = self.trial_start as u32..kept as u32;
    }

    /// Adds the step that is being tried, if nothing gets as far for as little. It has `len` bytes from
    /// `from`, and `cost` is its own.
    #[inline]
    pub fn add_edge(&mut self, from: usize, len: usize, cost: Cost, step: Spelling) {
        let end = from + len;
        let total = self.places[from].cost + cost;
        if !self.improves(end, total) {
            return;
        }
        let parent = self.places[from].edge;
        let choices = self.trial_start as u32..self.choices.len() as u32;
        self.kept_len = self.choices.len();
        let place = &mut self.places[end];
        (place.cost, place.edge, place.run) = (total, self.edges.len() as u32, 0);
        self.edges.push(Edge {
            parent,
            depth: self
                .edges
                .get(parent as usize)
                .map_or(0, |edge| edge.depth + 1),
            distance: match self.trial() {
                &[
                    Choice {
                        field: Some(DISTANCE),
                        value: Value::Number(distance),
                        ..
                    },
                ] => distance,
                _ => self.distance_at(from),
            },
            start: from as u32,
            step,
            len: len as u32,
            cost,
            choices: choices.clone(),
        });
        if total < self.least_to_reach(end) {
            self.frontier
                .retain(|rival| rival.end > end || rival.cost < total);
            let at = self.frontier.partition_point(|rival| rival.end > end);
            self.frontier.insert(
                at,
                Rival {
                    end,
                    cost: total,
                    choices,
                },
            );
        }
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
        let tried = std::mem::take(&mut self.tried);
        let is_tried = |&mut next: &mut u32| self.edges[next as usize].choices == tried;
        if shared == self.applied.len()
            && !tried.is_empty()
            && let Some(next) = self.scratch.pop_if(is_tried)
        {
            self.applied.push((next, self.state.count()));
        } else {
            self.applied.truncate(shared);
            self.state.undo(self.count_beyond_edges());
        }
        while let Some(index) = self.scratch.pop() {
            let edge = &self.edges[index as usize];
            for choice in &self.choices[edge.choices.start as usize..edge.choices.end as usize] {
                self.state.apply(book, choice);
                if choice.field == Some(POSITION) {
                    self.state.registers.end_copy(edge.len as usize);
                }
            }
            self.applied.push((index, self.state.count()));
        }
    }

    /// How many choices the registers have been through since the latest edge.
    fn count_beyond_edges(&self) -> usize {
        self.state.count() - self.applied.last().map_or(0, |applied| applied.1)
    }

    /// The edges on the cheapest way to `place`, the last first.
    pub fn way_back(&self, place: usize) -> impl Iterator<Item = &Edge> {
        let edge = |index: u32| self.edges.get(index as usize);
        std::iter::successors(edge(self.places[place].edge), move |last| edge(last.parent))
    }
}
