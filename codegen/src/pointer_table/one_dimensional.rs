//! The pointer table as one array, and the coders that use it.

use crate::{Code, Codeword, Error};

/// What a decoder found at the head of a bit stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decoded {
    /// The codeword of this symbol.
    Symbol(u32),
    /// Bits that no codeword starts with.
    Invalid,
    /// The bits ran out first.
    Incomplete,
}

/// The one-dimensional pointer table of a code, for one direction.
///
/// ```
/// use rvlcz_codegen::{Code, Codeword, Decoded, PointerTable};
///
/// let code = Code::new(vec![Codeword::new(0b0, 1), Codeword::new(0b11, 2)])?;
/// let table = PointerTable::forward(&code);
/// assert_eq!(table.pointers(), [1, 2]);
/// assert_eq!(table.symbols(), [Some(0), None, Some(1)]);
/// assert_eq!(table.decode([true, false]), Decoded::Invalid);
/// # Ok::<(), rvlcz_codegen::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PointerTable {
    pointers: Vec<u32>,
    symbols: Vec<Option<u32>>,
    lengths: Vec<u8>,
    positions: Vec<u32>,
}

impl PointerTable {
    /// The table that reads codewords from their first bit.
    pub fn forward(code: &Code) -> Self {
        let mut sorted: Vec<(Codeword, u32)> = code.codewords().iter().copied().zip(0..).collect();
        sorted.sort_unstable_by_key(|(codeword, _)| codeword.dictionary_key());
        let mut table = Self {
            pointers: Vec::new(),
            symbols: Vec::new(),
            lengths: Vec::new(),
            positions: vec![0; sorted.len()],
        };
        table.add_subtree(&sorted, 0);
        table
    }

    /// The table that reads codewords from their last bit. For a symmetric code it equals the
    /// forward one.
    ///
    /// # Errors
    ///
    /// If the code is not fix-free.
    pub fn backward(code: &Code) -> Result<Self, Error> {
        Ok(Self::forward(&code.reversed()?))
    }

    /// Adds the node at `depth` whose branches lead to the `sorted` codewords.
    fn add_subtree(&mut self, sorted: &[(Codeword, u32)], depth: u32) {
        let first = sorted.first();
        if first.is_none_or(|(codeword, _)| codeword.length() == depth) {
            if let Some(&(_, symbol)) = first {
                self.positions[symbol as usize] = self.symbols.len() as u32;
            }
            self.symbols.push(first.map(|&(_, symbol)| symbol));
            self.lengths.push(depth as u8);
            return;
        }
        let zeros = sorted.partition_point(|(c, _)| c.bits() >> (c.length() - depth - 1) & 1 == 0);
        let node = self.pointers.len();
        self.pointers.push(0);
        self.add_subtree(&sorted[..zeros], depth + 1);
        self.pointers[node] = self.symbols.len() as u32;
        self.add_subtree(&sorted[zeros..], depth + 1);
    }

    /// The paper's *next 1 pointers*, one fewer than there are positions.
    pub fn pointers(&self) -> &[u32] {
        &self.pointers
    }

    /// The symbol at each position, or `None` for a dead leaf: the paper's *source symbols*.
    pub fn symbols(&self) -> &[Option<u32>] {
        &self.symbols
    }

    /// The number of bits that lead to each position. Coders can do without them.
    pub fn lengths(&self) -> &[u8] {
        &self.lengths
    }

    /// The position of each symbol: the paper's *translate* array.
    pub fn positions(&self) -> &[u32] {
        &self.positions
    }

    /// Reads one codeword, using the lengths to find its end (the paper's figure 6).
    pub fn decode(&self, bits: impl IntoIterator<Item = bool>) -> Decoded {
        let (mut vertical, mut horizontal) = (0, 0);
        for (bit, used) in bits.into_iter().zip(1..) {
            if bit {
                vertical = self.pointers[vertical + horizontal] as usize;
            } else {
                horizontal += 1;
            }
            if self.lengths[vertical] == used {
                return self.leaf(vertical);
            }
        }
        Decoded::Incomplete
    }

    /// Reads one codeword by closing in on its position from both sides (the paper's figure 7).
    pub fn decode_without_lengths(&self, bits: impl IntoIterator<Item = bool>) -> Decoded {
        let (mut vertical, mut horizontal, mut end) = (0, 0, self.symbols.len());
        for bit in bits {
            let next_one = self.pointers[vertical + horizontal] as usize;
            if bit {
                vertical = next_one;
            } else {
                end = next_one;
                horizontal += 1;
            }
            if end - vertical == 1 {
                return self.leaf(vertical);
            }
        }
        Decoded::Incomplete
    }

    /// The codeword of `symbol`, if the code has one, from the pointers alone (the paper's
    /// figure 11).
    pub fn encode(&self, symbol: u32) -> Option<Codeword> {
        let position = *self.positions.get(symbol as usize)? as usize;
        let (mut vertical, mut horizontal, mut end) = (0, 0, self.symbols.len());
        let (mut bits, mut length) = (0, 0);
        while end - vertical > 1 {
            let next_one = self.pointers[vertical + horizontal] as usize;
            if position < next_one {
                end = next_one;
                horizontal += 1;
            } else {
                vertical = next_one;
            }
            bits = bits << 1 | u64::from(position >= next_one);
            length += 1;
        }
        Some(Codeword::new(bits, length))
    }

    pub(super) fn leaf(&self, position: usize) -> Decoded {
        self.symbols[position].map_or(Decoded::Invalid, Decoded::Symbol)
    }
}
