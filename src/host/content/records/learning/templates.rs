//! Sorts groups of rows into templates, and decides which of their columns share a field.

use std::collections::HashMap;
use std::mem::discriminant;

use rvlcz_codegen::grammar::{Field, Item, Template};
use rvlcz_grammar::Format;

use super::column::Column;
use super::formats::calendar_of;
use super::rows::{Group, Kind, Row, cell, heads, recut};
use super::sample::{Cell, Sample};
use super::splits::{Judge, Split, TEMPLATE_BITS, TRIAL_CELLS, format_of};
use crate::host::content::histogram::Histogram;
use rvlcz_grammar::numbers::parse;

const MOST_TEMPLATES: usize = 1000;
const MOST_FIELDS: usize = 4000;
/// Cells that a column is judged by in the end.
const FINAL_CELLS: usize = 8192;
/// A record is broken where it has cost this much, since a packet must end at a break.
pub(super) const PIECE_BITS: u32 = 110;

/// The cells of one column, or of several that share a field.
struct Shared {
    cells: Vec<Cell>,
    format: Option<Format>,
    trial: Column,
    /// What stands before it: all of the record, the nearest constants, and nothing.
    contexts: [Vec<u8>; 3],
    /// The one that it has been merged into.
    merged: Option<usize>,
}

pub(super) struct Sorter<'a> {
    sample: &'a Sample<'a>,
    judge: Judge<'a>,
    /// Their items name columns, not yet fields.
    templates: Vec<Template>,
    columns: Vec<Shared>,
    rejected: Vec<Group>,
    /// About what the templates save over free text.
    pub saving: f32,
    /// About what they cost, and how many bytes they cover.
    bits: f32,
    covered: usize,
}

impl<'a> Sorter<'a> {
    pub fn new(sample: &'a Sample<'a>, mut groups: Vec<Group>) -> Self {
        let mut sorter = Self {
            sample,
            judge: Judge::new(sample),
            templates: Vec::new(),
            columns: Vec::new(),
            rejected: Vec::new(),
            saving: 0.0,
            bits: 0.0,
            covered: 0,
        };
        for _ in 0..2 {
            groups.sort_by_key(|group| !(group.rows.len() * group.kinds.len()));
            groups.into_iter().for_each(|group| sorter.sort(group, 0));
            groups = heads(sample, &std::mem::take(&mut sorter.rejected));
        }
        sorter
    }

    /// About what all of a binary sample costs.
    pub fn total_bits(&self) -> f32 {
        let rate = Histogram::of(self.sample.data).entropy_bits() / self.sample.data.len() as f32;
        self.bits + rate.max(6.0) * self.sample.data.len().saturating_sub(self.covered) as f32
    }

    fn sort(&mut self, group: Group, depth: usize) {
        if group.rows.len() < 2
            || self.templates.len() >= MOST_TEMPLATES
            || self.columns.len() + group.kinds.len() > MOST_FIELDS
        {
            return self.rejected.push(group);
        }
        let rows: Vec<_> = group.rows.iter().collect();
        let bits: Vec<_> = group
            .kinds
            .iter()
            .enumerate()
            .map(|(column, &kind)| self.judge.column_bits(&rows, column, kind))
            .collect();
        let Some(Split {
            column,
            parts,
            are_loose,
        }) = (depth < 4)
            .then(|| self.judge.best_split(&rows, &group.kinds, &bits))
            .flatten()
        else {
            return self.admit(group, bits.iter().sum());
        };
        let part = |rows: Vec<&Row>| {
            let mut kinds = group.kinds.clone();
            if self.judge.is_constant(&rows, column) {
                kinds[column] = Kind::Fixed;
            }
            let part = Group {
                kinds,
                rows: rows.into_iter().cloned().collect(),
                is_binary: group.is_binary,
            };
            if part.is_binary {
                recut(self.sample, &part, &are_loose)
            } else {
                part
            }
        };
        let parts: Vec<_> = parts.into_iter().map(part).collect();
        parts
            .into_iter()
            .for_each(|part| self.sort(part, depth + 1));
    }

    /// Makes a template of the group, if that costs less than free text would.
    fn admit(&mut self, group: Group, bits: f32) {
        let (sample, rows) = (self.sample, Vec::from_iter(&group.rows));
        let is_constant: Vec<_> = (0..group.kinds.len())
            .map(|column| self.judge.is_constant(&rows, column))
            .collect();
        let text_bits = (0..group.kinds.len()).map(|column| {
            let len = rows
                .iter()
                .map(|row| row[column + 1] - row[column])
                .sum::<u32>() as f32;
            match is_constant[column] {
                true => 0.25 * len + sample.aim.table_weight * 3.0 * len / rows.len() as f32,
                false => len * if group.is_binary { 7.0 } else { 4.0 } + 3.0 * rows.len() as f32,
            }
        });
        let saving = text_bits.sum::<f32>() + 10.0 * rows.len() as f32
            - bits
            - sample.aim.table_weight * TEMPLATE_BITS;
        if saving <= 0.0 {
            return self.rejected.push(group);
        }
        (self.saving, self.bits) = (self.saving + saving, self.bits + bits);
        self.covered += rows
            .iter()
            .map(|row| (row[row.len() - 1] - row[0]) as usize)
            .sum::<usize>();
        let (mut items, mut shape) = (Vec::new(), Vec::new());
        for (column, &kind) in group.kinds.iter().enumerate() {
            let first = sample.bytes(cell(rows[0], column));
            let may_drift = sample.aim.is_open
                && (kind != Kind::Token
                    || first.iter().any(u8::is_ascii_digit)
                    || calendar_of(first).is_some());
            match kind {
                Kind::Check(check) => items.push(Item::Check(check)),
                _ if kind == Kind::Fixed || is_constant[column] && !may_drift => match items
                    .last_mut()
                {
                    Some(Item::Constant(bytes)) => bytes.extend(first),
                    _ => items.extend((!first.is_empty()).then(|| Item::Constant(first.to_vec()))),
                },
                _ => {
                    let (cells, format) = (
                        Vec::from_iter(rows.iter().map(|row| cell(row, column))),
                        format_of(kind),
                    );
                    let name = match items.last() {
                        Some(Item::Constant(bytes)) if !group.is_binary => {
                            bytes[bytes.len().saturating_sub(12)..].to_vec()
                        }
                        _ => shape.clone(),
                    };
                    items.push(Item::Field(self.columns.len() as u32));
                    let trial = Column::new(sample, &cells, format, TRIAL_CELLS);
                    self.columns.push(Shared {
                        cells,
                        format,
                        trial,
                        contexts: [shape.clone(), name, Vec::new()],
                        merged: None,
                    });
                }
            }
            match group.is_binary {
                true => shape = (rows[0][column + 1] - rows[0][0]).to_le_bytes().to_vec(),
                false => shape.extend(
                    if first.iter().any(u8::is_ascii_alphanumeric) || kind == Kind::Token {
                        b"0"
                    } else {
                        first
                    },
                ),
            }
        }
        self.templates.push(Template {
            items,
            is_binary: group.is_binary,
        });
    }

    /// Lets columns with the same context share a field, where that is cheaper: a time that every kind
    /// of record starts with, say, or values too rare to pay for a code each.
    fn share(&mut self, context: usize) {
        let (mut places, mut buckets) = (HashMap::new(), Vec::<Vec<usize>>::new());
        for (index, column) in self
            .columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.merged.is_none())
        {
            let is_rare = column.trial.bits < 600.0 * self.sample.aim.table_weight;
            // A silent field cannot change within a record.
            if context == 0 || !column.trial.field.code.is_silent() && (context == 1 || is_rare) {
                let key = (
                    &column.contexts[context],
                    column.format,
                    discriminant(&column.trial.field.format),
                );
                let place = *places.entry(key).or_insert(buckets.len());
                buckets.resize(buckets.len().max(place + 1), Vec::new());
                buckets[place].push(index);
            }
        }
        for mut bucket in buckets {
            bucket.sort_by_key(|&index| !self.columns[index].cells.len());
            if bucket.len() > 2 && self.merge(&bucket, context == 0) {
                continue;
            }
            let mut leaders = Vec::new();
            for index in bucket {
                if !leaders
                    .iter()
                    .take(3)
                    .any(|&leader| self.merge(&[leader, index], context == 0))
                {
                    leaders.push(index);
                }
            }
        }
    }

    /// Merges the `members` into the first of them, if that is cheaper.
    fn merge(&mut self, members: &[usize], may_be_silent: bool) -> bool {
        let columns = || members.iter().map(|&index| &self.columns[index]);
        let mut cells: Vec<_> = columns()
            .flat_map(|column| &column.cells)
            .copied()
            .collect();
        cells.sort();
        let trial = Column::new(
            self.sample,
            &cells,
            self.columns[members[0]].format,
            4 * TRIAL_CELLS,
        );
        // A few cells of another format would not show in the trial.
        let is_served = |column: &Shared| {
            let (cell, format) = (
                self.sample.bytes(column.cells[column.cells.len() / 2]),
                column.trial.field.format,
            );
            format == trial.field.format
                || parse(cell, format).is_none()
                || parse(cell, trial.field.format).is_some()
        };
        let is_cheaper = trial.bits < columns().map(|column| column.trial.bits).sum::<f32>()
            && columns().all(is_served);
        if !is_cheaper || !may_be_silent && trial.field.code.is_silent() {
            return false;
        }
        members[1..]
            .iter()
            .for_each(|&index| self.columns[index].merged = Some(members[0]));
        (
            self.columns[members[0]].cells,
            self.columns[members[0]].trial,
        ) = (cells, trial);
        true
    }

    /// The templates, and their fields in the order in which they are first named.
    pub fn finish(mut self) -> (Vec<Template>, Vec<Field>) {
        (0..3).for_each(|context| self.share(context));
        let (mut fields, mut numbers) = (Vec::<Field>::new(), HashMap::new());
        for template in &mut self.templates {
            let may_break = !template
                .items
                .iter()
                .any(|item| matches!(item, Item::Check(_)));
            let mut cost = 0;
            for item in std::mem::take(&mut template.items) {
                let Item::Field(column) = item else {
                    template.items.push(item);
                    continue;
                };
                let leader = std::iter::successors(Some(column as usize), |&index| {
                    self.columns[index].merged
                })
                .last()
                .unwrap_or_default();
                let field = *numbers.entry(leader).or_insert_with(|| {
                    fields.push(
                        Column::new(
                            self.sample,
                            &self.columns[leader].cells,
                            self.columns[leader].format,
                            FINAL_CELLS,
                        )
                        .field,
                    );
                    fields.len() - 1
                });
                if may_break && cost >= 4 * PIECE_BITS {
                    template.items.push(Item::Break);
                    cost = 0;
                }
                cost += fields[field].cost;
                template.items.push(Item::Field(field as u32));
            }
        }
        (self.templates, fields)
    }
}
