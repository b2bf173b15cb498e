//! Prices columns, and finds the one by whose values a group of rows is best split.

use std::collections::{BTreeMap, HashMap};

use rvlcz_codegen::grammar::log2;
use rvlcz_grammar::Format;

use super::column::{Column, STRING_BITS};
use super::formats::calendar_of;
use super::rows::{Kind, Row, cell};
use super::sample::{Cell, Sample, runs};

/// Cells that a column is judged by while choices are tried.
pub(super) const TRIAL_CELLS: usize = 192;
/// About what a template takes in a table beside its constants and fields.
pub(super) const TEMPLATE_BITS: f32 = 70.0;
/// Columns that are tried for telling kinds of record apart, and the most kinds that one may tell.
const MOST_TRIED: usize = 4;
const MOST_KINDS: usize = 200;

/// Rows by their values in one column.
pub(super) struct Split<'r> {
    pub column: usize,
    pub parts: Vec<Vec<&'r Row>>,
    /// For each column, whether it costs less in parts.
    pub are_loose: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Trial {
    bits: f32,
    format: Format,
    order: u8,
}

pub(super) struct Judge<'a> {
    sample: &'a Sample<'a>,
    /// By a digest of the cells. The parts of a split are priced again when their own turn comes.
    trials: HashMap<(u64, Option<Format>), Trial>,
}

impl<'a> Judge<'a> {
    pub fn new(sample: &'a Sample<'a>) -> Self {
        Self {
            sample,
            trials: HashMap::new(),
        }
    }

    pub fn is_constant(&self, rows: &[&Row], column: usize) -> bool {
        let first = self.sample.bytes(cell(rows[0], column));
        // Cells are too short for a call to `memcmp` to pay.
        rows.iter()
            .all(|row| self.sample.bytes(cell(row, column)).iter().eq(first))
    }

    fn trial(&mut self, rows: &[&Row], column: usize, kind: Kind) -> Trial {
        let cells = Vec::from_iter(rows.iter().map(|row| cell(row, column)));
        let mix = |digest: u64, &Cell { start, end }| {
            (digest.rotate_left(23) ^ (u64::from(start) << 32 | u64::from(end)))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        *self
            .trials
            .entry((cells.iter().fold(0, mix), format_of(kind)))
            .or_insert_with(|| {
                let Column { field, bits } =
                    Column::new(self.sample, &cells, format_of(kind), TRIAL_CELLS);
                Trial {
                    bits,
                    format: field.format,
                    order: field.order,
                }
            })
    }

    /// About what a column of `rows` costs.
    pub fn column_bits(&mut self, rows: &[&Row], column: usize, kind: Kind) -> f32 {
        let len = self.sample.bytes(cell(rows[0], column)).len();
        match kind {
            Kind::Check(_) => 0.0,
            _ if kind == Kind::Fixed || self.is_constant(rows, column) => {
                self.sample.aim.table_weight * (3.0 + 0.6 * STRING_BITS * len as f32)
            }
            _ => self.trial(rows, column, kind).bits,
        }
    }

    /// The column whose values tell most about the others, if splitting by it pays. Each column now costs `bits`.
    pub fn best_split<'r>(
        &mut self,
        rows: &[&'r Row],
        kinds: &[Kind],
        bits: &[f32],
    ) -> Option<Split<'r>> {
        let candidates = (0..kinds.len()).filter_map(|column| {
            self.may_tell(rows, column, kinds[column], bits[column])
                .then_some(())?;
            Some((column, self.partition(rows, column)?))
        });
        let (mut least, mut best) = (0.98 * bits.iter().sum::<f32>(), None);
        for (column, parts) in Vec::from_iter(candidates.take(MOST_TRIED)) {
            let mut split = Split {
                column,
                parts,
                are_loose: Vec::new(),
            };
            if let Some(bits) = self.split_bits(&mut split, rows, kinds, bits, least) {
                (least, best) = (bits, Some(split));
            }
        }
        best
    }

    /// Whether a column that costs `bits` may say what kind of record a row is.
    fn may_tell(&mut self, rows: &[&Row], column: usize, kind: Kind, bits: f32) -> bool {
        let is_open = self.sample.aim.is_open;
        let is_value =
            matches!(kind, Kind::Token | Kind::Binary(_)) && bits > rows.len() as f32 / 8.0;
        if !is_value || is_open && calendar_of(self.sample.bytes(cell(rows[0], column))).is_some() {
            return false;
        }
        // A number that moves in small steps is a measurement, and will go on to other values.
        let Trial { format, order, .. } = self.trial(rows, column, kind);
        let has_fraction = matches!(
            format,
            Format::Decimal { scale: 1.., .. } | Format::Clock { .. }
        );
        !(has_fraction || order > 0 && (is_open || matches!(format, Format::Decimal { .. })))
    }

    /// What the rows cost once they are split, if that is less than `limit`. Notes which columns are loose.
    fn split_bits(
        &mut self,
        split: &mut Split,
        rows: &[&Row],
        kinds: &[Kind],
        bits: &[f32],
        limit: f32,
    ) -> Option<f32> {
        let per_part = self.sample.aim.table_weight * split.parts.len() as f32;
        let mut total = TEMPLATE_BITS * per_part + self.transition_bits(rows, split.column);
        for (column, &kind) in kinds.iter().enumerate() {
            // A column that is better off whole can be shared again.
            let may_share =
                kind != Kind::Fixed && column != split.column && !self.is_constant(rows, column);
            let (most, mut apart) = (
                if may_share {
                    bits[column] + 12.0 * per_part
                } else {
                    f32::INFINITY
                },
                0.0,
            );
            for part in &split.parts {
                if apart < most {
                    apart += self.column_bits(part, column, kind);
                }
            }
            split.are_loose.push(apart < bits[column]);
            total += apart.min(most);
            (total < limit).then_some(())?;
        }
        Some(total)
    }

    /// The rows by their values in `column`, with those of rare values together.
    fn partition<'r>(&self, rows: &[&'r Row], column: usize) -> Option<Vec<Vec<&'r Row>>> {
        let mut parts = BTreeMap::<_, Vec<_>>::new();
        for &row in rows {
            parts
                .entry(self.sample.bytes(cell(row, column)))
                .or_default()
                .push(row);
            (parts.len() <= 2 * MOST_KINDS).then_some(())?;
        }
        let (mut usual, rare): (Vec<_>, Vec<_>) =
            parts.into_values().partition(|part| part.len() >= 4);
        let mut rare = rare.concat();
        rare.sort_unstable();
        (usual.len() <= MOST_KINDS && 3 * rare.len() < rows.len()).then_some(())?;
        usual.extend((!rare.is_empty()).then_some(rare));
        (usual.len() > 1).then_some(usual)
    }

    /// What it takes to say each row's value in `column`, given the one before.
    fn transition_bits(&self, rows: &[&Row], column: usize) -> f32 {
        let values: Vec<_> = runs(rows, 4096)
            .iter()
            .map(|row| self.sample.bytes(cell(row, column)))
            .collect();
        let mut pairs: Vec<_> = values.windows(2).map(|pair| (pair[0], pair[1])).collect();
        pairs.sort_unstable();
        let scale = rows.len() as f32 / values.len() as f32;
        let bits = pairs.chunk_by(|a, b| a.0 == b.0).flat_map(|from| {
            from.chunk_by(|a, b| a == b).map(|same| {
                scale * same.len() as f32 * 1.2 * log2(from.len() as f32 / same.len() as f32)
                    + 12.0 * self.sample.aim.table_weight
            })
        });
        bits.sum()
    }
}

pub(super) fn format_of(kind: Kind) -> Option<Format> {
    match kind {
        Kind::Binary(format) => Some(format),
        _ => None,
    }
}
