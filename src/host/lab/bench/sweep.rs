//! Damages each stream in each way, and counts what comes back.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rayon::prelude::*;

use super::coding::{Coding, Streams};
use super::damage_kind::DamageKind;
use crate::{DecodeOptions, Direction, Span, Status};

/// What a decoder may do about damage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Read codewords from the start, and correct nothing.
    Forward,
    /// Read each packet from both ends, and correct nothing.
    BothEnds,
    /// Correct, and then search in the packets that stay damaged.
    Repair,
}

impl Method {
    /// The name for programs, which never changes.
    pub fn key(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::BothEnds => "both_ends",
            Self::Repair => "repair",
        }
    }

    /// The name for people.
    pub fn name(self) -> &'static str {
        match self {
            Self::Forward => "read forward",
            Self::BothEnds => "read from both ends",
            Self::Repair => "correction and search",
        }
    }

    fn options(self) -> DecodeOptions {
        let options = DecodeOptions::new().repair(self == Self::Repair);
        match self {
            Self::Forward => options.direction(Direction::Forward),
            Self::BothEnds | Self::Repair => options,
        }
    }
}

const COMPARED: [(Coding, Method); 11] = [
    (Coding::BareHuffman, Method::Forward),
    (Coding::Huffman, Method::Forward),
    (Coding::Asymmetric, Method::Forward),
    (Coding::Symmetric, Method::BothEnds),
    (Coding::Asymmetric, Method::BothEnds),
    (Coding::Table, Method::BothEnds),
    (Coding::Huffman, Method::Repair),
    (Coding::Symmetric, Method::Repair),
    (Coding::Asymmetric, Method::Repair),
    (Coding::Default, Method::Repair),
    (Coding::Table, Method::Repair),
];

fn compared(streams: &Streams) -> Vec<(Coding, Method)> {
    let pairs = COMPARED.into_iter();
    pairs.filter(|&(coding, _)| streams.has(coding)).collect()
}

/// The share of the original, from 0 to 1, that came back right and in place.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Score {
    /// How the stream was written.
    pub coding: Coding,
    /// How it was read.
    pub method: Method,
    /// What happened to it in between.
    pub damage: DamageKind,
    /// The mean share of all trials.
    pub mean: f64,
    /// The least share of any.
    pub worst: f64,
}

/// How many bytes [`run`] tries to recover.
pub fn work([short, long]: [&Streams; 2], trials: u16) -> u64 {
    let rates = DamageKind::RATES.len() as u64 * short.original.len() as u64;
    let local = DamageKind::LOCAL.len() as u64 * long.original.len() as u64;
    (rates + local) * compared(long).len() as u64 * u64::from(trials)
}

/// Tries the bit error rates on `short`, and all other damage on `long`. `advance` gets the length
/// of the original after each trial.
pub fn run(
    [short, long]: [&Streams; 2],
    seed: u64,
    trials: u16,
    advance: impl Fn(u64) + Sync,
) -> Vec<Score> {
    let rates = DamageKind::RATES.map(|rate| (DamageKind::BitErrors(rate), short));
    let local = DamageKind::LOCAL.map(|kind| (kind, long));
    let mut seeds = SplitMix64::seed_from_u64(seed);
    let cases: Vec<_> = (rates.into_iter().chain(local))
        .map(|(kind, streams)| (kind, streams, seeds.next_u64()))
        .collect();
    let score = |(coding, method), &(damage, streams, seed): &(_, &Streams, u64)| {
        let len = streams.original.len() as u64;
        let right: Vec<u64> = (0..trials)
            .into_par_iter()
            .map(|number| trial(streams, coding, method, damage, seed ^ u64::from(number)))
            .inspect(|_| advance(len))
            .collect();
        Score {
            coding,
            method,
            damage,
            mean: right.iter().sum::<u64>() as f64 / (len * right.len() as u64) as f64,
            worst: right.into_iter().fold(len, u64::min) as f64 / len as f64,
        }
    };
    let scores = |pair| cases.par_iter().map(move |case| score(pair, case));
    compared(long).into_par_iter().flat_map(scores).collect()
}

/// How many bytes come back right and in place.
fn trial(streams: &Streams, coding: Coding, method: Method, kind: DamageKind, seed: u64) -> u64 {
    let (stream, original) = (streams.get(coding), streams.original);
    let mut damaged = stream.bytes.clone();
    kind.damage(seed, damaged.len() as u64).apply(&mut damaged);
    let mut out = vec![0; original.len()];
    // A damaged header may claim bytes past the end.
    let options = method.options().range(..original.len() as u64);
    // A stream of which nothing is recognisable is refused, and so gives nothing.
    let spans = stream.decode(&damaged, options, &mut out);
    spans.map_or(0, |spans| right_bytes(original, &out, &spans))
}

/// The zeros that stand for lost bytes get no credit.
fn right_bytes(original: &[u8], out: &[u8], spans: &[Span]) -> u64 {
    let found = spans.iter().filter(|span| span.status != Status::Lost);
    let right = found.map(|span| {
        let range = span.start as usize..span.end as usize;
        let (wanted, got) = (&original[range.clone()], &out[range]);
        if wanted == got {
            return wanted.len();
        }
        wanted.iter().zip(got).filter(|(a, b)| a == b).count()
    });
    right.sum::<usize>() as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filler_and_shifted_bytes_get_no_credit() {
        let span = |start, end, status| Span { start, end, status };
        let spans = [
            span(0, 2, Status::Intact),
            span(2, 4, Status::Lost),
            span(4, 8, Status::Estimated),
        ];
        assert_eq!(right_bytes(b"ab\0\0cdef", b"ab\0\0cefx", &spans), 3);
    }
}
