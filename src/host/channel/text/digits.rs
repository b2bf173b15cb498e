//! Digits of base 16 or 64, and the bytes that they spell.

pub(super) const BASE64: &[u8; 64] =
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// Without padding.
pub(crate) fn base64_digits(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.chunks(3).flat_map(|group| {
        let bits = (0..3).fold(0, |bits, at| {
            bits << 8 | usize::from(*group.get(at).unwrap_or(&0))
        });
        (0..=group.len()).map(move |at| BASE64[bits >> (18 - 6 * at) & 63])
    })
}

/// Takes the alphabet for URLs too.
pub(super) fn base64_value(digit: u8) -> Option<u8> {
    match digit {
        b'A'..=b'Z' => Some(digit - b'A'),
        b'a'..=b'z' => Some(digit - b'a' + 26),
        b'0'..=b'9' => Some(digit - b'0' + 52),
        b'+' | b'-' => Some(62),
        b'/' | b'_' => Some(63),
        _ => None,
    }
}

pub(super) fn is_base64(digit: &u8) -> bool {
    base64_value(*digit).is_some()
}

/// Whether noise could account for the characters that are not digits.
pub(super) fn is_mostly(text: &[u8], is_digit: impl Fn(&u8) -> bool) -> bool {
    text.iter().filter(|digit| !is_digit(digit)).count() <= text.len() / 10
}

/// The bits that do not fill a byte yet.
#[derive(Default)]
pub(super) struct Speller {
    bits: u16,
    count: u32,
}

impl Speller {
    pub fn push(&mut self, value: u8, width: u32, out: &mut Vec<u8>) {
        (self.bits, self.count) = (self.bits << width | u16::from(value), self.count + width);
        if self.count >= 8 {
            self.count -= 8;
            out.push((self.bits >> self.count) as u8);
        }
    }

    /// A character that is no digit keeps its place.
    pub fn push_base64(&mut self, digits: &[u8], out: &mut Vec<u8>) {
        digits
            .iter()
            .for_each(|&digit| self.push(base64_value(digit).unwrap_or(0), 6, out));
    }
}
