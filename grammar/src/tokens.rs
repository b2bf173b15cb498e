//! Where the values in a line of text begin and end. Only the encoder needs this.

/// A token is no longer than this.
pub const LONGEST: usize = 128;

#[inline]
fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || byte >= 0x80
}

#[inline]
fn is_in_word(byte: u8) -> bool {
    is_letter(byte) || byte.is_ascii_digit()
}

/// The length of the number or word at the start of `text`, or zero. `before` is the byte before it,
/// and `point` the decimal mark.
#[inline]
pub fn token_len(text: &[u8], before: u8, point: u8) -> usize {
    let text = &text[..text.len().min(LONGEST)];
    let at = |place: usize| text.get(place).copied().unwrap_or(0);
    let run = |start: usize, is_in: fn(u8) -> bool| {
        start
            + text[start..]
                .iter()
                .take_while(|&&byte| is_in(byte))
                .count()
    };
    let digits = |start| run(start, |byte| byte.is_ascii_digit());
    let has_sign = matches!(at(0), b'-' | b'+') && at(1).is_ascii_digit() && !is_in_word(before);
    let mut end = digits(has_sign.into());
    if end == 0 {
        let hex = run(0, |byte| byte.is_ascii_hexdigit());
        return if is_in_word(at(hex)) {
            run(0, is_letter)
        } else {
            hex
        };
    }
    let is_clock = end == 2
        && at(2) == b':'
        && at(5) == b':'
        && digits(3) == 5
        && digits(6) == 8
        && before != b':';
    if is_clock {
        end = 8;
    }
    // A second point makes it an address or a version.
    if (at(end) == point || is_clock && at(end) == b'.')
        && at(end + 1).is_ascii_digit()
        && before != point
    {
        let fraction_end = digits(end + 1);
        if at(fraction_end) != point || !at(fraction_end + 1).is_ascii_digit() {
            end = fraction_end;
        }
    }
    if matches!(at(end), b'e' | b'E')
        && matches!(at(end + 1), b'-' | b'+')
        && digits(end + 2) > end + 2
        && !is_in_word(at(digits(end + 2)))
        && end + 5 >= digits(end + 2)
    {
        return digits(end + 2);
    }
    if !at(end).is_ascii_hexdigit() {
        return end;
    }
    let hex = run(0, |byte| byte.is_ascii_hexdigit());
    if hex > end && !is_in_word(at(hex)) {
        hex
    } else {
        end
    }
}

/// Whether a record of text may start after this byte.
#[inline]
pub fn ends_record(byte: u8) -> bool {
    matches!(byte, b'\n' | b'}')
}

/// The characters of UTF-16 at the start of `bytes`, as far as each is one byte and a zero.
pub fn narrowed(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes
        .as_chunks()
        .0
        .iter()
        .map_while(|&[low, high]| (high == 0).then_some(low))
}

/// The inverse of [`narrowed`].
pub fn widened(text: &[u8]) -> impl Iterator<Item = u8> {
    text.iter().flat_map(|&byte| [byte, 0])
}
