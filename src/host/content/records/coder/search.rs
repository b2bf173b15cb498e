//! Looks for flipped bits where reading breaks down.
//!
//! An error in a codeword soon makes the rest unreadable, so the flip that lets reading go furthest is
//! likely to be it. Errors in raw bits do not show. But each one found is one fewer for correction.

use std::sync::Arc;

use super::bits::read;
use super::ready::Ready;
use super::renderer::Renderer;
use super::salvage::estimate;
use crate::firmware::payload::end_bit;
use crate::host::content::model::{Estimate, Noise, SearchEffort, Searcher, Sides};
use crate::host::content::notes::Notes;
use crate::host::exchange::DamagedPayload;

/// A flip is believed if reading then goes this many bits further than any other takes it.
const CONVINCING: usize = 64;

/// A grammar, and its id.
pub(crate) struct FlipSearcher(pub Arc<Ready>, pub u32);

impl FlipSearcher {
    /// How many bits can be read from one end.
    fn reach<const BACKWARD: bool>(&self, payload: &[u8], end: usize) -> usize {
        let mut reached = if BACKWARD { end } else { 0 };
        let is_whole = read::<BACKWARD>(&self.0, payload, 0..end, false, |_, at| {
            reached = at;
            Some(())
        })
        .is_some();
        if is_whole {
            end
        } else if BACKWARD {
            end - reached
        } else {
            reached
        }
    }

    /// Undoes the first error from one end, if one flip stands out.
    fn mend<const BACKWARD: bool>(&self, payload: &mut [u8], end: usize, window: usize) -> bool {
        let reach = self.reach::<BACKWARD>(payload, end);
        let flip = |payload: &mut [u8], distance: usize| {
            let bit = if BACKWARD {
                end - 1 - distance
            } else {
                distance
            };
            payload[bit / 8] ^= 0x80 >> (bit % 8);
        };
        let (mut best, mut second) = ((reach, 0), reach);
        for distance in reach.saturating_sub(window)..end.min(reach + window / 4) {
            flip(payload, distance);
            let found = (self.reach::<BACKWARD>(payload, end), distance);
            flip(payload, distance);
            (best, second) = (best.max(found), second.max(best.0.min(found.0)));
        }
        let is_convincing = best.0 >= second + CONVINCING;
        if is_convincing {
            flip(payload, best.1);
        }
        is_convincing
    }

    fn prove(
        &self,
        damaged: &DamagedPayload,
        guess: &[u8],
        notes: Option<&mut Notes>,
    ) -> Option<Vec<u8>> {
        let (payload, mut renderer) = (
            damaged.prover.as_ref()?(guess, self.1)?,
            Renderer::new(&self.0),
        );
        renderer.start_packet(damaged.count());
        read::<false>(&self.0, &payload, 0..end_bit(&payload)?, false, |op, _| {
            renderer.take(op)
        })?;
        if renderer.out.len() != damaged.count() {
            return None;
        }
        if let Some(notes) = notes {
            notes.proven = Some(payload);
        }
        Some(renderer.out)
    }
}

impl Searcher for FlipSearcher {
    fn search(
        &self,
        damaged: &DamagedPayload,
        SearchEffort { effort, noise }: SearchEffort,
        mut notes: Option<&mut Notes>,
    ) -> Estimate {
        let (mut payload, window) = (damaged.payload.clone(), 24 * usize::from(effort));
        // A payload that has lost or gained bytes, or met a burst, has no single flips to find.
        let end = end_bit(&payload)
            .filter(|_| damaged.prover.is_some() && !matches!(noise, Noise::Slight))
            .unwrap_or(0);
        for _ in 0..4 * effort {
            if !(self.mend::<false>(&mut payload, end, window)
                | self.mend::<true>(&mut payload, end, window))
            {
                break;
            }
            if let Some(bytes) = self.prove(damaged, &payload, notes.as_deref_mut()) {
                return Estimate::proven(bytes);
            }
        }
        if let Some(notes) = &mut notes {
            notes.is_searched = payload != damaged.payload;
        }
        estimate(
            &DamagedPayload {
                range: damaged.range.clone(),
                payload,
                prover: None,
                ..*damaged
            },
            &self.0,
            Sides::BOTH,
            notes,
        )
    }
}
