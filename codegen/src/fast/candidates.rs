//! The words that a code under construction can still take, and the choice among them.

use crate::Codeword;
use crate::random::Random;

/// A word that conflicts with no shorter codeword.
#[derive(Clone, Copy, Default)]
pub(crate) struct Candidate {
    /// Which word of its length this is.
    pub index: u32,
    /// Lower for words whose choice blocks fewer longer ones. Below 64.
    pub harm: u8,
}

/// A code that grows one length at a time, and can be taken up again from any earlier length.
pub(crate) trait Candidates {
    /// Lists the candidates of `length`, given the choices made at all shorter lengths.
    /// Returns the number of steps that took.
    fn list(&mut self, length: u32) -> usize;

    /// The candidates last listed for `length`.
    fn listed(&self, length: u32) -> &[Candidate];

    /// Makes exactly the candidates with these indices the codewords of `length`.
    fn take(&mut self, length: u32, chosen: &[u32], codewords: &mut Vec<Codeword>);
}

/// The most words of one length that are kept track of. Dropping the rest only loses candidates.
pub(super) fn width_limit(symbols: usize) -> usize {
    8 * symbols + 4096
}

/// Picks the `count` least harmful candidates. Seed 0 settles ties in the order listed.
pub(super) fn choose(candidates: &[Candidate], count: usize, seed: u32, chosen: &mut Vec<u32>) {
    chosen.clear();
    if count == 0 || count == candidates.len() {
        chosen.extend(candidates[..count].iter().map(|word| word.index));
        return;
    }
    let mut histogram = [0u32; 64];
    for word in candidates {
        histogram[usize::from(word.harm) % 64] += 1;
    }
    let (mut cutoff, mut wanted) = (0, count);
    while wanted > histogram[usize::from(cutoff)] as usize {
        wanted -= histogram[usize::from(cutoff)] as usize;
        cutoff += 1;
    }
    let mut tied = histogram[usize::from(cutoff)] as usize;
    let mut random = Random::new(seed.into());
    for word in candidates {
        if word.harm < cutoff {
            chosen.push(word.index);
        } else if word.harm == cutoff && wanted > 0 {
            if seed == 0 || random.below(tied) < wanted {
                chosen.push(word.index);
                wanted -= 1;
            }
            tied -= 1;
        }
    }
}
