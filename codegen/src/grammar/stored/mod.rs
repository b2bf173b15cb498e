//! A grammar as it is stored. One description of the layout serves both writing and reading.

mod layout;
mod medium;
mod strings;

use super::types::Grammar;
use crate::table_file::bits::{BitReader, BitWriter};
use crate::table_file::error::within;
use crate::table_file::{GRAMMAR_VERSION, MAGIC};
use crate::{Table, TableError};
use medium::{Reading, Writing};

impl Grammar {
    /// Whether `stored` says that it is a grammar.
    pub fn is_stored_in(stored: &[u8]) -> bool {
        stored.starts_with(MAGIC) && stored.get(MAGIC.len()) == Some(&GRAMMAR_VERSION)
    }

    /// The stored form.
    pub fn to_bytes(&self) -> Result<Vec<u8>, TableError> {
        // The strings come first, so one pass gathers them and another writes.
        let mut gathering = Writing::gathering();
        layout::grammar(&mut gathering, &mut self.clone())?;
        let mut writer = BitWriter::new([&MAGIC[..], &[GRAMMAR_VERSION]].concat());
        strings::write(&mut writer, &gathering.strings)?;
        let mut writing = Writing::new(writer);
        layout::grammar(&mut writing, &mut self.clone())?;
        let mut stored = writing.bits.into_bytes();
        stored.extend(crc32c::crc32c(&stored).to_le_bytes());
        within("a stored size", stored.len(), Table::MAX_STORED_LEN)?;
        Ok(stored)
    }

    /// Reads the stored form.
    pub fn from_bytes(stored: &[u8]) -> Result<Self, TableError> {
        Self::is_stored_in(stored)
            .then_some(())
            .ok_or(TableError::NotATable)?;
        let (checked, checksum) = stored.split_last_chunk().ok_or(TableError::Damaged)?;
        let body = checked
            .get(MAGIC.len() + 1..)
            .filter(|_| crc32c::crc32c(checked) == u32::from_le_bytes(*checksum));
        let body = body.ok_or(TableError::Damaged)?;
        within("a stored size", stored.len(), Table::MAX_STORED_LEN)?;
        let (mut bits, mut grammar) = (BitReader::new(body), Self::default());
        let strings = strings::read(&mut bits)?;
        let mut reading = Reading {
            bits,
            len: body.len(),
            strings: &strings,
            budget: medium::MOST_PARTS,
        };
        layout::grammar(&mut reading, &mut grammar)?;
        if reading.bits.bytes_read() != body.len() || !reading.strings.is_empty() {
            return Err(TableError::Invalid("its content does not fill it exactly"));
        }
        grammar.check_progress()?;
        Ok(grammar)
    }
}
