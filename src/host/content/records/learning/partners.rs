//! Finds fields that move together, such as the channels of one signal or two times of one event.

use rvlcz_codegen::grammar::Field;
use rvlcz_grammar::{Partner, unzigzag};

use super::rehearsal::Rehearsal;
use super::sample::Aim;

/// A partner is one of the fields that were said just before.
const CANDIDATES: usize = 12;
/// A field is judged by its first few values.
const LEAST_TRIALS: usize = 48;
const MOST_TRIALS: usize = 128;
/// What a partner must save on each value, to be worth the time that it takes.
const LEAST_SAVING: f32 = 0.35;
/// About what it takes in a table.
const PARTNER_BITS: f32 = 24.0;

/// A field's misses, and beside each the latest miss of each candidate.
#[derive(Clone, Default)]
struct Trials {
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
        (rough_bits < alone - LEAST_SAVING / 4.0).then_some(())?;
        let (bits, weight) = best_weight(misses, &mut (-16..=16))?;
        Some((Partner { field, weight }, alone - bits))
    }
}

pub(super) fn choose_partners(fields: &mut [Field], rehearsal: &Rehearsal, aim: Aim) {
    let uses = |field: usize| rehearsal.fields[field].numbers.len();
    // Without a prediction of its own, a field's code knows its very values.
    let is_tried = Vec::from_iter(
        (0..fields.len()).map(|field| fields[field].order > 0 && uses(field) > LEAST_TRIALS),
    );
    let mut trials_left: usize = (0..fields.len())
        .filter(|&field| is_tried[field])
        .map(|field| (uses(field) - 1).min(MOST_TRIALS))
        .sum();
    let (mut all, mut latest, mut done) = (
        vec![Trials::default(); fields.len()],
        vec![0.0; fields.len()],
        vec![0; fields.len()],
    );
    for turns in &rehearsal.turns {
        if trials_left == 0 {
            break;
        }
        latest.fill(0.0);
        for (place, field) in turns.iter().map(|&field| usize::from(field)).enumerate() {
            let (trials, miss) = (
                &mut all[field],
                unzigzag(rehearsal.fields[field].numbers[done[field]]) as f32,
            );
            if is_tried[field] && (1..=MOST_TRIALS).contains(&done[field]) {
                if done[field] == 1 {
                    let before = turns[..place]
                        .iter()
                        .rev()
                        .take(CANDIDATES)
                        .take_while(|&&other| usize::from(other) != field);
                    trials.candidates.extend(
                        before.map(|&other| (other.into(), Vec::with_capacity(MOST_TRIALS))),
                    );
                }
                trials.own.push(miss);
                trials
                    .candidates
                    .iter_mut()
                    .for_each(|(other, misses)| misses.push(latest[*other as usize]));
                trials_left -= 1;
            }
            (done[field], latest[field]) = (done[field] + 1, miss);
        }
    }
    for (index, (field, trials)) in fields.iter_mut().zip(all).enumerate() {
        let pays = |&(_, saving): &(Partner, f32)| {
            saving > LEAST_SAVING && saving * uses(index) as f32 > PARTNER_BITS * aim.table_weight
        };
        field.partner = trials.best().filter(pays).map(|(partner, _)| partner);
    }
}
