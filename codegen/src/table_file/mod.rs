//! A table as it is stored: a reversible code, and what each of its symbols stands for.
//!
//! The same bytes serve as a table file and as the content of a stream's table packets.

pub(crate) mod bits;
pub(crate) mod codewords;
pub(crate) mod earlier_text;
pub(crate) mod error;
pub(crate) mod field_code;
pub(crate) mod free_words;
mod meanings;

pub use error::TableError;
pub use meanings::Meaning;

use crate::{Code, Codeword};
use bits::{BitReader, BitWriter};
use error::within;
use meanings::Meanings;

pub(crate) const MAGIC: &[u8; 3] = b"RVT";
/// Marks what [`Table::forward_only`] makes, so that no decoder takes it for a table.
const FORWARD_ONLY_MAGIC: &[u8; 3] = b"RVF";
const VERSION: u8 = 1;
pub(crate) const GRAMMAR_VERSION: u8 = 2;

/// A reversible code with the meaning of each symbol, in the form that rvlcz stores.
///
/// ```
/// use rvlcz_codegen::{Codeword, Meaning, Table};
///
/// let table = Table::for_bytes([(b'a', Codeword::new(0b0, 1)), (b'b', Codeword::new(0b11, 2))])?;
/// let read_back = Table::from_bytes(table.as_bytes())?;
/// assert_eq!(read_back.meaning(1), Meaning::Phrase(b"b"));
/// assert_eq!(read_back.id(), table.id());
/// # Ok::<(), rvlcz_codegen::TableError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    meanings: Meanings,
    codewords: Vec<Codeword>,
    stride: u8,
    stored: Vec<u8>,
}

impl Table {
    /// The most bits in a codeword: 24.
    pub const MAX_CODEWORD_LENGTH: u32 = codewords::MAX_LENGTH as u32;
    /// The most bytes that one symbol stands for: 64.
    pub const MAX_PHRASE_LEN: usize = meanings::MAX_LEN;
    /// The most bytes in the stored form.
    pub const MAX_STORED_LEN: usize = 2 << 20;

    /// A table of the given symbols, whose codewords must be fix-free.
    ///
    /// A `stride` other than zero means that the symbols stand for differences between each byte
    /// and the one `stride` bytes before it.
    ///
    /// Symbols are sorted by meaning, and **codewords of equal length are dealt out anew**, in
    /// ascending order, because that is far cheaper to store. Take the codewords from
    /// [`Table::codewords`] afterwards.
    pub fn new<'a>(
        symbols: impl IntoIterator<Item = (Meaning<'a>, Codeword)>,
        stride: u8,
    ) -> Result<Self, TableError> {
        let mut symbols: Vec<_> = symbols.into_iter().collect();
        symbols.sort_unstable_by_key(|&(meaning, _)| meaning);
        within("a symbol count", symbols.len(), meanings::MAX_SYMBOLS)?;
        let (meanings, codewords): (Vec<_>, Vec<_>) = symbols.into_iter().unzip();

        let mut writer = BitWriter::new([&MAGIC[..], &[VERSION, stride]].concat());
        meanings::write(&mut writer, &meanings)?;
        codewords::write(&mut writer, &codewords)?;
        let mut stored = writer.into_bytes();
        stored.extend(crc32c::crc32c(&stored).to_le_bytes());
        Self::from_bytes(&stored)
    }

    /// A table with one symbol for each of the given bytes. See [`Table::new`].
    pub fn for_bytes(
        symbols: impl IntoIterator<Item = (u8, Codeword)>,
    ) -> Result<Self, TableError> {
        let symbols: Vec<_> = symbols.into_iter().collect();
        let phrase = |byte| Meaning::Phrase(std::slice::from_ref(byte));
        Self::new(symbols.iter().map(|(b, word)| (phrase(b), *word)), 0)
    }

    /// For comparisons only: gives `bytes`, which ascend, the codewords of any prefix code.
    ///
    /// The stored form holds lengths alone, which is all that a Huffman code needs. It has the
    /// right size, and cannot be read back.
    #[doc(hidden)]
    pub fn forward_only(bytes: &[u8], code: &Code) -> Result<Self, TableError> {
        if bytes.len() != code.codewords().len() || !bytes.is_sorted() {
            return Err(TableError::Invalid(
                "the bytes must ascend, each with one codeword",
            ));
        }
        let head = [&FORWARD_ONLY_MAGIC[..], &[VERSION, 0]].concat();
        let mut writer = BitWriter::new(head.clone());
        let phrases: Vec<_> = bytes.chunks(1).map(Meaning::Phrase).collect();
        meanings::write(&mut writer, &phrases)?;
        codewords::write_lengths(&mut writer, code.codewords())?;
        let mut stored = writer.into_bytes();
        let meanings = meanings::read(&mut BitReader::new(&stored[head.len()..]))?;
        stored.extend(crc32c::crc32c(&stored).to_le_bytes());
        Ok(Self {
            meanings,
            codewords: code.codewords().to_vec(),
            stride: 0,
            stored,
        })
    }

    /// True unless [`Table::forward_only`] made the table.
    #[doc(hidden)]
    pub fn is_reversible(&self) -> bool {
        self.stored.starts_with(MAGIC)
    }

    /// Reads the stored form.
    pub fn from_bytes(stored: &[u8]) -> Result<Self, TableError> {
        let Some([version, stride, rest @ ..]) = stored.strip_prefix(MAGIC) else {
            return Err(TableError::NotATable);
        };
        let (body, checksum) = rest.split_last_chunk().ok_or(TableError::Damaged)?;
        if crc32c::crc32c(&stored[..stored.len() - 4]) != u32::from_le_bytes(*checksum) {
            return Err(TableError::Damaged);
        }
        match *version {
            0 => return Err(TableError::NotATable),
            VERSION => {}
            GRAMMAR_VERSION => {
                return Err(TableError::Invalid(
                    "it is a grammar, which only rvlcz reads",
                ));
            }
            found => return Err(TableError::NewerVersion { found }),
        }
        within("a stored size", stored.len(), Self::MAX_STORED_LEN)?;

        let mut reader = BitReader::new(body);
        let meanings = meanings::read(&mut reader)?;
        let codewords = codewords::read(&mut reader, meanings.len())?;
        if reader.bytes_read() != body.len() {
            return Err(TableError::Invalid("its content does not fill it exactly"));
        }
        Ok(Self {
            meanings,
            codewords,
            stride: *stride,
            stored: stored.to_vec(),
        })
    }

    /// The stored form.
    pub fn as_bytes(&self) -> &[u8] {
        &self.stored
    }

    /// The checksum of the stored form, by which packets name the table.
    #[inline]
    pub fn id(&self) -> u32 {
        let checksum = self.stored.last_chunk();
        u32::from_le_bytes(*checksum.expect("reading checked the length"))
    }

    /// The codeword of each symbol.
    #[inline]
    pub fn codewords(&self) -> &[Codeword] {
        &self.codewords
    }

    /// What `symbol` stands for.
    ///
    /// # Panics
    ///
    /// If the table has no such symbol.
    #[inline]
    pub fn meaning(&self, symbol: usize) -> Meaning<'_> {
        self.meanings.get(symbol)
    }

    /// What each symbol stands for, in order.
    #[inline]
    pub fn meanings(&self) -> impl ExactSizeIterator<Item = Meaning<'_>> + Clone {
        (0..self.codewords.len()).map(|symbol| self.meaning(symbol))
    }

    /// The bytes of all phrases, one after another in the order of their symbols.
    #[inline]
    pub fn phrase_text(&self) -> &[u8] {
        self.meanings.text()
    }

    /// The distance over which bytes are differenced before they are coded; zero for none.
    #[inline]
    pub fn stride(&self) -> u8 {
        self.stride
    }
}
