//! Candidates for a symmetric code.
//!
//! Choosing a palindrome blocks the longer palindromes that start with it. The longer the shortest
//! of those is, the lower the candidate's harm.

use super::candidates::{Candidate, Candidates};
use crate::palindrome::{count, from_half, overlapping_extensions};
use crate::{Codeword, Constraints, Error};

#[derive(Default)]
struct Level {
    /// The first halves that start with no codeword.
    halves: Vec<u64>,
    candidates: Vec<Candidate>,
    /// Sorted.
    codewords: Vec<u64>,
}

pub(super) struct SymmetricCandidates {
    /// Indexed by length.
    levels: Vec<Level>,
    width_limit: usize,
}

impl SymmetricCandidates {
    pub fn new(width_limit: usize) -> Self {
        let empty_word = Level {
            halves: vec![0],
            ..Level::default()
        };
        Self {
            levels: vec![empty_word],
            width_limit,
        }
    }
}

impl Candidates for SymmetricCandidates {
    fn list(&mut self, length: u32, enough: usize) -> usize {
        if self.levels.len() == length as usize {
            self.levels.push(Level::default());
        }
        let (shorter, rest) = self.levels.split_at_mut(length as usize);
        let (previous, level) = (&shorter[length as usize - 1], &mut rest[0]);
        let is_codeword = |bits: u64, length: u32| {
            let level = shorter.get(length as usize);
            level.is_some_and(|level| level.codewords.binary_search(&bits).is_ok())
        };

        level.halves.clear();
        if length % 2 == 1 {
            let longer = previous.halves.iter().flat_map(|h| [h << 1, h << 1 | 1]);
            level.halves.extend(longer.take(self.width_limit));
        } else {
            let free = |half: &&u64| !is_codeword(**half, length / 2);
            level.halves.extend(previous.halves.iter().filter(free));
        }

        level.candidates.clear();
        for (index, &half) in (0..).zip(&level.halves) {
            let word = from_half(half, length);
            // A palindrome that starts this word also ends it, so the word repeats with a period of
            // the difference in length. Only those prefixes can be codewords.
            let periods = overlapping_extensions(word).map(|extension| extension - length);
            let mut periods = periods.peekable();
            let shortest = periods.peek().copied().unwrap_or(length);
            if !periods.any(|period| is_codeword(word.bits() >> period, length - period)) {
                let harm = (length - shortest) as u8;
                let bits = word.bits();
                level.candidates.push(Candidate { bits, index, harm });
            }
            if level.candidates.len() >= enough {
                break;
            }
        }
        level.halves.len() * length as usize / 2
    }

    fn listed(&self, length: u32) -> &[Candidate] {
        &self.levels[length as usize].candidates
    }

    fn take(&mut self, length: u32, chosen: &[u32]) {
        let level = &mut self.levels[length as usize];
        let bits = |&index: &u32| from_half(level.halves[index as usize], length).bits();
        level.codewords.clear();
        level.codewords.extend(chosen.iter().map(bits));
    }
}

/// A symmetric code for `symbols` whenever there is one: palindromes of one length if they
/// suffice, and otherwise all those that no other allowed palindrome starts with.
pub(super) fn fallback_code(
    symbols: usize,
    constraints: Constraints,
) -> Result<Vec<Codeword>, Error> {
    let all = |length| (0..count(length)).map(move |half| from_half(half, length));
    let max_length = constraints.longest();
    let mut lengths = constraints.allowed_lengths();
    if max_length == 0 {
        return Err(Error::NoLengths);
    }
    if let Some(length) = lengths.find(|&length| count(length) >= symbols as u64) {
        return Ok(all(length).take(symbols).collect());
    }
    let leaves: Vec<_> = constraints
        .allowed_lengths()
        .filter(|length| 2 * length > max_length)
        .flat_map(all)
        .filter(|&word| !overlapping_extensions(word).any(|length| constraints.allows(length)))
        .take(symbols)
        .collect();
    if leaves.len() < symbols {
        return Err(Error::NoRoom {
            symbols,
            room: leaves.len(),
            max_length,
        });
    }
    Ok(leaves)
}
