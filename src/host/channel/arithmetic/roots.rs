//! Finds the roots of an error locator, by trying many places of a codeword at once, until few enough are
//! left for a formula.
//!
//! This is Chien's search with one bit for each place. From place to place, one bit of a term
//! c x^i runs through a fixed sequence that depends on i alone; c and the choice of the bit only
//! say where in that sequence it starts. So a bit of the locator's value, at every place, is the XOR
//! of one stretch of a table for each term. A root is where all thirteen bits are zero.

use std::sync::OnceLock;

use super::few_roots::{self, MOST_ROOTS};
use super::logarithms::{EXP, Logarithms, ORDER, log};
use crate::firmware::packet::bch::field::Multiplier;
use crate::firmware::packet::bch::{MAX_CORRECTABLE, field};

/// Bytes of places that are tried together: half of what the vector registers hold.
const BLOCK_LEN: usize = 256;
/// The inverse of 8, modulo [`ORDER`].
const EIGHTH: usize = 1024;

/// The lowest bits of the powers of alpha^i. Its period is odd, so eight periods hold each stretch
/// once at the start of a byte.
struct Sequence {
    bytes: Vec<u8>,
    /// The bytes by which multiplying the term by alpha moves its start.
    step: usize,
}

impl Sequence {
    fn of_term(i: usize) -> &'static Self {
        static ALL: [OnceLock<Sequence>; MAX_CORRECTABLE + 1] = [const { OnceLock::new() }; _];
        ALL[i].get_or_init(|| {
            let bit = |place: usize| EXP[place * i % ORDER] as u8 & 1;
            let period = Vec::from_iter(
                (0..ORDER.div_ceil(8) + 1)
                    .map(|at| (0..8).fold(0, |byte, place| byte << 1 | bit(8 * at + place))),
            );
            let bytes = (0..ORDER + BLOCK_LEN).map(|at| {
                let start = 8 * at % ORDER;
                (u16::from_be_bytes([period[start / 8], period[start / 8 + 1]]) << (start % 8) >> 8)
                    as u8
            });
            Self {
                bytes: bytes.collect(),
                step: (1..ORDER)
                    .find(|step| 8 * step * i % ORDER == 1)
                    .unwrap_or(0),
            }
        })
    }
}

/// The bits of a codeword of `len` bytes that `locator` points to, if all its roots are such bits.
#[inline(always)]
pub(super) fn places(locator: &mut [u16], len: usize) -> Option<Vec<usize>> {
    let (degree, last) = (locator.len() - 1, 8 * len - 1);
    let (mut places, mut blocks) = (Vec::with_capacity(degree), (0..len).step_by(BLOCK_LEN));
    while places.len() + MOST_ROOTS < degree {
        search_block(locator, len, blocks.next()?, &mut places)?;
    }
    // The roots that were found are divided out. Only the first coefficients matter to the quotient.
    let left = degree.checked_sub(places.len())?;
    for &place in &places {
        let root = EXP[last.checked_sub(place)?];
        (1..=left).for_each(|i| locator[i] ^= Logarithms::multiply(locator[i - 1], root));
    }
    for &root in &few_roots::roots(&locator[1..=left])?[..left] {
        let place = last.checked_sub(log(root))?;
        (!places.contains(&place)).then(|| places.push(place))?;
    }
    Some(places)
}

/// Adds the places that `locator` points to in the block at byte `first`.
#[inline(always)]
fn search_block(locator: &[u16], len: usize, first: usize, places: &mut Vec<usize>) -> Option<()> {
    let mut terms = [(&[][..], 0, 0); MAX_CORRECTABLE];
    let mut count = 0;
    for (i, &coefficient) in locator.iter().enumerate().skip(1).filter(|&(_, &c)| c != 0) {
        let Sequence { bytes, step } = Sequence::of_term(i);
        // The codeword's first place is x = alpha^(1 - 8 len).
        terms[count] = (
            bytes,
            (ORDER + EIGHTH - len + first + log(coefficient) * step) % ORDER,
            *step,
        );
        count += 1;
    }
    let mut is_nonzero = [0_u8; BLOCK_LEN];
    for bit in 0..field::BITS {
        // The constant term is 1.
        let mut sum = [if bit == 0 { u8::MAX } else { 0 }; BLOCK_LEN];
        for (bytes, start, step) in &mut terms[..count] {
            let stretch: &[u8; BLOCK_LEN] = bytes[*start..].first_chunk()?;
            sum.iter_mut()
                .zip(stretch)
                .for_each(|(sum, term)| *sum ^= term);
            *start += *step;
            *start -= if *start >= ORDER { ORDER } else { 0 };
        }
        is_nonzero
            .iter_mut()
            .zip(sum)
            .for_each(|(any, sum)| *any |= sum);
    }
    for (index, word) in is_nonzero.as_chunks().0.iter().enumerate() {
        let mut roots = !u64::from_be_bytes(*word);
        while roots != 0 {
            places.push(8 * first + 64 * index + 63 - roots.trailing_zeros() as usize);
            roots &= roots - 1;
        }
    }
    Some(())
}
