//! Finds the cheapest steps for one block.

use std::ops::Range;

use super::state::{Parser, Taken};
use crate::firmware::payload::MAX_WRITTEN_COUNT;
use crate::host::content::phrasebook::encoder::graph::{Edge, Slack};
use crate::host::content::phrasebook::encoder::prices::{BIT, Cost, IMPOSSIBLE};
use crate::host::content::phrasebook::encoder::search::{LONG_ENOUGH, Search, Window};
use crate::host::content::phrasebook::lanes::Cuts;
use crate::host::content::phrasebook::registers::Registers;

/// A place at which a record is likely to begin is tried even if it costs this much more than a step across it.
const PROMISE: Cost = 21 * BIT;

impl Parser<'_> {
    /// Parses a block that takes at most `room` bits, and covers the first of `bytes`. The packet starts
    /// at `packet_start`, and its earlier blocks have left `registers`. Returns where the block ends.
    pub fn block(
        &mut self,
        packet_start: usize,
        bytes: Range<usize>,
        registers: Option<&Registers>,
        room: usize,
    ) -> Option<usize> {
        match registers {
            Some(registers) => self.graph.state.registers.clone_from(registers),
            None => self.graph.state.registers.start_packet(),
        }
        self.graph.restart();
        self.indexed = self.indexed.max(packet_start);
        let window = Window {
            data: &self.data[..bytes.end.min(packet_start + MAX_WRITTEN_COUNT)],
            packet_start,
            block_start: bytes.start,
            text_len: self.text_len,
        };
        self.is_first = packet_start == bytes.start;
        let skipped = if self.is_first {
            self.resume_phrase(window)
        } else {
            0
        };
        self.cuts = Cuts {
            skipped: skipped as u32,
            ..Cuts::default()
        };
        let budget = self.budget(room, self.cuts)?;
        let end = self.explore(window, budget, skipped > 0);
        self.list_steps(window, end);
        self.fit(budget, room);
        let end = self.steps.last()?.bytes.end;
        self.note_borders(bytes.start..end);
        Some(end)
    }

    /// Says that another packet has the data before `start`. If that ends within a phrase, the next block goes
    /// on with it.
    pub fn skip_to(&mut self, start: usize) {
        const ANY_ROOM: usize = 1 << 15;
        if start == 0 || self.block(0, 0..self.data.len(), None, ANY_ROOM).is_none() {
            return;
        }
        let across = self.steps.iter().find(|taken| taken.bytes.contains(&start));
        self.remainder = across.and_then(|taken| {
            let items = self.items_of(taken.step);
            let ends_there = |&len: &usize| {
                Self::end_of(taken.bytes.start, &items[..len], self.choices_of(taken)) == start
            };
            let len = Self::cut_places(&items[..taken.items.end]).find(ends_there)?;
            (taken.items.end == items.len()).then(|| self.remainder_of(taken, len))
        });
        self.repeats.clear();
        self.indexed = 0;
    }

    /// Goes forward until the budget or the data is used up, and returns the best place to stop at.
    fn explore(&mut self, window: Window, budget: Cost, has_first_step: bool) -> usize {
        let len = window.data.len() - window.block_start;
        let mut next = if has_first_step {
            self.graph.next_after(0)
        } else {
            Some(0)
        };
        let mut from = 0;
        let mut fields_tried = 0;
        let mut passed_borders = self.borders.len() - self.borders_from(window.block_start).len();
        while let Some(place) = next {
            from = place;
            let reached = self.graph.places[from];
            let start = window.block_start + from;
            passed_borders += self.borders[passed_borders..]
                .iter()
                .take_while(|&&border| (border as usize) < start)
                .count();
            let border = self
                .borders
                .get(passed_borders)
                .map(|&border| border as usize);
            let is_opening =
                border == Some(start) || self.ready.openings.starts(&window.data[start..]);
            let is_hurried = 8 * fields_tried >= self.effort.patience * (from + 256);
            let lag = if is_opening || reached.is_promising {
                PROMISE
            } else {
                BIT
            };
            let slack = Slack {
                behind_fields: lag,
                // Literals that lead to a record always look dear beside the match that runs on into it.
                behind_text: if is_opening && reached.is_promising && reached.run > 0 {
                    IMPOSSIBLE
                } else {
                    lag
                },
            };
            // A literal must make up for the step that ends its run.
            let cost = reached.cost
                + if reached.run > 0 {
                    self.effort.literal_handicap
                } else {
                    0
                };
            if !self.graph.is_behind(from, start, cost, None, slack)
                && (!is_hurried
                    || (is_opening && !self.graph.is_within_fields())
                    || self.graph.leader(from) == from)
            {
                if from == len || reached.cost > budget {
                    break;
                }
                let unindexed = self.indexed.max(start.saturating_sub(LONG_ENOUGH));
                self.repeats.add_all(self.data, unindexed..start + 1);
                self.indexed = self.indexed.max(start + 1);
                fields_tried += Search {
                    ready: self.ready,
                    effort: self.effort,
                    window,
                    // One that started within a record and went on past its end would be out of step.
                    phrase_data: &window.data[..border
                        .filter(|&border| border > start)
                        .map_or(window.data.len(), |border| border.min(window.data.len()))],
                    borders: &self.borders[passed_borders..],
                    repeats: &self.repeats,
                    graph: &mut self.graph,
                    has_entered: false,
                    from,
                    cost: reached.cost,
                    is_opening,
                    fields_tried: 0,
                }
                .add_steps(reached.run == 0 || is_opening || !is_hurried);
            }
            next = self.graph.next_after(from);
        }
        // What lies just past the budget is often a poor beginning of what a longer step covers.
        self.graph.leader(from)
    }

    /// Lists the steps on the cheapest way to `end`.
    fn list_steps(&mut self, window: Window, end: usize) {
        self.steps.clear();
        let edges = Vec::from_iter(self.graph.way_back(end).cloned());
        let mut done = window.block_start;
        for edge in edges.iter().rev() {
            let start = window.block_start + edge.start as usize;
            self.push_literals(done..start);
            done = start + edge.len as usize;
            self.push_edge(edge, start..done);
        }
        self.push_literals(done..window.block_start + end);
    }

    fn push_edge(&mut self, edge: &Edge, bytes: Range<usize>) {
        let all = self.items_of(edge.step);
        let skipped = if self.steps.is_empty() {
            self.cuts.skipped as usize
        } else {
            0
        };
        self.steps.push(Taken {
            bytes,
            step: edge.step,
            cost: edge.cost,
            items: skipped..all.len(),
            choices: edge.choices.clone(),
        });
    }

    fn push_literals(&mut self, bytes: Range<usize>) {
        let longest = self.ready.longest_run;
        for start in bytes.clone().step_by(longest) {
            self.steps
                .push(self.literals(start..bytes.end.min(start + longest)));
        }
    }
}
