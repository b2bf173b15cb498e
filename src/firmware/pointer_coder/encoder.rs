//! Writes codewords, from the same table that decodes them forward.

use core::ops::Range;

use bitstream_io::{BigEndian, BitWrite, BitWriter};

use super::{Entry, PointerTable};

/// Why a symbol was not written. The encoder is as it was before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    UnknownSymbol,
    NoRoom,
}

/// Writes codewords into a range of bits. Bit 0 is the first byte's most significant.
pub(crate) struct Encoder<'a, E> {
    table: PointerTable<'a, E>,
    positions: &'a [E],
    writer: BitWriter<&'a mut [u8], BigEndian>,
    room: Range<usize>,
}

/// Every write is first measured against `room`, which lies within the slice.
const FITS: &str = "the bits fit in the slice";

impl<'a, E: Entry> Encoder<'a, E> {
    /// `positions` gives each symbol's position in the forward `table`. What comes before `bits`
    /// is kept, so a later encoder can go on where an earlier one finished.
    pub fn new(
        table: PointerTable<'a, E>,
        positions: &'a [E],
        bytes: &'a mut [u8],
        bits: Range<usize>,
    ) -> Self {
        let room = bits.start..bits.end.min(8 * bytes.len());
        let bytes = bytes.get_mut(room.start / 8..).unwrap_or_default();
        let shared_byte = bytes.first().copied();
        let mut writer = BitWriter::new(bytes);
        if let (Some(byte), kept @ 1..) = (shared_byte, room.start as u32 % 8) {
            writer.write_var(kept, byte >> (8 - kept)).expect(FITS);
        }
        Self {
            table,
            positions,
            writer,
            room,
        }
    }

    /// Writes the whole codeword of `symbol`, or nothing.
    #[inline]
    pub fn push(&mut self, symbol: u32) -> Result<(), Refusal> {
        let (bits, length) = self
            .positions
            .get(symbol as usize)
            .and_then(|&position| self.table.codeword(position.into() as usize))
            .ok_or(Refusal::UnknownSymbol)?;
        if length > self.room.len() {
            return Err(Refusal::NoRoom);
        }
        self.writer.write_var(length as u32, bits).expect(FITS);
        self.room.start += length;
        Ok(())
    }

    /// Fills the last byte with zeros, and returns the bit at which the codewords end.
    pub fn finish(mut self) -> usize {
        self.writer.byte_align().expect(FITS);
        self.room.start
    }
}
