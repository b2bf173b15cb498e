//! Complementing or reversing every codeword gives a code that is just as good. Of each such
//! family the search visits only the member that sorts first.

use crate::Codeword;

const MAPS: [fn(Codeword) -> Codeword; 3] = [complement, Codeword::reversed, |word| {
    complement(word).reversed()
}];

fn complement(word: Codeword) -> Codeword {
    Codeword::new(!word.bits(), word.length())
}

/// The maps that leave the codewords chosen so far as they are, one bit for each.
#[derive(Clone, Copy)]
pub(super) struct Symmetries(u8);

impl Symmetries {
    pub const ALL: Self = Self(0b111);
    /// Reversal does nothing to palindromes.
    pub const COMPLEMENT: Self = Self(0b001);

    pub fn are_broken(self) -> bool {
        self.0 == 0
    }

    /// Whether the words of one length may start with the rising `words`, given that they may
    /// start with all but the last. An early part of the test that [`Self::after`] makes.
    #[inline]
    pub fn may_start(self, words: &[Codeword]) -> bool {
        let (first, last) = (words[0], words[words.len() - 1]);
        self.are_broken()
            || (0..MAPS.len()).all(|i| self.0 >> i & 1 == 0 || MAPS[i](last).bits() >= first.bits())
    }

    /// What is left after adding `words` of one length, or `None` if an image of them sorts first.
    #[inline]
    pub fn after(self, words: &[Codeword]) -> Option<Self> {
        if self.are_broken() || words.is_empty() {
            return Some(self);
        }
        let sorted = |map: fn(Codeword) -> Codeword| {
            let mut bits: Vec<u64> = words.iter().map(|&word| map(word).bits()).collect();
            bits.sort_unstable();
            bits
        };
        let original = sorted(|word| word);
        let mut left = 0;
        for (i, map) in MAPS.into_iter().enumerate() {
            if self.0 >> i & 1 == 1 {
                match sorted(map).cmp(&original) {
                    std::cmp::Ordering::Less => return None,
                    std::cmp::Ordering::Equal => left |= 1 << i,
                    std::cmp::Ordering::Greater => {}
                }
            }
        }
        Some(Self(left))
    }
}
