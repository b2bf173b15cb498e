//! Cuts data into blocks, and each block into the steps that cost least.

use std::ops::Range;

use super::chains::Chains;
use super::choices::{Choice, Said, spell_items};
use super::effort::Effort;
use super::graph::{Edge, Graph, Slack};
use super::prices::{BIT, Cost, IMPOSSIBLE, Spelling};
use super::ready::Ready;
use super::search::{LONG_ENOUGH, REPEAT_KEY_LEN, Search, Window};
use crate::firmware::payload::MAX_WRITTEN_COUNT;
use crate::host::content::phrasebook::book::{Item, LITERAL, Phrasebook, Step, Value};
use crate::host::content::phrasebook::framing::LONGEST_RECORD;
use crate::host::content::phrasebook::lanes::{BlockShape, Cuts};
use crate::host::content::phrasebook::ops::Op;
use crate::host::content::phrasebook::registers::Registers;

/// A block ends with a line if that leaves no more than this many bits unused. The next then
/// starts with one, and that line is proven without the packet before.
const LINE_END_WORTH: Cost = 40 * BIT;

/// A place at which a record is likely to begin is tried even if it costs this much more than a step across it.
const PROMISE: Cost = 21 * BIT;

/// A step of a block.
#[derive(Clone)]
pub(crate) struct Taken {
    /// Its bytes in the data.
    pub bytes: Range<usize>,
    pub step: Spelling,
    /// With all its masks and units.
    pub cost: Cost,
    /// Those of its items that the block has, if it is a phrase.
    pub items: Range<usize>,
    choices: Range<u32>,
}

/// The part of a phrase that a block had no room for.
struct Remainder {
    start: usize,
    step: Spelling,
    skipped: usize,
    choices: Vec<Choice>,
}

pub(crate) struct Parser<'a> {
    ready: &'a Ready,
    data: &'a [u8],
    effort: Effort,
    /// How much of the table's text may be copied.
    pub text_len: usize,
    /// Whether the data is known to start a line.
    pub starts_line: bool,
    /// Where its binary records start or end, in order.
    pub borders: Vec<u32>,
    repeats: Chains<REPEAT_KEY_LEN>,
    /// The places of the data before this are in `repeats`.
    indexed: usize,
    graph: Graph,
    remainder: Option<Remainder>,
    /// The latest block.
    pub steps: Vec<Taken>,
    pub cuts: Cuts,
    /// Whether it is the first of its packet.
    pub is_first: bool,
}

impl<'a> Parser<'a> {
    pub fn new(ready: &'a Ready, data: &'a [u8], effort: Effort) -> Self {
        Self {
            ready,
            data,
            effort,
            text_len: ready.book.text.len(),
            starts_line: false,
            borders: Vec::new(),
            is_first: true,
            repeats: Chains::new(data.len().min(2 * MAX_WRITTEN_COUNT)),
            indexed: 0,
            graph: Graph::new(&ready.book),
            remainder: None,
            steps: Vec::new(),
            cuts: Cuts::default(),
        }
    }

    /// Finds the records by the table's framing. The data lies at `offset` of the original.
    pub fn find_records(&mut self, offset: u64) {
        if let Some(framing) = &self.ready.book.framing {
            self.borders = framing.borders(self.data, offset);
        }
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

    fn note_borders(&mut self, bytes: Range<usize>) {
        if self.ready.book.framing.is_none() {
            let starts_line = self.data[..bytes.start]
                .last()
                .map_or(self.starts_line, |&byte| byte == b'\n');
            self.cuts.before_first = starts_line.then_some(0);
            return;
        }
        let later = self.borders_from(bytes.start);
        let own = &later[..later.partition_point(|&border| border as usize <= bytes.end)];
        let first = own.first().map(|first| first - bytes.start as u32);
        self.cuts.after_last = own.last().map(|last| bytes.end as u32 - last);
        self.cuts.before_first = first;
    }

    /// The first place from `place` on where a record or a line starts, if one is near, and else that place.
    pub fn record_from(&self, place: usize) -> usize {
        let rest = self.data.get(place..).unwrap_or_default();
        let line =
            || Some(place + memchr::memchr(b'\n', &rest[..rest.len().min(LONGEST_RECORD)])? + 1);
        let border = self
            .borders_from(place)
            .first()
            .map(|&border| border as usize);
        border
            .filter(|border| border - place <= LONGEST_RECORD)
            .or_else(line)
            .unwrap_or(place)
            .min(self.data.len())
    }

    fn borders_from(&self, place: usize) -> &[u32] {
        &self.borders[self
            .borders
            .partition_point(|&border| (border as usize) < place)..]
    }

    pub fn shape(&self) -> BlockShape {
        self.ready.shape
    }

    pub fn book(&self) -> &'a Phrasebook {
        &self.ready.book
    }

    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    fn budget(&self, room: usize, cuts: Cuts) -> Option<Cost> {
        let lanes = room.checked_sub(self.ready.shape.overhead(room, cuts, self.is_first))?;
        Some(lanes as Cost * BIT)
    }

    fn items_of(&self, step: Spelling) -> &'a [Item] {
        let book = &self.ready.book;
        match book.steps.symbols[usize::from(step.symbol)] {
            Step::Phrase(phrase) => &book.phrases[phrase as usize],
            _ => &[],
        }
    }

    /// Where `items` end, if they start at `start` and have these choices.
    fn end_of(start: usize, items: &[Item], choices: &[Choice]) -> usize {
        let mut choices = choices.iter();
        let lens = items.iter().map(|item| match item {
            Item::Text(range) => range.len(),
            Item::Mask(_) => 0,
            _ => choices.next().map_or(0, |choice| choice.len as usize),
        });
        start + lens.sum::<usize>()
    }

    /// Starts the block with what the one before left of a phrase. Returns the items that it skips.
    fn resume_phrase(&mut self, window: Window) -> usize {
        let Some(mut rest) = self
            .remainder
            .take()
            .filter(|rest| rest.start == window.block_start)
        else {
            return 0;
        };
        let Ready { book, prices, .. } = self.ready;
        let items = &self.items_of(rest.step)[rest.skipped..];
        let state = &mut self.graph.state;
        let mut total = 0;
        let with_choice = items
            .iter()
            .filter(|item| matches!(item, Item::Field(_) | Item::Check(_)));
        for (item, choice) in with_choice.zip(&mut rest.choices) {
            let start = choice.start as usize;
            let len = choice.len as usize;
            *choice = match *item {
                Item::Field(field) => state.choose(book, prices, field, choice.value, start, len),
                Item::Check(check) => choice.as_raw_check(&book.checks[usize::from(check)]),
                _ => *choice,
            };
            total += choice.least_cost();
            choice.total = total;
            state.apply(book, choice);
        }
        state.undo(state.count());
        let cost = spell_items(book, prices, items, &rest.choices, |_| ());
        let end = Self::end_of(rest.start, items, &rest.choices);
        if cost >= IMPOSSIBLE || end == rest.start || end > window.data.len() {
            return 0;
        }
        self.graph.choices.extend(rest.choices);
        self.graph
            .add_edge(0, end - rest.start, rest.step.cost + cost, rest.step);
        rest.skipped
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
                behind_text: lag,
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
                (self.indexed.max(start.saturating_sub(LONG_ENOUGH))..=start)
                    .for_each(|place| self.repeats.add(self.data, place));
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

    fn literals(&self, bytes: Range<usize>) -> Taken {
        let prices = &self.ready.prices;
        let step = prices.runs[bytes.len()];
        let costs = self.data[bytes.clone()]
            .iter()
            .map(|&byte| prices.literals[usize::from(byte)].cost);
        Taken {
            cost: step.cost + costs.sum::<Cost>(),
            bytes,
            step,
            items: 0..0,
            choices: 0..0,
        }
    }

    /// Drops what the budget does not cover, and keeps what it can of the first such step.
    fn fit(&mut self, budget: Cost, room: usize) {
        let mut left = budget;
        let fitting = self.steps.iter().take_while(|taken| {
            let fits = taken.cost <= left;
            left -= if fits { taken.cost } else { 0 };
            fits
        });
        let fitting = fitting.count();
        let Some(excess) = self.steps.drain(fitting..).next() else {
            return;
        };
        let mut unused = left;
        for kept in (1..=fitting).rev() {
            if unused > LINE_END_WORTH.min(budget / 32) {
                break;
            }
            if self.data[..self.steps[kept - 1].bytes.end].ends_with(b"\n") {
                return self.steps.truncate(kept);
            }
            unused += self.steps[kept - 1].cost;
        }
        let cut = Cuts {
            dropped: 1,
            ..self.cuts
        };
        let for_phrase = self
            .budget(room, cut)
            .and_then(|smaller| left.checked_sub(budget - smaller));
        if for_phrase.is_some_and(|left| self.cut_phrase(&excess, left)) {
            return;
        }
        // Literals would put the next packet out of step with the phrases.
        if excess.choices.is_empty() || self.steps.is_empty() {
            self.cuts.skipped *= u32::from(!self.steps.is_empty());
            let longest = excess.bytes.len().min(self.ready.longest_run);
            let fronts = (1..=longest)
                .rev()
                .map(|len| self.literals(excess.bytes.start..excess.bytes.start + len));
            let front = fronts.into_iter().find(|front| front.cost <= left);
            self.steps.extend(front);
        }
    }

    /// Takes as many items of a phrase as `left` pays for, and says whether that is any.
    fn cut_phrase(&mut self, whole: &Taken, left: Cost) -> bool {
        let Ready { book, prices, .. } = self.ready;
        let items = &self.items_of(whole.step)[whole.items.clone()];
        let choices = self.choices_of(whole);
        let cost = |len: usize| {
            whole.step.cost + spell_items(book, prices, &items[..len], choices, |_| ())
        };
        let lens = Vec::from_iter(Self::cut_places(items));
        let affordable = lens.partition_point(|&len| cost(len) <= left);
        let Some(&len) = lens[..affordable].last().filter(|&&len| cost(len) <= left) else {
            return false;
        };
        let end = Self::end_of(whole.bytes.start, &items[..len], choices);
        // The next block pays for the phrase's symbol again.
        if end == whole.bytes.start || (cost(len) < 3 * whole.step.cost && !self.steps.is_empty()) {
            return false;
        }
        let remainder = self.remainder_of(whole, len);
        let taken = Taken {
            bytes: whole.bytes.start..end,
            step: whole.step,
            cost: cost(len),
            items: whole.items.start..whole.items.start + len,
            choices: whole.choices.start..whole.choices.end - remainder.choices.len() as u32,
        };
        self.remainder = Some(remainder);
        self.cuts.dropped = (items.len() - len) as u32;
        self.steps.push(taken);
        true
    }

    /// The numbers of `items` after which they can be cut.
    fn cut_places(items: &[Item]) -> impl Iterator<Item = usize> {
        (1..items.len()).filter(|&len| match items[len] {
            Item::Field(_) => !matches!(items[len - 1], Item::Mask(_)),
            Item::Mask(_) => true,
            _ => false,
        })
    }

    /// What is left of a step after `len` of its items.
    fn remainder_of(&self, whole: &Taken, len: usize) -> Remainder {
        let front = &self.items_of(whole.step)[whole.items.start..][..len];
        let choices = self.choices_of(whole);
        let has_choice = |item: &&Item| matches!(item, Item::Field(_) | Item::Check(_));
        Remainder {
            start: Self::end_of(whole.bytes.start, front, choices),
            step: whole.step,
            skipped: whole.items.start + len,
            choices: choices[front.iter().filter(has_choice).count()..].to_vec(),
        }
    }

    pub fn choices_of(&self, taken: &Taken) -> &[Choice] {
        &self.graph.choices[taken.choices.start as usize..taken.choices.end as usize]
    }

    /// The rank of the latest block's last number in `field`.
    pub fn last_rank(&self, field: u16) -> Option<i64> {
        let mut choices = self.steps.iter().flat_map(|taken| self.choices_of(taken));
        let last = choices.rfind(|choice| {
            choice.field == Some(field) && matches!(choice.value, Value::Number(_))
        });
        last.map(|choice| choice.rank)
    }

    /// The latest block.
    pub fn ops(&self, ops: &mut Vec<Op>) {
        let Ready { book, prices, .. } = self.ready;
        ops.clear();
        for taken in &self.steps {
            ops.push(Op::Step {
                symbol: taken.step.symbol.into(),
                raw: taken.step.raw as u32,
            });
            let choices = self.choices_of(taken);
            match book.steps.symbols[usize::from(taken.step.symbol)] {
                Step::Literals(_) => {
                    ops.extend(self.data[taken.bytes.clone()].iter().map(|&byte| {
                        let Spelling { symbol, raw, .. } = prices.literals[usize::from(byte)];
                        let field = LITERAL;
                        Op::Unit { field, symbol, raw }
                    }))
                }
                Step::Repeat(_) | Step::Copy(_) => choices[0].push_ops(self.data, ops),
                Step::Phrase(_) => {
                    let items = &self.items_of(taken.step)[taken.items.clone()];
                    let mut masks_end = ops.len();
                    spell_items(book, prices, items, choices, |said| match said {
                        Said::Unit(choice) => choice.push_ops(self.data, ops),
                        Said::Mask(op) => {
                            ops.insert(masks_end, op);
                            masks_end += 1;
                        }
                    });
                }
            }
        }
    }
}
