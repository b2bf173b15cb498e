//! Reads `key = value` settings.

use std::collections::BTreeMap;
use std::str::FromStr;

#[derive(Debug, PartialEq)]
pub enum Error {
    MissingEquals { line: usize },
    Invalid(String),
}

#[derive(Clone, Debug, Default)]
pub struct Settings<'a> {
    entries: BTreeMap<&'a str, &'a str>,
}

impl<'a> Settings<'a> {
    /// Blank lines and comments are skipped. A later entry replaces an earlier one.
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let mut settings = Self::default();
        for (index, line) in text.lines().map(str::trim).enumerate() {
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let (key, value) = line
                .split_once('=')
                .ok_or(Error::MissingEquals { line: index + 1 })?;
            settings.entries.insert(key.trim_end(), value.trim_start());
        }
        Ok(settings)
    }

    pub fn get<T: FromStr>(&self, key: &str, fallback: T) -> Result<T, Error> {
        match self.entries.get(key) {
            Some(value) => value.parse().map_err(|_| Error::Invalid(key.to_owned())),
            None => Ok(fallback),
        }
    }
}
