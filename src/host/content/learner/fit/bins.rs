//! Chooses how a field says its values, and the symbols of its code.

use rvlcz_codegen::grammar::width_of;
use rvlcz_grammar::zigzag;

use super::replay::Observation;
use super::spans;
use crate::host::content::learner::analysis::spread_runs;
use crate::host::content::phrasebook::book::{Bin, Code, Source, Span, Value};
use crate::host::content::phrasebook::encoder::expected_lengths;

/// Policies are compared on this many values.
const MOST_JUDGED: usize = 256;
/// No code has more symbols for one source. Palindromes run short beyond that.
const MOST_SPANS: usize = 120;
/// About the bits of the table that a code takes beside its spans.
const CODE_BITS: f32 = 30.0;

/// A code for fewer values is not worth fitting twice.
const FEWEST_REFITTED: usize = 64;
/// About the share of values that lie in no span.
const UNSEEN_SHARE: f32 = 0.001;

/// Which source says a number.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    /// For the field's first in a packet, and for the others.
    first: Source,
    later: Source,
    /// A residual with more bits than this is a jump, and the number itself is said.
    widest_residual: usize,
    says_same: bool,
    says_recent: bool,
}

impl Policy {
    /// That of the code which fields share when they have too few values for one of their own.
    pub const SHARED: Self = Self {
        first: Source::Residual,
        later: Source::Residual,
        widest_residual: 64,
        says_same: true,
        says_recent: true,
    };

    /// The source, and the number that it says. `absolute_bits` is about what the number itself takes.
    fn assign(self, seen: &Observation, absolute_bits: usize) -> (Source, i64) {
        let residual_bits = width_of(zigzag(seen.residual));
        let source = match seen.is_first {
            true => self.first,
            false if residual_bits > self.widest_residual => Source::Absolute,
            false => self.later,
        };
        let bits = if source == Source::Absolute {
            absolute_bits
        } else {
            residual_bits
        };
        let recent = seen
            .recent
            .filter(|&back| self.says_recent && width_of(back.into()) + 2 < bits);
        match (seen.value, recent) {
            (Value::Spelled, _) => (Source::Spelled, 0),
            _ if seen.is_same && self.says_same => (Source::Same, 0),
            (Value::Word(word), _) => (Source::Word, word.into()),
            (_, Some(back)) => (Source::Recent, back.into()),
            _ if !seen.is_listed => (Source::Escape, 0),
            _ if source == Source::Absolute => (source, seen.rank),
            _ => (source, seen.residual),
        }
    }
}

/// Values that are to have one code.
pub(super) struct Column<'a> {
    pub all: &'a [Observation],
    /// What a bit of the table is worth in bits of these values.
    pub table_weight: f32,
}

impl Column<'_> {
    fn absolute_bits(&self) -> usize {
        let numbers = self
            .all
            .iter()
            .filter(|seen| matches!(seen.value, Value::Number(_)));
        let mut ranks = Vec::from_iter(
            numbers
                .step_by((self.all.len() / 32) | 1)
                .map(|seen| seen.rank),
        );
        ranks.sort_unstable();
        let quantile = |eighths: usize| ranks.get(ranks.len() * eighths / 8).copied().unwrap_or(0);
        width_of(quantile(7).abs_diff(quantile(1)))
    }

    /// The policy that suits them best, and about what they and their code then take.
    pub fn best_policy(&self, has_terms: bool) -> (Policy, f32) {
        let judged = Vec::from_iter(spread_runs(self.all, MOST_JUDGED).flatten());
        let share = judged.len() as f32 / self.all.len() as f32;
        let absolute_bits = self.absolute_bits();
        let mut numbers: [Vec<i64>; Source::ALL.len()] = Default::default();
        let mut bits = |policy: Policy| {
            numbers.iter_mut().for_each(Vec::clear);
            for seen in &judged {
                let (source, number) = policy.assign(seen, absolute_bits);
                numbers[source as usize].push(number);
            }
            let sources = numbers.iter_mut().map(|own| {
                spans::estimate(own, 1.0, judged.len() as f32, self.table_weight * share)
            });
            (
                policy,
                sources.sum::<f32>() / share + self.table_weight * CODE_BITS,
            )
        };
        let relative = Policy {
            says_recent: false,
            ..Policy::SHARED
        };
        let mixed = Policy {
            first: Source::Absolute,
            ..relative
        };
        let absolute = Policy {
            later: Source::Absolute,
            ..mixed
        };
        let policies = [
            Policy {
                says_same: false,
                ..absolute
            },
            absolute,
            mixed,
            relative,
            Policy {
                widest_residual: absolute_bits.saturating_sub(2),
                ..mixed
            },
            Policy {
                says_same: false,
                ..mixed
            },
        ];
        let has_recents = 16
            * judged
                .iter()
                .filter(|seen| seen.recent.is_some() && !seen.is_same)
                .count()
            > judged.len();
        let with_recents = policies[..4]
            .iter()
            .filter(|_| has_recents)
            .map(|&policy| Policy {
                says_recent: true,
                ..policy
            });
        let all = policies[..5 + usize::from(has_terms)]
            .iter()
            .copied()
            .chain(with_recents);
        all.map(&mut bits)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .expect("there are policies")
    }

    /// About what they take in the shared code.
    pub fn shared_bits(&self) -> f32 {
        let bits = |seen| match Policy::SHARED.assign(seen, 64) {
            (Source::Same, _) => 1.8,
            (Source::Residual, residual) => 5.0 + width_of(zigzag(residual)) as f32,
            (_, number) => 4.0 + width_of(number as u64) as f32,
        };
        self.all.iter().map(bits).sum()
    }

    /// A code for them. It says any number and each of `word_count` words, and if it `is_open` any bytes.
    pub fn code(&self, policy: Policy, word_count: usize, is_open: bool) -> Code<Bin> {
        let absolute_bits = self.absolute_bits();
        let draft = self.code_for(
            |seen| policy.assign(seen, absolute_bits),
            policy,
            word_count,
            is_open,
        );
        if self.all.len() < FEWEST_REFITTED {
            return draft;
        }
        // The encoder will take the cheapest symbol, whatever the policy says.
        let lengths = Vec::from_iter(expected_lengths(&draft.weights));
        let of_source = Source::ALL.map(|source| {
            let start = draft.symbols.partition_point(|bin| bin.source < source);
            start..draft.symbols.partition_point(|bin| bin.source <= source)
        });
        let cost = |&(source, number): &(Source, i64)| {
            let own = &of_source[source as usize];
            let after = draft.symbols[own.clone()].partition_point(|bin| bin.span.lower <= number);
            let symbol = own.start + after.checked_sub(1)?;
            let span = draft.symbols[symbol].span;
            span.raw(number)
                .map(|_| lengths[symbol] + f32::from(span.bits))
        };
        let cheapest = |seen: &Observation| {
            let is_ranked = seen.is_listed && matches!(seen.value, Value::Number(_));
            let ways = [
                seen.is_same.then_some((Source::Same, 0)),
                is_ranked.then_some((Source::Residual, seen.residual)),
                is_ranked.then_some((Source::Absolute, seen.rank)),
                seen.recent.map(|back| (Source::Recent, back.into())),
            ];
            let priced = ways
                .into_iter()
                .flatten()
                .filter_map(|way| Some((cost(&way)?, way)));
            priced
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map_or_else(|| policy.assign(seen, absolute_bits), |best| best.1)
        };
        self.code_for(cheapest, policy, word_count, is_open)
    }

    fn code_for(
        &self,
        assign: impl Fn(&Observation) -> (Source, i64),
        policy: Policy,
        word_count: usize,
        is_open: bool,
    ) -> Code<Bin> {
        let mut points: [Vec<(i64, f32)>; Source::ALL.len()] = Default::default();
        let mut firsts = 0.0;
        for seen in self.all {
            let (source, number) = assign(seen);
            // Other packets will start at other values, so those of the firsts are spread over all.
            match source == Source::Absolute && seen.is_first && policy.later != Source::Absolute {
                true => firsts += 1.0,
                false => points[source as usize].push((number, 1.0)),
            }
        }
        if firsts > 0.0 {
            let listed = self
                .all
                .iter()
                .filter(|seen| seen.is_listed && matches!(seen.value, Value::Number(_)));
            let ranks = Vec::from_iter(listed.map(|seen| seen.rank));
            points[Source::Absolute as usize].extend(
                ranks
                    .iter()
                    .map(|&rank| (rank, firsts / ranks.len() as f32)),
            );
        }
        let total = self.all.len() as f32;
        let rare = UNSEEN_SHARE * total + if is_open { 0.5 } else { 0.1 };
        points[Source::Word as usize].extend((0..word_count as i64).map(|word| (word, 0.1)));
        points[Source::Escape as usize].push((0, rare + if is_open { firsts / 8.0 } else { 0.0 }));
        points[Source::Spelled as usize].extend(is_open.then_some((0, rare / 4.0)));
        let mut symbols = Vec::new();
        for (source, points) in Source::ALL.into_iter().zip(&mut points) {
            let spans = fit_at_most(points, total, self.table_weight, MOST_SPANS);
            symbols.extend(
                spans
                    .into_iter()
                    .map(|(span, weight)| (Bin { source, span }, weight)),
            );
        }
        Code::weighted(symbols)
    }
}

/// Like [`spans::fit`], with the table's price raised until there are no more than `most`.
pub(super) fn fit_at_most(
    points: &mut [(i64, f32)],
    total: f32,
    mut table_weight: f32,
    most: usize,
) -> Vec<(Span, f32)> {
    loop {
        let spans = spans::fit(points, total, table_weight);
        if spans.len() <= most {
            return spans;
        }
        table_weight = 2.0 * table_weight.max(spans::LEAST_TABLE_WEIGHT);
    }
}
