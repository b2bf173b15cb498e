//! Finds the roots of an error locator, by trying all places of a codeword at once.
//!
//! This is Chien's search with one bit for each place. From place to place, one bit of a term
//! c x^i runs through a fixed sequence that depends on i alone; c and the choice of the bit only
//! say where in that sequence it starts. So a bit of the locator's value, at every place, is the XOR
//! of one stretch of a table for each term. A root is where all thirteen bits are zero.

use std::sync::OnceLock;

use super::logarithms::{EXP, ORDER, log};
use crate::firmware::packet::bch::{MAX_CORRECTABLE, MAX_SECTION_LEN, field};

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
            let bytes = (0..ORDER + MAX_SECTION_LEN).map(|at| {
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
pub(super) fn places(locator: &[u16], len: usize) -> Option<Vec<usize>> {
    if let [_, location] = *locator {
        return Some(vec![(8 * len - 1).checked_sub(log(location))?]);
    }
    let mut terms = [(&[][..], 0, 0); MAX_CORRECTABLE];
    let mut count = 0;
    for (i, &coefficient) in locator.iter().enumerate().skip(1).filter(|&(_, &c)| c != 0) {
        let Sequence { bytes, step } = Sequence::of_term(i);
        // The first place is x = alpha^(1 - 8 len).
        terms[count] = (
            bytes,
            (ORDER + EIGHTH - len + log(coefficient) * step) % ORDER,
            *step,
        );
        count += 1;
    }
    let mut is_nonzero = [[0_u8; BLOCK_LEN]; MAX_SECTION_LEN / BLOCK_LEN];
    for bit in 0..field::BITS {
        for (block, is_nonzero) in is_nonzero[..len.div_ceil(BLOCK_LEN)].iter_mut().enumerate() {
            // The constant term is 1.
            let mut sum = [if bit == 0 { u8::MAX } else { 0 }; BLOCK_LEN];
            for &(bytes, start, _) in &terms[..count] {
                let stretch: &[u8; BLOCK_LEN] = bytes[start + BLOCK_LEN * block..].first_chunk()?;
                sum.iter_mut()
                    .zip(stretch)
                    .for_each(|(sum, term)| *sum ^= term);
            }
            is_nonzero
                .iter_mut()
                .zip(sum)
                .for_each(|(any, sum)| *any |= sum);
        }
        for (_, start, step) in &mut terms[..count] {
            *start += *step;
            *start -= if *start >= ORDER { ORDER } else { 0 };
        }
    }
    let mut places = Vec::new();
    for (index, word) in is_nonzero.as_flattened().as_chunks().0[..len.div_ceil(8)]
        .iter()
        .enumerate()
    {
        let mut roots = !u64::from_be_bytes(*word);
        while roots != 0 {
            places.push(64 * index + 63 - roots.trailing_zeros() as usize);
            roots &= roots - 1;
        }
    }
    (places.len() + 1 == locator.len() && places.iter().all(|&place| place < 8 * len))
        .then_some(places)
}
