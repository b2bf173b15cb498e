//! A grammar's codes and states, made ready for writing.

use rvlcz_codegen::grammar::{Speller, Symbol, TextSpeller};
use rvlcz_grammar::reader::Rules;
use rvlcz_grammar::{ANCHORS, OUTSIDE};

use super::ready::Ready;

/// What writing needs to know of one state.
pub(super) struct State {
    pub fields: Vec<u32>,
    /// The fields that take no bits, each with its place among the others.
    pub silent: Vec<(usize, u32)>,
    /// What the transitions take that end a payload after it: without anchors, and with them.
    pub ending_bits: [usize; 2],
}

pub(super) struct Spellers {
    pub text: TextSpeller,
    pub fields: Vec<Speller>,
    pub transitions: Speller,
    pub states: Vec<State>,
    /// Those of all anchors.
    pub anchor_bits: usize,
}

#[inline(always)]
pub(super) fn colour(ready: &Ready, from: u32, to: u32) -> Option<u64> {
    let edges = &ready.states.edges[0][from as usize];
    edges
        .iter()
        .position(|&other| other == Some(to))
        .map(|colour| colour as u64)
}

impl Spellers {
    pub fn new(ready: &Ready) -> Self {
        let grammar = &ready.grammar;
        let (code, transitions) = (&grammar.transitions, Speller::new(&grammar.transitions));
        let escape_bits = code.find(&Symbol::Text).map_or(u16::MAX.into(), |symbol| {
            2 * code.length(symbol) + ready.state_bits() + u32::from(code.low_bits)
        });
        let bits =
            |from, to| match colour(ready, from, to).and_then(|colour| transitions.spell(colour)) {
                _ if !ready.has_records() => 0,
                spelling => spelling.map_or(escape_bits, |spelling| spelling.bits()) as usize,
            };
        let state = |state| {
            let fields = Vec::from_iter(ready.states.fields_of(state));
            let silent = fields
                .iter()
                .copied()
                .enumerate()
                .filter(|&(_, field)| grammar.fields[field as usize].code.is_silent());
            State {
                silent: silent.collect(),
                fields,
                ending_bits: [
                    bits(state, OUTSIDE),
                    bits(state, ANCHORS) + bits(ANCHORS, OUTSIDE),
                ],
            }
        };
        Self {
            text: TextSpeller::new(&grammar.text, &grammar.alphabet),
            fields: grammar
                .fields
                .iter()
                .map(|field| Speller::new(&field.code))
                .collect(),
            states: (0..ready.state_count() as u32).map(state).collect(),
            anchor_bits: ready.anchor_bits(),
            transitions,
        }
    }
}
