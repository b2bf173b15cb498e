//! Solves equations of up to the fourth degree in GF(2^13) by formula, in place of a search.

use super::logarithms::{EXP, Logarithms, ORDER, log};
use crate::firmware::packet::bch::field::Multiplier;

pub(super) const MOST_ROOTS: usize = 4;

/// By c: a solution of z^power + z = c, or zero if there is none.
const fn solutions(power: usize) -> [u16; ORDER + 1] {
    let (mut table, mut exponent) = ([0; _], 0);
    while exponent < ORDER {
        table[(EXP[power * exponent % ORDER] ^ EXP[exponent]) as usize] = EXP[exponent];
        exponent += 1;
    }
    table
}

static QUADRATIC: [u16; ORDER + 1] = solutions(2);
static CUBIC: [u16; ORDER + 1] = solutions(3);

#[inline(always)]
fn times(a: u16, b: u16) -> u16 {
    Logarithms::multiply(a, b)
}

#[inline(always)]
fn square_root(element: u16) -> u16 {
    let exponent = log(element);
    if element == 0 {
        0
    } else {
        EXP[(exponent + exponent % 2 * ORDER) / 2]
    }
}

/// `scale` times the z in `table` for `numerator / denominator`.
#[inline(always)]
fn scaled_solution(
    table: &[u16; ORDER + 1],
    numerator: u16,
    denominator: u16,
    scale: u16,
) -> Option<u16> {
    let z = table[usize::from(times(numerator, Logarithms::inverse(denominator))) & ORDER];
    (z != 0).then(|| times(z, scale))
}

/// Both roots of x^2 + ax + b, which may be the same.
#[inline(always)]
fn quadratic(a: u16, b: u16) -> Option<[u16; 2]> {
    let root = match a {
        0 => square_root(b),
        _ => scaled_solution(&QUADRATIC, b, times(a, a), a)?,
    };
    Some([root, root ^ a])
}

/// A root of x^3 + ax^2 + bx + c. It finds one if there are three different ones.
#[inline(always)]
fn cubic(a: u16, b: u16, c: u16) -> Option<u16> {
    // With x = y + a, that is y^3 + py + q.
    let (p, q) = (times(a, a) ^ b, times(a, b) ^ c);
    let scale = Some(square_root(p)).filter(|&scale| scale != 0)?;
    Some(scaled_solution(&CUBIC, q, times(p, scale), scale)? ^ a)
}

/// The roots of x^4 + ax^3 + bx^2 + cx + d, by splitting it into x^2 + ux + v and x^2 + wx + z.
#[inline(always)]
fn quartic(a: u16, b: u16, c: u16, d: u16) -> Option<[u16; 4]> {
    // Lagrange's resolvent has v + z as a root.
    let sum = cubic(b, times(a, c), times(times(a, a), d) ^ times(c, c))?;
    let ([u, w], [v, z]) = (quadratic(a, b ^ sum)?, quadratic(sum, d)?);
    let mut pairings = [[v, z], [z, v]].into_iter();
    let [v, z] = pairings.find(|&[v, z]| times(u, z) ^ times(w, v) == c)?;
    let ([first, second], [third, fourth]) = (quadratic(u, v)?, quadratic(w, z)?);
    Some([first, second, third, fourth])
}

/// The roots of the polynomial that has a 1 and then these coefficients, highest first, if it has
/// as many different ones as its degree. Zeros follow them.
#[inline(always)]
pub(super) fn roots(coefficients: &[u16]) -> Option<[u16; MOST_ROOTS]> {
    let roots = match *coefficients {
        [] => [0; _],
        [a] => [a, 0, 0, 0],
        [a, b] => quadratic(a, b).map(|[first, second]| [first, second, 0, 0])?,
        [a, b, c] => {
            let first = cubic(a, b, c)?;
            let [second, third] = quadratic(a ^ first, b ^ times(a ^ first, first))?;
            [first, second, third, 0]
        }
        [a, b, c, d] => quartic(a, b, c, d)?,
        _ => return None,
    };
    let found = &roots[..coefficients.len()];
    (1..found.len())
        .all(|index| !found[..index].contains(&found[index]))
        .then_some(roots)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::config(600))]

        /// Small numbers often make a coefficient zero, or two roots alike.
        #[test]
        fn formulas_find_what_a_search_does(
            numbers in prop::collection::vec(prop_oneof![0..8_u16, 0..=ORDER as u16], 1..=MOST_ROOTS),
            are_roots: bool,
        ) {
            let mut product = vec![1];
            for &root in &numbers {
                product.push(0);
                (1..product.len()).rev().for_each(|i| product[i] ^= times(product[i - 1], root));
            }
            let coefficients = if are_roots { &product[1..] } else { &numbers };
            let is_root = |&x: &u16| coefficients.iter().fold(1, |sum, term| times(sum, x) ^ term) == 0;
            let all = BTreeSet::from_iter((0..=ORDER as u16).filter(is_root));
            let found = roots(coefficients).map(|roots| BTreeSet::from_iter(roots.into_iter().take(numbers.len())));
            prop_assert_eq!(found, (all.len() == numbers.len()).then_some(all));
        }
    }
}
