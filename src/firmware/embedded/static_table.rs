//! Tables that are compiled into a program.

use core::fmt;
use core::ops::Range;

use crate::firmware::pointer_coder::{BackwardDecoder, Encoder, ForwardDecoder, PointerTable};

/// The tables that this build made from corpus/, then those from `RVLCZ_CORPUS`.
///
/// Each name occurs twice: with an asymmetric code, then with a symmetric one.
///
/// ```
/// let table = rvlcz::embedded::BUILT_IN
///     .iter()
///     .find(|table| table.name() == "logs" && !table.is_symmetric());
/// assert!(table.is_some());
/// ```
pub static BUILT_IN: &[StaticTable] = {
    use crate as rvlcz;
    include!(concat!(env!("OUT_DIR"), "/built_in.rs"))
};

/// A reversible code for all 256 bytes, in read-only memory.
///
/// Take one from [`BUILT_IN`], or generate one from your own samples with `rvlcz_codegen::Builder`.
#[derive(Clone, Copy)]
pub struct StaticTable {
    name: &'static str,
    optimal: bool,
    id: u32,
    stored: &'static [u8],
    positions: &'static [u16; 256],
    forward: PointerTable<'static, u16>,
    /// `None` if the forward table serves both directions.
    backward: Option<PointerTable<'static, u16>>,
}

/// Pointers, symbols and lengths.
type Arrays = (&'static [u16], &'static [u16], Option<&'static [u8]>);

const fn pointer_table((pointers, symbols, lengths): Arrays) -> PointerTable<'static, u16> {
    PointerTable {
        pointers,
        symbols,
        lengths,
    }
}

impl StaticTable {
    /// For generated source only. Another layout would get another function, so that a generator
    /// and a library that disagree fail to compile.
    #[doc(hidden)]
    pub const fn from_generated_v1(
        name: &'static str,
        optimal: bool,
        stored: &'static [u8],
        positions: &'static [u16; 256],
        forward: Arrays,
        backward: Option<Arrays>,
    ) -> Self {
        let checksum = stored
            .last_chunk()
            .expect("a stored table ends with its checksum");
        Self {
            name,
            optimal,
            id: u32::from_le_bytes(*checksum),
            stored,
            positions,
            forward: pointer_table(forward),
            backward: match backward {
                Some(arrays) => Some(pointer_table(arrays)),
                None => None,
            },
        }
    }

    /// The name that it was built under.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The number by which packets name the table: a checksum of its content.
    pub const fn id(&self) -> u32 {
        self.id
    }

    /// Whether every codeword is a palindrome.
    pub const fn is_symmetric(&self) -> bool {
        self.backward.is_none()
    }

    /// Whether the search proved that no code of this kind suits the samples better.
    pub const fn is_optimal(&self) -> bool {
        self.optimal
    }

    /// The stored form: the content of a file for `rvlcz --table`.
    pub const fn as_bytes(&self) -> &'static [u8] {
        self.stored
    }

    pub(crate) fn encoder<'a>(&self, bytes: &'a mut [u8], bits: Range<usize>) -> Encoder<'a, u16> {
        Encoder::new(self.forward, self.positions, bytes, bits)
    }

    pub(crate) fn forward<'a>(
        &self,
        bytes: &'a [u8],
        bits: Range<usize>,
    ) -> ForwardDecoder<'a, u16> {
        ForwardDecoder::new(self.forward, bytes, bits)
    }

    pub(crate) fn backward<'a>(
        &self,
        bytes: &'a [u8],
        bits: Range<usize>,
    ) -> BackwardDecoder<'a, u16> {
        BackwardDecoder::new(self.backward.unwrap_or(self.forward), bytes, bits)
    }
}

impl fmt::Debug for StaticTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StaticTable")
            .field("name", &self.name)
            .field("id", &format_args!("{:08x}", self.id))
            .field("symmetric", &self.is_symmetric())
            .field("optimal", &self.optimal)
            .finish_non_exhaustive()
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use rvlcz_codegen::Table;

    use super::*;

    #[test]
    fn every_folder_has_both_kinds_of_code() {
        for name in ["csv", "json", "logs", "prose", "source"] {
            let tables = BUILT_IN.iter().filter(|table| table.name() == name);
            assert!(
                tables.map(StaticTable::is_symmetric).eq([false, true]),
                "{name}"
            );
        }
    }

    #[test]
    fn the_pointers_give_the_stored_codewords() {
        for table in BUILT_IN {
            let stored = Table::from_bytes(table.as_bytes()).unwrap();
            assert_eq!((stored.id(), stored.codewords().len()), (table.id(), 256));
            for (symbol, codeword) in (0..).zip(stored.codewords()) {
                let mut bytes = [0; 4];
                let mut encoder = table.encoder(&mut bytes, 0..32);
                encoder.push(symbol).unwrap();
                let end = encoder.finish();
                assert_eq!(end, codeword.length() as usize);
                assert_eq!(
                    u64::from(u32::from_be_bytes(bytes) >> (32 - end)),
                    codeword.bits()
                );
                assert!(table.forward(&bytes, 0..end).eq([Ok(symbol)]));
                assert!(table.backward(&bytes, 0..end).eq([Ok(symbol)]));
            }
        }
    }
}
