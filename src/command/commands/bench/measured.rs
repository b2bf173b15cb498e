//! What was measured on a file, and means over several.

use rvlcz::bench::{Coding, Cost, Measurement, Score};

pub struct Measured {
    pub name: String,
    /// `None` for a pipe that was not read to its end.
    pub len: Option<u64>,
    pub found: Measurement,
}

/// The geometric mean, since sizes and speeds are ratios. `None` if any file lacks the `value`.
pub fn mean_cost(
    files: &[Measured],
    coding: Coding,
    value: impl Fn(&Measurement, &Cost) -> Option<f64>,
) -> Option<f64> {
    let logarithms = files.iter().map(|Measured { found, .. }| {
        let cost = found.costs.iter().find(|cost| cost.coding == coding)?;
        value(found, cost).map(f64::ln)
    });
    Some((logarithms.sum::<Option<f64>>()? / files.len() as f64).exp())
}

pub fn size_percent(found: &Measurement, cost: &Cost) -> Option<f64> {
    Some(100.0 * cost.len as f64 / found.sample_len as f64)
}

/// The scores with their `mean` taken over all files, each of which counts the same.
pub fn mean_scores(files: &[Measured]) -> Vec<Score> {
    let mut scores = files[0].found.scores.clone();
    for (index, score) in scores.iter_mut().enumerate() {
        let shares = files.iter().map(|file| file.found.scores[index].mean);
        score.mean = shares.sum::<f64>() / files.len() as f64;
    }
    scores
}
