//! A grammar, laid out as the states that a payload goes through.

use std::ops::Range;

use rvlcz_codegen::TableError;
use rvlcz_codegen::grammar::{Check, Grammar, Item, TextCode};

use super::code::{Aids, Code};
use crate::host::content::pointers::Pointers;

/// The state at both ends of a payload, and of an instalment.
pub(crate) const OUTSIDE: u32 = 0;
pub(crate) const TEXT: u32 = 1;
/// Changes the value of a field that takes no bits.
pub(crate) const PATCH: u32 = 2;
/// Says what the fields have come to, for a reader that starts from the end.
pub(crate) const ANCHORS: u32 = 3;
/// The states from here on are the templates, each cut at its breaks.
pub(crate) const FIRST_PIECE: u32 = 4;

const MOST_STEPS: usize = 1 << 18;
const MOST_IN_PIECE: usize = 2048;

#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// Where its bytes are in [`Ready::constants`].
    Constant {
        start: u32,
        end: u32,
    },
    Field(u32),
    /// A record with a check starts here.
    Mark,
    Check(Check),
}

pub(crate) struct Ready {
    pub grammar: Grammar,
    /// The byte for each literal.
    pub alphabet: [u8; 256],
    pub constants: Vec<u8>,
    /// By state.
    pub steps: Vec<Vec<Step>>,
    /// The states of each template.
    pub pieces: Vec<Range<u32>>,
    /// Forward and backward: by state and colour, the state at the other end of that edge.
    pub edges: [Vec<Vec<Option<u32>>>; 2],
    /// The fields that have anchors.
    pub anchored: Vec<u32>,
    text_aids: [Aids; 4],
    field_aids: Vec<Aids>,
    transition_aids: Aids,
}

impl Ready {
    /// `pointers` are those of the codes for text, where the build has generated them.
    pub fn new(grammar: Grammar, pointers: [Option<[Pointers; 2]>; 4]) -> Result<Self, TableError> {
        let mut ready = Self {
            alphabet: grammar.alphabet.bytes(),
            constants: Vec::new(),
            steps: vec![Vec::new(); FIRST_PIECE as usize],
            pieces: Vec::new(),
            edges: Default::default(),
            anchored: (0..)
                .zip(&grammar.fields)
                .filter(|(_, field)| !field.anchors.is_empty())
                .map(|(index, _)| index)
                .collect(),
            text_aids: pointers.map(Aids::with_pointers),
            field_aids: grammar.fields.iter().map(|_| Aids::default()).collect(),
            transition_aids: Aids::default(),
            grammar,
        };
        ready.lay_out()?;
        ready.link()?;
        Ok(ready)
    }

    fn lay_out(&mut self) -> Result<(), TableError> {
        let mut total = 0;
        for template in &self.grammar.templates {
            let first = self.steps.len() as u32;
            let has_check = template
                .items
                .iter()
                .any(|item| matches!(item, Item::Check(_)));
            let mut steps = Vec::from_iter(has_check.then_some(Step::Mark));
            for item in &template.items {
                match item {
                    Item::Constant(bytes) => {
                        let start = self.constants.len() as u32;
                        self.constants.extend(bytes);
                        steps.push(Step::Constant {
                            start,
                            end: self.constants.len() as u32,
                        });
                    }
                    Item::Field(field) => steps.push(Step::Field(*field)),
                    Item::Check(check) => steps.push(Step::Check(*check)),
                    Item::Part(part) if self.pieces[*part as usize].len() == 1 => {
                        steps.extend(&self.steps[self.pieces[*part as usize].start as usize])
                    }
                    Item::Break if !has_check => {
                        total += steps.len();
                        self.steps.push(std::mem::take(&mut steps));
                    }
                    Item::Part(_) | Item::Break => {
                        return Err(TableError::Invalid(
                            "a break lies in a part, or before a check",
                        ));
                    }
                }
                if steps.len() > MOST_IN_PIECE || total > MOST_STEPS {
                    return Err(TableError::Invalid("its templates are too long"));
                }
            }
            total += steps.len();
            self.steps.push(steps);
            self.pieces.push(first..self.steps.len() as u32);
        }
        Ok(())
    }

    fn link(&mut self) -> Result<(), TableError> {
        self.edges = [(); 2].map(|()| vec![Vec::new(); self.steps.len()]);
        for edge in &self.grammar.edges {
            for (side, (this, other)) in self
                .edges
                .iter_mut()
                .zip([(edge.from, edge.to), (edge.to, edge.from)])
            {
                let colours = side
                    .get_mut(this as usize)
                    .ok_or(TableError::Invalid("an edge has no state"))?;
                colours.resize(colours.len().max(edge.colour as usize + 1), None);
                if colours[edge.colour as usize].replace(other).is_some() {
                    return Err(TableError::Invalid("two edges of a state have one colour"));
                }
            }
        }
        Ok(())
    }

    /// The fields that a state says, in order.
    #[inline]
    pub fn fields_of(&self, state: u32) -> impl Iterator<Item = u32> + Clone {
        self.steps[state as usize]
            .iter()
            .filter_map(|step| match step {
                Step::Field(field) => Some(*field),
                _ => None,
            })
    }

    /// Whether reading always moves on, so that it must end.
    pub fn takes_bits(&self) -> bool {
        !self.text(TextCode::Counts).symbols.codewords.is_empty()
            && (self.pieces.is_empty() || !self.grammar.transitions.codewords.is_empty())
    }

    #[inline]
    pub fn text(&self, code: TextCode) -> Code<'_> {
        Code {
            symbols: &self.grammar.text[code as usize],
            aids: &self.text_aids[code as usize],
        }
    }

    #[inline]
    pub fn field(&self, field: u32) -> Code<'_> {
        Code {
            symbols: &self.grammar.fields[field as usize].code,
            aids: &self.field_aids[field as usize],
        }
    }

    #[inline]
    pub fn transitions(&self) -> Code<'_> {
        Code {
            symbols: &self.grammar.transitions,
            aids: &self.transition_aids,
        }
    }

    pub fn codes(&self) -> impl Iterator<Item = Code<'_>> {
        let text = [
            TextCode::Counts,
            TextCode::Literals,
            TextCode::Lengths,
            TextCode::Distances,
        ]
        .map(|code| self.text(code));
        let fields = (0..self.grammar.fields.len() as u32).map(|field| self.field(field));
        text.into_iter()
            .chain(fields)
            .chain([self.transitions()])
            .filter(|code| !code.symbols.codewords.is_empty())
    }

    /// The bits in which a state is named.
    pub fn state_bits(&self) -> u32 {
        usize::BITS - (self.steps.len() - 1).leading_zeros()
    }

    /// The bits in which a field is named.
    pub fn field_bits(&self) -> u32 {
        usize::BITS - self.grammar.fields.len().leading_zeros()
    }
}
