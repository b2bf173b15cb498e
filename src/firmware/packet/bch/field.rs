//! GF(2^13), and the minimal polynomials that generators are made of.

pub(crate) const MAX_CORRECTABLE: usize = 76;
pub(crate) const BITS: usize = 13;
/// x^13 + x^4 + x^3 + x + 1, which is primitive. Alpha is x.
const MODULUS: u16 = 0x201b;

pub(crate) const fn times_alpha(element: u16) -> u16 {
    let doubled = element << 1;
    if doubled >> BITS == 1 {
        doubled ^ MODULUS
    } else {
        doubled
    }
}

const fn product(mut a: u16, mut b: u16) -> u16 {
    let mut sum = 0;
    while b != 0 {
        sum ^= a * (b & 1);
        a = times_alpha(a);
        b >>= 1;
    }
    sum
}

/// A way to multiply.
pub(crate) trait Multiplier {
    fn multiply(a: u16, b: u16) -> u16;

    fn inverse(element: u16) -> u16;
}

/// One bit at a time, with no tables.
pub(crate) struct Shifts;

impl Multiplier for Shifts {
    fn multiply(a: u16, b: u16) -> u16 {
        product(a, b)
    }

    /// The element to the power of 2^13 - 2.
    fn inverse(element: u16) -> u16 {
        (1..BITS).fold(1, |power, _| {
            let odd = product(power, element);
            product(odd, odd)
        })
    }
}

/// The product of (x + conjugate) over the conjugates of `root`, with x^i in bit i.
const fn minimal_polynomial(mut root: u16) -> u16 {
    let mut coefficients = [0; BITS + 1];
    coefficients[0] = 1;
    let mut degree = 1;
    while degree <= BITS {
        let mut i = degree;
        while i > 0 {
            coefficients[i] = coefficients[i - 1] ^ product(coefficients[i], root);
            i -= 1;
        }
        coefficients[0] = product(coefficients[0], root);
        root = product(root, root);
        degree += 1;
    }
    let (mut bits, mut i) = (0, 0);
    while i <= BITS {
        bits |= coefficients[i] << i;
        i += 1;
    }
    bits
}

/// For alpha^1, alpha^3, alpha^5 and so on. All are of degree 13. That of alpha^129 is that
/// of alpha^65 again, and is used twice so that the length of the BCH bits stays a simple rule.
pub(super) static MINIMAL_POLYNOMIALS: [u16; MAX_CORRECTABLE] = {
    let mut polynomials = [0; MAX_CORRECTABLE];
    let (mut root, mut i) = (2, 0);
    while i < MAX_CORRECTABLE {
        polynomials[i] = minimal_polynomial(root);
        root = times_alpha(times_alpha(root));
        i += 1;
    }
    polynomials
};
