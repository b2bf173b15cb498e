//! From a syndrome to the errors: scattered bits by Berlekamp and Massey, a burst by trapping.
//!
//! Positions count from the first bit or byte of the codeword.

use std::sync::OnceLock;

use super::divider::Divider;
use super::logarithms::{EXP, Logarithms, ORDER};
use super::roots;
use crate::firmware::packet::bch::locator::{PowerSums, error_locator};
use crate::firmware::packet::bch::{MAX_CORRECTABLE, Remainder, byte_len};
use crate::host::support::cpu::with_best_instructions;

/// Power sums that are added up side by side.
const LANES: usize = 16;
/// Most damaged packets have few errors, which this many sums locate,
const FIRST_SUMS: usize = 10;
/// and of which this many must be to spare. More errors pass for fewer once in 2^39, and the packet's checks then refuse them.
const WITNESS_SUMS: usize = 3;

/// The flipped bits of a codeword of `len` bytes, if there are at most `correctable`.
pub(crate) fn flipped_bits(
    correctable: usize,
    syndrome: &Remainder,
    len: usize,
) -> Option<Vec<usize>> {
    with_best_instructions(
        #[inline(always)]
        |_| {
            let (mut sums, bits) = ([0; _], 8 * byte_len(correctable));
            add_sums(0, syndrome, bits, &mut sums);
            let few = (correctable > FIRST_SUMS)
                .then(|| error_locator::<Logarithms>(FIRST_SUMS, &mut sums))
                .flatten();
            let (mut locator, degree) = match few {
                Some(few) if few.1 + WITNESS_SUMS <= FIRST_SUMS => few,
                _ => {
                    for group in 1..correctable.div_ceil(LANES) {
                        add_sums(group, syndrome, bits, &mut sums);
                    }
                    error_locator::<Logarithms>(correctable, &mut sums)?
                }
            };
            roots::places(&mut locator[..=degree], len)
        },
    )
}

/// For each exponent of a syndrome, what it adds to the odd power sums of one group of lanes.
fn odd_powers(group: usize) -> &'static [[u16; LANES]] {
    static GROUPS: [OnceLock<Vec<[u16; LANES]>>; MAX_CORRECTABLE.div_ceil(LANES)] =
        [const { OnceLock::new() }; _];
    GROUPS[group].get_or_init(|| {
        let powers = |exponent| {
            std::array::from_fn(|lane| EXP[exponent * (2 * (LANES * group + lane) + 1) % ORDER])
        };
        (0..8 * byte_len(MAX_CORRECTABLE)).map(powers).collect()
    })
}

/// Works out one group's odd sums, from a syndrome of `bits`.
#[inline(always)]
fn add_sums(group: usize, syndrome: &Remainder, bits: usize, sums: &mut PowerSums) {
    let (powers, mut odd) = (odd_powers(group), [0; LANES]);
    for (index, mut word) in syndrome.0.into_iter().take(bits.div_ceil(64)).enumerate() {
        while word != 0 {
            let term = &powers[bits + word.trailing_zeros() as usize - 64 * (index + 1)];
            odd = std::array::from_fn(|lane| odd[lane] ^ term[lane]);
            word &= word - 1;
        }
    }
    for (sum, odd) in sums[1 + 2 * LANES * group..].iter_mut().step_by(2).zip(odd) {
        *sum = odd;
    }
}

/// Bytes of a syndrome that must be zero for a burst to be believed. Each one divides the chance
/// of a false burst by 256.
const BURST_WITNESS_LEN: usize = 2;

/// The place and pattern of the shortest run of wrong bytes that explains the syndrome of a
/// codeword of `len` bytes, if that is at least two bytes shorter than the BCH bits.
pub(crate) fn burst(
    correctable: usize,
    syndrome: &Remainder,
    len: usize,
) -> Option<(usize, Vec<u8>)> {
    let (bch_len, mut best) = (byte_len(correctable), None);
    // How many bytes at the top of the trap must be zero to beat the best so far.
    let mut wanted = BURST_WITNESS_LEN;
    Divider::get(correctable).trap(syndrome, len, &mut |end, trap| {
        let zeros = (0..bch_len).take_while(|&i| trap.byte(i) == 0).count();
        if zeros >= wanted
            && let Some(start) = end.checked_sub(bch_len - zeros)
        {
            best = Some((start, (zeros..bch_len).map(|i| trap.byte(i)).collect()));
            wanted = zeros + 1;
        }
    });
    best
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::firmware::packet::bch::MAX_SECTION_LEN;

    fn codeword(correctable: usize, mut message: Vec<u8>) -> Vec<u8> {
        let mut bch_bits = vec![0; byte_len(correctable)];
        message.truncate(MAX_SECTION_LEN - bch_bits.len());
        Divider::get(correctable)
            .divide(&message)
            .write_masked(&mut bch_bits);
        [message, bch_bits].concat()
    }

    fn syndrome_of(correctable: usize, word: &[u8]) -> Remainder {
        let (message, bch_bits) = word.split_at(word.len() - byte_len(correctable));
        Divider::get(correctable)
            .divide(message)
            .less_masked(bch_bits)
    }

    proptest! {
        #![proptest_config(crate::testing::config(400))]

        #[test]
        fn finds_as_many_flips_as_promised(
            correctable in 4..=MAX_CORRECTABLE,
            message in prop::collection::vec(any::<u8>(), 16..512),
            places in prop::collection::vec(0..4096_usize, 0..100),
        ) {
            let mut word = codeword(correctable, message);
            let flips: BTreeSet<_> =
                places.iter().take(correctable).map(|place| place % (8 * word.len())).collect();
            for bit in &flips {
                word[bit / 8] ^= 0x80 >> (bit % 8);
            }
            let found = flipped_bits(correctable, &syndrome_of(correctable, &word), word.len());
            prop_assert_eq!(found.map(BTreeSet::from_iter), Some(flips));
        }

        #[test]
        fn traps_a_burst(
            message in prop::collection::vec(any::<u8>(), 16..512),
            noise in prop::collection::vec(any::<u8>(), 1..=12),
            place in 0..512_usize,
        ) {
            let original = codeword(11, message);
            let mut word = original.clone();
            let place = place % (word.len() - noise.len() + 1);
            word[place..][..noise.len()].copy_from_slice(&noise);
            let found = burst(11, &syndrome_of(11, &word), word.len());
            prop_assume!(word != original);
            let (start, pattern) = found.unwrap();
            for (byte, flip) in word[start..].iter_mut().zip(pattern) {
                *byte ^= flip;
            }
            prop_assert_eq!(word, original);
        }
    }
}
