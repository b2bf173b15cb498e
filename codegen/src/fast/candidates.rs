//! The words that a code under construction can still take.

use super::palindromes::Palindromes;
use super::words::Words;
use crate::Constraints;

/// A word that conflicts with no shorter codeword.
#[derive(Clone, Copy, Default)]
pub(crate) struct Candidate {
    pub bits: u64,
    /// What [`Candidates::take`] knows it by.
    pub index: u32,
    /// Lower for words whose choice blocks fewer longer ones. Below 64.
    pub harm: u8,
}

/// A code that grows one length at a time, and can be taken up again from any earlier length.
pub(crate) trait Candidates {
    /// Lists the candidates of `length`, given the choices made at all shorter lengths, and
    /// returns the number of steps that took. If there are `enough`, the list may end there, and
    /// then no longer words may be asked for.
    fn list(&mut self, length: u32, enough: usize) -> usize;

    /// The candidates last listed for `length`, in dictionary order.
    fn listed(&self, length: u32) -> &[Candidate];

    /// Makes exactly the candidates with these rising indices the codewords of `length`.
    fn take(&mut self, length: u32, chosen: &[u32]);
}

/// The candidates of an empty code for `symbols`.
pub(crate) fn candidates(symbols: usize, constraints: Constraints) -> Box<dyn Candidates> {
    // Words of one length beyond this many are dropped, which only loses candidates.
    let width_limit = 8 * symbols + 4096;
    match constraints.is_symmetric() {
        true => Box::new(Palindromes::new(width_limit)),
        false => Box::new(Words::new(width_limit)),
    }
}
