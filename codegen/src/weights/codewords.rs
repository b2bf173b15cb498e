//! The column of codewords with which a file may bring a code of its own.

use super::entries::Entry;
use super::error::{WeightsError, quote};
use crate::Codeword;

/// Zeros and ones, perhaps spaced, or guarded as spreadsheets need to keep the leading zeros.
pub(super) fn parse(cell: &str) -> Option<Codeword> {
    let bare = cell
        .trim()
        .trim_start_matches('=')
        .trim_matches(['\'', '"']);
    let digits = bare.strip_prefix("0b").unwrap_or(bare).chars();
    let digits = String::from_iter(digits.filter(|digit| !digit.is_whitespace()));
    let length = u32::try_from(digits.len()).ok()?;
    if length > Codeword::MAX_LENGTH || digits.contains(|digit| digit != '0' && digit != '1') {
        return None;
    }
    Some(Codeword::new(u64::from_str_radix(&digits, 2).ok()?, length))
}

/// One for each entry. `None` unless most have one: a column called `code` may hold anything.
pub(super) fn parse_all(entries: &[Entry]) -> Option<Result<Vec<Codeword>, WeightsError>> {
    let parsed = Vec::from_iter(entries.iter().map(|entry| parse(&entry.codeword)));
    if 2 * parsed.iter().flatten().count() < entries.len() {
        return None;
    }
    let refusal = |entry: &Entry| {
        let cause = match entry.codeword.trim() {
            "" => format!("{} has no codeword", quote(&entry.name)),
            cell => format!(
                "{} is not a codeword of up to 64 zeros and ones",
                quote(cell)
            ),
        };
        WeightsError::at(entry.line, cause)
    };
    let pairs = parsed.into_iter().zip(entries);
    Some(
        pairs
            .map(|(codeword, entry)| codeword.ok_or_else(|| refusal(entry)))
            .collect(),
    )
}
