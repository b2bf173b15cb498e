//! Finds the step of which some floats are whole multiples.

use crate::host::content::phrasebook::grid::Grid;

/// Fewer different floats lie on some grid by chance.
const FEWEST_VALUES: usize = 8;

/// `floats` start with those of `like`'s length and byte order.
pub(super) fn find<'a>(like: Grid, floats: impl Iterator<Item = &'a [u8]> + Clone) -> Option<Grid> {
    let values = floats
        .clone()
        .filter_map(|bytes| Some(like.float(bytes)?.1.abs()));
    let mut sizes = Vec::from_iter(values.filter(|size| size.is_normal()));
    sizes.sort_by(f64::total_cmp);
    sizes.dedup();
    let gaps = sizes.array_windows().map(|[a, b]| b - a);
    let least_gap = gaps
        .min_by(f64::total_cmp)
        .filter(|_| sizes.len() >= FEWEST_VALUES)?;
    // A grid that is hardly coarser than the floats themselves saves nothing.
    let finest = sizes[sizes.len() / 2] / if like.len == 4 { 1e6 } else { 1e14 };
    let grid = |step: f64, is_divisor: bool| Grid {
        step: step.to_bits(),
        is_divisor,
        ..like
    };
    let tolerated = sizes.len() / 10;
    let misfits = |grid: &Grid| {
        floats
            .clone()
            .filter(|bytes| grid.read(bytes).is_none())
            .take(tolerated + 1)
            .count()
    };
    // Neighbours in the sample may be a few steps apart.
    let steps = (1..=8).map(|parts| refine(&sizes, least_gap / f64::from(parts)));
    let measured = steps.filter(|&step| step > finest).flat_map(|step| {
        let whole = (1.0 / step).round();
        [
            grid(whole, true),
            grid((step as f32).into(), false),
            grid(1.0 / whole, false),
            grid(step, false),
        ]
    });
    let powers = std::iter::successors(Some(1.0), |power| Some(10.0 * power)).take(13);
    let decimal = powers
        .take_while(|power| 1.0 / power > finest)
        .flat_map(|power| [grid(power, true), grid(1.0 / power, false)]);
    let judged = measured
        .chain(decimal)
        .filter(|grid| grid.is_valid())
        .map(|grid| (misfits(&grid), grid));
    judged
        .min_by_key(|judged| judged.0)
        .filter(|best| best.0 <= tolerated)
        .map(|best| best.1)
}

/// Measures a rough step over ever more of the ascending `sizes`, and at last from zero.
fn refine(sizes: &[f64], mut step: f64) -> f64 {
    let spans = sizes.iter().map(|size| size - sizes[0]);
    for span in spans.chain(sizes.last().copied()) {
        let count = (span / step).round();
        if count >= 1.0 && (span / step - count).abs() < 0.2 {
            step = span / count;
        }
    }
    step
}
