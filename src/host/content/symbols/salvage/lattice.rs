//! The first pass of the search: a beam search over bit positions and states, where a path pays
//! for each unlikely symbol and each bit that it takes as flipped. It ignores how many bytes a path
//! gives.

use super::statistics::Statistics;
use crate::host::content::model::{Noise, SearchEffort};
use crate::host::content::symbols::coder::{Coder, ReadDirection, peek};
use crate::host::content::symbols::training::BIT;

/// A path may skip bits as junk. These are the costs of starting to skip, and of each bit skipped.
pub(super) const ENTER_JUNK: u32 = 30 * BIT;
pub(super) const JUNK_BIT: u32 = 5 * BIT / 4;
/// The bits over which the baseline catches up with the costs that are met.
const BASELINE_DRIFT: u32 = 32;
pub(super) const UNREACHED: u32 = u32::MAX / 2;

/// How much the search keeps. Its work for each bit is bounded by these alone.
#[derive(Clone, Copy)]
pub(crate) struct Beam {
    /// Nodes at each bit position.
    width: usize,
    /// A node this much dearer than the best nearby is dropped.
    margin: u32,
    /// Counts for each node in the second pass.
    pub counts: usize,
    /// A path this much dearer than the best is dropped in the second pass.
    pub slack: u32,
    /// The cost of a flipped bit.
    pub flip: u32,
}

impl Beam {
    pub fn new(SearchEffort { effort, noise }: SearchEffort) -> Self {
        let step = usize::from(effort.clamp(1, 9)) - 1;
        Self {
            width: [2, 4, 6, 8, 12, 16, 24, 40, 64][step],
            margin: [10, 13, 15, 17, 19, 21, 23, 25, 28][step] * BIT,
            counts: 4 + 3 * step,
            slack: (7 + 2 * step as u32) * BIT,
            flip: BIT
                * match noise {
                    Noise::Heavy => 7,
                    Noise::Moderate => 8,
                    Noise::Slight => 12,
                },
        }
    }
}

/// One symbol of a path, or a stretch of junk.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub symbol: Option<u16>,
    pub is_flipped: bool,
    /// Where the symbol starts, for a trace. It fits what would be padding in the search's tails.
    pub position: u16,
}

/// A symbol that the bits at some position may have been.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub symbol: u16,
    pub class: u8,
    pub length: u8,
    pub cost: u16,
    pub flips: u8,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub cost: u32,
    pub state: u16,
}

pub(super) struct Lattice<'a> {
    pub coder: &'a Coder,
    pub statistics: &'a Statistics,
    pub beam: Beam,
    pub payload: &'a [u8],
    /// The first bit of the codewords, from which positions count.
    pub first_bit: usize,
    pub longest: u32,
    /// `beam.width` slots for each position, and how many are taken.
    nodes: Vec<Node>,
    pub taken: Vec<u8>,
    /// By position: the cost that a new node must be below.
    bars: Vec<u32>,
    /// By position: the cost of being in junk there.
    pub junk: Vec<u32>,
    /// By position: how many flips a reading there may have.
    pub depths: Vec<u8>,
    pub readings: Vec<Reading>,
}

impl<'a> Lattice<'a> {
    /// `None` if the payload is too short to hold any codeword.
    pub fn new(
        coder: &'a Coder,
        statistics: &'a Statistics,
        beam: Beam,
        payload: &'a [u8],
    ) -> Option<Self> {
        let anchor = 8 * coder.stride();
        let last = (8 * payload.len()).checked_sub(2 * anchor + 1)?;
        let mut search = Self {
            coder,
            statistics,
            beam,
            payload,
            first_bit: anchor,
            longest: coder.longest_codeword(),
            nodes: vec![Node { cost: 0, state: 0 }; (last + 1) * beam.width],
            taken: vec![0; last + 1],
            bars: vec![UNREACHED; last + 1],
            junk: vec![UNREACHED; last + 2],
            depths: vec![0; last + 1],
            readings: Vec::new(),
        };
        search.spread();
        Some(search)
    }

    pub fn nodes_at(&self, position: usize) -> &[Node] {
        &self.nodes[position * self.beam.width..][..self.taken[position].into()]
    }

    /// Lists what the bits at `position` may have been, with up to `depth` of them flipped.
    #[inline(always)]
    pub fn read(&mut self, position: usize, depth: u8) {
        self.readings.clear();
        let window = peek(self.payload, self.first_bit + position);
        let room = (self.taken.len() - 1 - position) as u32;
        let lookup = self.coder.lookup(ReadDirection::Forward);
        // Returns how far a further flip can still change the symbol.
        let mut note = |window: u64, flips: u8, least: u32| {
            let Some((symbol, length)) = lookup.find(window) else {
                return self.longest;
            };
            if (least..=room).contains(&length) {
                let (class, within) = self.statistics.class(symbol);
                self.readings.push(Reading {
                    symbol,
                    class,
                    length: length as u8,
                    cost: within + u16::from(flips) * self.beam.flip as u16,
                    flips,
                });
            }
            length
        };
        let reach = note(window, 0, 1);
        for first in 0..if depth > 0 { reach } else { 0 } {
            let window = window ^ 1 << 63 >> first;
            let reach = note(window, 1, first + 1);
            for second in first + 1..if depth > 1 { reach } else { 0 } {
                note(window ^ 1 << 63 >> second, 2, second + 1);
            }
        }
    }

    fn spread(&mut self) {
        let (width, margin) = (self.beam.width, self.beam.margin);
        let rate = self.statistics.cost_per_bit as u32 + 1;
        self.taken[0] = 1;
        // The best cost so far, carried forward at the usual rate.
        let mut baseline = 0;
        // Long codewords have many pairs of bits to flip, and few that statistics can tell apart.
        let most_flips = if self.coder.is_bytes() || margin >= 3 * self.beam.flip {
            2
        } else {
            1
        };
        for position in 0..self.taken.len() {
            self.offer(
                position,
                Node {
                    cost: self.junk[position],
                    state: 0,
                },
            );
            let best = self
                .nodes_at(position)
                .iter()
                .fold(UNREACHED, |best, node| best.min(node.cost));
            self.junk[position + 1] = (best + ENTER_JUNK).min(self.junk[position]) + JUNK_BIT;
            // It drifts up toward the costs that are met, so a dear stretch does not starve the beam.
            baseline =
                (baseline + rate + best.saturating_sub(baseline).min(margin) / BASELINE_DRIFT)
                    .min(best);
            // The best node at every position goes on: the true path may be behind for now.
            let bar = (baseline + margin).max(best + 1);
            let depth =
                ((baseline + margin).saturating_sub(best) / self.beam.flip).min(most_flips) as u8;
            self.depths[position] = depth;
            self.read(position, depth);
            for slot in 0..usize::from(self.taken[position]) {
                let node = self.nodes[position * width + slot];
                if node.cost >= bar {
                    continue;
                }
                let row = self.statistics.row(node.state);
                for index in 0..self.readings.len() {
                    let reading = self.readings[index];
                    let edge = row[usize::from(reading.class)];
                    let cost = node.cost + u32::from(reading.cost) + u32::from(edge.cost);
                    self.offer(
                        position + usize::from(reading.length),
                        Node {
                            cost,
                            state: edge.next,
                        },
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn offer(&mut self, position: usize, node: Node) {
        if node.cost >= self.bars[position] {
            return;
        }
        let (width, taken) = (self.beam.width, usize::from(self.taken[position]));
        let slots = &mut self.nodes[position * width..][..width];
        let bar = &mut self.bars[position];
        *bar = (*bar).min(node.cost + self.beam.margin);
        if let Some(twin) = slots[..taken]
            .iter_mut()
            .find(|other| other.state == node.state)
        {
            twin.cost = twin.cost.min(node.cost);
        } else if taken < width {
            slots[taken] = node;
            self.taken[position] += 1;
        } else if let Some(worst) = slots.iter_mut().max_by_key(|other| other.cost) {
            *bar = (*bar).min(worst.cost);
            if node.cost < worst.cost {
                *worst = node;
            }
        }
    }
}
