//! The stored form of a table: its core, and the pieces of its dictionary.
//!
//! ```text
//! "RVT" 3 | length | range-coded parts | id | pieces | their checksum | id
//! ```
//!
//! A stream carries the core and the pieces apart, since less depends on each piece.

mod framing;
mod limits;
mod parts;
mod phrases;
mod range_coder;
mod validate;

use crate::{Table, TableError};

use super::book::Phrasebook;
pub use limits::{
    LONGEST_CODEWORD, LONGEST_DICTIONARY, LONGEST_STEP, MOST_FIELDS, MOST_PHRASES, MOST_WORDS,
    PieceIndex,
};
use parts::Transfer;

const MAGIC: &[u8; 4] = b"RVT\x03";
const LENGTH_LEN: usize = 3;
const CHECKSUM_LEN: usize = 4;

pub fn is_phrasebook(stored: &[u8]) -> bool {
    stored.starts_with(MAGIC)
}

pub fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc32c::crc32c(&bytes).to_le_bytes());
    bytes
}

/// The bytes before the checksum that `stored` ends with, if that is right.
pub fn without_checksum(stored: &[u8]) -> Result<&[u8], TableError> {
    match stored.split_last_chunk() {
        Some((bytes, &sum)) if crc32c::crc32c(bytes).to_le_bytes() == sum => Ok(bytes),
        _ => Err(TableError::Damaged),
    }
}

pub fn write_core(book: &Phrasebook, index: &PieceIndex) -> Result<Vec<u8>, TableError> {
    let mut transfer = Transfer::new(None);
    transfer.book(&mut book.clone(), &mut index.clone())?;
    let coded = transfer.finish();
    let length = (coded.len() as u32).to_le_bytes();
    Ok(with_checksum(
        [MAGIC, &length[..LENGTH_LEN], &coded].concat(),
    ))
}

/// The text of the book ends where its dictionary starts.
pub fn read_core(core: &[u8]) -> Result<(Phrasebook, PieceIndex), TableError> {
    let coded = without_checksum(core)?.get(MAGIC.len() + LENGTH_LEN..);
    let mut book = Phrasebook::default();
    let mut index = PieceIndex::default();
    Transfer::new(Some(coded.ok_or(TableError::Damaged)?)).book(&mut book, &mut index)?;
    validate::check(&book)?;
    Ok((book, index))
}

/// The content of a table file. Like every other, it ends with the table's id.
pub fn join(core: &[u8], pieces: &[u8]) -> Vec<u8> {
    match pieces {
        [] => core.to_vec(),
        _ => [core, pieces, &core[core.len() - CHECKSUM_LEN..]].concat(),
    }
}

/// The inverse of [`join`].
pub fn split(stored: &[u8]) -> Result<(&[u8], &[u8]), TableError> {
    if stored.len() > Table::MAX_STORED_LEN {
        return Err(TableError::PastLimit {
            what: "a stored size",
            limit: Table::MAX_STORED_LEN,
            found: stored.len(),
        });
    }
    let parts = || {
        let &[low, middle, high] = stored.get(MAGIC.len()..)?.first_chunk()?;
        let coded_len = u32::from_le_bytes([low, middle, high, 0]) as usize;
        let core_len = MAGIC.len() + LENGTH_LEN + coded_len + CHECKSUM_LEN;
        match stored.split_at_checked(core_len)? {
            (core, []) => Some((core, &[][..])),
            (core, rest) => Some((core, rest.strip_suffix(&core[core_len - CHECKSUM_LEN..])?)),
        }
    };
    parts().ok_or(TableError::Damaged)
}
