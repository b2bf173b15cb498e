//! Multiplication in GF(2^13), by tables of logarithms.

use crate::firmware::packet::bch::field;

pub(super) const ORDER: usize = (1 << field::BITS) - 1;

/// Powers of alpha, twice over, so that a sum of two logarithms needs no reduction.
pub(super) static EXP: [u16; 2 * ORDER] = {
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

#[inline]
pub(super) fn log(element: u16) -> usize {
    usize::from(LOG[usize::from(element) & ORDER])
}

pub(super) struct Logarithms;

impl field::Multiplier for Logarithms {
    #[inline(always)]
    fn multiply(a: u16, b: u16) -> u16 {
        if a == 0 || b == 0 {
            0
        } else {
            EXP[log(a) + log(b)]
        }
    }

    #[inline(always)]
    fn inverse(element: u16) -> u16 {
        EXP[ORDER - log(element)]
    }
}
