//! From a syndrome to the polynomial whose roots point to the flipped bits.

use super::field::{MAX_CORRECTABLE, Multiplier, Shifts, times_alpha};
use super::remainder::{Remainder, byte_len};

/// Coefficients from x^0 up.
pub(crate) type Polynomial = [u16; MAX_CORRECTABLE + 1];
/// Element i is the error polynomial at alpha^i.
pub(crate) type PowerSums = [u16; 2 * MAX_CORRECTABLE + 1];

/// Berlekamp-Massey for a binary code, where every second discrepancy is zero. It takes the
/// odd `sums`, and returns the locator and its degree.
#[inline(always)]
pub(crate) fn error_locator<M: Multiplier>(
    correctable: usize,
    sums: &mut PowerSums,
) -> Option<(Polynomial, usize)> {
    for i in 1..=correctable {
        sums[2 * i] = M::multiply(sums[i], sums[i]);
    }
    let mut locator: Polynomial = [0; _];
    locator[0] = 1;
    let (mut previous, mut previous_degree, mut previous_discrepancy) = (locator, 0, 1);
    let (mut degree, mut shift) = (0, 1);
    for step in (0..2 * correctable).step_by(2) {
        let terms = locator[..=degree]
            .iter()
            .zip(sums[1..=step + 1].iter().rev());
        let discrepancy = terms.fold(0, |sum, (&a, &b)| sum ^ M::multiply(a, b));
        if discrepancy != 0 {
            let grows = 2 * degree <= step;
            if grows && step + 1 - degree > correctable {
                return None;
            }
            let (before, scale) = (
                locator,
                M::multiply(discrepancy, M::inverse(previous_discrepancy)),
            );
            for (term, &earlier) in locator[shift..]
                .iter_mut()
                .zip(&previous[..=previous_degree])
            {
                *term ^= M::multiply(scale, earlier);
            }
            if grows {
                (previous, previous_degree, previous_discrepancy) = (before, degree, discrepancy);
                (degree, shift) = (step + 1 - degree, 0);
            }
        }
        shift += 2;
    }
    (locator[degree] != 0).then_some((locator, degree))
}

/// Tells `flip` each flipped bit of a codeword of `len` bytes, if there are at most `correctable`.
/// It needs no tables, and is a thousand times slower than the host's way.
pub(crate) fn each_flipped_bit(
    correctable: usize,
    syndrome: &Remainder,
    len: usize,
    flip: impl FnMut(usize),
) -> Option<()> {
    let (mut sums, mut root) = ([0; _], 2);
    for sum in sums[1..2 * correctable].iter_mut().step_by(2) {
        let bits =
            (0..8 * byte_len(correctable)).map(|bit| syndrome.byte(bit / 8) >> (7 - bit % 8) & 1);
        *sum = bits.fold(0, |sum, bit| Shifts::multiply(sum, root) ^ u16::from(bit));
        root = times_alpha(times_alpha(root));
    }
    let (locator, degree) = error_locator::<Shifts>(correctable, &mut sums)?;
    // The locator read backward has the powers of alpha that the flipped bits stand at as its roots.
    let is_root = |x| {
        locator[..=degree]
            .iter()
            .fold(0, |sum, term| Shifts::multiply(sum, x) ^ term)
            == 0
    };
    let powers = core::iter::successors(Some(1), |&power| Some(times_alpha(power)));
    let roots = (0..8 * len)
        .rev()
        .zip(powers)
        .filter(|&(_, power)| is_root(power));
    let (mut places, mut count) = ([0_u16; MAX_CORRECTABLE], 0);
    for (place, (bit, _)) in places[..degree].iter_mut().zip(roots) {
        (*place, count) = (bit as u16, count + 1);
    }
    (count == degree).then(|| places[..count].iter().map(|&bit| bit.into()).for_each(flip))
}
