//! Reed-Solomon erasure coding, as docs/format.md defines it.
//!
//! The crate does the arithmetic. It is told the rate, and given whole blocks, since only then does
//! it promise the same result in every release. A test holds it to the definition.

use std::collections::BTreeMap;

use reed_solomon_simd::engine::{DefaultEngine, Engine, Naive};
use reed_solomon_simd::rate::{HighRate, LowRate, Rate, RateDecoder, RateEncoder};

/// A block has the low bytes of 32 symbols, and then their high bytes.
const BLOCK_LEN: usize = 64;

#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Use {
    /// So few shards that setting up the fast engine would take longer than coding them.
    Table,
    Parity,
    /// Format 1 has the high rate for most counts of shards.
    Format1Parity,
}

/// Shards by their index.
pub(super) type Shards<'a> = Vec<(usize, &'a [u8])>;

/// `count` recovery shards for the `originals`, of which each is `len` bytes or is padded to that.
/// The length is even, and there are at most 32,768 shards of either kind.
pub(super) fn encode(purpose: Use, originals: &[&[u8]], len: usize, count: usize) -> Vec<Vec<u8>> {
    fn with<E: Engine>(
        engine: E,
        originals: &[&[u8]],
        len: usize,
        count: usize,
    ) -> Option<Vec<Vec<u8>>> {
        let mut encoder = LowRate::encoder(
            originals.len(),
            count,
            len.next_multiple_of(BLOCK_LEN),
            engine,
            None,
        )
        .ok()?;
        for shard in originals {
            encoder.add_original_shard(to_blocks(shard, len)).ok()?;
        }
        Some(
            encoder
                .encode()
                .ok()?
                .recovery_iter()
                .map(|blocks| from_blocks(blocks, len))
                .collect(),
        )
    }
    let shards = match (originals, purpose) {
        // The polynomial through one point is a constant.
        ([only], _) => Some(vec![from_blocks(&to_blocks(only, len), len); count]),
        (_, Use::Table) => with(Naive::new(), originals, len, count),
        _ => with(DefaultEngine::new(), originals, len, count),
    };
    shards.expect("the counts are in range and the length is even")
}

/// The missing ones of `counts.0` originals, given some of them and some of `counts.1` recovery
/// shards. `None` if those are too few, or make no sense.
pub(super) fn decode(
    purpose: Use,
    counts: (usize, usize),
    len: usize,
    originals: Shards,
    recovery: Shards,
) -> Option<BTreeMap<usize, Vec<u8>>> {
    fn with<E: Engine, R: Rate<E>>(
        engine: E,
        counts: (usize, usize),
        len: usize,
        originals: Shards,
        recovery: Shards,
    ) -> Option<BTreeMap<usize, Vec<u8>>> {
        let mut decoder = R::decoder(
            counts.0,
            counts.1,
            len.next_multiple_of(BLOCK_LEN),
            engine,
            None,
        )
        .ok()?;
        for (index, shard) in originals {
            decoder
                .add_original_shard(index, to_blocks(shard, len))
                .ok()?;
        }
        for (index, shard) in recovery {
            decoder
                .add_recovery_shard(index, to_blocks(shard, len))
                .ok()?;
        }
        let restored = decoder.decode().ok()?;
        Some(
            restored
                .restored_original_iter()
                .map(|(index, blocks)| (index, from_blocks(blocks, len)))
                .collect(),
        )
    }
    match purpose {
        _ if len == 0 || len % 2 == 1 => None,
        Use::Format1Parity if is_high_rate(counts) => {
            with::<_, HighRate<_>>(DefaultEngine::new(), counts, len, originals, recovery)
        }
        _ if counts.0 == 1 => Some([(0, recovery.first()?.1.to_vec())].into()),
        Use::Table => with::<_, LowRate<_>>(Naive::new(), counts, len, originals, recovery),
        _ => with::<_, LowRate<_>>(DefaultEngine::new(), counts, len, originals, recovery),
    }
}

fn is_high_rate((originals, recovery): (usize, usize)) -> bool {
    let order = originals
        .next_power_of_two()
        .cmp(&recovery.next_power_of_two());
    order.is_gt() || order.is_eq() && originals <= recovery
}

/// Makes `shard` `len` bytes long, and its last block a whole one.
fn to_blocks(shard: &[u8], len: usize) -> Vec<u8> {
    let mut blocks = shard[..shard.len().min(len)].to_vec();
    blocks.resize(len.next_multiple_of(BLOCK_LEN), 0);
    let half = len % BLOCK_LEN / 2;
    if half > 0 {
        blocks[len - half..].rotate_right(BLOCK_LEN / 2 - half);
    }
    blocks
}

fn from_blocks(blocks: &[u8], len: usize) -> Vec<u8> {
    let (mut shard, half) = (blocks.to_vec(), len % BLOCK_LEN / 2);
    if half > 0 {
        shard[len - half..].rotate_left(BLOCK_LEN / 2 - half);
    }
    shard.truncate(len);
    shard
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const BASIS: [u16; 16] = [
        0x0001, 0xacca, 0x3c0e, 0x163e, 0xc582, 0xed2e, 0x914c, 0x4012, 0x6c98, 0x10d8, 0x6a72,
        0xb900, 0xfdb8, 0xfb34, 0xff38, 0x991e,
    ];

    fn element(number: usize) -> u16 {
        (0..16)
            .filter(|bit| number >> bit & 1 == 1)
            .fold(0, |sum, bit| sum ^ BASIS[bit])
    }

    fn times(a: u16, b: u16) -> u16 {
        (0..16).rev().fold(0, |sum: u16, bit| {
            sum << 1 ^ (0x2d * (sum >> 15)) ^ (a * (b >> bit & 1))
        })
    }

    fn inverse(a: u16) -> u16 {
        (0..15).fold(1, |power, _| {
            let next = times(power, a);
            times(next, next)
        })
    }

    fn symbols(shard: &[u8]) -> Vec<u16> {
        let halves = shard
            .chunks(BLOCK_LEN)
            .map(|block| block.split_at(block.len() / 2));
        let pairs = halves.flat_map(|(low, high)| low.iter().zip(high));
        pairs
            .map(|(&low, &high)| element(usize::from(u16::from_le_bytes([low, high]))))
            .collect()
    }

    /// The value at `x` of the polynomial that is the originals at the first `points`, and zero at
    /// the others.
    fn by_definition(originals: &[Vec<u8>], points: std::ops::Range<usize>, x: usize) -> Vec<u16> {
        let mut sums = vec![0; originals[0].len() / 2];
        for (point, shard) in points.clone().zip(originals) {
            let others = points.clone().filter(|&other| other != point);
            let product = |at: usize| {
                others
                    .clone()
                    .fold(1, |product, other| times(product, element(at ^ other)))
            };
            let weight = times(product(x), inverse(product(point)));
            sums.iter_mut()
                .zip(symbols(shard))
                .for_each(|(sum, symbol)| *sum ^= times(weight, symbol));
        }
        sums
    }

    fn shards() -> impl Strategy<Value = Vec<Vec<u8>>> {
        (1..80_usize).prop_flat_map(|half| {
            prop::collection::vec(prop::collection::vec(any::<u8>(), 2 * half), 1..12)
        })
    }

    proptest! {
        #![proptest_config(crate::testing::config(30))]

        #[test]
        fn the_crate_computes_what_the_format_defines(originals in shards(), count in 1..20_usize) {
            let (k, len) = (originals.len(), originals[0].len());
            let slices: Vec<_> = originals.iter().map(Vec::as_slice).collect();
            for purpose in [Use::Table, Use::Parity] {
                let recovery = encode(purpose, &slices, len, count);
                for (j, shard) in recovery.iter().enumerate() {
                    let size = k.next_power_of_two();
                    prop_assert_eq!(symbols(shard), by_definition(&originals, 0..size, size + j));
                }
                let lost = k.min(count);
                let left = slices.iter().copied().enumerate().skip(lost).collect();
                let recovery = recovery.iter().map(Vec::as_slice).enumerate().rev().take(lost).collect();
                let restored = decode(purpose, (k, count), len, left, recovery).unwrap();
                prop_assert!(restored.values().eq(&originals[..lost]));
            }
        }

        #[test]
        fn parity_of_format_1_is_read_as_it_is_defined(originals in shards(), count in 1..20_usize) {
            let (k, len) = (originals.len(), originals[0].len());
            let (points, x) = match (count.next_power_of_two(), k.next_power_of_two()) {
                (size, _) if is_high_rate((k, count)) => (size..(size + k).next_power_of_two(), count - 1),
                (_, size) => (0..size, size + count - 1),
            };
            let wanted = by_definition(&originals, points, x);
            let left = || originals.iter().map(Vec::as_slice).enumerate().skip(1).collect();
            let numbers = wanted.iter().map(|&symbol| number(symbol).to_le_bytes()).collect::<Vec<_>>();
            let blocks = numbers.chunks(BLOCK_LEN / 2).flat_map(|block| [0, 1].map(|half| block.iter().map(move |bytes| bytes[half])));
            let shard: Vec<u8> = blocks.flatten().collect();
            let restored = decode(Use::Format1Parity, (k, count), len, left(), vec![(count - 1, &shard)]);
            prop_assert_eq!(&restored.unwrap()[&0], &originals[0]);
        }
    }

    /// The inverse of [`element`].
    fn number(symbol: u16) -> u16 {
        static NUMBERS: std::sync::LazyLock<Vec<u16>> = std::sync::LazyLock::new(|| {
            let mut numbers = vec![0; 1 << 16];
            (0..=u16::MAX).for_each(|number| numbers[usize::from(element(number.into()))] = number);
            numbers
        });
        NUMBERS[usize::from(symbol)]
    }
}
