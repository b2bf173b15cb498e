//! Sizes, durations, ranges and shares, as people type and read them.

use std::ops::Range;
use std::time::Duration;

pub use rvlcz::amounts::{count, percent};

/// Parses `512`, `4K` or `2MiB`. As in coreutils, `K` and `KiB` are 1024 and `KB` is 1000.
pub fn size(text: &str) -> Result<u64, String> {
    let invalid = || format!("'{text}' is not a size such as 512, 4K or 2MiB");
    let suffix = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let digits = &text[..text.len() - suffix.len()];
    if digits.is_empty() {
        return Err(invalid());
    }
    let unit = match suffix.to_ascii_uppercase().as_bytes() {
        [] | [b'B'] => 1,
        [prefix, rest @ ..] => {
            let place = b"KMGT".iter().position(|p| p == prefix);
            let power = place.ok_or_else(invalid)? as u32 + 1;
            match rest {
                b"" | b"IB" => 1024_u64.pow(power),
                b"B" => 1000_u64.pow(power),
                _ => return Err(invalid()),
            }
        }
    };
    let count = digits.parse::<u64>().ok();
    count
        .and_then(|count| count.checked_mul(unit))
        .ok_or_else(|| format!("'{text}' is too large"))
}

/// Parses `1s`, `500ms`, `2m` or a bare number of seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    }
    .ok_or_else(|| format!("'{text}' is not a duration such as 1s, 500ms or 2m"))
}

/// Parses `START..END`, of sizes, without `END` itself. No start means 0; no end, `u64::MAX`.
pub fn range(text: &str) -> Result<Range<u64>, String> {
    let (start, end) = text
        .split_once("..")
        .ok_or_else(|| format!("'{text}' is not a range such as 100..4K, 1M.. or ..512"))?;
    let bound = |text: &str, open| {
        if text.is_empty() {
            Ok(open)
        } else {
            size(text)
        }
    };
    let range = bound(start, 0)?..bound(end, u64::MAX)?;
    if range.start > range.end {
        return Err(format!("'{text}' ends before it starts"));
    }
    Ok(range)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes() {
        assert_eq!(size("512"), Ok(512));
        assert_eq!(size("4k"), Ok(4096));
        assert_eq!(size("4KB"), Ok(4000));
        assert_eq!(size("2MiB"), Ok(2 << 20));
        for text in ["", "K", "-1", "1.5M", "4X", "4Kx", "4é", "99999999999T"] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn durations() {
        assert_eq!(duration("500ms"), Ok(Duration::from_millis(500)));
        assert_eq!(duration("1.5s"), Ok(Duration::from_millis(1500)));
        assert_eq!(duration("60"), Ok(Duration::from_secs(60)));
        for text in ["", "-1", "nan", "inf", "soon"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn ranges() {
        assert_eq!(range("100..4K"), Ok(100..4096));
        assert_eq!(range("..512"), Ok(0..512));
        assert_eq!(range("1M.."), Ok(1 << 20..u64::MAX));
        for text in ["5", "5..4", "1...2", "a..b"] {
            assert!(range(text).is_err(), "{text}");
        }
    }
}
