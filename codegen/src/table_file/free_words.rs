//! The words that a code can still take, by which its codewords are numbered.

/// The words of one length that no codeword so far begins, and those that none ends, as bit sets.
pub(crate) struct FreeWords {
    length: u32,
    no_prefix: Vec<u64>,
    no_suffix: Vec<u64>,
}

impl Default for FreeWords {
    fn default() -> Self {
        Self {
            length: 0,
            no_prefix: vec![1],
            no_suffix: vec![1],
        }
    }
}

impl FreeWords {
    pub fn lengthen(&mut self) {
        let halves = |&set: &u64| [set as u32, (set >> 32) as u32].map(double_each_bit);
        let doubled: Vec<_> = self.no_prefix.iter().map(halves).collect();
        self.no_prefix = doubled.into_flattened();
        if self.length < 6 {
            self.no_suffix[0] |= self.no_suffix[0] << (1 << self.length);
            self.no_prefix.truncate(1);
        } else {
            self.no_suffix.extend_from_within(..);
        }
        self.length += 1;
    }

    pub fn take(&mut self, words: &[usize]) {
        for word in words {
            self.no_prefix[word / 64] &= !(1 << (word % 64));
            self.no_suffix[word / 64] &= !(1 << (word % 64));
        }
    }

    fn block(&self, index: usize) -> Option<u64> {
        Some(self.no_prefix.get(index)? & self.no_suffix[index])
    }

    /// Converts ascending words in place. `None` if one is not free.
    pub fn words_to_ranks(&self, words: &mut [usize]) -> Option<()> {
        let (mut index, mut before) = (0, 0);
        for word in words {
            while index < *word / 64 {
                before += self.block(index)?.count_ones() as usize;
                index += 1;
            }
            let (block, bit) = (self.block(index)?, 1 << (*word % 64));
            if block & bit == 0 {
                return None;
            }
            *word = before + (block & (bit - 1)).count_ones() as usize;
        }
        Some(())
    }

    /// Converts ascending ranks in place. `None` if there are too few free words.
    pub fn ranks_to_words(&self, ranks: &mut [usize]) -> Option<()> {
        let (mut index, mut block, mut passed) = (0, self.block(0)?, 0);
        for rank in ranks {
            loop {
                if block == 0 {
                    index += 1;
                    block = self.block(index)?;
                } else if passed < *rank {
                    block &= block - 1;
                    passed += 1;
                } else {
                    break;
                }
            }
            *rank = 64 * index + block.trailing_zeros() as usize;
        }
        Some(())
    }
}

fn double_each_bit(bits: u32) -> u64 {
    let mut spread = u64::from(bits);
    spread = (spread | spread << 16) & 0x0000_ffff_0000_ffff;
    spread = (spread | spread << 8) & 0x00ff_00ff_00ff_00ff;
    spread = (spread | spread << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    spread = (spread | spread << 2) & 0x3333_3333_3333_3333;
    spread = (spread | spread << 1) & 0x5555_5555_5555_5555;
    spread * 3
}
