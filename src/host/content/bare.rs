//! Bare messages: codewords with no packet around them. docs/phrasebook.md has their format.

use std::fmt;
use std::sync::OnceLock;

use super::kinds::Coder;
use super::model::{Encoder, Pace};
use super::table::Table;
use crate::firmware::payload::{MAX_WRITTEN_COUNT, end_bit};
use crate::host::error::{Error, check_range};

/// What follows the bytes of a stored message: a 1 for its kind, and the final 1.
const STORED_END: u8 = 0b1100_0000;

/// A message takes little time however it is parsed.
const PACE: Pace = Pace {
    level: 9,
    coder: Coder::Fast,
    is_built_in: false,
    offset: 0,
};

/// Compresses and decodes bare messages: a record or a few as codewords alone, for links that check their
/// own frames and charge by the byte.
///
/// A message has no check, no correction and no table id. One that is damaged, or read with another table,
/// may decode to wrong bytes without an error.
///
/// Make one coder for many messages. Threads can share it.
///
/// ```
/// use rvlcz::{BareCoder, Model, Table};
///
/// let line = |n: u32| format!("node=7 temperature=21.{} humidity={}\n", n % 7, 40 + n % 9);
/// let samples: String = (0..500).map(line).collect();
/// let coder = BareCoder::new(&Table::learn(&[samples], Model::Auto, 6)?);
///
/// let message = coder.compress(b"node=7 temperature=21.5 humidity=41\n")?;
/// assert!(message.len() <= 6);
/// assert_eq!(coder.decode(&message)?, b"node=7 temperature=21.5 humidity=41\n");
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub struct BareCoder {
    table: Table,
    /// A receiver never needs it.
    encoder: OnceLock<Box<dyn Encoder>>,
}

impl BareCoder {
    /// The most bytes that one message stands for.
    pub const MAX_LEN: usize = MAX_WRITTEN_COUNT;

    /// Writer and reader need the same `table`, which may be of any kind.
    pub fn new(table: &Table) -> Self {
        Self {
            table: table.clone(),
            encoder: OnceLock::new(),
        }
    }

    /// The message for `original`, which is at most one byte longer.
    ///
    /// Fails with [`Error::OutOfRange`] if `original` has more than [`BareCoder::MAX_LEN`] bytes.
    pub fn compress(&self, original: &[u8]) -> Result<Vec<u8>, Error> {
        check_range("a bare message's length", original.len(), 0..=Self::MAX_LEN)?;
        Ok(self
            .coded(original)
            .filter(|message| message.len() <= original.len())
            .unwrap_or_else(|| [original, &[STORED_END]].concat()))
    }

    /// The bytes that `message` stands for. Zeros after its end are ignored, so a link may pad it.
    ///
    /// Fails with [`Error::BadMessage`] if it makes no sense under the table. Success proves nothing.
    pub fn decode(&self, message: &[u8]) -> Result<Vec<u8>, Error> {
        self.original(message)
            .filter(|original| original.len() <= Self::MAX_LEN)
            .ok_or(Error::BadMessage)
    }

    /// `None` if the table cannot say `original` in as many bytes as that has.
    fn coded(&self, original: &[u8]) -> Option<Vec<u8>> {
        if original.is_empty() {
            return None;
        }
        let encoder = self.encoder.get_or_init(|| self.table.0.encoder());
        let mut message = encoder.bare_payload(original, PACE)?;
        // The payload's final 1 becomes the 0 that says it is coded.
        let kind = end_bit(&message)?;
        message.resize((kind + 2).div_ceil(8), 0);
        flip(&mut message, kind);
        flip(&mut message, kind + 1);
        Some(message)
    }

    fn original(&self, message: &[u8]) -> Option<Vec<u8>> {
        let end = end_bit(message)?;
        let kind = end.checked_sub(1)?;
        let message = &message[..=end / 8];
        if let Some(stored) = message.strip_suffix(&[STORED_END]) {
            return Some(stored.to_vec());
        }
        let mut payload = message.to_vec();
        flip(&mut payload, end);
        flip(&mut payload, kind);
        if end_bit(&payload) != Some(kind) {
            // Its kind is stored, but its body is not whole bytes.
            return None;
        }
        let original = self.table.0.decode_bare(&payload, Self::MAX_LEN)?;
        (!original.is_empty()).then_some(original)
    }
}

impl fmt::Debug for BareCoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("BareCoder").field(&self.table).finish()
    }
}

fn flip(bytes: &mut [u8], bit: usize) {
    bytes[bit / 8] ^= 0x80 >> (bit % 8);
}
