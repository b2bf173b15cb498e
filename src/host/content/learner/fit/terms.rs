//! Finds the fields whose changes foretell a field's own, by least squares.

use super::replay::replay;
use super::spans::estimate;
use crate::host::content::learner::brief::Costs;
use crate::host::content::learner::trace::Trace;
use crate::host::content::phrasebook::book::{Field, MOST_TERMS, Term, Value, WEIGHT_BITS};

/// A field's own latest change is tried, and those of the fields just before it.
const CANDIDATES: usize = 14;
const FEWEST_ROWS: usize = 24;
const MOST_ROWS: usize = 320;
const TERM_BITS: f32 = 16.0;
/// The bits that a term must save on each value, since a few are saved by chance.
const LEAST_SAVING: f32 = 0.1;

/// A field's change, and the latest changes of the candidates.
struct Row {
    change: f64,
    others: [f64; CANDIDATES],
}

#[derive(Default)]
struct Column {
    candidates: Vec<u16>,
    rows: Vec<Row>,
    seen: usize,
}

/// `counts` says how many values each field has in `trace`.
pub(super) fn choose(trace: &Trace, fields: &mut [Field], counts: &[usize], costs: &Costs) {
    let mut columns = Vec::from_iter(fields.iter().map(|_| Column::default()));
    replay(trace, fields, |id, seen, registers| {
        let count = counts[usize::from(id)];
        let column = &mut columns[usize::from(id)];
        let (Some(index), Value::Number(_), false) = (seen.index, seen.value, seen.is_first) else {
            return;
        };
        column.seen += 1;
        if count < FEWEST_ROWS || column.seen % ((count / MOST_ROWS) | 1) != 0 {
            return;
        }
        if column.candidates.is_empty() {
            column.candidates.push(id);
            for &(other, _) in trace.values[..index as usize]
                .iter()
                .rev()
                .take(2 * CANDIDATES)
            {
                if column.candidates.len() < CANDIDATES && !column.candidates.contains(&other) {
                    column.candidates.push(other);
                }
            }
        }
        let change_of = |place: usize| {
            column
                .candidates
                .get(place)
                .map_or(0, |&other| registers.of(other).change)
        };
        column.rows.push(Row {
            change: seen.residual as f64,
            others: std::array::from_fn(|place| change_of(place) as f64),
        });
    });
    for (field, column) in fields.iter_mut().zip(&columns) {
        if column.rows.iter().filter(|row| row.change != 0.0).count() >= FEWEST_ROWS {
            field.terms = column.best_terms(costs);
        }
    }
}

impl Column {
    /// The mean bits of what such weights leave of each change.
    fn bits(&self, weights: &[(usize, i8)], costs: &Costs) -> f32 {
        let scale = f64::from(1 << WEIGHT_BITS);
        let residual = |row: &Row| {
            let shares = weights
                .iter()
                .map(|&(place, weight)| row.others[place] * f64::from(weight));
            (row.change - (shares.sum::<f64>() / scale + 0.5).floor()) as i64
        };
        let mut residuals = Vec::from_iter(self.rows.iter().map(residual));
        let count = self.rows.len() as f32;
        estimate(
            &mut residuals,
            1.0,
            count,
            costs.core_weight * count / self.seen as f32,
        ) / count
    }

    fn best_terms(&self, costs: &Costs) -> Vec<Term> {
        let sums = Sums::of(&self.rows);
        let least_saving = LEAST_SAVING + costs.core_weight * TERM_BITS / self.seen as f32;
        let mut chosen = Vec::new();
        let mut best = (self.bits(&[], costs), Vec::new());
        for _ in 0..MOST_TERMS {
            let unchosen = (0..self.candidates.len()).filter(|place| !chosen.contains(place));
            let fits = unchosen
                .filter_map(|place| Some((place, sums.solve(&[&chosen[..], &[place]].concat())?)));
            let Some((place, (_, weights))) = fits.max_by(|a, b| a.1.0.total_cmp(&b.1.0)) else {
                break;
            };
            chosen.push(place);
            let rounded = weights
                .iter()
                .map(|weight| (weight * f64::from(1 << WEIGHT_BITS)).round() as i8);
            let weights = Vec::from_iter(
                chosen
                    .iter()
                    .copied()
                    .zip(rounded)
                    .filter(|term| term.1 != 0),
            );
            let bits = self.bits(&weights, costs) + least_saving * weights.len() as f32;
            if bits < best.0 {
                best = (bits, weights);
            } else if chosen.len() > 1 {
                break;
            }
        }
        let term = |&(place, weight): &(usize, i8)| Term {
            field: self.candidates[place],
            weight,
        };
        best.1.iter().map(term).collect()
    }
}

/// The sums of products that least squares needs.
struct Sums {
    among: [[f64; CANDIDATES]; CANDIDATES],
    with_change: [f64; CANDIDATES],
}

impl Sums {
    /// A few great jumps would decide all, so the rows with the greatest changes are left out.
    fn of(rows: &[Row]) -> Self {
        let mut sizes = Vec::from_iter(rows.iter().map(|row| row.change.abs()));
        let largest = *sizes
            .select_nth_unstable_by(rows.len() * 19 / 20, f64::total_cmp)
            .1;
        let mut sums = Self {
            among: [[0.0; _]; _],
            with_change: [0.0; _],
        };
        for row in rows
            .iter()
            .filter(|row| row.change.abs().max(row.others[0].abs()) <= largest)
        {
            for (place, other) in row.others.iter().enumerate() {
                sums.with_change[place] += other * row.change;
                sums.among[place]
                    .iter_mut()
                    .zip(row.others)
                    .for_each(|(sum, another)| *sum += other * another);
            }
        }
        sums
    }

    /// How much of the squared changes the best weights for `places` explain, and those weights.
    fn solve(&self, places: &[usize]) -> Option<(f64, [f64; MOST_TERMS])> {
        let mut equations = [[0.0; MOST_TERMS + 1]; MOST_TERMS];
        for (equation, &place) in equations.iter_mut().zip(places) {
            equation
                .iter_mut()
                .zip(places)
                .for_each(|(factor, &other)| *factor = self.among[place][other]);
            equation[MOST_TERMS] = self.with_change[place];
        }
        for (index, &place) in places.iter().enumerate() {
            let pivot = equations[index][index];
            if pivot <= 1e-6 * self.among[place][place] {
                return None;
            }
            let solved = equations[index].map(|factor| factor / pivot);
            for equation in &mut equations {
                let share = equation[index];
                equation
                    .iter_mut()
                    .zip(solved)
                    .for_each(|(factor, other)| *factor -= share * other);
            }
            equations[index] = solved;
        }
        let weights = equations.map(|equation| equation[MOST_TERMS]);
        let explained = places
            .iter()
            .zip(weights)
            .map(|(&place, weight)| weight * self.with_change[place]);
        Some((explained.sum(), weights))
    }
}
