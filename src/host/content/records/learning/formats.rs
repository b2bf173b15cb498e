//! Finds the format in which some cells of text are written.

use rvlcz_grammar::{Format, numbers};

use crate::host::content::records::coder::parse;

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

/// The format that can write the most of the `cells`. `point` is the decimal mark.
pub(super) fn text_format(cells: &[&[u8]], point: u8) -> Format {
    let texts = Vec::from_iter(
        cells
            .iter()
            .copied()
            .filter(|text| (1..=numbers::LONGEST).contains(&text.len())),
    );
    let middle = texts.get(texts.len() / 2).copied().unwrap_or_default();
    let mut parts = Vec::with_capacity(texts.len());
    parts.extend(texts.iter().filter_map(|text| Parts::of(text)));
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
    if parts.len() < texts.len() && texts.iter().any(|text| text[0].is_ascii_hexdigit()) {
        let is_upper = texts.iter().any(|text| {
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
        texts.len().div_ceil(8)
    } else {
        1
    };
    let written = |format: &Format| {
        step * texts
            .iter()
            .step_by(step)
            .filter(|text| parse(text, 0..text.len(), *format).is_some())
            .count()
    };
    let best = formats
        .iter()
        .rev()
        .map(|format| (written(format), format))
        .max_by_key(|&(count, _)| count);
    best.filter(|&(count, _)| 3 * count > texts.len())
        .map_or(Format::Words, |(_, format)| *format)
}

fn decimal_format(all: &[Parts], point: u8) -> Option<Format> {
    let parts: Vec<_> = all
        .iter()
        .filter(|parts| parts.exponent.is_empty())
        .collect();
    // The least and the greatest, but for a few strays.
    let extremes = |measure: &dyn Fn(&Parts) -> usize| {
        let mut counts = [0; 25];
        parts
            .iter()
            .for_each(|parts| counts[measure(parts).min(24)] += 1);
        let mut greater = 0;
        let greatest = counts.iter().rposition(|count| {
            greater += count;
            greater > parts.len() / 200
        });
        Some((
            counts.iter().position(|&count| count > 0)? as u8,
            greatest? as u8,
        ))
    };
    let (least_fraction, scale) = extremes(&|parts| parts.fraction.len())?;
    let has_trailing_zeros = parts.iter().any(|parts| parts.fraction.ends_with(b"0"));
    let (shortest, longest) = extremes(&|parts| parts.whole.len())?;
    let padded = parts
        .iter()
        .find(|parts| parts.whole.len() > 1 && parts.whole[0] == b'0');
    let significant = extremes(&|parts| parts.digits().count())?.1.clamp(1, 17);
    let is_floating = least_fraction < scale
        && parts
            .iter()
            .filter(|parts| {
                parts.fraction.len() < usize::from(scale)
                    && parts.digits().count() == usize::from(significant)
            })
            .count()
            > parts.len() / 8;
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
        has_plus: 2 * parts
            .iter()
            .filter(|parts| parts.sign == Some(b'+'))
            .count()
            > parts
                .iter()
                .filter(|parts| parts.sign != Some(b'-'))
                .count(),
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

    /// Without the zeros before them.
    fn digits(&self) -> impl Iterator<Item = &'a u8> + Clone {
        self.whole
            .iter()
            .chain(self.fraction)
            .skip_while(|&&digit| digit == b'0')
    }

    fn power(&self) -> Option<i64> {
        str::from_utf8(self.exponent.get(1..)?).ok()?.parse().ok()
    }
}
