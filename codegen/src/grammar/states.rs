//! A grammar's templates, laid out as the states that a payload goes through.

use std::ops::Range;

use rvlcz_grammar::{FIRST_PIECE, Step};

use super::types::{Grammar, Item};
use crate::TableError;

const MOST_STEPS: usize = 1 << 18;
const MOST_IN_PIECE: usize = 2048;

/// What each state stands for, and how they are linked.
#[derive(Default)]
pub struct States {
    /// The bytes that steps refer to.
    pub constants: Vec<u8>,
    /// By state.
    pub steps: Vec<Vec<Step>>,
    /// The states of each template.
    pub pieces: Vec<Range<u32>>,
    /// Forward and backward: by state and colour, the state at the other end of that edge.
    pub edges: [Vec<Vec<Option<u32>>>; 2],
    /// The fields that have anchors.
    pub anchored: Vec<u32>,
}

impl States {
    /// Fails if the grammar's parts do not fit together.
    pub fn new(grammar: &Grammar) -> Result<Self, TableError> {
        let anchored = (0..)
            .zip(&grammar.fields)
            .filter(|(_, field)| !field.anchors.is_empty());
        let mut states = Self {
            steps: vec![Vec::new(); FIRST_PIECE as usize],
            anchored: anchored.map(|(index, _)| index).collect(),
            ..Self::default()
        };
        states.lay_out(grammar)?;
        states.link(grammar)?;
        Ok(states)
    }

    fn lay_out(&mut self, grammar: &Grammar) -> Result<(), TableError> {
        let mut total = 0;
        for template in &grammar.templates {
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

    fn link(&mut self, grammar: &Grammar) -> Result<(), TableError> {
        self.edges = [(); 2].map(|()| vec![Vec::new(); self.steps.len()]);
        for edge in &grammar.edges {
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
}
