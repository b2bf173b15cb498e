//! Cuts text into lines, tells what kind each is, and notices where the text ends.

use super::digits::{Speller, is_base64, is_mostly};
use super::{armor, hex};
use crate::host::exchange::{Alteration, InputState};

/// A dump without line ends is taken this much at a time.
const LONGEST_LINE: usize = 4096;
/// Digits in a line that show a dump to begin.
const CONVINCING_HEX: usize = 16;
const CONVINCING_BASE64: usize = 32;
const SHORTEST_BINARY: usize = 16;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Armor,
    Hex,
    /// Each line is a label, such as a time, and then one word of digits.
    LabelledHex,
    Base64,
}

/// Turns text back into the bytes that it spells.
#[derive(Default)]
pub(crate) struct Text {
    line: Vec<u8>,
    /// Foreign lines since the last of ours. They may turn out to be where binary input begins.
    unclaimed: Vec<u8>,
    kind: Option<Kind>,
    is_wide: bool,
    is_for_urls: bool,
    armor: armor::Reader,
    hex: hex::Reader,
    base64: Speller,
    /// Characters that spell nothing.
    pub foreign_len: u64,
}

impl Text {
    /// Where the first line of armor or of a dump starts in `bytes`.
    pub fn find(bytes: &[u8]) -> Option<usize> {
        let mut at = 0;
        bytes.split(is_line_end).find_map(|line| {
            let start = at;
            at += line.len() + 1;
            (line.len() >= 5 && !is_binary(line) && kind_of(&clean(line), None).is_some())
                .then_some(start)
        })
    }

    pub fn is_armor(&self) -> bool {
        self.kind == Some(Kind::Armor)
    }

    pub fn alterations(&self) -> impl Iterator<Item = Alteration> {
        let dump = self.kind.and_then(|kind| match kind {
            Kind::Armor => None,
            Kind::Hex | Kind::LabelledHex => Some(Alteration::Hexadecimal),
            Kind::Base64 => Some(Alteration::Base64),
        });
        dump.into_iter()
            .chain(self.is_wide.then_some(Alteration::Utf16))
    }

    /// Appends what `bytes` spell to `out`. If the text ends, returns the bytes that follow it.
    pub fn push(&mut self, bytes: &[u8], input_state: InputState, out: &mut Vec<u8>) -> Vec<u8> {
        for (at, byte) in bytes.iter().enumerate() {
            self.line.push(*byte);
            let is_long =
                self.line.len() >= LONGEST_LINE - if b" ,".contains(byte) { 32 } else { 0 };
            if (is_line_end(byte) || is_long) && !self.take_line(out) {
                return [&self.unclaimed, &bytes[at + 1..]].concat();
            }
        }
        if input_state == InputState::Flowing
            || input_state == InputState::Paused && !is_binary(&self.line)
        {
            return Vec::new();
        }
        if !self.take_line(out) {
            return std::mem::take(&mut self.unclaimed);
        }
        self.armor.finish(out);
        Vec::new()
    }

    /// False if the line is binary, and so is left unclaimed.
    fn take_line(&mut self, out: &mut Vec<u8>) -> bool {
        let raw = std::mem::take(&mut self.line);
        if is_binary(&raw) {
            self.armor.finish(out);
            self.unclaimed.extend(raw);
            return false;
        }
        let (line, before) = (clean(&raw), out.len());
        // What parts a mail looks like base64 in the alphabet for URLs.
        let is_boundary = line.starts_with(b"--") && !line.contains(&b' ') && !self.is_for_urls;
        let kind = kind_of(&line, self.kind).filter(|&kind| kind == Kind::Armor || !is_boundary);
        match kind {
            Some(Kind::Armor) => self.foreign_len += self.armor.take(&line, out) as u64,
            Some(Kind::Hex) => match hex::Line::parse(&line) {
                Some(parsed) => self.hex.take(parsed, out),
                None => self.hex.is_repeating = true,
            },
            Some(Kind::LabelledHex) => {
                let labelled = hex::Line::after_label(&line).map(|(_, digits)| digits);
                labelled
                    .into_iter()
                    .for_each(|digits| self.hex.take(digits, out));
            }
            Some(Kind::Base64) => {
                self.is_for_urls |= line.contains(&b'-') || line.contains(&b'_');
                for part in line.trim_ascii().split_inclusive(|&digit| digit == b'=') {
                    self.base64
                        .push_base64(part.strip_suffix(b"=").unwrap_or(part), out);
                    if part == b"=" || part.ends_with(b"=") && line.trim_ascii().ends_with(part) {
                        self.base64 = Speller::default();
                    }
                }
            }
            None => self.foreign_len += line.len() as u64,
        }
        self.kind = kind.or(self.kind);
        if out.len() > before {
            self.is_wide |= raw.len() >= 2 * line.len() && raw.contains(&0);
            self.unclaimed.clear();
        } else {
            self.unclaimed.extend(raw);
            self.unclaimed
                .drain(..self.unclaimed.len().saturating_sub(4 * SHORTEST_BINARY));
        }
        true
    }
}

/// The bytes that the armor in `text` spells, whatever else is there.
pub(crate) fn unarmor(text: &[u8]) -> Vec<u8> {
    let (mut reader, mut bytes) = (armor::Reader::default(), Vec::new());
    for line in text.split(is_line_end).filter(|line| !is_binary(line)) {
        reader.take(&clean(line), &mut bytes);
    }
    reader.finish(&mut bytes);
    bytes
}

/// The kind that is being read keeps a line that could be of either.
fn kind_of(line: &[u8], current: Option<Kind>) -> Option<Kind> {
    if current == Some(Kind::Armor) || armor::Reader::recognises(line) {
        return Some(Kind::Armor);
    }
    let word = line.trim_ascii();
    let is_base64 = !word.is_empty()
        && !word.contains(&b' ')
        && is_mostly(word, |digit| is_base64(digit) || *digit == b'=');
    let has_few_numbers =
        || 3 * word.iter().filter(|digit| digit.is_ascii_digit()).count() < word.len();
    if current == Some(Kind::Base64)
        && is_base64
        && (word.len() < CONVINCING_BASE64 || has_few_numbers())
    {
        return current;
    }
    // In a dump without labels, no word is longer than the first.
    let is_labelled = hex::Line::after_label(line).is_some_and(|(longest, digits)| {
        let len = digits.nibbles.len();
        current == Some(Kind::LabelledHex) || len >= CONVINCING_HEX && len > longest
    });
    if is_labelled {
        return Some(Kind::LabelledHex);
    }
    match hex::Line::parse(line) {
        Some(parsed) if parsed.nibbles.len() >= CONVINCING_HEX || current == Some(Kind::Hex) => {
            Some(Kind::Hex)
        }
        None if word == b"*" && current == Some(Kind::Hex) => current,
        _ => (is_base64 && word.len() >= CONVINCING_BASE64).then_some(Kind::Base64),
    }
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Leaves out line ends, flow control, and what UTF-16 adds: zeros and a byte-order mark.
fn clean(line: &[u8]) -> Vec<u8> {
    let line = line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line);
    line.iter()
        .copied()
        .filter(|byte| !matches!(byte, 0 | b'\n' | b'\r' | 0x11 | 0x13 | 0xfe | 0xff))
        .collect()
}

pub(crate) fn is_binary(line: &[u8]) -> bool {
    let controls = line
        .iter()
        .filter(|byte| matches!(byte, 1..=6 | 0x0e..=0x10 | 0x14..=0x1a))
        .count();
    let invalid = line
        .utf8_chunks()
        .flat_map(|chunk| chunk.invalid())
        .filter(|&&byte| byte < 0xfe)
        .count();
    line.len() >= SHORTEST_BINARY && 5 * (controls + invalid) > line.len()
}
