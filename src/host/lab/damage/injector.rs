//! Flips, zeroes, drops and inserts, and then hands the result to the mishaps.

use std::io::{self, Write};
use std::ops::Range;

use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::mishap::{Mishap, Stage};

/// The damage to do. Any that lies beyond the end of the input is not done.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Damage {
    /// Decides all that is left to chance.
    pub seed: u64,
    /// The chance, from 0 to 1, with which each bit is flipped.
    pub bit_error_rate: f64,
    /// Bits to flip.
    pub flips: Vec<u64>,
    /// Ranges of bits whose first and last are flipped, and each between with a chance of one half.
    pub bursts: Vec<Range<u64>>,
    /// Ranges of bytes in which the signal fades: from each end to the middle, the chance that a bit is
    /// flipped doubles again and again, from one in 4096 to one half.
    pub fades: Vec<Range<u64>>,
    /// Ranges of bytes to set to zero.
    pub zeroed: Vec<Range<u64>>,
    /// Ranges of bytes to leave out.
    pub dropped: Vec<Range<u64>>,
    /// For each, as many random bytes as the range is long go before the byte at its start.
    pub inserted: Vec<Range<u64>>,
    /// What then befalls the result, in this order. Their places count in what each is given.
    pub mishaps: Vec<Mishap>,
}

/// The damage done. A byte that is both zeroed and dropped, say, counts under each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// By bit errors, flips, bursts and fades together.
    pub flipped_bits: u64,
    /// Whether or not they were zero before.
    pub zeroed_bytes: u64,
    /// Left out of the output.
    pub dropped_bytes: u64,
    /// Added to the output.
    pub inserted_bytes: u64,
    /// The length of the output.
    pub output_bytes: u64,
}

impl Damage {
    /// No damage yet.
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            ..Self::default()
        }
    }

    /// Damages a whole input in memory.
    pub fn apply(&self, bytes: &mut Vec<u8>) -> Tally {
        let input = std::mem::replace(bytes, Vec::with_capacity(bytes.len()));
        let mut injector = Injector::new(self);
        let pushed = injector.push(&input, bytes);
        let tally = pushed.and_then(|()| injector.finish(bytes));
        tally.expect("a Vec takes every write")
    }
}

/// Does [`Damage`] to an input that comes in pieces.
pub struct Injector {
    offset: u64,
    errors: BitErrors,
    bursts: Vec<(Range<u64>, Generator)>,
    fades: Vec<Range<u64>>,
    fading: Generator,
    zeroed: Vec<Range<u64>>,
    dropped: Vec<Range<u64>>,
    /// The next to be made comes last.
    inserted: Vec<Range<u64>>,
    noise: Generator,
    buffer: Vec<u8>,
    tally: Tally,
    stages: Vec<Stage>,
}

/// At the edge of a fade, one bit in 2 to this power is flipped.
const FADE_STEPS: u64 = 12;
/// The most bytes that are held at a time.
const PIECE: usize = 256 << 10;

impl Injector {
    /// Starts at the input's first byte.
    pub fn new(damage: &Damage) -> Self {
        // A generator for each use keeps the draws independent of how the input is divided.
        let mut seeds = Generator::seed_from_u64(damage.seed);
        let mut generator = || Generator::seed_from_u64(seeds.next_u64());
        let errors = BitErrors::new(damage.bit_error_rate, generator());
        let noise = generator();
        let flips = damage.flips.iter().map(|&bit| bit..bit.saturating_add(1));
        let bursts = damage.bursts.iter().cloned().chain(flips);
        let mut inserted = damage.inserted.clone();
        inserted.sort_by_key(|range| std::cmp::Reverse(range.start));
        Self {
            offset: 0,
            errors,
            bursts: bursts.map(|bits| (bits, generator())).collect(),
            fades: merged(&damage.fades),
            fading: generator(),
            zeroed: merged(&damage.zeroed),
            dropped: merged(&damage.dropped),
            inserted,
            noise,
            buffer: Vec::new(),
            tally: Tally::default(),
            stages: damage.mishaps.iter().cloned().map(Stage::new).collect(),
        }
    }

    /// Takes the next bytes of the input, and writes what becomes of them to `out`.
    pub fn push(&mut self, mut bytes: &[u8], out: &mut impl Write) -> io::Result<()> {
        while !bytes.is_empty() {
            self.insert(out)?;
            let next_insertion = self.inserted.last().map_or(u64::MAX, |range| range.start);
            let length = (next_insertion - self.offset).min(bytes.len().min(PIECE) as u64);
            let piece;
            (piece, bytes) = bytes.split_at(length as usize);
            let span = self.offset..self.offset + length;
            self.buffer.clear();
            self.buffer.extend_from_slice(piece);
            self.flip(&span);
            for range in parts_within(&self.zeroed, &span) {
                self.tally.zeroed_bytes += range.len() as u64;
                self.buffer[range].fill(0);
            }
            let (mut kept, mut kept_from) = (Vec::new(), 0);
            for range in parts_within(&self.dropped, &span) {
                self.tally.dropped_bytes += range.len() as u64;
                kept.extend(&self.buffer[kept_from..range.start]);
                kept_from = range.end;
            }
            kept.extend(&self.buffer[kept_from..]);
            self.write(kept, false, out)?;
            self.offset = span.end;
        }
        Ok(())
    }

    /// Ends the input, and writes any bytes that are inserted after its last.
    pub fn finish(mut self, out: &mut impl Write) -> io::Result<Tally> {
        self.insert(out)?;
        self.write(Vec::new(), true, out)?;
        Ok(self.tally)
    }

    fn write(&mut self, bytes: Vec<u8>, is_last: bool, out: &mut impl Write) -> io::Result<()> {
        let bytes = self
            .stages
            .iter_mut()
            .fold(bytes, |bytes, stage| stage.pass(&bytes, is_last));
        self.tally.output_bytes += bytes.len() as u64;
        out.write_all(&bytes)
    }

    fn flip(&mut self, span: &Range<u64>) {
        let bits = span.start * 8..span.end * 8;
        let mut flip = |bit: u64| {
            self.buffer[(bit / 8 - span.start) as usize] ^= 0x80 >> (bit % 8);
            self.tally.flipped_bits += 1;
        };
        while let Some(bit) = self.errors.next_before(bits.end) {
            flip(bit);
        }
        let later = &self.fades[self.fades.partition_point(|fade| fade.end <= span.start)..];
        for fade in later.iter().take_while(|fade| fade.start < span.end) {
            for bit in 8 * fade.start.max(span.start)..8 * fade.end.min(span.end) {
                let from_edge = (bit / 8 - fade.start).min(fade.end - 1 - bit / 8);
                let halvings = FADE_STEPS
                    - (2 * FADE_STEPS * from_edge / (fade.end - fade.start)).min(FADE_STEPS - 1);
                if self.fading.next_u64() >> (64 - halvings) == 0 {
                    flip(bit);
                }
            }
        }
        for (burst, generator) in &mut self.bursts {
            for bit in burst.start.max(bits.start)..burst.end.min(bits.end) {
                if bit == burst.start || bit == burst.end - 1 || generator.next_u64() >> 63 == 1 {
                    flip(bit);
                }
            }
        }
    }

    fn insert(&mut self, out: &mut impl Write) -> io::Result<()> {
        while let Some(range) = self.inserted.pop_if(|range| range.start == self.offset) {
            for start in range.clone().step_by(PIECE) {
                let length = (range.end - start).min(PIECE as u64);
                self.buffer.resize(length as usize, 0);
                self.noise.fill_bytes(&mut self.buffer);
                self.tally.inserted_bytes += length;
                self.write(self.buffer.clone(), false, out)?;
            }
        }
        Ok(())
    }
}

/// The positions of independent bit errors, found by drawing the gaps between them.
///
/// The usual formula for a gap takes a logarithm, whose last digit differs between platforms. This
/// searches for the gap with multiplications, which IEEE 754 makes the same everywhere.
struct BitErrors {
    /// Entry `k` is the chance that 2^`k` bits in a row are all spared.
    spared: Vec<f64>,
    generator: Generator,
    next: u64,
}

impl BitErrors {
    fn new(rate: f64, generator: Generator) -> Self {
        let squares = std::iter::successors(Some(1.0 - rate), |chance| Some(chance * chance));
        let mut errors = Self {
            spared: squares
                .take(64)
                .take_while(|&chance| chance > 1e-20)
                .collect(),
            generator,
            next: 0,
        };
        errors.next = errors.gap();
        errors
    }

    fn gap(&mut self) -> u64 {
        let draw = (self.generator.next_u64() >> 11) as f64 / (1_u64 << 53) as f64;
        let (mut gap, mut chance) = (0, 1.0);
        for (power, spared) in self.spared.iter().enumerate().rev() {
            if chance * spared > draw {
                chance *= spared;
                gap |= 1 << power;
            }
        }
        gap
    }

    fn next_before(&mut self, end: u64) -> Option<u64> {
        let bit = self.next;
        (bit < end).then(|| {
            self.next = (bit + 1).saturating_add(self.gap());
            bit
        })
    }
}

/// The same bytes as ranges in order that do not overlap.
fn merged(ranges: &[Range<u64>]) -> Vec<Range<u64>> {
    let mut ranges: Vec<_> = ranges
        .iter()
        .filter(|range| !range.is_empty())
        .cloned()
        .collect();
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let overlaps = next.start <= kept.end;
        if overlaps {
            kept.end = kept.end.max(next.end);
        }
        overlaps
    });
    ranges
}

/// The parts of `ranges` that lie in `span`, counted from its start.
fn parts_within(ranges: &[Range<u64>], span: &Range<u64>) -> impl Iterator<Item = Range<usize>> {
    let index = |offset: u64| (offset.clamp(span.start, span.end) - span.start) as usize;
    let rest = &ranges[ranges.partition_point(|range| range.end <= span.start)..];
    rest[..rest.partition_point(|range| range.start < span.end)]
        .iter()
        .map(move |range| index(range.start)..index(range.end))
        .filter(|range| !range.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_come_at_the_rate_asked_for() {
        for rate in [0.0, 1e-4, 1e-2, 0.5, 1.0] {
            let mut bytes = vec![0; 500_000];
            let damage = Damage {
                bit_error_rate: rate,
                ..Damage::default()
            };
            let tally = damage.apply(&mut bytes);
            let ones: u64 = bytes.iter().map(|byte| u64::from(byte.count_ones())).sum();
            assert_eq!(tally.flipped_bits, ones);
            let expected = 4e6 * rate;
            let deviation = (expected * (1.0 - rate)).sqrt();
            assert!(
                (ones as f64 - expected).abs() <= 4.0 * deviation,
                "{rate}: {ones}"
            );
        }
    }

    #[test]
    fn the_division_of_the_input_does_not_matter() {
        let damage = Damage {
            seed: 7,
            bit_error_rate: 0.01,
            flips: vec![0, 7999],
            bursts: vec![100..900, 850..2000],
            fades: Vec::from_iter(Some(20..290)),
            zeroed: vec![300..400, 350..450],
            dropped: vec![0..5, 600..700, 610..620],
            inserted: vec![1000..1003, 650..661, 0..1],
            mishaps: vec![
                Mishap::SwappedBytes(4),
                Mishap::LostBits(vec![77]),
                Mishap::GainedBits(vec![900]),
            ],
        };
        let input = vec![0x55; 1000];
        let mut whole = input.clone();
        let tally = damage.apply(&mut whole);
        assert_eq!((tally.zeroed_bytes, tally.dropped_bytes), (150, 105));
        // The gained bit spills into one more byte.
        assert_eq!(whole.len(), 1000 - 105 + 15 + 1);
        for size in [1, 7, 333] {
            let mut pieces = Vec::new();
            let mut injector = Injector::new(&damage);
            for piece in input.chunks(size) {
                injector.push(piece, &mut pieces).unwrap();
            }
            assert_eq!(injector.finish(&mut pieces).unwrap(), tally);
            assert_eq!(pieces, whole);
        }
    }
}
