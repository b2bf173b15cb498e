//! CSV, TSV and their kin: finds the separator, the headings and the columns that matter.

use std::collections::HashSet;

use super::codewords;
use super::columns;
use super::entries::{Entries, Entry, Notation};
use super::error::{WeightsError, quote};
use super::number::is_number;
use super::text::Text;
use crate::ranking::MAX_SYMBOLS;

/// In order of preference: a comma may also be a decimal mark, and a space part of a name.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];

/// How far down the headings may be.
const MAX_TITLE_ROWS: usize = 30;
const MAX_COLUMNS: usize = 64;
const MAX_LINE_LEN: usize = 1 << 20;
/// Enough rows to judge a separator by, and to hold every byte value.
const TRIAL_ROWS: usize = 300;

#[derive(Clone, Copy)]
struct Dialect {
    separator: u8,
    /// Without it, a quotation mark is a symbol like any other.
    quoting: bool,
}

struct Row {
    line: usize,
    cells: Vec<String>,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str)
    }

    fn filled(&self) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(|&column| !self.cells[column].is_empty())
    }

    fn has_number(&self) -> bool {
        self.texts().any(is_number)
    }

    /// How many of the two columns this row has a heading for.
    fn named_columns(&self) -> usize {
        let weights = columns::of_weights(self.texts());
        let symbols = columns::of_symbols(self.texts(), weights);
        match (symbols, weights) {
            _ if self.has_number() || self.filled().count() < 2 => 0,
            (Some(_), Some(_)) => 2,
            // `p,x` is more likely the letter p with a mistyped weight, and `key,n/a` a key.
            (None, Some(column)) => {
                let is_named = |other| other == column || is_word(self.cell(other));
                (is_word(self.cell(column)) || self.filled().all(is_named)).into()
            }
            (Some(_), None) => self
                .filled()
                .all(|column| is_word(self.cell(column)))
                .into(),
            (None, None) => 0,
        }
    }

    fn is_of_units(&self) -> bool {
        let is_unit =
            |cell: &str| cell == "%" || cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
        !self.has_number() && (self.cell(0).is_empty() || self.texts().any(is_unit))
    }

    fn looks_like_data(&self) -> bool {
        self.filled().count() >= 2 && self.has_number()
    }
}

pub(super) fn read(text: &Text) -> Result<Entries, WeightsError> {
    // The reader takes several words of memory for every field of a row, even an empty one.
    if let Some(line) = text
        .body()
        .split(['\n', '\r'])
        .find(|line| line.len() > MAX_LINE_LEN)
    {
        return Err(WeightsError::at(
            text.line_of(line),
            "the line is longer than 1 MiB",
        ));
    }
    let (body, dialect) = detect_dialect(text);
    let most = MAX_SYMBOLS + MAX_TITLE_ROWS + 1;
    let mut rows: Vec<Row> = rows(text, body, dialect).take(most + 1).collect();
    if let Some(row) = rows.get(most) {
        return Err(WeightsError::too_many(row.line));
    }

    let (headings, mut doubtful_headings) = remove_headings(&mut rows);
    // Instruments put a row of units under the headings.
    if headings.is_some() && rows.len() > 1 && rows[0].is_of_units() {
        doubtful_headings.push(rows.remove(0).line);
    }
    let layout = Layout::find(headings.as_ref(), &rows)?;
    let entries = rows.iter().enumerate().map(|(i, row)| layout.entry(row, i));
    let are_counts = headings.is_some_and(|row| columns::is_of_counts(row.cell(layout.weights)));
    Ok(Entries {
        entries: entries.collect::<Result<_, _>>()?,
        notation: if are_counts {
            Notation::Counts
        } else {
            Notation::Unknown
        },
        doubtful_headings,
        is_column_guessed: layout.is_guessed,
    })
}

/// The text after any `sep=` line, and the dialect in which the most of it looks like data.
fn detect_dialect(text: &Text) -> (&str, Dialect) {
    let (body, separators) = match text.body().as_bytes() {
        [b's', b'e', b'p', b'=', separator, b'\r' | b'\n', ..] => {
            (&text.body()[5..], std::slice::from_ref(separator))
        }
        _ => (text.body(), &SEPARATORS[..]),
    };
    let mut best = (
        0,
        Dialect {
            separator: b'\t',
            quoting: true,
        },
    );
    for &separator in separators {
        for quoting in [true, false] {
            let dialect = Dialect { separator, quoting };
            let trial = rows(text, body, dialect).take(TRIAL_ROWS);
            let score = trial.filter(Row::looks_like_data).count();
            if score > best.0 {
                best = (score, dialect);
            }
        }
    }
    if best.0 == 0 {
        // No dialect fits; this one at least gives the clearest complaint.
        let present = separators.iter().find(|s| body.as_bytes().contains(s));
        best.1.separator = *present.unwrap_or(&separators[0]);
    }
    (body, best.1)
}

/// The rows of `body` that are neither empty nor comments.
fn rows<'a>(text: &'a Text, body: &'a str, dialect: Dialect) -> impl Iterator<Item = Row> + 'a {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(dialect.separator)
        .quoting(dialect.quoting)
        .from_reader(body.as_bytes());
    let mut record = csv::StringRecord::new();
    let all = std::iter::from_fn(move || {
        let start = reader.position().byte() as usize;
        // Valid text in memory, with rows of any width, gives the reader nothing to fail on.
        reader.read_record(&mut record).ok().filter(|&more| more)?;
        let raw = body.get(start..reader.position().byte() as usize)?;
        let raw = raw.trim_start_matches(['\r', '\n']);
        let fields = record.iter();
        let fields = fields.filter(|field| dialect.separator != b' ' || !field.is_empty());
        let mut cells: Vec<String> = fields.take(MAX_COLUMNS).map(|f| tidy(f, raw)).collect();
        while cells.last().is_some_and(|cell| cell.trim().is_empty()) {
            cells.pop();
        }
        let line = text.line_of(raw);
        Some((Row { line, cells }, raw.starts_with('#')))
    });
    // `#` is a symbol too.
    let is_comment = move |row: &Row| match row.cell(0) {
        "#" if dialect.separator != b' ' => row.cells.len() == 1,
        "#" => row.cells.len() != 2 || !row.has_number(),
        first => first.starts_with("# ") || !row.has_number(),
    };
    all.filter(move |(row, has_hash)| !(row.cells.is_empty() || *has_hash && is_comment(row)))
        .map(|(row, _)| row)
}

/// Trims a field of the record `raw`, unless it is quoted or white space is all that it is.
fn tidy(field: &str, raw: &str) -> String {
    let trimmed = field.trim();
    if trimmed.len() == field.len() || trimmed.is_empty() {
        return field.to_owned();
    }
    if raw.contains(&format!("\"{}\"", field.replace('"', "\"\""))) {
        return field.to_owned();
    }
    // The reader does not see quotes that follow a space.
    let unquoted = trimmed.strip_prefix('"').and_then(|t| t.strip_suffix('"'));
    unquoted.unwrap_or(trimmed).to_owned()
}

/// Removes the titles and headings. Returns the headings, and the lines that may not have been.
fn remove_headings(rows: &mut Vec<Row>) -> (Option<Row>, Vec<usize>) {
    let top = &rows[..rows.len().min(MAX_TITLE_ROWS)];
    // A title may hold a number, such as a year, but not two of them in a row.
    let is_data = |pair: &[Row]| pair.iter().all(Row::looks_like_data);
    let above = &top[..top.windows(2).position(is_data).unwrap_or(top.len())];
    let both = above.iter().position(|row| row.named_columns() == 2);
    if let Some(index) = both.or(above.iter().rposition(|row| row.named_columns() == 1)) {
        let unsure = &above[..index + usize::from(both.is_none())];
        let doubtful = unsure.iter().filter(|row| row.filled().count() >= 2);
        let doubtful = doubtful.map(|row| row.line).collect();
        return (rows.drain(..=index).next_back(), doubtful);
    }

    let is_wordy = |row: &&Row| row.filled().all(|column| is_word(row.cell(column)));
    let titles = top.iter().take_while(|row| row.filled().count() == 1);
    let count = top
        .iter()
        .take_while(is_wordy)
        .count()
        .min(titles.count() + 1);
    // A file of nothing but words is not to pass in silence.
    let count = if count == rows.len() { 0 } else { count };
    (None, rows.drain(..count).map(|row| row.line).collect())
}

/// Whether `cell` may be a heading, rather than a letter or a weight gone wrong.
fn is_word(cell: &str) -> bool {
    let missing = ["nan", "inf", "infinity", "n/a", "na", "null", "none"];
    cell.chars().count() > 1
        && cell.starts_with(char::is_alphabetic)
        && !missing.contains(&&*cell.to_lowercase())
}

/// The last of three columns, if it holds different codewords, and cannot be the digits after `0,`.
fn unheaded_codewords(rows: &[Row]) -> Option<usize> {
    let codeword = |row: &Row| codewords::parse(row.cell(2)).filter(|_| row.cells.len() == 3);
    let different: HashSet<_> = rows.iter().map(codeword).collect::<Option<_>>()?;
    let are_decimals = rows.iter().all(|row| row.cell(1) == "0");
    (different.len() == rows.len() && !are_decimals).then_some(2)
}

struct Layout {
    /// `None` for a single column of weights.
    symbols: Option<usize>,
    weights: usize,
    codewords: Option<usize>,
    /// The columns that may be filled.
    known: Vec<usize>,
    is_guessed: bool,
}

impl Layout {
    /// A column is set aside for codewords only if the file makes no sense otherwise, so that they never
    /// change which symbols and weights it has.
    fn find(headings: Option<&Row>, rows: &[Row]) -> Result<Self, WeightsError> {
        let headed = |weights| headings.and_then(|row| columns::of_codewords(row.texts(), weights));
        let refusal = match Self::without(None, headings, rows) {
            Ok(layout) => {
                let codewords = headed(Some(layout.weights));
                return Ok(Self {
                    codewords,
                    ..layout
                });
            }
            Err(refusal) => refusal,
        };
        headed(None)
            .or_else(|| unheaded_codewords(rows))
            .and_then(|column| Self::without(Some(column), headings, rows).ok())
            .ok_or(refusal)
    }

    fn without(
        codewords: Option<usize>,
        headings: Option<&Row>,
        rows: &[Row],
    ) -> Result<Self, WeightsError> {
        let count = |column, test: fn(&str) -> bool| {
            rows.iter().filter(|row| test(row.cell(column))).count()
        };
        let mut known: Vec<usize> = (0..MAX_COLUMNS)
            .filter(|&column| 2 * count(column, |cell| !cell.is_empty()) >= rows.len().max(1))
            .collect();
        let (mut symbols, mut weights) = (None, None);
        if let Some(headings) = headings {
            weights = columns::of_weights(headings.texts());
            symbols = columns::of_symbols(headings.texts(), weights);
            // Data frames write their index with no heading.
            let is_index = |column| column == 0 && headings.filled().count() >= 2;
            known.retain(|&column| is_index(column));
            known.extend(headings.filled());
            known.dedup();
        }
        let titled = |column: &usize| headings.is_none_or(|row| !row.cell(*column).is_empty());
        let others: Vec<usize> = (known.iter().copied().filter(titled))
            .filter(|&column| ![symbols, weights, codewords].contains(&Some(column)))
            .collect();
        let is_numeric = |column| 2 * count(column, is_number) >= rows.len();
        let is_guessed = matches!((symbols, weights, &others[..]), (None, None, &[a, b]) if is_numeric(a) && is_numeric(b));
        let (symbols, weights) = match (symbols, weights, &others[..]) {
            (Some(symbols), Some(weights), _) => (Some(symbols), weights),
            (Some(symbols), None, &[weights]) | (None, Some(weights), &[symbols]) => {
                (Some(symbols), weights)
            }
            (None, None, &[a, b]) if is_numeric(a) && !is_numeric(b) => (Some(b), a),
            (None, None, &[a, b]) => (Some(a), b),
            (None, None, &[only]) if is_numeric(only) => (None, only),
            (None, None, &[only]) => (Some(only), only + 1),
            (None, None, &[]) => (Some(0), 1),
            _ => {
                let line = headings.or(rows.first()).map_or(1, |row| row.line);
                let cause = format!(
                    "there are {} columns; head two of them \"symbol\" and \"weight\" \
                     and any code \"codeword\", and quote any decimal commas",
                    known.len()
                );
                return Err(WeightsError::at(line, cause));
            }
        };
        known.extend(symbols.into_iter().chain([weights]));
        Ok(Self {
            symbols,
            weights,
            codewords: codewords.filter(|&column| column != weights),
            known,
            is_guessed,
        })
    }

    fn entry(&self, row: &Row, index: usize) -> Result<Entry, WeightsError> {
        if let Some(column) = row.filled().find(|column| !self.known.contains(column)) {
            let cause = format!(
                "{} is one field too many; quote a symbol or weight that holds the separator",
                quote(row.cell(column))
            );
            return Err(WeightsError::at(row.line, cause));
        }
        let name = self.symbols.map(|column| row.cell(column).to_owned());
        Ok(Entry {
            line: row.line,
            name: name.unwrap_or_else(|| index.to_string()),
            weight: row.cell(self.weights).to_owned(),
            codeword: self
                .codewords
                .map_or("", |column| row.cell(column))
                .to_owned(),
        })
    }
}
