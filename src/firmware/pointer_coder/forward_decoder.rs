//! Reads codewords from the first bit to the last.

use core::ops::Range;

use bitstream_io::{BigEndian, BitRead, BitReader};

use super::{Entry, Fault, PointerTable};

/// The symbols in a range of bits, first to last. It ends after a [`Fault`].
pub(crate) struct ForwardDecoder<'a, E> {
    table: PointerTable<'a, E>,
    reader: BitReader<&'a [u8], BigEndian>,
    undecoded: Range<usize>,
    failed: bool,
}

impl<'a, E: Entry> ForwardDecoder<'a, E> {
    /// Bit 0 is the first byte's most significant. Bits past the last byte are left out.
    pub fn new(table: PointerTable<'a, E>, bytes: &'a [u8], bits: Range<usize>) -> Self {
        let undecoded = bits.start..bits.end.min(8 * bytes.len());
        let mut reader = BitReader::new(bytes.get(bits.start / 8..).unwrap_or_default());
        // Not `skip`, which puts a 4 KiB buffer on the stack.
        let failed = reader.read_var::<u8>(bits.start as u32 % 8).is_err();
        Self {
            table,
            reader,
            undecoded,
            failed,
        }
    }

    /// The bits after the last valid codeword read.
    pub fn undecoded(&self) -> Range<usize> {
        self.undecoded.clone()
    }
}

impl<E: Entry> Iterator for ForwardDecoder<'_, E> {
    type Item = Result<u32, Fault>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.failed || self.undecoded.is_empty() {
            return None;
        }
        let mut bits = self.undecoded();
        let decoded = self
            .table
            .decode(|| bits.next().and_then(|_| self.reader.read_bit().ok()));
        self.failed = decoded.is_err();
        Some(decoded.map(|(symbol, length)| {
            self.undecoded.start += length;
            symbol
        }))
    }
}
