//! Finds the format in which some cells of text are written.

use rvlcz_grammar::{Format, numbers};

use super::sample::{Cell, Sample};

/// The names of the days or of the months, if `word` is one of them. The others are sure to follow.
pub(super) fn calendar_of(word: &[u8]) -> Option<&'static str> {
    let lists = [
        "Mon Tue Wed Thu Fri Sat Sun",
        "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    ];
    lists
        .into_iter()
        .find(|names| word.len() == 3 && names.split(' ').any(|name| name.as_bytes() == word))
}

/// The format that can write the most of the `cells`.
pub(super) fn text_format(sample: &Sample, cells: impl Iterator<Item = Cell>) -> Format {
    let mut short = Vec::with_capacity(cells.size_hint().0);
    short.extend(cells.filter(|cell| (1..=numbers::LONGEST).contains(&(cell.len() as usize))));
    let (texts, point) = (
        || short.iter().map(|&cell| sample.bytes(cell)),
        sample.point,
    );
    let middle = short
        .get(short.len() / 2)
        .map_or(&[][..], |&cell| sample.bytes(cell));
    let mut parts = Vec::with_capacity(short.len());
    parts.extend(texts().filter_map(Parts::of));
    if calendar_of(middle).is_some() {
        return Format::Words;
    }
    let mut formats = Vec::from_iter(decimal_format(&parts, point));
    if let Some(one) = parts.iter().find(|parts| !parts.exponent.is_empty()) {
        let depth = (8 - parts
            .iter()
            .filter_map(Parts::power)
            .fold(0, i64::min)
            .max(-200)) as u8;
        formats.push(Format::Scientific {
            fraction: one.fraction.len().min(15) as u8,
            width: (one.exponent.len() - 2).min(3) as u8,
            depth,
            point,
            is_upper: one.exponent[0] == b'E',
        });
    }
    if middle.get(2) == Some(&b':') {
        formats.push(Format::Clock {
            scale: middle.len().saturating_sub(9).min(9) as u8,
            point: middle
                .get(8)
                .copied()
                .filter(|&mark| mark == b',')
                .unwrap_or(b'.'),
        });
    }
    if parts.len() < short.len() && texts().any(|text| text[0].is_ascii_hexdigit()) {
        let is_upper = texts().any(|text| {
            text.iter().all(u8::is_ascii_hexdigit) && text.iter().any(u8::is_ascii_uppercase)
        });
        let fixed = (middle.len() <= 16).then_some(middle.len() as u8);
        formats.extend(
            fixed
                .into_iter()
                .chain([0])
                .map(|width| Format::Hex { width, is_upper }),
        );
    }
    // One that has no rival need only be roughly right.
    let step = if formats.len() == 1 {
        short.len().div_ceil(8)
    } else {
        1
    };
    let (mut best, mut most_written) = (Format::Words, short.len() / 3);
    for format in formats {
        if most_written >= short.len() {
            break;
        }
        let is_written = |&&cell: &&Cell| sample.number(cell, format).is_some();
        let written = step * short.iter().step_by(step).filter(is_written).count();
        if written > most_written {
            (best, most_written) = (format, written);
        }
    }
    best
}

/// How many numbers have each count of digits in one of their parts.
#[derive(Default)]
struct Lengths([u32; 25]);

impl Lengths {
    fn add(&mut self, len: usize) {
        self.0[len.min(24)] += 1;
    }

    /// The least and the greatest, but for a few `strays`.
    fn extremes(&self, strays: u32) -> Option<(u8, u8)> {
        let mut greater = 0;
        let greatest = self.0.iter().rposition(|count| {
            greater += count;
            greater > strays
        });
        Some((
            self.0.iter().position(|&count| count > 0)? as u8,
            greatest? as u8,
        ))
    }
}

fn decimal_format(all: &[Parts], point: u8) -> Option<Format> {
    let parts = || all.iter().filter(|parts| parts.exponent.is_empty());
    let [mut wholes, mut fractions, mut digits] = <[Lengths; 3]>::default();
    for parts in parts() {
        wholes.add(parts.whole.len());
        fractions.add(parts.fraction.len());
        digits.add(parts.significant_len());
    }
    let count: u32 = wholes.0.iter().sum();
    let (least_fraction, scale) = fractions.extremes(count / 200)?;
    let (shortest, longest) = wholes.extremes(count / 200)?;
    let significant = digits.extremes(count / 200)?.1.clamp(1, 17);
    let has_trailing_zeros = parts().any(|parts| parts.fraction.ends_with(b"0"));
    let padded = parts().find(|parts| parts.whole.len() > 1 && parts.whole[0] == b'0');
    let is_floating = least_fraction < scale
        && parts()
            .filter(|parts| {
                parts.fraction.len() < usize::from(scale)
                    && parts.significant_len() == usize::from(significant)
            })
            .count()
            > count as usize / 8;
    Some(Format::Decimal {
        width: padded
            .map_or(1, |parts| parts.whole.len().min(24) as u8)
            .max(if shortest == longest && longest == 2 {
                2
            } else {
                1
            }),
        scale,
        least_fraction: if has_trailing_zeros {
            least_fraction.max(1).min(scale)
        } else if least_fraction < scale {
            least_fraction.min(1)
        } else {
            scale
        },
        digits: if is_floating { significant } else { 0 },
        point,
        has_plus: 2 * parts().filter(|parts| parts.sign == Some(b'+')).count()
            > parts().filter(|parts| parts.sign != Some(b'-')).count(),
    })
}

/// The parts of a decimal number, in either form.
struct Parts<'a> {
    sign: Option<u8>,
    whole: &'a [u8],
    fraction: &'a [u8],
    /// From its letter on.
    exponent: &'a [u8],
}

impl<'a> Parts<'a> {
    #[inline]
    fn of(mut text: &'a [u8]) -> Option<Self> {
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

    /// The count of its digits, without the zeros before them.
    #[inline]
    fn significant_len(&self) -> usize {
        let zeros = |digits: &[u8]| digits.iter().take_while(|&&digit| digit == b'0').count();
        match self.whole.len() - zeros(self.whole) {
            0 => self.fraction.len() - zeros(self.fraction),
            len => len + self.fraction.len(),
        }
    }

    fn power(&self) -> Option<i64> {
        str::from_utf8(self.exponent.get(1..)?).ok()?.parse().ok()
    }
}
