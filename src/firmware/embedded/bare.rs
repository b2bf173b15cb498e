//! Bare messages: a few records as codewords, with no packet around them. docs/phrasebook.md has their format.

use rvlcz_grammar::Tables;
use rvlcz_grammar::phrasebook::decoder::{Decoder, Obstacle};

use super::logger::encode_steps;
use super::static_model::{RECENT_COUNT, StaticModel};
use super::unpacker::Unpacker;
use crate::firmware::payload::{MAX_WRITTEN_COUNT, end_bit};

/// Follows bytes that are stored as they are.
const STORED_END: u8 = 0xc0;

/// Why a bare message was not made, or not decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MessageError {
    /// The message, or what it stands for, does not fit the buffer or has more than 65,534 bytes.
    #[error("the output has no room for the message")]
    OutputTooSmall,
    /// The message is damaged, or was made with another table.
    #[error("the message makes no sense with this table")]
    Malformed,
    /// More fields change in it than in any that firmware makes.
    #[error("the message has more fields than firmware can follow")]
    TooManyFields,
}

impl StaticModel {
    /// Makes a bare message of `bytes` at the start of `message`, for a link that has a check of its own and
    /// charges by the byte. It is at most one byte longer than they are, and takes about 2.5 KiB of stack.
    ///
    /// A message has no header, no check and no table id: damage, or another table, gives other bytes and
    /// may go unnoticed. Only a table of version 3 compresses here, which is what is learned for a logger.
    #[inline(always)]
    pub fn encode_bare<'m>(
        &self,
        bytes: &[u8],
        message: &'m mut [u8],
    ) -> Result<&'m [u8], MessageError> {
        if bytes.len() > MAX_WRITTEN_COUNT {
            return Err(MessageError::OutputTooSmall);
        }
        // Coding is of no use unless it is shorter than storing.
        let room = bytes.len().min(message.len());
        if let Tables::Phrasebook(book) = self.tables
            && let Some(len) = encode_steps(book, bytes, &mut message[..room])
        {
            return Ok(&message[..len]);
        }
        let message = message
            .get_mut(..=bytes.len())
            .ok_or(MessageError::OutputTooSmall)?;
        message[..bytes.len()].copy_from_slice(bytes);
        message[bytes.len()] = STORED_END;
        Ok(message)
    }

    /// Decodes a bare message into the start of `output`, and returns the part filled. Zero bytes may follow it.
    #[inline(always)]
    pub fn decode_bare<'o>(
        &self,
        message: &[u8],
        output: &'o mut [u8],
    ) -> Result<&'o [u8], MessageError> {
        let end = end_bit(message)
            .and_then(|end| end.checked_sub(1))
            .ok_or(MessageError::Malformed)?;
        let room = output.len().min(MAX_WRITTEN_COUNT);
        let output = &mut output[..room];
        if message[end / 8] << (end % 8) & 0x80 != 0 {
            if end % 8 != 0 {
                return Err(MessageError::Malformed);
            }
            let output = output
                .get_mut(..end / 8)
                .ok_or(MessageError::OutputTooSmall)?;
            output.copy_from_slice(&message[..end / 8]);
            return Ok(output);
        }
        let decoded = match self.tables {
            Tables::Grammars(tables) => {
                let mut unpacker = Unpacker::new(&tables[0], output);
                unpacker.forward(message, 0..end).map(|()| unpacker.len)
            }
            Tables::Phrasebook(book) => {
                let mut recent = [0; RECENT_COUNT];
                let mut decoder: Decoder = Decoder::new(book, &mut recent, output);
                decoder.bare(message, 0..end).map(|()| decoder.len)
            }
        };
        match decoded {
            Ok(len @ 1..) => Ok(&output[..len]),
            Err(Obstacle::NoOutput) => Err(MessageError::OutputTooSmall),
            Err(Obstacle::NoRegister) => Err(MessageError::TooManyFields),
            _ => Err(MessageError::Malformed),
        }
    }
}
