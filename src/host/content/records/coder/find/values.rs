//! Reads the commonest kinds of token and number in one pass, where `numbers::parse` spells each again
//! to be sure of it.

use std::ops::Range;

use rvlcz_grammar::numbers::{self, wrap};
use rvlcz_grammar::{Format, tokens};

/// Any number of this many digits fits in 63 bits.
const MOST_DIGITS: usize = 18;
/// Times a byte, this has that byte in each of its own.
pub(crate) const EACH_BYTE: u64 = u64::MAX / 0xff;

pub(crate) static POWERS_OF_TEN: [u64; 20] = {
    let (mut powers, mut index) = ([1; _], 1);
    while index < powers.len() {
        powers[index] = 10 * powers[index - 1];
        index += 1;
    }
    powers
};

/// The eight bytes at `at`, with the first in the lowest, and zeros for any past the end.
#[inline(always)]
pub(crate) fn word_at(data: &[u8], at: usize) -> u64 {
    #[cold]
    #[inline(never)]
    fn near_end(data: &[u8], at: usize) -> u64 {
        u64::from_le_bytes(std::array::from_fn(|index| {
            data.get(at + index).copied().unwrap_or(0)
        }))
    }
    match data.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => near_end(data, at),
    }
}

/// The top bit of each byte of `word` that is from `least` to `most`, which are ASCII.
#[inline(always)]
fn within(word: u64, least: u8, most: u8) -> u64 {
    let (tops, low) = (0x80 * EACH_BYTE, word & (0x7f * EACH_BYTE));
    (low + u64::from(0x80 - least) * EACH_BYTE)
        & !(low + u64::from(0x7f - most) * EACH_BYTE)
        & !word
        & tops
}

/// How many of the first bytes of a word have their top bit set in `marks`.
#[inline(always)]
fn leading(marks: u64) -> usize {
    (!marks & (0x80 * EACH_BYTE)).trailing_zeros() as usize / 8
}

/// As `tokens::token_len`, for the token at the start of `range`.
#[inline(always)]
pub(crate) fn token_len(data: &[u8], range: Range<usize>, point: u8) -> usize {
    let (at, most) = (range.start, range.len().min(tokens::LONGEST));
    let letters =
        |word: u64| within(word | (0x20 * EACH_BYTE), b'a', b'z') | within(word, b'_', b'_') | word;
    let run = |marks: &dyn Fn(u64) -> u64| {
        let mut len = 0;
        loop {
            let more = leading(marks(word_at(data, at + len)));
            len += more;
            if more < 8 || len >= most {
                return len.min(most);
            }
        }
    };
    let after = |len: usize| if len < most { data[at + len] } else { 0 };
    let quickly = match after(0) {
        b'0'..=b'9' => Some(run(&|word| within(word, b'0', b'9')))
            .filter(|&len| !after(len).is_ascii_hexdigit() && ![point, b':'].contains(&after(len))),
        b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.. => {
            Some(run(&letters)).filter(|&len| !after(len).is_ascii_digit())
        }
        b'-' | b'+' => None,
        _ => Some(0),
    };
    quickly.unwrap_or_else(|| {
        tokens::token_len(
            &data[range],
            at.checked_sub(1).map_or(0, |before| data[before]),
            point,
        )
    })
}

/// The number that `format` writes as `range` of `data`.
#[inline(always)]
pub(crate) fn parse(data: &[u8], range: Range<usize>, format: Format) -> Option<i64> {
    let is_beyond_scan = match format {
        Format::Decimal { scale, .. } => range.len() + usize::from(scale) > MOST_DIGITS,
        Format::Clock { scale, .. } => {
            range.len() > 8 + usize::from(scale) + usize::from(scale > 0)
        }
        Format::Scientific { .. } => true,
        _ => false,
    };
    match scan(data, range.clone(), &format) {
        Some((value, end)) if end == range.end => Some(value),
        _ if is_beyond_scan => numbers::parse(&data[range], format),
        _ => None,
    }
}

/// The number in `format` that `range` starts with, and where it ends. Rare ones are not found.
#[inline(always)]
pub(super) fn scan(data: &[u8], range: Range<usize>, format: &Format) -> Option<(i64, usize)> {
    let (at, end) = (range.start, range.end);
    match *format {
        Format::Binary {
            len,
            is_big_endian,
            is_float,
        } => (at + usize::from(len) <= end).then(|| {
            (
                binary(word_at(data, at), len, is_big_endian, is_float),
                at + usize::from(len),
            )
        }),
        Format::Decimal {
            width,
            scale,
            least_fraction,
            digits,
            point,
            has_plus,
        } => {
            let first = if at < end { data[at] } else { 0 };
            let is_negative = first == b'-';
            (is_negative || !has_plus || first == b'+').then_some(())?;
            let (start, mut size) = (at + usize::from(is_negative | has_plus), 0);
            let whole = add_digits(data, start..end, &mut size);
            let (mut at, mut fraction) = (start + whole, 0);
            if scale > 0 && at < end && data[at] == point {
                fraction = add_digits(data, at + 1..end, &mut size);
                at += fraction + usize::from(fraction > 0);
            }
            let missing = usize::from(scale).checked_sub(fraction)?;
            let is_shortest = |len: usize, least: u8, outermost: usize| {
                len == usize::from(least) || len > usize::from(least) && data[outermost] != b'0'
            };
            let is_sound = whole + usize::from(scale) <= MOST_DIGITS
                && is_shortest(whole, width, start)
                && is_shortest(fraction, least_fraction, at.wrapping_sub(1))
                && !(is_negative && size == 0);
            let size = with_significant(is_sound.then_some(size)?, missing, digits)? as i64;
            Some((if is_negative { -size } else { size }, at))
        }
        Format::Hex { width, is_upper } => {
            let (value, len) = hex(
                data,
                at..end.min(at + if width > 0 { width.into() } else { 16 }),
                is_upper,
            );
            let is_sound = if width > 0 {
                len == usize::from(width)
            } else {
                len == 1 || len > 1 && data[at] != b'0'
            };
            is_sound.then(|| (wrap(value as i64, numbers::width(*format)), at + len))
        }
        Format::Clock { scale, point } => clock(data, range, scale.into(), point),
        Format::Words | Format::Scientific { .. } => None,
    }
}

/// The number that the first `len` bytes of `word` make.
#[inline(always)]
pub(super) fn binary(word: u64, len: u8, is_big_endian: bool, is_float: bool) -> i64 {
    let unused = 64 - 8 * u32::from(len);
    let at_top = if is_big_endian {
        word.swap_bytes()
    } else {
        word << unused
    } as i64;
    let value = at_top >> unused;
    if is_float {
        (value << 1 | i64::from(at_top < 0)) << unused >> unused
    } else {
        value
    }
}

/// The number that the first `count` bytes of `word` make, which are digits.
#[inline(always)]
fn value_of(word: u64, count: usize) -> u64 {
    let ones = (word & (0x0f * EACH_BYTE)).unbounded_shl(64 - 8 * count as u32);
    let twos = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Appends the digits at the start of `range` to `number`, and returns how many they are.
#[inline(always)]
fn add_digits(data: &[u8], range: Range<usize>, number: &mut u64) -> usize {
    let mut at = range.start;
    loop {
        let word = word_at(data, at);
        let count = leading(within(word, b'0', b'9')).min(range.end - at);
        *number = number
            .wrapping_mul(POWERS_OF_TEN[count])
            .wrapping_add(value_of(word, count));
        at += count;
        if count < 8 || at > range.start + MOST_DIGITS {
            return at - range.start;
        }
    }
}

/// The number that the hexadecimal digits at the start of `range` make, and how many they are.
#[inline(always)]
fn hex(data: &[u8], range: Range<usize>, is_upper: bool) -> (u64, usize) {
    let (letter, mut number, mut at) = (if is_upper { b'A' } else { b'a' }, 0_u64, range.start);
    loop {
        let word = word_at(data, at);
        let letters = within(word, letter, letter + 5);
        let count = leading(letters | within(word, b'0', b'9')).min(range.end - at);
        let ones = ((word & (0x0f * EACH_BYTE)) + 9 * (letters >> 7)).swap_bytes();
        let twos = (ones | ones >> 4) & 0x00ff_00ff_00ff_00ff;
        let fours = (twos | twos >> 8) & 0x0000_ffff_0000_ffff;
        let eight = u64::from((fours | fours >> 16) as u32);
        (number, at) = (
            number << (4 * count) | eight >> (32 - 4 * count),
            at + count,
        );
        if count < 8 || at == range.end {
            return (number, at - range.start);
        }
    }
}

#[inline(always)]
fn clock(data: &[u8], range: Range<usize>, scale: usize, point: u8) -> Option<(i64, usize)> {
    let (at, end) = (
        range.start,
        range.start + 8 + scale + usize::from(scale > 0),
    );
    let digits = (word_at(data, at) ^ u64::from_le_bytes(*b"00:00:00")).to_le_bytes();
    let is_time = digits
        .iter()
        .zip([9, 9, 0, 5, 9, 0, 5, 9])
        .fold(end <= range.end, |so_far, (&digit, most)| {
            so_far & (digit <= most)
        });
    let pair = |at: usize| u64::from(digits[at]) * 10 + u64::from(digits[at + 1]);
    let mut value = is_time.then_some(pair(0) * 3600 + pair(3) * 60 + pair(6))?;
    (scale == 0 || data[at + 8] == point && add_digits(data, at + 9..end, &mut value) == scale)
        .then_some((value as i64, end))
}

/// The place of `size`, with `zeros` after it, among the numbers with at most that many significant
/// `digits`, or with any for 0.
#[inline(always)]
fn with_significant(size: u64, zeros: usize, digits: u8) -> Option<u64> {
    let whole = size * POWERS_OF_TEN[zeros];
    if digits == 0 || whole < POWERS_OF_TEN[usize::from(digits)] {
        return Some(whole);
    }
    let dropped = whole.ilog10() as usize + 1 - usize::from(digits);
    let kept = match zeros.checked_sub(dropped) {
        Some(left) => size * POWERS_OF_TEN[left],
        None => Some(POWERS_OF_TEN[dropped - zeros])
            .filter(|&unit| size.is_multiple_of(unit))
            .map(|unit| size / unit)?,
    };
    Some(kept + 9 * POWERS_OF_TEN[usize::from(digits) - 1] * dropped as u64)
}

#[cfg(test)]
pub(crate) mod tests {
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
            1 => (0..17_u8, any::<bool>()).prop_map(|(width, is_upper)| Format::Hex { width, is_upper }),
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
        fn numbers_are_read_as_the_format_defines(format in formats(), value in values(), other in "[-+]?[0019]{0,4}[,.]?[0019x]{0,4}|[019afAFg]{0,18}|[09][09]:[056]0:[056]9[.,]?[09]{0,3}") {
            let spelled = Digits::of(value, format).map_or(Vec::new(), |digits| digits.bytes().to_vec());
            for text in [spelled, other.into_bytes()] {
                let data = [b"7", &text[..], b"77777777"].concat();
                prop_assert_eq!(parse(&data, 1..1 + text.len(), format), numbers::parse(&text, format));
            }
        }

        #[test]
        fn tokens_end_where_the_grammar_says(text in "[-+.,:_ 0019aeFzé@`{/]{0,24}|[az]{120,140}|[09]{120,140}", point in prop::sample::select(&b".,"[..])) {
            let data = [text.as_bytes(), b"7z"].concat();
            for at in 1..=text.len() {
                prop_assert_eq!(token_len(&data, at..text.len(), point), tokens::token_len(&data[at..text.len()], data[at - 1], point));
            }
        }
    }
}
