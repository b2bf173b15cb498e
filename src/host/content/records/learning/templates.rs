//! Sorts groups of rows into templates.

use rvlcz_codegen::grammar::{Field, Item, Template};

use super::fields::{Columns, Contexts};
use super::formats::calendar_of;
use super::group::{Group, Kind};
use super::lines::heads;
use super::messages::recut;
use super::sample::{Cell, Sample};
use super::splits::{Judge, Price, Split, TEMPLATE_BITS};
use super::tally::mix;
use crate::host::content::histogram::Histogram;

const MOST_TEMPLATES: usize = 1000;
const MOST_FIELDS: usize = 4000;
const MOST_SPLITS: usize = 4;
/// A record is broken where it has cost this much, since a packet must end at a break.
pub(super) const PIECE_BITS: u32 = 110;
/// A template with fewer rows than this suggests that the sample has missed others.
const WELL_SEEN: usize = 12;
/// A sample has shown enough if the bytes outside well seen templates cost less than this share of the rest.
const SETTLED_SHARE: f32 = 0.03;
const TEXT_BITS_PER_BYTE: f32 = 4.0;
/// The bytes before a field that name it.
const NAME_LEN: u32 = 12;

pub(super) struct Sorter<'a> {
    sample: &'a Sample<'a>,
    judge: Judge<'a>,
    /// Their items name columns, not yet fields.
    templates: Vec<Template>,
    columns: Columns,
    rejected: Vec<Group>,
    /// About what the templates save over free text.
    pub saving: f32,
    /// About what they cost, how many bytes they cover, and how many those do that are well seen.
    bits: f32,
    covered: usize,
    well_covered: usize,
}

impl<'a> Sorter<'a> {
    pub fn new(sample: &'a Sample<'a>, mut groups: Vec<Group>) -> Self {
        let mut sorter = Self {
            sample,
            judge: Judge::new(sample),
            templates: Vec::new(),
            columns: Columns::default(),
            rejected: Vec::new(),
            saving: 0.0,
            bits: 0.0,
            covered: 0,
            well_covered: 0,
        };
        for is_last in [false, true] {
            groups.sort_by_key(|group| !(group.rows.len() * group.kinds.len()));
            groups.drain(..).for_each(|group| sorter.sort(group, 0));
            if !is_last {
                groups = heads(sample, &sorter.rejected);
            }
        }
        sorter
    }

    /// About what all of a binary sample costs.
    pub fn total_bits(&self, histogram: &Histogram) -> f32 {
        let rate = histogram.entropy_bits() / histogram.total() as f32;
        self.bits + rate.max(6.0) * self.sample.data.len().saturating_sub(self.covered) as f32
    }

    /// Whether a longer sample would teach little: what it might find templates for weighs little beside the rest.
    pub fn is_settled(&self) -> bool {
        TEXT_BITS_PER_BYTE * (self.sample.data.len().saturating_sub(self.well_covered) as f32)
            < SETTLED_SHARE * self.bits
    }

    fn sort(&mut self, mut group: Group, depth: usize) {
        if group.rows.len() < 2
            || self.templates.len() >= MOST_TEMPLATES
            || self.columns.len() + group.kinds.len() > MOST_FIELDS
        {
            return self.rejected.push(group);
        }
        let prices = Vec::from_iter(
            (0..group.kinds.len()).map(|column| self.judge.price(&group, &group.rows, column)),
        );
        for (column, price) in prices.iter().enumerate() {
            if price.trial.is_none() && self.is_there_to_stay(&group, column) {
                group.kinds[column] = Kind::Constant;
            }
        }
        let Some(Split {
            column,
            parts,
            are_loose,
        }) = (depth < MOST_SPLITS)
            .then(|| self.judge.best_split(&group, &prices))
            .flatten()
        else {
            return self.admit(group, &prices);
        };
        for rows in parts {
            let mut kinds = group.kinds.clone();
            if self.judge.is_constant(group.column(column), &rows) {
                kinds[column] = Kind::Constant;
            }
            self.sort(
                recut(
                    self.sample,
                    Group {
                        kinds,
                        rows,
                        edges: group.edges.clone(),
                    },
                    &are_loose,
                ),
                depth + 1,
            );
        }
    }

    /// Whether a value that is constant in the sample can be taken to be so in the input.
    fn is_there_to_stay(&self, group: &Group, column: usize) -> bool {
        let first = self.sample.bytes(group.column(column).cell(group.rows[0]));
        match group.kinds[column] {
            Kind::Fixed | Kind::Constant | Kind::Check(_) => false,
            Kind::Token => {
                !self.sample.aim.is_open
                    || !first.iter().any(u8::is_ascii_digit) && calendar_of(first).is_none()
            }
            Kind::Binary(_) => !self.sample.aim.is_open,
        }
    }

    /// About what the group would cost as free text.
    fn text_bits(&self, group: &Group, prices: &[Price]) -> f32 {
        let count = group.rows.len() as f32;
        let columns = prices.iter().enumerate().map(|(column, price)| {
            let len_of = |&row: &u32| group.column(column).cell(row).len();
            if price.trial.is_none() && !matches!(group.kinds[column], Kind::Check(_)) {
                return len_of(&group.rows[0]) as f32
                    * (0.25 * count + 3.0 * self.sample.aim.table_weight);
            }
            group.rows.iter().map(len_of).sum::<u32>() as f32
                * if group.is_binary() {
                    7.0
                } else {
                    TEXT_BITS_PER_BYTE
                }
                + 3.0 * count
        });
        columns.sum::<f32>() + 10.0 * count
    }

    /// Makes a template of the group, if that costs less than free text would.
    fn admit(&mut self, group: Group, prices: &[Price]) {
        let (sample, bits) = (
            self.sample,
            prices.iter().map(|price| price.bits).sum::<f32>(),
        );
        let saving =
            self.text_bits(&group, prices) - bits - sample.aim.table_weight * TEMPLATE_BITS;
        if saving <= 0.0 {
            return self.rejected.push(group);
        }
        let len = group.byte_len();
        (self.saving, self.bits, self.covered) =
            (self.saving + saving, self.bits + bits, self.covered + len);
        self.well_covered += if group.rows.len() >= WELL_SEEN {
            len
        } else {
            0
        };

        let (mut items, mut shape, start) =
            (Vec::new(), 0, group.column(0).cell(group.rows[0]).start);
        for (column, (&kind, price)) in group.kinds.iter().zip(prices).enumerate() {
            let cell = group.column(column).cell(group.rows[0]);
            let first = sample.bytes(cell);
            match (kind, items.last_mut()) {
                (Kind::Check(check), _) => items.push(Item::Check(check)),
                (Kind::Fixed | Kind::Constant, Some(Item::Constant(bytes))) => bytes.extend(first),
                (Kind::Fixed | Kind::Constant, _) => {
                    items.extend((!first.is_empty()).then(|| Item::Constant(first.to_vec())))
                }
                (_, before) => {
                    let name = match before {
                        Some(Item::Constant(bytes)) if !group.is_binary() => sample.key(Cell {
                            start: cell.start - NAME_LEN.min(bytes.len() as u32),
                            end: cell.start,
                        }),
                        _ => shape,
                    };
                    let cells = Vec::from_iter(
                        group.rows.iter().map(|&row| group.column(column).cell(row)),
                    );
                    let trial = price.trial.unwrap_or_else(|| {
                        self.judge
                            .pricer
                            .trial(&cells, |cell| cell, kind.format(), 8)
                    });
                    items.push(Item::Field(self.columns.add(
                        cells,
                        kind.format(),
                        trial,
                        Contexts { shape, name },
                    )));
                }
            }
            shape = match group.is_binary() {
                true => (cell.end - start).into(),
                false => mix(
                    shape,
                    if kind == Kind::Fixed {
                        sample.key(cell)
                    } else {
                        1
                    },
                ),
            };
        }
        self.templates.push(Template {
            items,
            is_binary: group.is_binary(),
        });
    }

    /// The templates, and their fields in the order in which they are first named.
    pub fn finish(mut self) -> (Vec<Template>, Vec<Field>) {
        let pricer = &mut self.judge.pricer;
        self.columns.share(pricer);
        let (mut fields, mut numbers) = (Vec::<Field>::new(), vec![None; self.columns.len()]);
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
                let leader = self.columns.leader(column);
                let field = *numbers[leader].get_or_insert_with(|| {
                    fields.push(self.columns.field(leader, pricer));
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
