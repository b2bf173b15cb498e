//! The words that a code under construction can still take.

/// A word that conflicts with no shorter codeword.
#[derive(Clone, Copy, Default)]
pub(crate) struct Candidate {
    pub bits: u64,
    /// Identifies it to [`Candidates::take`].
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
