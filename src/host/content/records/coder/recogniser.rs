//! Finds the records in some bytes, by the templates alone.

use std::collections::HashMap;
use std::ops::Range;

use rvlcz_codegen::grammar::{Item, Speller, Symbol};
use rvlcz_grammar::{Format, Step};

use super::ready::Ready;
use super::registers::Registers;
use super::values::parse;
use rvlcz_grammar::{checks, numbers, tokens};

/// Branches that are tried for one record.
const MOST_BRANCHES: usize = 200;
/// Where records have nothing to show their start, that is looked for again after this many bytes.
const PHASE_INTERVAL: usize = 32 << 10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Value {
    Number(i64),
    /// The index of its symbol.
    Word(u32),
    Text {
        start: u32,
        end: u32,
    },
}

/// The bytes that one state stands for.
#[derive(Clone)]
pub(crate) struct Piece {
    pub state: u32,
    pub range: Range<u32>,
    pub first_value: u32,
}

/// In order. What lies between pieces is free text.
#[derive(Default)]
pub(crate) struct Records {
    pub pieces: Vec<Piece>,
    pub values: Vec<Value>,
}

#[derive(Default)]
struct Node {
    bytes: Vec<(u8, u32)>,
    /// By the length of a binary value, or zero for a token.
    values: Vec<(u8, u32)>,
    templates: Vec<u32>,
    /// If nothing but some constant bytes can follow: those, and the node after them.
    shortcut: Option<(Vec<u8>, u32)>,
}

impl Node {
    fn only_way(&self) -> Option<(u8, u32)> {
        match self.bytes[..] {
            [edge] if self.values.is_empty() && self.templates.is_empty() => Some(edge),
            _ => None,
        }
    }
}

const LINES: u32 = 0;
const MESSAGES: u32 = 1;

pub(crate) struct Recogniser {
    /// A trie of the templates, with the two roots above.
    nodes: Vec<Node>,
    /// A trie of the templates that are made of others, by their states: for a node and the next state,
    /// the next node and the state that stands for all so far.
    runs: HashMap<(u32, u32), (u32, Option<u32>)>,
}

impl Recogniser {
    pub fn new(ready: &Ready) -> Self {
        let mut this = Self {
            nodes: vec![Node::default(), Node::default()],
            runs: HashMap::new(),
        };
        let mut parts: Vec<Vec<u32>> = Vec::new();
        for (index, template) in ready.grammar.templates.iter().enumerate() {
            let part = |item: &Item| match item {
                Item::Part(part) => Some(parts[*part as usize].clone()),
                _ => None,
            };
            let state = ready.states.pieces[index].start;
            match template
                .items
                .iter()
                .map(part)
                .collect::<Option<Vec<_>>>()
                .map(|parts| parts.concat())
            {
                Some(states) if (1..=256).contains(&states.len()) => {
                    this.add_run(&states, state);
                    parts.push(states);
                }
                _ => {
                    this.add_template(
                        ready,
                        index as u32,
                        if template.is_binary { MESSAGES } else { LINES },
                    );
                    parts.push(vec![state]);
                }
            }
        }
        this.add_shortcuts();
        this
    }

    /// A child comes after its parent, so the first node of each row of constants is met first.
    fn add_shortcuts(&mut self) {
        let mut is_passed = vec![false; self.nodes.len()];
        for first in 0..self.nodes.len() {
            let (mut bytes, mut node) = (Vec::new(), first as u32);
            while let Some((byte, child)) = self.nodes[node as usize].only_way()
                && !std::mem::replace(&mut is_passed[node as usize], true)
            {
                bytes.push(byte);
                node = child;
            }
            self.nodes[first].shortcut = (bytes.len() > 2).then_some((bytes, node));
        }
    }

    fn add_run(&mut self, states: &[u32], whole: u32) {
        let mut node = 0;
        for (index, &state) in states.iter().enumerate() {
            let new = self.runs.len() as u32 + 1;
            let entry = self.runs.entry((node, state)).or_insert((new, None));
            entry.1 = entry.1.or((index + 1 == states.len()).then_some(whole));
            node = entry.0;
        }
    }

    fn add_template(&mut self, ready: &Ready, template: u32, mut node: u32) {
        for step in ready.states.pieces[template as usize]
            .clone()
            .flat_map(|state| &ready.states.steps[state as usize])
        {
            let format = match *step {
                Step::Constant { start, end } => {
                    node = ready.states.constants[start as usize..end as usize]
                        .iter()
                        .fold(node, |node, &byte| {
                            self.child(node, byte, |node| &mut node.bytes)
                        });
                    continue;
                }
                Step::Field(field) => ready.grammar.fields[field as usize].format,
                Step::Check(check) => check.format,
                Step::Mark => continue,
            };
            node = self.child(
                node,
                if let Format::Binary { len, .. } = format {
                    len
                } else {
                    0
                },
                |node| &mut node.values,
            );
        }
        self.nodes[node as usize].templates.push(template);
    }

    fn child(&mut self, node: u32, key: u8, edges: fn(&mut Node) -> &mut Vec<(u8, u32)>) -> u32 {
        let new = self.nodes.len() as u32;
        let edges = edges(&mut self.nodes[node as usize]);
        if let Some(&(_, child)) = edges.iter().find(|edge| edge.0 == key) {
            return child;
        }
        edges.push((key, new));
        self.nodes.push(Node::default());
        new
    }

    /// The records of `data` from `at` on. `spellers` are those of the fields.
    pub fn records(
        &self,
        ready: &Ready,
        spellers: &[Speller],
        data: &[u8],
        mut at: usize,
    ) -> Records {
        let mut search = Search {
            trie: self,
            ready,
            data,
            ends: Vec::new(),
            branches: 0,
            records: Records::default(),
        };
        let (stride, unit) = (
            ready.grammar.stride as usize,
            1 + usize::from(ready.grammar.is_wide),
        );
        let has_messages = ready
            .grammar
            .templates
            .iter()
            .any(|template| template.is_binary);
        let (mut may_start_line, mut next_phase, mut usual_bits) = (true, at, 0);
        while at < data.len() && !ready.states.pieces.is_empty() {
            if stride > 1 && at >= next_phase {
                at += search.phase(at, spellers, &mut usual_bits);
                next_phase = at + PHASE_INTERVAL;
            }
            let line = may_start_line.then(|| search.record(LINES, at)).flatten();
            match line.or_else(|| has_messages.then(|| search.record(MESSAGES, at)).flatten()) {
                Some(end) => (at, may_start_line) = (end, !search.is_head()),
                None if stride > 0 => at += stride,
                None if has_messages => (at, may_start_line) = (at + 1, true),
                None => {
                    (at, may_start_line) = (
                        data[at..]
                            .iter()
                            .position(|&byte| tokens::ends_record(byte))
                            .map_or(data.len(), |end| at + end + unit),
                        true,
                    )
                }
            }
        }
        self.join_runs(&mut search.records.pieces);
        search.records
    }

    fn join_runs(&self, pieces: &mut Vec<Piece>) {
        let (mut kept, mut next) = (0, 0);
        while next < pieces.len() && !self.runs.is_empty() {
            let (mut joined, mut node, mut end, mut taken) =
                (pieces[next].clone(), 0, pieces[next].range.start, 1);
            for (index, piece) in pieces[next..].iter().enumerate() {
                let Some(&(child, whole)) = self
                    .runs
                    .get(&(node, piece.state))
                    .filter(|_| piece.range.start == end)
                else {
                    break;
                };
                (node, end) = (child, piece.range.end);
                if let Some(state) = whole {
                    (joined.state, joined.range.end, taken) = (state, end, index + 1);
                }
            }
            pieces[kept] = joined;
            (kept, next) = (kept + 1, next + taken);
        }
        pieces.drain(kept..next);
    }
}

struct Search<'a> {
    trie: &'a Recogniser,
    ready: &'a Ready,
    data: &'a [u8],
    /// Where each value ends that has been passed.
    ends: Vec<usize>,
    branches: usize,
    records: Records,
}

impl Search<'_> {
    /// Adds the record at `start`, if there is one, and returns where it ends.
    fn record(&mut self, root: u32, start: usize) -> Option<usize> {
        self.ends.clear();
        self.branches = MOST_BRANCHES;
        self.descend(root, start, start)
    }

    /// Whether the latest record is only the start of a line, whose rest is free text.
    fn is_head(&self) -> bool {
        let end = self
            .records
            .pieces
            .last()
            .map_or(0, |piece| piece.range.end as usize);
        let has_messages = !self.trie.nodes[MESSAGES as usize].values.is_empty()
            || !self.trie.nodes[MESSAGES as usize].bytes.is_empty();
        !has_messages
            && end
                .checked_sub(1 + usize::from(self.ready.grammar.is_wide))
                .is_some_and(|last| !tokens::ends_record(self.data[last]))
    }

    /// Constants are tried before values, and longer templates before shorter ones.
    fn descend(&mut self, mut node: u32, start: usize, mut at: usize) -> Option<usize> {
        loop {
            let Node {
                bytes,
                values,
                templates,
                shortcut,
            } = &self.trie.nodes[node as usize];
            if let Some((constant, after)) = shortcut {
                self.data[at..].starts_with(constant).then_some(())?;
                (node, at) = (*after, at + constant.len());
                continue;
            }
            let constant = self
                .data
                .get(at)
                .and_then(|byte| bytes.iter().find(|edge| edge.0 == *byte));
            match (constant, &values[..], templates.is_empty()) {
                (Some(&(_, child)), [], true) => (node, at) = (child, at + 1),
                (None, &[(len, child)], true) => (node, at) = (child, self.pass_value(at, len)?),
                _ => {
                    self.branches = self.branches.checked_sub(1)?;
                    let passed = self.ends.len();
                    let mut found =
                        constant.and_then(|&(_, child)| self.descend(child, start, at + 1));
                    for &(len, child) in values {
                        if found.is_none() {
                            self.ends.truncate(passed);
                            found = self
                                .pass_value(at, len)
                                .and_then(|end| self.descend(child, start, end));
                        }
                    }
                    return found.or_else(|| {
                        templates
                            .iter()
                            .find(|&&template| at > start && self.accept(template, start))
                            .map(|_| at)
                    });
                }
            }
        }
    }

    fn pass_value(&mut self, at: usize, len: u8) -> Option<usize> {
        let (rest, grammar) = (&self.data[at..], &self.ready.grammar);
        let before = |distance: usize| at.checked_sub(distance).map_or(0, |place| self.data[place]);
        let len = match len {
            0 if grammar.is_wide => {
                2 * tokens::token_len(
                    &Vec::from_iter(tokens::narrowed(rest).take(tokens::LONGEST)),
                    before(2),
                    grammar.point,
                )
            }
            0 => tokens::token_len(rest, before(1), grammar.point),
            len => Some(len.into()).filter(|&len| len <= rest.len())?,
        };
        self.ends.push(at + len);
        Some(at + len)
    }

    /// Adds the record, unless its template cannot say one of its values.
    fn accept(&mut self, template: u32, start: usize) -> bool {
        let (pieces, values) = (self.records.pieces.len(), self.records.values.len());
        let is_accepted = self.add(template, start).is_some();
        if !is_accepted {
            self.records.pieces.truncate(pieces);
            self.records.values.truncate(values);
        }
        is_accepted
    }

    fn add(&mut self, template: u32, start: usize) -> Option<()> {
        let (ready, mut at, mut mark, mut ends) = (self.ready, start, start, self.ends.iter());
        for state in ready.states.pieces[template as usize].clone() {
            let (start, first_value) = (at as u32, self.records.values.len() as u32);
            for step in &ready.states.steps[state as usize] {
                match *step {
                    Step::Constant { start, end } => at += (end - start) as usize,
                    Step::Mark => mark = at,
                    Step::Field(field) => {
                        let range = std::mem::replace(&mut at, *ends.next()?)..at;
                        self.records
                            .values
                            .push(value(ready, field, self.data, range)?);
                    }
                    Step::Check(check) => {
                        let range = std::mem::replace(&mut at, *ends.next()?)..at;
                        let digits = checks::compute(check, &self.data[mark..range.start])
                            .filter(|_| !ready.grammar.is_wide)?;
                        (*digits.bytes() == self.data[range]).then_some(())?;
                    }
                }
            }
            self.records.pieces.push(Piece {
                state,
                range: start..at as u32,
                first_value,
            });
        }
        Some(())
    }

    /// How far on from `at` records of fixed length seem to start. `usual_bits` is what they have cost.
    fn phase(&mut self, at: usize, spellers: &[Speller], usual_bits: &mut usize) -> usize {
        let stride = self.ready.grammar.stride as usize;
        let end = self.data.len().min(at + stride + (4 * stride).max(256));
        let (kept, mut registers) = (
            std::mem::take(&mut self.records),
            Registers::new(&self.ready.grammar.fields),
        );
        let mut bits = |phase: usize| {
            self.records = Records::default();
            registers.start_packet();
            let starts = (at + phase..(end + 1).saturating_sub(stride))
                .step_by(stride)
                .take((end - at) / stride - usize::from(end - at > 2 * stride));
            let mut bits = 9
                * (end
                    - at
                    - stride
                        * starts
                            .filter_map(|start| self.record(MESSAGES, start))
                            .count());
            let fields = self
                .records
                .pieces
                .iter()
                .flat_map(|piece| self.ready.states.fields_of(piece.state));
            for (index, value) in fields.zip(&self.records.values) {
                bits += match value {
                    Value::Number(value) => spellers[index as usize]
                        .spell(registers.encode(index, *value))
                        .map_or(64, |spelling| spelling.bits as usize),
                    _ => 8,
                };
            }
            bits
        };
        let mut best = (bits(0), 0);
        if 4 * best.0 > 5 * *usual_bits {
            best = (1..stride.min(end - at))
                .map(|phase| (bits(phase) + 16, phase))
                .fold(best, Ord::min);
        }
        (self.records, *usual_bits) = (kept, best.0);
        best.1
    }
}

#[inline]
fn value(ready: &Ready, field: u32, data: &[u8], range: Range<usize>) -> Option<Value> {
    let (field, bytes) = (&ready.grammar.fields[field as usize], &data[range.clone()]);
    let number = match ready.grammar.is_wide {
        true => numbers::parse(&Vec::from_iter(tokens::narrowed(bytes)), field.format)
            .filter(|_| !matches!(field.format, Format::Binary { .. })),
        false => parse(data, range.clone(), field.format),
    };
    let word = || {
        field
            .code
            .find_word(bytes)
            .map(|symbol| Value::Word(symbol as u32))
    };
    let text = || {
        field.code.find(&Symbol::Text).map(|_| Value::Text {
            start: range.start as u32,
            end: range.end as u32,
        })
    };
    number.map(Value::Number).or_else(word).or_else(text)
}
