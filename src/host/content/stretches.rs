//! Finds where the nature of the input changes, so that each stretch can have its own table.

use std::ops::Range;

use super::histogram::Histogram;

/// Stretches begin and end at multiples of this.
const CELL_LEN: usize = 32 << 10;
/// One piece in this many is counted.
const SAMPLING: usize = 16;
const PIECE_LEN: usize = 256;
/// A cut must save this many bytes, to pay for a table,
const LEAST_SAVING: f32 = 6000.0;
/// and this many bits for each byte of its shorter side, because a slow drift in the byte counts
/// says little about phrases, which gain from being shared.
const LEAST_SAVING_RATE: f32 = 0.75;
/// The entropy that a sample of one cell of random bytes has at least.
const NOISE_BITS: f32 = 7.85;

pub(crate) struct Stretch {
    pub range: Range<usize>,
    /// Counts of a sample of its bytes.
    pub sample: Histogram,
}

/// Consecutive stretches that cover `data`.
pub(crate) fn stretches(data: &[u8]) -> Vec<Stretch> {
    let mut totals = vec![Histogram::default()];
    let mut pieces = Vec::with_capacity(CELL_LEN / SAMPLING);
    for cell in data.chunks(CELL_LEN) {
        // Copying them first has their cache misses overlap.
        pieces.clear();
        cell.chunks(PIECE_LEN)
            .step_by(SAMPLING)
            .for_each(|piece| pieces.extend_from_slice(piece));
        totals.push(totals[totals.len() - 1].plus(&Histogram::of(&pieces)));
    }
    let mut cuts = vec![0];
    if totals.len() > 2 {
        cut(&totals, 0..totals.len() - 1, &mut cuts);
    }
    cuts.push(totals.len() - 1);
    let stretch = |cells: &[usize]| Stretch {
        range: cells[0] * CELL_LEN..data.len().min(cells[1] * CELL_LEN),
        sample: totals[cells[1]].minus(&totals[cells[0]]),
    };
    cuts.windows(2)
        .map(stretch)
        .filter(|stretch| !stretch.range.is_empty())
        .collect()
}

/// Cuts `cells` where that saves most, and then each side likewise. `totals[i]` counts the cells
/// before cell i.
fn cut(totals: &[Histogram], cells: Range<usize>, cuts: &mut Vec<usize>) {
    let bits = |from: usize, to: usize| totals[to].minus(&totals[from]).entropy_bits();
    let whole = bits(cells.start, cells.end);
    let saving = |at| (at, whole - bits(cells.start, at) - bits(at, cells.end));
    let best = |places: &mut dyn Iterator<Item = usize>| {
        places.map(saving).max_by(|a, b| a.1.total_cmp(&b.1))
    };
    let step = cells.len().isqrt();
    let Some((near, _)) = best(&mut (cells.start + 1..cells.end).step_by(step)) else {
        return;
    };
    let mut around = near.saturating_sub(step).max(cells.start + 1)..(near + step).min(cells.end);
    let Some((at, saved)) = best(&mut around) else {
        return;
    };
    let saved = saved * SAMPLING as f32;
    let shorter_len = (at - cells.start).min(cells.end - at) * CELL_LEN;
    // A long side may hide several natures whose mixture differs little from the other side.
    let wanted = LEAST_SAVING_RATE * shorter_len.min(256 << 10) as f32;
    // Noise needs no table, and would spoil that of its neighbour.
    let is_noise = |from: usize, to: usize| {
        bits(from, to) > NOISE_BITS * totals[to].minus(&totals[from]).total() as f32
    };
    let parts_noise = is_noise(cells.start, at) || is_noise(at, cells.end);
    if saved > 8.0 * LEAST_SAVING && (saved > wanted || parts_noise) {
        cut(totals, cells.start..at, cuts);
        cuts.push(at);
        cut(totals, at..cells.end, cuts);
    }
}
