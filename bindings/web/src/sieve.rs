//! Picks the proven lines of text, or the proven records of anything else, beside the best output.

use rvlcz::{Chunk, ProvenLines, Summary};

use crate::worker::Output;

pub struct Sieve {
    /// Known from the first proven bytes. Until then both filters follow the output, and give nothing.
    is_text: Option<bool>,
    lines: ProvenLines,
    records: ProvenLines,
    /// Whether a line or a record was too long to hold. The best output is still worth having.
    has_failed: bool,
    kept: Kept,
}

impl Sieve {
    pub fn new() -> Self {
        Self {
            is_text: None,
            lines: ProvenLines::new(),
            records: ProvenLines::or_records(),
            has_failed: false,
            kept: Kept {
                front_len: 0,
                unmatched: Some(Vec::new()),
            },
        }
    }

    pub fn is_text(&self) -> bool {
        self.is_text.unwrap_or(true)
    }

    pub fn push(&mut self, chunk: &Chunk) {
        self.is_text = self.is_text.or_else(|| chunk.is_text());
        self.kept.follow(chunk.bytes());
        for (filter, is_for_text) in [(&mut self.lines, true), (&mut self.records, false)] {
            if !self.has_failed && self.is_text.is_none_or(|is_text| is_text == is_for_text) {
                match filter.push(chunk) {
                    Ok(proven) => self.kept.put(proven),
                    Err(_) => self.has_failed = true,
                }
            }
        }
    }

    /// How much of the best output goes in front of [`Output::Proven`]. `None` if there is nothing to
    /// offer: in a mixture of files, no status can be trusted.
    pub fn finish(&mut self, summary: &Summary) -> Option<u64> {
        let filter = match self.is_text() {
            true => &self.lines,
            false => &self.records,
        };
        self.kept.put(filter.finish(summary));
        (!self.has_failed && !summary.is_mixed).then_some(self.kept.front_len)
    }
}

/// Up to the first damage, what is kept is the best output itself, and the browser need not hold it twice.
struct Kept {
    front_len: u64,
    /// The best output after `front_len`, until the two part ways.
    unmatched: Option<Vec<u8>>,
}

impl Kept {
    fn follow(&mut self, output: &[u8]) {
        match &mut self.unmatched {
            Some(unmatched) if unmatched.len() <= ProvenLines::LONGEST_LINE => {
                unmatched.extend_from_slice(output);
            }
            _ => self.unmatched = None,
        }
    }

    fn put(&mut self, proven: &[u8]) {
        match &mut self.unmatched {
            Some(unmatched) if unmatched.starts_with(proven) => {
                unmatched.drain(..proven.len());
                self.front_len += proven.len() as u64;
            }
            _ => {
                self.unmatched = None;
                Output::Proven.put(proven);
            }
        }
    }
}
