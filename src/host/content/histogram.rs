//! Byte counts, and the entropy of counts.

use crate::host::support::log2;

/// The bits that an ideal code spends on symbols with these counts.
pub(crate) fn entropy_bits(counts: &[u32]) -> f32 {
    let total = log2(counts.iter().map(|&n| u64::from(n)).sum::<u64>() as f32);
    let used = counts.iter().filter(|&&n| n > 0);
    used.map(|&n| n as f32 * (total - log2(n as f32))).sum()
}

#[derive(Clone)]
pub(crate) struct Histogram(pub [u32; 256]);

impl Default for Histogram {
    fn default() -> Self {
        Self([0; 256])
    }
}

impl Histogram {
    /// No code for single bytes takes fewer. A byte that outnumbers all others still takes a bit, and
    /// each of the others a bit more than it would without it.
    pub fn least_coded_bits(&self) -> f32 {
        let total = self.total();
        let Some(commonest) = self
            .0
            .iter()
            .position(|&count| count as f32 > total as f32 / 2.0)
        else {
            return self.entropy_bits();
        };
        let mut others = Self(self.0);
        others.0[commonest] = 0;
        total as f32 + others.entropy_bits()
    }

    pub fn of(bytes: &[u8]) -> Self {
        Self::of_pieces([bytes])
    }

    pub fn of_pieces<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> Self {
        // Separate counters keep a run of one byte from waiting on its own stores.
        let mut counts = [[0_u32; 256]; 4];
        for piece in pieces {
            let (words, rest) = piece.as_chunks::<8>();
            for word in words {
                for (i, &byte) in word.iter().enumerate() {
                    counts[i % 4][usize::from(byte)] += 1;
                }
            }
            for &byte in rest {
                counts[0][usize::from(byte)] += 1;
            }
        }
        Self(std::array::from_fn(|i| counts.iter().map(|c| c[i]).sum()))
    }

    pub fn total(&self) -> u32 {
        self.0.iter().sum()
    }

    pub fn entropy_bits(&self) -> f32 {
        entropy_bits(&self.0)
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] - other.0[i]))
    }
}
