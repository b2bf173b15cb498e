//! Reads the commonest kinds of number in one pass. `numbers::parse` spells each again to be sure of it.

use std::ops::Range;

use rvlcz_grammar::Format;
use rvlcz_grammar::numbers::{self, wrap};

/// Any number of this many digits fits in 63 bits.
const MOST_DIGITS: usize = 18;

pub(super) static POWERS_OF_TEN: [u64; 20] = {
    let (mut powers, mut index) = ([1; _], 1);
    while index < powers.len() {
        powers[index] = 10 * powers[index - 1];
        index += 1;
    }
    powers
};

/// The number that `format` writes as `range` of `data`.
#[inline(always)]
pub(crate) fn parse(data: &[u8], range: Range<usize>, format: Format) -> Option<i64> {
    let text = &data[range.clone()];
    match (format, data[range.start..].first_chunk()) {
        (Format::Words, _) => None,
        (
            Format::Binary {
                len,
                is_big_endian,
                is_float,
            },
            Some(&word),
        ) => {
            let width = 8 * u32::from(len);
            let bits = match is_big_endian {
                true => u64::from_be_bytes(word) >> (64 - width),
                false => u64::from_le_bytes(word) & u64::MAX >> (64 - width),
            };
            let bits = if is_float {
                bits << 1 | bits >> (width - 1)
            } else {
                bits
            };
            (text.len() == usize::from(len)).then_some(wrap(bits as i64, width))
        }
        (
            Format::Decimal {
                width,
                scale,
                least_fraction,
                digits,
                point,
                has_plus,
            },
            _,
        ) => {
            let is_negative = text.first() == Some(&b'-');
            let unsigned = match (is_negative, has_plus) {
                (true, _) => &text[1..],
                (false, true) => text.strip_prefix(b"+")?,
                (false, false) => text,
            };
            let mut size = 0;
            let (whole, rest) = unsigned.split_at(add_digits(unsigned, &mut size));
            let fraction = match rest {
                [] => rest,
                [mark, fraction @ ..] if *mark == point && !fraction.is_empty() => fraction,
                _ => return None,
            };
            let missing = usize::from(scale).checked_sub(fraction.len())?;
            if whole.len() + usize::from(scale) > MOST_DIGITS {
                return numbers::parse(text, format);
            }
            let is_shortest = |digits: &[u8], least: u8, outermost: Option<&u8>| {
                digits.len() == usize::from(least)
                    || digits.len() > usize::from(least) && outermost != Some(&b'0')
            };
            let is_sound = add_digits(fraction, &mut size) == fraction.len()
                && is_shortest(whole, width, whole.first())
                && is_shortest(fraction, least_fraction, fraction.last())
                && !(is_negative && size == 0);
            let size = with_significant(is_sound.then_some(size)? * POWERS_OF_TEN[missing], digits)?
                as i64;
            Some(if is_negative { -size } else { size })
        }
        _ => numbers::parse(text, format),
    }
}

/// Appends the digits at the start of `text` to `number`, and returns how many they are.
#[inline(always)]
fn add_digits(text: &[u8], number: &mut u64) -> usize {
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit());
    digits
        .map(|digit| *number = number.wrapping_mul(10).wrapping_add((digit - b'0').into()))
        .count()
}

/// The place of `size` among the numbers with at most that many significant `digits`, or with any for 0.
#[inline(always)]
fn with_significant(size: u64, digits: u8) -> Option<u64> {
    let len = size
        .checked_ilog10()
        .filter(|_| digits > 0)
        .map_or(0, |log| log as usize + 1);
    let zeros @ 1.. = len.saturating_sub(digits.into()) else {
        return Some(size);
    };
    let (unit, least) = (POWERS_OF_TEN[zeros], POWERS_OF_TEN[usize::from(digits) - 1]);
    size.is_multiple_of(unit)
        .then(|| size / unit + 9 * least * zeros as u64)
}

#[cfg(test)]
pub(super) mod tests {
    use proptest::prelude::*;
    use rvlcz_grammar::numbers::Digits;

    use super::*;

    pub fn formats() -> impl Strategy<Value = Format> {
        let decimal = (
            0..4_u8,
            prop_oneof![0..4_u8, 0..22_u8],
            0..4_u8,
            prop_oneof![Just(0), 1..18_u8],
            any::<bool>(),
        );
        prop_oneof![
            4 => decimal.prop_map(|(width, scale, least, digits, has_plus)| Format::Decimal {
                width, scale, least_fraction: least.min(scale), digits, point: b',', has_plus
            }),
            1 => (0..10_u8).prop_map(|scale| Format::Clock { scale, point: b'.' }),
            1 => (1..9_u8, any::<bool>(), any::<bool>())
                .prop_map(|(len, is_big_endian, is_float)| Format::Binary { len, is_big_endian, is_float }),
        ]
    }

    /// Of any size, and often with zeros at their end.
    pub fn values() -> impl Strategy<Value = i64> {
        (any::<i64>(), 0..64_u32, 0..19_usize).prop_map(|(bits, shift, zeros)| {
            (bits >> shift)
                .checked_mul(POWERS_OF_TEN[zeros] as i64)
                .unwrap_or(bits >> shift)
        })
    }

    proptest! {
        #![proptest_config(crate::testing::config(10_000))]

        #[test]
        fn numbers_are_read_as_the_format_defines(format in formats(), value in values(), other in "[-+]?[0019]{0,4}[,.]?[0019x]{0,4}") {
            let spelled = Digits::of(value, format).map_or(Vec::new(), |digits| digits.bytes().to_vec());
            for text in [spelled, other.into_bytes()] {
                let data = [b"7", &text[..], b"77777777"].concat();
                prop_assert_eq!(parse(&data, 1..1 + text.len(), format), numbers::parse(&text, format));
            }
        }
    }
}
