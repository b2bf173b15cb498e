//! The three greedy constructions of Lin, Chuang and Wu.
//!
//! Each starts from one codeword and the first words, by length and then in dictionary order, that
//! fit with it. It then keeps removing the codeword whose replacement shortens the code the most.
//! The paper leaves ties open: here the first such codeword goes, and only for a strict gain.

use std::collections::HashSet;

use crate::fast::{Candidates, initial_candidates};
use crate::ranking::Ranking;
use crate::{Code, Codeword, Constraints, Error};

/// Every removal is tried at every step, so the time grows with the cube of this.
const MAX_SYMBOLS: usize = 512;

const ONE: Codeword = Codeword::new(0b1, 1);
const TWO_ZEROS: Codeword = Codeword::new(0b00, 2);

/// Lin, Chuang and Wu's algorithm 1: a symmetric code.
///
/// # Errors
///
/// If the alphabet is empty or has more than 512 symbols.
pub fn greedy1(weights: &[u64]) -> Result<Code, Error> {
    first_or_second(weights, true, &mut || true)
}

/// Lin, Chuang and Wu's algorithm 2: an asymmetric code, started from `1` if one symbol has over
/// 30% of the weight and from `00` if not.
///
/// # Errors
///
/// If the alphabet is empty or has more than 512 symbols.
pub fn greedy2(weights: &[u64]) -> Result<Code, Error> {
    first_or_second(weights, false, &mut || true)
}

/// [`greedy1`] or [`greedy2`], which improve their code only while `goes_on` says so.
pub(crate) fn first_or_second(
    weights: &[u64],
    symmetric: bool,
    goes_on: &mut dyn FnMut() -> bool,
) -> Result<Code, Error> {
    let ranking = Ranking::new(weights)?;
    let is_skewed = 10 * ranking.weights()[0] > 3 * ranking.tail(0);
    let (constraints, first) = match (symmetric, is_skewed) {
        (true, _) => (Constraints::symmetric(), ONE),
        (false, true) => (Constraints::asymmetric(), ONE),
        (false, false) => (Constraints::asymmetric(), TWO_ZEROS),
    };
    Greedy::new(&ranking, constraints, first).run(Replacement::AnyWords, goes_on)
}

/// Lin, Chuang and Wu's algorithm 3: an asymmetric code with a short longest codeword.
///
/// # Errors
///
/// If the alphabet is empty or has more than 512 symbols.
pub fn greedy3(weights: &[u64]) -> Result<Code, Error> {
    let ranking = Ranking::new(weights)?;
    Greedy::new(&ranking, Constraints::asymmetric(), ONE).run(Replacement::Children, &mut || true)
}

/// What takes the place of a removed codeword.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Replacement {
    /// The list is filled anew from there on.
    AnyWords,
    /// Words that start with it and fit with all the other codewords.
    Children,
}

/// The paper's target list.
struct List {
    codewords: Vec<Codeword>,
    /// The symbols left without a codeword, then the total bits. Lower is better.
    score: (usize, u64),
}

struct Greedy<'a> {
    ranking: &'a Ranking,
    candidates: Box<dyn Candidates>,
    first: Codeword,
}

impl<'a> Greedy<'a> {
    fn new(ranking: &'a Ranking, constraints: Constraints, first: Codeword) -> Self {
        Self {
            ranking,
            candidates: initial_candidates(ranking.len(), constraints),
            first,
        }
    }

    fn run(
        mut self,
        replacement: Replacement,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Code, Error> {
        if self.ranking.len() > MAX_SYMBOLS {
            return Err(Error::TooManySymbols {
                symbols: self.ranking.len(),
                limit: MAX_SYMBOLS,
            });
        }
        let mut removed = HashSet::new();
        let mut list = self.fill((usize::MAX, 0), |_| true);
        loop {
            let kept: HashSet<Codeword> = list.codewords.iter().copied().collect();
            let endings = endings(&list.codewords);
            let mut best: Option<(Codeword, List)> = None;
            for &old in list.codewords.iter().take_while(|_| goes_on()) {
                let bar = best.as_ref().map_or(list.score, |(_, best)| best.score);
                let changed = self.fill(bar, |word| {
                    word != old
                        && match replacement {
                            Replacement::AnyWords => !removed.contains(&word),
                            Replacement::Children if word.starts_with(old) => {
                                !endings.contains(&word)
                            }
                            Replacement::Children => kept.contains(&word),
                        }
                });
                if changed.score < bar {
                    best = Some((old, changed));
                }
            }
            let Some((old, changed)) = best else { break };
            removed.insert(old);
            list = changed;
        }
        if list.codewords.len() < self.ranking.len() {
            return Err(Error::TooManySymbols {
                symbols: self.ranking.len(),
                limit: list.codewords.len(),
            });
        }
        Ok(self.ranking.code(&list.codewords))
    }

    /// Lists the first words that fit and are `wanted`. Gives up once it cannot beat `bar`.
    fn fill(&mut self, bar: (usize, u64), wanted: impl Fn(Codeword) -> bool) -> List {
        let symbols = self.ranking.len();
        let (mut codewords, mut total_bits) = (Vec::new(), 0);
        let mut chosen = Vec::new();
        for length in 1..=Codeword::MAX_LENGTH {
            total_bits += self.ranking.tail(codewords.len());
            if (0, total_bits) >= bar {
                break;
            }
            self.candidates.list(length, usize::MAX);
            chosen.clear();
            for candidate in self.candidates.listed(length) {
                let word = Codeword::new(candidate.bits, length);
                if (length > self.first.length() || word == self.first) && wanted(word) {
                    chosen.push(candidate.index);
                    codewords.push(word);
                    if codewords.len() == symbols {
                        let score = (0, total_bits);
                        return List { codewords, score };
                    }
                }
            }
            self.candidates.take(length, &chosen);
        }
        let score = (symbols - codewords.len(), total_bits);
        List { codewords, score }
    }
}

/// The proper suffixes of `codewords`.
fn endings(codewords: &[Codeword]) -> HashSet<Codeword> {
    let suffixes =
        |&word: &Codeword| (1..word.length()).map(move |n| Codeword::new(word.bits(), n));
    codewords.iter().flat_map(suffixes).collect()
}
