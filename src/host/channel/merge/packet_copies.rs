//! All that the copies have of one packet, and the best that can be made of it.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::copy::PacketCopy;
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::framing::{Guess, Remains};
use crate::host::channel::repair::mend::joined;
use crate::host::channel::repair::{correct, correct_flips};

/// Where two copies disagree and no third decides, this many random choices are tried.
const MIXES: usize = 32;
/// The last bytes of a packet are its check and BCH bits, which no other packet shares.
const TRAILER_LEN: usize = 24;

/// An occurrence, and a short piece of a packet with its place there.
pub(super) type Key = (u32, [u8; 4]);

pub(super) struct PacketCopies(pub Vec<PacketCopy>);

impl PacketCopies {
    /// Noise is likely to spare one of these.
    pub fn keys(packet_copy: &PacketCopy) -> impl Iterator<Item = Key> {
        let bytes = &packet_copy.bytes;
        let [.., a, b, c] = packet_copy.header.to_bytes::<Fast>();
        let front = (packet_copy.remains != Remains::Back).then_some([0, a, b, c]);
        let has_back = packet_copy.remains != Remains::Front;
        let back = (1..)
            .zip(bytes.rchunks_exact(3).take(TRAILER_LEN / 3))
            .filter(move |_| has_back)
            .map(|(place, piece)| [place, piece[0], piece[1], piece[2]]);
        let pieces = front.into_iter().chain(back);
        pieces.map(|piece| (packet_copy.occurrence, piece))
    }

    pub fn proven(&self) -> impl Iterator<Item = &PacketCopy> {
        self.0.iter().filter(|own| own.is_proven)
    }

    /// Whether `other` is of the same packet.
    pub fn admits(&self, other: &PacketCopy) -> bool {
        let last =
            |packet_copy: &'_ PacketCopy| packet_copy.bytes.len().saturating_sub(TRAILER_LEN);
        // A damaged copy can be the front of one packet and the back of another, and resemble both.
        if other.is_proven
            && let Some(own) = self.proven().max_by_key(|own| own.bytes.len())
        {
            return own.bytes.starts_with(&other.bytes) || other.bytes.starts_with(&own.bytes);
        }
        self.0.iter().any(|own| {
            let has_both = |lacking| own.remains != lacking && other.remains != lacking;
            let is_torn = own.remains != Remains::Whole || other.remains != Remains::Whole;
            has_both(Remains::Front)
                && is_close(&own.bytes[last(own)..], &other.bytes[last(other)..])
                || has_both(Remains::Back)
                    && own.header == other.header
                    && (is_torn || own.header.count > 0)
                    && own.place.0 == other.place.0
        })
    }

    /// The packet, proven if that can be done. Otherwise the most that one copy or a vote gives.
    pub fn resolve(mut self) -> PacketCopy {
        let doubt = |packet_copy: &PacketCopy| {
            Guess::corrected(&packet_copy.bytes, 2, packet_copy.header.shape.version())
                .is_none_or(|guess| guess.header != packet_copy.header)
        };
        self.0.sort_by_cached_key(|packet_copy| {
            (
                !packet_copy.is_proven,
                !packet_copy.is_proven && doubt(packet_copy),
                packet_copy.remains != Remains::Whole,
                !packet_copy.bytes.len(),
            )
        });
        if self.0[0].is_proven && self.0[0].remains == Remains::Whole || self.0.len() == 1 {
            return self.0.swap_remove(0);
        }
        let ids = Vec::from_iter(self.0.iter().find_map(|packet_copy| packet_copy.stream_id));
        let (first, version) = (&self.0[0].bytes, self.0[0].header.shape.version());
        let len = self.0[0].header.shape.len();
        // A copy that lost the header may have taken more or less for the packet, from either end.
        let whole = |bytes: &'_ [u8]| -> Option<usize> {
            let (ends, first) = ([bytes.len().checked_sub(len)?, 0], first.get(..len)?);
            let at = ends
                .into_iter()
                .min_by_key(|&at| distance(&bytes[at..], first))?;
            is_close(&bytes[at..][..len], first).then_some(at)
        };
        let mut wholes: Vec<&[u8]> = Vec::new();
        for PacketCopy { bytes, .. } in &self.0 {
            let found = whole(bytes).map(|at| &bytes[at..][..len]);
            // One copy may give the same bytes as a front and as a back, and still has only one vote.
            wholes.extend(found.filter(|found| !wholes.contains(found)));
        }
        let voted = vote(&wholes, |_| 0);
        let header =
            Guess::corrected(&voted, 2, version).map_or(self.0[0].header, |guess| guess.header);
        let shape = header.shape;
        let mut random = SplitMix64::seed_from_u64(0);
        let mixes = if wholes.len().is_multiple_of(2) && !wholes.is_empty() {
            MIXES
        } else {
            0
        };
        let mut pairs = self
            .0
            .iter()
            .flat_map(|front| self.0.iter().map(move |back| (front, back)));
        let repaired = correct(&voted, shape, &ids)
            .or_else(|| {
                (0..mixes).find_map(|_| {
                    correct_flips(&vote(&wholes, |_| random.next_u32() as u8), shape, &ids)
                })
            })
            .or_else(|| {
                pairs.find_map(|(front, back)| joined(&front.bytes, &back.bytes, shape, &ids))
            });

        let has_whole = !wholes.is_empty() && !self.0[0].is_proven;
        let mut best = self.0.remove(0);
        match repaired {
            Some(repaired) => {
                (best.header, best.bytes, best.remains, best.is_proven) =
                    (repaired.header, repaired.bytes, Remains::Whole, true)
            }
            None if has_whole => (best.header, best.bytes) = (header, voted),
            None => {}
        }
        best
    }
}

fn is_close(one: &[u8], other: &[u8]) -> bool {
    one.len().min(other.len()) >= TRAILER_LEN && distance(one, other) <= 3 * one.len() / 2
}

/// The bits that differ, as far as both go.
fn distance(one: &[u8], other: &[u8]) -> usize {
    let pairs = one.iter().zip(other);
    pairs.map(|(a, b)| (a ^ b).count_ones() as usize).sum()
}

/// Each bit as most of the `copies` have it. In a tie it is the first's, or else the other where `flips` says so.
fn vote(copies: &[&[u8]], mut flips: impl FnMut(usize) -> u8) -> Vec<u8> {
    let first = copies.first().copied().unwrap_or_default();
    let byte = |(at, &own): (usize, &u8)| {
        if copies.iter().all(|copy| copy[at] == own) {
            return own;
        }
        let in_tie = own ^ flips(at);
        (0..8).fold(0, |byte, bit| {
            let ones = copies
                .iter()
                .filter(|copy| copy[at] >> bit & 1 == 1)
                .count();
            byte | u8::from(2 * ones + usize::from(in_tie >> bit & 1) > copies.len()) << bit
        })
    };
    first.iter().enumerate().map(byte).collect()
}
