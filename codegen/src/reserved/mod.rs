//! Baer's reserved-length prefix codes: the best code when only some lengths may be used.

mod few_lengths;
mod problem;
mod program;

use crate::ranking::Ranking;
use crate::{Code, Constraints, Error, huffman};
use problem::{Cost, Problem};

/// Designs the best prefix code with restricted lengths, or under a cost other than length.
///
/// The code is seldom reversible, but no RVLC with the same lengths is better.
///
/// ```
/// use rvlcz_codegen::Reserved;
///
/// let benford = [301, 176, 125, 97, 79, 67, 58, 51, 46];
/// let code = Reserved::new().lengths([1, 2, 4, 8]).design(&benford)?;
/// let lengths: Vec<u32> = code.codewords().iter().map(|word| word.length()).collect();
/// assert_eq!(lengths, [2, 2, 4, 4, 4, 4, 4, 4, 4]);
/// # Ok::<(), rvlcz_codegen::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reserved {
    allowed: Constraints,
    distinct: Option<u32>,
    /// The cost of each length from 1.
    costs: Option<Vec<f64>>,
}

impl Reserved {
    /// Any lengths, at a cost of one for each bit: Huffman's problem.
    pub fn new() -> Self {
        Self::default()
    }

    /// Rules out every length but these.
    #[must_use]
    pub fn lengths(mut self, lengths: impl IntoIterator<Item = u32>) -> Self {
        self.allowed = self.allowed.lengths(lengths);
        self
    }

    /// Rules out codewords longer than `bits`.
    #[must_use]
    pub fn max_length(mut self, bits: u32) -> Self {
        self.allowed = self.allowed.max_length(bits);
        self
    }

    /// Uses at most `count` of the allowed lengths, whichever are best.
    #[must_use]
    pub fn distinct_lengths(mut self, count: u32) -> Self {
        self.distinct = Some(count);
        self
    }

    /// Minimises the weighted sum of `cost(length)`, which must rise with length: Campbell's
    /// quasiarithmetic problem.
    #[must_use]
    pub fn cost(mut self, cost: impl FnMut(u32) -> f64) -> Self {
        self.costs = Some((1..=crate::Codeword::MAX_LENGTH).map(cost).collect());
        self
    }

    /// The optimal code, to within rounding if a [cost](Reserved::cost) is set.
    ///
    /// # Errors
    ///
    /// If the alphabet is empty or does not fit the lengths, or if the cost falls or is not
    /// finite. Beyond three lengths, memory limits the alphabet to a few thousand symbols.
    pub fn design(&self, weights: &[u64]) -> Result<Code, Error> {
        let ranking = Ranking::new(weights)?;
        self.allowed.check_room(ranking.len())?;
        let allowed: Vec<u32> = self.allowed.allowed_lengths().collect();
        let distinct = self.distinct.map_or(usize::MAX, |count| count as usize);
        if distinct == 0 {
            return Err(Error::NoLengths);
        }
        let lengths = if let Some(costs) = &self.costs {
            let cost = |length: u32| costs[length as usize - 1];
            let least = cost(allowed[0]);
            let is_finite = |&length: &u32| ((cost(length) - least) * 1e18).is_finite();
            if !allowed.iter().all(is_finite) || !allowed.is_sorted_by_key(|&length| cost(length)) {
                return Err(Error::BadCost);
            }
            let deepening =
                |from, to, placed| (cost(to) - cost(from)) * ranking.tail(placed) as f64;
            Problem::new(&ranking, allowed, deepening).solve(distinct)?
        } else {
            let huffman = huffman::lengths(&ranking, self.allowed.longest());
            if huffman.iter().all(|&length| self.allowed.allows(length))
                && count_distinct(&huffman) <= distinct
            {
                return Ok(ranking.canonical_code(huffman));
            }
            let deepening =
                |from: u32, to: u32, placed| u64::from(to - from) * ranking.tail(placed);
            Problem::new(&ranking, allowed, deepening).solve(distinct)?
        };
        Ok(ranking.canonical_code(lengths))
    }
}

fn count_distinct(sorted: &[u32]) -> usize {
    sorted.chunk_by(|a, b| a == b).count()
}

impl<C: Cost, F: Fn(u32, u32, usize) -> C> Problem<F> {
    /// The codeword length of each symbol, heaviest first.
    fn solve(&self, distinct: usize) -> Result<Vec<u32>, Error> {
        if distinct.min(self.allowed.len()) <= 3 {
            return Ok(self.with_few_lengths(distinct));
        }
        match self.by_dynamic_program(None) {
            Ok(lengths) if count_distinct(&lengths) <= distinct => Ok(lengths),
            Err(error) if distinct >= self.allowed.len() => Err(error),
            _ => self.by_dynamic_program(Some(distinct)),
        }
    }
}
