//! A borrowed pointer table, and the walk from its root to a leaf.

/// A number in a table. `u16` serves a code for bytes; the largest alphabets need `u32`.
pub trait Entry: Copy + Into<u32> + PartialEq {
    /// Stands in place of a symbol at a leaf that no codeword leads to.
    const DEAD_LEAF: Self;
}

impl Entry for u16 {
    const DEAD_LEAF: Self = Self::MAX;
}

impl Entry for u32 {
    const DEAD_LEAF: Self = Self::MAX;
}

/// Why a decoder stopped before the end of its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The bits lead to a dead leaf.
    InvalidCodeword,
    /// The bits end inside a codeword.
    Incomplete,
}

/// The table for one direction. A leaf's *position* is its place in dictionary order.
#[derive(Clone, Copy, Debug)]
pub struct PointerTable<'a, E> {
    /// For each decision node, the position of the first leaf under its 1 branch.
    pub pointers: &'a [E],
    /// The symbol at each position.
    pub symbols: &'a [E],
    /// The depth of each position, or `None` for the paper's variant that stores no lengths.
    pub lengths: Option<&'a [u8]>,
}

impl<E: Entry> PointerTable<'_, E> {
    /// Reads one codeword. Returns its symbol and its length.
    #[inline]
    pub fn decode(
        &self,
        mut next_bit: impl FnMut() -> Option<bool>,
    ) -> Result<(u32, usize), Fault> {
        let (position, length) = self.walk(|_| next_bit().ok_or(Fault::Incomplete))?;
        match self.symbols.get(position) {
            Some(&symbol) if symbol != E::DEAD_LEAF => Ok((symbol.into(), length)),
            _ => Err(Fault::InvalidCodeword),
        }
    }

    /// The bits that lead to `position`, the last of them lowest, and their number.
    #[inline]
    pub fn codeword(&self, position: usize) -> Option<(u64, usize)> {
        let mut bits = 0;
        let walked = self.walk(|next_one| {
            let bit = position >= next_one;
            bits = bits << 1 | u64::from(bit);
            Ok(bit)
        });
        walked.ok().map(|(_, length)| (bits, length))
    }

    /// Follows the branches that `choose` picks, given each node's pointer, and returns the leaf's
    /// position and depth. These are the paper's figures 6 and 8 or, without lengths, 7 and 11.
    #[inline]
    fn walk(
        &self,
        mut choose: impl FnMut(usize) -> Result<bool, Fault>,
    ) -> Result<(usize, usize), Fault> {
        // The leaves still possible are `vertical..end`; `horizontal` counts the zeros so far.
        let (mut vertical, mut horizontal, mut end) = (0, 0, self.symbols.len());
        for depth in 1..=u64::BITS as u8 {
            let Some(&pointer) = self.pointers.get(vertical + horizontal) else {
                break;
            };
            let next_one = pointer.into() as usize;
            if choose(next_one)? {
                vertical = next_one;
            } else {
                end = next_one;
                horizontal += 1;
            }
            let at_leaf = match self.lengths {
                Some(lengths) => lengths.get(vertical) == Some(&depth),
                None => vertical + 1 == end,
            };
            if at_leaf {
                return Ok((vertical, depth.into()));
            }
        }
        // Only a malformed table gets here.
        Err(Fault::InvalidCodeword)
    }
}
