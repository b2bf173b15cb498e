//! Finds the steps that may start at a place: phrases, repeats, copies and a literal.

use super::chains::{Chains, common_len};
use super::choices::{Choice, spell_items};
use super::effort::Effort;
use super::graph::{Graph, Slack};
use super::prices::{BIT, Cost, IMPOSSIBLE, Spans};
use super::ready::Ready;
use super::trie::{Letter, ROOT};
use crate::host::content::phrasebook::book::{DISTANCE, MOST_SPELLED, POSITION, Value};
use crate::host::content::phrasebook::numbers::Notation;

pub(super) const REPEAT_KEY_LEN: usize = 4;
const SHORTEST_MATCH: usize = 3;
/// No better repeat is looked for after one this long, and none that starts further inside such a step.
pub(super) const LONG_ENOUGH: usize = 4096;
/// No more literals than this are laid to reach a place where a phrase is likely.
const LONGEST_BRIDGE: usize = 16;
/// A phrase may spell out this many of its fields. More would take long to try, and seldom pay.
const MOST_SPELLED_FIELDS: u8 = 3;

/// No more fields are tried from one place, however many phrases match there.
const MOST_TRIED: usize = 2048;
/// A phrase is given up once its units cost more than this for each byte, and this much besides,
const DEAREST_BYTE: Cost = 10 * BIT;
const DEAREST_FRONT: Cost = 64 * BIT;
/// or once it is this far behind another step.
const WALK_LAG: Cost = 8 * BIT;
/// A repeat or a copy hardly ever says its source for less.
const CHEAPEST_SOURCE: Cost = 8 * BIT;

/// The bytes that steps may cover and refer to.
#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    /// It ends where the block must.
    pub data: &'a [u8],
    pub packet_start: usize,
    pub block_start: usize,
    /// How much of the table's text may be copied.
    pub text_len: usize,
}

pub(super) struct Search<'a> {
    pub ready: &'a Ready,
    pub effort: Effort,
    pub window: Window<'a>,
    /// As much of the window's data as a phrase may cover.
    pub phrase_data: &'a [u8],
    /// Where binary records start, from here on.
    pub borders: &'a [u32],
    pub repeats: &'a Chains<REPEAT_KEY_LEN>,
    pub graph: &'a mut Graph,
    /// The place in the block that steps start from, and what it costs to get there.
    pub from: usize,
    pub cost: Cost,
    /// Whether a record seems to begin there. Its phrase is then followed however it starts.
    pub is_opening: bool,
    pub fields_tried: usize,
    /// Whether the registers have been put as they are here. Most places have no use for them.
    pub has_entered: bool,
}

/// How far a walk through the trie has come.
#[derive(Clone, Copy)]
struct Walk {
    at: usize,
    /// What its units cost without any mask, and at least with one.
    cost: Cost,
    least: Cost,
    /// How many more fields it may spell out. The first never is.
    may_spell: u8,
}

impl Search<'_> {
    fn start(&self) -> usize {
        self.window.block_start + self.from
    }

    /// Returns how many fields it has tried, which is what takes time.
    pub fn add_steps(mut self, with_phrases: bool) -> usize {
        let walk = Walk {
            at: self.start(),
            cost: 0,
            least: 0,
            may_spell: 0,
        };
        if with_phrases && self.leads_on(ROOT, walk.at) {
            self.graph.start_trial();
            self.walk(ROOT, walk);
            if self.has_entered {
                self.graph.end_applied_trial();
            }
        }
        self.add_repeats();
        self.add_copies();
        self.add_literal(self.from);
        self.fields_tried
    }

    /// `from` has been reached.
    #[inline]
    fn add_literal(&mut self, from: usize) {
        let prices = &self.ready.prices;
        let byte = prices.literals[usize::from(self.window.data[self.window.block_start + from])];
        let place = self.graph.places[from];
        let run = usize::from(place.run);
        let (run, cost) = match prices.runs.get(run + 1) {
            Some(longer) if run > 0 && longer.cost < IMPOSSIBLE => {
                (run + 1, place.cost + longer.cost - prices.runs[run].cost)
            }
            _ => (1, place.cost + prices.runs[1].cost),
        };
        self.graph.add_literal(from, run as u8, cost + byte.cost);
    }

    #[inline(always)]
    fn enter(&mut self) {
        if !std::mem::replace(&mut self.has_entered, true) {
            self.graph.enter(self.from, &self.ready.book);
        }
    }

    /// Adds the phrases below a node whose label has matched. It leaves the trial and the registers
    /// wherever it ends.
    fn walk(&mut self, mut index: u32, mut walk: Walk) {
        let trie = &self.ready.trie;
        loop {
            let node = &trie.nodes[index as usize];
            walk.at += node.label.len();
            if let Some(phrase) = node.phrase {
                self.add_phrase(phrase, walk);
            }
            let Some(&byte) = self.phrase_data.get(walk.at) else {
                return;
            };
            let by_byte = trie
                .after_byte(node, byte)
                .filter(|&next| self.leads_on(next, walk.at + 1));
            let mut branches = &trie.branches[node.others.start as usize..node.others.end as usize];
            let last = if by_byte.is_none() {
                branches.split_off_last()
            } else {
                None
            };
            for &(letter, next) in branches {
                if self.may_match(letter, byte, walk) {
                    self.walk_aside(letter, next, walk);
                }
            }
            (index, walk) = match (by_byte, last) {
                (Some(next), _) => (
                    next,
                    Walk {
                        at: walk.at + 1,
                        ..walk
                    },
                ),
                (_, Some(&(letter, next))) if self.may_match(letter, byte, walk) => {
                    match self.take(letter, next, walk) {
                        Some(later) => (next, later),
                        None => return,
                    }
                }
                _ => return,
            };
        }
    }

    /// Follows one of several branches, and comes back.
    #[inline(never)]
    fn walk_aside(&mut self, letter: Letter, next: u32, walk: Walk) {
        let len = self.graph.trial().len();
        if let Some(later) = self.take(letter, next, walk) {
            self.walk(next, later);
            let added = &self.graph.trial()[len..];
            let applied = added.iter().filter(|choice| choice.field.is_some()).count();
            self.graph.state.undo(applied);
            self.graph.shorten_trial(len);
        }
    }

    #[inline(always)]
    fn may_match(&self, letter: Letter, byte: u8, walk: Walk) -> bool {
        match letter {
            Letter::Field(field) => {
                walk.may_spell > 0 || self.ready.first_bytes[usize::from(field)][usize::from(byte)]
            }
            _ => true,
        }
    }

    #[inline(always)]
    fn leads_on(&self, node: u32, at: usize) -> bool {
        let trie = &self.ready.trie;
        trie.leads_on(&trie.nodes[node as usize], &self.phrase_data[at..])
    }

    /// Adds a choice for the field or the check that leads to node `next`, if one matches and is worth following.
    #[inline(always)]
    fn take(&mut self, letter: Letter, next: u32, mut walk: Walk) -> Option<Walk> {
        let index = match letter {
            Letter::Field(index) => index,
            Letter::Check(index) => return self.take_check(index, next, walk),
            Letter::Byte(_) => return None,
        };
        let Ready {
            book, prices, trie, ..
        } = self.ready;
        let (value, len) = self.read(index, next, walk)?;
        self.enter();
        let mut choice = self
            .graph
            .state
            .choose(book, prices, index, value, walk.at, len);
        walk.may_spell = match value {
            Value::Spelled => walk.may_spell - 1,
            _ if self.graph.trial().is_empty() => MOST_SPELLED_FIELDS,
            _ => walk.may_spell,
        };
        walk.at += len;
        walk.cost = (walk.cost + choice.spelling.cost).min(IMPOSSIBLE);
        walk.least += choice.least_cost();
        let as_literals = DEAREST_BYTE * (walk.at - self.start()) as Cost + DEAREST_FRONT;
        let slack = Slack {
            behind_fields: WALK_LAG,
            behind_text: if self.is_opening {
                IMPOSSIBLE
            } else {
                WALK_LAG
            },
        };
        let cost = self.cost + trie.nodes[next as usize].cheapest + walk.least;
        let place = walk.at - self.window.block_start;
        let latest = self.effort.drops_echoes.then_some((index, choice.start));
        if walk.least > as_literals
            || self
                .graph
                .is_behind(place, walk.at.saturating_sub(1), cost, latest, slack)
        {
            return None;
        }
        choice.total = walk.least;
        self.graph.state.apply(book, &choice);
        self.graph.choices.push(choice);
        Some(walk)
    }

    /// The value of field `index` after which node `next` matches, and its length.
    #[inline(always)]
    fn read(&mut self, index: u16, next: u32, walk: Walk) -> Option<(Value, usize)> {
        let field = &self.ready.book.fields[usize::from(index)];
        let rest = &self.phrase_data[walk.at..];
        self.fields_tried += 1;
        if self.fields_tried > MOST_TRIED {
            return None;
        }
        let number = field.format.read(rest);
        let mut found = number.map(|(number, len)| (Value::Number(number), len));
        for (word, bytes) in (0..).zip(&field.words) {
            if found.is_none_or(|(_, len)| bytes.len() > len)
                && common_len(bytes, rest) == bytes.len()
            {
                found = Some((Value::Word(word), bytes.len()));
            }
        }
        if found.is_some_and(|(_, len)| self.leads_on(next, walk.at + len)) {
            return found;
        }
        if walk.may_spell == 0 || !self.ready.prices.of(field).can_spell_bytes() {
            return None;
        }
        let is_in_value = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-._".contains(byte);
        let len = match field.format.notation {
            Notation::Grid(grid) => rest.len().min(grid.len.into()),
            _ => rest
                .iter()
                .take(MOST_SPELLED)
                .take_while(is_in_value)
                .count(),
        };
        (found.is_none_or(|found| len > found.1) && self.leads_on(next, walk.at + len))
            .then_some((Value::Spelled, len))
    }

    fn take_check(&mut self, index: u16, next: u32, walk: Walk) -> Option<Walk> {
        let check = &self.ready.book.checks[usize::from(index)];
        let (before, rest) = self.phrase_data.split_at(walk.at);
        let (number, len) = check.format.read(rest)?;
        let at = walk.at + len;
        if !self.leads_on(next, at)
            || check.compute(&before[self.window.packet_start..]) != Some(number)
        {
            return None;
        }
        self.graph.choices.push(Choice {
            total: walk.least,
            ..Choice::check(number, 0, walk.at, len)
        });
        Some(Walk { at, ..walk })
    }

    fn add_phrase(&mut self, phrase: u32, walk: Walk) {
        let Ready { book, prices, .. } = self.ready;
        let step = prices.phrases[phrase as usize];
        let units = match self.ready.has_masks[phrase as usize] {
            true => spell_items(
                book,
                prices,
                &book.phrases[phrase as usize],
                self.graph.trial(),
                |_| (),
            ),
            false => walk.cost,
        };
        let len = walk.at - self.start();
        if len > 0 && units < IMPOSSIBLE {
            if !self.graph.trial().is_empty() {
                self.graph.note_record(self.from);
            }
            self.graph.add_edge(self.from, len, step.cost + units, step);
        }
    }

    fn add_repeats(&mut self) {
        let Window {
            data, packet_start, ..
        } = self.window;
        let start = self.start();
        let reach = self.effort.reach;
        let latest = self.graph.distance_at(self.from);
        let again = usize::try_from(latest)
            .ok()
            .and_then(|distance| start.checked_sub(distance));
        let sources = again
            .filter(|source| (packet_start..start).contains(source))
            .into_iter();
        let earlier = self
            .repeats
            .before(start)
            .take_while(|&source| source >= packet_start && start - source <= reach);
        let lengths = &self.ready.prices.repeats;
        let mut longest = SHORTEST_MATCH - 1;
        let mut best = None;
        for source in sources.chain(earlier.take(self.effort.depth)) {
            if data.get(source + longest) != data.get(start + longest) {
                continue;
            }
            let len = common_len(&data[source..], &data[start..]);
            if len > longest {
                longest = len;
                let added = self.add_match(DISTANCE, start - source, len, lengths);
                best = added.map(|choice| (choice, source, len)).or(best);
            }
            if longest >= LONG_ENOUGH {
                break;
            }
        }
        if let Some((choice, source, len)) = best {
            let in_block = source.checked_sub(self.window.block_start);
            let record = in_block
                .and_then(|source| self.graph.last_record(source..self.from.min(source + len)));
            self.add_fronts(choice, len, record, lengths);
        }
    }

    fn add_copies(&mut self) {
        let text = &self.ready.book.text[..self.window.text_len];
        let rest = &self.window.data[self.start()..];
        let is_known = |&source: &usize| source < text.len();
        let long = self.ready.long_copies.like(rest).filter(is_known);
        let short = self.ready.copies.like(rest).filter(is_known);
        let lengths = &self.ready.prices.copies;
        let depth = self.effort.depth;
        let mut longest = SHORTEST_MATCH;
        let mut best = None;
        for source in long.take(depth).chain(short.take(depth)) {
            if text.get(source + longest) != rest.get(longest) {
                continue;
            }
            let len = common_len(&text[source..], rest);
            if len > longest {
                longest = len;
                let added = self.add_match(POSITION, source, len, lengths);
                best = added.map(|choice| (choice, len)).or(best);
            }
        }
        if let Some((choice, len)) = best {
            self.add_fronts(choice, len, None, lengths);
        }
    }

    /// Adds a repeat or a copy of `len` bytes, unless it is clearly too dear. Returns how it says its source.
    fn add_match(
        &mut self,
        field: u16,
        number: usize,
        len: usize,
        lengths: &Spans,
    ) -> Option<Choice> {
        let Ready { book, prices, .. } = self.ready;
        let value = Value::Number(number as i64);
        let to_beat = self
            .graph
            .least_to_reach(self.from + len)
            .saturating_add(4 * BIT);
        if self.cost + CHEAPEST_SOURCE > to_beat {
            return None;
        }
        self.enter();
        let choice = self
            .graph
            .state
            .choose(book, prices, field, value, self.start(), 0);
        if self.cost + choice.spelling.cost > to_beat {
            return None;
        }
        self.add_front(choice, len, lengths);
        Some(choice)
    }

    /// Adds the fronts of a match after which a phrase is likely. `record` is where its source has one.
    fn add_fronts(&mut self, choice: Choice, len: usize, record: Option<usize>, lengths: &Spans) {
        let rest = &self.window.data[self.start()..];
        if let Some(at) = rest[..len]
            .iter()
            .rposition(|byte| !byte.is_ascii_alphanumeric())
        {
            self.add_front(choice, at + 1, lengths);
        }
        let line = memchr::memrchr(b'\n', &rest[..len]).map(|at| at + 1);
        let openings = self.ready.openings.within(rest, len);
        let covered = self
            .borders
            .partition_point(|&border| border as usize <= self.start() + len);
        let record = self.borders[..covered]
            .last()
            .map(|&border| border as usize - self.start())
            .or(record);
        for front in line.into_iter().chain(record).chain(openings) {
            let end = self.add_front(choice, front, lengths);
            if let Some(end) = end {
                self.graph.promise(end);
            }
            // Where no length fits, literals lead there. A match might otherwise step over the start of
            // every record, and no phrase would ever be tried again.
            let rest = end.unwrap_or(self.from)..self.from + front;
            if (1..=LONGEST_BRIDGE).contains(&rest.len()) {
                rest.clone().for_each(|from| self.add_literal(from));
                self.graph.promise(rest.end);
            }
        }
    }

    /// Adds a match of as nearly `len` bytes as `lengths` can say, and returns where it ends.
    #[inline]
    fn add_front(&mut self, choice: Choice, len: usize, lengths: &Spans) -> Option<usize> {
        let len = lengths.at_most(len)?;
        let step = lengths.spell(len as i64);
        self.graph.start_trial();
        self.graph.choices.push(choice);
        self.graph
            .add_edge(self.from, len, choice.spelling.cost + step.cost, step);
        Some(self.from + len)
    }
}
