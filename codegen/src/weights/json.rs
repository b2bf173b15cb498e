//! JSON: an object of weights by symbol, or a list of records, of pairs or of bare weights.
//!
//! Values are kept as slices of the text, which gives each its line, keeps every digit of a
//! number, and lets a key that comes twice be seen.

use std::fmt;

use serde_core::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::columns;
use super::entries::{Entries, Entry, Notation};
use super::error::{WeightsError, quote};
use super::text::Text;
use crate::ranking::MAX_SYMBOLS;

/// Keys under which an object with other members too may hold the symbols.
const WRAPPERS: [&str; 7] = [
    "weights",
    "counts",
    "probabilities",
    "frequencies",
    "symbols",
    "codewords",
    "data",
];

/// The JSON in `text`, after any lines of comment. A CSV file may start with a bracket too.
pub(super) fn find(mut text: &str) -> Option<&str> {
    while text.trim_start().starts_with(['#', '/']) {
        text = text.trim_start().split_once('\n')?.1;
    }
    let mut characters = text.chars().filter(|c| !c.is_whitespace());
    let is_json = match (characters.next()?, characters.next()?) {
        ('{', '"' | '}' | '\'') | ('[', '[' | '{' | '"' | ']') => true,
        ('[', '0'..='9' | '-') => text.trim_end().ends_with(']'),
        _ => false,
    };
    is_json.then_some(text)
}

/// The members of an object, or the items of a list with no keys.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Members(Vec::new()))
    }
}

impl<'a> Members<'a> {
    fn push<E: Error>(&mut self, key: String, value: &'a RawValue) -> Result<(), E> {
        self.0.push((key, value));
        match self.0.len() > MAX_SYMBOLS {
            true => Err(E::custom(format!("more than {MAX_SYMBOLS} symbols"))),
            false => Ok(()),
        }
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or a list")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = map.next_entry()? {
            self.push(key, value)?;
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(value) = items.next_element()? {
            self.push(String::new(), value)?;
        }
        Ok(self)
    }
}

pub(super) fn read(text: &Text, json: &str) -> Result<Entries, WeightsError> {
    let stream = serde_json::Deserializer::from_str(json).into_iter();
    let values: Result<Vec<&RawValue>, _> = stream.take(MAX_SYMBOLS + 1).collect();
    let values = values.map_err(|error| syntax_error(&error, text.line_of(json)))?;
    let entries = match values[..] {
        [document] => collection(text, unwrap(text, document)?)?,
        // JSON Lines.
        _ => list(text, values)?,
    };
    Ok(Entries {
        entries,
        notation: Notation::Json,
        doubtful_headings: Vec::new(),
        is_column_guessed: false,
    })
}

/// For an `error` in text that starts on line `first`.
fn syntax_error(error: &serde_json::Error, first: usize) -> WeightsError {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |m| m.0);
    let line = first + error.line().saturating_sub(1);
    WeightsError::at(line, format!("invalid JSON: {cause}"))
}

fn is_collection(value: &RawValue) -> bool {
    value.get().starts_with(['{', '['])
}

fn members<'a>(text: &Text, value: &'a RawValue) -> Result<Members<'a>, WeightsError> {
    serde_json::from_str(value.get()).map_err(|e| syntax_error(&e, text.line_of(value.get())))
}

/// The collection inside an object such as `{"weights": {...}}` or this command's own report.
fn unwrap<'a>(text: &Text, document: &'a RawValue) -> Result<&'a RawValue, WeightsError> {
    let Members(members) = members(text, document)?;
    let is_wrapper = |key: &str| WRAPPERS.contains(&key) || !key.is_empty() && members.len() == 1;
    let mut inner = (members.iter()).filter(|(key, value)| is_wrapper(key) && is_collection(value));
    Ok(match (inner.next(), inner.next()) {
        (Some((_, value)), None) => value,
        _ => document,
    })
}

fn collection(text: &Text, value: &RawValue) -> Result<Vec<Entry>, WeightsError> {
    let Members(members) = members(text, value)?;
    if value.get().starts_with('[') {
        return list(text, members.into_iter().map(|(_, item)| item).collect());
    }
    let entries = members
        .into_iter()
        .map(|(name, weight)| entry(text, name, weight));
    entries.collect()
}

fn list(text: &Text, items: Vec<&RawValue>) -> Result<Vec<Entry>, WeightsError> {
    let read = |(index, item): (usize, &RawValue)| {
        if !is_collection(item) {
            return entry(text, index.to_string(), item);
        }
        let Members(fields) = members(text, item)?;
        let keys = || fields.iter().map(|(key, _)| key.as_str());
        let weights = columns::of_weights(keys());
        let (symbol, weight) = match (columns::of_symbols(keys(), weights), weights, &fields[..]) {
            (_, _, [(name, weight)]) if !name.is_empty() => {
                return entry(text, name.clone(), weight);
            }
            (Some(symbol), Some(weight), _) => (symbol, weight),
            (Some(symbol), None, [_, _]) => (symbol, 1 - symbol),
            (None, Some(weight), [_, _]) => (1 - weight, weight),
            (None, None, [_, _]) if item.get().starts_with('[') => (0, 1),
            _ => {
                let cause = "expected [symbol, weight] or {\"symbol\": ..., \"weight\": ...}";
                return Err(WeightsError::at(text.line_of(item.get()), cause));
            }
        };
        let codeword = columns::of_codewords(keys(), Some(weight)).map(|key| fields[key].1);
        Ok(Entry {
            codeword: codeword
                .and_then(|value| scalar(text, value).ok())
                .unwrap_or_default(),
            ..entry(text, scalar(text, fields[symbol].1)?, fields[weight].1)?
        })
    };
    items.into_iter().enumerate().map(read).collect()
}

fn entry(text: &Text, name: String, weight: &RawValue) -> Result<Entry, WeightsError> {
    Ok(Entry {
        line: text.line_of(weight.get()),
        name,
        weight: scalar(text, weight)?,
        codeword: String::new(),
    })
}

/// The content of a string, or the spelling of a number.
fn scalar(text: &Text, value: &RawValue) -> Result<String, WeightsError> {
    let (raw, line) = (value.get(), text.line_of(value.get()));
    match raw.as_bytes().first() {
        Some(b'"') => serde_json::from_str(raw).map_err(|error| syntax_error(&error, line)),
        Some(b'-' | b'0'..=b'9') => Ok(raw.to_owned()),
        _ => {
            let cause = format!("{} is not a number or a string", quote(raw));
            Err(WeightsError::at(line, cause))
        }
    }
}
