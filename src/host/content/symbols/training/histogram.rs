//! Byte counts, and the entropy of counts.

const MANTISSA_BITS: u32 = 10;

/// log2(1 + i / 1024), by repeated squaring.
static MANTISSA_LOG: [f32; (1 << MANTISSA_BITS) + 1] = {
    let mut table = [1.0; _];
    let mut i = 0;
    while i < 1 << MANTISSA_BITS {
        let mut value = 1.0 + i as f64 / (1 << MANTISSA_BITS) as f64;
        let (mut log, mut place) = (0.0, 0.5);
        while place > 1e-8 {
            value *= value;
            if value >= 2.0 {
                value /= 2.0;
                log += place;
            }
            place /= 2.0;
        }
        table[i] = log as f32;
        i += 1;
    }
    table
};

/// The logarithm of a positive number, to about six places and the same everywhere.
#[inline]
pub(crate) fn log2(value: f32) -> f32 {
    const LOW_BITS: u32 = 23 - MANTISSA_BITS;
    let bits = value.to_bits();
    let index = (bits >> LOW_BITS) as usize % (1 << MANTISSA_BITS);
    let between = (bits % (1 << LOW_BITS)) as f32 / (1 << LOW_BITS) as f32;
    let (below, above) = (MANTISSA_LOG[index], MANTISSA_LOG[index + 1]);
    ((bits >> 23) as i32 - 127) as f32 + below + between * (above - below)
}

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

#[cfg(test)]
mod tests {
    #[test]
    fn logarithm_agrees_with_the_standard_one() {
        for value in [0.3_f32, 1.0, 1.5, 2.0, 3.0, 1000.0, 2047.9, 4e9] {
            assert!((super::log2(value) - value.log2()).abs() < 1e-5, "{value}");
        }
    }
}
