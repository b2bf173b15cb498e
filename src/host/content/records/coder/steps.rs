//! Pairs each step of a state with the constant after it, so that a loop takes half as many turns.

use std::ops::Range;

use rvlcz_grammar::Step;

/// Each step but the constants, or none, and the range of the constant that follows it.
pub(super) fn with_constants(
    mut steps: &[Step],
) -> impl Iterator<Item = (Option<Step>, Range<usize>)> {
    std::iter::from_fn(move || {
        let is_constant = matches!(steps.first()?, Step::Constant { .. });
        let step = (!is_constant)
            .then(|| steps.split_off_first().copied())
            .flatten();
        match steps {
            &[Step::Constant { start, end }, ref rest @ ..] => {
                steps = rest;
                Some((step, start as usize..end as usize))
            }
            _ => Some((step, 0..0)),
        }
    })
}
