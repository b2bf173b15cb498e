//! The bytes of one packet, with room behind them so that copies and numbers need no exact lengths.

use rvlcz_grammar::numbers::Digits;
use rvlcz_grammar::{Format, tokens};

use crate::host::content::records::coder::values::POWERS_OF_TEN;

/// What is copied at a time.
pub(super) const COPY_LEN: usize = 32;

/// More than a packet stands for. Positions wrap around at this, which saves checking each.
const CAPACITY: usize = 1 << 16;
const ASCII_ZEROS: u64 = 0x3030_3030_3030_3030;

/// Which of the ways below serves a format.
#[derive(Clone, Copy)]
pub(super) enum Spelling {
    Integer {
        len: u8,
    },
    Binary {
        len: u8,
        is_big_endian: bool,
        is_float: bool,
    },
    Decimal(Decimal),
    Clock {
        scale: u8,
        point: u8,
    },
    Other,
    Wide,
}

#[derive(Clone, Copy)]
pub(super) struct Decimal {
    least_digits: u8,
    scale: u8,
    least_fraction: u8,
    significant: u8,
    point: u8,
    has_plus: bool,
}

impl Spelling {
    pub fn new(format: Format, is_wide: bool) -> Self {
        match format {
            _ if is_wide => Self::Wide,
            Format::Binary {
                len,
                is_big_endian: false,
                is_float: false,
            } => Self::Integer { len },
            Format::Binary {
                len,
                is_big_endian,
                is_float,
            } => Self::Binary {
                len,
                is_big_endian,
                is_float,
            },
            Format::Decimal {
                width,
                scale,
                least_fraction,
                digits,
                point,
                has_plus,
            } if usize::from(width) + usize::from(scale) <= 24 => Self::Decimal(Decimal {
                least_digits: width + scale,
                scale,
                least_fraction,
                significant: digits,
                point,
                has_plus,
            }),
            Format::Clock {
                scale: scale @ ..=8,
                point,
            } => Self::Clock { scale, point },
            _ => Self::Other,
        }
    }
}

/// The eight digits of a number below 10^8, one to a byte, with the first in the lowest.
#[inline(always)]
fn eight_digits(number: u32) -> u64 {
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

pub(super) type Buffer = [u8; CAPACITY + 2 * COPY_LEN];

pub(super) struct Output<'a> {
    pub buffer: &'a mut Buffer,
    /// If this passes the packet's length, the buffer holds junk.
    pub len: usize,
}

impl Output<'_> {
    #[inline(always)]
    pub fn bytes(&self) -> Option<&[u8]> {
        self.buffer.get(..self.len)
    }

    /// Writes all of `bytes`, and keeps the first `len`.
    #[inline(always)]
    fn put<const N: usize>(&mut self, bytes: [u8; N], len: usize) {
        self.buffer[self.len % CAPACITY..][..N].copy_from_slice(&bytes);
        self.len += len;
    }

    /// `pool` goes on for [`COPY_LEN`] bytes after anything in it.
    #[inline(always)]
    pub fn copy(&mut self, pool: &[u8], mut start: usize, mut len: usize) -> Option<()> {
        while len > COPY_LEN {
            self.put::<COPY_LEN>(*pool.get(start..)?.first_chunk()?, COPY_LEN);
            (start, len) = (start + COPY_LEN, len - COPY_LEN);
        }
        self.put::<COPY_LEN>(pool.get(start..start + COPY_LEN)?.try_into().ok()?, len);
        Some(())
    }

    #[inline(always)]
    pub fn repeat(&mut self, len: usize, distance: usize) -> Option<()> {
        let (mut source, end) = (self.len.checked_sub(distance)?, self.len + len);
        (distance > 0 && end < CAPACITY).then_some(())?;
        let mut step = distance.min(COPY_LEN);
        loop {
            let bytes: [u8; COPY_LEN] = *self.buffer[source % CAPACITY..].first_chunk()?;
            self.put(bytes, step);
            if self.len >= end {
                self.len = end;
                return Some(());
            }
            // What a short distance has repeated so far can be repeated at once.
            match step < COPY_LEN {
                true => step = (self.len - source).min(COPY_LEN),
                false => source += COPY_LEN,
            }
        }
    }

    #[inline(always)]
    pub fn number(&mut self, value: i64, spelling: &Spelling, format: &Format) -> Option<()> {
        match *spelling {
            Spelling::Integer { len } => self.put(value.to_le_bytes(), len.into()),
            Spelling::Binary {
                len,
                is_big_endian,
                is_float,
            } => {
                let (bits, top) = (value as u64, 8 * u32::from(len) - 1);
                let bits = if is_float {
                    (bits >> 1) & ((1 << top) - 1) | bits << top
                } else {
                    bits
                };
                let bits = if is_big_endian {
                    bits.swap_bytes() >> (63 - top)
                } else {
                    bits
                };
                self.put(bits.to_le_bytes(), len.into());
            }
            Spelling::Decimal(ref decimal) => match self.decimal(value, decimal) {
                Some(()) => {}
                None => {
                    self.len = put_slowly(self.buffer, self.len, Digits::of(value, *format)?, false)
                }
            },
            Spelling::Clock { scale, point } if self.clock(value, scale, point).is_some() => {}
            _ => self.digits(
                Digits::of(value, *format)?,
                matches!(spelling, Spelling::Wide),
            ),
        }
        Some(())
    }

    #[inline(always)]
    pub fn digits(&mut self, digits: Digits, is_wide: bool) {
        self.len = put_slowly(self.buffer, self.len, digits, is_wide);
    }

    /// `None`, with nothing written, for a number that is too long.
    #[inline(always)]
    fn decimal(&mut self, value: i64, format: &Decimal) -> Option<()> {
        let mut size = value.unsigned_abs();
        if format.significant > 0 {
            let least = *POWERS_OF_TEN.get(usize::from(format.significant) - 1)?;
            let zeros = size.saturating_sub(least) / (9 * least);
            size = (size - zeros * 9 * least)
                .checked_mul(*POWERS_OF_TEN.get(usize::try_from(zeros).ok()?)?)?;
        }
        self.put(
            [if value < 0 { b'-' } else { b'+' }],
            usize::from((value < 0) | format.has_plus),
        );
        let (scale, least_digits) = (u32::from(format.scale), u32::from(format.least_digits));
        let fraction = |trailing_zeros: u32| {
            scale
                .saturating_sub(trailing_zeros)
                .max(format.least_fraction.into()) as usize
        };
        if size < 100_000_000 && least_digits <= 8 {
            let digits = eight_digits(size as u32);
            let (count, fraction) = (
                (8 - digits.trailing_zeros() / 8).max(least_digits),
                fraction(digits.leading_zeros() / 8),
            );
            let last = |count: u32| {
                (digits | ASCII_ZEROS)
                    .wrapping_shr(64 - 8 * count)
                    .to_le_bytes()
            };
            self.put(last(count), (count - scale) as usize);
            self.put([format.point], usize::from(fraction > 0));
            self.put(last(scale), fraction);
            return Some(());
        }
        let (high, low) = (
            size / 100_000_000,
            eight_digits((size % 100_000_000) as u32),
        );
        let middle = eight_digits((high % 100_000_000) as u32);
        let digits = u128::from(middle) | u128::from(low) << 64;
        if high < 100_000_000 && least_digits <= 16 {
            let (count, fraction) = (
                (16 - digits.trailing_zeros() / 8).max(least_digits),
                fraction(digits.leading_zeros() / 8),
            );
            let text = digits | (u128::from(ASCII_ZEROS) << 64 | u128::from(ASCII_ZEROS));
            let last = |count: u32| text.wrapping_shr(128 - 8 * count).to_le_bytes();
            self.put(last(count), (count - scale) as usize);
            self.put([format.point], usize::from(fraction > 0));
            self.put(last(scale), fraction);
            return Some(());
        }
        let top = eight_digits((high / 100_000_000) as u32);
        let mut text = [0; 48];
        for (room, part) in text
            .as_chunks_mut::<8>()
            .0
            .iter_mut()
            .zip([top, middle, low])
        {
            *room = (part | ASCII_ZEROS).to_le_bytes();
        }
        let count = size
            .checked_ilog10()
            .map_or(0, |log| log + 1)
            .max(least_digits);
        let fraction = fraction(
            digits.leading_zeros() / 8
                + if digits == 0 {
                    top.leading_zeros() / 8
                } else {
                    0
                },
        );
        let last = |count: u32| {
            text[24 - count as usize..]
                .first_chunk::<24>()
                .copied()
                .unwrap_or_default()
        };
        self.put(last(count), (count - scale) as usize);
        self.put([format.point], usize::from(fraction > 0));
        self.put(last(scale), fraction);
        Some(())
    }

    /// `None`, with nothing written, unless the hours have two digits.
    #[inline(always)]
    fn clock(&mut self, value: i64, scale: u8, point: u8) -> Option<()> {
        let (value, unit) = (
            u64::try_from(value).ok()?,
            POWERS_OF_TEN[usize::from(scale)],
        );
        let seconds = u32::try_from(value / unit)
            .ok()
            .filter(|&seconds| seconds < 100 * 3600)?;
        let spaced = seconds / 3600 * 1_000_000 + seconds / 60 % 60 * 1000 + seconds % 60;
        self.put(
            (eight_digits(spaced) | u64::from_le_bytes(*b"00:00:00")).to_le_bytes(),
            8,
        );
        self.put([point], usize::from(scale > 0));
        let fraction = eight_digits((value % unit) as u32) | ASCII_ZEROS;
        self.put(
            fraction
                .wrapping_shr(64 - 8 * u32::from(scale))
                .to_le_bytes(),
            scale.into(),
        );
        Some(())
    }
}

/// Returns the new length. It takes no [`Output`], so that one can stay in registers.
#[inline(never)]
fn put_slowly(buffer: &mut Buffer, len: usize, digits: Digits, is_wide: bool) -> usize {
    let mut output = Output { buffer, len };
    match is_wide {
        true => tokens::widened(digits.bytes()).for_each(|byte| output.put([byte], 1)),
        false => digits
            .bytes()
            .iter()
            .for_each(|&byte| output.put([byte], 1)),
    }
    output.len
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::host::content::records::coder::values::tests::{formats, values};

    proptest! {
        #![proptest_config(crate::testing::config(10_000))]

        #[test]
        fn numbers_are_spelled_as_the_format_defines(format in formats(), value in values()) {
            let mut output = Output { buffer: &mut [0; _], len: 0 };
            let spelled = output.number(value, &Spelling::new(format, false), &format).and_then(|()| output.bytes());
            let expected = Digits::of(value, format);
            prop_assert_eq!(spelled, expected.as_ref().map(Digits::bytes));
        }
    }
}
