//! Logarithms that decisions can rest on: the platform's differ in their last digit.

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
pub fn log2(value: f32) -> f32 {
    const LOW_BITS: u32 = 23 - MANTISSA_BITS;
    let bits = value.to_bits();
    let index = (bits >> LOW_BITS) as usize % (1 << MANTISSA_BITS);
    let between = (bits % (1 << LOW_BITS)) as f32 / (1 << LOW_BITS) as f32;
    let (below, above) = (MANTISSA_LOG[index], MANTISSA_LOG[index + 1]);
    ((bits >> 23) as i32 - 127) as f32 + below + between * (above - below)
}

/// The bits of a number, from its highest that is set.
#[inline(always)]
pub fn width_of(number: u64) -> usize {
    (u64::BITS - number.leading_zeros()) as usize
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
