//! Damages each stream in each way, and counts what comes back.

use std::sync::{Mutex, PoisonError};

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rayon::prelude::*;
use rvlcz::{DecodeOptions, Direction, Span, Status};

use super::coding::{Coding, Streams};
use super::mishap::Mishap;
use crate::exit::Failure;
use crate::progress::Progress;

/// What a decoder may do about damage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Forward,
    BothEnds,
    /// Correction, and then a search in the packets that stay damaged.
    Repair,
}

impl Method {
    /// The name in JSON.
    pub fn key(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::BothEnds => "both_ends",
            Self::Repair => "repair",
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

pub type Contestant = (Coding, Method);

pub const CONTESTANTS: [Contestant; 9] = [
    (Coding::BareHuffman, Method::Forward),
    (Coding::Huffman, Method::Forward),
    (Coding::Asymmetric, Method::Forward),
    (Coding::Symmetric, Method::BothEnds),
    (Coding::Asymmetric, Method::BothEnds),
    (Coding::Huffman, Method::Repair),
    (Coding::Symmetric, Method::Repair),
    (Coding::Asymmetric, Method::Repair),
    (Coding::Default, Method::Repair),
];

/// The share of the original, from 0 to 1, that a contestant got right and in place.
#[derive(Clone, Copy)]
pub struct Score {
    pub contestant: Contestant,
    pub mishap: Mishap,
    pub mean: f64,
    pub worst: f64,
}

/// A score for each contestant and each mishap.
pub struct Recovery(pub Vec<Score>);

impl Recovery {
    /// The mean share over several files, each of which counts the same.
    pub fn mean(all: &[&Self], contestant: Contestant, mishap: Mishap) -> f64 {
        let scores = all.iter().flat_map(|recovery| &recovery.0);
        let scores = scores.filter(|s| (s.contestant, s.mishap) == (contestant, mishap));
        scores.map(|score| score.mean).sum::<f64>() / all.len() as f64
    }
}

pub struct Sweep {
    pub seed: u64,
    pub trials: u16,
    threads: rayon::ThreadPool,
}

impl Sweep {
    pub fn new(seed: u64, trials: u16, threads: u8) -> Result<Self, Failure> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
        let threads = builder.build().map_err(|e| Failure::new("threads", e))?;
        Ok(Self {
            seed,
            trials,
            threads,
        })
    }

    /// How many bytes [`Sweep::run`] tries to recover, given the lengths of its two originals.
    pub fn work(&self, short_len: usize, len: usize) -> u64 {
        let round =
            Mishap::RATES.len() as u64 * short_len as u64 + Mishap::LOCAL.len() as u64 * len as u64;
        round * CONTESTANTS.len() as u64 * u64::from(self.trials)
    }

    /// Tries the bit error rates on `short`, and all other damage on `long`.
    pub fn run(&self, short: &Streams, long: &Streams, progress: Progress) -> Recovery {
        let rates = Mishap::RATES.map(|rate| (Mishap::BitErrors(rate), short));
        let local = Mishap::LOCAL.map(|mishap| (mishap, long));
        let mut seeds = SplitMix64::seed_from_u64(self.seed);
        let mishaps: Vec<_> = (rates.into_iter().chain(local))
            .map(|(mishap, streams)| (mishap, streams, seeds.next_u64()))
            .collect();
        let progress = Mutex::new(progress);
        let score = |contestant, &(mishap, streams, seed): &(Mishap, &Streams, u64)| {
            let len = streams.original.len() as u64;
            let trials = (0..self.trials).into_par_iter().map(|number| {
                let right = trial(streams, contestant, mishap, seed ^ u64::from(number));
                let mut progress = progress.lock().unwrap_or_else(PoisonError::into_inner);
                progress.advance(len);
                right
            });
            let right: Vec<u64> = trials.collect();
            Score {
                contestant,
                mishap,
                mean: right.iter().sum::<u64>() as f64 / (len * right.len() as u64) as f64,
                worst: right.into_iter().fold(len, u64::min) as f64 / len as f64,
            }
        };
        let scores = CONTESTANTS.into_par_iter().flat_map(|contestant| {
            let mishaps = mishaps.par_iter();
            mishaps.map(move |mishap| score(contestant, mishap))
        });
        Recovery(self.threads.install(|| scores.collect()))
    }
}

/// How many bytes come back right and in place.
fn trial(streams: &Streams, (coding, method): Contestant, mishap: Mishap, seed: u64) -> u64 {
    let (stream, original) = (streams.get(coding), streams.original);
    let mut damaged = stream.bytes.clone();
    mishap
        .damage(seed, damaged.len() as u64)
        .apply(&mut damaged);
    let mut out = vec![0; original.len()];
    // A damaged header may claim bytes past the end.
    let options = method.options().range(..original.len() as u64);
    // A stream of which nothing is recognisable is refused, and so gives nothing.
    let report = stream.decode(&damaged, options, &mut out);
    report.map_or(0, |report| right_bytes(original, &out, &report.spans))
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
