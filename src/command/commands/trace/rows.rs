//! Lists the codewords of a reading, a row for each, and leaves out those where nothing happens.

use clap::builder::styling::Style;
use rvlcz::trace::{Method, Reading, Step, Trace, Word};

use super::shown::{DROPPED, FAINT, FAULT, KEPT, PLAIN, WIDTH, escaped, fitted, is_fault, styled};
use crate::command::system::units::count;

/// Rows that are shown on each side of a place where something happens.
const CONTEXT: usize = 2;
/// Rows from the start of a reading in which nothing does.
const SAMPLE: usize = 6;
const MOST_FLIPS_SHOWN: usize = 2;

const PLACE_WIDTH: usize = 7;
const GAP: &str = "  ";
/// The longest codeword, with a flipped bit marked.
const WIDEST_BITS: usize = 26;

pub enum Line {
    Row(Row),
    /// So many rows are left out.
    Omitted(usize),
}

pub struct Row {
    place: String,
    bits: String,
    symbol: String,
    /// On the last row of a step, what became of it.
    outcome: String,
    is_kept: bool,
    is_flipped: bool,
    is_fault: bool,
}

pub fn lines(trace: &Trace, reading: &Reading, shows_all: bool) -> Vec<Line> {
    let mut rows = Vec::from_iter(reading.steps.iter().flat_map(|step| rows_of(trace, step)));
    if let Some(last) = rows.last_mut() {
        last.is_fault = is_fault(reading.stop);
    }
    let is_shown = match shows_all {
        true => vec![true; rows.len()],
        false => eventful(&rows, trace.method),
    };
    let mut lines = Vec::new();
    for (row, is_shown) in rows.into_iter().zip(is_shown) {
        match (is_shown, lines.last_mut()) {
            (true, _) => lines.push(Line::Row(row)),
            (false, Some(Line::Omitted(count))) => *count += 1,
            (false, _) => lines.push(Line::Omitted(1)),
        }
    }
    lines
}

/// The rows around the first flipped bits, the last step that was kept, and the end of the reading.
fn eventful(rows: &[Row], method: Method) -> Vec<bool> {
    let mut is_shown = vec![false; rows.len()];
    let mut show = |start: usize, end: usize| is_shown[start..end.min(rows.len())].fill(true);
    let flips = (0..rows.len()).filter(|&index| rows[index].is_flipped);
    for index in flips.take(MOST_FLIPS_SHOWN) {
        show(index.saturating_sub(CONTEXT), index + 1 + CONTEXT);
    }
    if method == Method::Proven {
        show(0, SAMPLE);
    } else {
        let border = rows
            .iter()
            .rposition(|row| row.is_kept)
            .map_or(0, |last| last + 1);
        show(border.saturating_sub(CONTEXT), border + CONTEXT);
        show(rows.len().saturating_sub(CONTEXT), rows.len());
    }
    // Saying that one row is left out would take as much room as the row.
    let is_hidden =
        |index: Option<usize>| index.and_then(|index| is_shown.get(index)) == Some(&false);
    (0..rows.len())
        .map(|index| {
            is_shown[index] || !is_hidden(index.checked_sub(1)) && !is_hidden(Some(index + 1))
        })
        .collect()
}

fn rows_of(trace: &Trace, step: &Step) -> Vec<Row> {
    let row = |word: Option<&Word>| {
        let bits = word
            .map(|word| bits_of(word, &trace.flipped))
            .unwrap_or_default();
        let place = word.and_then(|word| word.places.first());
        Row {
            place: place.map(usize::to_string).unwrap_or_default(),
            is_flipped: bits.contains('['),
            bits,
            symbol: word.map(|word| word.symbol.clone()).unwrap_or_default(),
            outcome: String::new(),
            is_kept: step.kept.is_some(),
            is_fault: false,
        }
    };
    let mut rows = Vec::from_iter(step.words.iter().map(Some).map(row));
    let outcome = match &step.kept {
        None => "dropped".to_owned(),
        Some(kept) if kept.is_empty() => String::new(),
        Some(kept) => format!(
            "\"{}\"",
            String::from_iter(escaped(trace, kept.clone()).take(WIDTH))
        ),
    };
    if rows.is_empty() && step.kept.is_some() && !outcome.is_empty() {
        rows.push(row(None));
    }
    if let Some(last) = rows.last_mut() {
        last.outcome = outcome;
    }
    rows
}

/// Raw bits follow a plus sign, and a flipped bit is in brackets.
fn bits_of(word: &Word, flipped: &[usize]) -> String {
    let mut text = String::new();
    let digits = word.codeword.chars().chain(word.raw.chars());
    for (index, (digit, place)) in digits.zip(&word.places).enumerate() {
        if index == word.codeword.len() {
            text.push('+');
        }
        match flipped.binary_search(place) {
            Ok(_) => text.extend(['[', digit, ']']),
            Err(_) => text.push(digit),
        }
    }
    text
}

/// The widths of the columns, which the two readings share.
pub struct Columns {
    bits: usize,
    symbol: usize,
    outcome: usize,
}

impl Columns {
    pub fn fitting(lines: &[&[Line]]) -> Self {
        let widest = |heading: &str, cell: fn(&Row) -> &String| {
            let widths = lines.iter().copied().flatten().map(|line| match line {
                Line::Row(row) => cell(row).len(),
                Line::Omitted(_) => 0,
            });
            widths.fold(heading.len(), usize::max)
        };
        let bits = widest("codeword", |row| &row.bits).min(WIDEST_BITS);
        let rest = WIDTH - PLACE_WIDTH - bits - 3 * GAP.len();
        let for_outcome = widest("kept", |row| &row.outcome).min(rest / 2);
        let symbol = widest("symbol", |row| &row.symbol).min(rest - for_outcome);
        Self {
            bits,
            symbol,
            outcome: rest - symbol,
        }
    }

    pub fn table(&self, lines: &[Line]) -> String {
        let mut text = self.line(["bit", "codeword", "symbol", "kept"], [FAINT; 4]);
        for line in lines {
            text += &match line {
                Line::Omitted(rows) => {
                    let rows = count(*rows as u64, "row");
                    styled(&format!("{:>PLACE_WIDTH$}{GAP}{rows}", "..."), FAINT) + "\n"
                }
                Line::Row(row) => {
                    let fault_if = |is_so| if is_so { FAULT } else { PLAIN };
                    let styles = [
                        PLAIN,
                        fault_if(row.is_flipped || row.is_fault),
                        fault_if(row.is_fault),
                        if row.is_kept { KEPT } else { DROPPED },
                    ];
                    self.line([&row.place, &row.bits, &row.symbol, &row.outcome], styles)
                }
            };
        }
        text
    }

    fn line(&self, cells: [&str; 4], styles: [Style; 4]) -> String {
        let mut line = styled(&format!("{:>PLACE_WIDTH$}", cells[0]), styles[0]);
        // Padding is written only before a cell, so that no line ends in spaces.
        let mut padding = 0;
        for (index, width) in [(1, self.bits), (2, self.symbol), (3, self.outcome)] {
            let cell = fitted(cells[index], width);
            padding += GAP.len();
            if !cell.is_empty() {
                line += &" ".repeat(std::mem::take(&mut padding));
                line += &styled(&cell, styles[index]);
            }
            padding += width - cell.len();
        }
        line + "\n"
    }
}
