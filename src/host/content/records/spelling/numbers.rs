//! Writes a number in a format, and reads it back. Reading succeeds only if writing gives the same bytes.

use rvlcz_codegen::grammar::Format;

/// No number is written longer than this.
pub(crate) const LONGEST: usize = 72;

/// The bits that the format's numbers wrap around at.
#[inline]
pub(crate) fn width(format: Format) -> u32 {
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
pub(crate) fn wrap(value: i64, width: u32) -> i64 {
    value.unbounded_shl(64 - width).unbounded_shr(64 - width)
}

/// The bytes of one number. They are written from the last to the first.
pub(crate) struct Digits {
    bytes: [u8; LONGEST],
    start: usize,
}

impl Digits {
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

/// The parts of a decimal number, in either form.
pub(crate) struct Parts<'a> {
    pub sign: Option<u8>,
    pub whole: &'a [u8],
    pub fraction: &'a [u8],
    /// From its letter on.
    pub exponent: &'a [u8],
}

impl<'a> Parts<'a> {
    #[inline]
    pub fn of(mut text: &'a [u8]) -> Option<Self> {
        let digits = |text: &mut &'a [u8]| {
            text.split_off(..text.iter().take_while(|byte| byte.is_ascii_digit()).count())
                .unwrap_or_default()
        };
        let sign = text
            .first()
            .copied()
            .filter(|sign| matches!(sign, b'-' | b'+'));
        text = &text[usize::from(sign.is_some())..];
        let whole = digits(&mut text);
        text = text
            .strip_prefix(b".")
            .or(text.strip_prefix(b","))
            .unwrap_or(text);
        let fraction = digits(&mut text);
        let is_number = !whole.is_empty() && matches!(text, [] | [b'e' | b'E', b'-' | b'+', _, ..]);
        is_number.then_some(Self {
            sign,
            whole,
            fraction,
            exponent: text,
        })
    }

    /// Without the zeros before them.
    pub fn digits(&self) -> impl Iterator<Item = &'a u8> + Clone {
        self.whole
            .iter()
            .chain(self.fraction)
            .skip_while(|&&digit| digit == b'0')
    }

    pub fn power(&self) -> Option<i64> {
        str::from_utf8(self.exponent.get(1..)?).ok()?.parse().ok()
    }

    fn signed(&self, size: i64) -> i64 {
        if self.sign == Some(b'-') { -size } else { size }
    }
}

fn number<'a>(mut digits: impl Iterator<Item = &'a u8>) -> Option<i64> {
    digits.try_fold(0_i64, |sum, digit| {
        sum.checked_mul(10)?
            .checked_add(char::from(*digit).to_digit(10)?.into())
    })
}

/// The number that `format` writes as `text`.
#[inline]
pub(crate) fn parse(text: &[u8], format: Format) -> Option<i64> {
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
        Format::Decimal { scale, digits, .. } => {
            let parts = Parts::of(text)?;
            let padding =
                std::iter::repeat_n(&b'0', usize::from(scale).checked_sub(parts.fraction.len())?);
            let all = parts.digits().chain(padding);
            match parts
                .digits()
                .next()
                .map(|_| all.clone().count())
                .and_then(|count| count.checked_sub(digits.into()))
                .filter(|_| digits > 0)
            {
                Some(zeros) => parts.signed(
                    (9 * 10_i64.pow(u32::from(digits) - 1))
                        .checked_mul(zeros as i64)?
                        .checked_add(number(all.take(digits.into()))?)?,
                ),
                None => parts.signed(number(all)?),
            }
        }
        Format::Scientific {
            fraction, depth, ..
        } => {
            let (parts, least) = (Parts::of(text)?, 10_i64.pow(fraction.into()));
            match number(parts.digits())? {
                0 => 0,
                digits => parts.signed(
                    parts
                        .power()?
                        .checked_add(depth.into())
                        .filter(|&power| power >= 0)?
                        .checked_mul(9 * least)?
                        .checked_add(digits - least + 1)?,
                ),
            }
        }
        Format::Hex { .. } => wrap(
            text.iter().try_fold(0, |bits, &digit| {
                Some(bits << 4 | i64::from(char::from(digit).to_digit(16)?))
            })?,
            width(format),
        ),
        Format::Clock { scale, .. } => {
            let part = |at: usize| number(text.get(at..at + 2)?.iter());
            let seconds = (part(0)? * 60 + part(3)?) * 60 + part(6)?;
            (seconds * 10_i64.pow(scale.into())).checked_add(number(text.iter().skip(9))?)?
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
