//! The second pass of the search. It goes from the last bit to the first over the few nodes that are
//! near the best path, and keeps the best way on from each for every count of bytes, so that the
//! damaged payload's count can choose among them.

use std::ops::Range;

use super::lattice::{ENTER_JUNK, JUNK_BIT, Lattice, Step, UNREACHED};
use crate::host::content::symbols::coder::peek;

/// The state of a path that is in junk.
const JUNK: u16 = u16::MAX;
/// The count of a path through junk, which hides any number of bytes.
const ANY_COUNT: u32 = u32::MAX;
/// What a tail at the end goes on with.
const NO_REST: u32 = u32::MAX;

/// A way from a node to the end.
#[derive(Clone, Copy)]
struct Tail {
    cost: u32,
    count: u32,
    /// The tail that it goes on with.
    rest: u32,
    step: Step,
}

impl Lattice<'_> {
    /// By position: the cost of the codewords ending there, given the end bit and padding found.
    fn end_costs(&self) -> Vec<u32> {
        let mut costs = vec![0; self.taken.len()];
        let mut ones_after = 0;
        for (position, cost) in costs.iter_mut().enumerate().rev() {
            let bit = (peek(self.payload, 2 * self.first_bit + position) >> 63) as u32;
            *cost = (ones_after + 1 - bit) * self.beam.flip;
            ones_after += bit;
        }
        costs
    }

    /// The likeliest path, which gives `count` bytes if a likely one does.
    pub(super) fn best_path(&mut self, count: u32) -> Vec<Step> {
        let end_costs = self.end_costs();
        let ending = |position: usize| {
            let costs = self.nodes_at(position).iter().map(|node| node.cost);
            costs.fold(UNREACHED, u32::min) + end_costs[position]
        };
        let limit = (0..end_costs.len()).map(ending).fold(UNREACHED, u32::min) + self.beam.slack;

        let mut tails: Vec<Tail> = Vec::new();
        // The nodes that have tails: their states and where the tails are, grouped by position.
        let mut alive: Vec<(u16, Range<usize>)> = Vec::new();
        let mut alive_at = vec![0..0; end_costs.len() + 1];
        let mut found: Vec<Tail> = Vec::new();
        let mut nearest_alive = usize::MAX;
        let junk_step = Step {
            symbol: None,
            is_flipped: true,
            position: 0,
        };
        for position in (0..end_costs.len()).rev() {
            let first_alive = alive.len();
            let tails_of = |alive: &[(u16, Range<usize>)], group: Range<usize>, state| {
                alive[group]
                    .iter()
                    .find(|node| node.0 == state)
                    .map_or(0..0, |node| node.1.clone())
            };
            let into_junk = tails_of(&alive, alive_at[position + 1].clone(), JUNK);
            self.readings.clear();
            if nearest_alive <= position + self.longest as usize {
                self.read(position, self.depths[position]);
                self.readings
                    .retain(|r| !alive_at[position + usize::from(r.length)].is_empty());
            }
            for &node in self.nodes_at(position) {
                found.clear();
                let budget = limit.saturating_sub(node.cost);
                if end_costs[position] <= budget {
                    found.push(Tail {
                        cost: end_costs[position],
                        count: 0,
                        rest: NO_REST,
                        step: junk_step,
                    });
                }
                for rest in into_junk.clone() {
                    let cost = tails[rest].cost + ENTER_JUNK + JUNK_BIT;
                    found.push(Tail {
                        cost,
                        count: ANY_COUNT,
                        rest: rest as u32,
                        step: junk_step,
                    });
                }
                let row = self.statistics.row(node.state);
                for reading in &self.readings {
                    let edge = row[usize::from(reading.class)];
                    let group = alive_at[position + usize::from(reading.length)].clone();
                    let cost = u32::from(reading.cost) + u32::from(edge.cost);
                    for rest in tails_of(&alive, group, edge.next)
                        .take_while(|&rest| tails[rest].cost + cost <= budget)
                    {
                        found.push(Tail {
                            cost: tails[rest].cost + cost,
                            count: tails[rest]
                                .count
                                .saturating_add(self.coder.len_of(reading.symbol) as u32),
                            rest: rest as u32,
                            step: Step {
                                symbol: Some(reading.symbol),
                                is_flipped: reading.flips > 0,
                                position: position as u16,
                            },
                        });
                    }
                }
                found.retain(|tail| tail.cost <= budget);
                if !found.is_empty() {
                    let start = tails.len();
                    keep_best(&mut found, self.beam.counts, &mut tails);
                    alive.push((node.state, start..tails.len()));
                }
            }
            // Junk goes on, or ends here in the empty context.
            let onward = into_junk
                .clone()
                .map(|rest| (tails[rest].cost + JUNK_BIT, tails[rest].rest));
            let out = tails_of(&alive, first_alive..alive.len(), 0)
                .take(1)
                .map(|rest| (tails[rest].cost, rest as u32));
            if let Some((cost, rest)) = onward
                .chain(out)
                .min()
                .filter(|way| self.junk[position] + way.0 <= limit)
            {
                tails.push(Tail {
                    cost,
                    count: ANY_COUNT,
                    rest,
                    step: junk_step,
                });
                alive.push((JUNK, tails.len() - 1..tails.len()));
            }
            alive_at[position] = first_alive..alive.len();
            if alive.len() > first_alive {
                nearest_alive = position;
            }
        }

        let from_start = alive[alive_at[0].clone()].iter();
        self.best_of(
            from_start.flat_map(|node| &tails[node.1.clone()]),
            &tails,
            count,
        )
    }

    /// The steps of whichever of `starts` is best for a packet of `count` bytes.
    fn best_of<'t>(
        &self,
        starts: impl Iterator<Item = &'t Tail>,
        tails: &'t [Tail],
        count: u32,
    ) -> Vec<Step> {
        // A path through junk may have the right count, but has not shown it.
        let handicap = |tail: &Tail| match tail.count {
            found if found == count => 0,
            ANY_COUNT => self.beam.slack / 2,
            found => self.beam.slack + found.abs_diff(count).min(64),
        };
        let best = starts.min_by_key(|tail| tail.cost + handicap(tail));
        let path = std::iter::successors(best, |tail| tails.get(tail.rest as usize));
        path.filter(|tail| tail.rest != NO_REST)
            .map(|tail| tail.step)
            .collect()
    }
}

/// Appends the cheapest tail for each of at most `most` counts, cheapest first.
fn keep_best(found: &mut [Tail], most: usize, tails: &mut Vec<Tail>) {
    found.sort_unstable_by_key(|tail| (tail.cost, tail.count, tail.rest));
    let start = tails.len();
    for tail in found {
        if tails.len() - start == most {
            return;
        }
        if tails[start..].iter().all(|kept| kept.count != tail.count) {
            tails.push(*tail);
        }
    }
}
