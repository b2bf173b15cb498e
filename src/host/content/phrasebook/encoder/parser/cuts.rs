//! Ends a block where its room does, within a phrase if need be, and starts the next with the rest.

use super::state::{Parser, Remainder, Taken};
use crate::host::content::phrasebook::book::Item;
use crate::host::content::phrasebook::encoder::choices::{Choice, spell_items};
use crate::host::content::phrasebook::encoder::prices::{BIT, Cost, IMPOSSIBLE};
use crate::host::content::phrasebook::encoder::ready::Ready;
use crate::host::content::phrasebook::encoder::search::Window;
use crate::host::content::phrasebook::lanes::Cuts;

/// A block ends with a line if that leaves no more than this many bits unused. The next then
/// starts with one, and that line is proven without the packet before.
const LINE_END_WORTH: Cost = 40 * BIT;

impl Parser<'_> {
    /// Where `items` end, if they start at `start` and have these choices.
    pub(super) fn end_of(start: usize, items: &[Item], choices: &[Choice]) -> usize {
        let mut choices = choices.iter();
        let lens = items.iter().map(|item| match item {
            Item::Text(range) => range.len(),
            Item::Mask(_) => 0,
            _ => choices.next().map_or(0, |choice| choice.len as usize),
        });
        start + lens.sum::<usize>()
    }

    /// Starts the block with what the one before left of a phrase. Returns the items that it skips.
    pub(super) fn resume_phrase(&mut self, window: Window) -> usize {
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

    /// Drops what the budget does not cover, and keeps what it can of the first such step.
    pub(super) fn fit(&mut self, budget: Cost, room: usize) {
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
    pub(super) fn cut_places(items: &[Item]) -> impl Iterator<Item = usize> {
        (1..items.len()).filter(|&len| match items[len] {
            Item::Field(_) => !matches!(items[len - 1], Item::Mask(_)),
            Item::Mask(_) => true,
            _ => false,
        })
    }

    /// What is left of a step after `len` of its items.
    pub(super) fn remainder_of(&self, whole: &Taken, len: usize) -> Remainder {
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
}
