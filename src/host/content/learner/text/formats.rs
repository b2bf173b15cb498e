//! Finds the format that writes most of some values as they stand.

use std::ops::Range;

use crate::host::content::phrasebook::numbers::{Clock, Decimal, Format, Notation, Scientific};

/// Formats are guessed from this many of the values.
const MOST_GUESSES: usize = 3;

/// The number that `format` writes as `range` of `text`, and where it starts with its padding.
pub(super) fn read(format: &Format, text: &[u8], range: Range<usize>) -> Option<(i64, usize)> {
    let start = range.start.min(range.end.checked_sub(format.pad.into())?);
    let (number, len) = format.read(&text[start..])?;
    let is_padding = text[start..range.start].iter().all(|&byte| byte == b' ');
    (is_padding && start + len == range.end).then_some((number, start))
}

pub(super) fn choose(text: &[u8], values: &[Range<usize>], point: u8) -> Format {
    let all = || values.iter().map(|range| &text[range.clone()]);
    let fits = |format: &Format| {
        values
            .iter()
            .filter_map(|range| read(format, text, range.clone()))
            .count()
    };
    let some = all().step_by(values.len().div_ceil(MOST_GUESSES).max(1));
    let candidates = decimal(all(), point)
        .into_iter()
        .chain(hex(all()))
        .chain(some.flat_map(by_shape).flatten())
        .chain(trimmed_scientific(all()));
    let mut best = (0, Format::default());
    for format in candidates
        .filter(|notation| notation.is_valid())
        .map(Format::plain)
    {
        if best.0 < values.len() && format != best.1 {
            let count = fits(&format);
            if count > best.0 {
                best = (count, format);
            }
        }
    }
    let padded = padding(text, values).map(|pad| Format { pad, ..best.1 });
    padded
        .filter(|padded| best.0 > 0 && 50 * fits(padded) >= 49 * best.0)
        .unwrap_or(best.1)
}

/// The width to which spaces before the values fill them, if those vary with their length.
fn padding(text: &[u8], values: &[Range<usize>]) -> Option<u8> {
    let spaces = |range: &Range<usize>| {
        text[..range.start]
            .iter()
            .rev()
            .take_while(|&&byte| byte == b' ')
            .count()
    };
    let longest = values.iter().max_by_key(|range| range.len())?;
    let shortest = values.iter().min_by_key(|range| range.len())?;
    let is_aligned = spaces(shortest) + shortest.len() == spaces(longest) + longest.len();
    u8::try_from(longest.len())
        .ok()
        .filter(|_| is_aligned && shortest.len() < longest.len())
}

fn decimal<'a>(values: impl Iterator<Item = &'a [u8]>, point: u8) -> Option<Notation> {
    let mut found = Decimal {
        width: 1,
        scale: 0,
        least_fraction: 0,
        digits: 0,
        point,
        has_plus: false,
    };
    let mut most_whole = None;
    for value in values.filter(|value| value.len() <= 40) {
        let unsigned = value
            .strip_prefix(b"-")
            .or(value.strip_prefix(b"+"))
            .unwrap_or(value);
        let mut parts = unsigned.splitn(2, |&byte| byte == point);
        let whole = parts.next().unwrap_or_default();
        let fraction = parts.next().unwrap_or_default();
        let digits = || whole.iter().chain(fraction);
        if whole.is_empty() || !digits().all(u8::is_ascii_digit) {
            continue;
        }
        found.has_plus |= value[0] == b'+';
        found.scale = found.scale.max(fraction.len() as u8);
        if whole.len() > 1 && whole[0] == b'0' {
            found.width = whole.len() as u8;
        }
        if fraction.ends_with(b"0") {
            found.least_fraction = found.least_fraction.max(fraction.len() as u8);
        }
        let leading = digits().take_while(|&&digit| digit == b'0').count();
        found.digits = found
            .digits
            .max((whole.len() + fraction.len() - leading) as u8);
        most_whole = most_whole.max(Some(whole.len() as i32 - leading as i32));
    }
    if i32::from(found.digits) >= most_whole? + i32::from(found.scale) {
        found.digits = 0;
    } else {
        // Values of so many digits may be smaller still than any that was seen.
        found.scale = (found.scale + 2).min(24);
    }
    Some(Notation::Decimal(found))
}

fn hex<'a>(values: impl Iterator<Item = &'a [u8]> + Clone) -> Option<Notation> {
    let values = values
        .filter(|value| (1..=16).contains(&value.len()) && value.iter().all(u8::is_ascii_hexdigit));
    let len = values.clone().next()?.len();
    let is_fixed = values.clone().all(|value| value.len() == len);
    let padded = values
        .clone()
        .find(|value| value.len() > 1 && value[0] == b'0');
    Some(Notation::Hex {
        width: if is_fixed {
            len
        } else {
            padded.map_or(0, <[u8]>::len)
        } as u8,
        is_upper: values.flatten().any(u8::is_ascii_uppercase),
    })
}

/// The notation of the value with the most digits before an exponent, if the others lack its last zeros.
fn trimmed_scientific<'a>(values: impl Iterator<Item = &'a [u8]>) -> Option<Notation> {
    let with_exponent = values.filter(|value| {
        matches!(
            value,
            [.., b'+' | b'-', _] | [.., b'+' | b'-', _, _] | [.., b'+' | b'-', _, _, _]
        )
    });
    let all = with_exponent.filter_map(|value| match by_shape(value) {
        [Some(Notation::Scientific(scientific)), ..] if !scientific.has_leading_zero => {
            Some(scientific)
        }
        _ => None,
    });
    Some(Notation::Scientific(Scientific {
        is_trimmed: true,
        ..all.max_by_key(|scientific| scientific.digits)?
    }))
}

/// The notations that one value's marks suggest.
fn by_shape(value: &[u8]) -> [Option<Notation>; 3] {
    let unsigned = value.strip_prefix(b"-").unwrap_or(value);
    let marks =
        Vec::from_iter((0..unsigned.len().min(40)).filter(|&at| !unsigned[at].is_ascii_digit()));
    let clock = |is_padded: bool, scale: usize| {
        Some(Notation::Clock(Clock {
            scale: scale as u8,
            separator: unsigned[marks[0]],
            point: marks.get(2).map_or(b'.', |&at| unsigned[at]),
            is_padded,
        }))
    };
    match marks[..] {
        [point, letter, sign] if unsigned[letter].is_ascii_alphabetic() => {
            let has_leading_zero = unsigned[0] == b'0';
            let scientific = Notation::Scientific(Scientific {
                digits: (letter - point - usize::from(has_leading_zero)) as u8,
                has_leading_zero,
                is_trimmed: false,
                point: unsigned[point],
                letter: unsigned[letter],
                width: (unsigned.len() - sign - 1) as u8,
            });
            [Some(scientific), None, None]
        }
        [_, _] => [clock(true, 0), clock(false, 0), None],
        [_, _, point] => {
            let scale = unsigned.len() - point - 1;
            [
                Some(Notation::Address),
                clock(true, scale),
                clock(false, scale.next_multiple_of(3)),
            ]
        }
        _ => [None; 3],
    }
}
