//! Writes a number in a format, and reads it back. Reading succeeds only if writing gives the same bytes.

use crate::parts::Format;

/// No number is written longer than this.
pub const LONGEST: usize = 72;

/// The bits that the format's numbers wrap around at.
#[inline]
pub fn width(format: Format) -> u32 {
    match format {
        Format::Binary { len, .. } => 8 * u32::from(len),
        Format::Hex {
            width: digits @ 1..,
            ..
        } => 4 * u32::from(digits),
        _ => 64,
    }
}

/// The low `width` bits of `value`, as a signed number.
#[inline]
pub fn wrap(value: i64, width: u32) -> i64 {
    value.unbounded_shl(64 - width).unbounded_shr(64 - width)
}

/// The bytes of one number. They are written from the last to the first.
pub struct Digits {
    bytes: [u8; LONGEST],
    start: usize,
}

impl Digits {
    /// In the order in which they stand.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    #[inline]
    fn push(&mut self, byte: u8) {
        self.start -= 1;
        self.bytes[self.start] = byte;
    }

    /// Writes the last `count` digits of `value`, and takes them off it.
    #[inline]
    fn push_digits(&mut self, value: &mut u64, count: u8) {
        for _ in 0..count {
            self.push(b'0' + (*value % 10) as u8);
            *value /= 10;
        }
    }

    #[inline]
    fn push_number(&mut self, mut value: u64, least: u8) {
        let count = value.checked_ilog10().map_or(0, |log| log as u8 + 1);
        self.push_digits(&mut value, count.max(least));
    }

    /// `None` if the format has no such number.
    #[inline]
    pub fn of(value: i64, format: Format) -> Option<Self> {
        let (mut out, mut size) = (
            Self {
                bytes: [0; _],
                start: LONGEST,
            },
            value.unsigned_abs(),
        );
        match format {
            Format::Words => return None,
            Format::Decimal {
                width,
                scale,
                least_fraction,
                digits,
                point,
                has_plus,
            } => {
                let mut zeros = 0;
                if digits > 0 && size >= 10_u64.pow(digits.into()) {
                    let least = 10_u64.pow(u32::from(digits) - 1);
                    zeros = u8::try_from((size - least) / (9 * least))
                        .ok()
                        .filter(|&zeros| zeros <= 24)?;
                    size -= u64::from(zeros) * 9 * least;
                }
                let mut fraction = scale;
                while fraction > least_fraction && (zeros > 0 || size % 10 == 0) {
                    (fraction, size, zeros) = (
                        fraction - 1,
                        if zeros > 0 { size } else { size / 10 },
                        zeros.saturating_sub(1),
                    );
                }
                let in_fraction = zeros.min(fraction);
                out.push_digits(&mut 0, in_fraction);
                out.push_digits(&mut size, fraction - in_fraction);
                if fraction > 0 {
                    out.push(point);
                }
                out.push_digits(&mut 0, zeros - in_fraction);
                out.push_number(size, width.saturating_sub(zeros - in_fraction));
                if value < 0 || has_plus {
                    out.push(if value < 0 { b'-' } else { b'+' });
                }
            }
            Format::Scientific {
                fraction,
                width,
                depth,
                point,
                is_upper,
            } => {
                let least = 10_u64.pow(fraction.into());
                let (exponent, mut digits) = match size.checked_sub(1) {
                    Some(index) => (
                        (index / (9 * least)) as i64 - i64::from(depth),
                        least + index % (9 * least),
                    ),
                    None => (0, 0),
                };
                out.push_number(exponent.unsigned_abs(), width);
                out.push(if exponent < 0 { b'-' } else { b'+' });
                out.push(if is_upper { b'E' } else { b'e' });
                out.push_digits(&mut digits, fraction);
                if fraction > 0 {
                    out.push(point);
                }
                out.push_digits(&mut digits, 1);
                if value < 0 {
                    out.push(b'-');
                }
            }
            Format::Hex { width, is_upper } => {
                let count = if width > 0 {
                    width.into()
                } else {
                    (value as u64).max(1).ilog2() / 4 + 1
                };
                let digits = if is_upper {
                    b"0123456789ABCDEF"
                } else {
                    b"0123456789abcdef"
                };
                (0..count).for_each(|digit| out.push(digits[(value >> (4 * digit)) as usize & 15]));
            }
            Format::Clock { scale, point } => {
                (value >= 0).then_some(())?;
                out.push_digits(&mut size, scale);
                if scale > 0 {
                    out.push(point);
                }
                for _ in 0..2 {
                    out.push_digits(&mut (size % 60), 2);
                    out.push(b':');
                    size /= 60;
                }
                out.push_number(size, 2);
            }
            Format::Binary {
                len,
                is_big_endian,
                is_float,
            } => {
                let (len, top) = (usize::from(len), 8 * u32::from(len) - 1);
                let bits = if is_float {
                    (value as u64 >> 1) & ((1 << top) - 1) | (value as u64) << top
                } else {
                    value as u64
                };
                let bits = if is_big_endian {
                    bits.swap_bytes()
                } else {
                    bits << (63 - top)
                };
                out.bytes[LONGEST - 8..].copy_from_slice(&bits.to_le_bytes());
                out.start -= len;
            }
        }
        Some(out)
    }
}

/// The number that the digits in `text` make, whatever stands between them.
fn digits_of(text: &[u8]) -> u64 {
    let digits = text.iter().filter(|byte| byte.is_ascii_digit());
    digits.fold(0, |sum: u64, digit| {
        sum.wrapping_mul(10).wrapping_add((digit - b'0').into())
    })
}

/// The size of a decimal number with these parts of its format.
#[inline]
fn decimal(text: &[u8], scale: u8, digits: u8) -> Option<u64> {
    let least = 10_u64.pow(u32::from(digits).saturating_sub(1));
    let (mut size, mut zeros, mut fraction) = (0_u64, 0, None);
    let mut push = |digit: u8| match digits > 0 && size >= least {
        true => zeros += 1,
        false => size = size.wrapping_mul(10).wrapping_add(digit.into()),
    };
    for &byte in text {
        match byte {
            b'0'..=b'9' => {
                push(byte - b'0');
                fraction = fraction.map(|count: usize| count + 1);
            }
            b'.' | b',' => fraction = Some(0),
            b'-' | b'+' => {}
            _ => return None,
        }
    }
    (fraction.unwrap_or(0)..scale.into()).for_each(|_| push(0));
    Some(size.wrapping_add((9 * least).wrapping_mul(zeros)))
}

/// The number that `format` writes as `text`. Reading is lenient, since writing then confirms it.
#[inline]
pub fn parse(text: &[u8], format: Format) -> Option<i64> {
    let signed = |size: u64| {
        if text.first() == Some(&b'-') {
            size.wrapping_neg() as i64
        } else {
            size as i64
        }
    };
    let value = match format {
        Format::Words => return None,
        Format::Binary {
            len,
            is_big_endian,
            is_float,
        } => {
            let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
            let bits = if is_big_endian {
                text.iter().fold(0, push)
            } else {
                text.iter().rev().fold(0, push)
            };
            let bits = if is_float {
                bits << 1 | bits >> (width(format) - 1)
            } else {
                bits
            };
            return (text.len() == usize::from(len)).then(|| wrap(bits as i64, width(format)));
        }
        Format::Decimal { scale, digits, .. } => signed(decimal(text, scale, digits)?),
        Format::Scientific {
            fraction, depth, ..
        } => {
            let (mantissa, exponent) =
                text.split_at(text.iter().position(|byte| byte | 0x20 == b'e')?);
            let (digits, least, power) = (
                digits_of(mantissa),
                10_u64.pow(fraction.into()),
                digits_of(exponent),
            );
            let power = if exponent.get(1) == Some(&b'-') {
                power.wrapping_neg()
            } else {
                power
            };
            let below = power.wrapping_add(depth.into()).wrapping_mul(9 * least);
            signed(if digits == 0 {
                0
            } else {
                below.wrapping_add(digits).wrapping_sub(least - 1)
            })
        }
        Format::Hex { .. } => {
            let push = |bits: i64, &digit: &u8| {
                Some(bits << 4 | i64::from(char::from(digit).to_digit(16)?))
            };
            wrap(text.iter().try_fold(0, push)?, width(format))
        }
        Format::Clock { scale, .. } => {
            let (time, fraction) = text.split_at_checked(8)?;
            let seconds = time
                .chunks(3)
                .fold(0, |sum, part| sum * 60 + digits_of(part));
            (seconds * 10_u64.pow(scale.into())).wrapping_add(digits_of(fraction)) as i64
        }
    };
    (Digits::of(value, format)?.bytes() == text).then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_only_in_the_way_that_they_are_written() {
        let decimal = |width, scale, least_fraction, digits| Format::Decimal {
            width,
            scale,
            least_fraction,
            digits,
            point: b'.',
            has_plus: false,
        };
        let scientific = Format::Scientific {
            fraction: 2,
            width: 2,
            depth: 5,
            point: b'.',
            is_upper: false,
        };
        let cases: [(&[u8], _, _); _] = [
            (b"08.47", decimal(2, 2, 2, 0), Some(847)),
            (b"8.47", decimal(2, 2, 2, 0), None),
            (b"-0.5", decimal(1, 3, 0, 0), Some(-500)),
            (b"-0.0", decimal(1, 1, 1, 0), None),
            (b"10", decimal(1, 3, 0, 0), Some(10_000)),
            (b"0", decimal(1, 9, 0, 3), Some(0)),
            (b"9.99", decimal(1, 2, 0, 3), Some(999)),
            (b"10.1", decimal(1, 2, 0, 3), Some(1001)),
            (b"1010", decimal(1, 2, 0, 3), Some(2801)),
            (b"99999999999999999999", decimal(1, 0, 0, 0), None),
            (b"-1.01e-04", scientific, Some(-902)),
            (b"0.00e+00", scientific, Some(0)),
            (
                b"ff",
                Format::Hex {
                    width: 2,
                    is_upper: false,
                },
                Some(-1),
            ),
            (
                b"0ff",
                Format::Hex {
                    width: 0,
                    is_upper: false,
                },
                None,
            ),
            (
                b"01:00:02.5",
                Format::Clock {
                    scale: 1,
                    point: b'.',
                },
                Some(36_025),
            ),
            (
                b"01:60:02",
                Format::Clock {
                    scale: 0,
                    point: b'.',
                },
                None,
            ),
        ];
        for (text, format, value) in cases {
            assert_eq!(parse(text, format), value, "{}", text.escape_ascii());
        }
        for (is_big_endian, is_float) in
            [(false, false), (true, false), (false, true), (true, true)]
        {
            let (format, bytes) = (
                Format::Binary {
                    len: 3,
                    is_big_endian,
                    is_float,
                },
                [0x81, 2, 0xf3],
            );
            assert_eq!(
                Digits::of(parse(&bytes, format).unwrap(), format)
                    .unwrap()
                    .bytes(),
                bytes
            );
        }
    }
}
