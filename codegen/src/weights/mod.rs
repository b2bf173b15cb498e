//! Reads symbols and weights from CSV, TSV or JSON, as people and spreadsheets save them.

mod codewords;
mod columns;
mod delimited;
mod entries;
mod error;
mod json;
mod number;
mod text;

pub use error::WeightsError;

use std::collections::HashMap;

use crate::Codeword;
use crate::ranking::{MAX_SYMBOLS, MAX_TOTAL_WEIGHT};
use entries::Entry;
use error::quote;
use number::Number;
use text::Text;

/// Fractions are scaled until they add up to between a tenth of this and this.
const SCALED_TOTAL: f64 = 2e15;

/// Named symbols with their weights.
///
/// They are sorted by falling weight and then by name, so the order of a file does not matter.
///
/// ```
/// let weights = rvlcz_codegen::Weights::parse(b"symbol;probability\r\nb;0,25\r\na;0,75\r\n")?;
/// assert_eq!(weights.names(), ["a", "b"]);
/// assert_eq!(weights.stated(), [0.75, 0.25]);
/// let code = rvlcz_codegen::huffman(weights.whole(), 64)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    names: Vec<String>,
    stated: Vec<f64>,
    whole: Vec<u64>,
    are_counts: bool,
    doubtful_headings: Vec<usize>,
    is_column_guessed: bool,
    codewords: Option<Result<Vec<Codeword>, WeightsError>>,
}

impl Weights {
    /// The largest file that is read.
    pub const MAX_FILE_LEN: usize = 16 << 20;

    /// Reads a whole file. Its encoding, format and separators are detected.
    ///
    /// # Errors
    ///
    /// If a weight is negative, ambiguous or not a number, if a symbol comes twice, or if the file
    /// is not a list of symbols and weights.
    pub fn parse(file: &[u8]) -> Result<Self, WeightsError> {
        if file.len() > Self::MAX_FILE_LEN {
            return Err(WeightsError::new(
                "a file of weights may have 16 MiB at most",
            ));
        }
        let text = Text::decode(file)?;
        let found = match json::find(text.body()) {
            Some(json) => json::read(&text, json)?,
            None => delimited::read(&text)?,
        };
        check_names(&found.entries)?;
        let numbers = number::parse_all(&found.entries, found.notation)?;
        check_for_total(&found.entries, &numbers)?;

        let mut symbols: Vec<(Number, Entry)> = numbers.into_iter().zip(found.entries).collect();
        symbols.sort_by(
            |(a, Entry { name: a_name, .. }), (b, Entry { name: b_name, .. })| {
                // Shorter names first puts numbers in their order.
                (b.value.total_cmp(&a.value).then(b.count.cmp(&a.count)))
                    .then((a_name.len(), a_name).cmp(&(b_name.len(), b_name)))
            },
        );
        let (numbers, entries): (Vec<_>, Vec<_>) = symbols.into_iter().unzip();
        let stated: Vec<f64> = numbers.iter().map(|number| number.value).collect();
        let counts: Option<Vec<u64>> = numbers.iter().map(|number| number.count).collect();
        let counts = counts.filter(|counts| {
            counts.iter().map(|&n| u128::from(n)).sum::<u128>() <= MAX_TOTAL_WEIGHT.into()
        });
        Ok(Self {
            codewords: codewords::parse_all(&entries),
            names: entries.into_iter().map(|entry| entry.name).collect(),
            are_counts: counts.is_some(),
            whole: counts.unwrap_or_else(|| scale(&stated)),
            stated,
            doubtful_headings: found.doubtful_headings,
            is_column_guessed: found.is_column_guessed,
        })
    }

    /// The name of each symbol. A file of bare weights has its symbols numbered from 0.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The weights as the file states them.
    pub fn stated(&self) -> &[f64] {
        &self.stated
    }

    /// The weights as the design methods take them: counts as they are, and anything else times
    /// a power of ten that keeps 15 digits of the total.
    pub fn whole(&self) -> &[u64] {
        &self.whole
    }

    /// The codeword of each symbol, if the file has a column of them. They need not be a prefix code.
    ///
    /// # Errors
    ///
    /// If most symbols have one, but not all. That does not keep the weights from being read.
    pub fn codewords(&self) -> Result<Option<&[Codeword]>, WeightsError> {
        match &self.codewords {
            Some(Ok(codewords)) => Ok(Some(codewords)),
            Some(Err(error)) => Err(error.clone()),
            None => Ok(None),
        }
    }

    /// Whether two columns hold numbers and no heading says which are the weights. The second was taken.
    pub fn is_column_guessed(&self) -> bool {
        self.is_column_guessed
    }

    /// Whether [`Weights::whole`] is exactly what the file states.
    pub fn are_counts(&self) -> bool {
        self.are_counts
    }

    /// Lines that were skipped as headings only because they come first and hold no number.
    pub fn doubtful_headings(&self) -> &[usize] {
        &self.doubtful_headings
    }
}

fn check_names(entries: &[Entry]) -> Result<(), WeightsError> {
    if entries.is_empty() {
        return Err(WeightsError::new("there are no symbols with weights"));
    }
    if let Some(entry) = entries.get(MAX_SYMBOLS) {
        return Err(WeightsError::too_many(entry.line));
    }
    let mut lines = HashMap::new();
    for Entry { line, name, .. } in entries {
        if name.is_empty() {
            return Err(WeightsError::at(*line, "the symbol has no name"));
        }
        if let Some(first) = lines.insert(name, line) {
            let cause = format!("duplicate symbol {}, first on line {first}", quote(name));
            return Err(WeightsError::at(*line, cause));
        }
    }
    Ok(())
}

/// A spreadsheet's row of totals would silently become the most frequent symbol.
fn check_for_total(entries: &[Entry], numbers: &[Number]) -> Result<(), WeightsError> {
    let sum: f64 = numbers.iter().map(|number| number.value).sum();
    for (entry, number) in entries.iter().zip(numbers) {
        let name = entry.name.trim_end_matches(':').to_lowercase();
        let is_named_so = ["total", "totals", "grand total", "sum", "summe"].contains(&&*name);
        if is_named_so && entries.len() > 2 && (2.0 * number.value / sum - 1.0).abs() < 1e-3 {
            let cause = format!("{} is the sum of the others; remove it", quote(&entry.name));
            return Err(WeightsError::at(entry.line, cause));
        }
    }
    Ok(())
}

/// Shifts the decimal point of each of the `falling` values, in text so that nothing is rounded
/// twice and no power of ten overflows.
fn scale(falling: &[f64]) -> Vec<u64> {
    let split = |value: f64| -> (String, i32) {
        let text = format!("{value:e}");
        let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        (digits.to_owned(), exponent.parse().unwrap_or(0))
    };
    let shifted = |places: i32| {
        falling.iter().map(move |&value| {
            let (digits, exponent) = split(value);
            let text = format!("{digits}e{}", exponent + places);
            text.parse().unwrap_or(0.0)
        })
    };
    let mut places = 15 - split(falling[0]).1;
    let mut total: f64 = shifted(places).sum();
    while total > SCALED_TOTAL {
        total /= 10.0;
        places -= 1;
    }
    shifted(places).map(|x: f64| x.round() as u64).collect()
}
