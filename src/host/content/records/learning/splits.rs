//! Prices columns, and finds the one by whose values a group of rows is best split.

use rvlcz_codegen::grammar::log2;
use rvlcz_grammar::Format;

use super::formats::calendar_of;
use super::group::{Column, Group, Kind};
use super::pricing::{Pricer, Trial};
use super::sample::{Sample, runs};
use super::tally::{Tally, mix};
use super::words::STRING_BITS;

/// About what a template takes in a table beside its constants and fields.
pub(super) const TEMPLATE_BITS: f32 = 70.0;
/// Columns that are tried for telling kinds of record apart, and the most kinds that one may tell.
const MOST_TRIED: usize = 3;
const MOST_KINDS: usize = 200;
/// Rows that cost less than this many templates have too little to gain from more.
const LEAST_SPLIT_COST: f32 = 10.0;
/// A column in which a larger share of the cells is new has too many values.
const MOST_NOVELTY: f32 = 0.9;
const SHORT_RECORD_BITS: f32 = 16.0;
const FEW_KINDS: usize = 8;
/// Rows with a rarer value stay together.
const LEAST_ROWS: u32 = 4;

/// Rows by their values in one column.
pub(super) struct Split {
    pub column: usize,
    pub parts: Vec<Vec<u32>>,
    /// For each column, whether it costs less in parts.
    pub are_loose: Vec<bool>,
}

/// What one column of some rows costs.
#[derive(Clone, Copy)]
pub(super) struct Price {
    pub bits: f32,
    /// `None` if it is a constant or a check.
    pub trial: Option<Trial>,
}

pub(super) struct Judge<'a> {
    sample: &'a Sample<'a>,
    pub pricer: Pricer<'a>,
    /// The parts of a split are priced again when their own turn comes.
    priced: Tally,
    trials: Vec<Trial>,
}

impl<'a> Judge<'a> {
    pub fn new(sample: &'a Sample<'a>) -> Self {
        Self {
            sample,
            pricer: Pricer::new(sample),
            priced: Tally::default(),
            trials: Vec::new(),
        }
    }

    pub fn is_constant(&self, cells: Column, rows: &[u32]) -> bool {
        let first = self.sample.key(cells.cell(rows[0]));
        rows.iter()
            .all(|&row| self.sample.key(cells.cell(row)) == first)
    }

    /// For some `rows` of the group.
    pub fn price(&mut self, group: &Group, rows: &[u32], column: usize) -> Price {
        let (cells, kind) = (group.column(column), group.kinds[column]);
        let (first, last) = (cells.cell(rows[0]), cells.cell(rows[rows.len() - 1]));
        if let Kind::Check(_) = kind {
            return Price {
                bits: 0.0,
                trial: None,
            };
        }
        if matches!(kind, Kind::Fixed | Kind::Constant) || self.is_constant(cells, rows) {
            let bits =
                self.sample.aim.table_weight * (3.0 + 0.6 * STRING_BITS * first.len() as f32);
            return Price { bits, trial: None };
        }
        let (format, most) = (kind.format(), self.sample.aim.trial_cells(rows.len()));
        let number = self.priced.add(
            [first.start, first.end, last.start, rows.len() as u32]
                .map(u64::from)
                .into_iter()
                .fold(0, mix),
        );
        if number == self.trials.len() {
            self.trials
                .push(self.pricer.trial(rows, |row| cells.cell(row), format, most));
        } else if format.is_some_and(|format| format != self.trials[number].format) {
            self.trials[number] = self.pricer.trial(rows, |row| cells.cell(row), format, most);
        }
        Price {
            bits: self.trials[number].bits,
            trial: Some(self.trials[number]),
        }
    }

    /// The column whose values tell most about the others, if splitting by it pays.
    pub fn best_split(&mut self, group: &Group, prices: &[Price]) -> Option<Split> {
        let (mut least, mut best) = (
            0.98 * prices.iter().map(|price| price.bits).sum::<f32>(),
            None,
        );
        let constants = prices
            .iter()
            .filter(|price| price.trial.is_none())
            .map(|price| price.bits);
        let per_part = self.sample.aim.table_weight * TEMPLATE_BITS + constants.sum::<f32>();
        let (mut columns, mut tried) = (0..prices.len(), 0);
        while tried < MOST_TRIED
            && least > LEAST_SPLIT_COST * per_part
            && let Some(column) = columns.next()
        {
            let most_parts = MOST_KINDS.min((least / per_part) as usize);
            let Some((parts, transition_bits)) = self
                .may_tell(group, column, prices[column])
                .then(|| self.partition(group, column, most_parts))
                .flatten()
            else {
                continue;
            };
            let mut split = Split {
                column,
                are_loose: Vec::new(),
                parts,
            };
            // Short records of a few kinds are joined, and so spared most of the bit that any transition takes.
            let are_short = least < SHORT_RECORD_BITS * group.rows.len() as f32;
            let unjoined = if are_short && split.parts.len() > FEW_KINDS {
                group.rows.len()
            } else {
                0
            };
            let spent = transition_bits + per_part * split.parts.len() as f32 + unjoined as f32;
            if let Some(bits) = self.split_bits(&mut split, group, prices, least - spent) {
                (least, best) = (spent + bits, Some(split));
            }
            tried += 1;
        }
        best
    }

    /// Whether a column may say what kind of record a row is.
    fn may_tell(&self, group: &Group, column: usize, price: Price) -> bool {
        let (is_open, first) = (
            self.sample.aim.is_open,
            self.sample.bytes(group.column(column).cell(group.rows[0])),
        );
        let Some(Trial {
            format,
            order,
            bits,
            novelty,
            ..
        }) = price.trial
        else {
            return false;
        };
        // A number that moves in small steps is a measurement, and will go on to other values.
        let is_measurement = matches!(
            format,
            Format::Decimal { scale: 1.., .. } | Format::Clock { .. }
        ) || order > 0
            && (is_open || matches!(format, Format::Decimal { .. }));
        bits > group.rows.len() as f32 / 8.0
            && novelty < MOST_NOVELTY
            && !is_measurement
            && !(is_open && calendar_of(first).is_some())
    }

    /// What the columns that vary cost once the rows are split, if that is less than `limit`. Notes which are loose.
    fn split_bits(
        &mut self,
        split: &mut Split,
        group: &Group,
        prices: &[Price],
        limit: f32,
    ) -> Option<f32> {
        let (per_part, mut total) = (self.sample.aim.table_weight * split.parts.len() as f32, 0.0);
        for (column, price) in prices.iter().enumerate() {
            (total < limit).then_some(())?;
            if price.trial.is_none() {
                split.are_loose.push(false);
                continue;
            }
            // A column that is better off whole can be shared again.
            let most = if column == split.column {
                f32::INFINITY
            } else {
                price.bits + 12.0 * per_part
            };
            let mut apart = 0.0;
            for part in &split.parts {
                if apart < most {
                    apart += self.price(group, part, column).bits;
                }
            }
            split.are_loose.push(apart < price.bits);
            total += apart.min(most);
        }
        (total < limit).then_some(total)
    }

    /// The rows by their values in `column`, with those of rare values together, and what it takes to say each value.
    fn partition(
        &self,
        group: &Group,
        column: usize,
        most_parts: usize,
    ) -> Option<(Vec<Vec<u32>>, f32)> {
        let (cells, mut values, mut numbers) = (
            group.column(column),
            Tally::default(),
            Vec::with_capacity(group.rows.len()),
        );
        // Where each value is first and last.
        let mut extents = Vec::new();
        for &row in &group.rows {
            let cell = cells.cell(row);
            let number = values.add(self.sample.key(cell));
            match extents.get_mut(number) {
                Some((_, last)) => *last = cell.start,
                None if number < 2 * MOST_KINDS => extents.push((cell.start, cell.start)),
                None => return None,
            }
            numbers.push(number as u16);
        }
        // For each value that keeps to one piece of the sample, the input has others in between.
        let usual = values
            .counts
            .iter()
            .zip(extents)
            .map(|(&(_, count), (first, last))| {
                (count >= LEAST_ROWS
                    && self.sample.piece_len().is_none_or(|len| last - first > len))
                .then_some(count as usize)
            });
        let usual = Vec::from_iter(usual);
        let rare = group.rows.len() - usual.iter().flatten().sum::<usize>();
        (3 * rare < group.rows.len()).then_some(())?;
        let mut parts = Vec::from_iter((rare > 0).then(|| Vec::with_capacity(rare)));
        let part_of = Vec::from_iter(usual.into_iter().map(|count| {
            count.map_or(0, |count| {
                parts.push(Vec::with_capacity(count));
                parts.len() - 1
            })
        }));
        (2..=most_parts).contains(&parts.len()).then_some(())?;
        group
            .rows
            .iter()
            .zip(&numbers)
            .for_each(|(&row, &number)| parts[part_of[usize::from(number)]].push(row));
        parts.rotate_left(usize::from(rare > 0));
        Some((parts, self.transition_bits(&numbers, values.counts.len())))
    }

    /// What it takes to say each of `numbers`, which are below `count`, given the one before.
    fn transition_bits(&self, numbers: &[u16], count: usize) -> f32 {
        let some = runs(numbers, 4096).flat_map(|run| run.windows(2));
        let (pairs, mut uses) = (
            Tally::of_pairs(some.map(|pair| [pair[0].into(), pair[1].into()])),
            vec![0; count],
        );
        pairs
            .iter()
            .for_each(|&([first, _], count)| uses[first as usize] += count);
        let scale = numbers.len() as f32 / uses.iter().sum::<u32>() as f32;
        let bits = pairs.iter().map(|&([first, _], count)| {
            scale * count as f32 * 1.2 * log2(uses[first as usize] as f32 / count as f32)
                + 12.0 * self.sample.aim.table_weight
        });
        bits.sum()
    }
}
