//! A symbol that matches at some place, and how far bytes match.

use rvlcz_codegen::Table;
use wide::u8x16;

/// Costs are in sixteenths of a bit.
pub(crate) const BIT: u32 = 16;
pub(super) const MAX_LEN: usize = Table::MAX_PHRASE_LEN;

/// A symbol with its length and its cost, in one word. The default is none: its length is zero.
#[derive(Clone, Copy, Default)]
pub(super) struct Match(pub u32);

impl Match {
    const COST_BITS: u32 = 9;

    pub fn new(symbol: usize, len: usize, cost: u16) -> Self {
        debug_assert!(cost >> Self::COST_BITS == 0);
        Self((len as u32) << (16 + Self::COST_BITS) | u32::from(cost) << 16 | symbol as u32)
    }

    #[inline(always)]
    pub fn symbol(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub fn cost(self) -> u32 {
        (self.0 >> 16) % (1 << Self::COST_BITS)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        (self.0 >> (16 + Self::COST_BITS)) as usize
    }

    #[inline(always)]
    pub fn exists(self) -> bool {
        self.len() > 0
    }
}

/// How many bytes the two start with alike, up to `MOST`, which is 16, 32, 48 or 64.
#[inline(always)]
pub(super) fn common_len<const MOST: usize>(a: &[u8], b: &[u8]) -> usize {
    let (Some(a), Some(b)) = (a.first_chunk::<MOST>(), b.first_chunk::<MOST>()) else {
        return a.iter().zip(b).take_while(|(a, b)| a == b).count();
    };
    let mut alike = 0;
    for (index, (&a, &b)) in a.as_chunks().0.iter().zip(b.as_chunks().0).enumerate() {
        let bits = u8x16::from_array(a).simd_eq(u8x16::from_array(b));
        alike |= u64::from(bits.to_bitmask()) << (16 * index);
    }
    alike.trailing_ones() as usize
}
