//! Finds the steps that may start at a place: phrases, repeats, copies and a literal.

use super::chains::{Chains, common_len};
use super::choices::{Choice, spell_items};
use super::effort::Effort;
use super::graph::{Graph, SLACK};
use super::prices::{BIT, Cost, IMPOSSIBLE, Spans};
use super::ready::Ready;
use super::trie::{Letter, ROOT};
use crate::host::content::phrasebook::book::{DISTANCE, MOST_SPELLED, POSITION, Value};

pub(super) const REPEAT_KEY_LEN: usize = 4;
const SHORTEST_MATCH: usize = 3;
/// A phrase may spell out this many of its fields. More would take long to try, and seldom pay.
const MOST_SPELLED_FIELDS: u8 = 3;

/// No more fields are tried from one place, however many phrases match there.
const MOST_TRIED: usize = 2048;
/// A phrase is given up once its units cost more than this for each byte, and this much besides.
const DEAREST_BYTE: Cost = 10 * BIT;
const DEAREST_FRONT: Cost = 64 * BIT;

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
    pub repeats: &'a Chains<REPEAT_KEY_LEN>,
    pub graph: &'a mut Graph,
    /// The choices of the phrase that is being matched.
    pub choices: &'a mut Vec<Choice>,
    /// The place in the block that steps start from, and what it costs to get there.
    pub from: usize,
    pub cost: Cost,
    /// Whether a record seems to begin there. Its phrase is then followed however it starts.
    pub is_opening: bool,
    pub fields_tried: usize,
}

/// How far a walk through the trie has come.
#[derive(Clone, Copy)]
struct Walk {
    at: usize,
    /// What its units cost without any mask, and at least with one.
    cost: Cost,
    least: Cost,
    spelled: u8,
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
            spelled: 0,
        };
        if with_phrases {
            self.walk(ROOT, walk);
        }
        self.add_repeats();
        self.add_copies();
        self.add_literal();
        self.fields_tried
    }

    fn add_literal(&mut self) {
        let prices = &self.ready.prices;
        let byte = prices.literals[usize::from(self.window.data[self.start()])];
        let run = usize::from(self.graph.places[self.from].run);
        let (run, cost) = match prices.runs.get(run + 1) {
            Some(longer) if run > 0 && longer.cost < IMPOSSIBLE => {
                (run + 1, self.cost + longer.cost - prices.runs[run].cost)
            }
            _ => (1, self.cost + prices.runs[1].cost),
        };
        self.graph
            .add_literal(self.from, run as u8, cost + byte.cost);
    }

    /// Adds the phrases below `node`. Returns whether any of them goes on past its label.
    fn walk(&mut self, mut index: u32, mut walk: Walk) -> bool {
        let trie = &self.ready.trie;
        let mut goes_on = false;
        loop {
            let node = &trie.nodes[index as usize];
            let label = trie.label(node);
            if common_len(label, &self.window.data[walk.at..]) < label.len() {
                return goes_on;
            }
            walk.at += label.len();
            goes_on |= !label.is_empty();
            if let Some(phrase) = node.phrase {
                self.add_phrase(phrase, walk);
            }
            for branch in node.others.clone() {
                match trie.branches[branch as usize] {
                    (Letter::Field(field), next) => self.walk_field(field, next, walk),
                    (Letter::Check(check), next) => self.walk_check(check, next, walk),
                    (Letter::Byte(_), _) => {}
                }
                goes_on = true;
            }
            let next = self.window.data.get(walk.at);
            let Some(next) = next.and_then(|&byte| trie.after_byte(node, byte)) else {
                return goes_on;
            };
            goes_on = true;
            index = next;
            walk.at += 1;
        }
    }

    #[inline]
    fn walk_field(&mut self, index: u16, next: u32, walk: Walk) {
        let field = &self.ready.book.fields[usize::from(index)];
        let rest = &self.window.data[walk.at..];
        self.fields_tried += 1;
        if self.fields_tried > MOST_TRIED {
            return;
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
        if let Some((value, len)) = found
            && self.walk_value(index, value, len, next, walk)
        {
            return;
        }
        if walk.spelled < MOST_SPELLED_FIELDS && !self.choices.is_empty() {
            let is_in_value = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-._".contains(byte);
            let len = rest
                .iter()
                .take(MOST_SPELLED)
                .take_while(is_in_value)
                .count();
            if found.is_none_or(|found| len > found.1) {
                let spelled = walk.spelled + 1;
                self.walk_value(index, Value::Spelled, len, next, Walk { spelled, ..walk });
            }
        }
    }

    #[inline]
    fn walk_value(&mut self, index: u16, value: Value, len: usize, next: u32, walk: Walk) -> bool {
        let Ready { book, prices, .. } = self.ready;
        let choice = self
            .graph
            .state
            .choose(book, prices, index, value, walk.at, len);
        let walk = Walk {
            at: walk.at + len,
            cost: (walk.cost + choice.spelling.cost).min(IMPOSSIBLE),
            least: walk.least
                + if choice.is_same {
                    0
                } else {
                    choice.spelling.cost
                },
            ..walk
        };
        let limit = self
            .graph
            .limit(walk.at - self.window.block_start, walk.at.saturating_sub(1));
        let as_literals = DEAREST_BYTE * (walk.at - self.start()) as Cost + DEAREST_FRONT;
        if walk.least > as_literals || (self.cost + walk.least > limit + SLACK && !self.is_opening)
        {
            return true;
        }
        let before = self.graph.state.checkpoint();
        self.graph.state.apply(book, &choice);
        self.choices.push(choice);
        let goes_on = self.walk(next, walk);
        self.choices.pop();
        self.graph.state.rewind(before);
        goes_on
    }

    fn walk_check(&mut self, index: u16, next: u32, walk: Walk) {
        let check = &self.ready.book.checks[usize::from(index)];
        let (before, rest) = self.window.data.split_at(walk.at);
        if let Some((number, len)) = check.format.read(rest)
            && check.compute(&before[self.window.packet_start..]) == Some(number)
        {
            self.choices.push(Choice::check(number, 0, walk.at, len));
            let at = walk.at + len;
            self.walk(next, Walk { at, ..walk });
            self.choices.pop();
        }
    }

    #[inline]
    fn add_phrase(&mut self, phrase: u32, walk: Walk) {
        let Ready { book, prices, .. } = self.ready;
        let step = prices.phrases[phrase as usize];
        let units = match self.ready.has_masks[phrase as usize] {
            true => spell_items(
                book,
                prices,
                &book.phrases[phrase as usize],
                self.choices,
                |_| (),
            ),
            false => walk.cost,
        };
        let len = walk.at - self.start();
        if len > 0 && units < IMPOSSIBLE {
            self.graph.places[self.from].starts_record |= !self.choices.is_empty();
            self.graph.add_edge(
                self.from,
                len,
                self.cost + step.cost + units,
                step,
                self.choices,
            );
        }
    }

    fn add_repeats(&mut self) {
        let Window {
            data, packet_start, ..
        } = self.window;
        let start = self.start();
        let latest = self.graph.state.registers.of(DISTANCE).number;
        let again = usize::try_from(latest)
            .ok()
            .and_then(|distance| start.checked_sub(distance));
        let sources = again
            .filter(|source| (packet_start..start).contains(source))
            .into_iter();
        let earlier = self
            .repeats
            .before(start)
            .take_while(|&source| source >= packet_start);
        let mut longest = SHORTEST_MATCH - 1;
        for source in sources.chain(earlier.take(self.effort.depth)) {
            if data.get(source + longest) != data.get(start + longest) {
                continue;
            }
            let len = common_len(&data[source..], &data[start..]);
            if len > longest {
                longest = len;
                let in_block = source.checked_sub(self.window.block_start);
                let record = in_block.and_then(|source| {
                    let places = &self.graph.places[source..self.from.min(source + len)];
                    places.iter().rposition(|place| place.starts_record)
                });
                self.add_match(
                    DISTANCE,
                    start - source,
                    len,
                    record,
                    &self.ready.prices.repeats,
                );
            }
        }
    }

    fn add_copies(&mut self) {
        let text = &self.ready.book.text[..self.window.text_len];
        let rest = &self.window.data[self.start()..];
        let mut longest = SHORTEST_MATCH;
        let long = self
            .ready
            .long_copies
            .like(rest)
            .filter(|&source| source < text.len());
        let short = self
            .ready
            .copies
            .like(rest)
            .filter(|&source| source < text.len());
        let depth = self.effort.depth;
        for source in long.take(depth).chain(short.take(depth)) {
            if text.get(source + longest) != rest.get(longest) {
                continue;
            }
            let len = common_len(&text[source..], rest);
            if len > longest {
                longest = len;
                self.add_match(POSITION, source, len, None, &self.ready.prices.copies);
            }
        }
    }

    /// Adds a repeat or a copy of `len` bytes, and those of its fronts after which a phrase is likely.
    fn add_match(
        &mut self,
        field: u16,
        number: usize,
        len: usize,
        record: Option<usize>,
        lengths: &Spans,
    ) {
        let Ready { book, prices, .. } = self.ready;
        let value = Value::Number(number as i64);
        let choice = self
            .graph
            .state
            .choose(book, prices, field, value, self.start(), 0);
        let cost = self.cost + choice.spelling.cost;
        if cost
            > self
                .graph
                .least_to_reach(self.from + len)
                .saturating_add(4 * BIT)
        {
            return;
        }
        let bytes = &self.window.data[self.start()..][..len];
        let line = memchr::memrchr(b'\n', bytes).map(|at| at + 1);
        let token = bytes
            .iter()
            .rposition(|byte| !byte.is_ascii_alphanumeric())
            .map(|at| at + 1);
        let openings = self
            .ready
            .openings
            .within(&self.window.data[self.start()..], len);
        let promising = line
            .into_iter()
            .chain(record)
            .chain(openings)
            .map(|front| (front, true));
        for (wanted, is_promising) in [len]
            .into_iter()
            .chain(token)
            .map(|front| (front, false))
            .chain(promising)
        {
            if let Some(front) = lengths.at_most(wanted) {
                let step = lengths.spell(front as i64);
                self.graph
                    .add_edge(self.from, front, cost + step.cost, step, &[choice]);
                self.graph.places[self.from + front].is_promising |= is_promising;
            }
        }
    }
}
