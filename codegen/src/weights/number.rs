//! Numbers as they are written in different countries.

use super::entries::{Entry, Notation};
use super::error::{WeightsError, quote};

#[derive(Clone, Copy)]
pub(super) struct Number {
    pub value: f64,
    /// The exact value, if it is whole.
    pub count: Option<u64>,
}

/// Marks that only ever group digits.
const SPACERS: [char; 7] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '\u{2019}', '_'];

pub(super) fn is_number(text: &str) -> bool {
    parse(text, '.').or_else(|| parse(text, ',')).is_some()
}

/// Reads every weight with one decimal mark, the one that the file gives evidence of.
pub(super) fn parse_all(
    entries: &[Entry],
    notation: Notation,
) -> Result<Vec<Number>, WeightsError> {
    let mark = match notation {
        Notation::Json => '.',
        _ => decimal_mark(entries, notation)?,
    };
    let read = |entry: &Entry| {
        let problem = match parse(&entry.weight, mark) {
            Some(number) if number.value < 0.0 => "is negative",
            Some(number) if number.value.is_infinite() => "is too large",
            Some(number) => return Ok(number),
            None if entry.weight.trim().is_empty() => {
                let cause = format!("symbol {} has no weight", quote(&entry.name));
                return Err(WeightsError::at(entry.line, cause));
            }
            None if is_number(&entry.weight) => "has another decimal mark than the others",
            None => "is not a number",
        };
        let cause = format!("weight {} {problem}", quote(&entry.weight));
        Err(WeightsError::at(entry.line, cause))
    };
    entries.iter().map(read).collect()
}

fn decimal_mark(entries: &[Entry], notation: Notation) -> Result<char, WeightsError> {
    let mut ambiguous = Vec::new();
    for entry in entries {
        match (parse(&entry.weight, '.'), parse(&entry.weight, ',')) {
            (Some(_), None) => return Ok('.'),
            (None, Some(_)) => return Ok(','),
            (Some(a), Some(b)) if a.value != b.value => ambiguous.push(entry),
            _ => {}
        }
    }
    let all_have = |mark| ambiguous.iter().filter(|e| e.weight.contains(mark)).count();
    match ambiguous.first() {
        None => Ok('.'),
        Some(_) if notation == Notation::Counts && all_have('.') == 0 => Ok('.'),
        Some(_) if notation == Notation::Counts && all_have(',') == 0 => Ok(','),
        // If every weight is in doubt alike, the readings differ by a factor that changes no code.
        Some(_) if all_have('.') == entries.len() => Ok('.'),
        Some(_) if all_have(',') == entries.len() => Ok(','),
        Some(Entry { line, weight, .. }) => {
            let (weight, plain) = (weight.trim(), weight.trim().replace(['.', ','], ""));
            let digits = weight.trim_end_matches('%').trim_end();
            let fraction = format!("{digits}0{}", &weight[digits.len()..]);
            let cause = format!(
                "weight {} is ambiguous; write {plain} for thousands or {fraction} for a fraction",
                quote(weight)
            );
            Err(WeightsError::at(*line, cause))
        }
    }
}

/// Reads `12`, `0.5`, `1,234.5`, `1e-3`, `12.5%` or `1/8`.
fn parse(text: &str, mark: char) -> Option<Number> {
    let text = text.trim();
    let number = if let Some(percent) = text.strip_suffix('%') {
        decimal(percent.trim_end(), mark, -2)?
    } else if let Some((above, below)) = text.split_once('/') {
        let part = |text: &str| Some(decimal(text.trim(), mark, 0)?.value);
        from_value(part(above)? / part(below).filter(|&below| below > 0.0)?)
    } else {
        decimal(text, mark, 0)?
    };
    (!number.value.is_nan()).then_some(number)
}

fn from_value(value: f64) -> Number {
    // Adding zero turns -0 into 0.
    let value = value + 0.0;
    let is_whole = value.fract() == 0.0 && (0.0..1e19).contains(&value);
    Number {
        value,
        count: is_whole.then_some(value as u64),
    }
}

/// Reads a decimal number, times ten to the `shift`.
fn decimal(text: &str, mark: char, shift: i64) -> Option<Number> {
    let (sign, text) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = i64::from(exponent.parse::<i32>().ok()?) + shift;
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));

    let other_mark = if mark == '.' { ',' } else { '.' };
    let mut groups = whole.split(|c| c == other_mark || SPACERS.contains(&c));
    let first = groups.next()?;
    let mut digits = first.to_owned();
    for group in groups {
        let may_lead = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !may_lead || group.len() != 3 || mantissa.len() < text.len() {
            return None;
        }
        digits += group;
    }
    if !(digits.bytes().chain(fraction.bytes())).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let plain = format!("{sign}{digits}.{fraction}e{exponent}");
    let mut number = from_value(plain.parse().ok()?);
    if number.count.is_some() && exponent == 0 {
        // A float would round counts above 2^53.
        number.count = digits
            .parse()
            .ok()
            .filter(|_| fraction.is_empty())
            .or(number.count);
    }
    Some(number)
}
