//! Finds the format and the predictor that suit some cells, and about what they then cost.

use std::hint::select_unpredictable;

use rvlcz_codegen::grammar::{Field, Symbol, SymbolCode, width_of};
use rvlcz_grammar::numbers::{width, wrap};
use rvlcz_grammar::{Format, zigzag};

use super::formats::text_format;
use super::numbers::{Terms, code_bits};
use super::sample::{Cell, Sample, runs};
use super::tally::Tally;
use super::words::Words;
use crate::host::support::cpu::with_best_instructions;

/// About what a field takes in a table beside its symbols.
pub(super) const FIELD_BITS: f32 = 100.0;
const SILENT_FIELD_BITS: f32 = 55.0;
/// About what it takes to change a silent field.
pub(super) const PATCH_BITS: f32 = 60.0;
/// With more, a field is being settled on, and its medians are worth getting right.
const MOST_TRIAL_VALUES: usize = 128;
/// Cells from which a format is first guessed.
const GUESSING_CELLS: usize = 16;
/// One in this many of a field's cells is taken to show where its values have got to.
const LATEST_SHARE: usize = 16;

/// The best field for some cells.
#[derive(Clone, Copy, Default)]
pub(super) struct Trial {
    /// All that the cells and the field take.
    pub bits: f32,
    pub format: Format,
    pub order: u8,
    pub is_silent: bool,
    /// The share of the cells that are unlike any before.
    pub novelty: f32,
    base: i64,
    step: i64,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    FirstInPacket,
    Later,
    /// The cell before it was not looked at, so it only serves to predict the next.
    AfterGap,
}

/// Has memory that is used again for each trial.
pub(super) struct Pricer<'a> {
    pub sample: &'a Sample<'a>,
    /// Those that are looked at, and the numbers among them.
    cells: Vec<(Cell, Place)>,
    values: Vec<(i64, Place)>,
    /// The other cells.
    words: Words,
    /// What each order from 0 up would say of each value.
    said: Vec<[u64; 1 + Field::MOST_ORDER as usize]>,
    numbers: Tally,
    scratch: Vec<i64>,
}

impl<'a> Pricer<'a> {
    pub fn new(sample: &'a Sample<'a>) -> Self {
        Self {
            sample,
            cells: Vec::new(),
            values: Vec::new(),
            words: Words::default(),
            said: Vec::new(),
            numbers: Tally::default(),
            scratch: Vec::new(),
        }
    }

    /// Judges by the cells of at most `most` of the `rows`. Those of text have no `format` yet.
    #[inline]
    pub fn trial<T: Copy>(
        &mut self,
        rows: &[T],
        cell: impl Fn(T) -> Cell,
        format: Option<Format>,
        most: usize,
    ) -> Trial {
        self.cells.clear();
        let (first, after_gap) = (Place::FirstInPacket, Place::AfterGap);
        for run in runs(rows, most) {
            let mut before = cell(run[0]);
            self.cells.push((
                before,
                if run.len() == rows.len() {
                    first
                } else {
                    after_gap
                },
            ));
            self.cells.extend(run[1..].iter().map(|&row| {
                let earlier = std::mem::replace(&mut before, cell(row));
                (
                    before,
                    if self.sample.parts(earlier.start, before.start) {
                        first
                    } else {
                        Place::Later
                    },
                )
            }));
        }
        self.judge(rows.len(), format)
    }

    #[inline(never)]
    fn judge(&mut self, count: usize, format: Option<Format>) -> Trial {
        let format = match format {
            Some(format) => self.read(format),
            None => self.read_text(),
        };
        with_best_instructions(
            #[inline(always)]
            |_| self.best_field(count, format),
        )
    }

    fn read_text(&mut self) -> Format {
        let format_by = |this: &Self, step| {
            text_format(
                this.sample,
                this.cells.iter().step_by(step).map(|&(cell, _)| cell),
            )
        };
        let step = self.cells.len().div_ceil(GUESSING_CELLS);
        let guess = self.read(format_by(self, step));
        let has_digits = |&cell: &Cell| self.sample.bytes(cell).iter().any(u8::is_ascii_digit);
        if step == 1
            || !self
                .words
                .cells
                .iter()
                .any(|cell| guess != Format::Words || has_digits(cell))
        {
            return guess;
        }
        match format_by(self, 1) {
            format if format == guess => guess,
            format => self.read(format),
        }
    }

    /// Sorts the cells into values and words.
    fn read(&mut self, format: Format) -> Format {
        self.values.clear();
        self.words.clear();
        with_best_instructions(
            #[inline(always)]
            |_| {
                let mut pending = Place::Later;
                for &(cell, place) in &self.cells {
                    pending = select_unpredictable(place == Place::Later, pending, place);
                    match self.sample.number(cell, format) {
                        Some(value) => self
                            .values
                            .push((value, std::mem::replace(&mut pending, Place::Later))),
                        None => self.words.add(self.sample, cell),
                    }
                }
            },
        );
        format
    }

    /// The usual value, and the usual step.
    #[inline(always)]
    fn base_and_step(&mut self, width: u32) -> (i64, i64) {
        let (values, scratch, stride) = (
            &self.values,
            &mut self.scratch,
            if self.values.len() > MOST_TRIAL_VALUES {
                1
            } else {
                (self.values.len().isqrt() / 2) | 1
            },
        );
        let mut median = |some: &mut dyn Iterator<Item = i64>| {
            scratch.clear();
            scratch.extend(some);
            match scratch.len() {
                0 => 0,
                len => *scratch.select_nth_unstable(len / 2).1,
            }
        };
        let pairs = values
            .windows(2)
            .step_by(stride)
            .filter(|pair| pair[1].1 == Place::Later);
        (
            median(&mut values.iter().step_by(stride).map(|&(value, _)| value)),
            median(&mut pairs.map(|pair| wrap(pair[1].0.wrapping_sub(pair[0].0), width))),
        )
    }

    /// Works out what every order would say. Returns the best but 0, and how often the value changes.
    #[inline(always)]
    fn predict(&mut self, base: i64, step: i64, width: u32) -> (u8, usize) {
        self.said.clear();
        let (mut differences, mut sums, mut changes) = ([base, step, 0, 0], [0; 5], 0);
        for &(value, place) in &self.values {
            let is_later = place == Place::Later;
            let [latest, first, second, third] =
                select_unpredictable(is_later, differences, [base, step, 0, 0]);
            let change = value.wrapping_sub(latest);
            let bend = change.wrapping_sub(first);
            let twist = bend.wrapping_sub(second);
            differences =
                select_unpredictable(is_later, [value, change, bend, twist], [value, step, 0, 0]);
            if place != Place::AfterGap {
                let misses = [
                    value.wrapping_sub(base),
                    change.wrapping_sub(step),
                    bend,
                    twist,
                    twist.wrapping_sub(third),
                ];
                let said = misses.map(
                    #[inline(always)]
                    |miss| zigzag(miss << (64 - width) >> (64 - width)),
                );
                (1..5).for_each(|order| sums[order] += width_of(said[order]));
                changes += usize::from(change != 0);
                self.said.push(said);
            }
        }
        // A higher order takes more anchors.
        let bits = |order: usize| (sums[order] + 2 * self.said.len()) * (200 + 3 * order);
        (
            (1..4)
                .find(|&order| bits(order + 1) >= bits(order))
                .unwrap_or(4) as u8,
            changes,
        )
    }

    #[inline(always)]
    fn number_bits(&mut self, order: u8, terms: Terms) -> f32 {
        self.numbers.clear(self.said.len());
        for said in &self.said {
            self.numbers.add(said[usize::from(order)]);
        }
        code_bits(&self.numbers, self.said.len(), terms)
    }

    /// What the values that have just been counted cost more in the input than here. One that stays for
    /// a while seems usual, but if most never come back, then the input is full of others.
    fn unseen_bits(&self, changes: usize, terms: Terms) -> f32 {
        let (distinct, count) = (&self.numbers.counts, self.said.len());
        let unseen = (2 * distinct.len()).saturating_sub(changes + 1) as f32 / (changes + 1) as f32;
        if changes < 2 || unseen == 0.0 {
            return 0.0;
        }
        let width = distinct
            .iter()
            .map(|&(number, _)| width_of(number))
            .sum::<usize>() as f32
            / distinct.len() as f32;
        unseen.min(1.0)
            * (1.0 - terms.share * self.sample.share)
            * count.saturating_sub(changes) as f32
            * width
    }

    /// For `count` cells like those that have been read.
    #[inline(always)]
    fn best_field(&mut self, count: usize, format: Format) -> Trial {
        let (aim, width, others) = (
            self.sample.aim,
            width(format),
            self.cells.len() - self.values.len(),
        );
        let (base, step) = self.base_and_step(width);
        let (order, changes) = self.predict(base, step, width);
        let share = (self.said.len() + others).max(1) as f32 / count as f32;
        let terms = Terms {
            table_weight: aim.table_weight * share,
            share,
            others,
            width,
        };
        let beside = self
            .words
            .bits(self.said.len() + others, terms.table_weight)
            + terms.table_weight * FIELD_BITS;
        // What does not follow its values fails when they drift.
        let plain_bits = (self.number_bits(0, terms) + self.unseen_bits(changes, terms) + beside)
            * if aim.is_open { 1.15 } else { 1.0 };
        let novelty = (self.numbers.counts.len() + self.words.cells.len()) as f32
            / (self.said.len() + others).max(1) as f32;
        let trial = |bits: f32, order, step, is_silent| Trial {
            bits: bits / share,
            format,
            order,
            is_silent,
            novelty,
            base,
            step,
        };
        let mut best = trial(plain_bits, 0, 0, false);
        let predicted = (!self.said.is_empty())
            .then(|| trial(self.number_bits(order, terms) + beside, order, step, false));
        let silent = (others == 0).then(|| {
            trial(
                PATCH_BITS * changes as f32 + terms.table_weight * SILENT_FIELD_BITS,
                1,
                0,
                true,
            )
        });
        for other in [predicted, silent].into_iter().flatten() {
            best = if other.bits < best.bits { other } else { best };
        }
        best
    }

    /// The field for `cells`, judged by at most `most` of them. Its code has its words and escapes, and no codewords yet.
    pub fn field(&mut self, cells: &[Cell], format: Option<Format>, most: usize) -> Field {
        let (sample, trial) = (self.sample, self.trial(cells, |cell| cell, format, most));
        // Rare words pay too, and counting more of them is quick.
        if self.values.len() < self.cells.len() && self.cells.len() < cells.len() {
            self.cells = runs(cells, 8 * most)
                .flatten()
                .map(|&cell| (cell, Place::Later))
                .collect();
            self.read(trial.format);
        }
        let table_weight = sample.aim.table_weight * self.cells.len() as f32 / cells.len() as f32;
        let mut symbols = match trial.is_silent {
            true => vec![Symbol::Value(0)],
            false => [
                self.words.symbols(sample, table_weight),
                vec![Symbol::Any, Symbol::Text],
            ]
            .concat(),
        };
        symbols.sort();
        symbols.dedup();
        // Each packet's predictions start from the base, and what is yet to come goes on from the latest values.
        let lately = (sample.aim.is_open && trial.order > 0)
            .then(|| latest_median(sample, cells, trial.format));
        Field {
            format: trial.format,
            order: trial.order,
            base: lately.flatten().unwrap_or(trial.base),
            step: trial.step,
            cost: (4.0 * (trial.bits - sample.aim.table_weight * FIELD_BITS).max(0.0)
                / cells.len() as f32)
                .min(4000.0) as u32,
            code: SymbolCode {
                symbols,
                ..SymbolCode::default()
            },
            ..Field::default()
        }
    }
}

/// That of the numbers in the last of `cells`, which may be in any order.
fn latest_median(sample: &Sample, cells: &[Cell], format: Format) -> Option<i64> {
    let (mut cells, first) = (
        cells.to_vec(),
        cells.len() - cells.len().div_ceil(LATEST_SHARE),
    );
    cells.select_nth_unstable(first);
    let mut values = Vec::from_iter(
        cells[first..]
            .iter()
            .filter_map(|&cell| sample.number(cell, format)),
    );
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable(middle).1)
}
