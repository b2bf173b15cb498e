//! Chooses where damage falls.

use std::ops::Range;

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Chooses places for damage at random.
pub struct Placer(pub(crate) SplitMix64);

impl Placer {
    /// The seed may be that of the [`Damage`](super::Damage) too.
    pub fn new(seed: u64) -> Self {
        // Inverted, or the places would echo the draws that the damage makes from the same seed.
        Self(SplitMix64::seed_from_u64(!seed))
    }

    /// A range of `len` bits or bytes within the first `limit`, or from 0 if it is too long for that.
    pub fn place(&mut self, len: u64, limit: u64) -> Range<u64> {
        let choices = u128::from(limit.saturating_sub(len)) + 1;
        let start = ((u128::from(self.0.next_u64()) * choices) >> 64) as u64;
        start..start + len
    }

    /// The frames of `len` bytes, within the first `limit`, that a link loses with this `chance` each.
    pub fn lost_frames(&mut self, len: u64, chance: f64, limit: u64) -> Vec<Range<u64>> {
        let frames = (0..limit.div_ceil(len.max(1)))
            .map(|index| index * len..limit.min((index * len).saturating_add(len)));
        frames.filter(|_| self.happens(chance)).collect()
    }

    /// Stretches of whole units of `len` bytes that take this `share` of the first `limit` bytes, and are
    /// `mean` units long on average. This is Gilbert's model of a link that is now good and now bad.
    pub fn outages(&mut self, len: u64, share: f64, mean: f64, limit: u64) -> Vec<Range<u64>> {
        // Short outages cannot take a large share, since something must lie between them.
        let ending = (1.0 / mean.max(1.0)).min((1.0 - share) / share);
        let beginning = ending * share / (1.0 - share);
        let (mut outages, mut is_out) = (Vec::<Range<u64>>::new(), self.happens(share));
        for start in (0..limit.div_ceil(len.max(1))).map(|index| index * len) {
            let end = limit.min(start.saturating_add(len));
            match outages.last_mut() {
                _ if !is_out => {}
                Some(last) if last.end == start => last.end = end,
                _ => outages.push(start..end),
            }
            is_out ^= self.happens(if is_out { ending } else { beginning });
        }
        outages
    }

    fn happens(&mut self, chance: f64) -> bool {
        ((self.0.next_u64() >> 11) as f64) < chance * (1_u64 << 53) as f64
    }

    /// What a serial port loses if its buffer overflows after about every `spacing` bytes: 16 to 128 each time.
    pub fn overruns(&mut self, spacing: u64, limit: u64) -> Vec<Range<u64>> {
        let mut end = 0_u64;
        let overruns = std::iter::repeat_with(|| {
            let start = end
                .saturating_add(spacing / 2)
                .saturating_add(self.place(0, spacing).start);
            end = start.saturating_add(16 + self.place(0, 112).start);
            start..end.min(limit)
        });
        overruns
            .take_while(|overrun| overrun.start < limit)
            .collect()
    }
}

#[test]
fn outages_have_the_share_and_the_length_asked_for() {
    for (share, mean) in [(0.02, 1.0), (0.1, 20.0), (0.5, 4.0)] {
        let outages = Placer::new(1).outages(10, share, mean, 4_000_000);
        let lost: u64 = outages.iter().map(|outage| outage.end - outage.start).sum();
        assert!(
            (0.9..1.1).contains(&(lost as f64 / 4e6 / share)),
            "{share}: {lost}"
        );
        assert!(
            (0.9..1.1).contains(&(lost as f64 / 10.0 / outages.len() as f64 / mean)),
            "{mean}"
        );
    }
    assert_eq!(Placer::new(1).outages(10, 0.0, 5.0, 995), []);
    assert!(
        Placer::new(1)
            .outages(10, 1.0, 5.0, 995)
            .into_iter()
            .eq(std::iter::once(0..995))
    );
}
