//! Decides which columns of the templates share a field.

use std::collections::HashMap;
use std::mem::discriminant;

use rvlcz_codegen::grammar::Field;
use rvlcz_grammar::Format;

use super::pricing::{Pricer, Trial};
use super::sample::Cell;

/// A column that costs less than this many bits of table may share with any other.
const RARE_BITS: f32 = 600.0;

/// Keys for what stands before a column.
pub(super) struct Contexts {
    /// All of its record.
    pub shape: u64,
    /// The nearest constants.
    pub name: u64,
}

/// What columns must have alike to be tried together.
#[derive(Clone, Copy, PartialEq)]
enum Likeness {
    Shape,
    Name,
    Rarity,
}

/// The cells of one column, or of several that share a field.
struct Shared {
    cells: Vec<Cell>,
    format: Option<Format>,
    trial: Trial,
    contexts: Contexts,
    /// The one that it has been merged into.
    merged: Option<usize>,
}

#[derive(Default)]
pub(super) struct Columns(Vec<Shared>);

impl Columns {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Returns its number.
    pub fn add(
        &mut self,
        cells: Vec<Cell>,
        format: Option<Format>,
        trial: Trial,
        contexts: Contexts,
    ) -> u32 {
        self.0.push(Shared {
            cells,
            format,
            trial,
            contexts,
            merged: None,
        });
        self.0.len() as u32 - 1
    }

    /// The column whose field `column` has.
    pub fn leader(&self, column: u32) -> usize {
        std::iter::successors(Some(column as usize), |&index| self.0[index].merged)
            .last()
            .unwrap_or_default()
    }

    pub fn field(&self, leader: usize, pricer: &mut Pricer) -> Field {
        pricer.field(
            &self.0[leader].cells,
            self.0[leader].format,
            pricer.sample.aim.effort().final_cells,
        )
    }

    /// Lets columns share a field where that is cheaper: a time that every kind of record starts with,
    /// say, or values too rare to pay for a code each.
    pub fn share(&mut self, pricer: &mut Pricer) {
        for likeness in [Likeness::Shape, Likeness::Name, Likeness::Rarity] {
            // A silent field cannot change within a record.
            let may_be_silent = likeness == Likeness::Shape;
            for mut alike in self.alike(likeness, pricer.sample.aim.table_weight) {
                alike.sort_by_key(|&index| !self.0[index].cells.len());
                if alike.len() > 2 && self.merge(&alike, may_be_silent, pricer) {
                    continue;
                }
                for &index in &alike[1..] {
                    self.merge(&[alike[0], index], may_be_silent, pricer);
                }
            }
        }
    }

    fn alike(&self, likeness: Likeness, table_weight: f32) -> Vec<Vec<usize>> {
        let (mut places, mut lists) = (HashMap::new(), Vec::<Vec<usize>>::new());
        for (index, column) in self
            .0
            .iter()
            .enumerate()
            .filter(|(_, column)| column.merged.is_none())
        {
            let context = match likeness {
                Likeness::Shape => column.contexts.shape,
                _ if column.trial.is_silent => continue,
                Likeness::Name => column.contexts.name,
                Likeness::Rarity if column.trial.bits < RARE_BITS * table_weight => 0,
                Likeness::Rarity => continue,
            };
            let place = *places
                .entry((context, column.format, discriminant(&column.trial.format)))
                .or_insert(lists.len());
            lists.resize(lists.len().max(place + 1), Vec::new());
            lists[place].push(index);
        }
        lists
    }

    /// Merges the `members` into the first of them, if that is cheaper.
    fn merge(&mut self, members: &[usize], may_be_silent: bool, pricer: &mut Pricer) -> bool {
        let (columns, sample) = (
            || members.iter().map(|&index| &self.0[index]),
            pricer.sample,
        );
        let mut cells = Vec::with_capacity(columns().map(|column| column.cells.len()).sum());
        columns().for_each(|column| cells.extend_from_slice(&column.cells));
        cells.sort_by_key(|cell: &Cell| cell.start);
        let trial = pricer.trial(
            &cells,
            |cell| cell,
            self.0[members[0]].format,
            2 * sample.aim.effort().trial_cells,
        );
        // A few cells of another format would not show in the trial.
        let is_served = |column: &Shared| {
            let middle = column.cells[column.cells.len() / 2];
            let is_in = |format| sample.number(middle, format).is_some();
            !is_in(column.trial.format) || is_in(trial.format)
        };
        let is_cheaper = trial.bits < columns().map(|column| column.trial.bits).sum::<f32>()
            && columns().all(is_served);
        if !is_cheaper || !may_be_silent && trial.is_silent {
            return false;
        }
        members[1..]
            .iter()
            .for_each(|&index| self.0[index].merged = Some(members[0]));
        (self.0[members[0]].cells, self.0[members[0]].trial) = (cells, trial);
        true
    }
}
