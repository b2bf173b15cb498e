//! Hexadecimal dumps: bare, after labels, or with the offsets and the side column of xxd, hexdump and od.

use super::digits::{Speller, is_mostly};

/// The most bytes that one `*` is taken to stand for.
const MOST_REPEATED: usize = 4096;

pub(super) struct Line<'a> {
    offset: Option<&'a [u8]>,
    pub nibbles: Vec<u8>,
}

impl<'a> Line<'a> {
    pub fn parse(line: &'a [u8]) -> Option<Self> {
        let words = |text: &'a [u8]| {
            text.split(|byte| b" \t,:".contains(byte))
                .filter(|word| !word.is_empty())
        };
        let line = line.trim_ascii_start();
        let mut first_two = words(line).map(without_prefix);
        let (first, second) = (first_two.next()?, first_two.next());
        let first_len = words(line).next()?.len();
        let has_colon = line.get(first_len..first_len + 2) == Some(b": ");
        let is_longer =
            second.is_some_and(|second| second.len() <= 4 && first.len() > second.len().max(3));
        let offset = Some(first)
            .filter(|first| (has_colon || is_longer) && first.iter().all(u8::is_ascii_hexdigit));
        let mut data = line;
        if offset.is_some() {
            data = line[first_len + 1..].trim_ascii_start();
            let gap: &[u8] = if has_colon { b"  " } else { b"   " };
            let side = |&at: &usize| data[at..].starts_with(gap) || b"|>".contains(&data[at]);
            data = &data[..(0..data.len()).find(side).unwrap_or(data.len())];
        }
        let mut digits = Vec::new();
        for word in words(data).map(without_prefix) {
            // In a word of odd length, what is no digit was a space.
            digits.extend(word.iter().filter(|digit| {
                word.len() % 2 == 0 || digit.is_ascii_hexdigit() || word.len() > 9
            }));
        }
        let is_dump = is_mostly(&digits, u8::is_ascii_hexdigit) && 4 * digits.len() >= data.len();
        is_dump.then(|| Self::of(offset, &digits))
    }

    /// For a line of a few words and then one of digits: the length of the longest of those few,
    /// and the digits.
    pub fn after_label(line: &'a [u8]) -> Option<(usize, Self)> {
        let words = line.split(|byte| b" \t,:;|=".contains(byte));
        let mut words = words.filter(|word| !word.is_empty());
        let digits = without_prefix(words.next_back()?);
        let longest = words.map(<[u8]>::len).max()?;
        let is_bytes = digits.len().is_multiple_of(2) && is_mostly(digits, u8::is_ascii_hexdigit);
        is_bytes.then(|| (longest, Self::of(None, digits)))
    }

    fn of(offset: Option<&'a [u8]>, digits: &[u8]) -> Self {
        let value = |&digit: &u8| char::from(digit).to_digit(16).unwrap_or(0) as u8;
        Self {
            offset,
            nibbles: digits.iter().map(value).collect(),
        }
    }
}

fn without_prefix(word: &[u8]) -> &[u8] {
    word.strip_prefix(b"0x").unwrap_or(word)
}

#[derive(Default)]
pub(super) struct Reader {
    speller: Speller,
    /// The latest line, if it had an offset.
    previous: Option<(Vec<u8>, Vec<u8>)>,
    is_octal: bool,
    /// Whether a `*` has said that lines like the latest are left out.
    pub is_repeating: bool,
}

impl Reader {
    pub fn take(&mut self, line: Line, out: &mut Vec<u8>) {
        let mut nibbles = line.nibbles.clone();
        if let Some((before, repeated)) = self.previous.take() {
            let Some(offset) = line.offset else {
                // The dump ends with its length.
                return nibbles
                    .iter()
                    .filter(|_| nibbles.len() > 8)
                    .for_each(|&nibble| self.speller.push(nibble, 4, out));
            };
            let distance = |radix| {
                let value =
                    |digits| usize::from_str_radix(str::from_utf8(digits).ok()?, radix).ok();
                value(offset)?.checked_sub(value(&before)?)
            };
            if std::mem::take(&mut self.is_repeating) {
                let left_out = distance(if self.is_octal { 8 } else { 16 })
                    .unwrap_or(0)
                    .min(MOST_REPEATED);
                nibbles.splice(
                    ..0,
                    repeated
                        .iter()
                        .copied()
                        .cycle()
                        .take(2 * left_out)
                        .skip(repeated.len()),
                );
            } else {
                self.is_octal = distance(8) == Some(repeated.len() / 2);
            }
        }
        nibbles
            .iter()
            .for_each(|&nibble| self.speller.push(nibble, 4, out));
        self.previous = line.offset.map(|offset| (offset.to_vec(), line.nibbles));
    }
}
