//! A grammar, flattened for one direction of reading.

use std::ops::Range;

use rvlcz_grammar::reader::CodeName;
use rvlcz_grammar::{Check, Step, TextCode};

use super::lookups::{Code, Lookups};
use super::output::COPY_LEN;
use super::spelling::Spelling;
use crate::host::content::records::coder::ready::Ready;
use crate::host::content::records::coder::steps::with_constants;
use crate::host::content::symbols::Heading;

/// What an instruction holds of its constant.
pub(super) const SHORT_CONSTANT: usize = 16;

#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Action {
    Field(u32, Code),
    None,
    Mark,
    Check(Check),
}

/// An action, and the constant that follows it.
#[derive(Clone, Copy)]
pub(super) struct Instruction {
    pub action: Action,
    /// That of the field or the check.
    pub spelling: Spelling,
    pub constant_head: [u8; SHORT_CONSTANT],
    pub constant_start: u32,
    pub constant_len: u32,
}

#[derive(Clone)]
pub(super) struct State {
    instructions: Range<u32>,
    edges: Range<u32>,
}

pub(crate) struct Program {
    pub(super) lookups: Lookups,
    pub(super) text: [Code; 4],
    pub(super) transitions: Code,
    instructions: Vec<Instruction>,
    states: Vec<State>,
    /// For each state and colour, the state at the other end of that edge.
    edges: Vec<Option<u32>>,
    pub(super) anchor_bits: usize,
}

impl Program {
    pub fn new(ready: &Ready, heading: Heading) -> Self {
        let (grammar, alphabet_len) = (&ready.grammar, ready.alphabet.len());
        let mut lookups = Lookups::new(
            heading,
            [&ready.alphabet[..], &ready.states.constants].concat(),
        );
        let mut add = |name| lookups.add(name, ready.code(name).symbols);
        let text = [
            TextCode::Counts,
            TextCode::Literals,
            TextCode::Lengths,
            TextCode::Distances,
        ];
        let (text, transitions) = (
            text.map(|code| add(CodeName::Text(code))),
            add(CodeName::Transitions),
        );
        let codes = Vec::from_iter(
            (0..grammar.fields.len() as u32).map(|field| add(CodeName::Field(field))),
        );
        lookups.pool.extend([0; COPY_LEN]);

        let instruction = |(step, constant): (Option<Step>, Range<usize>)| {
            let (action, format) = match step {
                Some(Step::Field(field)) => (
                    Action::Field(field, codes[field as usize]),
                    grammar.fields[field as usize].format,
                ),
                Some(Step::Check(check)) => (Action::Check(check), check.format),
                Some(Step::Mark) => (Action::Mark, Default::default()),
                Some(Step::Constant { .. }) | None => (Action::None, Default::default()),
            };
            let start = alphabet_len + constant.start;
            Instruction {
                action,
                spelling: Spelling::new(format, grammar.is_wide),
                constant_head: *lookups.pool[start..]
                    .first_chunk()
                    .expect("the pool is padded"),
                constant_start: start as u32,
                constant_len: constant.len() as u32,
            }
        };
        let (mut instructions, mut edges) = (Vec::new(), Vec::new());
        let states = ready
            .states
            .steps
            .iter()
            .zip(&ready.states.edges[heading as usize])
            .map(|(steps, own_edges)| {
                let starts = (instructions.len() as u32, edges.len() as u32);
                instructions.extend(with_constants(steps).map(instruction));
                edges.extend(own_edges);
                State {
                    instructions: starts.0..instructions.len() as u32,
                    edges: starts.1..edges.len() as u32,
                }
            });
        let states = states.collect();
        Self {
            lookups,
            text,
            transitions,
            instructions,
            states,
            edges,
            anchor_bits: ready.anchor_bits(),
        }
    }

    /// About the memory that one takes.
    pub fn len_for(ready: &Ready) -> usize {
        let steps: usize = ready.states.steps.iter().map(Vec::len).sum();
        let codes = ready.codes().map(|code| Lookups::len_for(code.symbols));
        codes.sum::<usize>() + steps * size_of::<Instruction>() + ready.states.constants.len()
    }

    #[inline(always)]
    pub(super) fn instructions_of(&self, state: u32) -> &[Instruction] {
        let range = &self.states[state as usize].instructions;
        &self.instructions[range.start as usize..range.end as usize]
    }

    /// The state at the other end of an edge.
    #[inline(always)]
    pub(super) fn across(&self, state: u32, colour: u64) -> Option<u32> {
        let edges = &self.states[state as usize].edges;
        (colour < u64::from(edges.end - edges.start)).then_some(())?;
        self.edges[edges.start as usize + colour as usize]
    }
}
