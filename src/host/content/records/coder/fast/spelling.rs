//! Writes the commonest kinds of number a word at a time.

use rvlcz_grammar::numbers::Digits;
use rvlcz_grammar::{Format, tokens};

use super::digits::{ASCII_ZEROS, eight_digits, eight_hex_digits, two_hex_digits};
use super::output::Output;
use crate::host::content::records::coder::find::values::POWERS_OF_TEN;

/// The least number that has more than eight digits.
const NINE_DIGITS: u64 = 100_000_000;

/// A format, and which of the ways below serves it.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    /// That of a little-endian integer, which is the commonest by far. Zero for any other.
    integer_len: u8,
    way: Way,
    format: Format,
    is_wide: bool,
}

#[derive(Clone, Copy)]
#[repr(u8)]
enum Way {
    Binary {
        top: u8,
        is_big_endian: bool,
        is_float: bool,
    },
    /// A decimal number with neither a fraction nor a plus.
    Whole {
        width: u8,
    },
    Decimal(Decimal),
    HexByte {
        is_upper: bool,
    },
    Hex {
        width: u8,
        past_nine: u8,
    },
    Clock {
        scale: u8,
        point: u8,
    },
    Other,
}

#[derive(Clone, Copy)]
struct Decimal {
    width: u8,
    scale: u8,
    least_fraction: u8,
    significant: u8,
    point: u8,
    has_plus: bool,
    /// Sizes below this are their own digits, and those fit in a word with the point.
    short: u32,
}

impl Spelling {
    pub fn new(format: Format, is_wide: bool) -> Self {
        let way = match format {
            _ if is_wide => Way::Other,
            Format::Binary {
                len,
                is_big_endian,
                is_float,
            } => Way::Binary {
                top: 8 * len - 1,
                is_big_endian,
                is_float,
            },
            Format::Decimal {
                width: width @ ..=8,
                scale: 0,
                digits: 0,
                has_plus: false,
                ..
            } => Way::Whole { width },
            Format::Decimal {
                width: width @ ..=8,
                scale: scale @ ..=24,
                least_fraction,
                digits,
                point,
                has_plus,
            } => {
                let most_digits = if digits > 0 { digits.min(8) } else { 8 };
                let short = if width + scale <= 8 && scale < 8 {
                    POWERS_OF_TEN[usize::from(most_digits)] as u32
                } else {
                    0
                };
                Way::Decimal(Decimal {
                    short,
                    width,
                    scale,
                    least_fraction,
                    significant: digits,
                    point,
                    has_plus,
                })
            }
            Format::Hex { width: 2, is_upper } => Way::HexByte { is_upper },
            Format::Hex {
                width: width @ 1..,
                is_upper,
            } => Way::Hex {
                width,
                past_nine: if is_upper { b'A' } else { b'a' } - b'9' - 1,
            },
            Format::Clock {
                scale: scale @ ..=8,
                point,
            } => Way::Clock { scale, point },
            _ => Way::Other,
        };
        let integer_len = match way {
            Way::Binary {
                top,
                is_big_endian: false,
                is_float: false,
            } => top / 8 + 1,
            _ => 0,
        };
        Self {
            integer_len,
            way,
            format,
            is_wide,
        }
    }
}

impl Output<'_> {
    /// Writes a number in any format.
    pub fn any_number(&mut self, value: i64, spelling: &Spelling) -> Option<()> {
        let digits = Digits::of(value, spelling.format)?;
        match spelling.is_wide {
            true => tokens::widened(digits.bytes()).for_each(|byte| self.put([byte], 1)),
            false => digits.bytes().iter().for_each(|&byte| self.put([byte], 1)),
        }
        Some(())
    }

    /// `None`, with nothing written, for a number that is not of a usual kind.
    #[inline(always)]
    pub fn number(&mut self, value: i64, spelling: &Spelling) -> Option<()> {
        if spelling.integer_len > 0 {
            self.put(value.to_le_bytes(), spelling.integer_len.into());
            return Some(());
        }
        let len = self.len;
        let written = match spelling.way {
            Way::Binary {
                top,
                is_big_endian,
                is_float,
            } => self.binary(value as u64, top.into(), is_big_endian, is_float),
            Way::Whole { width } => {
                self.put([b'-'], usize::from(value < 0));
                self.whole(value.unsigned_abs(), width.into())
            }
            Way::Decimal(ref decimal) => {
                self.put(
                    [if value < 0 { b'-' } else { b'+' }],
                    usize::from((value < 0) | decimal.has_plus),
                );
                match value.unsigned_abs() {
                    size if size < decimal.short.into() => self.short_decimal(size as u32, decimal),
                    size => self.decimal(size, decimal),
                }
            }
            Way::HexByte { is_upper } => {
                self.put(two_hex_digits(value as u8, is_upper), 2);
                Some(())
            }
            Way::Hex { width, past_nine } => self.hex(value as u64, width.into(), past_nine),
            Way::Clock { scale, point } => self.clock(value, scale, point),
            Way::Other => None,
        };
        if written.is_none() {
            std::hint::cold_path();
            self.len = len;
        }
        written
    }

    /// Writes the last `count` of eight characters.
    #[inline(always)]
    fn put_last(&mut self, text: u64, count: u32) {
        self.put(
            text.wrapping_shr(64 - 8 * count).to_le_bytes(),
            count as usize,
        );
    }

    #[inline(always)]
    fn binary(&mut self, bits: u64, top: u32, is_big_endian: bool, is_float: bool) -> Option<()> {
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
        self.put(bits.to_le_bytes(), top as usize / 8 + 1);
        Some(())
    }

    #[inline(always)]
    fn hex(&mut self, bits: u64, width: u32, past_nine: u8) -> Option<()> {
        if width > 8 {
            self.put_last(eight_hex_digits((bits >> 32) as u32, past_nine), width - 8);
        }
        self.put_last(eight_hex_digits(bits as u32, past_nine), width.min(8));
        Some(())
    }

    /// Writes `digits`, without the zeros before them beyond `width`.
    #[inline(always)]
    fn put_digits(&mut self, digits: u64, width: u32) {
        self.put_last(
            digits | ASCII_ZEROS,
            (8 - digits.trailing_zeros() / 8).max(width),
        );
    }

    /// `None` beyond sixteen digits.
    #[inline(always)]
    fn whole(&mut self, mut size: u64, mut width: u32) -> Option<()> {
        if size >= NINE_DIGITS {
            let high = Some(size / NINE_DIGITS).filter(|&high| high < NINE_DIGITS)?;
            self.put_digits(eight_digits(high as u32), 0);
            (size, width) = (size % NINE_DIGITS, 8);
        }
        self.put_digits(eight_digits(size as u32), width);
        Some(())
    }

    #[inline(always)]
    fn short_decimal(&mut self, size: u32, format: &Decimal) -> Option<()> {
        let (digits, scale) = (eight_digits(size), u32::from(format.scale));
        let whole = (8 - digits.trailing_zeros() / 8).max(u32::from(format.width) + scale);
        let fraction = scale
            .saturating_sub(digits.leading_zeros() / 8)
            .max(format.least_fraction.into());
        let text = digits | ASCII_ZEROS;
        self.put(
            text.wrapping_shr(64 - 8 * whole).to_le_bytes(),
            (whole - scale) as usize,
        );
        let from_point = text >> (56 - 8 * scale) & !0xff | u64::from(format.point);
        self.put(
            from_point.to_le_bytes(),
            (fraction + u32::from(fraction > 0)) as usize,
        );
        Some(())
    }

    /// `None` for a number that is too long.
    #[inline(always)]
    fn decimal(&mut self, mut size: u64, format: &Decimal) -> Option<()> {
        let mut scale = u32::from(format.scale);
        let (width, least_fraction) = (u32::from(format.width), u32::from(format.least_fraction));
        if format.significant > 0 {
            let least = *POWERS_OF_TEN.get(usize::from(format.significant) - 1)?;
            let zeros =
                Some(size.saturating_sub(least) / (9 * least)).filter(|&zeros| zeros <= 24)?;
            // Zeros that would end the fraction need not be made.
            let dropped = zeros.min((scale - least_fraction).into());
            size = (size - zeros * 9 * least)
                .checked_mul(*POWERS_OF_TEN.get(usize::try_from(zeros - dropped).ok()?)?)?;
            scale -= dropped as u32;
        }
        // The fraction is any zeros, then any digits before the last eight, and then the last of those.
        let (last, inner) = (eight_digits((size % NINE_DIGITS) as u32), scale.min(8));
        let (mut before, mut outer, mut trailing_zeros) = (0, 0, last.leading_zeros() / 8);
        if size < NINE_DIGITS {
            self.put_digits(last.unbounded_shl(8 * inner), width);
            trailing_zeros = if size == 0 { scale } else { trailing_zeros };
        } else {
            before =
                eight_digits(Some(size / NINE_DIGITS).filter(|&high| high < NINE_DIGITS)? as u32);
            outer = (scale - inner).min(8);
            let whole =
                (u128::from(before) | u128::from(last) << 64).unbounded_shl(8 * (inner + outer));
            self.put_digits(whole as u64, 0);
            self.put_digits(
                (whole >> 64) as u64,
                if whole as u64 > 0 { 8 } else { width },
            );
            trailing_zeros += if last == 0 {
                before.leading_zeros() / 8
            } else {
                0
            };
        }
        let fraction = scale.saturating_sub(trailing_zeros).max(least_fraction) as usize;
        self.put([format.point], usize::from(fraction > 0));
        let end = self.len + fraction;
        if format.scale > 8 {
            self.put([b'0'; 16], (scale - inner - outer) as usize);
            self.put_last(before | ASCII_ZEROS, outer);
        }
        self.put_last(last | ASCII_ZEROS, inner);
        self.len = end;
        Some(())
    }

    /// `None` unless the hours have two digits.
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
        self.put_last(
            eight_digits((value % unit) as u32) | ASCII_ZEROS,
            scale.into(),
        );
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::host::content::records::coder::find::values::tests::{formats, values};

    proptest! {
        #![proptest_config(crate::testing::config(10_000))]

        #[test]
        fn numbers_are_spelled_as_the_format_defines(format in formats(), value in values()) {
            let mut output = Output { buffer: &mut [0; _], len: 0 };
            let spelling = Spelling::new(format, false);
            let spelled = output.number(value, &spelling).or_else(|| output.any_number(value, &spelling)).and_then(|()| output.bytes());
            let expected = Digits::of(value, format);
            prop_assert_eq!(spelled, expected.as_ref().map(Digits::bytes));
        }
    }
}
