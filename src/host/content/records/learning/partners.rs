//! Finds fields that move together, such as the channels of one signal or two times of one event.

use rvlcz_codegen::grammar::Field;
use rvlcz_grammar::Partner;

use super::sample::Aim;

/// A partner is one of the fields that were said just before.
const CANDIDATES: usize = 12;
/// A field is judged by its first few values.
const LEAST_TRIALS: usize = 48;
const MOST_TRIALS: usize = 256;
/// What a partner must save on each value, to be worth the time that it takes.
const LEAST_SAVING: f32 = 0.35;
/// About what it takes in a table.
const PARTNER_BITS: f32 = 24.0;

/// A field's misses, and beside each the latest miss of each candidate.
#[derive(Clone, Default)]
struct Trials {
    uses: usize,
    own: Vec<f32>,
    candidates: Vec<(u32, Vec<f32>)>,
}

impl Trials {
    /// About the mean bits of a value, if a partner with these `misses` has this `weight`.
    fn bits(&self, misses: &[f32], weight: i8) -> f32 {
        // The bits of a float are nearly its logarithm.
        let bits = |(own, other): (&f32, &f32)| {
            ((own - other * (f32::from(weight) / 8.0)).abs() + 1.0).to_bits() >> 15
        };
        self.own.iter().zip(misses).map(bits).sum::<u32>() as f32 / (256 * self.own.len()) as f32
    }

    /// And the bits that it saves on each value.
    fn best(&self) -> Option<(Partner, f32)> {
        let best_weight = |misses: &[f32], weights: &mut dyn Iterator<Item = i8>| {
            weights
                .map(|weight| (self.bits(misses, weight), weight))
                .min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let roughly = self.candidates.iter().filter_map(|(field, misses)| {
            Some((
                best_weight(misses, &mut [8, -8, 4, -4].into_iter())?.0,
                *field,
                misses,
            ))
        });
        let (rough_bits, field, misses) = roughly.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let alone = self.bits(misses, 0);
        (rough_bits < alone).then_some(())?;
        let (bits, weight) = best_weight(misses, &mut (-16..=16))?;
        Some((Partner { field, weight }, alone - bits))
    }
}

/// `packets` has each packet's numbers in order: their fields, and their misses.
pub(super) fn choose_partners(fields: &mut [Field], packets: &[Vec<(u32, i64)>], aim: Aim) {
    let (mut all, mut latest) = (
        vec![Trials::default(); fields.len()],
        vec![0.0; fields.len()],
    );
    for misses in packets {
        for (place, &(field, miss)) in misses.iter().enumerate() {
            let trials = &mut all[field as usize];
            if trials.uses == 1 {
                let before = misses[..place]
                    .iter()
                    .rev()
                    .take(CANDIDATES)
                    .take_while(|other| other.0 != field);
                trials
                    .candidates
                    .extend(before.map(|&(other, _)| (other, Vec::new())));
            }
            if (1..=MOST_TRIALS).contains(&trials.uses) {
                trials.own.push(miss as f32);
                trials
                    .candidates
                    .iter_mut()
                    .for_each(|(other, misses)| misses.push(latest[*other as usize]));
            }
            (trials.uses, latest[field as usize]) = (trials.uses + 1, miss as f32);
        }
        misses
            .iter()
            .for_each(|&(field, _)| latest[field as usize] = 0.0);
    }
    // Without a prediction of its own, a field's code knows its very values.
    for (field, trials) in fields
        .iter_mut()
        .zip(all)
        .filter(|(field, trials)| field.order > 0 && trials.uses > LEAST_TRIALS)
    {
        let pays = |&(_, saving): &(Partner, f32)| {
            saving > LEAST_SAVING && saving * trials.uses as f32 > PARTNER_BITS * aim.table_weight
        };
        field.partner = trials.best().filter(pays).map(|(partner, _)| partner);
    }
}
