//! Cuts lines into labels and values, and notes what surrounds each value.

use std::ops::Range;

use crate::host::content::learner::analysis::{hash_bytes, mix};

/// A word that is longer is not taken for a value.
const LONGEST_WORD: usize = 24;
/// Longer strings of hexadecimal digits are cut into values of half this length.
const LONGEST_HEX: usize = 16;

/// Something that may be a field's value.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub start: u32,
    pub len: u32,
    pub line: u32,
    /// The index of its line's first token.
    pub first: u32,
    /// The latest label before it, and how far on from that it is.
    pub place: u64,
    /// The label before that one, and the first of its line.
    pub earlier_label: u32,
    pub first_label: u32,
    /// Of its own bytes.
    pub hash: u32,
}

impl Token {
    pub fn is_clock(&self) -> bool {
        self.place < 2
    }

    pub fn range(&self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

pub(super) struct Line {
    pub end: u32,
    /// Of its labels.
    pub hash: u64,
    pub token_count: u32,
}

/// How the sample writes tables.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    delimiter: Option<u8>,
    pub point: u8,
    /// Whether negative cells are written `(1.5)`, or `1.5-`.
    has_brackets: bool,
    has_trailing_minus: bool,
}

impl Dialect {
    pub fn of(text: &[u8]) -> Self {
        let some = &text[text.len() / 2..];
        let some = &some[..some.len().min(8 << 10)];
        let count = |byte: u8| memchr::memchr_iter(byte, some).count();
        let lines = count(b'\n') + 1;
        // A comma may be the decimal mark where anything else parts the cells.
        let delimiter = b"\t;|,"
            .iter()
            .copied()
            .find(|&byte| count(byte) >= 2 * lines.max(2) - 2);
        let between_digits = |mark: u8| {
            let is_mark = |three: &&[u8]| {
                three[1] == mark && three[0].is_ascii_digit() && three[2].is_ascii_digit()
            };
            some.windows(3).filter(is_mark).count()
        };
        let has_comma = delimiter.is_some_and(|byte| byte != b',')
            && between_digits(b',') > between_digits(b'.');
        let cells = || {
            let is_border = move |byte: &u8| Some(*byte) == delimiter || b"\r\n".contains(byte);
            some.split(is_border).filter(move |_| delimiter.is_some())
        };
        Self {
            delimiter,
            point: if has_comma { b',' } else { b'.' },
            has_brackets: cells().any(|cell| matches!(cell, [b'(', b'0'..=b'9', .., b')'])),
            has_trailing_minus: cells().any(|cell| matches!(cell, [b'0'..=b'9', .., b'-'])),
        }
    }
}

#[inline]
fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || byte >= 0x80
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    /// Times and addresses are known by their shape, whatever label they have.
    Clock(usize),
    Address,
    Scientific,
    Hex,
}

struct Scanner<'a> {
    line: &'a [u8],
    dialect: Dialect,
}

impl Scanner<'_> {
    #[inline]
    fn at(&self, place: usize) -> u8 {
        self.line.get(place).copied().unwrap_or(0)
    }

    #[inline]
    fn run(&self, start: usize, is_in: impl Fn(u8) -> bool) -> usize {
        start
            + self.line[start.min(self.line.len())..]
                .iter()
                .take_while(|&&byte| is_in(byte))
                .count()
    }

    #[inline]
    fn digits(&self, start: usize) -> usize {
        self.run(start, |byte| byte.is_ascii_digit())
    }

    /// Where digits end that follow `mark` at `place`, if there are 1 to `most`.
    fn part(&self, place: usize, mark: u8, most: usize) -> Option<usize> {
        let end = (self.at(place) == mark).then(|| self.digits(place + 1))?;
        (1..=most).contains(&(end - place - 1)).then_some(end)
    }

    fn address(&self, start: usize, end: usize) -> Option<usize> {
        let end = (0..3)
            .try_fold(end, |end, _| self.part(end, b'.', 3))
            .filter(|_| end - start <= 3)?;
        self.part(end, b'.', 9).is_none().then_some(end)
    }

    fn clock(&self, start: usize, end: usize) -> Option<(usize, Kind)> {
        let separator =
            Some(self.at(end)).filter(|byte| b":.".contains(byte) && end - start <= 2)?;
        let seconds_end = self.part(self.part(end, separator, 2)?, separator, 2)?;
        let point = Some(self.at(seconds_end))
            .filter(|&byte| b".,:".contains(&byte) && Some(byte) != self.dialect.delimiter);
        let fraction_end = point.and_then(|point| self.part(seconds_end, point, 9));
        // Three numbers with points between are more often a version or a date.
        let is_clock = separator == b':' || (fraction_end.is_some() && seconds_end - start == 8);
        let is_more = self.at(fraction_end.unwrap_or(seconds_end)) == b':'
            && self.at(start.wrapping_sub(1)) == b':';
        let kind = Kind::Clock(usize::from(fraction_end.is_some()));
        (is_clock && !is_more).then_some((fraction_end.unwrap_or(seconds_end), kind))
    }

    /// A whole run of hexadecimal digits that is no decimal number, and hardly a word.
    fn hex(&self, start: usize) -> Option<usize> {
        let end = self.run(start, |byte| byte.is_ascii_hexdigit());
        let digits = &self.line[start..end];
        let is_whole =
            !self.at(end).is_ascii_alphabetic() && digits.iter().any(u8::is_ascii_alphabetic);
        let is_no_word =
            digits.len() == 2 || digits.len() >= 8 || digits.iter().any(u8::is_ascii_digit);
        (is_whole && is_no_word).then_some(end)
    }

    /// The number whose digits begin at `start`.
    fn number(&self, start: usize) -> (usize, Kind) {
        let end = self.digits(start);
        let point = self.dialect.point;
        if matches!(self.at(end), b':' | b'.') {
            if let Some(end) = self.address(start, end) {
                return (end, Kind::Address);
            }
            if let Some(clock) = self.clock(start, end) {
                return clock;
            }
        }
        let is_dotted =
            start > 1 && self.at(start - 1) == point && self.at(start - 2).is_ascii_digit();
        let fraction_end = self
            .part(end, point, 24)
            .filter(|&end| !is_dotted && self.part(end, point, 99).is_none());
        let end = fraction_end.unwrap_or(end);
        let has_exponent =
            b"eEdD".contains(&self.at(end)) && (fraction_end.is_some() || end == start + 1);
        let exponent_end = b"+-"
            .iter()
            .find_map(|&sign| self.part(end + 1, sign, 3).filter(|_| has_exponent));
        match exponent_end {
            Some(end) if !self.at(end).is_ascii_alphabetic() => (end, Kind::Scientific),
            _ => (end, Kind::Plain),
        }
    }

    /// A cell of a table that holds no number, and no more than a word.
    fn cell_word(&self, start: usize, delimiter: u8) -> Option<usize> {
        let end = self.run(start, |byte| {
            byte != delimiter && byte > b' ' && !byte.is_ascii_digit() && !b":={}*".contains(&byte)
        });
        let is_cell = self.at(end) == delimiter || (start > 0 && b"\r\n*".contains(&self.at(end)));
        (is_cell && end - start <= LONGEST_WORD).then_some(end)
    }

    /// The places before and after a number where the dialect writes its sign, if the two are all else that its
    /// cell has. They are empty for a positive one.
    fn signs(&self, cell_start: usize, number: Range<usize>) -> [Option<Range<usize>>; 2] {
        let Dialect {
            delimiter,
            has_brackets,
            has_trailing_minus,
            ..
        } = self.dialect;
        if !has_brackets && !has_trailing_minus {
            return [None, None];
        }
        let ends_cell = |byte: u8| Some(byte) == delimiter || b"\r\n".contains(&byte);
        let end = number.end + usize::from(b")-".contains(&self.at(number.end)));
        let is_cell = ends_cell(self.at(end))
            && matches!(self.line.get(cell_start..number.start), Some(b"" | b"("));
        [
            (is_cell && has_brackets).then_some(cell_start..number.start),
            is_cell.then_some(number.end..end),
        ]
    }

    /// Whether a word that starts here is what a key is set to.
    fn follows_key(&self, start: usize) -> bool {
        let before = &self.line[..start];
        let before = before.strip_suffix(b"\"").unwrap_or(before);
        before.ends_with(b"=")
            || before
                .strip_suffix(b" ")
                .unwrap_or(before)
                .ends_with(b"\":")
    }
}

#[derive(Default)]
pub(super) struct Tokens {
    pub all: Vec<Token>,
    pub lines: Vec<Line>,
}

/// The labels of a line so far.
#[derive(Default)]
struct Labels {
    first: u32,
    earlier: u32,
    latest: u32,
    all: u64,
    /// Since the latest label, and the values since the latest of those.
    delimiters: u64,
    values: u64,
}

impl Labels {
    fn add(&mut self, word: &[u8]) {
        let hash = (hash_bytes(0, word) >> 32) as u32;
        self.first = if self.first == 0 { hash } else { self.first };
        self.earlier = std::mem::replace(&mut self.latest, hash);
        self.all = mix(self.all, hash.into());
        self.delimiters = 0;
        self.values = 0;
    }
}

impl Tokens {
    pub fn of(text: &[u8], dialect: Dialect) -> Self {
        let mut tokens = Self::default();
        let mut start = 0;
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            tokens.add_line(&Scanner { line, dialect }, start);
            start += line.len();
        }
        tokens
    }

    fn add_line(&mut self, scanner: &Scanner, line_start: usize) {
        let line = scanner.line;
        let first = self.all.len() as u32;
        let mut labels = Labels::default();
        let mut push = |labels: &mut Labels, range: Range<usize>, kind: Kind| {
            let place = match kind {
                Kind::Clock(shape) => shape as u64,
                Kind::Address => mix(2, labels.latest.into()),
                _ => mix(
                    mix(labels.latest.into(), labels.delimiters),
                    labels.values + 3,
                ),
            };
            labels.values += 1;
            self.all.push(Token {
                start: (line_start + range.start) as u32,
                len: range.len() as u32,
                line: self.lines.len() as u32,
                first,
                place,
                earlier_label: labels.earlier,
                first_label: labels.first,
                hash: (hash_bytes(0, &line[range]) >> 32) as u32,
            });
        };
        let delimiter = scanner.dialect.delimiter;
        let mut at = 0;
        // Where a sign may stand although a digit is before it.
        let mut exponent_end = 0;
        let mut cell_start = 0;
        while at < line.len() {
            let byte = line[at];
            if at == cell_start
                && let Some(end) = delimiter.and_then(|delimiter| scanner.cell_word(at, delimiter))
            {
                push(&mut labels, at..end, Kind::Plain);
                cell_start = usize::MAX;
                at = end;
                continue;
            }
            let is_after_word = at != exponent_end && scanner.at(at - 1).is_ascii_alphanumeric();
            let has_sign = matches!(byte, b'-' | b'+')
                && scanner.at(at + 1).is_ascii_digit()
                && !is_after_word;
            let is_prefixed = byte == b'0'
                && scanner.at(at + 1) == b'x'
                && scanner.at(at + 2).is_ascii_hexdigit();
            let (start, end, kind) = if is_prefixed {
                (
                    at + 2,
                    scanner.run(at + 2, |byte| byte.is_ascii_hexdigit()),
                    Kind::Hex,
                )
            } else if has_sign || byte.is_ascii_digit() {
                let (end, kind) = scanner.number(at + usize::from(has_sign));
                let may_be_hex = kind == Kind::Plain
                    && !has_sign
                    && !is_after_word
                    && scanner.at(end).is_ascii_hexdigit();
                match may_be_hex.then(|| scanner.hex(at)).flatten() {
                    Some(hex_end) if hex_end > end => (at, hex_end, Kind::Hex),
                    _ => (at, end, kind),
                }
            } else if is_letter(byte) {
                let end = scanner.run(at, is_letter);
                match (byte.is_ascii_hexdigit() && !is_after_word)
                    .then(|| scanner.hex(at))
                    .flatten()
                {
                    Some(hex_end) if hex_end >= end => (at, hex_end, Kind::Hex),
                    _ if end - at <= LONGEST_WORD && scanner.follows_key(at) => {
                        (at, end, Kind::Plain)
                    }
                    _ => {
                        // One letter says little, and often varies as a value does. So does a sign.
                        if end - at > 1 && line[at..end] != *"\u{2212}".as_bytes() {
                            labels.add(&line[at..end]);
                        } else {
                            labels.all = mix(labels.all, byte.into());
                        }
                        at = end;
                        continue;
                    }
                }
            } else {
                at += 1;
                if Some(byte) == delimiter {
                    labels.delimiters += 1;
                    labels.values = 0;
                    cell_start = at;
                }
                continue;
            };
            let piece_len = match kind {
                Kind::Hex if end - start > LONGEST_HEX => LONGEST_HEX / 2,
                _ => end - start,
            };
            // A sign that stayed text would make another phrase of the line for each mix of signs.
            let [before, after] = scanner.signs(cell_start, start..end);
            if let Some(sign) = before {
                push(&mut labels, sign, Kind::Plain);
            }
            for start in (start..end).step_by(piece_len) {
                push(&mut labels, start..end.min(start + piece_len), kind);
            }
            if let Some(sign) = after {
                push(&mut labels, sign, Kind::Plain);
            }
            exponent_end = if kind == Kind::Scientific { end } else { 0 };
            at = end;
        }
        self.lines.push(Line {
            end: (line_start + line.len()) as u32,
            hash: labels.all,
            token_count: self.all.len() as u32 - first,
        });
    }
}
