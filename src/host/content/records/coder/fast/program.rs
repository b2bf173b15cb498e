//! A grammar, flattened for one direction of reading.

use std::ops::Range;

use rvlcz_codegen::Codeword;
use rvlcz_codegen::grammar::{Symbol, SymbolCode};
use rvlcz_grammar::reader::CodeName;
use rvlcz_grammar::{Check, FIRST_PIECE, Step, TextCode};

use super::lookups::{Code, Lookups, Unit};
use super::output::{COPY_LEN, Output};
use super::spelling::Spelling;
use crate::host::content::records::coder::ready::Ready;
use crate::host::content::records::coder::steps::with_constants;
use crate::host::content::symbols::Heading;

/// What an instruction holds of its constant.
const SHORT_CONSTANT: usize = 16;

/// What an instruction does if it has no field.
#[derive(Clone, Copy)]
pub(super) enum Action {
    None,
    Mark,
    Check(Check),
    /// Does what one of the states before the first piece stands for.
    Special(u32),
    /// Ends the `state`, and reads which comes next.
    Transition(Exit),
}

#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub state: u32,
    /// The instructions of that state.
    pub len: u16,
    edge_count: u16,
    edges_start: u32,
    pub likeliest: Shortcut,
}

/// An edge that is told forward by comparing bits. The processor can guess that, where it would wait for a lookup.
#[derive(Clone, Copy)]
pub(super) struct Shortcut {
    /// Its codeword, in the top of a byte, and the bits that this takes.
    bits: u8,
    mask: u8,
    pub len: u8,
    /// The first instruction at its other end.
    pub start: u32,
}

impl Shortcut {
    /// No bits match it.
    const NONE: Self = Self {
        bits: 1,
        mask: 0,
        len: 0,
        start: 0,
    };

    /// The one of a state's `edges` with the shortest codeword, if that fits a byte.
    fn likeliest(edges: &[Option<Target>], code: &SymbolCode) -> Option<Self> {
        (code.low_bits == 0).then_some(())?;
        let shortcut = |(index, symbol): (usize, &Symbol)| {
            let &Symbol::Value(colour) = symbol else {
                return None;
            };
            let target = (*edges.get(usize::try_from(colour).ok()?)?)?;
            let (bits, len) = code
                .codewords
                .get(index)
                .map_or((0, 0), |word: &Codeword| (word.bits(), word.length()));
            let spare = u8::BITS.checked_sub(len)?;
            Some(Self {
                bits: (bits << spare) as u8,
                mask: u8::MAX.unbounded_shl(spare),
                len: len as u8,
                start: target.start,
            })
        };
        code.symbols
            .iter()
            .enumerate()
            .take(edges.len())
            .filter_map(shortcut)
            .min_by_key(|edge| edge.len)
    }

    #[inline(always)]
    pub fn starts(&self, window: u64) -> bool {
        (window >> 56) as u8 & self.mask == self.bits
    }
}

/// A field or an action, and the constant that follows it.
#[derive(Clone, Copy)]
pub(super) struct Instruction {
    pub has_field: bool,
    pub field: u32,
    pub action: Action,
    /// Those of the field, the check or the transition.
    pub code: Code,
    pub spelling: Spelling,
    constant_head: [u8; SHORT_CONSTANT],
    constant_start: u32,
    constant_len: u32,
}

/// A state, and its first instruction.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub state: u32,
    pub start: u32,
}

pub(crate) struct Program {
    pub(super) lookups: Lookups,
    pub(super) text: [Code; 4],
    pub(super) transitions: Code,
    /// Those of each state in turn. The last of each is its transition.
    pub(super) instructions: Vec<Instruction>,
    /// By state, and one more.
    starts: Vec<u32>,
    /// For each state and colour, the other end of that edge.
    edges: Vec<Option<Target>>,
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

        let spelling = |format| Spelling::new(format, grammar.is_wide);
        let plain = |action, constant: Range<usize>| Instruction {
            has_field: false,
            field: 0,
            action,
            code: transitions,
            spelling: spelling(Default::default()),
            constant_head: *lookups.pool[alphabet_len + constant.start..]
                .first_chunk()
                .expect("the pool is padded"),
            constant_start: (alphabet_len + constant.start) as u32,
            constant_len: constant.len() as u32,
        };
        let instruction = |(step, constant)| match step {
            Some(Step::Field(field)) => Instruction {
                has_field: true,
                field,
                code: codes[field as usize],
                spelling: spelling(grammar.fields[field as usize].format),
                ..plain(Action::None, constant)
            },
            Some(Step::Check(check)) => Instruction {
                spelling: spelling(check.format),
                ..plain(Action::Check(check), constant)
            },
            Some(Step::Mark) => plain(Action::Mark, constant),
            Some(Step::Constant { .. }) | None => plain(Action::None, constant),
        };
        let (all_edges, all_steps) = (&ready.states.edges[heading as usize], &ready.states.steps);
        let mut instructions = Vec::with_capacity(
            all_steps
                .iter()
                .map(|steps| with_constants(steps).count() + 2)
                .sum(),
        );
        let (mut starts, mut edges_start) = (vec![0], 0);
        for ((state, steps), edges) in (0..).zip(all_steps).zip(all_edges) {
            let start = instructions.len();
            instructions.extend((state < FIRST_PIECE).then(|| plain(Action::Special(state), 0..0)));
            instructions.extend(with_constants(steps).map(instruction));
            let exit = Exit {
                state,
                len: (instructions.len() - start) as u16,
                edge_count: edges.len() as u16,
                edges_start,
                likeliest: Shortcut::NONE,
            };
            instructions.push(plain(Action::Transition(exit), 0..0));
            starts.push(instructions.len() as u32);
            edges_start += edges.len() as u32;
        }
        let target = |state: &Option<u32>| {
            state.map(|state| Target {
                state,
                start: starts[state as usize],
            })
        };
        let edges = Vec::from_iter(all_edges.iter().flatten().map(target));
        if heading == Heading::Forward {
            let code = ready.code(CodeName::Transitions).symbols;
            for &end in &starts[1..] {
                if let Action::Transition(exit) = &mut instructions[end as usize - 1].action {
                    let own = &edges[exit.edges_start as usize..][..exit.edge_count.into()];
                    exit.likeliest = Shortcut::likeliest(own, code).unwrap_or(Shortcut::NONE);
                }
            }
        }
        Self {
            lookups,
            text,
            transitions,
            instructions,
            starts,
            edges,
            anchor_bits: ready.anchor_bits(),
        }
    }

    /// About the memory that one takes.
    pub fn len_for(ready: &Ready) -> usize {
        let steps: usize = ready.states.steps.iter().map(Vec::len).sum();
        let codes = ready.codes().map(|code| Lookups::len_for(code.symbols));
        codes.sum::<usize>()
            + (steps + 2 * ready.states.steps.len()) * size_of::<Instruction>()
            + ready.states.constants.len()
    }

    #[inline(always)]
    pub(super) fn target(&self, state: u32) -> Target {
        Target {
            state,
            start: self.starts[state as usize],
        }
    }

    /// All that a state does, and how it ends.
    #[inline(always)]
    pub(super) fn state(&self, Target { state, start }: Target) -> Option<(&[Instruction], &Exit)> {
        match self.instructions[start as usize..self.starts[state as usize + 1] as usize]
            .split_last()?
        {
            (
                Instruction {
                    action: Action::Transition(exit),
                    ..
                },
                own,
            ) => Some((own, exit)),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn write_constant(
        &self,
        instruction: &Instruction,
        output: &mut Output,
    ) -> Option<()> {
        match instruction.constant_len as usize {
            len @ ..=SHORT_CONSTANT => output.put(instruction.constant_head, len),
            len => output.copy(&self.lookups.pool, instruction.constant_start as usize, len)?,
        }
        Some(())
    }

    #[inline(always)]
    pub(super) fn write_word(&self, word: Unit, output: &mut Output) -> Option<()> {
        output.copy(
            &self.lookups.pool,
            word.value as usize,
            word.kind as usize - 1,
        )
    }

    /// The other end of an edge.
    #[inline(always)]
    pub(super) fn across(&self, exit: &Exit, colour: u64) -> Option<Target> {
        (colour < exit.edge_count.into()).then_some(())?;
        *self
            .edges
            .get(exit.edges_start as usize + colour as usize)?
    }
}
