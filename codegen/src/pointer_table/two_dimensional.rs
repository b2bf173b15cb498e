//! The two-dimensional form of the pointer table (the paper's table 3).

use super::one_dimensional::{Decoded, PointerTable};

/// A pointer table with a row for each position and a column for each number of zeros read.
///
/// Most of its cells are empty, which is why [`PointerTable`] folds it into one array.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PointerTable2d {
    rows: Vec<Vec<Option<u32>>>,
    folded: PointerTable,
}

impl PointerTable2d {
    /// Unfolds `table`, whose positions, symbols and lengths hold for this form too.
    pub fn new(table: &PointerTable) -> Self {
        let mut rows = vec![Vec::new(); table.symbols().len()];
        let mut subtrees = vec![(0, 0, rows.len())];
        while let Some((vertical, horizontal, end)) = subtrees.pop() {
            if end - vertical > 1 {
                let next_one = table.pointers()[vertical + horizontal];
                rows[vertical].resize(horizontal, None);
                rows[vertical].push(Some(next_one));
                subtrees.push((next_one as usize, horizontal, end));
                subtrees.push((vertical, horizontal + 1, next_one as usize));
            }
        }
        Self {
            rows,
            folded: table.clone(),
        }
    }

    /// The pointer in one cell, if there is one.
    pub fn pointer(&self, vertical: usize, horizontal: usize) -> Option<u32> {
        *self.rows.get(vertical)?.get(horizontal)?
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.rows.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// Reads one codeword (the paper's figure 5).
    pub fn decode(&self, bits: impl IntoIterator<Item = bool>) -> Decoded {
        let (mut vertical, mut horizontal) = (0, 0);
        for (bit, used) in bits.into_iter().zip(1..) {
            if !bit {
                horizontal += 1;
            } else if let Some(next_one) = self.pointer(vertical, horizontal) {
                vertical = next_one as usize;
            }
            if self.folded.lengths()[vertical] == used {
                return self.folded.leaf(vertical);
            }
        }
        Decoded::Incomplete
    }
}
