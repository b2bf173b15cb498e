//! Reads codewords from the last bit to the first.

use core::ops::Range;

use bitstream_io::{BitRead, BitReader, LittleEndian};
use no_std_io2::io;

use super::{Entry, Fault, PointerTable};

/// The symbols in a range of bits, last to first. It ends after a [`Fault`].
pub(crate) struct BackwardDecoder<'a, E> {
    table: PointerTable<'a, E>,
    /// The last byte first and its lowest bit first: the exact reverse of the encoder's order.
    reader: BitReader<LastByteFirst<'a>, LittleEndian>,
    undecoded: Range<usize>,
    failed: bool,
}

impl<'a, E: Entry> BackwardDecoder<'a, E> {
    /// `table` is that of the reversed codewords, which for a symmetric code is the forward one.
    /// Bit 0 is the first byte's most significant. Bits past the last byte are left out.
    pub fn new(table: PointerTable<'a, E>, bytes: &'a [u8], bits: Range<usize>) -> Self {
        let end = bits.end.min(8 * bytes.len());
        let mut reader = BitReader::new(LastByteFirst(&bytes[..end.div_ceil(8)]));
        // Not `skip`, which puts a 4 KiB buffer on the stack.
        let failed = reader
            .read_var::<u8>((end.next_multiple_of(8) - end) as u32)
            .is_err();
        Self {
            table,
            reader,
            undecoded: bits.start..end,
            failed,
        }
    }

    /// The bits before the last valid codeword read.
    pub fn undecoded(&self) -> Range<usize> {
        self.undecoded.clone()
    }
}

impl<E: Entry> Iterator for BackwardDecoder<'_, E> {
    type Item = Result<u32, Fault>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.failed || self.undecoded.is_empty() {
            return None;
        }
        let mut bits = self.undecoded();
        let decoded = self
            .table
            .decode(|| bits.next_back().and_then(|_| self.reader.read_bit().ok()));
        self.failed = decoded.is_err();
        Some(decoded.map(|(symbol, length)| {
            self.undecoded.end -= length;
            symbol
        }))
    }
}

struct LastByteFirst<'a>(&'a [u8]);

impl io::Read for LastByteFirst<'_> {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = buffer.len().min(self.0.len());
        let (rest, taken) = self.0.split_at(self.0.len() - count);
        buffer[..count].copy_from_slice(taken);
        buffer[..count].reverse();
        self.0 = rest;
        Ok(count)
    }
}
