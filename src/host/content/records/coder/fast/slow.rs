//! A payload's bits, and the rare units that no lookup covers.

use std::ops::Range;

use rvlcz_grammar::reader::{Meaning, Rules, Source};

use super::lookups::{Code, Unit};
use super::program::Program;
use crate::firmware::payload::end_bit;
pub(super) use crate::host::content::records::coder::bits::Bits;
use crate::host::content::records::coder::bits::Way;
use crate::host::content::records::coder::ready::Ready;

/// Twice the longest payload. Positions wrap around at this, which saves checking each.
const CAPACITY: usize = 8 << 10;

/// A copy of a payload, with room to look past either end.
pub(crate) struct Padded {
    bytes: [u8; CAPACITY + 8],
    pub(super) end: usize,
}

impl Padded {
    pub(super) const START: usize = 64;

    pub fn new() -> Self {
        Self {
            bytes: [0; _],
            end: Self::START,
        }
    }

    #[inline(always)]
    pub fn fill(&mut self, payload: &[u8]) -> Option<()> {
        self.bytes[Self::START / 8..CAPACITY]
            .get_mut(..payload.len())?
            .copy_from_slice(payload);
        self.end = Self::START + end_bit(payload)?;
        Some(())
    }

    #[inline(always)]
    fn word(&self, at: usize) -> u64 {
        u64::from_be_bytes(
            *self.bytes[at % CAPACITY..]
                .first_chunk()
                .expect("eight bytes"),
        )
    }

    /// The 57 or more bits from `bit` on, in the top of a word.
    #[inline(always)]
    pub(super) fn after(&self, bit: usize) -> u64 {
        self.word(bit / 8) << (bit % 8)
    }

    /// The 57 or more bits before `bit`, in the bottom of a word.
    #[inline(always)]
    pub(super) fn before(&self, bit: usize) -> u64 {
        self.word(bit.wrapping_sub(57) / 8) >> (bit.wrapping_neg() % 8)
    }
}

/// The lowest `count` bits, which are fewer than 64.
#[inline(always)]
pub(super) fn low(bits: u64, count: u8) -> u64 {
    bits & !u64::MAX.wrapping_shl(count.into())
}

/// Returns how far reading has come, too.
#[cold]
#[inline(never)]
pub(super) fn read<T, const BACKWARD: bool>(
    ready: &Ready,
    padded: &Padded,
    unread: Range<usize>,
    read: impl FnOnce(&mut Bits<BACKWARD>) -> Option<T>,
) -> Option<(T, usize)> {
    (unread.start <= unread.end).then_some(())?;
    let mut bits = Bits {
        ready,
        bytes: &padded.bytes,
        unread,
        way: Way::Scan,
    };
    Some((read(&mut bits)?, bits.position()))
}

/// Of a [`Unit::TEXT`] this reads only the near side, and its value is the symbol.
pub(super) fn unit<const BACKWARD: bool>(
    bits: &mut Bits<BACKWARD>,
    program: &Program,
    code: &Code,
) -> Option<Unit> {
    let low_bits = u32::from(code.low_bits);
    let low = if BACKWARD { bits.raw(low_bits)? } else { 0 };
    let index = bits.symbol(code.name)?;
    let recipe = program.lookups.recipes[code.recipes_start as usize + index];
    let enclosed = match bits.ready.meaning(code.name, index) {
        Meaning::Text => {
            return Some(Unit {
                value: index as u64,
                kind: Unit::TEXT,
            });
        }
        Meaning::Width(width) => Some(bits.raw(u32::from(width) - 1)?),
        Meaning::Any => Some(bits.wide()?),
        Meaning::Value(_) | Meaning::Word(_) => None,
    };
    if enclosed.is_some() && bits.symbol(code.name)? != index {
        return None;
    }
    let low = if BACKWARD { low } else { bits.raw(low_bits)? };
    let value = match recipe.kind {
        Unit::NUMBER => recipe.base | enclosed.unwrap_or(0).unbounded_shl(low_bits) | low,
        _ => recipe.base,
    };
    Some(Unit {
        value,
        kind: recipe.kind,
    })
}

/// Reads the far side of a [`Unit::TEXT`].
pub(super) fn close<const BACKWARD: bool>(
    bits: &mut Bits<BACKWARD>,
    code: &Code,
    opening: Unit,
) -> Option<()> {
    (bits.symbol(code.name)? as u64 == opening.value).then_some(())?;
    bits.raw(if BACKWARD { 0 } else { code.low_bits.into() })
        .map(drop)
}

/// The rest of a transition from `state` that has no edge.
pub(super) fn jump<const BACKWARD: bool>(
    bits: &mut Bits<BACKWARD>,
    ready: &Ready,
    code: &Code,
    opening: Unit,
    state: u32,
) -> Option<u32> {
    (opening.kind == Unit::TEXT).then_some(())?;
    let next = state ^ bits.raw(ready.state_bits())? as u32;
    close(bits, code, opening)?;
    ((next as usize) < ready.state_count()).then_some(next)
}
