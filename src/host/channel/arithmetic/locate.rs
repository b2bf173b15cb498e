//! From a syndrome to the errors: scattered bits by Berlekamp and Massey, a burst by trapping.
//!
//! Positions count from the first bit or byte of the codeword.

use super::divider::Divider;
use crate::firmware::packet::bch::{MAX_CORRECTABLE, Remainder, byte_len, field};

const ORDER: usize = (1 << field::BITS) - 1;

/// Powers of alpha, twice over, so that a sum of two logarithms needs no reduction.
static EXP: [u16; 2 * ORDER] = {
    let mut table = [1; 2 * ORDER];
    let mut i = 1;
    while i < table.len() {
        table[i] = field::times_alpha(table[i - 1]);
        i += 1;
    }
    table
};

static LOG: [u16; ORDER + 1] = {
    let mut table = [0; ORDER + 1];
    let mut i = 0;
    while i < ORDER {
        table[EXP[i] as usize] = i as u16;
        i += 1;
    }
    table
};

fn log(element: u16) -> usize {
    usize::from(LOG[usize::from(element) & ORDER])
}

fn multiply(a: u16, b: u16) -> u16 {
    if a == 0 || b == 0 {
        0
    } else {
        EXP[log(a) + log(b)]
    }
}

fn inverse(element: u16) -> u16 {
    EXP[ORDER - log(element)]
}

/// Coefficients from x^0 up, with room for a square.
type Polynomial = [u16; 2 * MAX_CORRECTABLE + 2];

/// The flipped bits of a codeword of `len` bytes, if there are at most `correctable`.
pub(crate) fn flipped_bits(
    correctable: usize,
    syndrome: &Remainder,
    len: usize,
) -> Option<Vec<usize>> {
    let (locator, degree) = error_locator(correctable, &power_sums(correctable, syndrome))?;
    let locator = &locator[..=degree];
    // Most attempts are on hopeless packets, and this test is far cheaper than the root search.
    if degree > 2 && !has_distinct_roots(locator) {
        return None;
    }
    let exponents = root_exponents(locator, 8 * len)?;
    Some(exponents.into_iter().map(|e| 8 * len - 1 - e).collect())
}

/// Element i is the error polynomial at alpha^i.
fn power_sums(correctable: usize, syndrome: &Remainder) -> Polynomial {
    let mut sums = [0; _];
    let top = 8 * byte_len(correctable) - 1;
    for (index, mut word) in syndrome.0.into_iter().enumerate() {
        while word != 0 {
            let exponent = top - (64 * index + 63 - word.trailing_zeros() as usize);
            word &= word - 1;
            let mut power = exponent;
            for sum in sums[1..2 * correctable].iter_mut().step_by(2) {
                *sum ^= EXP[power];
                power += 2 * exponent;
                power -= if power >= ORDER { ORDER } else { 0 };
            }
        }
    }
    for i in 1..=correctable {
        sums[2 * i] = multiply(sums[i], sums[i]);
    }
    sums
}

/// Berlekamp-Massey for a binary code, where every second discrepancy is zero.
fn error_locator(correctable: usize, sums: &Polynomial) -> Option<(Polynomial, usize)> {
    let mut locator: Polynomial = [0; _];
    locator[0] = 1;
    let (mut previous, mut previous_degree, mut previous_discrepancy) = (locator, 0, 1);
    let (mut degree, mut shift) = (0, 1);
    for step in (0..2 * correctable).step_by(2) {
        let terms = (0..=degree.min(step)).map(|i| multiply(locator[i], sums[step + 1 - i]));
        let discrepancy = terms.fold(0, |sum, term| sum ^ term);
        if discrepancy != 0 {
            let before = locator;
            let scale = multiply(discrepancy, inverse(previous_discrepancy));
            for i in 0..=previous_degree {
                locator[i + shift] ^= multiply(scale, previous[i]);
            }
            if 2 * degree <= step {
                (previous, previous_degree, previous_discrepancy) = (before, degree, discrepancy);
                (degree, shift) = (step + 1 - degree, 0);
                if degree > correctable {
                    return None;
                }
            }
        }
        shift += 2;
    }
    (locator[degree] != 0).then_some((locator, degree))
}

/// Whether the polynomial divides x^(2^13) - x, the product of (x - a) over the whole field.
fn has_distinct_roots(polynomial: &[u16]) -> bool {
    let degree = polynomial.len() - 1;
    let scale = inverse(polynomial[degree]);
    let monic_logs: Vec<(usize, usize)> = (0..degree)
        .filter(|&i| polynomial[i] != 0)
        .map(|i| (i, log(multiply(polynomial[i], scale))))
        .collect();
    let mut x: Polynomial = [0; _];
    x[1] = 1;
    let mut power = x;
    for _ in 0..field::BITS {
        for i in (0..degree).rev() {
            (power[2 * i], power[2 * i + 1]) = (multiply(power[i], power[i]), 0);
        }
        for top in (degree..2 * degree - 1).rev() {
            let leading = std::mem::take(&mut power[top]);
            if leading != 0 {
                let leading = log(leading);
                for &(i, coefficient) in &monic_logs {
                    power[top - degree + i] ^= EXP[leading + coefficient];
                }
            }
        }
    }
    power == x
}

/// Chien's search for the exponents e below `bits` where alpha^-e is a root; all or none.
fn root_exponents(locator: &[u16], bits: usize) -> Option<Vec<usize>> {
    const BATCH: usize = 64;
    let mut exponents = Vec::with_capacity(locator.len());
    let mut rest = locator.to_vec();
    let mut first = 0;
    while rest.len() > 2 {
        if first >= bits {
            return None;
        }
        // values[j] is the polynomial at alpha^-(last - j), so that indices run upward.
        let last = first + BATCH - 1;
        let mut values = [1; BATCH];
        for (i, &coefficient) in rest.iter().enumerate().skip(1) {
            if coefficient != 0 {
                let start = (log(coefficient) + i * (ORDER - last)) % ORDER;
                for (j, value) in values.iter_mut().enumerate() {
                    *value ^= EXP[start + i * j];
                }
            }
        }
        for j in (0..BATCH).filter(|&j| values[j] == 0) {
            exponents.push(last - j);
            // Dividing the root out makes the rest of the search cheaper.
            for i in 1..rest.len() {
                rest[i] ^= multiply(rest[i - 1], EXP[last - j]);
            }
            rest.pop();
        }
        first += BATCH;
    }
    if let [_, location] = rest[..] {
        if exponents.contains(&log(location)) {
            return None;
        }
        exponents.push(log(location));
    }
    exponents.iter().all(|&e| e < bits).then_some(exponents)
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
    let (divider, bch_len) = (Divider::get(correctable), byte_len(correctable));
    let (mut trap, mut best) = (*syndrome, None);
    // How many bytes at the top of the trap must be zero to beat the best so far.
    let mut wanted = BURST_WITNESS_LEN;
    for end in (1..=len).rev() {
        if trap.0[0] >> 48 == 0 {
            let zeros = (0..bch_len).take_while(|&i| trap.byte(i) == 0).count();
            if zeros >= wanted
                && let Some(start) = end.checked_sub(bch_len - zeros)
            {
                best = Some((start, (zeros..bch_len).map(|i| trap.byte(i)).collect()));
                wanted = zeros + 1;
            }
        }
        divider.slide(&mut trap);
    }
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
