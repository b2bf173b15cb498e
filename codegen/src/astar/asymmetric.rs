//! The search tree of asymmetric codes: at each length, how many codewords, then which.

use std::cmp::Reverse;

use super::bound::{AHEAD, Bound};
use super::budget::Stopped;
use super::deepening::{Search, Tree};
use super::level::{Candidate, Lanes, Level, MAX_MEASURED, Tally};
use super::symmetry::Symmetries;
use crate::ranking::Ranking;
use crate::{Codeword, Constraints};

/// The most free words of one length that are listed.
const MAX_LISTED: usize = 1 << 17;

pub(super) struct AsymmetricTree<'a> {
    ranking: &'a Ranking,
    constraints: Constraints,
    bound: Bound<'a>,
    tally: Tally,
    /// Storage for each length, lent out while the search is at it or deeper.
    levels: Vec<Level>,
    is_taken: Vec<bool>,
    /// The codewords on the path to the current node, and their places among the candidates.
    codewords: Vec<Codeword>,
    taken: Vec<u32>,
    /// A stack of the losses of the undecided candidates, one run for each node on the path.
    losses: Vec<Lanes>,
    /// A stack of the counts still to try, with their bounds.
    counts: Vec<(u64, Choice)>,
}

/// What is fixed while the codewords of one length are picked.
struct Stage<'a> {
    level: &'a Level,
    /// The symbols placed before this length, and after it.
    before: usize,
    placed: usize,
    /// The free words that will be left.
    free: usize,
    /// The cost of all bits up to this length.
    cost: u64,
    symmetries: Symmetries,
}

/// A partial choice among the candidates of one length.
#[derive(Clone, Copy)]
struct Choice {
    /// How many more must be taken.
    due: usize,
    available: [i32; AHEAD],
    /// About the largest of the `due` smallest losses. Any value gives a valid bound.
    pivot: Lanes,
}

impl<'a> AsymmetricTree<'a> {
    pub fn new(ranking: &'a Ranking, constraints: Constraints) -> Self {
        Self {
            ranking,
            constraints,
            bound: Bound::new(ranking, constraints),
            tally: Tally::new(),
            levels: (0..=Codeword::MAX_LENGTH)
                .map(|_| Level::default())
                .collect(),
            is_taken: Vec::new(),
            codewords: Vec::new(),
            taken: Vec::new(),
            losses: Vec::new(),
            counts: Vec::new(),
        }
    }

    /// Goes on to the next length once the codewords of `stage` are all picked.
    fn descend(
        &mut self,
        stage: &Stage,
        estimate: u64,
        search: &mut Search,
    ) -> Result<(), Stopped> {
        let Some(symmetries) = stage.symmetries.after(&self.codewords[stage.before..]) else {
            return Ok(());
        };
        if stage.free > MAX_LISTED / 2 {
            search.abandon(estimate);
            return Ok(());
        }
        let length = stage.level.length as usize + 1;
        let mut level = std::mem::take(&mut self.levels[length]);
        level.follow(stage.level, &self.taken[stage.before..], &mut self.is_taken);
        search.spend(1 + level.free() as u64 / 8 + std::mem::take(&mut self.bound.steps) / 8)?;
        let cost = stage.cost + self.ranking.tail(stage.placed);
        let result = self.pick_count(&mut level, cost, symmetries, search);
        self.levels[length] = level;
        result
    }

    /// Tries each number of codewords of one length, the most promising first.
    fn pick_count(
        &mut self,
        level: &mut Level,
        cost: u64,
        symmetries: Symmetries,
        search: &mut Search,
    ) -> Result<(), Stopped> {
        let before = self.codewords.len();
        let left = self.ranking.len() - before;
        let most = match self.constraints.allows(level.length) {
            true => level.candidates.len(),
            false => 0,
        };
        if most >= left {
            let last = level.candidates[..left].iter();
            let last = last.map(|word| Codeword::new(word.bits, level.length));
            search.offer(cost, self.codewords.iter().copied().chain(last));
            return Ok(());
        }
        let available = if level.free() <= MAX_MEASURED {
            // A small alphabet is placed before the furthest length runs short of words.
            let ahead = AHEAD - usize::from(self.ranking.len() < 40);
            level.measure(&mut self.tally, ahead)
        } else {
            [i32::MAX; AHEAD]
        };
        // Deciding the costliest words first prunes soonest, but symmetries need dictionary order.
        if symmetries.are_broken() {
            level.candidates.sort_by_key(|word| Reverse(word.loss[0]));
        }
        let level = &*level;
        let stage = |count: usize| Stage {
            level,
            before,
            placed: before + count,
            free: level.free() - count,
            cost,
            symmetries,
        };

        let first = self.counts.len();
        let mut cheapest = CheapestLosses::new(&level.candidates[..most]);
        for due in 0..=most {
            let stage = stage(due);
            let rest = self
                .bound
                .of_prefix_code(level.length, stage.placed, stage.free);
            if search.admits(cost + rest) {
                let choice = Choice {
                    due,
                    available,
                    pivot: cheapest.largest,
                };
                let estimate = self.estimate(&stage, available, cheapest.sum);
                if search.admits(estimate) {
                    self.counts.push((estimate, choice));
                }
            }
            cheapest.take_one();
        }
        self.counts[first..].sort_by_key(|&(estimate, _)| estimate);

        for index in first..self.counts.len() {
            let (estimate, choice) = self.counts[index];
            if search.admits(estimate) {
                let run = self.losses.len();
                self.losses
                    .extend(level.candidates[..most].iter().map(|c| c.loss));
                self.pick_words(&stage(choice.due), 0, choice, estimate, search)?;
                self.losses.truncate(run);
            }
        }
        self.counts.truncate(first);
        Ok(())
    }

    /// Takes or leaves each candidate from `next` on. Their losses are on top of the stack.
    fn pick_words(
        &mut self,
        stage: &Stage,
        mut next: usize,
        mut choice: Choice,
        mut estimate: u64,
        search: &mut Search,
    ) -> Result<(), Stopped> {
        let candidates = &stage.level.candidates[..];
        let top = self.losses.len();
        while choice.due > 0 && choice.due < candidates.len() - next {
            let later = &candidates[next + 1..];
            search.spend(1 + later.len() as u64 / 32)?;
            self.losses.resize(top + later.len(), Lanes::default());
            let (below, if_taken) = self.losses.split_at_mut(top);
            let (own, if_left) = below[top - later.len() - 1..].split_at_mut(1);

            let mut shared = Lanes::default();
            let (mut taking, mut leaving) = (Shortfall::default(), Shortfall::default());
            for ((other, if_taken), if_left) in later.iter().zip(if_taken).zip(if_left) {
                let pairs = pairs(&candidates[next], other);
                shared = lanes(|i| shared[i] + pairs[i]);
                *if_taken = lanes(|i| if_left[i] - pairs[i]);
                *if_left = lanes(|i| if_left[i] + pairs[i]);
                taking.add(*if_taken, choice.pivot);
                leaving.add(*if_left, choice.pivot);
            }

            let mut taken = choice;
            taken.due -= 1;
            for i in 0..AHEAD {
                taken.available[i] -= (i32::from(own[0][i]) + i32::from(shared[i])) / 2;
            }
            self.push(stage.level, next);
            if stage.symmetries.may_start(&self.codewords[stage.before..]) {
                let losses = taking.least_sum(&mut taken);
                let if_taken = self.estimate(stage, taken.available, losses);
                if search.admits(if_taken) {
                    self.pick_words(stage, next + 1, taken, if_taken, search)?;
                }
            }
            self.pop_to(self.taken.len() - 1);
            self.losses.truncate(top);

            let losses = leaving.least_sum(&mut choice);
            estimate = self.estimate(stage, choice.available, losses);
            if !search.admits(estimate) {
                return Ok(());
            }
            next += 1;
        }

        // None or all of the rest are due, and then their losses add up exactly.
        let path = self.taken.len();
        if choice.due > 0 {
            let rest = &self.losses[top - choice.due..];
            let losses = std::array::from_fn(|i| rest.iter().map(|l| i32::from(l[i])).sum());
            estimate = self.estimate(stage, choice.available, losses);
            if !search.admits(estimate) {
                return Ok(());
            }
            (next..candidates.len()).for_each(|position| self.push(stage.level, position));
        }
        self.descend(stage, estimate, search)?;
        self.pop_to(path);
        Ok(())
    }

    /// A lower bound on any code in which availability falls by at least half of `losses`.
    #[inline]
    fn estimate(&mut self, stage: &Stage, available: [i32; AHEAD], losses: [i32; AHEAD]) -> u64 {
        let available = std::array::from_fn(|i| (available[i] - (losses[i] + 1) / 2) as usize);
        let length = stage.level.length;
        stage.cost + (self.bound).of_reversible_code(length, stage.placed, stage.free, available)
    }

    fn push(&mut self, level: &Level, position: usize) {
        self.taken.push(position as u32);
        self.codewords
            .push(Codeword::new(level.candidates[position].bits, level.length));
    }

    fn pop_to(&mut self, length: usize) {
        self.taken.truncate(length);
        self.codewords.truncate(length);
    }
}

impl Tree for AsymmetricTree<'_> {
    fn lower_bound(&mut self) -> u64 {
        self.bound.of_prefix_code(0, 0, 1)
    }

    fn visit(&mut self, search: &mut Search) -> Result<(), Stopped> {
        let root = Stage {
            level: &Level::root(),
            before: 0,
            placed: 0,
            free: 1,
            cost: 0,
            symmetries: Symmetries::ALL,
        };
        let estimate = self.lower_bound();
        self.descend(&root, estimate, search)
    }
}

#[inline]
fn lanes(lane: impl FnMut(usize) -> i16) -> Lanes {
    std::array::from_fn(lane)
}

/// How many longer words start with one of the two candidates and end with the other.
#[inline]
fn pairs(a: &Candidate, b: &Candidate) -> Lanes {
    lanes(|i| i16::from(a.tail[i] == b.head[i]) + i16::from(a.head[i] == b.tail[i]))
}

/// How far some losses fall short of a pivot. The sum of the `n` smallest is at least `n` times
/// the pivot less that, which takes one pass and no sorting.
#[derive(Default)]
struct Shortfall {
    total: Lanes,
    below: Lanes,
    above: Lanes,
    count: i16,
}

impl Shortfall {
    #[inline]
    fn add(&mut self, loss: Lanes, pivot: Lanes) {
        self.total = lanes(|i| self.total[i] + (pivot[i] - loss[i]).max(0));
        self.below = lanes(|i| self.below[i] + i16::from(loss[i] < pivot[i]));
        self.above = lanes(|i| self.above[i] + i16::from(loss[i] > pivot[i]));
        self.count += 1;
    }

    /// A lower bound on the sum of the losses due. Moves the pivot a step toward its best place.
    #[inline]
    fn least_sum(&self, choice: &mut Choice) -> [i32; AHEAD] {
        let due = choice.due as i16;
        std::array::from_fn(|i| {
            let pivot = &mut choice.pivot[i];
            let sum = i32::from(due) * i32::from(*pivot) - i32::from(self.total[i]);
            let down = (self.below[i] - due).max(0);
            let up = (due - (self.count - self.above[i])).max(0) * i16::from(*pivot < MAX_PIVOT);
            *pivot += up.signum() - down.signum();
            (sum + i32::from(down + up)).max(0)
        })
    }
}

/// No true loss is larger, and a [`Shortfall`] from it cannot overflow.
const MAX_PIVOT: i16 = 4 << AHEAD;

/// The sum of the smallest losses, for one more candidate at a time.
struct CheapestLosses {
    histogram: [[u16; MAX_PIVOT as usize + 1]; AHEAD],
    largest: Lanes,
    sum: [i32; AHEAD],
}

impl CheapestLosses {
    fn new(candidates: &[Candidate]) -> Self {
        let mut histogram = [[0u16; MAX_PIVOT as usize + 1]; AHEAD];
        for word in candidates {
            for i in 0..AHEAD {
                histogram[i][word.loss[i].min(MAX_PIVOT) as usize] += 1;
            }
        }
        Self {
            histogram,
            largest: Lanes::default(),
            sum: [0; AHEAD],
        }
    }

    fn take_one(&mut self) {
        for i in 0..AHEAD {
            let counts = &mut self.histogram[i];
            let loss = &mut self.largest[i];
            while counts[*loss as usize] == 0 && *loss < MAX_PIVOT {
                *loss += 1;
            }
            counts[*loss as usize] = counts[*loss as usize].saturating_sub(1);
            self.sum[i] += i32::from(*loss);
        }
    }
}
