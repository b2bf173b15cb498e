//! Floats that are whole multiples of a step, as a scaled reading or a rounded decimal is.

use super::digits::Digits;

/// Every whole number up to this is exact as a float.
const LARGEST: f64 = (1_u64 << 52) as f64;

/// A number counts steps. Its float is worked out in 64 bits, and then rounded to `len` bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Grid {
    /// 4 or 8.
    pub len: u8,
    pub is_big_endian: bool,
    /// Whether the number is divided by `step`. A tenth has no exact float to multiply by.
    pub is_divisor: bool,
    /// The bits of a float.
    pub step: u64,
}

impl Grid {
    pub fn is_valid(self) -> bool {
        let step = f64::from_bits(self.step);
        matches!(self.len, 4 | 8) && step.is_normal() && step > 0.0
    }

    /// The bits of the float at the start of `bytes`, and its value.
    #[inline]
    pub fn float(self, bytes: &[u8]) -> Option<(u64, f64)> {
        if self.len == 4 {
            let bits = u32::from_le_bytes(*bytes.first_chunk()?);
            let bits = if self.is_big_endian {
                bits.swap_bytes()
            } else {
                bits
            };
            return Some((bits.into(), f32::from_bits(bits).into()));
        }
        let bits = u64::from_le_bytes(*bytes.first_chunk()?);
        let bits = if self.is_big_endian {
            bits.swap_bytes()
        } else {
            bits
        };
        Some((bits, f64::from_bits(bits)))
    }

    /// Those of the float that `number` stands for.
    #[inline]
    pub fn bits_of(self, number: i64) -> u64 {
        let step = f64::from_bits(self.step);
        let value = if self.is_divisor {
            number as f64 / step
        } else {
            number as f64 * step
        };
        match self.len {
            4 => (value as f32).to_bits().into(),
            _ => value.to_bits(),
        }
    }

    #[inline]
    pub fn read(self, bytes: &[u8]) -> Option<i64> {
        let (bits, value) = self.float(bytes)?;
        let step = f64::from_bits(self.step);
        let steps = if self.is_divisor {
            value * step
        } else {
            value / step
        };
        let number = (steps + 0.5_f64.copysign(steps)) as i64;
        (steps.abs() < LARGEST && self.bits_of(number) == bits).then_some(number)
    }

    #[inline]
    pub fn spell(self, number: i64, out: &mut impl Digits) {
        let bits = self.bits_of(number);
        let len = usize::from(self.len);
        match self.is_big_endian {
            true => out.extend_from_slice(&bits.to_be_bytes()[8 - len..]),
            false => out.extend_from_slice(&bits.to_le_bytes()[..len]),
        }
    }
}
