//! Damage on purpose, and the search for a code.

use std::ops::ControlFlow;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rvlcz::damage::{Damage, Injector};
use rvlcz_codegen::{Budget, Constraints, Weights, astar, huffman};

use crate::support::{Signals, in_pieces};

type Places = Vec<(u64, u64)>;

fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// `places` are those of the bursts, and of the zeroed, the dropped and the inserted bytes.
#[pyfunction]
pub fn inject(
    py: Python,
    data: &[u8],
    seed: u64,
    ber: f64,
    flips: Vec<u64>,
    places: [Places; 4],
) -> PyResult<Vec<u8>> {
    let mut damage = Damage::new(seed);
    (damage.bit_error_rate, damage.flips) = (ber, flips);
    [
        damage.bursts,
        damage.zeroed,
        damage.dropped,
        damage.inserted,
    ] = places.map(|places| places.into_iter().map(|(start, end)| start..end).collect());
    let inserted = damage
        .inserted
        .iter()
        .map(|range| range.end.saturating_sub(range.start));
    let len = inserted.fold(data.len() as u64, u64::saturating_add);
    let mut output = Vec::new();
    output
        .try_reserve(len.try_into().unwrap_or(usize::MAX))
        .map_err(std::io::Error::from)?;
    py.detach(|| {
        let mut injector = Injector::new(&damage);
        in_pieces(data, |piece| Ok(injector.push(piece, &mut output)?))?;
        injector.finish(&mut output)?;
        Ok(output)
    })
}

/// Each symbol's name, codeword and length in Huffman's code, and whether the code is proven optimal.
type Design = (Vec<(String, String, u32)>, bool);

/// `weights` is a file of them.
#[pyfunction]
pub fn design(
    py: Python,
    weights: &[u8],
    symmetric: bool,
    max_length: u32,
    seconds: f64,
) -> PyResult<Design> {
    let time = Duration::try_from_secs_f64(seconds).map_err(invalid)?;
    let kind = if symmetric {
        Constraints::symmetric()
    } else {
        Constraints::asymmetric()
    };
    py.detach(|| {
        let weights = Weights::parse(weights).map_err(invalid)?;
        let (mut signals, mut interruption) = (Signals::new(), Ok(()));
        let budget = Budget::unlimited().time(time).watch(|_| {
            if interruption.is_ok() {
                interruption = signals.check();
            }
            if interruption.is_ok() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        let solution = astar(weights.whole(), &kind.max_length(max_length), budget);
        interruption?;
        let solution = solution.map_err(invalid)?;
        let prefix_code = huffman(weights.whole(), max_length).map_err(invalid)?;
        let codewords = solution
            .code
            .codewords()
            .iter()
            .zip(prefix_code.codewords());
        let symbols = weights.names().iter().zip(codewords);
        let symbols =
            symbols.map(|(name, (word, other))| (name.clone(), word.to_string(), other.length()));
        Ok((symbols.collect(), solution.optimal))
    })
}
