//! Finds binary records: those of one length, and messages that say their own.

use std::ops::Range;

use super::tally::Tally;
use crate::host::support::cpu::with_best_instructions;

const LONGEST_STRIDE: usize = 256;
const LONGEST_MESSAGE: usize = 1024;
/// The most bytes of a message that its length leaves out.
const MOST_UNCOUNTED: usize = 24;
/// The first bytes of a message are taken for a head if they come this often.
const LEAST_USES: u8 = 3;
/// Slots in which kinds of message are counted.
const KINDS: usize = 2 << 12;
const PROBE_LEN: usize = 12 << 10;

/// The distance at which bytes differ least, which is the length of a record or a multiple of it.
pub(super) fn likely_stride(data: &[u8]) -> Option<usize> {
    let pieces: Vec<_> = data
        .chunks(data.len().div_ceil(3))
        .map(|piece| &piece[piece.len().saturating_sub(2048) / 2..][..piece.len().min(2048)])
        .collect();
    let bits = |stride: usize| {
        let widths = |piece: &&[u8]| {
            with_best_instructions(
                #[inline(always)]
                |_| step_widths(piece, &piece[stride.min(piece.len())..]),
            )
        };
        (pieces.iter().map(widths).sum::<u32>() as usize * 1000)
            / pieces
                .iter()
                .map(|piece| piece.len().saturating_sub(stride))
                .sum::<usize>()
                .max(1)
    };
    let all: Vec<_> = (1..=LONGEST_STRIDE.min(pieces[0].len() / 4))
        .map(|stride| (bits(stride), stride))
        .collect();
    let (&(least, _), mean) = (
        all.iter().min()?,
        all.iter().map(|&(bits, _)| bits).sum::<usize>() / all.len(),
    );
    let &(_, stride) = all.iter().find(|&&(bits, _)| bits <= least + least / 32)?;
    (100 * least < 96 * mean).then_some(stride)
}

/// About the bits of the steps from each of some bytes to each of the `later` ones.
#[inline(always)]
fn step_widths(bytes: &[u8], later: &[u8]) -> u32 {
    let width = |(a, b): (&u8, &u8)| {
        let step = a.wrapping_sub(*b).min(b.wrapping_sub(*a));
        2 * (u8::from(step > 0) + u8::from(step > 3) + u8::from(step > 15)) + u8::from(step > 63)
    };
    // Sums of one byte are done many at a time.
    let blocks = bytes
        .as_chunks::<32>()
        .0
        .iter()
        .zip(later.as_chunks::<32>().0);
    let whole: u32 = blocks
        .map(|(bytes, later)| u32::from(bytes.iter().zip(later).map(width).sum::<u8>()))
        .sum();
    let done = later.len() / 32 * 32;
    whole
        + bytes[done..]
            .iter()
            .zip(&later[done..])
            .map(width)
            .map(u32::from)
            .sum::<u32>()
}

/// A bit for each place in a probe where a length could be.
#[derive(Default)]
struct Lengths(Vec<u64>);

impl Lengths {
    /// The first such place from `at` on, or the first that it does not know of.
    #[inline]
    fn next(&self, mut at: usize) -> usize {
        while let Some(bits) = self.0.get(at / 64).map(|bits| bits >> (at % 64)) {
            if bits != 0 {
                return at + bits.trailing_zeros() as usize;
            }
            at = at / 64 * 64 + 64;
        }
        at
    }
}

/// Messages whose length stands near their start.
#[derive(Clone, Copy)]
pub(super) struct Counted {
    width: usize,
    is_big_endian: bool,
    /// From one message's length to the next's, it is this much further than the length says.
    uncounted: usize,
}

impl Counted {
    /// Where the next message's length is, if one is at `at`.
    #[inline]
    fn hop(self, data: &[u8], at: usize) -> Option<usize> {
        let &[first, second, _] = data.get(at..)?.first_chunk()?;
        let len = usize::from(match (self.width, self.is_big_endian) {
            (1, _) => first.into(),
            (_, false) => u16::from_le_bytes([first, second]),
            (_, true) => u16::from_be_bytes([first, second]),
        });
        (2..=LONGEST_MESSAGE)
            .contains(&len)
            .then_some(at + len + self.uncounted)
    }

    /// Two names for the kind of a message. One byte of length says too little, so it is taken with
    /// the byte after it and with the byte before, either of which may be a type.
    fn kinds(self, data: &[u8], hop: &Range<usize>) -> [usize; 2] {
        if self.width > 1 {
            return [hop.len(), KINDS / 2 + hop.len()];
        }
        let beside = [data[hop.start + 1], data[hop.start.saturating_sub(1)]];
        [0, 1].map(|side| {
            let pair = u32::from_le_bytes([data[hop.start], beside[side], 0, 0]);
            side * KINDS / 2 + (pair.wrapping_mul(0x9e37_79b1) >> 20) as usize
        })
    }

    /// Whether a row of far shorter messages starts in `hop`, whose length was then only some field.
    fn hides_messages(self, data: &[u8], hop: Range<usize>) -> bool {
        let starts_row = |start: usize| {
            let places = std::iter::successors(Some(start), |&at| {
                self.hop(data, at)
                    .filter(|&next| next - at >= 8 && 8 * (next - at) < hop.len())
            });
            places
                .take_while(|&at| at < data.len())
                .any(|at| at >= hop.end)
        };
        hop.len() > 64 && (hop.start + 1..hop.start + 32).any(starts_row)
    }

    fn lengths(self, data: &[u8]) -> Lengths {
        let bits = |start: usize| {
            (0..64).fold(0, |bits, bit| {
                bits | u64::from(self.hop(data, start + bit).is_some()) << bit
            })
        };
        Lengths(
            (0..data.len().min(PROBE_LEN) / 64)
                .map(|word| bits(64 * word))
                .collect(),
        )
    }

    /// The places of the lengths of messages that are of a usual kind, and lead to others.
    fn walk(self, data: &[u8], lengths: &Lengths) -> Vec<Range<usize>> {
        let (mut hops, mut uses, mut at) =
            (Vec::<Range<usize>>::with_capacity(256), [0_u8; KINDS], 0);
        while at < data.len() {
            let first = self.hop(data, at);
            let leads_on = first
                .and_then(|next| self.hop(data, next))
                .and_then(|next| self.hop(data, next))
                .is_some();
            let follows = hops.last().is_some_and(|last| last.end == at);
            // In text, any byte may pass for a length of one byte.
            let is_real = |next| self.width == 1 || !self.hides_messages(data, at..next);
            match first.filter(|&next| (leads_on || follows) && next <= data.len() && is_real(next))
            {
                Some(next) => {
                    for kind in self.kinds(data, &(at..next)) {
                        uses[kind] = uses[kind].saturating_add(1);
                    }
                    hops.push(std::mem::replace(&mut at, next)..next);
                }
                None => at = lengths.next(at + 1),
            }
        }
        hops.retain(|hop| {
            self.kinds(data, hop)
                .iter()
                .any(|&kind| uses[kind] >= LEAST_USES)
        });
        hops
    }

    /// A message may say its length twice, and a walk keeps to whichever it meets. This moves every
    /// row of hops to the first, so that all messages are cut alike.
    fn aligned(self, data: &[u8], hops: &[Range<usize>]) -> Vec<Range<usize>> {
        let mut aligned = Vec::<Range<usize>>::with_capacity(hops.len());
        for row in hops.chunk_by(|one, next| one.end == next.start) {
            let is_said_at = |&back: &usize| {
                let some = &row[..row.len().min(64)];
                let same = some.iter().filter(|hop| {
                    hop.start >= back && self.hop(data, hop.start - back) == Some(hop.end - back)
                });
                row.len() >= 8 && 10 * same.count() >= 9 * some.len()
            };
            let back = (1..=self.uncounted).rfind(is_said_at).unwrap_or(0);
            let free = aligned.last().map_or(0, |last| last.end);
            let moved = row.iter().filter(|hop| hop.start >= free + back);
            aligned.extend(moved.map(|hop| hop.start - back..hop.end - back));
        }
        aligned
    }

    /// The bytes in messages that are like another of their length, where their lengths are and just before or after.
    fn score(self, data: &[u8], lengths: &Lengths) -> usize {
        let (hops, mut latest) = (
            self.walk(data, lengths),
            [None; LONGEST_MESSAGE + MOST_UNCOUNTED + 1],
        );
        let alike = hops.windows(2).filter(|pair| {
            let (at, len) = (pair[0].start, pair[0].len());
            let around = [
                at.checked_sub(1).map(|before| data[before]),
                data.get(at + self.width).copied(),
            ];
            let is_alike = latest[len]
                .replace(around)
                .is_some_and(|other| around.iter().zip(other).any(|(&own, other)| own == other));
            is_alike && pair[0].len() >= 8 && pair[0].end == pair[1].start
        });
        // Each message counts too, or a way that hops over several at once would do as well.
        alike.map(|pair| pair[0].len().min(128) + 4).sum()
    }

    /// The way in which the messages in `data` say their lengths, if it has such.
    pub fn of(data: &[u8]) -> Option<Self> {
        let probe = &data[data.len().saturating_sub(PROBE_LEN) / 2..][..data.len().min(PROBE_LEN)];
        let scored =
            [(2, false), (2, true), (1, false)]
                .into_iter()
                .flat_map(|(width, is_big_endian)| {
                    let way = move |uncounted| Self {
                        width,
                        is_big_endian,
                        uncounted,
                    };
                    let lengths = way(0).lengths(probe);
                    (0..=MOST_UNCOUNTED).map(move |uncounted| {
                        (way(uncounted).score(probe, &lengths), way(uncounted))
                    })
                });
        let (score, best) = scored.reduce(|best, other| {
            if other.0 > best.0 + best.0 / 32 {
                other
            } else {
                best
            }
        })?;
        (10 * score > probe.len()).then_some(best)
    }

    /// The messages in `data`, and how many bytes into each its length ends.
    pub fn messages(self, data: &[u8]) -> (Vec<Range<usize>>, usize) {
        let hops = self.aligned(data, &self.walk(data, &Lengths::default()));
        // Bytes before the length belong to its message as far as the length foretells them. A slow counter
        // is foretold by the message before, but not by the length.
        let is_foretold = |&back: &usize| {
            let some = hops.iter().step_by(1 + hops.len() / 1024);
            let pairs = some
                .clone()
                .filter(|hop| hop.start >= back)
                .map(|hop| (hop.len() as u64) << 8 | u64::from(data[hop.start - back]));
            let mut most = [0; LONGEST_MESSAGE + MOST_UNCOUNTED + 1];
            for (pair, count) in Tally::of(pairs).counts {
                most[pair as usize >> 8] = count.max(most[pair as usize >> 8]);
            }
            10 * most.iter().sum::<u32>() as usize >= 8 * some.len()
        };
        let lead = (1..=self.uncounted.saturating_sub(self.width).min(6))
            .take_while(is_foretold)
            .count();
        let shifted = hops
            .iter()
            .filter(|hop| hop.start >= lead)
            .map(|hop| hop.start - lead..hop.end - lead);
        (shifted.collect(), lead + self.width)
    }
}
