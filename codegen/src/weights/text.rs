//! From bytes to text, and from places in it to line numbers.

use super::error::WeightsError;

pub(super) struct Text {
    text: String,
    /// The offset just past each line end: LF, CRLF or a lone CR.
    line_ends: Vec<u32>,
}

impl Text {
    /// Reads UTF-8 or UTF-16, with or without a byte-order mark.
    pub fn decode(file: &[u8]) -> Result<Self, WeightsError> {
        if file.starts_with(b"PK\x03\x04") || file.starts_with(b"\xD0\xCF\x11\xE0") {
            let cause = "this is a workbook or an archive; save the sheet as CSV";
            return Err(WeightsError::new(cause));
        }
        // Digits and separators give UTF-16 a zero in many of its even, or odd, bytes.
        let zeros = |first| {
            file.iter()
                .skip(first)
                .step_by(2)
                .filter(|&&b| b == 0)
                .count()
        };
        let (text, is_whole) = match file {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => (String::new(), false),
            [0xFF, 0xFE, ..] => utf16(file, u16::from_le_bytes),
            [0xFE, 0xFF, ..] => utf16(file, u16::from_be_bytes),
            _ if zeros(1) > file.len() / 8 + zeros(0) => utf16(file, u16::from_le_bytes),
            _ if zeros(0) > file.len() / 8 + zeros(1) => utf16(file, u16::from_be_bytes),
            _ => match file.utf8_chunks().next() {
                Some(chunk) => (chunk.valid().to_owned(), chunk.invalid().is_empty()),
                None => (String::new(), true),
            },
        };
        let text = Self::new(text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1A'));
        if !is_whole {
            // A legacy code page cannot be told from the others, and would garble the names.
            let cause = "the text is not UTF-8 or UTF-16; save the file as UTF-8";
            return Err(WeightsError::at(text.line_ends.len() + 1, cause));
        }
        Ok(text)
    }

    fn new(text: &str) -> Self {
        let bytes = text.as_bytes();
        let ends_line =
            |&i: &usize| bytes[i] == b'\n' || bytes[i] == b'\r' && bytes.get(i + 1) != Some(&b'\n');
        Self {
            text: text.to_owned(),
            line_ends: ((0..bytes.len()).filter(ends_line))
                .map(|i| i as u32 + 1)
                .collect(),
        }
    }

    /// The text, without the Markdown fence that it may have been pasted with.
    pub fn body(&self) -> &str {
        let fenced = || {
            let (_, inner) = self.text.trim().strip_prefix("```")?.split_once('\n')?;
            inner.strip_suffix("```")
        };
        fenced().unwrap_or(&self.text)
    }

    /// The line on which `part`, a slice of this text, starts.
    pub fn line_of(&self, part: &str) -> usize {
        let offset = part.as_ptr().addr() - self.text.as_ptr().addr();
        1 + (self.line_ends).partition_point(|&end| end as usize <= offset)
    }
}

/// The text up to the first fault, and whether that is all of it.
fn utf16(file: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let (pairs, odd) = file.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match character {
            Ok(character) => text.push(character),
            Err(_) => return (text, false),
        }
    }
    (text, odd.is_empty())
}
