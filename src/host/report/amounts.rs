//! Counts and shares, as people read them.

/// `1 byte`, `2 bytes`.
pub fn count(number: u64, unit: &str) -> String {
    format!("{number} {unit}{}", if number == 1 { "" } else { "s" })
}

/// `part` as a share of `whole`. Rounding never makes some look like none, or most like all.
pub fn percent(part: u64, whole: u64) -> String {
    match 100.0 * part as f64 / whole.max(1) as f64 {
        _ if part == whole => "100%".to_owned(),
        share if share < 0.01 && part > 0 => "<0.01%".to_owned(),
        share if share > 99.99 && part < whole => ">99.99%".to_owned(),
        share => format!("{share:.2}%"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_are_not_rounded_to_none_or_all() {
        let shares = [0, 1, 123_456, 999_999, 1_000_000].map(|part| percent(part, 1_000_000));
        assert_eq!(shares, ["0.00%", "<0.01%", "12.35%", ">99.99%", "100%"]);
    }
}
